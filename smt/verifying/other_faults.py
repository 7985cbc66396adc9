"""After a violation: which other properties break? One fault must not hide another."""

import time
from dataclasses import dataclass, field, replace

from dsa.errors import InputError
from smt.records.cases import Case
from smt.records.results import BROKEN, HOLDING, HOLDING_ELSEWHERE, NOT_SETTLED
from smt.records.scope import Scope
from smt.search.driver import LargerSizes, Search
from smt.search.outcome import Outcome
from smt.search.settings import Settings
from smt.targets.command import Command
from smt.verifying.check import Check
from smt.verifying.judging import beyond_judging
from smt.verifying.remaining_properties import BreaksOneOf, IsSometimesRight, excuses
from smt.verifying.stored import Stored
from smt.workers.question import Question
from smt.workers.runner import Failure

SECONDS = 10.0
_STARTS = 4
_SHARE_FOR_EVERYDAY_NUMBERS = 0.3
_EVERYDAY = 10**9


@dataclass
class Faults:
    failures: dict[str, Failure]
    status: dict[str, str] = field(default_factory=dict)
    covered: list[str] = field(default_factory=list)  # how far the unsettled properties hold
    only_at_zero: list[str] = field(default_factory=list)  # properties that need such a price
    only_ties: bool | None = None  # whether `price-fair` holds where `fair` does not


class FaultSearch:
    def __init__(
        self, check: Check, settings: Settings, stored: Stored, larger: LargerSizes, work: Outcome
    ) -> None:
        """`work` is the search that found the first fault. It gets the counts of these too."""
        # Each search starts a few workers, and a large package takes seconds to import in each.
        self._seconds = min(SECONDS + _STARTS * work.start_seconds, 3 * SECONDS)
        end = time.monotonic() + self._seconds
        self._check, self._stored, self._work = check, stored, work
        self._settings = replace(settings, deadline=min(end, settings.deadline or end), sample=None)
        self._larger = LargerSizes(books=larger.books and larger.count, count=True)

    def after(self, first: Failure) -> Faults:
        check, faults = self._check, Faults({})
        outcome = Outcome(failure=first, stored=self._work.stored)
        left, known = list(check.properties), self._stored.known
        while failure := outcome.failure:
            name = failure.finding.property
            if name == "price-fair" and name not in check.properties:
                shown = faults.failures["fair"].case
                faults.only_ties = None if failure.case == shown else False
            elif name in faults.failures:
                break  # it ends its process, say, which no search can go past
            else:
                faults.failures[name] = self._in_everyday_numbers(failure, outcome.stored, faults)
            left = [other for other in left if other != name]
            if name == "fair" and "price-fair" not in check.properties:
                left, known = [*left, "price-fair"], [faults.failures[name].case, *known]
                faults.only_ties = True
            if failure.finding.ran_out or check.against or not left:
                break  # a hang would stop the next search too, and a comparison is one question
            question = BreaksOneOf.of(check, tuple(left), tuple(faults.failures))
            outcome = self._search(question, self._settings, self._larger, known)
        if faults.only_ties and (outcome.failure or not _did_work(outcome)):
            faults.only_ties = None
        faults.status = self._status(faults, outcome)
        if not outcome.failure:
            faults.covered = [f"no other fault on {line}" for line in outcome.covered]
        return faults

    def _status(self, faults: Faults, outcome: Outcome) -> dict[str, str]:
        """`outcome` is that of the last search, for all the properties that were left."""
        status = {}
        broken = tuple(faults.failures)
        unjudged = any(
            beyond_judging(list(f.finding.observed or ()), f.case) for f in faults.failures.values()
        )
        for name in dict.fromkeys((*self._check.properties, *broken)):
            excused = excuses(name, broken) or (unjudged and name != "returns")
            holding = HOLDING_ELSEWHERE if excused else HOLDING
            unbroken = holding if outcome.verdict == "proved" else NOT_SETTLED
            status[name] = BROKEN if name in broken else unbroken
        if HOLDING_ELSEWHERE in status.values() and not self._has_other_markets(broken):
            return {n: NOT_SETTLED if s == HOLDING_ELSEWHERE else s for n, s in status.items()}
        return status

    def _has_other_markets(self, broken: tuple[str, ...]) -> bool:
        """Code that always crashes would otherwise be said to keep every other property."""
        rest = BreaksOneOf.of(self._check, (), broken)
        question = IsSometimesRight(rest.scope, rest, ignored_state=rest.ignored_state)
        settings = replace(self._settings, checks_predictions=False)
        return self._search(question, settings, LargerSizes(), []).failure is not None

    def _in_everyday_numbers(self, failure: Failure, is_stored: bool, faults: Faults) -> Failure:
        """Another failure of that property, in place of one that needs 0 or a huge number."""
        check = replace(self._check, scope=_everyday(self._check.scope))
        case, name = failure.case, failure.finding.property
        if is_stored or failure.finding.ran_out or check.scope.allows(case):
            return failure
        # Briefly, so that time is left for the other properties.
        end = time.monotonic() + self._seconds * _SHARE_FOR_EVERYDAY_NUMBERS
        end = min(end, self._settings.deadline or end)
        settings = replace(self._settings, deadline=end, checks_predictions=False)
        question = (
            check.question()
            if check.against
            else BreaksOneOf.of(check, (name,), tuple(faults.failures))
        )
        is_larger = len(case.bids) > check.scope.bids or len(case.asks) > check.scope.asks
        outcome = self._search(question, settings, LargerSizes(books=is_larger, count=True), [])
        if outcome.failure:
            return outcome.failure if outcome.failure.finding.property == name else failure
        if _did_work(outcome) and _is_everyday_but_for_zero(case):
            faults.only_at_zero.append(name)
        return failure

    def _search(
        self, question: Question, settings: Settings, larger: LargerSizes, known: list[Case]
    ) -> Outcome:
        try:
            outcome = Search(question, settings, larger).run(known, opaque=opacity(self._check))
        except InputError:  # it must not cost the user the violation that is already in hand
            return Outcome()
        self._work.paths += outcome.paths
        self._work.markets += outcome.markets
        self._work.solver_seconds += outcome.solver_seconds
        return outcome


def opacity(check: Check) -> str | None:
    return (
        "a program can only be run on plain values" if isinstance(check.target, Command) else None
    )


def _did_work(outcome: Outcome) -> bool:
    return bool(outcome.paths or outcome.markets)


def _is_everyday_but_for_zero(case: Case) -> bool:
    amounts = [amount or 0 for row in case.rows() for amount in row[2:]]
    return (
        any(row.price == 0 for row in case.rows())
        and 0 <= min(amounts) <= max(amounts) <= _EVERYDAY
    )


def _everyday(scope: Scope) -> Scope:
    """The scope without prices of zero or less, or huge amounts, as far as it allows."""
    prices = scope.prices.within(_EVERYDAY)
    return replace(
        scope,
        prices=prices._replace(low=prices.clamp(1)),
        quantities=scope.quantities.within(_EVERYDAY),
    )
