from random import Random

import pytest

import dsa
from dsa import Order
from smt.claims.claim import Finding
from smt.kinds.auctions.kind import Auctions
from smt.records.markets import Market
from smt.search.shrinking import shrink
from smt.workers.runner import Failure


def book(size):
    rng, ids = Random(0), iter(range(1, 2 * size + 1))
    orders = [Order(i, i, rng.randint(1, 5000), rng.randint(5000, 5400)) for i in ids]
    return Market(tuple(orders[:size]), tuple(orders[size:]))


def shrunk(case, fault, **scope):
    """The smaller market, and how many orders were run on the way."""
    probed = []

    def probe(case):
        probed.extend(case.bids + case.asks)
        name = fault(case)
        return Failure(case, Finding(name if name is not True else "ir", "")) if name else None

    return shrink(probe(case), Auctions.parse(**scope), probe).case, len(probed)


def trades(case):
    return dsa.uniform_match(case.bids, case.asks)


@pytest.mark.parametrize("needed", [6, 65])
def test_a_large_book_loses_all_but_the_orders_that_matter(needed):
    case, work = shrunk(book(300), lambda case: len(dsa.bid_volumes(trades(case))) >= needed)
    assert (len(case.bids), len(case.asks)) == (needed, 1)
    assert work < 60_000 and max(bid.quantity for bid in case.bids) < 1000


def test_it_does_not_slide_into_another_fault():
    case, _ = shrunk(book(3), lambda case: "fair" if len(case.bids) == 3 else "returns")
    assert (len(case.bids), len(case.asks)) == (3, 0)


@pytest.mark.parametrize(
    ("needs", "scope", "prices"),
    [
        (lambda bid, ask: bid >= ask, {}, (101, 100)),
        (lambda bid, ask: bid >= ask, {"tick": "0.01"}, (10_001, 10_000)),
        (lambda bid, ask: bid >= ask, {"prices": "5000.."}, (5001, 5000)),
        (lambda bid, ask: bid < ask, {}, (100, 101)),
        (lambda bid, ask: bid == ask, {}, (100, 100)),
    ],
)
def test_prices_are_everyday_and_distinct_where_the_fault_allows(needs, scope, prices):
    def fault(case):
        return len(case.bids) == len(case.asks) == 1 and needs(case.bids[0][3], case.asks[0][3])

    start = Market((Order(1, 1, 7, prices[0] + 9000),), (Order(2, 2, 9, prices[1] + 9000),))
    case, _ = shrunk(start, fault, **scope)
    assert (case.bids[0].price, case.asks[0].price) == prices


def test_only_the_price_that_must_be_zero_is():
    start = Market((Order(1, 1, 1, 50),), (Order(2, 2, 1, 0),))
    case, _ = shrunk(start, lambda case: any(trade.price == 0 for trade in trades(case)))
    assert (case.bids[0].price, case.asks[0].price) == (1, 0)


def test_only_the_market_orders_that_matter_stay():
    start = Market((Order(1, 1, 1, None),), (Order(2, 2, 1, None),), reference=7777)

    def fault(case):
        return bool(case.asks) and any(bid.price is None for bid in case.bids)

    case, _ = shrunk(start, fault, market_orders=True, reference="any")
    assert (case.bids[0].price, case.asks[0].price, case.reference) == (None, 100, 100)
