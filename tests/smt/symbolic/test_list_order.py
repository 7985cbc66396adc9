"""Ranking the orders beforehand must not hide code that depends on list order, ids or times."""

import copy
import heapq
import itertools
from collections import deque
from dataclasses import dataclass

import pytest

from smt.kinds.auctions.kind import Auctions
from smt.kinds.auctions.markets import Shape
from smt.kinds.auctions.symbolic import SymbolicMarket
from smt.logic.evaluation import holds
from smt.records.narrowing import Narrowing
from tests.smt.symbolic.promise import agrees, follow, outcome


@dataclass
class Entry:
    price: int
    time: int


def priority(order):
    return -order.price, order.time


def two_passes(bids, asks):
    bids.sort(key=lambda o: o.time)
    bids.sort(key=lambda o: o.price, reverse=True)
    return bids


def numbered_by_key(bids, asks):
    counter = itertools.count()
    return sorted(bids, key=lambda o: (-o.price, -next(counter)))


def numbered_by_closure(bids, asks):
    count = 0

    def number(order):
        nonlocal count
        count += 1
        return (*priority(order), count)

    return sorted([number(o) for o in bids])


def numbered_by_iterator(bids, asks):
    numbers = iter([1, 2, 3])
    return sorted([(priority(o), min(n for n in numbers if n) if o.price else 0) for o in bids])


def noted_by_key(bids, asks):
    seen = []
    sorted(bids, key=lambda o: seen.append(o.id) or o.time)
    return seen


def first_error(bids, asks):
    try:
        return sorted([{0: 0}[o.price] // o.price for o in bids])
    except KeyError:
        return -1


def heap_layout(bids, asks):
    entries = [priority(o) for o in bids]
    heapq.heapify(entries)
    return entries


def extended(bids, asks):
    book = []
    book += bids
    book[:0] = bids
    return book


def already_ranked(bids, asks):
    arrival = list(bids)
    bids.sort(key=priority)
    return bids[0], bids == arrival, [bids] == [arrival], len(bids + arrival)


def sorts_by_itself(bids, asks):
    bids.sort(key=lambda o: (o.price, o in bids))
    return bids[0]


def initialised_again(bids, asks):
    best = Best(0)
    [Best.__init__(best, o.price) for o in bids]
    return best.price


def own_min(bids, asks):
    def min(*, key):
        return key

    return sum(f() for f in [min(key=lambda: o.price) for o in bids])


def own_sum(bids, asks):
    def sum(prices):
        return lambda: max(prices)

    return max(f() for f in [sum(o.price for _ in (0,)) for o in bids])


def fed(bids, asks):
    feed = Best(iter([5]))
    return sorted([(priority(o), sum(feed)) for o in bids])


class Best:
    def __init__(self, price):
        self.price = price

    def __iter__(self):
        return self.price


BLIND = [
    two_passes,
    lambda bids, asks: sorted(bids, key=priority),
    lambda bids, asks: sorted(copy.deepcopy(list(bids[:]).copy()), key=priority, reverse=True),
    lambda bids, asks: sorted([priority(o) for o in bids + asks if o.price]),
    lambda bids, asks: [
        e.time for e in sorted([Entry(o.price, o.time) for o in bids], key=priority)
    ],
    lambda bids, asks: (len(bids), bool(bids), min(bids, key=priority), max(o.price for o in bids)),
    lambda bids, asks: (sum(o.quantity for o in bids if o.price), any(o.price > 0 for o in bids)),
    lambda bids, asks: (sorted({o.price for o in bids}), sorted(o.price for o in bids)),
]
SEEING = [
    *(numbered_by_key, numbered_by_closure, numbered_by_iterator, noted_by_key),
    *(first_error, heap_layout, extended, already_ranked),
    *(sorts_by_itself, initialised_again, fed, own_min, own_sum),
    lambda bids, asks: bids[0],
    lambda bids, asks: sum(f() for f in [lambda: o.price for o in bids]),  # noqa: B023
    lambda bids, asks: bids[::-1],
    lambda bids, asks: sorted(bids, key=lambda o: o.price),
    lambda bids, asks: sorted(bids, key=lambda o: (o.price, "same"), reverse=True),
    lambda bids, asks: max(bids, key=lambda o: o.price),
    lambda bids, asks: [o.id for o in bids],
    lambda bids, asks: sorted([(o.price, i) for i, o in enumerate(bids)]),
    lambda bids, asks: ([*bids], (asks + bids)[0], [0] + bids),  # noqa: RUF005
    lambda bids, asks: (tuple(bids), list(deque(bids))),
    lambda bids, asks: list(itertools.chain.from_iterable([bids])),
    lambda bids, asks: sum([bids], []),  # noqa: RUF017
    lambda bids, asks: list.pop(bids),
    lambda bids, asks: bids.index(min(bids, key=priority)),
    lambda bids, asks: sorted(bids, key=priority) == bids,
    lambda bids, asks: [sorted(bids, key=priority)] == [bids],
    lambda bids, asks: {o.price: o.id for o in bids},
    lambda bids, asks: next(o for o in bids if o.quantity),
    lambda bids, asks: copy.copy(bids)[1],
    lambda bids, asks: list(reversed(bids)),
]


def paths(function, tied_times=False):
    """Check the promise over all small three-bid markets, and return each path's conditions."""
    scope = Auctions(size=(3, 0), tied_times=tied_times)
    market = SymbolicMarket(scope, Shape(3, 0), Narrowing())
    orderings = list(itertools.permutations(range(3)))
    times = itertools.product(range(2), repeat=3) if tied_times else orderings
    models = []
    for columns in itertools.product(itertools.product(range(2), repeat=3), times, orderings):
        model = {f"bid{i}.quantity": 1 for i in range(3)}
        for field, column in zip(("price", "time", "place"), columns):
            model |= {f"bid{i}.{field}": value for i, value in enumerate(column)}
        model |= {f"bid{i}.id": 7 * i % 3 for i in range(3)}
        if all(holds(rule, model) for rule in market.rules.values()):
            models.append(model)
    found = []
    while models:
        first = models[0]
        trace, result = follow(
            function, first, lambda m=first: market.arguments(m), market.premises
        )
        assert trace.obstacle is None
        same = [m for m in models if all(holds(c, m) for c in trace.conditions)]
        assert first in same
        for model in same:
            plain = outcome(function, *scope.arguments(market.case(model)))
            assert agrees(result, plain, model)
        models = [m for m in models if m not in same]
        found.append(" ".join(map(repr, trace.conditions)))
    return found


@pytest.mark.parametrize("function", BLIND)
def test_code_that_ranks_before_it_looks_never_branches_on_list_order(function):
    assert not any(".place" in conditions for conditions in paths(function))


@pytest.mark.parametrize("function", SEEING)
def test_code_that_sees_list_order_branches_on_it(function):
    assert any(".place" in conditions for conditions in paths(function))


@pytest.mark.parametrize("function", BLIND[:3])
def test_with_tied_times_a_stable_sort_sees_list_order(function):
    assert any(".place" in conditions for conditions in paths(function, tied_times=True))
