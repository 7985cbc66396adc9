"""Turning a failure seen once into a small one that a fresh process repeats."""

from dataclasses import replace

from dsa.errors import InputError
from smt.claims.claim import Claim
from smt.records.cases import Case
from smt.sampling.batches import Listed
from smt.search.shrinking import shrink
from smt.workers.jobs import Job, Report
from smt.workers.runner import Failure
from smt.workers.sandbox import Sandbox

# A target that draws on something no seed controls may fail only now and then.
_TRIES = 20


class Confirmer:
    def __init__(self, claim: Claim, deadline: float | None) -> None:
        self._scope, self._deadline = claim.scope, deadline
        self._sandbox = Sandbox(claim)
        self._has_state = False

    def close(self) -> None:
        self._sandbox.restart()

    def run(self, job: Job) -> Report:
        return self._sandbox.run(job, self._deadline)

    def probe(self, case: Case) -> Report:
        return self.run(Listed((case,)))

    def replay(self, case: Case) -> Failure | None:
        """A stored market's failure, as a process that has run nothing else gives it."""
        report = None if case.earlier or self._has_state else self.probe(case)
        if report is None or (report.failure and not report.failure.finding.ran_out):
            report = self.afresh(case)
        if report.unfinished:
            raise InputError(report.unfinished)
        self._has_state |= bool(report.doubt)
        return report.failure

    def afresh(self, case: Case) -> Report:
        self._sandbox.restart()
        return self.probe(case)

    def confirm(self, failure: Failure) -> Failure | None:
        """None if the failure does not happen again."""
        case, recent = failure.case, failure.recent
        first = self.afresh(case)
        if first.failure:
            return self._shrunk(first.failure)
        for earlier in ((case,), recent[-1:], recent, (case,) * _TRIES):
            if earlier and (again := self.afresh(replace(case, earlier=earlier)).failure):
                return self._with_fewer_calls(again)
        return None

    def _shrunk(self, failure: Failure) -> Failure:
        share = 0.1 if failure.finding.ran_out else 0.5
        # A program that hung is started again, and its first market is given long to answer.
        warm_up = (self._scope.cut(failure.case, 0),) if failure.finding.ran_out else ()

        def probe(case: Case) -> Failure | None:
            return self.run(Listed((*warm_up, case), share)).failure

        try:
            small = shrink(failure, self._scope, probe)
            return failure if small is failure else self.afresh(small.case).failure or failure
        except TimeoutError:
            return failure

    def _with_fewer_calls(self, failure: Failure) -> Failure:
        while len(earlier := failure.case.earlier) > 1:
            middle = len(earlier) // 2
            halves = (
                replace(failure.case, earlier=h) for h in (earlier[middle:], earlier[:middle])
            )
            shorter = next(filter(None, (self.afresh(half).failure for half in halves)), None)
            if shorter is None:
                break
            failure = shorter
        return failure
