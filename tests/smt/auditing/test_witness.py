from decimal import Decimal

import pytest
from hypothesis import given, settings

import dsa
import smt
from dsa import Order, Trade
from smt.auditing import witness
from smt.logic.solver_options import Undecided
from tests.dsa.markets import PROPERTIES, VENUE_PROPERTIES, broken, outcomes


@settings(max_examples=80)
@given(outcomes())
def test_the_solver_finds_what_brute_force_finds_and_its_witnesses_hold(outcome):
    trades, *book = outcome
    names = (*PROPERTIES, *VENUE_PROPERTIES)
    found = smt.check_trades(*outcome, names)
    assert {w.property for w in found} == broken(*outcome, names)
    for w in found:
        if w.property in ("optimal", "maximum"):
            needed = {"matching", "ir", "uniform"} if w.property == "optimal" else {"matching"}
            assert not broken(w.better, *book) & needed
            assert dsa.volume(w.better) > dsa.volume(trades)
        elif w.property != "uniform":
            blamed = dsa.violations(*outcome, [w.property])
            assert any(set(v.bids) & set(w.bids) or set(v.asks) & set(w.asks) for v in blamed)


def test_decimals_and_text_ids_come_back_as_given():
    price = Decimal("10.000000000000000000000000000001")
    bids = [Order("007", Decimal("0.5"), Decimal("1.25"), price)]
    asks = [Order("a (b)", 1, Decimal("1.5"), price), Order("c", 2, 1, Decimal(11))]
    (found,) = smt.check_trades([Trade("007", "a (b)", 1, price)], bids, asks)
    assert found.better == (Trade("007", "a (b)", Decimal("1.25"), price),)
    assert smt.check_trades(found.better, bids, asks) == []


@pytest.mark.parametrize("trade", [Trade(9, 2, 1, 5), Trade(1, 9, 1, 5), Trade(1, 2, 0, 5)])
def test_a_malformed_trade_is_a_witness_whatever_is_asked(trade):
    found = smt.check_trades([trade], [Order(1, 1, 1, 5)], [Order(2, 2, 1, 5)], ["fair"])
    assert found == [witness.Witness("matching", (trade.bid,), (trade.ask,))]


def test_a_book_of_hundreds_is_decided_both_ways():
    bids = [Order(i, i, 1 + i * 7 % 90, 900 + i * 37 % 211) for i in range(300)]
    asks = [Order(i, i, 1 + i * 11 % 80, 950 + i * 53 % 199) for i in range(300)]
    trades = dsa.uniform_match(bids, asks)
    assert [w.property for w in smt.check_trades(trades, bids, asks, PROPERTIES)] == ["maximum"]
    assert [w.property for w in smt.check_trades(trades[1:], bids, asks)] == ["fair", "optimal"]
    assert not smt.check_trades(dsa.maximum_match(bids, asks), bids, asks, ["maximum", "fair"])


def test_too_large_a_book_is_undecided_not_passed():
    bids = [Order(i, i, 1, 1) for i in range(witness.MOST_ORDERS + 1)]
    with pytest.raises(Undecided, match="at most"):
        smt.check_trades([], bids, [])
