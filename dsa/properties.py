"""The paper's properties on plain values. Each check yields the ways in which it is broken."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from dsa.errors import InputError
from dsa.numbers import Number, to_text
from dsa.orders import (
    Id,
    Order,
    Trade,
    ask_priority,
    ask_volumes,
    bid_priority,
    bid_volumes,
    validate,
    volume,
)

Orders = Sequence[Order]
Trades = Sequence[Trade]

SPECS = {
    "uniform": ("matching", "ir", "uniform", "fair", "optimal"),
    "maximum": ("matching", "ir", "fair", "maximum"),
}


class Violation(NamedTuple):
    """A broken property, the orders that break it, and one sentence that says how."""

    property: str
    message: str
    bids: tuple[Id, ...] = ()
    asks: tuple[Id, ...] = ()
    trades: tuple[int, ...] = ()  # the trades at fault, as indexes


def violations(
    trades: Iterable[Trade],
    bids: Iterable[Order],
    asks: Iterable[Order],
    properties: Iterable[str] = SPECS["uniform"],
) -> list[Violation]:
    """Every way in which the trades break the named properties."""
    trades, bids, asks = [Trade(*trade) for trade in trades], list(bids), list(asks)
    validate(bids, "bid")
    validate(asks, "ask")
    found: list[Violation] = []
    for name in properties:
        if name not in CHECKS:
            raise InputError(f"unknown property {name!r}; choose from {', '.join(CHECKS)}")
        found += CHECKS[name](trades, bids, asks)
    return found


def is_matching(trades: Trades, bids: Orders, asks: Orders) -> bool:
    """The paper's five conditions hold, and every traded quantity is above zero."""
    return not violations(trades, bids, asks, ["matching"])


def is_ir(trades: Trades, bids: Orders, asks: Orders) -> bool:
    """Each trade's price lies within both limits."""
    return not violations(trades, bids, asks, ["ir"])


def is_uniform(trades: Trades, bids: Orders = (), asks: Orders = ()) -> bool:
    """All trades have one price."""
    return not violations(trades, bids, asks, ["uniform"])


def is_fair(trades: Trades, bids: Orders, asks: Orders) -> bool:
    """No order trades while one ahead of it, by price and then time, is not full."""
    return not violations(trades, bids, asks, ["fair"])


def is_price_fair(trades: Trades, bids: Orders, asks: Orders) -> bool:
    """No order trades while one with a better price is not full."""
    return not violations(trades, bids, asks, ["price-fair"])


def is_optimal(trades: Trades, bids: Orders, asks: Orders) -> bool:
    """No uniform IR matching has more volume."""
    return not violations(trades, bids, asks, ["optimal"])


def is_maximum(trades: Trades, bids: Orders, asks: Orders) -> bool:
    """No matching has more volume."""
    return not violations(trades, bids, asks, ["maximum"])


def _matching(trades: Trades, bids: Orders, asks: Orders) -> Iterator[Violation]:
    bid_limits, ask_limits = _limits(bids), _limits(asks)
    for index, (bid, ask, quantity, _) in enumerate(trades):
        most, least = bid_limits.get(bid), ask_limits.get(ask)
        faults = []
        if most is None:
            faults.append(f"the book has no bid {bid}")
        if least is None:
            faults.append(f"the book has no ask {ask}")
        if most is not None and least is not None and most < least:
            faults.append(f"the bid's limit of {to_text(most)} is below the ask's {to_text(least)}")
        if quantity <= 0:
            faults.append(f"the quantity is {to_text(quantity)}")
        for fault in faults:
            message = f"Bid {bid} trades with ask {ask}, but {fault}."
            yield Violation("matching", message, (bid,), (ask,), (index,))
    yield from _overfilled("bid", bids, bid_volumes(trades), trades)
    yield from _overfilled("ask", asks, ask_volumes(trades), trades)


def _overfilled(
    side: str, orders: Orders, filled: dict[Id, Number], trades: Trades
) -> Iterator[Violation]:
    over = [order for order in orders if filled.get(order.id, 0) > order.quantity]
    its_trades: dict[Id, list[int]] = {}
    for index, trade in enumerate(trades if over else ()):
        its_trades.setdefault(getattr(trade, side), []).append(index)
    for order in over:
        message = (
            f"{side.title()} {order.id} trades {to_text(filled[order.id])}, "
            f"more than its quantity of {to_text(order.quantity)}."
        )
        violation = _on_side("matching", message, side, order.id)
        yield violation._replace(trades=tuple(its_trades[order.id]))


def _ir(trades: Trades, bids: Orders, asks: Orders) -> Iterator[Violation]:
    bid_limits, ask_limits = _limits(bids), _limits(asks)
    for index, (bid, ask, _, price) in enumerate(trades):
        if price > bid_limits.get(bid, price):
            message = (
                f"Bid {bid} pays {to_text(price)}, above its limit of {to_text(bid_limits[bid])}."
            )
            yield Violation("ir", message, (bid,), (), (index,))
        if price < ask_limits.get(ask, price):
            message = (
                f"Ask {ask} gets {to_text(price)}, below its limit of {to_text(ask_limits[ask])}."
            )
            yield Violation("ir", message, (), (ask,), (index,))


