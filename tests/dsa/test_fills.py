import random
from itertools import permutations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dsa
from dsa import Auction, InputError, Order
from dsa.fills import Fill, paired, trade_rows

BIDS = [Order("B1", 1, 300, 66), Order("B2", 2, 100, 64), Order("B3", 3, 50, 60)]
ASKS = [Order("S1", 4, 100, 63), Order("S2", 5, 350, 64)]
RIGHT = {"B1": (300, 64), "B2": (100, 64), "S1": (100, 64), "S2": (300, 64)}


def audited(fills, bids=BIDS, asks=ASKS, **options):
    auction = Auction("a", bids, asks, paired(fills, bids, asks, "fills.csv"))
    return dsa.audit(auction, **options)


def blame(changes, **options):
    """Each violation's property, orders and rows. B1 is in row 2, S2 in 5, and a new fill in 6."""
    rows = enumerate((RIGHT | changes).items(), 2)
    result = audited(
        [Fill(None, name, *fill, row) for row, (name, fill) in rows if fill], **options
    )
    return [
        (v.property, [*v.bids, *v.asks], trade_rows(result.auction, v)) for v in result.violations
    ]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, []),
        ({"S2": (250, 64)}, [("matching", ["S2"], [5])]),
        ({"S2": (320, 64)}, [("matching", ["S2"], [5])]),
        ({"B2": None}, [("matching", ["B2"], [])]),
        ({"S2": None, "S9": (300, 64)}, [("matching", ["S9"], [6])]),
        ({"S1": (100, 65)}, [("uniform", ["S1"], [4])]),
        ({"B1": (300, 65)}, [("uniform", ["B1"], [2])]),
        ({"B1": (300, 67)}, [("ir", ["B1"], [2]), ("uniform", ["B1"], [2])]),
        ({"S1": (120, 64), "S2": (280, 64)}, [("matching", ["S1"], [4])]),
    ],
)
def test_a_wrong_fill_is_blamed_on_its_own_order_and_row(changes, expected):
    assert blame(changes) == expected


def test_a_fill_beyond_its_limit_does_not_blame_its_partner():
    found = blame({"B3": (50, 64), "S2": (350, 64), "S1": (100, 64)}, properties="matching,ir")
    assert found == [("matching", ["B3"], [6]), ("ir", ["B3"], [6])]


def test_a_negative_fill_is_no_matching():
    assert blame({"B3": (-5, 64)}, properties="matching") == [("matching", ["B3"], [6])]


def test_a_price_off_the_rule_names_the_fill_that_has_it():
    found = blame({"S1": (100, 63)}, properties="price", price_rule="lowest")
    assert found == [("price", ["S1"], [4])]


def test_each_order_may_have_its_own_price_where_uniform_is_not_asked():
    own = {"B1": (300, 66), "S1": (100, 63)}
    assert blame(own, properties="matching,ir,fair,optimal,budget") == []
    assert blame({"S1": (100, 66)}, properties="matching,ir,budget")[0][0] == "budget"


def test_an_id_on_both_sides_needs_its_side():
    with pytest.raises(InputError, match=r"fills\.csv, row 2: B1 .* both a bid and an ask"):
        audited([Fill(None, "B1", 1, 64, 2)], asks=BIDS)


LIMITS = st.lists(st.tuples(st.integers(1, 4), st.integers(1, 6) | st.none()), max_size=5)


@settings(max_examples=100, derandomize=True, database=None, deadline=None)
@given(LIMITS, LIMITS, st.sampled_from(["uniform", "maximum"]), st.randoms(use_true_random=True))
def test_right_fills_pass_in_any_order(bid_rows, ask_rows, spec, rng):
    bids = [Order(i, i, *row) for i, row in enumerate([(1, 1), *bid_rows])]
    asks = [Order(i, i, *row) for i, row in enumerate(ask_rows)]
    trades = dsa.clear(Auction("a", bids, asks), spec=spec).trades
    halves = [(side, t[s], *t[2:]) for t in trades for s, side in enumerate(["bid", "ask"])]
    rng.shuffle(halves)
    fills = [Fill(*half, row) for row, half in enumerate(halves)]
    assert audited(fills, bids, asks, spec=spec).violations == []


def test_fills_are_a_matching_exactly_if_some_pairing_is():
    rng, seen = random.Random(0), set()
    for _ in range(400):
        bids, asks = ([Order(i, i, 1, rng.randint(1, 4)) for i in range(3)] for _ in "ba")
        filled = [rng.sample(side, rng.choice([2, 2, 2, 3])) for side in (bids, asks)]
        fills = [
            Fill(side, order.id, 1, rng.randint(1, 4), 0)
            for side, orders in zip(["bid", "ask"], filled)
            for order in orders
        ]
        possible = len(filled[0]) == len(filled[1]) and any(
            all(bid.price >= ask.price for bid, ask in zip(filled[0], partners))
            for partners in permutations(filled[1])
        )
        assert (audited(fills, bids, asks, properties="matching").verdict == "ok") == possible
        seen.add(possible)
    assert seen == {True, False}
