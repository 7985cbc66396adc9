"""Matchings built from terms, for the statements that say "there is a matching such that".

Nothing here is trusted: each statement has the solver show that what was built meets the
definitions. Picture quantities laid end to end on a line, so that each takes up a stretch of it.
"""

from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise

from dsa.orders import Order, Trade
from smt.logic.encodings import Book, Trades, ask_volumes, bid_volumes
from smt.logic.terms import Term, Value, ite, le, term, total

Stretch = tuple[Term, Term]


def lesser(a: Value, b: Value) -> Term:
    return ite(le(a, b), a, b)


def greater(a: Value, b: Value) -> Term:
    return ite(le(a, b), b, a)


def best_with_best(book: Book, size: Value, price: Value) -> list[Trade]:
    """The top `size` units of each side, paired in that order, at one price."""
    return [
        Trade(i, j, _shared(bought, sold, size), price)
        for i, bought in enumerate(_queue(book.bids))
        for j, sold in enumerate(_queue(book.asks))
    ]


def best_with_worst(book: Book, size: Term) -> list[Trade]:
    """The top `size` units of each side, the highest bids paired with the dearest asks."""
    return [
        Trade(i, j, _shared(bought, (size - end, size - start), size), book.asks[j].price)
        for i, bought in enumerate(_queue(book.bids))
        for j, (start, end) in enumerate(_queue(book.asks))
    ]


def top_bid_filled(trades: Trades, book: Book, goal: Term) -> list[Trade]:
    """The top bid takes over other bids' trades until it has `goal`."""
    others = [t for t in trades if t.bid != 0]
    missing = goal - bid_volumes(trades, book)[0]
    moved = list(trades)
    for t, stretch in zip(others, _stretches(t.quantity for t in others)):
        taken = _shared(stretch, stretch, missing)
        moved += [t._replace(quantity=-taken), t._replace(bid=0, quantity=taken)]
    return _merged(moved, book)


def ends_joined(trades: Trades, book: Book, goal: Term) -> list[Trade]:
    """The top bid and the last ask trade `goal`. The partners that both give up trade instead."""
    last = len(book.asks) - 1
    missing = goal - between(trades, 0, last)
    displaced = missing - (book.asks[last].quantity - ask_volumes(trades, book)[last])
    sellers = [t for t in trades if t.bid == 0 and t.ask != last]
    buyers = [t for t in trades if t.bid != 0 and t.ask == last]
    sold = list(zip(sellers, _stretches(t.quantity for t in sellers)))
    bought = list(zip(buyers, _stretches(t.quantity for t in buyers)))
    changes = [
        Trade(0, last, missing, 0),
        *(t._replace(quantity=-_shared(part, part, missing)) for t, part in sold),
        *(t._replace(quantity=-_shared(part, part, displaced)) for t, part in bought),
        *(Trade(b.bid, s.ask, _shared(x, y, displaced), 0) for b, x in bought for s, y in sold),
    ]
    return _merged([*trades, *changes], book)


def between(trades: Trades, bid: int, ask: int) -> Term:
    """The paper's Q(a <-> b, M)."""
    return total(t.quantity for t in trades if (t.bid, t.ask) == (bid, ask))


def _merged(trades: Trades, book: Book) -> list[Trade]:
    return [
        Trade(i, j, between(trades, i, j), ask.price)
        for i in range(len(book.bids))
        for j, ask in enumerate(book.asks)
    ]


def _queue(orders: Sequence[Order]) -> list[Stretch]:
    return _stretches(order.quantity for order in orders)


def _stretches(quantities: Iterable[Term]) -> list[Stretch]:
    return list(pairwise(accumulate(quantities, initial=term(0))))


def _shared(a: Stretch, b: Stretch, limit: Value) -> Term:
    """How much the two stretches have in common below `limit`."""
    return greater(0, lesser(lesser(a[1], b[1]), limit) - greater(a[0], b[0]))
