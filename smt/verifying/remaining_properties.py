"""The question to ask once some properties are known to break."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from smt.kinds.auctions.symbolic import SymbolicMarket
from smt.logic.terms import FALSE, TRUE, Formula, all_of, any_of, negate
from smt.records.cases import Case
from smt.verifying.check import Check
from smt.workers.question import Finding, Question

# Where one of these is broken, the property is too, or means nothing. So is any after `matching`.
_FOLLOWS_FROM = {
    "fair": ("price-fair",),
    "pro-rata": ("price-fair",),
    "maximum": ("optimal",),
    "price": ("ir", "uniform", "optimal"),
    "equilibrium": ("ir", "uniform", "fair", "price-fair", "optimal"),
}


@dataclass(frozen=True)
class BreaksOneOf(Question):
    """Is a wanted property broken, on a market where no known fault accounts for it?"""

    whole: Question
    parts: tuple[tuple[str, Question], ...]  # each asks about one property
    wanted: tuple[str, ...]
    broken: tuple[str, ...]

    @classmethod
    def of(cls, check: Check, wanted: tuple[str, ...], broken: tuple[str, ...]) -> "BreaksOneOf":
        names = [name for name in dict.fromkeys((*wanted, *broken)) if name != "returns"]
        parts = [(n, replace(check, properties=("returns", n)).question()) for n in names]
        bare = replace(check, properties=("returns",)).question()
        return cls(
            check.scope,
            check.question(),
            (("returns", bare), *parts),
            wanted,
            broken,
            ignored_state=check.ignored_state,
        )

    def load(self) -> Callable[..., Any]:
        function = self.whole.load()

        def unless_it_raises(*arguments: Any) -> Any:
            try:
                return function(*arguments)
            except Exception:
                return None

        return unless_it_raises if "returns" in self.broken else function

    def judge(self, answer: Any, case: Case) -> Finding | None:
        if answer is None:
            return None
        found = {name: part.judge(answer, case) for name, part in self.parts}
        if stray := found[
            "returns"
        ]:  # a trade of no order or no real price, after which nothing can be judged
            return None if stray.property in self.broken else stray
        own = (n for n in self.wanted if not any(map(found.get, excuses(n, self.broken))))
        return next(filter(None, map(found.get, own)), None)

    def sought(self, answer: Any, market: SymbolicMarket) -> Formula:
        if answer is None:
            return FALSE
        breaks = {name: part.sought(answer, market) for name, part in self.parts}
        if breaks["returns"] == TRUE:
            return FALSE  # nothing on this path can be judged, and its own market was excused
        return any_of(
            all_of([breaks[name], *(negate(breaks[e]) for e in excuses(name, self.broken))])
            for name in self.wanted
        )

    def source_files(self) -> list[str]:
        return self.whole.source_files()


def excuses(name: str, broken: tuple[str, ...]) -> list[str]:
    causes = ("returns", "matching", *_FOLLOWS_FROM.get(name, ()))
    return [cause for cause in causes if cause in broken and name not in (cause, "returns")]


@dataclass(frozen=True)
class IsSometimesRight(Question):
    """Is there a market with both sides that no known fault accounts for?"""

    rest: BreaksOneOf

    def load(self) -> Callable[..., Any]:
        return self.rest.load()

    def judge(self, answer: Any, case: Case) -> Finding | None:
        if answer is None or not (case.bids and case.asks):
            return None
        is_wrong = any(part.judge(answer, case) for part in self._known())
        return None if is_wrong else Finding("right", "No known fault shows.")

    def sought(self, answer: Any, market: SymbolicMarket) -> Formula:
        if answer is None or not all(market.book):
            return FALSE
        return negate(any_of(part.sought(answer, market) for part in self._known()))

    def _known(self) -> list[Question]:
        return [part for name, part in self.rest.parts if name in ("returns", *self.rest.broken)]
