"""The uniform spec as a CrossHair contract, for the function that `BENCHMARK_TARGET` names.

It asks less than `dsa verify --size 2x2` does: only exactly two bids and two asks, with fixed ids.
"""

import os

from dsa import Order
from smt.targets.function import Target

mechanism = Target.of(os.environ["BENCHMARK_TARGET"]).load()


def keeps_the_spec(trades, bids, asks):
    book = [*bids, *asks]
    filled = [0] * len(book)
    for bid, ask, quantity, price in trades:
        if not (quantity > 0 and book[ask].price <= price <= book[bid].price):
            return False
        if bid >= len(bids) or ask < len(bids) or price != trades[0][3]:
            return False
        filled[bid] += quantity
        filled[ask] += quantity
    if any(filled[order.id] > order.quantity for order in book):
        return False
    for side, sign in ((bids, -1), (asks, 1)):
        for first in side:
            for second in side:
                passed_over = filled[second.id] > 0 and filled[first.id] < first.quantity
                if passed_over and (sign * first.price, first.time) < (
                    sign * second.price,
                    second.time,
                ):
                    return False
    volume = sum(trade[2] for trade in trades)
    return all(
        sum(bid.quantity for bid in bids if bid.price >= limit.price) <= volume
        or sum(ask.quantity for ask in asks if ask.price <= limit.price) <= volume
        for limit in asks
    )


def two_by_two(
    t0: int, q0: int, p0: int, t1: int, q1: int, p1: int,
    t2: int, q2: int, p2: int, t3: int, q3: int, p3: int,
) -> bool:  # fmt: skip
    """
    pre: q0 >= 1 and q1 >= 1 and q2 >= 1 and q3 >= 1
    pre: p0 >= 0 and p1 >= 0 and p2 >= 0 and p3 >= 0
    pre: t0 >= 0 and t1 >= 0 and t2 >= 0 and t3 >= 0
    pre: t0 != t1 and t0 != t2 and t0 != t3 and t1 != t2 and t1 != t3 and t2 != t3
    post: __return__
    """
    bids = [Order(0, t0, q0, p0), Order(1, t1, q1, p1)]
    asks = [Order(2, t2, q2, p2), Order(3, t3, q3, p3)]
    return keeps_the_spec(mechanism(list(bids), list(asks)), bids, asks)
