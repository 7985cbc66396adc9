"""Checking a proof against runs that it did not come from.

A path claims that every market which meets its conditions takes the same branches and gives the
result that its terms say. If the engine lost a branch, the path's own market agrees all the same,
and only another one can show it.
"""

import os
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from smt.kinds.scope import Shape, SymbolicInput
from smt.logic.evaluation import Model, value_of
from smt.logic.terms import Formula, Term
from smt.paths.other_markets import OtherMarkets
from smt.records.cases import Case
from smt.records.doubts import Cause, Doubt
from smt.symbolic.values.numbers import SymbolicNumber
from smt.symbolic.values.proxy import is_proxy
from smt.workers.constants import constants_in
from smt.workers.lines import LineRecorder, Step
from smt.workers.runner import Failure, Run, Runner

# Markets for each of a shape's first paths, by its orders and trades. Small shapes have few paths
# and reach most of the code, so they get the most.
_FOR_FIRST_PATHS = {2: 80, 3: 12, 4: 6, 5: 4, 6: 3}
_FIRST_PATHS = 4
_FOR_ANY_PATH = 0.25
_CALLS_IN_A_QUICK_RUN = 500


class PredictionCheck:
    def __init__(
        self, runner: Runner, market: SymbolicInput, lines: LineRecorder, shape: Shape, seed: str
    ) -> None:
        """`seed` tells this part of the shape's paths from the others. The first has none."""
        self.markets = 0
        self._runner, self._market, self._lines = runner, market, lines
        self._seed = f"{shape}{seed}"
        self._for_first_paths = 0 if seed else _FOR_FIRST_PATHS.get(market.bulk, 1)
        self._paths, self._credit = 0, 1.0

    @cached_property
    def _others(self) -> OtherMarkets:
        scope = self._runner.claim.scope
        return OtherMarkets(self._market, scope, constants_in(self._runner), self._seed)

    def miss(
        self, conditions: Sequence[Formula], own: Model, answer: Any, *, draws: bool
    ) -> Failure | Doubt | None:
        """The first market of this path that breaks a property, or defies the prediction."""
        if not (count := self._allowance()):
            return None
        own_case = self._market.case(own)
        usual = self._run(own_case)[1]
        for model in self._others.of_path(conditions, own, list(_terms(answer)), count):
            case = self._market.case(model)
            run, steps = self._run(case)
            self.markets += 1
            if run.failure:
                return run.failure
            if draws:  # the path chose them, and a plain run does not
                continue
            if not _is_predicted(run.answer, answer, model):
                return self._doubt("gives another result", case)
            # In another list order, right code may come to the same result by other steps.
            reordered = any(model[name] != own[name] for name in own if name.endswith(".place"))
            if steps != usual and not reordered and (line := self._parting(own_case, case)):
                return self._doubt(f"takes another branch at {line}", case)
        return None

    def _allowance(self) -> int:
        share = self._for_first_paths * min(1, _FIRST_PATHS / (self._paths + 1))
        share *= min(1, _CALLS_IN_A_QUICK_RUN / max(self._lines.calls, 1))
        self._paths += 1
        self._credit += max(share, _FOR_ANY_PATH)
        # Markets come at least two at a time, since their path's own must be run again with them.
        count = int(self._credit) if self._credit >= 2 else 0
        self._credit -= count
        return count

    def _run(self, case: Case) -> tuple[Run, set[Step]]:
        steps: set[Step] = set()
        with self._lines.recording(steps):
            return self._runner.run(case), steps

    def _parting(self, own: Case, other: Case) -> str | None:
        """Where two runs part. Both are repeats, so a memoised helper is skipped in both."""
        if not (different := self._run(own)[1] ^ self._run(other)[1]):
            return None
        filename, line, _ = min(different)
        return f"{os.path.basename(filename)}:{line}"

    def _doubt(self, what: str, case: Case) -> Doubt:
        real = self._runner.claim.scope.exact(case)
        return Doubt(
            Cause.UNREPEATABLE,
            f"the target {what} than dsa predicted ({real.in_brief()}), "
            "so it depends on something that dsa does not follow",
        )


def _terms(answer: Any) -> Iterator[Term]:
    if type(answer) is SymbolicNumber:
        yield answer.term_
    elif not is_proxy(answer) and isinstance(answer, list | tuple):
        for part in answer:
            yield from _terms(part)


def _is_predicted(plain: Any, symbolic: Any, model: Model) -> bool:
    if type(symbolic) is SymbolicNumber:
        return bool(value_of(symbolic.term_, model) == plain)
    if is_proxy(symbolic):  # a value that is only shown, and has no term
        return True
    if not isinstance(symbolic, list | tuple):
        return bool(symbolic == plain)
    alike = isinstance(plain, list | tuple) and len(plain) == len(symbolic)
    return alike and all(_is_predicted(*parts, model) for parts in zip(plain, symbolic))
