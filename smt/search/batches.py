"""Running a question on plain markets."""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar

from smt.cases import Case
from smt.running.jobs import Job, Report
from smt.running.subject import Subject

RANDOM_REASON = "the target draws random numbers where the solver cannot choose them"


def state_reason(name: str) -> str:
    return (
        f"the target keeps state between calls, in {name}; "
        "make that inside the function, or put it back before returning"
    )


class Batch(Job):
    repeats: ClassVar[bool] = False  # run each market twice, to see that it settles the answer

    @abstractmethod
    def cases(self, subject: Subject) -> Iterable[Case]: ...

    def seconds_per_call(self, subject: Subject) -> float:
        return subject.call_seconds

    def run(self, subject: Subject) -> Report:
        report, seconds = Report(), self.seconds_per_call(subject)
        for case in self.cases(subject):
            run = subject.run(case, seconds)
            report.call_seconds += run.seconds
            if self.repeats and not run.failure:
                first, run = run, subject.run(case, seconds)
                if first.answer != run.answer:
                    report.doubt = "the target gives two different results for one market"
            if run.drew:
                report.doubt = RANDOM_REASON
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

    def seconds_per_call(self, subject: Subject) -> float:
        return subject.call_seconds * self.share_of_time
