"""Running a target's rewritten code, with stand-ins for its state, and leaving no trace of it."""

from collections.abc import Callable
from itertools import repeat
from typing import TYPE_CHECKING, Any

from smt.logic.evaluation import value_of
from smt.logic.terms import Formula
from smt.records.cases import Case
from smt.records.doubts import RANDOM_DRAWS, Cause, Doubt
from smt.records.narrowing import Need, Obstacle
from smt.symbolic.instrument import Instrumenter
from smt.symbolic.trace import Premises, Trace
from smt.symbolic.values.numbers import SymbolicNumber
from smt.symbolic.values.state import Memory
from smt.targets import limits, randomness

if TYPE_CHECKING:
    from smt.workers.runner import Runner

_SLOWDOWN = 20


def follow(
    runner: "Runner",
    instrumenter: Instrumenter,
    begin: Callable[[], tuple[Trace, list[Any]]],
    familiar: frozenset[Formula] | None = None,
) -> tuple[Trace, Any]:
    """The trace and the answer. `begin` gives a new trace and new arguments for each attempt."""
    memory = Memory(runner.watch)
    has_drawn: Callable[[], bool] = bool

    def prepare() -> tuple[Trace, list[Any]]:
        nonlocal has_drawn
        has_drawn = randomness.reseed(0, runner.watch.survey.generators)
        trace, arguments = begin()
        memory.stand_in(trace)
        return trace, arguments

    try:
        trace, answer = limits.within(
            runner.call_seconds * _SLOWDOWN,
            lambda: instrumenter.run(runner.function, prepare, familiar),
        )
    except limits.OutOfTime:
        trace, answer = begin()[0], None
        trace.obstacle = Obstacle(Need.PLAIN_VALUES, "the target is too slow to follow")
    finally:
        memory.put_back()
    runner.spoiled |= bool(memory.changed)  # a compiled object may now hold symbolic values
    runner.watch.survey.names_the_zone |= trace.uses_the_zone
    if trace.obstacle:  # a run that is cut short leaves things half done in any code
        return trace, None
    runner.changed = runner.changed or memory.changed
    doubt = runner.state_doubt or memory.doubt
    if trace.kept:
        doubt = doubt or _state_in(answer, trace)
    if has_drawn():  # from a real generator, behind the solver
        doubt = doubt or RANDOM_DRAWS
    if doubt:
        trace.obstacle = Obstacle.from_doubt(doubt)
    return trace, answer


def outside_influence(runner: "Runner", case: Case, expected: Any) -> Doubt | None:
    """How the clock or kept state bears on one plain market, whose answer is known."""
    scope = runner.claim.scope
    trace, answer = follow(
        runner,
        runner.plain_instrumenter,
        lambda: (Trace(Premises(), {}, plain=True), scope.arguments(case)),
    )
    if trace.obstacle and trace.obstacle.need == Need.SAMPLING:
        return Doubt(trace.obstacle.cause, trace.obstacle.reason)
    if not trace.obstacle and agree(answer, expected, {}):
        return None
    why = trace.obstacle.reason if trace.obstacle else "it gives two results for one market"
    if trace.kept:
        return next(iter(trace.kept.values()))("")
    return Doubt(Cause.OUTSIDE_WORLD, f"the target may depend on the clock or on a cache: {why}")


def agree(symbolic: Any, plain: Any, model: dict[str, int]) -> bool:
    if type(symbolic) is SymbolicNumber:
        return bool(
            (symbolic.value_ if symbolic.is_id_ else value_of(symbolic.term_, model)) == plain
        )
    if not isinstance(symbolic, list | tuple):
        return bool(symbolic == plain)
    alike = isinstance(plain, list | tuple) and len(symbolic) == len(plain)
    return alike and all(map(agree, symbolic, plain, repeat(model)))


def _state_in(answer: Any, trace: Trace) -> Doubt | None:
    if type(answer) is SymbolicNumber:
        names = trace.kept.keys() & answer.term_.names
        return trace.kept[min(names)]("its result") if names else None
    parts = answer if isinstance(answer, list | tuple) else ()
    return next(filter(None, (_state_in(part, trace) for part in parts)), None)
