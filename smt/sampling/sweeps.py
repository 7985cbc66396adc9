"""Running every market of a grid, for code that only runs on plain values."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from smt.claims.certificates import WHOLE, Receipt
from smt.kinds.scope import Grid, Shape
from smt.records.cases import Case
from smt.records.options import Engine
from smt.sampling.batches import Batch
from smt.workers.jobs import Report
from smt.workers.runner import Run, Runner

_MARKETS_PER_JOB = 1000


@dataclass(frozen=True)
class Sweep(Batch):
    grid: Grid
    shape: Shape
    start: int

    def cases(self, runner: Runner) -> Iterable[Case]:
        return self.grid.cases(self.shape, self.start, self.start + _MARKETS_PER_JOB)

    def attempt(self, runner: Runner, case: Case, report: Report) -> Run:
        """Where state is kept, also as the first call after the import."""
        run = runner.run(case)
        if runner.claim.known_state and not run.failure:
            with runner.watch.as_first_call():
                return runner.run(case)
        return run

    def run(self, runner: Runner) -> Report:
        report = super().run(runner)
        if not report.failure:
            # A part is the shape's markets from some number on.
            took = frozenset({str(self.start)}) if self.start else WHOLE
            stop = self.start + _MARKETS_PER_JOB
            left = frozenset({str(stop)} if stop < self.grid.count(self.shape) else ())
            claim = runner.claim_fingerprint
            report.receipt = Receipt(claim, Engine.GRIDS, self.shape, str(self.grid), took, left)
        return report


def sweeps(grid: Grid) -> Iterator[Sweep]:
    for shape in grid.shapes():
        for start in range(0, grid.count(shape), _MARKETS_PER_JOB):
            yield Sweep(grid, shape, start)
