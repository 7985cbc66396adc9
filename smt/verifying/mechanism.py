"""Calling a mechanism, whichever shape its result has. This code is followed like a user's."""

from collections.abc import Callable
from typing import Any

from dsa.numbers import Number
from dsa.orders import Id, Order, Trade, ask_priority, bid_priority
from smt.symbolic.outputs import exact, ids_of, own_id, read_fills, read_trades


def as_trades(function: Callable[..., Any]) -> Callable[..., list[Trade]]:
    """The same mechanism, returning trades in exact numbers and leaving its arguments alone."""

    def mechanism(*lists: list[Any]) -> list[Trade]:
        returned = function(*map(list, lists))
        bids, asks = lists[-2:]
        fills = read_fills(returned)
        if fills is None:
            return read_trades(returned, bids, asks)
        return _paired(*fills, bids, asks)

    return mechanism


def _paired(
    fills: list[tuple[Id, Number]], price: Any, bids: list[Order], asks: list[Order]
) -> list[Trade]:
    """Trades that give these fills. What cannot be paired is a trade with None on one side."""
    ids = ids_of(bids) + ids_of(asks)
    fills = [(own_id(key, ids), quantity) for key, quantity in fills if quantity != 0]
    if not fills:
        return []
    price = exact(price)
    # The dearest asks go to the highest bids, so every pair crosses if any pairing's do.
    bought = _in_order(fills, sorted(bids, key=bid_priority))
    sold = _in_order(fills, sorted(asks, key=ask_priority)[::-1])
    placed = [entry[0] for entry in bought + sold]
    trades = [Trade(key, None, q, price) for key, q in fills if q < 0 or not _is_among(key, placed)]
    while bought and sold:
        quantity = min(bought[0][1], sold[0][1])
        trades.append(Trade(bought[0][0], sold[0][0], quantity, price))
        for side in (bought, sold):
            side[0][1] -= quantity
            if side[0][1] == 0:
                del side[0]
    trades += (Trade(key, None, quantity, price) for key, quantity in bought)
    return trades + [Trade(None, key, quantity, price) for key, quantity in sold]


def _in_order(fills: list[tuple[Id, Number]], orders: list[Order]) -> list[list[Any]]:
    return [[key, q] for order in orders for key, q in fills if key is order.id and q > 0]


def _is_among(key: Id, keys: list[Id]) -> bool:
    return any(key is other for other in keys)
