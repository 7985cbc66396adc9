"""Faster formulas for a book whose sides are listed most competitive first.

They need no rival matching and no times. `dsa theorems` shows each equal to its definition.
"""

from collections.abc import Callable, Sequence
from itertools import accumulate, product
from typing import Any

from dsa.orders import Order
from smt.logic import encodings
from smt.logic.encodings import Book, Trades
from smt.logic.evaluation import Values, holds, value_of
from smt.logic.terms import (
    FALSE,
    TRUE,
    Formula,
    Term,
    all_of,
    any_of,
    constant,
    eq,
    implies,
    le,
    lt,
)


def is_ranked(book: Book) -> Formula:
    """Each order is strictly ahead of the next on its side."""
    bids = map(encodings.bid_ahead, book.bids, book.bids[1:])
    asks = map(encodings.ask_ahead, book.asks, book.asks[1:])
    return all_of([*bids, *asks])


def matching(trades: Trades, book: Book) -> Formula:
    """As `encodings.matching`, and every trade is present."""
    fills = encodings.bid_volumes(trades, book) + encodings.ask_volumes(trades, book)
    crossing = (le(book.asks[t.ask].price, book.bids[t.bid].price) for t in trades)
    within = (le(fill, order.quantity) for fill, order in zip(fills, [*book.bids, *book.asks]))
    return all_of([encodings.all_present(trades), *crossing, *within])


def ir(trades: Trades, book: Book) -> Formula:
    """As `encodings.ir`, where every trade is present."""
    floors = (le(book.asks[t.ask].price, t.price) for t in trades)
    ceilings = (le(t.price, book.bids[t.bid].price) for t in trades)
    return all_of([*floors, *ceilings])


def uniform(trades: Trades) -> Formula:
    """As `encodings.uniform`, where every trade is present."""
    return all_of(eq(t.price, trades[0].price) for t in trades)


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


def optimal(trades: Trades, book: Book, near: Values | None = None) -> Formula:
    """The volume could fill some top bids, or some top asks, without which nothing crosses."""
    return _some_cut(trades, book, near, lambda wanted, offered: (wanted, offered))


def maximum(trades: Trades, book: Book, near: Values | None = None) -> Formula:
    """The volume could fill some top bids and some top asks, without which nothing crosses."""
    return _some_cut(trades, book, near, lambda wanted, offered: (wanted + offered,))


def _some_cut(
    trades: Trades, book: Book, near: Values | None, needs: Callable[[Any, Any], tuple[Any, ...]]
) -> Formula:
    """With `near`, only one cut that works for that market: enough, and much quicker to check."""
    volume = encodings.volume(trades)
    wanted, offered = _running_totals(book.bids), _running_totals(book.asks)
    cuts = list(product(range(len(wanted)), range(len(offered))))

    def works(i: int, j: int) -> Formula:
        at_an_end = i == len(book.bids) or j == len(book.asks)
        uncrossed = TRUE if at_an_end else lt(book.bids[i].price, book.asks[j].price)
        return all_of([uncrossed, *[le(need, volume) for need in needs(wanted[i], offered[j])]])

    if near is not None:
        most = value_of(volume, near)
        above_bid, above_ask = ([value_of(t, near) for t in side] for side in (wanted, offered))
        cuts = [(i, j) for i, j in cuts if max(needs(above_bid[i], above_ask[j])) <= most]
        return next((f for cut in reversed(cuts) if holds(f := works(*cut), near)), FALSE)
    return any_of(works(*cut) for cut in cuts)


def _running_totals(orders: Sequence[Order]) -> list[Term]:
    return list(accumulate((order.quantity for order in orders), initial=constant(0)))
