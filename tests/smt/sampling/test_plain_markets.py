from decimal import Decimal
from itertools import product

from hypothesis import find, given, settings
from hypothesis import strategies as st

import dsa
import smt
from smt.kinds.auctions import grids
from smt.kinds.auctions.edges import edge_markets
from smt.kinds.auctions.kind import Auctions, Matchings
from smt.sampling.sweeps import sweeps

TIGHT = Matchings.parse(prices="-3..2", quantities="4..6", times="5..7", tied_times=True, trades=3)


@given(smt.markets(size="4x2", tick="0.05", prices="1..2", arrival_order=True))
def test_exported_markets_keep_their_options(market):
    bids, asks = market
    assert len(bids) <= 4 and len(asks) <= 2
    assert bids == sorted(bids, key=lambda order: order.time)
    assert all(1 <= o.price <= 2 and o.price % Decimal("0.05") == 0 for o in bids + asks)
    assert dsa.violations(dsa.uniform_match(bids, asks), bids, asks) == []


@given(st.randoms(use_true_random=False).map(TIGHT.sampler((), 100)))
def test_sampled_markets_are_in_scope(case):
    assert TIGHT.allows(case) and TIGHT.fits(case)


def test_samples_reach_ties_empty_sides_and_edges():
    traits = [
        lambda bids, asks: len(bids) == 3 and len({(o.price, o.quantity) for o in bids}) == 1,
        lambda bids, asks: bids and not asks,
        lambda bids, asks: any(o.price > 2**31 for o in asks),
    ]
    for trait in traits:
        quick = settings(max_examples=400, phases=["generate"])
        assert trait(*find(smt.markets(), lambda market, t=trait: t(*market), settings=quick))


def test_a_grid_lists_exactly_the_markets_that_it_claims():
    grid = grids.ladder(Auctions.parse(size="2x1"))[1]
    assert (
        "2 bids and 1 ask, prices 1..2, quantities 1..2, times counted from 1 in every order"
        in str(grid)
    )
    listed = [(case.bids, case.asks) for job in sweeps(grid) for case in job.cases(None)]
    expected = set()
    for bids, asks in product(range(3), range(2)):
        count = bids + asks
        for rows in product(product(range(1, count + 1), (1, 2), (1, 2)), repeat=count):
            book = tuple(dsa.Order(i, *row) for i, row in enumerate(rows, 1))
            if len({order.time for order in book}) == count:
                expected.add((book[:bids], book[bids:]))
    assert sorted(listed) == sorted(expected)


def test_edge_markets_break_a_tie_across_midnight():
    def by_time_of_day(orders):
        return [order._replace(time=order.time % 86_400) for order in orders]

    markets = edge_markets(Auctions.parse(size="2x1"), [])
    assert any(
        not dsa.is_fair(dsa.uniform_match(by_time_of_day(m.bids), m.asks), m.bids, m.asks)
        for m in markets
    )
