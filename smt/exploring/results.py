"""What exploring comes to, and its markets as an order file."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dsa.atomic import write_atomically
from dsa.errors import InputError
from dsa.numbers import Number, to_json, to_text
from dsa.orders import Order
from smt.records.markets import Counterexample, row_to_json, trades_to_json


@dataclass(frozen=True, kw_only=True)
class Discovery:
    question: str
    verdict: str  # found, none or inconclusive
    scope: str
    mechanism: str | None = None  # the one that a preset asks about
    market: Counterexample | None = None  # if inconclusive while maximizing, the best so far
    value: Number = None
    optimum: str | None = None  # proved or unbounded, when maximizing
    reasons: tuple[str, ...] = ()  # why it is inconclusive
    covered: tuple[str, ...] = ()  # where there is no such market, short of the whole scope
    notes: tuple[str, ...] = ()
    fixture: Path | None = None

    @property
    def bids(self) -> tuple[Order, ...] | None:
        return self.market.bids if self.market else None

    @property
    def asks(self) -> tuple[Order, ...] | None:
        return self.market.asks if self.market else None

    def __bool__(self) -> bool:
        return self.verdict == "found"

    def to_json(self) -> dict[str, Any]:
        market = self.market
        return {name: value for name, value in vars(self).items() if name != "market"} | {
            "value": None if self.value is None else to_json(self.value),
            "fixture": self.fixture and str(self.fixture),
            "message": market and market.message,
            "bids": market and list(map(row_to_json, market.bids)),
            "asks": market and list(map(row_to_json, market.asks)),
            "trades": market and trades_to_json(market.observed),
            "other": market and trades_to_json(market.witness),
        }


def check_order_file(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".json"):
        raise InputError(f"{path}: the name of an order file must end in .csv or .json")


def write_orders(path: Path, markets: Sequence[Counterexample]) -> bool:
    """Whether there were any orders to write. Several markets get a symbol column."""
    rows = [
        ({"symbol": f"market-{number}"} if len(markets) > 1 else {})
        | {"side": side, **row_to_json(order)}
        for number, market in enumerate(markets, 1)
        for side, orders in (("bid", market.bids), ("ask", market.asks))
        for order in orders
    ]
    if rows and path.suffix.lower() == ".json":
        write_atomically(path, "[\n" + ",\n".join(map(json.dumps, rows)) + "\n]\n")
    elif rows:
        lines = [list(rows[0]), *(list(row.values()) for row in rows)]
        write_atomically(path, "".join(",".join(map(to_text, line)) + "\n" for line in lines))
    return bool(rows)
