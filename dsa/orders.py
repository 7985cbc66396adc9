"""Orders, trades, and the quantities that the paper defines on them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from operator import itemgetter
from typing import Any, NamedTuple, TypeAlias

from dsa.errors import InputError
from dsa.numbers import Number, to_text

# An integer, or text from a file.
Id: TypeAlias = Any


class Order(NamedTuple):
    """A bid or an ask. `price` is its limit."""

    id: Id
    time: Number
    quantity: Number
    price: Number


class Prices(NamedTuple):
    """The price of a trade in an auction that gives each order its own."""

    paid: Number
    received: Number

    def __str__(self) -> str:
        return f"pays {to_text(self.paid)}, gets {to_text(self.received)}"


class Trade(NamedTuple):
    """A transaction between the bid and the ask that have these ids."""

    bid: Id
    ask: Id
    quantity: Number
    price: Number

    @property
    def paid(self) -> Number:
        """The buyer's price. It differs from the seller's only if each order has its own."""
        return self.price.paid if type(self.price) is Prices else self.price

    @property
    def received(self) -> Number:
        """The seller's price."""
        return self.price.received if type(self.price) is Prices else self.price


class Fills(NamedTuple):
    """What an engine that pairs no orders returns: a quantity per order id, and one price.

    If each order has its own price, `price` maps ids to those.
    """

    quantities: Mapping[Id, Number]
    price: Number


def bid_priority(bid: Order) -> tuple[Number, Number]:
    """A sort key: the more competitive bid has the smaller one."""
    return -bid.price, bid.time


def ask_priority(ask: Order) -> tuple[Number, Number]:
    """A sort key: the more competitive ask has the smaller one."""
    return ask.price, ask.time


def best_first(orders: Sequence[Order], priority: Callable[[Order], Any]) -> list[Order]:
    """One side by `bid_priority` or `ask_priority`, after its market orders."""
    at_market = sorted([order for order in orders if order.price is None], key=lambda o: o.time)
    return [*at_market, *sorted([o for o in orders if o.price is not None], key=priority)]


def has_two_prices(trades: Iterable[Trade]) -> bool:
    return Prices in set(map(type, map(itemgetter(3), trades)))


def volume(trades: Iterable[Trade]) -> Number:
    """The paper's Q(M)."""
    return sum(quantity for _, _, quantity, _ in trades)


def bid_volumes(trades: Iterable[Trade]) -> dict[Id, Number]:
    """The paper's Q(b, M), by id, for each bid that trades."""
    return _totals((bid, quantity) for bid, _, quantity, _ in trades)


def ask_volumes(trades: Iterable[Trade]) -> dict[Id, Number]:
    """The paper's Q(a, M), by id, for each ask that trades."""
    return _totals((ask, quantity) for _, ask, quantity, _ in trades)


def demand(bids: Iterable[Order], price: Number) -> Number:
    """The quantity bid at this price or above."""
    return sum(bid.quantity for bid in bids if bid.price >= price)


def supply(asks: Iterable[Order], price: Number) -> Number:
    """The quantity offered at this price or below."""
    return sum(ask.quantity for ask in asks if ask.price <= price)


def validate(orders: Iterable[Order], side: str) -> None:
    """Refuse a side of the book on which the definitions make no sense."""
    seen = set()
    for order in orders:
        if order.quantity <= 0:
            raise InputError(
                f"{side} {order.id} has quantity {to_text(order.quantity)}; it must be above zero"
            )
        if order.id in seen:
            raise InputError(f"duplicate id: two {side}s have the id {order.id}")
        seen.add(order.id)


def _totals(amounts: Iterable[tuple[Id, Number]]) -> dict[Id, Number]:
    totals: dict[Id, Number] = {}
    for key, amount in amounts:
        totals[key] = totals.get(key, 0) + amount
    return totals
