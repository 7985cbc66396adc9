"""Does a mechanism keep the properties? Asked of plain values, and as a formula."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any, final

from dsa import InputError, Trade
from dsa.orders import Prices
from dsa.properties import SPECS
from dsa.standards import PROPERTIES, Standard
from dsa.user_rules import takes_reference
from smt.kinds.auctions.outputs import as_term
from smt.kinds.auctions.symbolic import SymbolicMarket
from smt.logic import encodings, ranked, venue
from smt.logic.price_rule import keeps_price_rule
from smt.logic.terms import FALSE, TRUE, Formula, all_of, le, negate
from smt.records.cases import Case
from smt.symbolic.values.numbers import SymbolicNumber
from smt.targets.function import Target
from smt.verifying.judging import first_finding, shown
from smt.verifying.mechanism import as_trades, with_reference
from smt.verifying.names import suggestion
from smt.verifying.rules import Rule, Verdict, assuming, ruled
from smt.workers.question import Finding, Question

if TYPE_CHECKING:  # most workers have no need of it
    from smt.targets.command import Command

VERIFY_SPECS = {**SPECS, "fair": ("matching", "fair", "same-volume")}
_ALL = ("returns", *PROPERTIES, "same-volume")


def choose_properties(
    spec: str, properties: str | Iterable[str] | None, rules: Sequence[str] = ()
) -> tuple[str, ...]:
    """In the order in which they are judged. The rules are always among them."""
    if spec not in VERIFY_SPECS:
        raise InputError(f"unknown spec {spec!r}; choose from {', '.join(VERIFY_SPECS)}")
    if properties is None:
        return ("returns", *VERIFY_SPECS[spec], *rules)
    names = properties.replace(",", " ").split() if isinstance(properties, str) else [*properties]
    for name in names:
        if name not in _ALL and name not in rules:
            hint = suggestion(name, _ALL)
            raise InputError(f"unknown property {name!r}; {hint}")
    if not names:
        raise InputError(f"properties is empty; choose from {', '.join(_ALL)}")
    if "same-volume" in names and spec != "fair":
        raise InputError("same-volume compares with an input matching, so it needs --spec fair")
    return (*(name for name in _ALL if name == "returns" or name in names), *rules)


@dataclass(frozen=True)
class AboutMechanism(Question):
    """On a market that an assumption rules out, the answer is None."""

    target: "Target | Command"
    assumed: tuple[Target, ...] = field(default=(), kw_only=True)
    # The scope has the tick and the lot, and each market its reference price.
    standard: Standard = field(default=Standard(), kw_only=True)

    def parameters(self) -> tuple[str, ...]:
        return ("bids", "asks") if self.scope.trades is None else ("trades", "bids", "asks")

    def load(self) -> Callable[..., Any]:
        return assuming(self.mechanism(), self.assumed, self.scope)

    def mechanism(self) -> Callable[..., Any]:
        return self.adapted(self.target.name, self.target.load(self.parameters()))

    def adapted(self, name: str, function: Callable[..., Any]) -> Callable[..., list[Trade]]:
        """The function as one from a market's arguments to exact trades."""
        given = self.scope.has_reference
        call = as_trades(function, any_prices=True, tolerance=self.slack)
        return with_reference(call, given, takes_reference(name, function, given))

    @property
    def slack(self) -> Fraction | int:
        return Fraction(self.standard.tolerance) if self.standard.tolerance else 0

    def source_files(self) -> list[str]:
        words = [] if isinstance(self.target, Target) else self.target.words()
        return [os.path.join(self.target.root, word) for word in words]


def is_ruled_out(answer: object) -> bool:
    if isinstance(answer, str):
        raise InputError(answer)
    return answer is None


