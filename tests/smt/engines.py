"""Engines written as users write them, right and wrong, for the end-to-end tests."""

import itertools
import random
import time
from collections import defaultdict, deque
from decimal import Decimal

import dsa


def ranked(bids, asks):
    return sorted(bids, key=lambda o: (-o.price, o.time)), sorted(
        asks, key=lambda o: (o.price, o.time)
    )


def pair(bids, asks, price=lambda bid, ask: ask.price):
    left = {o.id: o.quantity for o in [*bids, *asks]}
    pairs = []
    for bid, ask in itertools.product(bids, asks):
        quantity = min(left[bid.id], left[ask.id])
        if quantity > 0 and bid.price >= ask.price:
            pairs.append((bid, ask, quantity))
            left[bid.id] -= quantity
            left[ask.id] -= quantity
    return [(bid.id, ask.id, quantity, price(*pairs[-1][:2])) for bid, ask, quantity in pairs]


def right(bids, asks):
    return pair(*ranked(bids, asks))


def fills(bids, asks):
    filled, price = defaultdict(int), None
    for bid, ask, quantity, price in right(bids, asks):  # noqa: B007
        filled[bid] += quantity
        filled[ask] += quantity
    return dsa.Fills(filled, price)


def fills_without_rationing(bids, asks):
    price = fills(bids, asks).price
    if price is None:
        return {}, None
    eligible = [b for b in bids if b.price >= price] + [a for a in asks if a.price <= price]
    return price, {o.id: o.quantity for o in eligible}


def trusts_list_order(bids, asks):
    return pair(sorted(bids, key=lambda o: -o.price), sorted(asks, key=lambda o: o.price))


def needs_distinct_times(bids, asks):
    return right(list({o.time: o for o in bids}.values()), asks)


def treats_zero_as_no_price(bids, asks):
    return [trade for trade in right(bids, asks) if trade[3] >= 0]


def shuffles_ties(bids, asks):
    random.shuffle(bids)
    return trusts_list_order(bids, sorted(asks, key=lambda o: (random.random(), o.price)))


def rarely_drops_a_trade(bids, asks):
    return [] if random.Random().randrange(50) == 7 else right(bids, asks)


def almost_never_drops_a_trade(bids, asks):
    return [] if random.random() == 0.25 else right(bids, asks)


def shuffles_with_numpy(bids, asks):
    import numpy as np

    return trusts_list_order(
        [bids[i] for i in np.random.default_rng().permutation(len(bids))], asks
    )


def rounded_midpoint(bids, asks):
    bids, asks = ranked(bids, asks)
    if not (bids and asks):
        return []
    price = round((bids[0].price + asks[0].price) / 2 / 0.01) * 0.01
    return pair(
        *ranked([b for b in bids if b.price >= price], [a for a in asks if a.price <= price])
    )


def keeps_a_residue(bids, asks):
    """With float lots, a bid of 0.3 leaves 0.1 + 0.2 - 0.3 of the second ask to trade on."""
    bids, asks = ranked(bids, asks)
    trades, bought, sold = [], 0, 0
    for bid in bids:
        start, bought, sold = bought, bought + bid.quantity, 0
        for ask in asks:
            overlap = min(bought, sold + ask.quantity) - max(start, sold)
            sold += ask.quantity
            if overlap > 0 and bid.price >= ask.price:
                trades.append((bid.id, ask.id, overlap, ask.price))
    return [(b, a, round(q, 9) or q, trades[-1][3]) for b, a, q, _ in trades]


def float_midpoint(bids, asks):
    return pair(*ranked(bids, asks), lambda bid, ask: (bid.price + ask.price) / 2)


def decimal_text(bids, asks):
    return pair(*ranked(bids, asks), lambda bid, ask: Decimal(str(ask.price)))


