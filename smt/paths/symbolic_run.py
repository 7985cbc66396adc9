"""One market run on symbolic values, and held against its run on plain ones."""

from typing import Any

from smt.kinds.scope import SymbolicInput
from smt.logic.terms import Formula
from smt.records.cases import Case
from smt.records.doubts import RANDOM_DRAWS
from smt.records.narrowing import Need, Obstacle
from smt.symbolic.trace import Trace
from smt.workers.following import agree, follow
from smt.workers.runner import Run, Runner

UNFAITHFUL = Obstacle(
    Need.PLAIN_VALUES, "the target gives another result on symbolic values than on plain ones"
)


class SymbolicRunner:
    def __init__(self, runner: Runner, market: SymbolicInput) -> None:
        self.runner, self.market = runner, market
        self.familiar: frozenset[Formula] | None = None  # the part of the path traced before

    def run(self, case: Case, model: dict[str, int], plain: Run) -> tuple[Trace, Any]:
        """The symbolic run, with an obstacle on its trace unless it agrees with the plain one."""
        runner, premises = self.runner, self.market.premises
        if doubt := runner.state_doubt:
            trace = Trace(premises, model)
            trace.obstacle = Obstacle.from_doubt(doubt)
            return trace, None
        trace, answer = self._traced(lambda: self.market.arguments(model), model, plain=False)
        expected = plain.answer
        if trace.draws and not trace.obstacle:
            scope = runner.claim.scope
            again, expected = self._traced(lambda: scope.arguments(case), model, plain=True)
            trace.obstacle = again.obstacle
        if trace.obstacle:
            return trace, None
        if plain.drew and not trace.draws:
            trace.obstacle = Obstacle.from_doubt(RANDOM_DRAWS)
        elif not agree(answer, expected, model):
            trace.obstacle = UNFAITHFUL
        elif not trace.draws and not self._meets_same_exceptions(trace, case):
            why = "the target catches an exception that only plain or only symbolic values raise"
            trace.obstacle = Obstacle(Need.PLAIN_VALUES, why)
            if made := runner.watch.made_by_calls():  # its stand-in is there from the first call
                trace.obstacle = Obstacle.from_doubt(runner.watch.doubt(made[0]))
        return trace, answer

    def _meets_same_exceptions(self, trace: Trace, case: Case) -> bool:
        runner = self.runner
        with runner.watch.without_what_calls_made():
            return runner.instrumenter.meets_same_exceptions(
                trace, lambda: runner.function(*runner.claim.scope.arguments(case))
            )

    def _traced(self, arguments: Any, model: dict[str, int], *, plain: bool) -> tuple[Trace, Any]:
        return follow(
            self.runner,
            self.runner.instrumenter,
            lambda: (Trace(self.market.premises, model, plain=plain), arguments()),
            None if plain else self.familiar,
        )
