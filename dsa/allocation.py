"""Sharing a price level in proportion to its orders' quantities."""

from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from math import lcm

from dsa.errors import InputError
from dsa.numbers import Number, to_text
from dsa.orders import Order

ALLOCATIONS = ("time", "pro-rata")


def usual_lot(orders: Sequence[Order]) -> Number:
    """1, or the last decimal place that a quantity needs."""
    if all(type(order.quantity) is int for order in orders):
        return 1
    quantities = {order.quantity for order in orders}
    parts = lcm(*(Fraction(quantity).denominator for quantity in quantities))
    places = next((n for n in range(parts.bit_length()) if 10**n % parts == 0), None)
    return Fraction(1, parts) if places is None else Decimal(1).scaleb(-places)


def require_whole_lots(name: str, orders: Sequence[Order], lot: Number) -> None:
    for order in orders:
        if Fraction(order.quantity) % Fraction(lot):
            raise InputError(
                f"{name}: order {order.id} has the quantity {to_text(order.quantity)}, "
                f"which is not a multiple of --lot {to_text(lot)}"
            )


def shares(
    orders: Sequence[Order], priority: Callable[[Order], Number], volume: Number, lot: Number
) -> list[Order]:
    """The orders that get some of the volume, each with its share for its quantity."""
    served: list[Order] = []
    for _, members in groupby(sorted(orders, key=priority), lambda order: order.price):
        level = list(members)
        offered = sum(order.quantity for order in level)
        if volume < offered:
            return served + list(_shared(level, volume, lot)) if volume else served
        served += level
        volume -= offered
    return served


def _shared(level: list[Order], volume: Number, lot: Number) -> Iterator[Order]:
    """Each share rounded down. The lots left go to the largest remainders, then the earliest."""
    if len(level) == 1:
        yield level[0]._replace(quantity=volume)
        return
    sizes = [Fraction(order.quantity) // Fraction(lot) for order in level]
    lots, offered = Fraction(volume) // Fraction(lot), sum(sizes)
    due = [divmod(lots * size, offered) for size in sizes]
    spare = lots - sum(whole for whole, _ in due)
    rounded_up = set(sorted(range(len(level)), key=lambda i: -due[i][1])[:spare])
    for i, order in enumerate(level):
        if count := due[i][0] + (1 if i in rounded_up else 0):
            yield order._replace(quantity=count * lot)
