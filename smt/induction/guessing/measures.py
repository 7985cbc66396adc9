"""Candidates for a number that falls on each turn of a `while` loop, and so shows that it ends."""

from itertools import combinations

from smt.induction.guessing.survey import Survey, unique
from smt.induction.kernel import book
from smt.induction.kernel.book import COUNT, SIDES, VOLUME
from smt.induction.kernel.world import World
from smt.logic.terms import ZERO, Term, greatest, linear, variable

_MOST = 4


def measures(survey: Survey, turns: list[tuple[World, World]]) -> list[Term]:
    """Sums of a few slots that only ever move one way, each counted from where it must stop."""
    lengths = {rows.high for rows in survey.lists}
    marks = [mark for side in SIDES for mark in survey.marks[side]]
    distances = []
    for slot in (s for s in survey.loop.entry if not s.domain and not s.boolean):
        now = variable(slot)
        steps = [after[slot.name] - before[slot.name] for before, after in turns]
        if not any(steps) or (max(steps) > 0 and (now in lengths or min(steps) < 0)):
            continue
        if slot.kind == VOLUME:
            ends = [book.before(side, COUNT[side]) for side in SIDES]
        else:
            fixed = survey.counts if slot.kind is None else survey.prices
            sizes = (greatest(t, -t) for t in fixed if not survey.moves(t) and slot.kind)
            ends = [*COUNT.values(), *sizes]
            steady = (t for t in survey.counts if not survey.moves(t))
            ends += [t for t in steady if survey.samples.hold(t >= 0) and t not in ends + marks]
        room = linear((1, end) for end in ends) + 1
        distance = room - now if max(steps) > 0 else room + now
        distances.append((slot.kind is not None, distance, steps))
    distances.sort(key=lambda distance: distance[0])
    counts = [d for d in distances if not d[0]]
    choices = [*(c for size in (1, 2) for c in combinations(counts, size)), tuple(counts)]
    choices += [(*counts[:keep], d) for d in distances if d[0] for keep in (0, len(counts))]
    choices += combinations(distances, 2)
    falling = (c for c in choices if c and all(map(any, zip(*(d[2] for d in c)))))
    sums = unique(linear((1, d[1]) for d in choice) for choice in falling)
    return sums[:_MOST] or [ZERO]
