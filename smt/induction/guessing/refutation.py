"""From a step that could not be proved to books that may fail. They are often large."""

import sys
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import count, pairwise, permutations
from random import Random

import dsa
from smt.induction.guessing.markets import market
from smt.induction.guessing.search import EFFORT, Goal, InvariantSearch
from smt.induction.kernel import book, checker
from smt.induction.kernel.book import COUNT, SIDES
from smt.kinds.auctions import books
from smt.kinds.auctions.markets import MarketScope
from smt.kinds.scope import lengths_near
from smt.logic.terms import Symbol, Term, both, implies, negate
from smt.records.markets import Market
from smt.records.ranges import Span

_SIZES = (4, 16, 64, 256, 1024, 4096)
_LARGEST_TRIED_AT_RANDOM = 20_000
_MOST_STEPS = 4
_TURNS = 4
_BUDGET = 6_000_000
_ASSORTED = 300


def suspects(search: InvariantSearch) -> Iterator[Market]:
    """Books grown from the solver's models, and then random ones of the same sizes."""
    limit = min(search.solver.spent + _BUDGET, search.budget + _BUDGET // 2)
    search.budget = sys.maxsize
    last, earlier = search.failed[-1:], search.failed[:-1]
    return _books(search, [*last, *earlier[:1], *earlier[::-1]][:_MOST_STEPS], limit, _SIZES)


def reaching(search: InvariantSearch) -> list[Market]:
    """The same, for an arm that could not be ruled out."""
    budget, search.budget = search.budget, sys.maxsize
    found = list(_books(search, search.failed[-1:], budget, (*_SIZES, 2**14, 2**17)))
    search.budget = budget
    return found


def assorted(scope: MarketScope, constants: Sequence[Fraction]) -> Iterator[Market]:
    """For an arm deep in a loop, where a model says little of the turns before."""
    random, sample = Random(2), books.sampler(scope.square(8), constants, 2**31)
    for _ in range(_ASSORTED):
        yield sample(random)
    for length in sorted({12, 40, *lengths_near(constants)}):
        yield from books.long_books(scope, length, random, briefly=length > 100)


def _books(
    search: InvariantSearch, goals: list[Goal], limit: int, lengths: Sequence[int]
) -> Iterator[Market]:
    scope, random, sizes = search.book.scope, Random(2), []
    for goal in goals:
        if search.solver.spent < limit and (case := _grown(search, goal, limit, lengths)):
            sizes.append(case.sides)
            yield from (scope.square(0).completed(each, random) for each in _turned(case))
    for bids, asks in sorted(set(sizes), key=sum, reverse=True)[:2]:
        fewest = 3 if bids + asks < _LARGEST_TRIED_AT_RANDOM else 1
        for trial in range(min(24, fewest + 2000 // (1 + bids + asks))):
            even = max(bids, asks) * (1 + trial % 3 // 2) + 1
            sides = (even, even) if trial % 3 else (bids, asks)
            yield market(scope, random, *sides, crossed=trial % 2 == 1)


def _turned(case: Market) -> list[Market]:
    """In several list orders, since a model says little of that."""
    turns = range(_TURNS if case.size < 100 else 1)
    sides = [[s[n:] + s[:n] for n in turns] + [s[::-1]] for s in (case.bids, case.asks)]
    return list(dict.fromkeys(Market(bids, asks) for bids, asks in zip(*sides)))


def _grown(
    search: InvariantSearch, goal: Goal, limit: int, lengths: Sequence[int]
) -> Market | None:
    scope = search.book.scope
    least, ranks = scope.quantities.low or 1, search.instances(goal.task).ranks
    room = [  # for the orders between two ranks, which no proof needs to know of
        implies(a < b, book.through(side, a) + (b - a - 1) * least <= book.before(side, b))
        for side in SIDES
        for a, b in permutations(ranks[side], 2)
    ]
    known = (fact.body for fact in checker.facts_of(goal.task, {}))
    spoken = {symbol for term in (search.formula(goal), *known) for symbol in term.symbols}
    labels = {  # the ids and times that matter
        function(side, rank): span
        for function, span in ((book.identity, Span(0, None)), (book.time, scope.times))
        for side in SIDES
        for rank in (ranks[side] if function.symbols[side] in spoken else ())
    }
    search.load(goal.task, [*room, *(book.in_span(*label) for label in labels.items())])
    switches = [search.switch(candidate).text for candidate in search.assumed(goal.task)]
    for size in lengths:
        # One long side is far quicker to run than two.
        for most in dict.fromkeys([(size, min(size, 16)), (min(size, 16), size), (size, size)]):
            short = (COUNT[side] <= length for side, length in zip(SIDES, most))
            small = both(negate(search.formula(goal)), *short).text
            if search.solver.spent < limit and search.solver.can_hold(small, EFFORT, switches):
                ids = count(1 + max((search.solver.value(t.text) for t in labels), default=-1))
                bids, asks = (_side(search, side, ranks[side], ids, spoken) for side in SIDES)
                return Market(bids, asks)
    return None


def _side(
    search: InvariantSearch, side: str, ranks: list[Term], ids: Iterator[int], spoken: set[Symbol]
) -> tuple[dsa.Order, ...]:
    """A model fixes the orders at a few ranks. Those between share what quantity is left."""
    value, scope = search.solver.value, search.book.scope
    size = value(COUNT[side].text)
    fixed = {value(rank.text): rank for rank in ranks if 0 <= value(rank.text) <= size}
    orders: list[dsa.Order] = []

    def field(function: book.Function, rank: int) -> int:
        return value(function(side, fixed[rank]).text)

    for here, there in pairwise(sorted(fixed)):
        lots, gap = field(book.quantity, here), there - here - 1
        rest = field(book.before, there) - field(book.before, here) - lots
        price = field(book.price, here)
        for amount in [lots, *((rest + i) // gap for i in range(gap))]:
            number = next(ids)
            time = scope.times.clamp(scope.times.clamp(0) + number)
            orders.append(dsa.Order(number, time, scope.quantities.clamp(amount), price))
        for name, function in (("id", book.identity), ("time", book.time)):
            if function.symbols[side] in spoken:
                orders[here] = orders[here]._replace(**{name: field(function, here)})
    return tuple(orders)
