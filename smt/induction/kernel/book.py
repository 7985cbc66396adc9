"""A market of any size. An order is a side and a rank, and its fields are functions of the rank.

Rank 0 is the most competitive order. Prices count ticks and quantities count lots. The axioms
speak of the book as if it went on without end in both directions, as any real book can be made to.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from smt.induction.kernel.program import Fact
from smt.kinds.auctions.markets import MarketScope
from smt.logic.substitution import substitute
from smt.logic.terms import (
    FALSE,
    TRUE,
    ZERO,
    Symbol,
    Term,
    apply,
    both,
    either,
    eq,
    implies,
    negate,
    variable,
    within,
)
from smt.records.ranges import Span

BID, ASK = SIDES = "bid", "ask"
ROW, PRICE, VOLUME = "row", "price", "volume"
# Decimals hold only so many digits, so with a lot the book needs an end.
MOST_ORDERS_WITH_A_LOT = 10**12

COUNT = {side: variable(Symbol(f"{side}s")) for side in SIDES}
# The volume of some matching. All that is known of it is that no cover is smaller.
RIVAL = variable(Symbol("rival.volume", kind=VOLUME))
# Variables that stand for any rank of a side, any row of a list, or any price.
EACH = {d: variable(Symbol(f"each.{d}", bound=True)) for d in (*SIDES, ROW, PRICE)}
OTHER = {d: variable(Symbol(f"other.{d}", bound=True)) for d in (*SIDES, ROW)}
FIRST, SECOND = (variable(Symbol(name, bound=True)) for name in ("first", "second"))


class Function:
    """One function for each side."""

    def __init__(self, name: str, kind: str | None, domain: str | None = None) -> None:
        self.symbols = {s: Symbol(f"{s}.{name}", domain or s, kind=kind) for s in SIDES}

    def __call__(self, side: str, argument: Term | int) -> Term:
        return apply(self.symbols[side], argument)


price = Function("price", PRICE)
quantity = Function("quantity", VOLUME)
time = Function("time", "other")
identity = Function("id", "other")
place = Function("place", "other")  # in the list that the mechanism is handed
before = Function("before", VOLUME)  # the quantity ahead of a rank
accepting = Function("accepting", None, PRICE)  # how many orders accept a price
level = Function("level", VOLUME, PRICE)  # the quantity whose limit is just this price

FIELDS = frozenset(
    name for f in (price, quantity, time, identity, place) for name in f.symbols.values()
)
SYMBOLS = FIELDS.union(
    *(f.symbols.values() for f in (before, accepting, level)),
    (term.data for term in (*COUNT.values(), RIVAL)),
)


def through(side: str, rank: Term) -> Term:
    return before(side, rank) + quantity(side, rank)


def ahead_of(side: str, rank: Term) -> Term:
    return ZERO if rank is ZERO else before(side, rank)


def accepts(side: str, rank: Term, value: Term, per_tick: int = 1) -> Term:
    """`value` counts parts of a tick, `per_tick` to each."""
    limit = price(side, rank) * per_tick
    return limit >= value if side == BID else limit <= value


def reaching(side: str, value: Term) -> Term:
    """Demand or supply at a price."""
    return before(side, accepting(side, value))


def tick_better(side: str, value: Term) -> Term:
    """The next price that only more competitive orders accept."""
    return value + 1 if side == BID else value - 1


def is_rank(side: str, rank: Term) -> Term:
    return within(rank, 0, COUNT[side])


def for_each(side: str, body: Callable[[Term], Term]) -> Fact:
    return Fact(implies(is_rank(side, EACH[side]), body(EACH[side])), (EACH[side],))


def precedes(a: list[Term], b: list[Term], on_tie: Term = FALSE) -> Term:
    """As Python compares tuples."""
    if not a:
        return on_tie
    return either(a[0] < b[0], both(eq(a[0], b[0]), precedes(a[1:], b[1:], on_tie)))


def priority(side: str, *fields: Function) -> Term:
    """The order FIRST is ahead of SECOND by price, and then by these fields."""
    first, second = (
        [price(side, rank) * (-1 if side == BID else 1), *(f(side, rank) for f in fields)]
        for rank in (FIRST, SECOND)
    )
    return precedes(first, second)


@dataclass
class Book:
    scope: MarketScope
    time_matters: bool  # whether the properties put the earlier order at one price first
    # Any strict order will do for ranks, if it keeps the priority that the properties demand.
    own_ranking: dict[str, Term] = field(default_factory=dict)

    def ranking(self, side: str) -> Term:
        """The order FIRST has a lower rank than SECOND."""
        return self.own_ranking.get(side, priority(side, time, place))

    def rank_by(self, side: str, order: Term) -> None:
        self.own_ranking[side] = order
        vars(self).pop("axioms", None)  # one of them speaks of the ranking

    def demanded(self, side: str) -> Term:
        return priority(side, time) if self.time_matters else priority(side)

    def two_orders(self, side: str) -> Term:
        """What holds of any two different orders, FIRST and SECOND, however they are ranked."""
        unique = [identity, place] if self.scope.tied_times else [identity, place, time]
        facts = [negate(eq(f(side, FIRST), f(side, SECOND))) for f in unique]
        for a, b in ((FIRST, SECOND), (SECOND, FIRST)):
            facts += [is_rank(side, a), self._in_ranges(side, a)]
            if self.scope.arrival_order:
                facts.append(
                    implies(place(side, a) < place(side, b), time(side, a) <= time(side, b))
                )
        return both(*facts)

    def span(self, term: Term) -> Span:
        """The range of a field of an order that is really in the book."""
        spans = {
            price: self.scope.prices,
            quantity: self.scope.quantities,
            time: self.scope.times,
        }
        for function, span in spans.items():
            if term.data in function.symbols.values():
                return span
        is_count = term.data in FIELDS or term in COUNT.values()
        return Span(0 if is_count or term.data in accepting.symbols.values() else None, None)

    def _in_ranges(self, side: str, rank: Term) -> Term:
        return both(
            in_span(quantity(side, rank), self.scope.quantities),
            implies(is_rank(side, rank), in_span(price(side, rank), self.scope.prices)),
        )

    @cached_property
    def axioms(self) -> dict[tuple[str, str], Fact]:
        """By name and side."""
        found = {("cover", BID): Fact(cover(EACH[BID], EACH[ASK]), (EACH[BID], EACH[ASK]))}
        ranks = both(*(is_rank(side, EACH[side]) for side in SIDES))
        tie = FALSE if self.scope.tied_times else eq(time(BID, EACH[BID]), time(ASK, EACH[ASK]))
        found["apart", BID] = Fact(implies(ranks, negate(tie)), (EACH[BID], EACH[ASK]))
        for side in SIDES:
            found |= {(name, side): fact for name, fact in self._axioms(side).items()}
        return found

    def _axioms(self, side: str) -> dict[str, Fact]:
        a, b, p, count = EACH[side], OTHER[side], EACH[PRICE], COUNT[side]
        cut, largest = accepting(side, p), self.scope.quantities.high
        whole = [count >= 0, eq(before(side, 0), 0)]
        if self.scope.lot and largest:
            whole.append(before(side, count) <= MOST_ORDERS_WITH_A_LOT * largest)
        between = through(side, a) <= before(side, b)
        pair = both(
            implies(a < b, both(between, accepts(side, a, price(side, b)))),
            implies(eq(a + 1, b), eq(through(side, a), before(side, b))),
        )
        prefix = implies(is_rank(side, a), eq(a < cut, accepts(side, a, p)))
        apart = both(self.two_orders(side), self.ranking(side))
        ranked = substitute(apart, {FIRST.data: a, SECOND.data: b})
        better = accepting(side, tick_better(side, p))
        return {
            "whole": Fact(both(*whole)),
            "order": Fact(self._in_ranges(side, a), (a,)),
            "pair": Fact(pair, (a, b)),
            "ranked": Fact(implies(both(a >= 0, a < b, b < count), ranked), (a, b)),
            "accepting": Fact(both(cut >= 0, cut <= count, prefix), (a, p)),
            "level": Fact(eq(level(side, p), before(side, cut) - before(side, better)), (p,)),
        }


def cover(bid: Term, ask: Term, volume: Term = RIVAL) -> Term:
    """If no later bid crosses a later ask, each trade has an order ahead of one of these ranks."""
    bids, asks = COUNT[BID], COUNT[ASK]
    apart = either(eq(bid, bids), eq(ask, asks), price(BID, bid) < price(ASK, ask))
    ranks = both(within(bid, 0, bids + 1), within(ask, 0, asks + 1))
    return implies(both(ranks, apart), volume <= before(BID, bid) + before(ASK, ask))


def in_span(term: Term, span: Span) -> Term:
    low, high = span
    return both(TRUE if low is None else term >= low, TRUE if high is None else term <= high)
