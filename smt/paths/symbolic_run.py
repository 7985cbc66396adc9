"""One market run on symbolic values, and held against its run on plain ones."""

from collections.abc import Callable
from itertools import repeat
from typing import Any

from smt.logic.evaluation import value_of
from smt.logic.terms import Formula
from smt.records.cases import Case
from smt.records.doubts import RANDOM_DRAWS, kept_state
from smt.records.narrowing import Need, Obstacle
from smt.symbolic.market import SymbolicMarket
from smt.symbolic.numbers import SymbolicNumber
from smt.symbolic.trace import Trace
from smt.targets import limits, randomness
from smt.workers.arguments import plain_arguments
from smt.workers.runner import Run, Runner

_SYMBOLIC_SLOWDOWN = 20
UNFAITHFUL = Obstacle(
    Need.PLAIN_VALUES, "the target gives another result on symbolic values than on plain ones"
)


class SymbolicRunner:
    def __init__(self, runner: Runner, market: SymbolicMarket) -> None:
        self.runner, self.market = runner, market
        self.familiar: frozenset[Formula] | None = None  # the part of the path traced before

    def run(self, case: Case, model: dict[str, int], plain: Run) -> tuple[Trace, Any]:
        """The symbolic run, with an obstacle on its trace unless it agrees with the plain one."""
        runner, premises = self.runner, self.market.premises
        if runner.kept_state:
            trace = Trace(premises, model)
            trace.obstacle = Obstacle.from_doubt(kept_state(runner.kept_state))
            return trace, None
        trace, answer = self._traced(lambda: self.market.arguments(model), model, plain=False)
        expected = plain.answer
        if trace.draws and not trace.obstacle:
            scope = runner.question.scope
            again, expected = self._traced(lambda: plain_arguments(case, scope), model, plain=True)
            trace.obstacle = again.obstacle
        if trace.obstacle:
            return trace, None
        if plain.drew and not trace.draws:
            trace.obstacle = Obstacle.from_doubt(RANDOM_DRAWS)
        elif not _agree(answer, expected, model):
            trace.obstacle = UNFAITHFUL
        elif not trace.draws and not runner.instrumenter.meets_same_exceptions(
            trace, lambda: runner.function(*plain_arguments(case, runner.question.scope))
        ):
            why = "the target catches an exception that only plain or only symbolic values raise"
            trace.obstacle = Obstacle(Need.PLAIN_VALUES, why)
        return trace, answer

    def _traced(self, arguments: Any, model: dict[str, int], *, plain: bool) -> tuple[Trace, Any]:
        runner, familiar = self.runner, None if plain else self.familiar
        has_drawn: Callable[[], bool] = bool

        def prepare() -> tuple[Trace, list[Any]]:
            nonlocal has_drawn
            has_drawn = randomness.reseed(0, runner.watch.generators)
            return Trace(self.market.premises, model, plain=plain), arguments()

        try:
            outcome: tuple[Trace, Any] = limits.within(
                runner.call_seconds * _SYMBOLIC_SLOWDOWN,
                lambda: runner.instrumenter.run(runner.function, prepare, familiar),
            )
        except limits.OutOfTime:
            outcome = prepare()[0], None
            outcome[0].obstacle = Obstacle(Need.PLAIN_VALUES, "the target is too slow to follow")
        if not outcome[0].obstacle and has_drawn():  # from a real generator, behind the solver
            outcome[0].obstacle = Obstacle.from_doubt(RANDOM_DRAWS)
        if changed := runner.watch.change():
            runner.spoiled = True  # it may now hold symbolic values
            state = Obstacle.from_doubt(kept_state(changed))
            outcome[0].obstacle = outcome[0].obstacle or state
        runner.watch.include(runner.instrumenter.namespaces)
        return outcome


def _agree(symbolic: Any, plain: Any, model: dict[str, int]) -> bool:
    if type(symbolic) is SymbolicNumber:
        return bool(
            (symbolic.value_ if symbolic.is_id_ else value_of(symbolic.term_, model)) == plain
        )
    if not isinstance(symbolic, list | tuple):
        return bool(symbolic == plain)
    alike = isinstance(plain, list | tuple) and len(symbolic) == len(plain)
    return alike and all(map(_agree, symbolic, plain, repeat(model)))
