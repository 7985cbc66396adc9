import pytest
from hypothesis import find, given, settings

import dsa
from dsa import Order, Trade
from dsa.orders import Prices
from tests.dsa.markets import PROPERTIES, VENUE_PROPERTIES, broken, outcomes

ALL = (*PROPERTIES, *VENUE_PROPERTIES)
BIDS = [Order(1, 1, 2, 10), Order(2, 2, 2, 10)]
ASKS = [Order(3, 3, 3, 8), Order(4, 4, 1, 11)]


@settings(max_examples=250)
@given(outcomes())
def test_predicates_agree_with_brute_force(outcome):
    expected = broken(*outcome, ALL)
    assert {v.property for v in dsa.violations(*outcome, ALL)} == expected
    for name in PROPERTIES:
        assert getattr(dsa, f"is_{name.replace('-', '_')}")(*outcome) == (name not in expected)


@pytest.mark.parametrize("name", ALL)
def test_the_random_outcomes_do_break_each_property(name):
    quick = settings(max_examples=250, phases=["generate"])
    assert find(outcomes(), lambda outcome: broken(*outcome, [name]), settings=quick)


@pytest.mark.parametrize(
    ("name", "trades", "bids", "asks"),
    [
        ("matching", [(9, 3, 1, 9)], (9,), (3,)),
        ("matching", [(1, 4, 1, 9)], (1,), (4,)),
        ("matching", [(1, 3, 0, 9)], (1,), (3,)),
        ("matching", [(1, 3, 2, 9), (1, 3, 1, 9)], (1,), ()),
        ("ir", [(1, 3, 1, 11)], (1,), ()),
        ("ir", [(1, 3, 1, 7)], (), (3,)),
        ("uniform", [(2, 3, 1, 8), (1, 3, 1, 9), (1, 3, 1, 9)], (2, 1), (3,)),
        ("fair", [(2, 3, 1, 9)], (1, 2), ()),
        ("equilibrium", [(1, 3, 2, 9), (2, 3, 1, 9)], (2,), ()),
        ("equilibrium", [(1, 3, 2, 10)], (), (3,)),
        ("uniform", [(1, 3, 1, Prices(10, 8))], (1,), (3,)),
        ("ir", [(1, 3, 1, Prices(10, 7))], (), (3,)),
        ("budget", [(1, 3, 1, Prices(10, 9)), (2, 3, 2, Prices(8, 9))], (2,), (3,)),
        ("optimal", [(1, 3, 2, 9)], (2,), (3,)),
    ],
)
def test_a_violation_names_its_orders(name, trades, bids, asks):
    (found,) = dsa.violations([Trade(*t) for t in trades], BIDS, ASKS, [name])
    assert (found.bids, found.asks) == (bids, asks)


def test_an_unknown_property_is_refused():
    with pytest.raises(dsa.InputError, match="unknown property 'fiar'"):
        dsa.violations([], BIDS, ASKS, ["fiar"])
