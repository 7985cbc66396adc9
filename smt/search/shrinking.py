"""Making a failure smaller, within a share of work. Its kind of input knows how."""

import time
from collections.abc import Callable, Iterable
from contextlib import suppress

from smt.kinds.scope import Scope
from smt.records.cases import Case
from smt.workers.runner import Failure

_MOST_PROBES = 4000
_MOST_ORDERS_PROBED = 100_000
_MOST_SECONDS = 30

Probe = Callable[[Case], Failure | None]


def shrink(failure: Failure, scope: Scope, probe: Probe) -> Failure:
    """A small case that breaks the same property, in everyday prices if the fault allows."""
    for step in (scope.shrink, scope.make_presentable):
        attempts = _Attempts(failure, scope, probe)
        with suppress(_Spent):
            step(attempts)
        failure = attempts.failure
    return failure


class _Spent(Exception):
    """Shrinking has had its share of work."""


class _Attempts:
    """The best failure so far. No case is run twice."""

    def __init__(self, failure: Failure, scope: Scope, probe: Probe) -> None:
        self.failure, self.case, self._scope, self._probe = failure, failure.case, scope, probe
        self._tried, self._orders_probed = {failure.case}, 0
        self._give_up_at = time.monotonic() + _MOST_SECONDS

    def take_first(self, candidates: Iterable[Case]) -> bool:
        wanted = self.failure.finding
        for case in candidates:
            if case in self._tried or not self._scope.allows(case):
                continue
            self._tried.add(case)
            self._orders_probed += case.size
            too_many = len(self._tried) > _MOST_PROBES or self._orders_probed > _MOST_ORDERS_PROBED
            if too_many or time.monotonic() > self._give_up_at:
                raise _Spent
            found = self._probe(case)
            if not found or (found.finding.ran_out and not wanted.ran_out):
                continue
            if found.finding.property == wanted.property:
                self.failure, self.case = found, found.case
                return True
        return False
