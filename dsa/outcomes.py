"""Trades joined to their orders once for all properties: on a large book, ids are the cost."""

from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import NamedTuple

from dsa.numbers import Number
from dsa.orders import Order, Trade, validate


class Side:
    """The bids or the asks, and what the trades do to them."""

    def __init__(self, name: str, orders: Sequence[Order], trades: Sequence[Trade]) -> None:
        place_of = dict(zip(map(attrgetter("id"), orders), range(len(orders))))
        if len(place_of) < len(orders) or any(order.quantity <= 0 for order in orders):
            validate(orders, name)
        self.name = name
        self.orders = orders
        # For each trade, its order's place and limit. None if the book has no such order.
        self.places = list(map(place_of.get, map(attrgetter(name), trades)))
        prices = list(map(attrgetter("price"), orders))
        self.limits = [None if place is None else prices[place] for place in self.places]
        # For each order, the paper's Q(order, M).
        self.fills = fills = [0] * len(orders)
        for place, quantity in zip(self.places, map(attrgetter("quantity"), trades)):
            if place is not None:
                fills[place] += quantity

    def with_fills(self) -> Iterator[tuple[Order, Number]]:
        return zip(self.orders, self.fills)


class Outcome(NamedTuple):
    trades: Sequence[Trade]
    bids: Side
    asks: Side


def joined(trades: Sequence[Trade], bids: Sequence[Order], asks: Sequence[Order]) -> Outcome:
    return Outcome(trades, Side("bid", bids, trades), Side("ask", asks, trades))
