import gc
from decimal import Decimal

import pytest
from hypothesis import given, settings

import dsa
from dsa import Auction, Order, Trade
from tests.dsa.markets import PROPERTIES, broken, outcomes


def volumes(trades):
    return dsa.bid_volumes(trades), dsa.ask_volumes(trades)


@settings(max_examples=150)
@given(outcomes())
def test_findings_agree_with_brute_force_and_survive_reduction(outcome):
    trades, bids, asks = outcome
    result = dsa.audit(Auction("a", bids, asks, trades), properties=PROPERTIES)
    assert {finding.property for finding in result.violations} == broken(*outcome)
    for finding in result.violations:
        assert broken(result.expected, bids, asks) <= {"maximum"}
        small = dsa.reduce_violation(result, finding).auction
        assert finding.property in broken(small.trades, small.bids, small.asks)
        assert set(small.trades) <= set(trades)


@given(outcomes())
def test_expected_fills_equal_those_found_when_only_prices_are_wrong(outcome):
    _, bids, asks = outcome
    # Reversed, so that ties go the other way than they would in UM.
    trades = [t._replace(price=99) for t in dsa.uniform_match(bids[::-1], asks[::-1])]
    result = dsa.audit(Auction("a", bids, asks, trades))
    assert {finding.property for finding in result.violations} == ({"ir"} if trades else set())
    assert volumes(result.expected or []) == volumes(trades)


@pytest.mark.parametrize("shares", [(4, 0), (0, 4), (1, 3)])
def test_orders_tied_in_price_and_time_may_share_in_any_way(shares):
    bids = [Order(1, 5, 4, 10), Order(2, 5, 4, 10)]
    trades = [Trade(bid.id, 3, q, 10) for bid, q in zip(bids, shares) if q]
    assert dsa.audit(Auction("a", bids, [Order(3, 1, 4, 10)], trades)).verdict == "ok"


@pytest.mark.parametrize("name", ["fair", "price-fair"])
@pytest.mark.parametrize(("served", "right", "wrong"), [(1, "first", "last"), (2, "last", "first")])
def test_a_failure_says_when_the_other_market_priority_would_pass(name, served, right, wrong):
    asks = [Order(1, 1, 5, None), Order(2, 2, 5, 0)]
    auction = Auction("a", [Order(3, 3, 5, 0)], asks, [Trade(3, served, 5, 0)])
    assert dsa.audit(auction, market_priority=right, properties=[name]).verdict == "ok"
    result = dsa.audit(auction, market_priority=wrong, properties=[name])
    assert result.passes_with == right
    assert result.violations[0].asks == (3 - served, served)
    assert [(p.expected, p.found) for p in result.violations[0].parties] == [(5, 0), (0, 5)]
    short = auction._replace(trades=[Trade(3, served, 4, 0)])
    assert dsa.audit(short, market_priority=wrong).passes_with is None


def test_market_orders_keep_their_turn_among_themselves_when_last():
    bids = [Order(1, 1, 5, None), Order(2, 2, 5, None)]
    auction = Auction("a", bids, [Order(3, 3, 5, 7)], [Trade(2, 3, 5, 7)])
    assert dsa.audit(auction, market_priority="last").violations[0].bids == (1, 2)


@pytest.mark.parametrize("price", [-(10**30), 0, 10**30])
def test_market_orders_accept_any_price_but_must_trade(price):
    auction = Auction("a", [Order(1, 1, 5, None)], [Order(2, 2, 5, None)], [(1, 2, 5, price)])
    assert dsa.audit(auction).verdict == "ok"
    assert [v.property for v in dsa.audit(auction._replace(trades=[])).violations] == ["optimal"]


def test_long_decimals_are_not_rounded():
    low, high = (Decimal("1." + "0" * 40 + digit) for digit in "12")
    bids = [Order(1, 1, 1, low), Order(2, 2, 1, high)]
    result = dsa.audit(Auction("a", bids, [Order(3, 3, 1, 1)], [Trade(1, 3, 1, 1)]))
    assert [finding.bids for finding in result.violations] == [(2, 1)]
    assert gc.isenabled()


@pytest.mark.parametrize(("name", "size"), [("fair", 3), ("optimal", 2)])
def test_a_large_auction_reduces_to_a_few_orders(name, size):
    bids = [Order(i, i, 1 + i % 9, 100 + i % 50) for i in range(2000)]
    asks = [Order(i, i, 1 + i % 7, 110 + i % 60) for i in range(2000)]
    result = dsa.audit(Auction("a", bids, asks, dsa.uniform_match(bids, asks)[1:]))
    finding = next(v for v in result.violations if v.property == name)
    small = dsa.reduce_violation(result, finding).auction
    assert len(small.bids) + len(small.asks) == size


@pytest.mark.parametrize("properties", ["", "fair,fiar"])
def test_checking_nothing_or_nonsense_is_refused(properties):
    with pytest.raises(dsa.InputError, match="unknown property"):
        dsa.audit(Auction("a", [], []), properties=properties)
