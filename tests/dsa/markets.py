"""Small random markets, and the properties by brute force, straight from their wording."""

from fractions import Fraction
from functools import cache
from math import ceil, floor

from hypothesis import strategies as st

from dsa import Order, Trade

PROPERTIES = ("matching", "ir", "uniform", "fair", "price-fair", "optimal", "maximum")
VENUE_PROPERTIES = ("equilibrium", "pro-rata")
PRICES = range(-1, 4)


@st.composite
def books(draw, most=3, ties=True, prices=PRICES):
    """The two sides share ids, as they may in real files."""
    sides = []
    for _ in range(2):
        ids = draw(st.permutations(range(draw(st.integers(0, most) | st.just(most)))))
        size = {"min_size": len(ids), "max_size": len(ids)}
        times = draw(st.lists(st.integers(0, 1 if ties else 20), unique=not ties, **size))
        rest = st.integers(1, 3), st.sampled_from(prices)
        sides.append([Order(i, t, *map(draw, rest)) for i, t in zip(ids, times)])
    return tuple(sides)


@st.composite
def matchings(draw, bids, asks):
    left = {(s, o.id): o.quantity for s, side in enumerate((bids, asks)) for o in side}
    pairs = [(b, a) for b in bids for a in asks if b.price >= a.price]
    trades = []
    for bid, ask in draw(st.permutations(pairs)):
        if quantity := draw(st.integers(0, min(left[0, bid.id], left[1, ask.id]))):
            left[0, bid.id] -= quantity
            left[1, ask.id] -= quantity
            price = draw(st.sampled_from([ask.price, bid.price, 1]))
            trades.append(Trade(bid.id, ask.id, quantity, price))
    return trades


@st.composite
def outcomes(draw, ties=True):
    """Trades, bids and asks. The trades name real orders, but need not be a matching."""
    bids, asks = draw(books(ties=ties))
    trades = draw(matchings(bids, asks))
    if bids and asks and draw(st.booleans()):
        bid, ask = draw(st.sampled_from(bids)), draw(st.sampled_from(asks))
        trades.append(Trade(bid.id, ask.id, draw(st.integers(1, 3)), draw(st.sampled_from(PRICES))))
    return trades, bids, asks


def most_volume(bids, asks):
    """By trying every way to place each unit."""
    units = [bid.price for bid in bids for _ in range(bid.quantity)]

    @cache
    def best(i, left):
        if i == len(units):
            return 0
        placed = [
            1 + best(i + 1, (*left[:j], left[j] - 1, *left[j + 1 :]))
            for j, ask in enumerate(asks)
            if left[j] and ask.price <= units[i]
        ]
        return max([best(i + 1, left), *placed])

    return best(0, tuple(ask.quantity for ask in asks))


def most_uniform_volume(bids, asks):
    return max(
        most_volume([b for b in bids if b.price >= p], [a for a in asks if a.price <= p])
        for p in PRICES
    )


def broken(trades, bids, asks, names=PROPERTIES):
    """The names of the properties that do not hold."""
    bid, ask = {o.id: o for o in bids}, {o.id: o for o in asks}
    fills = [
        (sign, {o: sum(t.quantity for t in trades if t[s] == o.id) for o in side})
        for s, (sign, side) in enumerate([(-1, bids), (1, asks)])
    ]

    def in_turn(by_time):
        return not any(
            (sign * a.price, a.time * by_time) < (sign * b.price, b.time * by_time)
            for sign, got in fills
            for a in got
            for b in got
            if got[b] > 0 and got[a] < a.quantity
        )

    total = sum(t.quantity for t in trades)
    holds = {
        "matching": all(t.quantity > 0 and bid[t.bid].price >= ask[t.ask].price for t in trades)
        and all(fill <= o.quantity for _, got in fills for o, fill in got.items()),
        "ir": all(ask[t.ask].price <= t.price <= bid[t.bid].price for t in trades),
        "uniform": len({t.price for t in trades}) <= 1,
        "fair": in_turn(by_time=1),
        "price-fair": in_turn(by_time=0),
        "optimal": total >= most_uniform_volume(bids, asks),
        "maximum": total >= most_volume(bids, asks),
        "equilibrium": all(
            fill >= o.quantity
            for t in trades
            for sign, got in fills
            for o, fill in got.items()
            if sign * o.price < sign * t.price
        ),
        "pro-rata": in_turn(by_time=0) and all(is_share(o, got) for _, got in fills for o in got),
    }
    return {name for name in names if not holds[name]}


def is_share(order, fills):
    level = [o for o in fills if o.price == order.price]
    share = Fraction(sum(map(fills.get, level)) * order.quantity, sum(o.quantity for o in level))
    return fills[order] in (floor(share), ceil(share))
