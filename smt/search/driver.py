"""One whole search: stored markets, then a proof, then as much as can be done in its place."""

import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace

from smt.logic.evidence import NO_EVIDENCE, Evidence
from smt.paths.covering import Paths
from smt.records.cases import Case
from smt.records.doubts import TIME_RAN_OUT, Cause, Doubt
from smt.records.narrowing import Narrowing, Need, Obstacle
from smt.records.scope import Scope
from smt.sampling import grids
from smt.sampling.batches import Listed
from smt.sampling.campaign import Edges, bounded, campaign, workable_size
from smt.search.confirming import Confirmer
from smt.symbolic.market import Shape, shapes
from smt.targets.limits import DEFAULT_CALL_SECONDS
from smt.workers.jobs import Job, Report
from smt.workers.pool import LocalPool, Pool, core_count, in_order
from smt.workers.question import Question
from smt.workers.runner import Failure

# Code that hashes amounts, or has lost the full proof anyway, is narrowed rather than waited for.
_MOST_PATHS_A_SIZE = 30_000
_GROWTH_PER_ORDER = 10
_MOST_GRID_MARKETS = 200_000
_OPTIONAL_GRID_SECONDS = 10
_EVERYDAY = 10**5


@dataclass(frozen=True)
class Settings:
    deadline: float | None = None  # by `time.monotonic`
    jobs: int | None = None
    call_seconds: float = DEFAULT_CALL_SECONDS
    evidence: Evidence = NO_EVIDENCE
    sample: tuple[int, int] | None = None  # a size to sample whatever the verdict
    progress: Callable[[str], None] = lambda text: None
    open_pool: Callable[[Question, float, int], Pool] = LocalPool


@dataclass
class Outcome:
    failure: Failure | None = None
    stored: bool = False  # the failure is a known one, exactly as it was given
    limits: list[str] = field(default_factory=list)  # why there is no full proof
    doubts: list[Doubt] = field(default_factory=list)  # why there is no answer at all
    covered: list[str] = field(default_factory=list)
    complete: bool = False  # every stage ran to its end
    paths: int = 0
    markets: int = 0
    solver_seconds: float = 0.0

    @property
    def verdict(self) -> str:
        if self.failure:
            return "violated"
        if self.doubts or not self.complete:
            return "inconclusive"
        return "exhausted" if self.limits else "proved"

    @property
    def reasons(self) -> tuple[str, ...]:
        return (*(doubt.reason for doubt in self.doubts), *self.limits)


class _Settled(Exception):
    """The outcome is final."""


