"""Covering every market of one shape, path by path.

A start is some conditions and one market that meets them. Running that market adds conditions
c1..cn, which split the start's markets exactly: those that meet them all, and for each i those that
meet c1..c(i-1) but not ci. The solver clears the first part. Each other part is a new start, unless
the solver shows it to be empty.
"""

from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from typing import Any

from smt.claims.certificates import FIRST_CALL, WHOLE, Receipt
from smt.kinds.scope import Shape, size_text
from smt.logic.evaluation import holds
from smt.logic.solver_options import Z3_ALONE, Disagreement, SolverOptions, Undecided
from smt.logic.terms import FALSE, TRUE, Formula, all_of, conjuncts, negate
from smt.paths.branch_flips import BranchFlipper
from smt.paths.predictions import PredictionCheck
from smt.paths.symbolic_run import UNFAITHFUL, SymbolicRunner
from smt.records.cases import Case
from smt.records.doubts import Cause, Doubt
from smt.records.fingerprints import fingerprint
from smt.records.narrowing import Narrowing, Need, Obstacle
from smt.records.options import Engine
from smt.symbolic.trace import Trace, kinds_in
from smt.workers.jobs import Job, Report
from smt.workers.lines import LineRecorder
from smt.workers.runner import Failure, Runner

Start = tuple[tuple[Formula, ...], dict[str, int]]

_PATHS_PER_JOB = 250
_MOST_NEIGHBOURS = 40
_SEEDS_TO_TRY = 500


@dataclass(frozen=True)
class Paths(Job):
    shape: Shape
    narrowing: Narrowing
    solver_options: SolverOptions = Z3_ALONE
    starts: tuple[Start, ...] = ()  # none: begin with every market of the shape
    keep_cases: bool = False
    checks_predictions: bool = False
    first_call: bool = False  # with the values that the import left, in place of unknown state

    def run(self, runner: Runner) -> Report:
        with runner.watch.as_first_call() if self.first_call else nullcontext():
            return _Explorer(self, runner).explore()


@dataclass(frozen=True)
class Neighbours(Job):
    """The path of one market, and some that part from it at one branch. It earns no receipt."""

    case: Case
    solver_options: SolverOptions = Z3_ALONE

    def run(self, runner: Runner) -> Report:
        shape, model = runner.claim.scope.locate(self.case)
        job = Paths(shape, Narrowing(), self.solver_options, checks_predictions=True)
        return _Explorer(job, runner).look_around(model)


class _Stop(Exception):
    """The job's report is complete."""


