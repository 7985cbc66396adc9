"""What the stages of one search share: its workers, and the outcome that they build up."""

import time
from collections.abc import Iterable, Iterator
from typing import TypeVar, cast

from smt.claims.certificates import Tally
from smt.paths.covering import Paths
from smt.records.doubts import Cause, Doubt
from smt.search.confirming import Confirmer
from smt.search.outcome import Outcome
from smt.search.settings import Notice, Settings
from smt.workers.answers import Answered
from smt.workers.jobs import Job, Report
from smt.workers.pool import HeadStart, core_count, in_order
from smt.workers.runner import Failure

_LONG_SECONDS = 120
_MOST_ANSWERS = 5000
_Job = TypeVar("_Job", bound=Job)


class Settled(Exception):
    """The outcome is final."""


class NewState(Exception):
    """These variables change between calls, which the paths so far took no account of."""

    def __init__(self, names: tuple[str, ...]) -> None:
        self.names = names


class Session:
    def __init__(self, tally: Tally, settings: Settings, *, may_restart: bool) -> None:
        self.claim = claim = tally.claim
        self.scope, self.settings = claim.scope, settings
        self.outcome = Outcome(tally)
        self.confirmer = Confirmer(claim, settings.deadline)
        self.pool = settings.open_pool(claim, settings.jobs or core_count())
        self.answered: list[Answered] = []
        self._opened = time.monotonic()
        self._may_restart, self._has_warned = may_restart, False

    def start_early(self, job: Job) -> None:
        """If there is a core to spare for it."""
        if (self.settings.jobs or core_count()) > 1:
            self.pool = HeadStart(self.pool, job)

    def close(self) -> None:
        self.confirmer.close()
        self.pool.close()

    def reports(
        self, jobs: Iterable[_Job], *, optional: bool = False
    ) -> Iterator[tuple[_Job, Report]]:
        """Their reports, counted. A job that cannot be done ends the search, unless optional.

        The receipt for every size is left for the caller to add, once it has been seconded.
        """
        outcome = self.outcome
        for job, report in in_order(self.pool, jobs, self.settings.deadline):
            outcome.start_seconds = outcome.start_seconds or time.monotonic() - self._opened
            outcome.solver_seconds += report.solver_seconds
            outcome.paths += report.count if isinstance(job, Paths) else 0
            outcome.markets += report.other_markets if isinstance(job, Paths) else report.count
            if not (report.new_state or report.doubt):
                self._keep_answers(report)
            outcome.coverage = outcome.coverage.joined(report.coverage)
            outcome.assumed |= report.assumed
            outcome.ignored |= report.ignored
            if report.new_state and self._may_restart and not (report.failure or optional):
                raise NewState(report.new_state)
            if report.unfinished and not optional:
                self.doubt(Doubt(Cause.UNFINISHED, report.unfinished))
                raise Settled
            if report.receipt and report.receipt.shape is not None:
                outcome.tally.add(report.receipt)
            yield cast(_Job, job), report  # what a job leaves over is of its own kind

    def _keep_answers(self, report: Report) -> None:
        is_new = not report.coverage.reached <= self.outcome.coverage.reached
        within = (each for each in report.answered if self.scope.fits(each.case))
        self.answered += within if is_new else (each for each in within if not each.is_first)
        if len(self.answered) > _MOST_ANSWERS:
            self.answered = [a for n, a in enumerate(self.answered) if a.is_first or n % 2]

    def doubt(self, doubt: Doubt | None) -> None:
        # One line for each kind of doubt: a second variable that keeps state adds nothing.
        if doubt and all(doubt.cause is not other.cause for other in self.outcome.doubts):
            self.outcome.doubts.append(doubt)

    def doubt_unless_drawn(self, doubt: Doubt | None) -> None:
        """For a sample: the solver has chosen the draws, or nothing is claimed for all of them."""
        if doubt and doubt.cause is not Cause.RANDOM_DRAWS:
            self.doubt(doubt)

    def settle(self, failure: Failure | None) -> None:
        """A failure ends the search, even one that does not happen again."""
        if failure:
            self.outcome.failure = self.confirmed(failure)
            raise Settled

    def confirmed(self, failure: Failure) -> Failure | None:
        """The failure, shrunk and repeated in a new process. If it is not, there is a doubt."""
        self.settings.progress("shrinking a counterexample")
        small, how = None, "with no time to repeat it"
        try:
            small, how = self.confirmer.confirm(failure), "but not in a new process"
        finally:
            if small is None:
                why = f"the target failed once, {how}: {failure.finding.message}"
                self.doubt(Doubt(Cause.UNREPEATABLE, why))
        return small

    def warn_if_long(self, seconds: float, advice: str) -> None:
        """`seconds` is a forecast of the time that is left."""
        if seconds > _LONG_SECONDS and not self._has_warned:
            self._has_warned = True
            minutes = round(min(seconds, 10**9) / 60)
            length = f"about {minutes} minutes" if minutes < 90 else "hours"
            self.settings.progress(Notice(f"this may take {length}. {advice}"))
