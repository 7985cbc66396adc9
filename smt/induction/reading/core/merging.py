"""Computations that change nothing, with all their branches merged into one value."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from smt.induction.kernel.program import Fact
from smt.induction.reading.core.errors import Unsupported
from smt.induction.reading.core.machine import Machine, Plan, Way
from smt.induction.reading.core.unify import Leaf, Mismatch, cell, mapped, merge, nodes
from smt.induction.reading.core.values import (
    Array,
    Function,
    Handle,
    Items,
    Mark,
    Member,
    Run,
    Value,
    born,
    is_number,
)
from smt.logic.substitution import at, put
from smt.logic.terms import INDEX, TRUE, Symbol, Term, both, eq, negate, variable, within


class AlwaysCrashes(Unsupported):
    def __init__(self) -> None:
        super().__init__("code that always raises")


def pure(m: Machine, guard: Term, compute: Callable[[], Value]) -> Value:
    start = m.serial
    with m.setting(catching=False):
        outcomes = m.outcomes(guard, compute)
    for outcome in outcomes:
        if outcome.left:
            m.check(negate(outcome.condition), "it cannot rule out an exception")
        elif any(outcome.store.get(place) is not old for place, old in m.store.items()):
            raise Unsupported("a change to something, from within a key or a comparison")
        elif any(born(place) <= start for place in outcome.store.keys() - m.store.keys()):
            raise Unsupported("a variable that is first set within a key or a comparison")
        elif is_newer(outcome.value, start):
            raise Unsupported("a container or a function as a key")
    stayed = [outcome for outcome in outcomes if not outcome.left]
    return merged(stayed, [outcome.value for outcome in stayed])


def as_one_path(m: Machine, action: Callable[[], Value]) -> Way | None:
    """Outside loops, try to take code that only chooses numbers without a branch of the program.

    Each branch would otherwise get its own copy of all the loops that follow.
    """
    if m.floors or m.guards is not None or m.catching:
        return None
    plan = m.plans.setdefault((m.taken, m.tick()), Plan())
    if not plan.can_be_summarised:
        return None
    start, events, where = m.serial, len(m.events), m.where
    with suppress(Unsupported):
        outcomes = m.outcomes(TRUE, action)
        old = [(p, v) for o in outcomes for p, v in o.store.items() if born(p) <= start]
        places = list(dict.fromkeys(p for p, v in old if p not in m.store or m.store[p] is not v))
        columns = [[o.value for o in outcomes]]
        columns += ([o.store.get(place, Mark.UNBOUND) for o in outcomes] for place in places)
        is_plain = all(_is_plain(value) for column in columns for value in column)
        if is_plain and not any(o.left for o in outcomes):
            value, *values = (mapped(merged(outcomes, c), partial(_named, m)) for c in columns)
            m.store.update(zip(places, values))
            return Way(TRUE, value, m.store, None)
    del m.events[events:]
    m.serial, m.where, plan.can_be_summarised = start, where, False
    return None


def _named(m: Machine, leaf: Leaf) -> Term:
    """A symbol for a long term, which would otherwise be written out in all that follows."""
    term = leaf.term
    if term.size < 20:
        return term
    name = Symbol(m.name_for("chosen", term), boolean=term.boolean, kind=term.kind)
    fact = Fact(eq(variable(name), term))
    m.define([name], [fact], lambda world: world.update({name.name: world.value(term)}))
    return variable(name)


def _is_plain(value: Value) -> bool:
    if isinstance(value, Items) and value.kind == "tuple":
        return all(map(_is_plain, value.items))
    return value is None or value is Mark.UNBOUND or is_number(value)


def merged(outcomes: Sequence[Way], values: Sequence[Value]) -> Value:
    """One value, given that one of the outcomes comes about."""
    if not outcomes:
        raise AlwaysCrashes
    result = values[-1]
    for outcome, value in list(zip(outcomes, values))[-2::-1]:
        result = merge(outcome.condition, value, result)
    return result


def chosen(m: Machine, condition: Term, then: Value, otherwise: Value) -> Value:
    """One value for both if they can be merged, or else a branch."""
    try:
        return merge(m.decided(condition), then, otherwise)
    except Mismatch:
        return then if m.branch(condition) else otherwise


def is_newer(value: Value, moment: int) -> bool:
    """Whether it refers to an object or a frame that was made after that moment."""
    return any(
        (isinstance(node, Handle | Member) and born(node.place) > moment)
        or (isinstance(node, Function) and node.frame is not None and node.frame.number > moment)
        for node in nodes(value)
    )


def is_in(run: Run, index: Term) -> Term:
    return both(within(index, run.low, run.high), at(run.keep.body, index))


def for_rows(m: Machine, run: Run, compute: Callable[[Value], Value]) -> Array:
    """What the computation gives for each row."""
    index = m.element(run.domain)
    value = pure(m, is_in(run, index), lambda: compute(cell(run.rows, index)))
    return Array(run.domain, abstracted(value, index))


def abstracted(value: Value, index: Term) -> Value:
    return mapped(value, lambda leaf: put(leaf.term, index, INDEX))
