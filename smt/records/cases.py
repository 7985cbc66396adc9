"""A market on plain values, and the record of how code failed on one."""

from dataclasses import dataclass, field
from typing import Any

from dsa.numbers import Number, to_json
from dsa.orders import Id, Order, Prices, Trade


@dataclass(frozen=True)
class Case:
    """All that it takes to repeat one call of a target. A market order has the price None."""

    bids: tuple[Order, ...]
    asks: tuple[Order, ...]
    matching: tuple[Trade, ...] | None = None  # the input of a function shaped like `make_fair`
    seed: int = 0  # for code that draws from `random`
    earlier: tuple["Case", ...] = ()  # calls to make first, for code that keeps state
    reference: Number = None  # the reference price

    def rows(self) -> list[Order | Trade]:
        """Everything that has a quantity and a price."""
        return [*self.bids, *self.asks, *(self.matching or ())]

    def to_json(self) -> dict[str, Any]:
        data: dict[str, Any] = {
            "bids": [row_to_json(bid) for bid in self.bids],
            "asks": [row_to_json(ask) for ask in self.asks],
            "seed": self.seed,
        }
        if self.matching is not None:
            data["matching"] = trades_to_json(self.matching)
        if self.reference is not None:
            data["reference"] = to_json(self.reference)
        if self.earlier:
            data["earlier"] = [case.to_json() for case in self.earlier]
        return data


@dataclass(frozen=True)
class Counterexample:
    """A market on which a target broke a property."""

    target: str
    property: str
    message: str
    case: Case
    orders: tuple[Id, ...] = ()  # the ids that `message` names
    observed: tuple[Trade, ...] | None = None  # None if the target returned no trades to show
    witness: tuple[Trade, ...] | None = None  # a better matching, where there is one
    options: dict[str, Any] = field(default_factory=dict)  # the spec and scope, as JSON values

    def __post_init__(self) -> None:
        object.__setattr__(self, "bids", self.case.bids)
        object.__setattr__(self, "asks", self.case.asks)

    bids: tuple[Order, ...] = field(init=False, repr=False)
    asks: tuple[Order, ...] = field(init=False, repr=False)

    def to_json(self) -> dict[str, Any]:
        return {
            "target": self.target,
            "property": self.property,
            "message": self.message,
            "orders": list(self.orders),
            "options": self.options,
            **self.case.to_json(),
            "observed": trades_to_json(self.observed),
            "witness": trades_to_json(self.witness),
        }


def trades_to_json(trades: tuple[Trade, ...] | None) -> list[dict[str, Any]] | None:
    return None if trades is None else [row_to_json(trade) for trade in trades]


def row_to_json(row: Order | Trade) -> dict[str, Any]:
    return {
        name: value if name in ("id", "bid", "ask") else _amount_to_json(value)
        for name, value in row._asdict().items()
    }


def _amount_to_json(value: Number) -> object:
    if type(value) is Prices:
        return {name: to_json(price) for name, price in value._asdict().items()}
    return None if value is None else to_json(value)