class Search:
    """Run once. `known` markets failed before; `hints` are others that are worth trying early."""

    def __init__(self, question: Question, settings: Settings) -> None:
        self._question, self._settings, self._scope = question, settings, question.scope
        self._outcome = Outcome()
        self._pool = settings.open_pool(
            question, settings.call_seconds, settings.jobs or core_count()
        )
        self._confirmer = Confirmer(question, settings.call_seconds, settings.deadline)
        self._whole: list[Shape] = []  # proved with nothing narrowed

    def run(
        self,
        known: Sequence[Case] = (),
        hints: Sequence[Case] = (),
        *,
        opaque: str | None = None,
        skip: Callable[[Shape], bool] = lambda shape: False,
        covering: Callable[[], Iterable[Case]] = tuple,
    ) -> Outcome:
        """`opaque` is why the target cannot be followed. `skip` shapes are proved already."""
        outcome = self._outcome
        with closing(self._pool), closing(self._confirmer):
            try:
                self._try_stored(known, hints)
                if opaque:
                    outcome.limits.append(opaque)
                if opaque or not self._prove([s for s in shapes(self._scope) if not skip(s)]):
                    self._exhaust()
                if outcome.limits or outcome.doubts:
                    self._sample(self._scope, tuple(covering()))
                if self._settings.sample:
                    bids, asks = self._settings.sample
                    self._sample(replace(self._scope, bids=bids, asks=asks), ())
                outcome.complete = True
            except TimeoutError:
                outcome.doubts.append(TIME_RAN_OUT)
            except _Settled:
                pass
        if outcome.verdict in ("exhausted", "inconclusive"):
            outcome.covered[:0] = self._fully_proved(skip)
        return outcome

    def _reports(self, jobs: Iterable[Job]) -> Iterator[tuple[Job, Report]]:
        for job, report in in_order(self._pool, jobs, self._settings.deadline):
            self._outcome.solver_seconds += report.solver_seconds
            self._outcome.paths += report.count if isinstance(job, Paths) else 0
            self._outcome.markets += 0 if isinstance(job, Paths) else report.count
            # Elsewhere the solver has chosen the draws, or nothing is claimed for all of them.
            doubt = report.doubt
            if doubt and (doubt.cause is not Cause.RANDOM_DRAWS or isinstance(job, grids.Sweep)):
                self._doubt(*doubt)
            if report.unfinished:
                self._doubt(Cause.UNFINISHED, report.unfinished)
                raise _Settled
            yield job, report

    def _doubt(self, cause: Cause, reason: str) -> None:
        # One line for each kind of doubt: a second variable that keeps state adds nothing.
        if not any(cause is other.cause for other in self._outcome.doubts):
            self._outcome.doubts.append(Doubt(cause, reason))

    def _settle(self, failure: Failure | None) -> None:
        if failure is None:
            return
        self._settings.progress("shrinking a counterexample")
        try:
            self._outcome.failure = self._confirmer.confirm(failure)
        except TimeoutError:
            self._doubt(
                Cause.UNREPEATABLE,
                f"the target failed once, with no time to repeat it: {failure.finding.message}",
            )
            raise
        if self._outcome.failure is None:
            self._doubt(
                Cause.UNREPEATABLE,
                f"the target failed once, but not in a new process: {failure.finding.message}",
            )
        raise _Settled

    def _try_stored(self, known: Sequence[Case], hints: Sequence[Case]) -> None:
        for case in known:
            if failure := self._confirmer.replay(case):
                self._outcome.failure, self._outcome.stored = failure, True
                raise _Settled
        if hints:
            self._try_quickly(Listed(tuple(hints)))

    def _try_quickly(self, job: Job) -> None:
        for _, report in self._reports([job]):
            # Large numbers may only be slow for this target. The later stages can tell.
            if report.failure and not report.failure.finding.ran_out:
                self._settle(report.failure)

    def _prove(self, remaining: list[Shape]) -> bool:
        """Whether every shape was covered, if need be in narrower ranges."""
        outcome, narrowing = self._outcome, Narrowing()
        while obstacle := self._cover(remaining, narrowing):
            if obstacle.need == Need.SAMPLING:
                self._doubt(obstacle.cause, obstacle.reason)
            elif obstacle.reason not in outcome.limits:
                outcome.limits.append(obstacle.reason)
            if (narrower := narrowing.past(obstacle)) is None:
                return False
            if not narrowing:
                # A second's work may save a long search in ranges too narrow to show the bug.
                self._try_quickly(Edges(bounded(self._scope, _EVERYDAY)))
            narrowing = narrower
        if narrowing:
            outcome.covered.append(f"every market with {narrowing.describe(self._scope)}")
        return True

    def _cover(self, remaining: list[Shape], narrowing: Narrowing) -> Obstacle | None:
        """Go through the shapes, taking each off the list once it is clear."""
        unfinished = 1  # jobs of the first shape on the list
        paths: Counter[tuple[int, int]] = Counter()
        way_out = None
        jobs = (Paths(shape, narrowing, self._settings.evidence) for shape in list(remaining))
        for _, report in self._reports(jobs):
            self._settle(report.failure)
            if report.obstacle:
                return report.obstacle
            size = remaining[0][:2]
            paths[size] += report.count
            self._settings.progress(f"at {size[0]}x{size[1]}, {self._outcome.paths:,} paths so far")
            unfinished += len(report.rest) - 1
            if not unfinished:
                self._whole += [] if narrowing else remaining[:1]
                unfinished = 1
                del remaining[0]
                continue
            way_out = way_out or report.way_out
            most = _MOST_PATHS_A_SIZE // (3 if narrowing else 1)
            if (way_out or narrowing) and _foreseen(paths, size) > most:
                reason = way_out.reason if way_out else "it has too many paths even in those ranges"
                kinds = {"place", *(way_out.kinds if way_out else ())}
                if not kinds <= narrowing.concrete or paths[size] > most:
                    return Obstacle(Need.CONCRETE_FIELDS, reason, frozenset(kinds))
        return None

    def _exhaust(self) -> None:
        outcome, scope = self._outcome, self._scope
        done: list[grids.Grid] = []
        seconds_each = 0.0
        for grid in grids.ladder(scope):
            reached = any(g.scope.size == scope.size for g in done)
            required = not done or (not reached and grid.scope.size == scope.size)
            if (
                grid.scope.bids + grid.scope.asks > 12
                or (total := grid.total()) > _MOST_GRID_MARKETS
            ):
                continue
            if not required and total * seconds_each > _OPTIONAL_GRID_SECONDS:
                continue
            started = time.monotonic()
            for _, report in self._reports(grid.jobs()):
                self._settle(report.failure)
                self._settings.progress(f"trying small markets, {outcome.markets:,} so far")
            seconds_each = (time.monotonic() - started) / max(total, 2000)
            outdone = {f"every market with {g}" for g in done if grid.covers(g)}
            outcome.covered = [line for line in outcome.covered if line not in outdone]
            outcome.covered.append(f"every market with {grid}")
            done.append(grid)
        if not any(grid.scope.size == scope.size for grid in done):
            why = f"at {scope.size} there are too many markets to try them all"
            self._doubt(Cause.TOO_MANY_MARKETS, why)

    def _sample(self, scope: Scope, covering: Sequence[Case]) -> None:
        outcome, largest = self._outcome, None
        while True:
            before, slow = outcome.markets, False
            for _, report in self._reports(campaign(scope, largest, covering)):
                failure, slow = report.failure, slow or report.slow
                if failure and failure.finding.ran_out and largest is None:
                    largest = workable_size(failure.case, scope, self._confirmer.probe)
                    if largest is not None:
                        break
                self._settle(failure)
                self._settings.progress(f"sampling, {outcome.markets - before:,} markets so far")
            else:
                line = f"{outcome.markets - before:,} sampled markets with {scope.describe_size()}"
                if slow or largest is not None:
                    line += ", leaving out large numbers: the target's work grows with them"
                outcome.covered.append(line)
                return

    def _fully_proved(self, skip: Callable[[Shape], bool]) -> list[str]:
        whole = set(self._whole)
        missing = (s for s in shapes(self._scope) if s not in whole and not skip(s))
        orders = min((s.bids + s.asks for s in missing), default=None)
        if orders is None:
            return ["every market in the scope"]
        return [f"every market in the scope with up to {orders - 1} orders"] if orders > 2 else []


def _foreseen(paths: Counter[tuple[int, int]], size: tuple[int, int]) -> int:
    """How many paths this size will have at least, going by the smaller ones."""
    smaller = max((n for other, n in paths.items() if sum(other) < sum(size)), default=0)
    return max(paths[size], smaller * _GROWTH_PER_ORDER)
