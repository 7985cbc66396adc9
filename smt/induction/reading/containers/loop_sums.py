"""How far a summarised loop has got: its running sums, and the turn at which it leaves."""

from functools import cmp_to_key, partial
from typing import Any

from smt.induction.kernel import book
from smt.induction.kernel.book import EACH, FIRST, SECOND
from smt.induction.kernel.program import Fact
from smt.induction.kernel.world import Cells, World
from smt.induction.reading.containers.bounds import while_true
from smt.induction.reading.containers.indexing import in_order, is_whole_side
from smt.induction.reading.containers.totals import closed_total, volumes_in
from smt.induction.reading.core.errors import Unsupported
from smt.induction.reading.core.machine import Machine
from smt.induction.reading.core.merging import is_in
from smt.induction.reading.core.values import Mark, Run
from smt.logic.substitution import at, substitute
from smt.logic.terms import (
    INDEX,
    TRUE,
    Symbol,
    Term,
    apply,
    both,
    either,
    eq,
    implies,
    least,
    negate,
    variable,
)


def arrival(side: str) -> Term:
    """The order of a list as it is handed over."""
    return book.place(side, FIRST) < book.place(side, SECOND)


def order_formula(run: Run) -> Term | None:
    """That the row at FIRST comes before the row at SECOND, if the order is known."""
    if isinstance(run.order, Term):
        return run.order
    known = {Mark.UP: FIRST < SECOND, Mark.DOWN: FIRST > SECOND}
    return None if run.kind == "heap" else known.get(run.order)


def running_total(
    m: Machine, run: Run, step: Term, index: Term, *, mixed: bool, insist: bool
) -> Term | None:
    """The sum of the steps before this index. With `insist`, a new symbol may stand for it."""
    if not mixed and (found := _closed(m, run, step, index)) is not None:
        return found
    if not insist:
        return None
    if run.is_directed and not mixed and step.op != "constant":
        raise Unsupported("a running sum")  # invariants may say more of it than a symbol would
    so_far = Symbol(
        m.name_for("running", run, step, Mark.UNKNOWN if mixed else None), run.domain, kind="other"
    )

    def compute(world: World) -> None:
        indexes = in_order(world, run)
        steps = [world.value(step, i) for i in indexes]
        world.is_exact &= not mixed
        world[so_far.name] = Cells(lambda i: sum(steps[: indexes.index(i)]) if i in indexes else 0)

    m.define([so_far], [], compute)
    return apply(so_far, index)


def _closed(m: Machine, run: Run, step: Term, index: Term) -> Term | None:
    if run.side and run.order is arrival(run.side) and step.op == "constant":
        return book.place(run.side, index) * step.data if is_whole_side(run) else None
    if not run.is_directed:
        return None
    is_up = run.order is Mark.UP
    for member in (a.data for a in step.applications if a.args[0] is INDEX):
        if member in m.listings and m.listings[member].is_sorted:
            other, own = apply(member, INDEX), apply(member, index)
            earlier = both(run.keep.body, other <= own if is_up else other >= own)
            found = closed_total(m, run.but(keep=run.keep.but(body=earlier), ledger=None), step)
            return None if found is None else found - at(step, index)
    passed = run.but(high=index) if is_up else run.but(low=index + 1)
    return closed_total(m, passed.but(ledger=None), step)


def rationed(
    m: Machine, run: Run, index: Term, starts: dict[Term, Term], steps: dict[Term, Term]
) -> tuple[dict[Term, Term], Term, Any]:
    """For numbers that hand a volume out from the top: a guess at each, as a body over INDEX.

    Also what a turn that stays must show for that to be right by induction, and the guess's name.
    """
    side, (option, guess) = run.domain, m.guess("rationing")
    fields = {a.data for step in steps.values() for a in step.applications if not a.is_ground}
    is_plain = run.side and run.order is Mark.UP and run.keep.body is TRUE and not m.floors
    volumes = [start for start in starts.values() if start.kind == book.VOLUME]
    for step in steps.values():
        volumes += volumes_in(substitute(step, {t.data: INDEX for t in (*starts, index)}))
    volumes = list(dict.fromkeys(volumes))[:2]
    if not is_plain or fields != {book.quantity.symbols[side]} or option >= len(volumes):
        raise Unsupported("a loop whose turns depend on each other")
    volume = volumes[option]
    m.check(volume >= 0, "it cannot rule out a volume below zero", guess)
    given = least(book.before(side, INDEX) - book.ahead_of(side, run.low), volume)
    forms = {t: start - given if start is volume else start + given for t, start in starts.items()}
    now = {term.data: at(form, index) for term, form in forms.items()}
    follows = (eq(substitute(t + steps[t], now), at(forms[t], index + 1)) for t in forms)
    return forms, both(*follows), guess


def first_exit(
    m: Machine, run: Run, leaves: Term, any_order: bool
) -> tuple[Run, tuple[Term, Term]]:
    """The rows before the first that leaves, whether one does, and its index.

    Of a run that is not directed, the rows are not told, so the loop must have no effect on them.
    """
    if run.is_directed or any_order:
        directed = run if run.is_directed else run.but(order=Mark.UP)
        passed = while_true(m, directed, negate(leaves))
        if directed.order is Mark.UP:
            return passed, (passed.high < run.high, passed.high)
        return passed, (passed.low > run.low, passed.low - 1)
    run = run.but(keep=run.keep.but(body=both(run.keep.body, leaves)))
    return run, best_of(m, run, None)


def best_of(m: Machine, run: Run, less: Term | None) -> tuple[Term, Term]:
    """Whether the run has a row, and the first of the least by a formula on FIRST and SECOND."""
    name = m.name_for("best", run, less)
    best, some = variable(Symbol(name)), variable(Symbol(f"{name}.exists", boolean=True))
    each = EACH[run.domain]

    def between(formula: Term, first: Term, second: Term) -> Term:
        return substitute(formula, {FIRST.data: first, SECOND.data: second})

    earlier = order_formula(run)
    is_later = negate(between(earlier, each, best)) if earlier is not None else TRUE
    is_beaten = is_later
    if less is not None:
        is_worse = either(between(less, best, each), is_later)
        is_beaten = both(negate(between(less, each, best)), is_worse)
    facts = [
        Fact(implies(some, is_in(run, best))),
        Fact(implies(is_in(run, each), both(some, is_beaten)), (each,)),
        Fact(implies(is_in(run, run.low), some)),
    ]

    def compute(world: World) -> None:
        indexes = in_order(world, run)
        if less is not None:
            indexes.sort(key=cmp_to_key(partial(world.compare, less)))
        world.update({name: next(iter(indexes), 0), some.data.name: bool(indexes)})

    m.define([best.data, some.data], facts, compute)
    return some, best
