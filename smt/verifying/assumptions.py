"""Do a check's assumptions leave anything to prove?"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from smt.kinds.auctions.symbolic import SymbolicMarket
from smt.logic.terms import FALSE, TRUE, Formula
from smt.records.cases import Case
from smt.records.narrowing import Narrowing
from smt.records.results import Result
from smt.search.driver import Search
from smt.search.settings import Settings
from smt.targets.function import Target
from smt.verifying.check import Check
from smt.verifying.properties import is_ruled_out
from smt.verifying.rules import assuming
from smt.workers.question import Finding, Question

_SMALLEST_RANGES = Narrowing(concrete=frozenset({"price", "quantity"}))


def unless_vacuous(result: Result, check: Check, settings: Settings) -> Result:
    """A pass stands only if the assumptions admit a market, with both sides, that it covered."""
    if not (check.assumed and result.ok):
        return result
    scope, where, advice = check.scope, "in the scope", ""
    if result.verdict != "proved":
        prices, quantities = (_SMALLEST_RANGES.span(scope, kind) for kind in ("price", "quantity"))
        scope = replace(scope, prices=prices, quantities=quantities)
        where = f"with {scope.describe('price')} and {scope.describe('quantity')}"
        advice = "; give --prices and --quantities that start where the assumption does"
    own = Settings(deadline=settings.deadline, jobs=1, call_seconds=settings.call_seconds)
    outcome = Search(_Admitted(scope, check.assumed), own).run()
    if outcome.failure:
        return result
    names = " and ".join(target.name for target in check.assumed)
    found = "there is no" if outcome.verdict == "proved" else "dsa found no"
    reason = f"{found} market of bids and asks {where} that meets {names}{advice}"
    return replace(result, verdict="inconclusive", reasons=(reason, *result.reasons), covered=())


@dataclass(frozen=True)
class _Admitted(Question):
    assumed: tuple[Target, ...]

    def load(self) -> Callable[..., Any]:
        return assuming(lambda *arguments: True, self.assumed, self.scope)

    def judge(self, answer: Any, case: Case) -> Finding | None:
        found = self._counts(answer, len(case.bids), len(case.asks))
        return Finding("admitted", "The assumptions hold.") if found else None

    def sought(self, answer: Any, market: SymbolicMarket) -> Formula:
        return TRUE if self._counts(answer, *map(len, market.book)) else FALSE

    def _counts(self, answer: Any, bids: int, asks: int) -> bool:
        # `all(...)` over an empty side holds, whatever it asks.
        both_sides = bids >= min(self.scope.bids, 1) and asks >= min(self.scope.asks, 1)
        return not is_ruled_out(answer) and both_sides