def text_ids(bids, asks):
    bids, asks = ([o._replace(id=f"#{o.id}") for o in side] for side in ranked(bids, asks))
    return [(int(b[1:]), int(a[1:]), q, p) for b, a, q, p in pair(bids, asks)]


def one_lot_at_a_time(bids, asks):
    bids, asks = ([o for o in side for _ in range(o.quantity)] for side in ranked(bids, asks))
    pairs = [(b, a) for b, a in zip(bids, asks) if b.price >= a.price]
    return [(b.id, a.id, 1, pairs[-1][1].price) for b, a in pairs]


def with_numpy(bids, asks, dtype="int64"):
    import numpy as np

    def by_priority(orders, sign):
        prices = np.array([o.price for o in orders]).astype(dtype)
        return [orders[i] for i in np.lexsort(([o.time for o in orders], sign * prices))]

    return pair(by_priority(bids, -1), by_priority(asks, 1))


def with_short_integers(bids, asks):
    return with_numpy(bids, asks, "int16")


def halts_on_a_listed_price(bids, asks):
    return (
        []
        if any(str(o.price) and o.price == 48_611 for o in with_text(asks))
        else right(bids, asks)
    )


def with_text(orders):
    return [o._replace(price=int(str(o.price))) for o in orders]


def caps_notional(bids, asks):
    return right([b for b in bids if b.price * b.quantity != 1_000_003 * 3], asks)


def compares_with_is(bids, asks):
    if bids and asks and bids[0].price == asks[0].price and bids[0].price is not asks[0].price:
        return []
    return right(bids, asks)


def wrong_from_four_bids(bids, asks):
    return right(bids[:3], asks)


def sleepy_on_the_hour(bids, asks):
    return [] if time.time() % 3600 == 0 else right(bids, asks)


def remembers_the_book(bids, asks, resting=[]):  # noqa: B006
    trades = right(bids + [o for o in resting if all(o.id != b.id for b in bids + asks)], asks)
    resting[:] = [] if asks else bids
    return trades


class Exchange:
    calls = 0

    @classmethod
    def rations_calls(cls, bids, asks):
        cls.calls += 1
        return right(bids, asks) if cls.calls < 10**9 else []

    @classmethod
    def counts_calls(cls, bids, asks):
        cls.calls += 1
        return right(bids, asks)


halted = False


def halts_after_a_large_order(bids, asks):
    global halted
    was_halted, halted = halted, any(o.quantity == 777 for o in bids)
    return [] if was_halted else right(bids, asks)


def prices_first(bids, asks):
    return 5, right(bids, asks)


def asks_first(bids, asks):
    return [(ask, bid, quantity, price) for bid, ask, quantity, price in right(bids, asks)]


def returns_nothing(bids, asks):
    right(bids, asks)


def three_fields(bids, asks):
    return [trade[:3] for trade in right(bids, asks)]


def yields_dicts(bids, asks):
    for trade in right(bids, asks):
        yield dict(zip(["bid", "ask", "quantity", "price"], trade))


def swallows_a_type_error(bids, asks):
    try:
        window = deque(bids, maxlen=bids[0].price if bids else 1)
    except TypeError:
        return right(bids, asks)
    return [] if window.maxlen == 777 else right(bids, asks)


def cancels_its_fills(bids, asks):
    filled, price = fills(bids, asks)
    return filled, {key: -quantity for key, quantity in filled.items()}, price


def as_a_table(bids, asks):
    import pandas as pd

    table = pd.DataFrame(right(bids, asks), columns=["bid", "ask", "quantity", "price"])
    return table[["price", "quantity", "bid", "ask"]]


def prices_by_digits(bids, asks):
    """Right, at a price that depends on how long a number is when written."""
    return pair(*ranked(bids, asks), lambda b, a: (a.price, b.price)[len(f"{a.price}") > 3])


def branches_on_digits(bids, asks):
    for order in bids:
        if len(f"{order.quantity}") > 3:
            bids = list(bids)
    return right(bids, asks)