@final  # a subclass with its own `sought` would inherit a `safeguard` that ignores it
@dataclass(frozen=True)
class KeepsProperties(AboutMechanism):
    """The answer is the trades, or `Ruled` if any of the properties is a user's rule."""

    properties: tuple[str, ...]
    rules: tuple[Rule, ...] = ()  # only those among the properties are asked

    def mechanism(self) -> Callable[..., Any]:
        mechanism = super().mechanism()
        asked = [rule.target if rule.name in self.properties else None for rule in self.rules]
        return ruled(mechanism, asked, self.scope, self.slack) if any(asked) else mechanism

    def judge(self, answer: Any, case: Case) -> Finding | None:
        if is_ruled_out(answer):
            return None
        trades, unmet = self._parts(answer)
        if finding := first_finding(trades, case, self.properties, self._for(case.reference)):
            return finding
        for name, verdict in unmet[:1]:
            return Finding(
                name, f"The rule {name} {verdict or 'does not hold'}.", (), shown(trades)
            )
        return None

    def sought(self, answer: Any, market: SymbolicMarket) -> Formula:
        return negate(self.safeguard(answer, market, None))

    def safeguard(
        self, answer: Any, market: SymbolicMarket, model: dict[str, int] | None
    ) -> Formula:
        if is_ruled_out(answer):
            return TRUE
        # A rule's comparisons were made in the run, so its verdict is that of the whole path.
        returned, unmet = self._parts(answer)
        if unmet or not can_be_encoded(returned):
            return FALSE
        trades, book, slack = encoded(returned, market), market.book, self.slack
        rule, market_priority, lot, _ = self._for(market.reference)
        last = market_priority == "last"

        def in_turn(by_time: bool) -> Formula:
            # Where times may tie, or market orders wait, ranks are not the order of priority.
            if by_time and not (self.scope.tied_times or last or slack):
                return ranked.fair(trades, book)
            return venue.in_turn(trades, book, slack, by_time=by_time, market_last=last)

        def price() -> Formula:
            # Beside these four, which are in the same conjunction, the volume is the greatest.
            known = not slack and {"matching", "ir", "uniform", "optimal"} <= {*self.properties}
            greatest = encodings.volume(trades) if known else None
            return keeps_price_rule(
                trades, book, rule, market_last=last, slack=slack, greatest=greatest
            )

        def same_volume() -> Formula:
            gap = encodings.volume(trades) - encodings.volume(market.matching)
            return all_of([le(-slack, gap), le(gap, slack)])

        definitions: dict[str, Callable[[], Formula]] = {
            "matching": lambda: ranked.matching(trades, book, slack),
            "ir": lambda: ranked.ir(trades, book, slack),
            "uniform": lambda: ranked.uniform(trades, slack),
            "fair": lambda: in_turn(by_time=True),
            "price-fair": lambda: in_turn(by_time=False),
            "optimal": lambda: ranked.optimal(trades, book, model, slack),
            "maximum": lambda: ranked.maximum(trades, book, model, slack),
            "equilibrium": lambda: venue.equilibrium(trades, book, slack),
            "pro-rata": lambda: all_of(
                [in_turn(by_time=False), venue.in_proportion(trades, book, lot, slack)]
            ),
            "budget": lambda: venue.budget(trades, slack, model),
            "price": price,
            "same-volume": same_volume,
        }
        settled = {"returns", *(own.name for own in self.rules)}
        return all_of([definitions[name]() for name in self.properties if name not in settled])

    def _parts(self, answer: Any) -> tuple[list[Trade], list[tuple[str, Verdict]]]:
        """The trades, and the rules among the properties that do not hold."""
        if isinstance(answer, list):
            return answer, []
        verdicts = zip((rule.name for rule in self.rules), answer[1])
        return answer[0], [(n, v) for n, v in verdicts if n in self.properties and v is not True]

    def _for(self, reference: Any) -> Standard:
        tick, lot = self.scope.tick, self.scope.lot
        rule = self.standard.rule._replace(tick=tick and Fraction(tick), reference=reference)
        return self.standard._replace(rule=rule, lot=Fraction(lot or 1), tolerance=self.slack)


def can_be_encoded(trades: list[Trade]) -> bool:
    """False for the symbolic trades that `judging.beyond_judging` would stop at."""
    return all(
        type(t.bid) is type(t.ask) is SymbolicNumber
        and float not in (type(t.paid), type(t.received))
        for t in trades
    )


def encoded(trades: list[Trade], market: SymbolicMarket) -> list[Trade]:
    """Symbolic trades as the formulas take them."""

    def price(own: Any) -> Any:
        return Prices(*map(as_term, own)) if type(own) is Prices else as_term(own)

    return [
        Trade(market.rank(t.bid), market.rank(t.ask), as_term(t.quantity), price(t.price))
        for t in trades
    ]
