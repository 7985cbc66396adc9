"""Covering every market of one shape, path by path.

A start is some conditions and one market that meets them. Running that market adds conditions
c1..cn, which split the start's markets exactly: those that meet them all, and for each i those that
meet c1..c(i-1) but not ci. The solver clears the first part. Each other part is a new start, unless
the solver shows it to be empty.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import repeat
from typing import Any

from smt.cases import Case
from smt.logic.evaluation import holds, value_of
from smt.logic.evidence import NO_EVIDENCE, Disagreement, Evidence, Undecided
from smt.logic.terms import FALSE, TRUE, Formula, all_of, conjuncts, negate
from smt.narrowing import Narrowing, Need, Obstacle
from smt.running import limits, randomness
from smt.running.jobs import Job, Report
from smt.running.subject import Failure, Run, Subject, plain_arguments
from smt.search.batches import RANDOM_REASON, state_reason
from smt.search.nudging import Nudger
from smt.symbolic.market import Shape, SymbolicMarket
from smt.symbolic.numbers import SymbolicNumber
from smt.symbolic.trace import Trace, kinds_of

Start = tuple[tuple[Formula, ...], dict[str, int]]

_PATHS_PER_JOB = 250
_SEEDS_TO_TRY = 500
_SYMBOLIC_SLOWDOWN = 20
_UNFAITHFUL = Obstacle(
    Need.PLAIN_VALUES, "the target gives another result on symbolic values than on plain ones"
)


@dataclass(frozen=True)
class Paths(Job):
    shape: Shape
    narrowing: Narrowing
    evidence: Evidence = NO_EVIDENCE
    starts: tuple[Start, ...] = ()  # none: begin with every market of the shape
    keep_cases: bool = False

    def run(self, subject: Subject) -> Report:
        return _Explorer(self, subject).explore()


class _Stop(Exception):
    """The job's report is complete."""


