"""Running markets again in a new process, to see what the first runs could not."""

from dataclasses import dataclass

from smt.claims.claim import Finding
from smt.records.doubts import kept_state
from smt.workers.answers import Answered
from smt.workers.jobs import Job, Report
from smt.workers.runner import Failure, Runner


@dataclass(frozen=True)
class Repeats(Job):
    """The report's failure, if it has one, is a market that gave another answer."""

    answered: tuple[Answered, ...]
    looks_at_heap: bool = False

    def run(self, runner: Runner) -> Report:
        from smt.targets import shifted_clock
        from smt.targets.heap import Heap

        report = Report()
        for whole in (False, True) if self.looks_at_heap else (False,):
            heap = Heap(runner.watch.survey, whole=whole) if self.looks_at_heap else None
            for case, answer, *_ in self.answered:
                shifted_clock.move_on()
                run = runner.run(case)
                if run.failure or run.answer != answer:
                    return Report(failure=run.failure or Failure(case, Finding("returns", "")))
                report.count += 1
            for name in heap.changed() if heap else ():
                if not runner.watch.survey.is_ignored(name):
                    return Report(doubt=kept_state(name, in_dependency=whole))
                runner.watch.ignored.add(name)
        return report
