"""Running a claim on plain markets."""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar

from smt.records import doubts
from smt.records.cases import Case
from smt.workers.jobs import Job, Report
from smt.workers.runner import Run, Runner

_ALWAYS_AUDITED_ORDERS = 3
_FIRST_AUDITED = 50
_AUDIT_STRIDE = 7  # it shares no factor with the cycles of a grid


class Batch(Job):
    # Where the code names a clock, a cache or state, markets are run again to see if it matters.
    audited: ClassVar[bool] = True

    @abstractmethod
    def cases(self, runner: Runner) -> Iterable[Case]: ...

    def attempt(self, runner: Runner, case: Case, report: Report) -> Run | None:
        """None ends the batch early."""
        return runner.run(case)

    def run(self, runner: Runner) -> Report:
        report = Report()
        for case in self.cases(runner):
            if (run := self.attempt(runner, case, report)) is None:
                break
            report.call_seconds += run.seconds
            if run.drew:
                report.doubt = report.doubt or doubts.RANDOM_DRAWS
            if run.failure:
                report.failure = run.failure
                break
            is_due = self.audited and _is_worth_an_audit(case, report.count)
            if is_due and not (report.doubt or runner.changed) and runner.watch.may_vary():
                from smt.workers.following import outside_influence

                report.doubt = outside_influence(runner, case, run.answer)
            report.count += 1
        report.doubt = runner.state_doubt or report.doubt
        return report


def _is_worth_an_audit(case: Case, number: int) -> bool:
    """One costs several plain runs, and larger markets mostly repeat each other's branches."""
    is_small = case.size <= _ALWAYS_AUDITED_ORDERS
    return is_small or number < _FIRST_AUDITED or number % _AUDIT_STRIDE == 0


@dataclass(frozen=True)
class Listed(Batch):
    audited = False
    listed: tuple[Case, ...]
    share_of_time: float = 1.0

    def cases(self, runner: Runner) -> Iterable[Case]:
        return self.listed

    def attempt(self, runner: Runner, case: Case, report: Report) -> Run:
        return runner.run(case, runner.call_seconds * self.share_of_time)
