"""Faster formulas for a book whose sides are listed most competitive first.

They need no rival matching and no times. `dsa theorems` shows each equal to its definition.
"""

from collections.abc import Sequence
from itertools import accumulate

from dsa.orders import Order
from smt.logic import encodings
from smt.logic.encodings import Book, Trades
from smt.logic.terms import TRUE, Formula, Term, all_of, any_of, constant, eq, implies, le, lt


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


def optimal(trades: Trades, book: Book) -> Formula:
    """Wherever a bid and an ask cross, the volume uses up one side down to that order."""
    volume = encodings.volume(trades)
    return all_of(
        [
            le(0, volume),
            *(
                any_of([lt(bid.price, ask.price), le(wanted, volume), le(offered, volume)])
                for bid, wanted in zip(book.bids, _running_totals(book.bids)[1:])
                for ask, offered in zip(book.asks, _running_totals(book.asks)[1:])
            ),
        ]
    )


def maximum(trades: Trades, book: Book) -> Formula:
    """The volume is as large as some top bids and top asks without which nothing crosses."""
    volume = encodings.volume(trades)

    def rest_is_uncrossed(i: int, j: int) -> Formula:
        if i == len(book.bids) or j == len(book.asks):
            return TRUE
        return lt(book.bids[i].price, book.asks[j].price)

    return any_of(
        all_of([rest_is_uncrossed(i, j), le(wanted + offered, volume)])
        for i, wanted in enumerate(_running_totals(book.bids))
        for j, offered in enumerate(_running_totals(book.asks))
    )


def _running_totals(orders: Sequence[Order]) -> list[Term]:
    return list(accumulate((order.quantity for order in orders), initial=constant(0)))