class _Explorer:
    def __init__(self, job: Paths, runner: Runner) -> None:
        from smt.paths.region import Region  # it loads z3, which the parent process never needs

        self.job, self.runner = job, runner
        self.market = runner.claim.scope.symbolic(job.shape, job.narrowing)
        self.region = Region(self.market, job.solver_options)
        self.flipper = BranchFlipper(
            conjuncts(all_of(self.market.rules.values())), self.market.amounts
        )
        self.report = Report()
        self.starts = list(job.starts)
        self.nonlinear: Obstacle | None = None
        self.retracing = False
        self.symbolic = SymbolicRunner(runner, self.market)
        self.lines = LineRecorder(runner)
        part = "".join(map(repr, job.starts[-1][0])) if job.starts else ""
        self.predictions = PredictionCheck(runner, self.market, self.lines, job.shape, part)

    def explore(self) -> Report:
        report = self.report
        try:
            self.starts = self.starts or self._first_start()
            inherited = len(self.starts)  # those below this height were not made by this worker
            while self.starts and report.count < _PATHS_PER_JOB:
                self.retracing = len(self.starts) > inherited
                self._cover(*self.starts.pop())
                if not self.retracing:
                    inherited -= 1
                report.count += 1
            # Neighbours in the stack have subtrees of like size, so the halves come out even.
            halves = (self.starts[::-2][::-1], self.starts[-2::-2][::-1])
            report.rest = tuple(replace(self.job, starts=tuple(half)) for half in halves if half)
            report.receipt = self._receipt()
        except Disagreement as error:
            report.unfinished = str(error)
        except Undecided as error:
            report.obstacle = self.nonlinear
            report.unfinished = None if self.nonlinear else str(error)
        except _Stop:
            pass
        report.solver_seconds = self.region.seconds
        report.other_markets, report.coverage = self.predictions.markets, self.lines.coverage()
        return report

    def look_around(self, model: dict[str, int]) -> Report:
        with suppress(Undecided, _Stop):
            self._cover((), model)
            for start in self.starts[:: 1 + len(self.starts) // _MOST_NEIGHBOURS]:
                self._cover(*start, splits=False)
                self.report.count += 1
        return self.report

    def _receipt(self) -> Receipt:
        job = self.job
        took, left = (
            frozenset(fingerprint(repr(prefix), job.first_call) for prefix, _ in starts)
            for starts in (job.starts, self.starts)
        )
        narrowed = fingerprint(job.narrowing) if job.narrowing else ""
        claim = self.runner.claim_fingerprint
        took = took or (FIRST_CALL if job.first_call else WHOLE)
        return Receipt(claim, Engine.PATHS, job.shape, narrowed, took, left)

    def _first_start(self) -> list[Start]:
        model = self.region.find(TRUE)
        if model is None and self.market.may_be_empty:
            return []
        # Rules that contradict each other would clear every path.
        rules = all_of(self.market.rules.values())
        if model is None or not (holds(rules, model) or self.region.is_possible(rules)):
            raise Undecided(f"the scope has no {size_text(self.job.shape.size)} market")
        return [((), model)]

    def _cover(
        self, prefix: tuple[Formula, ...], model: dict[str, int], *, splits: bool = True
    ) -> None:
        self.region.move_to(prefix)
        trace, answer, conditions = self._run(prefix, model)
        self.nonlinear = trace.nonlinear
        self.report.way_out = self.report.way_out or trace.keyed_by_amount
        if splits:
            self._split(prefix, conditions, model)
        else:
            self.region.move_to((*prefix, *conditions))
        self._clear(trace, answer, model)
        if self.job.checks_predictions:
            self._check_prediction([*prefix, *conditions], model, answer, trace)
        if self.job.keep_cases:
            self.report.cases += (self.market.case(model),)

    def _run(
        self, prefix: tuple[Formula, ...], model: dict[str, int]
    ) -> tuple[Trace, Any, list[Formula]]:
        """The market's trace, its answer, and the conditions that it adds to the prefix."""
        case = self.market.case(model)
        # Plain first: if the target hangs or takes the process down, this is the market to blame.
        with self.lines.recording():
            plain = self.runner.run(case)
        if plain.failure and plain.failure.finding.property == "returns":
            self._found(plain.failure, TRUE, model)
        known = frozenset(prefix)
        # A new list order changes the order of calls before any condition says so.
        retraced = self.retracing and "place" not in kinds_in(prefix[-1])
        self.symbolic.familiar = known - {prefix[-1]} if retraced else None
        trace, answer = self.symbolic.run(case, model, plain)
        conditions = [condition for condition in trace.conditions if condition not in known]
        if not trace.obstacle and not all(holds(condition, model) for condition in conditions):
            trace.obstacle = UNFAITHFUL
        if len(prefix) > self.market.premises.most_conditions:
            why = "the target's paths do not come to an end"
            trace.obstacle = Obstacle(Need.CONCRETE_FIELDS, why, kinds_in(prefix[-1]))
        if plain.failure:
            if not trace.obstacle and not trace.draws:
                self.region.move_to((*prefix, *conditions))
            self._found(plain.failure, TRUE, model)
        if trace.obstacle:
            self._blocked(trace.obstacle)
        return trace, answer, conditions

    def _split(
        self, prefix: tuple[Formula, ...], conditions: list[Formula], model: dict[str, int]
    ) -> None:
        """Make a start of each branch not taken, and narrow the region to this path."""
        for condition in conditions:
            flipped = (*prefix, negate(condition))
            other = self.flipper.flipped(model, flipped) or self.region.find(flipped[-1])
            if other is not None:
                self.starts.append((flipped, other))
            self.region.assume(condition)
            prefix = (*prefix, condition)

    def _clear(self, trace: Trace, answer: Any, model: dict[str, int]) -> None:
        """Show that no market of the path is sought, or stop at one that is."""
        claim = self.runner.claim
        safeguard = claim.safeguard(answer, self.market, model)
        options = self.job.solver_options
        if not (options.export or options.cross_check):  # those want all of it
            safeguard = all_of([part for part in conjuncts(safeguard) if not trace.implies(part)])
        if safeguard == FALSE or self.region.is_possible(negate(safeguard)):
            sought = claim.sought(answer, self.market)
            if (witness := self.region.find(sought)) is not None:
                self._confirm(sought, witness, seeds=_SEEDS_TO_TRY if trace.draws else 1)

    def _check_prediction(
        self, conditions: list[Formula], model: dict[str, int], answer: Any, trace: Trace
    ) -> None:
        miss = self.predictions.miss(conditions, model, answer, draws=bool(trace.draws))
        if isinstance(miss, Doubt):
            self._blocked(Obstacle.from_doubt(miss))
        elif miss:
            self.report.failure = miss
            raise _Stop

    def _confirm(self, sought: Formula, model: dict[str, int], seeds: int) -> None:
        case = self.market.case(model)
        for seed in range(seeds):
            if failure := self.runner.run(replace(case, seed=seed)).failure:
                self._found(failure, sought, model)
        if seeds > 1:
            why = (
                "the solver finds random draws that break the target, but no seed tried gives them"
            )
            self._blocked(Obstacle(Need.SAMPLING, why, cause=Cause.RANDOM_DRAWS))
        self._blocked(UNFAITHFUL)

    def _found(self, failure: Failure, sought: Formula, model: dict[str, int]) -> None:
        small = self.market.case(self.region.smallest(sought, model))
        small = replace(small, seed=failure.case.seed)
        if small != failure.case and not self.runner.spoiled:
            brief = self.runner.call_seconds / 10 if failure.finding.ran_out else None
            failure = self.runner.run(small, brief).failure or failure
        self.report.failure = failure
        raise _Stop

    def _blocked(self, obstacle: Obstacle) -> None:
        self.report.obstacle = obstacle
        raise _Stop