def _uniform(trades: Trades, bids: Orders, asks: Orders) -> Iterator[Violation]:
    usual = _at_majority_price(trades)
    for index, trade in enumerate(trades):
        first = trades[usual]
        if trade.price != first.price:
            message = (
                f"Bid {trade.bid} and ask {trade.ask} trade at {to_text(trade.price)}, "
                f"but bid {first.bid} and ask {first.ask} at {to_text(first.price)}."
            )
            bid_ids = tuple(dict.fromkeys((trade.bid, first.bid)))
            ask_ids = tuple(dict.fromkeys((trade.ask, first.ask)))
            yield Violation("uniform", message, bid_ids, ask_ids, (index, usual))


def _at_majority_price(trades: Trades) -> int:
    """A majority vote, so that one odd trade takes the blame even when it comes first."""
    leader = lead = 0
    for index, trade in enumerate(trades):
        if lead == 0:
            leader = index
        lead += 1 if trade.price == trades[leader].price else -1
    return leader


def _fair(trades: Trades, bids: Orders, asks: Orders) -> Iterator[Violation]:
    yield from _passed_over("fair", "bid", bids, bid_volumes(trades), bid_priority)
    yield from _passed_over("fair", "ask", asks, ask_volumes(trades), ask_priority)


def _price_fair(trades: Trades, bids: Orders, asks: Orders) -> Iterator[Violation]:
    yield from _passed_over("price-fair", "bid", bids, bid_volumes(trades), lambda o: -o.price)
    yield from _passed_over("price-fair", "ask", asks, ask_volumes(trades), lambda o: o.price)


def _passed_over(
    name: str, side: str, orders: Orders, filled: dict[Id, Number], key: Callable[[Order], Number]
) -> Iterator[Violation]:
    # An order that is ahead of any trading order is ahead of the last one.
    last = max((o for o in orders if filled.get(o.id, 0) > 0), key=key, default=None)
    if last is None:
        return
    last_key = key(last)
    for order in orders:
        got = filled.get(order.id, 0)
        if got < order.quantity and key(order) < last_key:
            reason = "is earlier" if order.price == last.price else "has a better price"
            message = (
                f"{side.title()} {order.id} gets {to_text(got)} of {to_text(order.quantity)} "
                f"while {side} {last.id} trades, though {side} {order.id} {reason}."
            )
            yield _on_side(name, message, side, order.id, last.id)


def _optimal(trades: Trades, bids: Orders, asks: Orders) -> Iterator[Violation]:
    best = max((min(wanted, offered) for wanted, _, offered in _curves(bids, asks)), default=0)
    return _short_of("optimal", best, "at one price", trades, bids, asks)


def _maximum(trades: Trades, bids: Orders, asks: Orders) -> Iterator[Violation]:
    # Each trade has its bid at or above a price p, or else its ask below p; and some p is tight.
    bounds = [wanted + below for wanted, below, _ in _curves(bids, asks)]
    best = min([*bounds, sum(ask.quantity for ask in asks)])
    return _short_of("maximum", best, "in all", trades, bids, asks)


def _curves(bids: Orders, asks: Orders) -> Iterator[tuple[Number, Number, Number]]:
    """At each limit price: demand, supply strictly below the price, and supply."""
    bid_at, ask_at = quantity_by_price(bids), quantity_by_price(asks)
    prices = sorted(bid_at.keys() | ask_at.keys())
    demands = list(accumulate(bid_at.get(price, 0) for price in reversed(prices)))
    supplies = list(accumulate((ask_at.get(price, 0) for price in prices), initial=0))
    return zip(reversed(demands), supplies, supplies[1:])


def _short_of(
    name: str, best: Number, how: str, trades: Trades, bids: Orders, asks: Orders
) -> Iterator[Violation]:
    if volume(trades) >= best:
        return
    bid = _first_unfilled(bids, bid_volumes(trades), bid_priority)
    ask = _first_unfilled(asks, ask_volumes(trades), ask_priority)
    message = f"The volume is {to_text(volume(trades))}, but {to_text(best)} can trade {how}"
    if bid and ask:
        message += f": bid {bid[0]} and ask {ask[0]} are left with quantity to trade"
    yield Violation(name, message + ".", bid, ask)


def _first_unfilled(
    orders: Orders, filled: dict[Id, Number], key: Callable[[Order], Number]
) -> tuple[Id, ...]:
    first = min((o for o in orders if filled.get(o.id, 0) < o.quantity), key=key, default=None)
    return () if first is None else (first.id,)


def _limits(orders: Orders) -> dict[Id, Number]:
    return {order.id: order.price for order in orders}


def quantity_by_price(orders: Orders) -> dict[Number, Number]:
    levels: dict[Number, Number] = {}
    for order in orders:
        levels[order.price] = levels.get(order.price, 0) + order.quantity
    return levels


def _on_side(name: str, message: str, side: str, *ids: Id) -> Violation:
    return Violation(name, message, ids) if side == "bid" else Violation(name, message, (), ids)


CHECKS: dict[str, Callable[[Trades, Orders, Orders], Iterator[Violation]]] = {
    "matching": _matching,
    "ir": _ir,
    "uniform": _uniform,
    "fair": _fair,
    "price-fair": _price_fair,
    "optimal": _optimal,
    "maximum": _maximum,
}
