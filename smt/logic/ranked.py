"""Faster formulas for a book whose sides are listed most competitive first.

They need no rival matching and no times. `dsa theorems` shows each equal to its definition.
They also cover what the paper does not: a price of None is a market order, which is listed first;
each order may have its own price; and `slack` is how far a price or a quantity may be off.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate, product
from typing import Any

from dsa.orders import Order, Trade
from smt.logic import encodings
from smt.logic.encodings import Book, Trades
from smt.logic.evaluation import Values, holds, value_of
from smt.logic.terms import (
    FALSE,
    TRUE,
    ZERO,
    Formula,
    Rational,
    Term,
    Value,
    all_of,
    any_of,
    eq,
    implies,
    le,
    lt,
    negate,
)


def is_ranked(book: Book) -> Formula:
    """Each order is strictly ahead of the next on its side."""
    bids = map(encodings.bid_ahead, book.bids, book.bids[1:])
    asks = map(encodings.ask_ahead, book.asks, book.asks[1:])
    return all_of([*bids, *asks])


def at_most(low: Value | None, high: Value | None, slack: Rational = 0) -> Formula:
    """`low <= high`, where a market order's missing limit admits any price."""
    return TRUE if low is None or high is None else le(low, high + slack if slack else high)


def counts(quantity: Value, slack: Rational) -> Formula:
    """A fill that is smaller than the slack is none."""
    return any_of([le(slack, quantity), le(quantity, -slack)]) if slack else TRUE


def each(trades: Trades, slack: Rational, condition: Callable[[Trade], Formula]) -> Formula:
    if not slack:
        return all_of(map(condition, trades))
    return all_of(implies(counts(t.quantity, slack), condition(t)) for t in trades)


def matching(trades: Trades, book: Book, slack: Rational = 0) -> Formula:
    """As `encodings.matching`, and every trade is present."""
    fills = encodings.bid_volumes(trades, book) + encodings.ask_volumes(trades, book)
    orders = [*book.bids, *book.asks]
    return all_of(
        [
            each(trades, slack, lambda t: lt(0, t.quantity)),
            each(
                trades,
                slack,
                lambda t: at_most(book.asks[t.ask].price, book.bids[t.bid].price, slack),
            ),
            *(at_most(fill, order.quantity, slack) for fill, order in zip(fills, orders)),
        ]
    )


def ir(trades: Trades, book: Book, slack: Rational = 0) -> Formula:
    """As `encodings.ir`, where every trade is present."""
    floors = each(trades, slack, lambda t: at_most(book.asks[t.ask].price, t.received, slack))
    ceilings = each(trades, slack, lambda t: at_most(t.paid, book.bids[t.bid].price, slack))
    return all_of([floors, ceilings])


def uniform(trades: Trades, slack: Rational = 0) -> Formula:
    """As `encodings.uniform`, where every trade is present."""
    if not slack:
        return all_of(eq(p, trades[0].paid) for t in trades for p in (t.paid, t.received))

    def not_above(t: Trade, other: Trade) -> Formula:
        pairs = product((t.paid, t.received), (other.paid, other.received))
        return all_of(at_most(own, theirs, slack) for own, theirs in pairs)

    return each(trades, slack, lambda t: each(trades, slack, partial(not_above, t)))


def fair(trades: Trades, book: Book) -> Formula:
    """An order trades only if the one just ahead of it is full."""
    sides = [
        (book.bids, encodings.bid_volumes(trades, book)),
        (book.asks, encodings.ask_volumes(trades, book)),
    ]
    return all_of(
        implies(lt(0, next_fill), le(order.quantity, fill))
        for orders, fills in sides
        for order, fill, next_fill in zip(orders, fills, fills[1:])
    )


def optimal(trades: Trades, book: Book, near: Values | None = None, slack: Rational = 0) -> Formula:
    """The volume could fill some top bids, or some top asks, without which nothing crosses."""
    return _some_cut(
        encodings.volume(trades) + slack, book, near, lambda wanted, offered: (wanted, offered)
    )


def maximum(trades: Trades, book: Book, near: Values | None = None, slack: Rational = 0) -> Formula:
    """The volume could fill some top bids and some top asks, without which nothing crosses."""
    return _some_cut(
        encodings.volume(trades) + slack, book, near, lambda wanted, offered: (wanted + offered,)
    )


def _some_cut(
    volume: Term, book: Book, near: Values | None, needs: Callable[[Any, Any], tuple[Any, ...]]
) -> Formula:
    """With `near`, only one cut that works for that market: enough, and much quicker to check."""
    wanted, offered = _running_totals(book.bids), _running_totals(book.asks)
    cuts = list(product(range(len(wanted)), range(len(offered))))

    def works(i: int, j: int) -> Formula:
        at_an_end = i == len(book.bids) or j == len(book.asks)
        uncrossed = TRUE if at_an_end else negate(at_most(book.asks[j].price, book.bids[i].price))
        return all_of([uncrossed, *[le(need, volume) for need in needs(wanted[i], offered[j])]])

    if near is not None:
        most = value_of(volume, near)
        above_bid, above_ask = ([value_of(t, near) for t in side] for side in (wanted, offered))
        cuts = [(i, j) for i, j in cuts if max(needs(above_bid[i], above_ask[j])) <= most]
        return next((f for cut in reversed(cuts) if holds(f := works(*cut), near)), FALSE)
    return any_of(works(*cut) for cut in cuts)


def _running_totals(orders: Sequence[Order]) -> list[Term]:
    return list(accumulate((order.quantity for order in orders), initial=ZERO))
