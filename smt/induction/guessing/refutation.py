"""From a step that could not be proved to books that may fail. They are often large."""

import sys
from collections.abc import Iterator
from itertools import count, pairwise, permutations
from random import Random

import dsa
from smt.induction.guessing.markets import market
from smt.induction.guessing.search import EFFORT, Goal, InvariantSearch
from smt.induction.kernel import book
from smt.induction.kernel.book import COUNT, SIDES
from smt.logic.terms import Term, both, implies, negate
from smt.records.markets import Market

_SIZES = (4, 16, 64, 256, 1024, 4096)
_MOST_STEPS = 4
_BUDGET = 6_000_000


def suspects(search: InvariantSearch) -> Iterator[Market]:
    """Books grown from the solver's models, and then random ones of the same sizes."""
    scope, random, sizes = search.book.scope, Random(2), []
    limit = min(search.solver.spent + _BUDGET, search.budget + _BUDGET // 2)
    search.budget = sys.maxsize
    last, earlier = search.failed[-1:], search.failed[:-1]
    for goal in [*last, *earlier[:1], *earlier[::-1]][:_MOST_STEPS]:
        if search.solver.spent < limit and (case := _grown(search, goal, limit)):
            sizes.append(case.sides)
            yield scope.square(0).completed(case, random)
    for bids, asks in sorted(set(sizes), key=sum, reverse=True)[:2]:
        for trial in range(min(24, 1 + 2000 // (1 + bids + asks))):
            even = max(bids, asks) * (1 + trial % 3 // 2) + 1
            sides = (even, even) if trial % 3 else (bids, asks)
            yield market(scope, random, *sides, crossed=trial % 2 == 1)


def _grown(search: InvariantSearch, goal: Goal, limit: int) -> Market | None:
    least = search.book.scope.quantities.low or 1
    room = [  # for the orders between two ranks, which no proof needs to know of
        implies(a < b, book.through(side, a) + (b - a - 1) * least <= book.before(side, b))
        for side, ranks in search.instances(goal.task).ranks.items()
        for a, b in permutations(ranks, 2)
    ]
    search.load(goal.task, room)
    switches = [search.switch(candidate).text for candidate in search.assumed(goal.task)]
    for size in _SIZES:
        small = both(negate(search.formula(goal)), *(COUNT[side] <= size for side in SIDES))
        if search.solver.spent < limit and search.solver.can_hold(small.text, EFFORT, switches):
            ids = count()
            bids, asks = (
                tuple(_side(search, side, search.instances(goal.task).ranks[side], ids))
                for side in SIDES
            )
            return Market(bids, asks)
    return None


def _side(
    search: InvariantSearch, side: str, ranks: list[Term], ids: Iterator[int]
) -> Iterator[dsa.Order]:
    """A model fixes the orders at a few ranks. Those between share what quantity is left."""
    value, scope = search.solver.value, search.book.scope
    size, fixed = value(COUNT[side].text), {}
    for rank in ranks:
        if 0 <= value(rank.text) <= size:
            fixed[value(rank.text)] = [
                value(f(side, rank).text) for f in (book.price, book.quantity, book.before)
            ]
    for here, there in pairwise(sorted(fixed)):
        (price, lots, ahead), gap = fixed[here], there - here - 1
        rest = fixed[there][2] - ahead - lots
        for amount in [lots, *((rest + i) // gap for i in range(gap))]:
            number = next(ids)
            time = scope.times.clamp(scope.times.clamp(0) + number)
            yield dsa.Order(number, time, scope.quantities.clamp(amount), price)