class _Explorer:
    def __init__(self, job: Paths, subject: Subject) -> None:
        from smt.search.region import Region  # it loads z3, which the parent process never needs

        self.job, self.subject = job, subject
        self.market = SymbolicMarket(subject.question.scope, job.shape, job.narrowing)
        self.region = Region(self.market, job.evidence)
        self.nudger = Nudger(conjuncts(all_of(self.market.rules.values())), self.market.amounts)
        self.report = Report()
        self.starts = list(job.starts)
        self.nonlinear: Obstacle | None = None
        self.retracing = False
        self.familiar: frozenset[Formula] | None = None

    def explore(self) -> Report:
        report = self.report
        try:
            self.starts = self.starts or self._first_start()
            inherited = len(self.starts)  # those below this height were not made by this worker
            while self.starts and report.count < _PATHS_PER_JOB:
                self.retracing = len(self.starts) > inherited
                self._cover(*self.starts.pop())
                inherited -= not self.retracing
                report.count += 1
            # Neighbours in the stack have subtrees of like size, so the halves come out even.
            halves = (self.starts[::-2][::-1], self.starts[-2::-2][::-1])
            report.rest = tuple(replace(self.job, starts=tuple(half)) for half in halves if half)
        except Disagreement as error:
            report.unfinished = str(error)
        except Undecided as error:
            report.obstacle = self.nonlinear
            report.unfinished = None if self.nonlinear else str(error)
        except _Stop:
            pass
        report.solver_seconds = self.region.seconds
        return report

    def _first_start(self) -> list[Start]:
        model = self.region.find(TRUE)
        if model is None and self.job.shape.pairs:
            return []  # the quantities leave no room for these input trades
        # Rules that contradict each other would clear every path.
        rules = all_of(self.market.rules.values())
        if model is None or not (holds(rules, model) or self.region.is_possible(rules)):
            raise Undecided(f"the scope has no {self.job.shape.bids}x{self.job.shape.asks} market")
        return [((), model)]

    def _cover(self, prefix: tuple[Formula, ...], model: dict[str, int]) -> None:
        region, case = self.region, self.market.case(model)
        region.move_to(prefix)
        # Plain first: if the target hangs or takes the process down, this is the market to blame.
        plain = self.subject.run(case)
        if plain.failure and plain.failure.finding.property == "returns":
            self._found(plain.failure, TRUE, model)
        known = frozenset(prefix)
        # A new list order changes the order of calls before any condition says so.
        retraced = self.retracing and ".place" not in prefix[-1]
        self.familiar = known - {prefix[-1]} if retraced else None
        trace, answer = self._follow(case, model, plain)
        conditions = [condition for condition in trace.conditions if condition not in known]
        if not trace.obstacle and not all(holds(condition, model) for condition in conditions):
            trace.obstacle = _UNFAITHFUL
        if len(prefix) > self.market.premises.most_conditions:
            why = "the target's paths do not come to an end"
            trace.obstacle = Obstacle(Need.CONCRETE_FIELDS, why, kinds_of(prefix[-1]))
        if plain.failure:
            if not trace.obstacle and not trace.draws:
                region.move_to((*prefix, *conditions))
            self._found(plain.failure, TRUE, model)
        if trace.obstacle:
            self._blocked(trace.obstacle)
        self.nonlinear = trace.nonlinear
        self.report.way_out = self.report.way_out or trace.keyed_by_amount
        for condition in conditions:
            flipped = (*prefix, negate(condition))
            other = self.nudger.nudged(model, flipped) or region.find(flipped[-1])
            if other is not None:
                self.starts.append((flipped, other))
            region.assume(condition)
            prefix = (*prefix, condition)
        question = self.subject.question
        safeguard = question.safeguard(answer, self.market, model)
        if not (self.job.evidence.export or self.job.evidence.cross_check):  # those want all of it
            safeguard = all_of([part for part in conjuncts(safeguard) if not trace.implies(part)])
        if safeguard == FALSE or region.is_possible(negate(safeguard)):
            sought = question.sought(answer, self.market)
            if (witness := region.find(sought)) is not None:
                self._confirm(sought, witness, seeds=_SEEDS_TO_TRY if trace.draws else 1)
        if self.job.keep_cases:
            self.report.cases += (case,)

    def _follow(self, case: Case, model: dict[str, int], plain: Run) -> tuple[Trace, Any]:
        """The symbolic run, with an obstacle on its trace unless it agrees with the plain one."""
        subject, premises = self.subject, self.market.premises
        if subject.kept_state:
            trace = Trace(premises, model)
            trace.obstacle = Obstacle(Need.SAMPLING, state_reason(subject.kept_state))
            return trace, None
        trace, answer = self._traced(lambda: self.market.arguments(model), model, plain=False)
        expected = plain.answer
        if trace.draws and not trace.obstacle:
            scope = subject.question.scope
            again, expected = self._traced(lambda: plain_arguments(case, scope), model, plain=True)
            trace.obstacle = again.obstacle
        if trace.obstacle:
            return trace, None
        if plain.drew and not trace.draws:
            trace.obstacle = Obstacle(Need.SAMPLING, RANDOM_REASON)
        elif not _agree(answer, expected, model):
            trace.obstacle = _UNFAITHFUL
        elif not trace.draws and not subject.instrumenter.meets_same_exceptions(
            trace, lambda: subject.function(*plain_arguments(case, subject.question.scope))
        ):
            why = "the target catches an exception that only plain or only symbolic values raise"
            trace.obstacle = Obstacle(Need.PLAIN_VALUES, why)
        return trace, answer

    def _traced(self, arguments: Any, model: dict[str, int], *, plain: bool) -> tuple[Trace, Any]:
        subject, familiar = self.subject, None if plain else self.familiar
        has_drawn: Callable[[], bool] = bool

        def prepare() -> tuple[Trace, list[Any]]:
            nonlocal has_drawn
            has_drawn = randomness.reseed(0, subject.watch.generators)
            return Trace(self.market.premises, model, plain=plain), arguments()

        try:
            outcome: tuple[Trace, Any] = limits.within(
                subject.call_seconds * _SYMBOLIC_SLOWDOWN,
                lambda: subject.instrumenter.run(subject.function, prepare, familiar),
            )
        except limits.OutOfTime:
            outcome = prepare()[0], None
            outcome[0].obstacle = Obstacle(Need.PLAIN_VALUES, "the target is too slow to follow")
        if not outcome[0].obstacle and has_drawn():  # from a real generator, behind the solver
            outcome[0].obstacle = Obstacle(Need.SAMPLING, RANDOM_REASON)
        if changed := subject.watch.change():
            subject.spoiled = True  # it may now hold symbolic values
            state = Obstacle(Need.SAMPLING, state_reason(changed))
            outcome[0].obstacle = outcome[0].obstacle or state
        subject.watch.include(subject.instrumenter.namespaces)
        return outcome

    def _confirm(self, sought: Formula, model: dict[str, int], seeds: int) -> None:
        case = self.market.case(model)
        for seed in range(seeds):
            if failure := self.subject.run(replace(case, seed=seed)).failure:
                self._found(failure, sought, model)
        if seeds > 1:
            why = (
                "the solver finds random draws that break the target, but no seed tried gives them"
            )
            self._blocked(Obstacle(Need.SAMPLING, why))
        self._blocked(_UNFAITHFUL)

    def _found(self, failure: Failure, sought: Formula, model: dict[str, int]) -> None:
        small = self.market.case(self.region.smallest(sought, model))
        small = replace(small, seed=failure.case.seed)
        if small != failure.case and not self.subject.spoiled:
            brief = self.subject.call_seconds / 10 if failure.finding.ran_out else None
            failure = self.subject.run(small, brief).failure or failure
        self.report.failure = failure
        raise _Stop

    def _blocked(self, obstacle: Obstacle) -> None:
        self.report.obstacle = obstacle
        raise _Stop


def _agree(symbolic: Any, plain: Any, model: dict[str, int]) -> bool:
    if type(symbolic) is SymbolicNumber:
        return bool(
            (symbolic.value_ if symbolic.is_id_ else value_of(symbolic.term_, model)) == plain
        )
    if not isinstance(symbolic, list | tuple):
        return bool(symbolic == plain)
    alike = isinstance(plain, list | tuple) and len(symbolic) == len(plain)
    return alike and all(map(_agree, symbolic, plain, repeat(model)))
