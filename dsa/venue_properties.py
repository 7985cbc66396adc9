"""Properties that venues ask for and the paper does not, on plain values."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from math import ceil, floor

from dsa.allocation import usual_lot
from dsa.numbers import Number, to_text
from dsa.orders import Order
from dsa.outcomes import Outcome, Side, Violation, counts, exceeds


def equilibrium(outcome: Outcome) -> Iterator[Violation]:
    """No order whose limit is strictly better than a price that its side trades at is short."""
    if not outcome.counted:
        return
    for side, best, better in ((outcome.bids, min, "above"), (outcome.asks, max, "below")):
        index = best(outcome.counted, key=side.prices.__getitem__)
        price = side.prices[index]
        for order, got in side.waiting():
            high, low = (order.price, price) if side.name == "bid" else (price, order.price)
            if exceeds(high, low, outcome.tolerance):
                message = (
                    f"{side.describe_fill(order, got)}, though its limit of "
                    f"{to_text(order.price)} is {better} the price of {to_text(price)}."
                )
                yield side.violation("equilibrium", message, order.id)._replace(trades=(index,))


def pro_rata(outcome: Outcome) -> Iterator[Violation]:
    yield from outcome.bids.passed_over("pro-rata", lambda bid: -bid.price)
    yield from outcome.asks.passed_over("pro-rata", lambda ask: ask.price)
    lot = Fraction(outcome.lot or usual_lot([*outcome.bids.orders, *outcome.asks.orders]))
    for side in (outcome.bids, outcome.asks):
        levels: defaultdict[Number, list[tuple[Order, Number]]] = defaultdict(list)
        for order, got in side.with_fills():
            levels[order.price].append((order, got))
        for level in levels.values():
            if any(got for _, got in level):
                yield from _off_share(side, level, lot)


def _off_share(side: Side, level: list[tuple[Order, Number]], lot: Fraction) -> Iterator[Violation]:
    traded, offered = sum(got for _, got in level), sum(order.quantity for order, _ in level)
    for order, got in level:
        share = Fraction(traded) * Fraction(order.quantity) / Fraction(offered)
        due = sorted({floor(share / lot) * lot, ceil(share / lot) * lot})
        if all(abs(Fraction(got) - amount) > side.tolerance for amount in due):
            message = (
                f"{side.describe_fill(order, got)}, but its price level trades {to_text(traded)} "
                f"of {to_text(offered)}, so in lots of {to_text(lot)} its share is "
                f"{' or '.join(map(to_text, due))}."
            )
            yield side.violation("pro-rata", message, order.id)


def budget(outcome: Outcome) -> Iterator[Violation]:
    """Buyers pay at least what sellers get."""
    trades, paid, received = outcome.trades, outcome.bids.prices, outcome.asks.prices
    if paid == received:
        return
    # A small trade's loss is forgiven, but its gain may be what pays for another's loss.
    counted = [
        i
        for i, trade in enumerate(trades)
        if trade.quantity > 0
        and (counts(trade.quantity, outcome.tolerance) or paid[i] > received[i])
    ]

    def worth(prices: list[Number], margin: Number = 0) -> Number:
        each = ((trades[i].quantity, Fraction(prices[i]) + Fraction(margin)) for i in counted)
        return sum(Fraction(quantity) * price for quantity, price in each)

    if worth(paid, outcome.tolerance) < worth(received):
        index = max(counted, key=lambda i: Fraction(received[i]) - Fraction(paid[i]))
        bid, ask, _, _ = trades[index]
        message = (
            f"Buyers pay {to_text(worth(paid))} in all, but sellers get "
            f"{to_text(worth(received))}: bid {bid} pays {to_text(paid[index])} "
            f"while ask {ask} gets {to_text(received[index])}."
        )
        yield Violation("budget", message, (bid,), (ask,), (index,))
