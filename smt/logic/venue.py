"""A venue's own properties as formulas. They share no logic with `dsa.venue_properties`.

As in `ranked`, a price of None is a market order, and `slack` is the tolerance.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import permutations
from typing import NamedTuple

from dsa.orders import Order, Trade
from smt.logic import encodings
from smt.logic.encodings import Book, Trades
from smt.logic.evaluation import Values, holds
from smt.logic.ranked import counts, each
from smt.logic.terms import (
    FALSE,
    TRUE,
    Formula,
    Rational,
    Term,
    Value,
    all_of,
    any_of,
    eq,
    implies,
    ite,
    le,
    lt,
    negate,
    term,
    total,
)


class _Entry(NamedTuple):
    order: Order
    fill: Term


def in_turn(
    trades: Trades, book: Book, slack: Rational, *, by_time: bool, market_last: bool
) -> Formula:
    """No order trades while one that is ahead of it is short."""

    def gives_way(limit: Value, sign: int) -> Formula:
        """Whether market orders wait for an order with this limit."""
        if not (market_last and trades):
            return FALSE
        return le(_usual_price(trades) * sign, limit * sign)

    def ahead(a: Order, b: Order, sign: int) -> Formula:
        earlier = all_of([_same_level(a, b), lt(a.time, b.time) if by_time else FALSE])
        if a.price is None:
            return earlier if b.price is None else negate(gives_way(b.price, sign))
        if b.price is None:
            return gives_way(a.price, sign)
        return any_of([lt(b.price * sign, a.price * sign), earlier])

    return all_of(
        implies(
            all_of([ahead(a.order, b.order, sign), lt(0, b.fill), counts(b.fill, slack)]),
            le(a.order.quantity, a.fill + slack),
        )
        for sign, side in _sides(trades, book)
        for a, b in permutations(side, 2)
    )


def equilibrium(trades: Trades, book: Book, slack: Rational) -> Formula:
    """As `encodings.equilibrium`. A market order has no limit to be better than the price."""
    sides = list(_sides(trades, book))

    def better_ones_are_full(t: Trade) -> Formula:
        return all_of(
            implies(lt(price * sign + slack, order.price * sign), le(order.quantity, fill + slack))
            for price, (sign, side) in zip((t.paid, t.received), sides)
            for order, fill in side
            if order.price is not None
        )

    return each(trades, slack, better_ones_are_full)


def in_proportion(trades: Trades, book: Book, lot: Rational, slack: Rational) -> Formula:
    """Within each price level, each order gets its exact share rounded down or up to a lot."""
    return all_of(
        _has_share(entry, [*side[:i], *side[i + 1 :]], lot, slack)
        for _, side in _sides(trades, book)
        for i, entry in enumerate(side)
    )


def budget(trades: Trades, slack: Rational, near: Values | None = None) -> Formula:
    """With `near`, only that no one trade loses money, if that is so there: it is linear."""
    weighed = (any_of([counts(t.quantity, slack), lt(t.received, t.paid)]) for t in trades)
    real = [all_of([lt(0, t.quantity), w]) for t, w in zip(trades, weighed)]
    margins = [term(t.paid) - t.received + slack for t in trades]
    none_loses = all_of(implies(is_real, le(0, m)) for is_real, m in zip(real, margins))
    if none_loses == TRUE or (near is not None and holds(none_loses, near)):
        return none_loses
    kept = total(ite(r, margin * t.quantity, 0) for r, margin, t in zip(real, margins, trades))
    return any_of([none_loses, le(0, kept)])


def _has_share(own: _Entry, others: Sequence[_Entry], lot: Rational, slack: Rational) -> Formula:
    def both(condition: Callable[[_Entry], Formula], other: _Entry) -> Formula:
        return all_of([condition(own), condition(other)])

    level, excess = term(own.order.quantity), term(0)
    for other in others:
        together = _same_level(own.order, other.order)
        # Most pairs are both full or both empty. Saying so spares the solver their products.
        full = both(lambda entry: eq(entry.fill, entry.order.quantity), other)
        empty = both(lambda entry: eq(entry.fill, 0), other)
        gap = own.fill * other.order.quantity - other.fill * own.order.quantity
        level += ite(together, other.order.quantity, 0)
        excess += ite(all_of([together, negate(full), negate(empty)]), gap, 0)
    return encodings.is_share(own.fill, excess, level, lot, slack)


def _sides(trades: Trades, book: Book) -> Iterator[tuple[int, list[_Entry]]]:
    """Each side after its sign: times that, a better price is a larger one."""
    yield 1, list(map(_Entry, book.bids, encodings.bid_volumes(trades, book)))
    yield -1, list(map(_Entry, book.asks, encodings.ask_volumes(trades, book)))


def _same_level(a: Order, b: Order) -> Formula:
    if a.price is None or b.price is None:
        return TRUE if a.price is b.price else FALSE
    return eq(a.price, b.price)


def _usual_price(trades: Trades) -> Term:
    """What buyers pay for the most volume. In a tie, the first such price."""
    price = term(trades[-1].paid)
    if all(eq(t.paid, price) == TRUE for t in trades):
        return price
    votes = [total(ite(eq(t.paid, u.paid), u.quantity, 0) for u in trades) for t in trades]
    for trade, own_votes in reversed(list(zip(trades, votes))):
        price = ite(all_of(le(other, own_votes) for other in votes), trade.paid, price)
    return price
