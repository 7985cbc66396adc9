"""Any batch of plain markets, cut short for a slow target, and with its lines recorded."""

from collections.abc import Iterable
from dataclasses import dataclass

from smt.records.cases import Case
from smt.sampling.batches import Batch
from smt.workers.jobs import Job, Report
from smt.workers.lines import LineRecorder
from smt.workers.runner import Run, Runner


@dataclass(frozen=True)
class Thinned(Batch):
    """At most so many of a batch's markets, evenly spread."""

    batch: Batch
    most: int

    def cases(self, runner: Runner) -> Iterable[Case]:
        cases = list(self.batch.cases(runner))
        return cases[:: -(-len(cases) // self.most) or 1]

    def attempt(self, runner: Runner, case: Case, report: Report) -> Run | None:
        return self.batch.attempt(runner, case, report)


@dataclass(frozen=True)
class Recorded(Job):
    batch: Job

    def run(self, runner: Runner) -> Report:
        lines = LineRecorder(runner)
        with lines.recording():
            report = self.batch.run(runner)
        report.coverage = lines.coverage()
        return report
