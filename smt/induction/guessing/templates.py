"""Candidate invariants: what tends to be true in clearing loops, where the samples agree."""

from collections.abc import Iterator
from itertools import permutations, product

from smt.induction.guessing.relations import Relations, tradable
from smt.induction.guessing.samples import Range
from smt.induction.guessing.survey import Survey, unique
from smt.induction.kernel import book
from smt.induction.kernel.book import (
    ASK,
    BID,
    COUNT,
    EACH,
    PRICE,
    RIVAL,
    ROW,
    SIDES,
    VOLUME,
    reaching,
)
from smt.induction.kernel.goals import Demands, optimal_for, share
from smt.induction.kernel.program import Fact
from smt.logic.substitution import at, put
from smt.logic.terms import (
    TRUE,
    ZERO,
    Term,
    both,
    eq,
    implies,
    ite,
    linear,
    negate,
    variable,
    within,
)

# A formula, and the variables that it holds for.
Proposal = tuple[Term, *tuple[Range, ...]]


def candidates(survey: Survey, demands: Demands) -> list[Fact]:
    return Templates(survey, demands).candidates()


class Templates:
    def __init__(self, survey: Survey, demands: Demands) -> None:
        self.s, self.demands, self.relations = survey, demands, Relations(survey)
        self.guards, self.values = self.relations.guards, survey.samples.values

    def candidates(self) -> list[Fact]:
        s = self.s
        found = [Fact(formula) for formula in self.relations.formulas()]
        proposals = [
            *self._flags(),
            *self._each_row(),
            *self._so_far(),
            *self._scans(),
            *self._searches(),
        ]
        for side in SIDES:
            proposals += self._each_order(side)
        for formula, *ranges in unique(proposals):
            inside = both(*(within(*span) for span in ranges))
            fact = Fact(implies(inside, formula), tuple(span[0] for span in ranges))
            if s.moves(fact.body) and s.samples.hold(formula, ranges):
                found.append(fact)
        return [fact for fact in unique(found) if fact.body is not TRUE]

    def _flags(self) -> Iterator[Proposal]:
        for flag, guard in product(self.s.flags, self.guards):
            if flag not in (guard, negate(guard)):
                yield from ((implies(guard, holds),) for holds in (flag, negate(flag)))

    # About every row of a list, and every order of a side.

    def _each_row(self) -> Iterator[Proposal]:
        s, row = self.s, EACH[ROW]
        for rows in s.lists:
            span, prices = (row, rows.low, rows.high), []
            cursors = [c for side in SIDES for c in s.cursors[side]]
            yield (rows.high - rows.low <= linear((1, cursor) for cursor in cursors),)
            for column, side in rows.columns:
                value = at(column, row)
                if value.boolean:
                    yield from ((holds, span) for holds in (value, negate(value)))
                elif side:
                    prices.append(book.price(side, value))
                    yield book.is_rank(side, value), span
                    for rank in s.ranks[side]:
                        yield from ((holds, span) for holds in (value <= rank, value >= rank))
                elif value.kind == PRICE:
                    prices.append(value)
                elif value.kind == VOLUME:
                    yield (value > 0 if s.samples.hold(value > 0, [span]) else value >= 0), span
            for a, b in product(prices, prices + s.prices + s.last_prices):
                yield from ((holds, span) for holds in (a <= b, a >= b))
            amounts = [at(c, row) for c, _ in rows.columns if c.kind == VOLUME and not c.boolean]
            for limit, amount in product(prices if s.probes else (), amounts + s.volumes):
                for form in (tradable(limit), *(reaching(side, limit) for side in SIDES)):
                    yield eq(amount, form), span

    def _each_order(self, side: str) -> Iterator[Proposal]:
        s, rank = self.s, EACH[side]
        span, size = (rank, ZERO, COUNT[side]), book.quantity(side, rank)
        cells = [at(array, rank) for array in s.arrays[side]]
        amounts = [cell for cell in cells if not cell.boolean]
        regions = [holds for c in s.cursors[side] for holds in (rank < c, rank >= c, rank > c)]
        for array, cell in zip(s.arrays[side], cells):
            if not s.moves(cell):
                continue
            if cell.boolean:
                regional = [cell, negate(cell)]
                for amount in amounts:
                    yield from ((eq(cell, amount > 0), span), (implies(amount > 0, cell), span))
            else:
                start = at(s.on_arrival(array), rank)
                shares = [share(side, rank, total) for total in s.totals]
                forms = [
                    eq(cell, x) for given in shares for x in (given, size - given, start - given)
                ]
                limits = (p for p in s.prices if s.moves(p))
                yield from ((implies(cell > 0, book.accepts(side, rank, p)), span) for p in limits)
                if exact := [(form, span) for form in forms if s.samples.hold(form, [span])]:
                    yield from exact  # which leaves nothing else to say of it
                    continue
                regional = [eq(cell, ZERO), eq(cell, size), eq(cell, start), cell > 0]
                for holds in self._about_amount(side, cell, start, amounts):
                    yield holds, span
            for holds in regional:
                if s.samples.hold(holds, [span]):
                    yield holds, span
                else:
                    yield from ((implies(region, holds), span) for region in regions)

    def _about_amount(
        self, side: str, cell: Term, start: Term, amounts: list[Term]
    ) -> Iterator[Term]:
        s, rank = self.s, EACH[side]
        size, others = book.quantity(side, rank), [other for other in amounts if other is not cell]
        yield from (cell >= 0, cell <= size)
        for other in others:
            yield from (eq(cell, amount) for amount in (other, size - other, start - other))
        # In handing a matching's trades to other orders: the rest of this trade, and the room left.
        for other, mark, volume in product(others, s.marks[side], filter(s.moves, s.volumes)):
            yield eq(cell + ite(eq(rank, mark), volume, ZERO), other)
        for previous, total in product(s.previous[side], s.totals):
            is_ahead = both(s.loop.cursor[0] > s.loop.cursor[1].low, rank < previous)
            yield implies(negate(is_ahead), total <= book.before(side, rank) + cell)

    # The properties themselves, for the part of the book that has been passed.

    def _so_far(self) -> Iterator[Proposal]:
        s = self.s
        sees_both = s.probes or all(s.cursors[x] or any(map(s.moves, s.arrays[x])) for x in SIDES)
        for total, (side, other) in product(s.totals if sees_both else (), permutations(SIDES)):

            def optimal(own: Term, opposite: Term, side: str = side, total: Term = total) -> Term:
                bid, ask = (own, opposite) if side == BID else (opposite, own)
                return optimal_for(bid, ask, total)

            here, there = ((EACH[x], ZERO, COUNT[x]) for x in (side, other))
            needs_optimal = {"optimal", "price"} & {*self.demands.properties}
            for cursor in filter(s.moves, s.cursors[side]) if needs_optimal else ():
                yield implies(cursor > 0, optimal(cursor - 1, EACH[other])), there
                yield implies(EACH[side] < cursor, optimal(EACH[side], EACH[other])), here, there
                for outer in (c for c in s.cursors[other] if not s.moves(c)):
                    yield implies(EACH[side] < cursor, optimal(EACH[side], outer)), here
                    yield (implies(cursor > 0, optimal(cursor - 1, outer)),)
            if "maximum" in self.demands.properties:
                for cursor, used in product(s.cursors[side], [ZERO, *s.volumes]):
                    yield (total + book.through(side, cursor) - used >= RIVAL,)

    def _scans(self) -> Iterator[Proposal]:
        """For a loop that tries prices: none so far trades more than the best."""
        s, row = self.s, EACH[ROW]
        bests = [v * sign for v in s.volumes if s.moves(v) for sign in (1, -1)]
        for probe in s.probes:
            slots = (slot for slot in s.loop.entry if slot in probe.symbols and not slot.domain)
            for slot in slots:
                now, start = variable(slot), s.loop.entry[slot]
                tried = put(probe, now, row)
                for span in ((row, start, now), (row, now + 1, start + 1)):
                    if any(self.values(span[1] < span[2])):
                        yield from ((best >= tradable(tried), span) for best in bests)
                        yield from ((implies(flag, tradable(tried) <= 0), span) for flag in s.flags)
                        for price in filter(s.moves, s.prices) if not bests else ():
                            yield tradable(price) >= tradable(tried), span
        for has, limit, guard in product(s.memberships, filter(s.moves, s.prices), self.guards):
            yield (implies(guard, at(has, limit)),)

    def _searches(self) -> Iterator[Proposal]:
        """For a loop that closes in on the volume or the price, and has no list of trades."""
        s, (bid, ask) = self.s, (EACH[BID], EACH[ASK])
        spans = [(EACH[side], ZERO, COUNT[side]) for side in SIDES]
        if s.totals and any(s.arrays.values()):
            volumes = sorted(s.totals, key=lambda t: s.on_arrival(t) is not ZERO)[:2]
        else:
            volumes = [v for v in s.volumes if s.moves(v)]
        is_even_handed = s.probes or all(s.cursors.values()) or not any(s.cursors.values())
        for volume in volumes if is_even_handed and not s.lists else ():
            reached = [book.before(side, EACH[side]) < volume for side in SIDES]
            yield implies(both(*reached), book.price(BID, bid) >= book.price(ASK, ask)), *spans
            yield optimal_for(bid, ask, volume), *spans
            for side, holds, span in zip(SIDES, reached, spans):
                yield (volume <= book.before(side, COUNT[side]),)
                for limit in filter(s.moves, s.prices if not s.probes else ()):
                    yield implies(holds, book.accepts(side, EACH[side], limit)), span
        for limit in (p for p in s.prices + s.counts if p.data in s.loop.entry and not s.loop.ends):
            for near, gap in product((limit - 1, limit, limit + 1) if s.probes else (), (0, 1)):
                demand, supply = reaching(BID, near + gap), reaching(ASK, near)
                for holds in (demand > supply, demand < supply, demand >= supply, demand <= supply):
                    yield (implies(negate(eq(limit, s.on_arrival(limit))), holds),)
