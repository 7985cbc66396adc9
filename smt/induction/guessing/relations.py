"""Candidate invariants between single numbers: equations and inequalities, under guards."""

from collections.abc import Iterator, Sequence
from itertools import permutations, product

from smt.induction.guessing.samples import dependencies
from smt.induction.guessing.survey import Survey, unique
from smt.induction.kernel import book
from smt.induction.kernel.book import ASK, BID, COUNT, SIDES, reaching
from smt.logic.substitution import at
from smt.logic.terms import ONE, TRUE, ZERO, Term, eq, greatest, implies, least, negate

_ENOUGH = 60  # samples to find an equation from


def tradable(limit: Term) -> Term:
    return least(reaching(BID, limit), reaching(ASK, limit))


class Relations:
    def __init__(self, survey: Survey) -> None:
        self.s = survey
        s, self.values = survey, survey.samples.values
        inside = [book.is_rank(side, c) for side in SIDES for c in s.cursors[side] if s.moves(c)]
        self.ranges = unique([TRUE, *inside, *(rows.low < rows.high for rows in s.lists)])
        if s.loop.cursor and not s.loop.cursor[1].side:
            position, run = s.loop.cursor
            self.ranges += [position > run.low, position < run.high] if s.probes else []
        for side in SIDES:
            ends = [e for e in s.ends[side] if e.op == "variable" and e is not COUNT[side]]
            pairs = product(filter(s.moves, s.cursors[side]), ends)
            self.ranges += [cursor < end for cursor, end in pairs if not s.moves(end)]
        self.ranges += [g for flag in s.flags for g in (flag, negate(flag))]
        alike: dict[tuple[bool, ...], list[Term]] = {}
        for guard in unique([*self.ranges, *(v > 0 for v in s.volumes if s.moves(v))]):
            alike.setdefault(tuple(self.values(guard)), []).append(guard)
        self.guards = [same[0] for same in alike.values()]
        self.agreements = [eq(same[0], other) for same in alike.values() for other in same[1:]]
        self.agreements += [negate(g) for g in self.guards if not any(self.values(g))]

    def formulas(self) -> Iterator[Term]:
        yield from self.agreements
        s, sided = self.s, []
        for side in SIDES:
            ranks = s.ranks[side]
            own = [
                t for t in s.counts if t in ranks or any(t in r.args for r in ranks if r.op == "+")
            ]
            limits = [t for t in s.counts if not s.moves(t) and _is_about(t, side, s)]
            indexes = [ZERO, *own, *ranks, COUNT[side], *limits]
            sided += own
            yield from self._between(indexes, indexes, sums=[ONE])
        others = [ZERO, *(t for t in s.counts if t not in sided)]
        if s.loop.cursor and not s.loop.cursor[1].side:
            others += [s.loop.cursor[1].low, s.loop.cursor[1].high]
        yield from self._between(others, others)
        cells, marks = [], []
        for side in SIDES:
            for array, cursor in product(s.arrays[side], s.cursors[side]):
                if not array.boolean:
                    cells.append(at(array, cursor))
                s.partial.append((at(array, cursor), book.is_rank(side, cursor)))
            marks += [f(side, rank) for rank in s.ranks[side] for f in (book.before, book.through)]
            marks += [book.quantity(side, cursor) for cursor in s.cursors[side]]
        tried = [p for p in s.prices if s.moves(p)] + s.last_prices if s.probes else []
        for p in tried:
            marks += [tradable(p), *(reaching(side, p) for side in SIDES)]
        marks += self._curves()
        for bid, ask in product(s.cursors[BID], s.cursors[ASK]) if s.loop.ends else ():
            marks.append(greatest(book.before(BID, bid), book.before(ASK, ask)))  # in nested loops
        parts = [part for volume in s.volumes if volume.op == "+" for part in volume.args]
        own = [*s.volumes, *cells, *parts]
        yield from self._between([ZERO, *s.volumes, *marks, *cells], own, sums=[])
        limits = [book.price(side, rank) for side in SIDES for rank in s.ranks[side]]
        remembered = [book.price(BID, rank) for rank in s.marks[BID]]
        prices = [*s.prices, *s.last_prices]
        yield from self._between([*prices, *limits], [*prices, *remembered])

    def _curves(self) -> list[Term]:
        """For running sums over price levels: demand and supply at the next one."""
        s = self.s
        pairs = product(SIDES, s.probes if s.has_levels else ())
        return [term for pair in pairs for term in (reaching(*pair), book.level(*pair))]

    def _between(
        self, terms: list[Term], own: list[Term], sums: list[Term] | None = None
    ) -> Iterator[Term]:
        """x == y, x < y and x <= y, unguarded if they can be, each with a term of `own` in it.

        With `sums`, more terms to use, also the linear equations.
        """
        s, unguarded = self.s, set()
        for guard in self.guards:
            rows = [row for row, holds in enumerate(self.values(guard)) if holds]
            void = {t for t, valid in s.partial if not all(self.values(valid)[r] for r in rows)}
            classes: dict[Sequence[int], list[Term]] = {}
            for term in unique(terms) if rows else ():
                if term.applications.isdisjoint(void):
                    column = self.values(term)
                    classes.setdefault(tuple([column[row] for row in rows]), []).append(term)
            found: list[tuple[Term, ...]] = [
                (eq(same[0], other), same[0], other)
                for same in classes.values()
                for other in same[1:]
            ]
            found += _orderings(classes, own) if guard in self.ranges else []
            if sums is not None and rows:
                ones: Sequence[int] = (1,) * min(len(rows), _ENOUGH)
                vectors = dict.fromkeys(sums, ones)
                vectors |= {
                    same[0]: column[:_ENOUGH] for column, same in classes.items() if any(column)
                }
                for zero in dependencies(vectors):
                    if zero.op == "+" and not any(self.values(zero)[row] for row in rows):
                        found.append((eq(zero, 0), *zero.args))
            for formula, *parts in found:
                is_new = formula not in unguarded and formula not in (TRUE, guard, *guard.args)
                if is_new and s.moves(formula) and any(part in own for part in parts):
                    unguarded |= {formula} if guard is TRUE else set()
                    yield implies(guard, formula)


def _orderings(
    classes: dict[Sequence[int], list[Term]], own: list[Term]
) -> list[tuple[Term, Term, Term]]:
    """Each x < y and x <= y that holds in the samples, and does not follow from two others."""
    named = {
        column: next((t for t in same if t in own), same[0]) for column, same in classes.items()
    }
    is_strict = {
        (named[a], named[b]): all(map(int.__lt__, a, b))
        for a, b in permutations(classes, 2)
        if all(map(int.__le__, a, b))
        if named[a] in own or named[b] in own or (named[b] - named[a]).op == "apply"
    }

    def follows(x: Term, y: Term) -> bool:
        steps = ((is_strict.get((x, z)), is_strict.get((z, y))) for z in named.values())
        return any(None not in two and (any(two) or not is_strict[x, y]) for two in steps)

    return [
        (x < y if strict else x <= y, x, y)
        for (x, y), strict in is_strict.items()
        if x is ZERO or not follows(x, y)
    ]


def _is_about(term: Term, side: str, survey: Survey) -> bool:
    own = {COUNT[side].data, book.accepting.symbols[side]}
    return not own.isdisjoint(term.symbols) or term in survey.ends[side]
