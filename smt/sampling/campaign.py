"""Sampling markets that a proof or a grid did not reach."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from random import Random

from smt.kinds.scope import Scope
from smt.records.cases import Case
from smt.records.doubts import Cause, Doubt
from smt.sampling.batches import Batch, Listed
from smt.workers.constants import constants_in
from smt.workers.jobs import Job, Report
from smt.workers.runner import Run, Runner

LARGEST_LABEL = 2**31 - 1  # for ids and times
_SAMPLE_JOBS = 4
_MARKETS_PER_JOB = 400
_ORDINARY = 1000  # no sound engine is slow for numbers up to here
_NOTICEABLE_SECONDS = 0.03
_TWO_RESULTS = Doubt(Cause.UNREPEATABLE, "the target gives two different results for one market")


class _Ascending(Batch):
    """Markets with ever larger numbers, up to the first that is slow for their size alone."""

    def attempt(self, runner: Runner, case: Case, report: Report) -> Run | None:
        first = runner.run(case)
        if first.failure:
            return first
        second = runner.run(case)
        if first.answer != second.answer:
            report.doubt = _TWO_RESULTS
        slow = max(_NOTICEABLE_SECONDS, 50 * report.call_seconds / (report.count or 1))
        if min(first.seconds, second.seconds) > slow and magnitude(case) > _ORDINARY:
            report.slow = not second.failure
        return None if report.slow else second


@dataclass(frozen=True)
class Edges(_Ascending):
    scope: Scope

    def cases(self, runner: Runner) -> Iterable[Case]:
        cases = self.scope.edge_cases(constants_in(runner))
        return (case for case in cases if self.scope.fits(case) and self.scope.allows(case))


@dataclass(frozen=True)
class Sample(_Ascending):
    scope: Scope
    seed: int
    largest: int | None

    def cases(self, runner: Runner) -> Iterable[Case]:
        sample = self.scope.sampler(constants_in(runner), self.largest or LARGEST_LABEL)
        rng = Random(self.seed)
        drawn = (replace(sample(rng), seed=seed) for seed in range(_MARKETS_PER_JOB))
        return sorted(filter(self.scope.allows, drawn), key=magnitude)


def campaign(scope: Scope, largest: int | None, covering: Iterable[Case]) -> Iterator[Job]:
    """`largest` bounds every number, for a target whose work grows with them."""
    scope = scope if largest is None else scope.within(largest)
    yield Listed(tuple(filter(scope.allows, covering)))
    yield Edges(scope)
    yield from (Sample(scope, seed, largest) for seed in range(_SAMPLE_JOBS))


def magnitude(case: Case) -> int:
    numbers = [case.reference, *(n for order in case.orders for n in order)]
    return max(abs(n or 0) for n in numbers)


def workable_size(case: Case, scope: Scope, probe: Callable[[Case], Report]) -> int | None:
    """If the target ran out only because its work grows with the numbers: a size that it can take.

    Such code slows down by degrees as the market is scaled up. An endless loop starts at once.
    """
    size, baseline = _ORDINARY, None
    while size < magnitude(case):
        report = probe(scope.scaled_down(case, partial(_shrunk, magnitude(case), size)))
        if report.failure:
            return None
        baseline = baseline or report.call_seconds
        if report.call_seconds > max(_NOTICEABLE_SECONDS, 8 * baseline) or (
            size == _ORDINARY and report.call_seconds > 10 * _NOTICEABLE_SECONDS
        ):
            return _ORDINARY // 10 if size < 10**5 else _ORDINARY
        size *= 4
    return None


def _shrunk(largest: int, size: int, n: int) -> int:
    return n if abs(n) <= _ORDINARY else n * size // largest + _ORDINARY
