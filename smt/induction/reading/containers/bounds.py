"""Filters and searches on a run, as the indexes at which they start and stop to hold."""

from smt.induction.kernel import book
from smt.induction.kernel.book import BID, COUNT, EACH
from smt.induction.kernel.program import Fact
from smt.induction.kernel.world import World
from smt.induction.reading.core.machine import Machine
from smt.induction.reading.core.values import Mark, Run
from smt.logic.substitution import at
from smt.logic.terms import (
    FALSE,
    INDEX,
    TRUE,
    ZERO,
    Symbol,
    Term,
    both,
    clamp,
    conjuncts,
    floor_divided,
    greatest,
    implies,
    least,
    negate,
    variable,
    within,
)


def narrowed(run: Run) -> Run:
    """The same rows, with each limit on the price or the index moved from `keep` to the bounds."""
    low, high, rest = run.low, run.high, []
    for condition in conjuncts(run.keep.body):
        sides = [condition]
        if condition.op == "=":
            sides = [condition.args[0] <= 0, condition.args[0] >= 0]
        found = [_edge(run.side, side) for side in sides]
        if None in found:
            rest.append(condition)
        for is_prefix, edge in filter(None, found):
            edge = _clamped(run.side, edge, low, high)
            low, high = (low, edge) if is_prefix else (edge, high)
    if FALSE in rest:
        high, rest = low, []
    # The ledger counts rows that are not kept, but not rows that are out of bounds.
    ledger = run.ledger if (low, high) == (run.low, run.high) else None
    return run.but(low=low, high=high, keep=run.keep.but(body=both(*rest)), ledger=ledger)


def _edge(side: str | None, condition: Term) -> tuple[bool, Term] | None:
    """Whether the condition holds below some index or from it on, and that index."""
    if condition.op != "<=":
        return None
    factors = dict(condition.args[0].parts)
    moving = [part for part in factors if part.mentions(INDEX)]
    if len(moving) != 1:
        return None
    part, factor = moving[0], factors[moving[0]]
    rest = condition.args[0] - part * factor
    # The condition is `part < step` if the factor is positive, and `part >= step` if not.
    step = floor_divided(-rest, factor) + 1 if factor > 0 else -floor_divided(-rest, -factor)
    if part is INDEX:
        return factor > 0, step
    if side and part is book.price(side, INDEX):
        limit = step if side == BID else step - 1
        return (factor < 0) == (side == BID), book.accepting(side, limit)
    return None


def _clamped(side: str | None, edge: Term, low: Term, high: Term) -> Term:
    if side and (edge in (ZERO, COUNT[side]) or edge.data == book.accepting.symbols[side]):
        edge = edge if high is COUNT[side] else least(edge, high)
        return edge if low is ZERO else greatest(edge, low)
    return clamp(edge, low, high)


def while_true(m: Machine, run: Run, condition: Term) -> Run:
    """The rows of a directed run, as far as the first that is kept and fails the condition."""
    is_up, holds = run.order is Mark.UP, implies(run.keep.body, condition)
    if holds is TRUE:
        return run
    if holds is FALSE:
        stop = run.low if is_up else run.high
    elif (edge := _edge(run.side, holds)) and edge[0] == is_up:
        stop = _clamped(run.side, edge[1], run.low, run.high)
    else:
        stop = _first_failing(m, run, holds)
    return run.but(high=stop, ledger=None) if is_up else run.but(low=stop, ledger=None)


def _first_failing(m: Machine, run: Run, holds: Term) -> Term:
    low, high, is_up, each = run.low, run.high, run.order is Mark.UP, EACH[run.domain]
    stop = variable(Symbol(m.name_for("stop", low, high, holds, is_up)))
    passed = within(each, low, stop) if is_up else within(each, stop, high)
    failing, last = (stop, stop - 1) if is_up else (stop - 1, stop)
    facts = [
        Fact(implies(low <= high, within(stop, low, high + 1))),
        Fact(implies(within(failing, low, high), negate(at(holds, failing)))),
        Fact(implies(within(last, low, high), at(holds, last))),
        Fact(implies(passed, at(holds, each)), (each,)),
    ]

    def compute(world: World) -> None:
        failures = world.indexes(low, high, negate(holds))
        first = min(failures, default=world.value(high))
        world[stop.data.name] = first if is_up else max(failures, default=world.value(low) - 1) + 1

    m.define([stop.data], facts, compute)
    return stop
