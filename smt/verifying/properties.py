"""Does a mechanism keep the properties? Asked of plain values, and as a formula."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, final

import dsa
from dsa import InputError, Trade
from dsa.numbers import to_text
from dsa.properties import CHECKS, SPECS
from smt.logic import encodings, ranked
from smt.logic.terms import Formula, all_of, eq, negate
from smt.records.cases import Case
from smt.symbolic.market import SymbolicMarket
from smt.symbolic.outputs import as_term
from smt.targets.command import Command
from smt.targets.function import Target
from smt.verifying.mechanism import as_trades
from smt.verifying.names import suggestion
from smt.workers.question import Finding, Question

VERIFY_SPECS = {**SPECS, "fair": ("matching", "fair", "same-volume")}
_ALL = ("returns", *[n for n in CHECKS if n not in ("pro-rata", "budget")], "same-volume")


def choose_properties(spec: str, properties: str | Iterable[str] | None) -> tuple[str, ...]:
    if spec not in VERIFY_SPECS:
        raise InputError(f"unknown spec {spec!r}; choose from {', '.join(VERIFY_SPECS)}")
    if properties is None:
        return ("returns", *VERIFY_SPECS[spec])
    names = properties.replace(",", " ").split() if isinstance(properties, str) else [*properties]
    for name in names:
        if name not in _ALL:
            hint = suggestion(name, _ALL)
            raise InputError(f"unknown property {name!r}; {hint}")
    if not names:
        raise InputError(f"properties is empty; choose from {', '.join(_ALL)}")
    if "same-volume" in names and spec != "fair":
        raise InputError("same-volume compares with an input matching, so it needs --spec fair")
    return tuple(name for name in _ALL if name == "returns" or name in names)


@dataclass(frozen=True)
class AboutMechanism(Question):
    target: Target | Command

    def parameters(self) -> tuple[str, ...]:
        return ("bids", "asks") if self.scope.trades is None else ("trades", "bids", "asks")

    def load(self) -> Callable[..., Any]:
        return as_trades(self.target.load(self.parameters()))

    def source_files(self) -> list[str]:
        words = self.target.words() if isinstance(self.target, Command) else []
        return [os.path.join(self.target.root, word) for word in words]


@final  # a subclass with its own `sought` would inherit a `safeguard` that ignores it
@dataclass(frozen=True)
class KeepsProperties(AboutMechanism):
    properties: tuple[str, ...]

    def judge(self, answer: list[Trade], case: Case) -> Finding | None:
        if stray := stray_trade(answer, case):
            return stray
        named = [name for name in self.properties if name in CHECKS]
        for broken in dsa.violations(answer, case.bids, case.asks, named)[:1]:
            name, orders = broken.property, broken.bids + broken.asks
            return Finding(name, broken.message, orders, tuple(answer), _better(name, answer, case))
        before, after = dsa.volume(case.matching or ()), dsa.volume(answer)
        if "same-volume" in self.properties and before != after:
            message = (
                f"The volume is {to_text(after)}, but the input matching's is {to_text(before)}."
            )
            return Finding("same-volume", message, (), tuple(answer), _better("fair", [], case))
        return None

    def sought(self, answer: list[Trade], market: SymbolicMarket) -> Formula:
        return negate(self.safeguard(answer, market, None))

    def safeguard(
        self, answer: list[Trade], market: SymbolicMarket, model: dict[str, int] | None
    ) -> Formula:
        trades, book = encoded(answer, market), market.book
        definitions: dict[str, Callable[[], Formula]] = {
            "matching": lambda: ranked.matching(trades, book),
            "ir": lambda: ranked.ir(trades, book),
            "uniform": lambda: ranked.uniform(trades),
            # Where times may tie, ranks say more than fairness does.
            "fair": lambda: (encodings if self.scope.tied_times else ranked).fair(trades, book),
            "price-fair": lambda: encodings.price_fair(trades, book),
            "optimal": lambda: ranked.optimal(trades, book, model),
            "maximum": lambda: ranked.maximum(trades, book, model),
            "equilibrium": lambda: encodings.equilibrium(trades, book),
            "same-volume": lambda: eq(encodings.volume(trades), encodings.volume(market.matching)),
        }
        return all_of([definitions[name]() for name in self.properties if name != "returns"])


def encoded(trades: list[Trade], market: SymbolicMarket) -> list[Trade]:
    """Symbolic trades as `encodings` takes them."""
    return [
        Trade(market.rank(t.bid), market.rank(t.ask), as_term(t.quantity), as_term(t.price))
        for t in trades
    ]


def stray_trade(trades: list[Trade], case: Case) -> Finding | None:
    """A trade that names no order of the book. No other property can be judged after one."""
    bids, asks = {bid.id for bid in case.bids}, {ask.id for ask in case.asks}
    for bid, ask, quantity, _ in trades:
        if bid in bids and ask in asks:
            continue
        named = tuple(order for order in (bid, ask) if order is not None)
        if len(named) == 1 and named[0] in bids | asks:
            message = f"Order {named[0]} has a fill of {to_text(quantity)} that no order matches."
        elif len(named) == 1:
            message = f"Order {named[0]} has a fill, but the book has no such order."
        elif bid in asks and ask in bids:
            message = f"A trade names ask {bid} and then bid {ask}: the bid's id comes first."
        else:
            missing = f"bid {bid}" if bid not in bids else f"ask {ask}"
            message = f"Bid {bid} trades with ask {ask}, but the book has no {missing}."
        return Finding("matching", message, named, tuple(trades))
    return None


def _better(name: str, trades: list[Trade], case: Case) -> tuple[Trade, ...] | None:
    """A matching that has what the trades lack."""
    bids, asks = case.bids, case.asks
    if name == "maximum":
        return tuple(dsa.maximum_match(bids, asks))
    if name == "optimal":
        return tuple(dsa.uniform_match(bids, asks))
    if name in ("fair", "price-fair") and dsa.is_matching(trades, bids, asks):
        return tuple(dsa.make_fair(case.matching or trades, bids, asks))
    return None
