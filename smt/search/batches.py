"""Running a question on plain markets."""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass

from smt.cases import Case
from smt.running.jobs import Job, Report
from smt.running.subject import Run, Subject

RANDOM_REASON = "the target draws random numbers where the solver cannot choose them"


def state_reason(name: str) -> str:
    return (
        f"the target keeps state between calls, in {name}; "
        "make that inside the function, or put it back before returning"
    )


class Batch(Job):
    @abstractmethod
    def cases(self, subject: Subject) -> Iterable[Case]: ...

    def attempt(self, subject: Subject, case: Case, report: Report) -> Run | None:
        """None ends the batch early."""
        return subject.run(case)

    def run(self, subject: Subject) -> Report:
        report = Report()
        for case in self.cases(subject):
            if (run := self.attempt(subject, case, report)) is None:
                break
            report.call_seconds += run.seconds
            if run.drew:
                report.doubt = report.doubt or RANDOM_REASON
            if run.failure:
                report.failure = run.failure
                break
            report.count += 1
        if subject.kept_state:
            report.doubt = state_reason(subject.kept_state)
        return report


@dataclass(frozen=True)
class Listed(Batch):
    listed: tuple[Case, ...]
    share_of_time: float = 1.0

    def cases(self, subject: Subject) -> Iterable[Case]:
        return self.listed

    def attempt(self, subject: Subject, case: Case, report: Report) -> Run:
        return subject.run(case, subject.call_seconds * self.share_of_time)
