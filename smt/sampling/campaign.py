"""Sampling markets that a proof or a grid did not reach."""

import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

from smt.records.cases import Case
from smt.records.doubts import Cause, Doubt
from smt.records.scope import Scope, converted, renumbered
from smt.sampling.batches import Batch, Listed
from smt.sampling.edges import edge_markets
from smt.workers.constants import constants_in
from smt.workers.jobs import Job, Report
from smt.workers.runner import Run, Runner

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
        return edge_markets(self.scope, constants_in(runner))


@dataclass(frozen=True)
class Sample(_Ascending):
    scope: Scope
    seed: int
    largest: int | None

    def cases(self, runner: Runner) -> Iterable[Case]:
        from hypothesis import HealthCheck, Phase, configuration, given, seed, settings

        from smt.sampling.strategies import cases

        drawn: list[Case] = []

        # Drawn first and run afterwards, so that the target never runs inside Hypothesis.
        @seed(self.seed)
        @settings(
            max_examples=_MARKETS_PER_JOB,
            database=None,
            deadline=None,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        )
        @given(cases(self.scope, constants_in(runner), self.largest))
        def collect(case: Case) -> None:
            drawn.append(replace(case, seed=len(drawn)))

        with tempfile.TemporaryDirectory() as scratch:
            configuration.set_hypothesis_home_dir(scratch)
            collect()
        return sorted(drawn, key=magnitude)


def bounded(scope: Scope, largest: int) -> Scope:
    prices, quantities = scope.prices.within(largest), scope.quantities.within(largest)
    return replace(scope, prices=prices, quantities=quantities)


def campaign(scope: Scope, largest: int | None, covering: Iterable[Case]) -> Iterator[Job]:
    """`largest` bounds every number, for a target whose work grows with them."""
    scope = scope if largest is None else bounded(scope, largest)
    yield Listed(tuple(filter(scope.allows, covering)))
    yield Edges(scope)
    yield from (Sample(scope, seed, largest) for seed in range(_SAMPLE_JOBS))


def magnitude(case: Case) -> int:
    numbers = [case.reference, *(n for order in case.bids + case.asks for n in order)]
    return max(abs(n or 0) for n in numbers)


def workable_size(case: Case, scope: Scope, probe: Callable[[Case], Report]) -> int | None:
    """If the target ran out only because its work grows with the numbers: a size that it can take.

    Such code slows down by degrees as the market is scaled up. An endless loop starts at once.
    """
    size, baseline = _ORDINARY, None
    while size < magnitude(case):
        scaled = _scaled_down(case, size, scope)
        report = probe(scaled)
        if report.failure:
            return None
        baseline = baseline or report.call_seconds
        if report.call_seconds > max(_NOTICEABLE_SECONDS, 8 * baseline) or (
            size == _ORDINARY and report.call_seconds > 10 * _NOTICEABLE_SECONDS
        ):
            return _ORDINARY // 10 if size < 10**5 else _ORDINARY
        size *= 4
    return None


def _scaled_down(case: Case, size: int, scope: Scope) -> Case:
    largest = magnitude(case)

    def shrunk(n: int) -> int:
        return n if abs(n) <= _ORDINARY else n * size // largest + _ORDINARY

    # Ids and times stay distinct: each keeps its rank, on top of its shrunken value.
    ids, times = (sorted({order[i] for order in case.bids + case.asks}) for i in (0, 1))
    bids, asks = (
        tuple(
            o._replace(time=scope.times.clamp(shrunk(o.time) + times.index(o.time))) for o in side
        )
        for side in (case.bids, case.asks)
    )
    new_ids = ([shrunk(o.id) + ids.index(o.id) for o in side] for side in (bids, asks))
    case = renumbered(replace(case, bids=bids, asks=asks), *new_ids)
    return converted(
        case, lambda q: scope.quantities.clamp(shrunk(q)), lambda p: scope.prices.clamp(shrunk(p))
    )
