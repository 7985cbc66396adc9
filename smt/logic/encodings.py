"""The paper's definitions as formulas. They share no logic with `dsa.properties`.

Orders and trades hold terms, and a trade names its orders by their index in the book. A trade of
quantity zero counts as absent, so that one trade per pair can stand for any matching.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from dsa.orders import Order, Trade
from smt.logic.terms import (
    Formula,
    Rational,
    Term,
    Value,
    all_of,
    any_of,
    eq,
    floor,
    implies,
    ite,
    le,
    lt,
    term,
    total,
    variable,
)

Trades = Sequence[Trade]


class Book(NamedTuple):
    bids: Sequence[Order]
    asks: Sequence[Order]


def unknown_orders(side: str, count: int) -> list[Order]:
    """Orders whose fields are the variables `bid0.id`, `bid0.time` and so on."""
    return [
        Order(*(variable(f"{side}{i}.{field}") for field in Order._fields)) for i in range(count)
    ]


def unknown_trades(name: str, book: Book) -> list[Trade]:
    """One trade per pair of orders, of unknown quantity and price."""
    return [
        Trade(i, j, variable(f"{name}{i}_{j}.quantity"), variable(f"{name}{i}_{j}.price"))
        for i in range(len(book.bids))
        for j in range(len(book.asks))
    ]


def volume(trades: Trades) -> Term:
    return total(t.quantity for t in trades)


def bid_volumes(trades: Trades, book: Book) -> list[Term]:
    return [total(t.quantity for t in trades if t.bid == i) for i in range(len(book.bids))]


def ask_volumes(trades: Trades, book: Book) -> list[Term]:
    return [total(t.quantity for t in trades if t.ask == j) for j in range(len(book.asks))]


def demand(book: Book, price: Value) -> Term:
    return total(ite(le(price, bid.price), bid.quantity, 0) for bid in book.bids)


def supply(book: Book, price: Value) -> Term:
    return total(ite(le(ask.price, price), ask.quantity, 0) for ask in book.asks)


def bid_ahead(a: Order, b: Order) -> Formula:
    """Bid `a` is more competitive than bid `b`."""
    return any_of([lt(b.price, a.price), all_of([eq(a.price, b.price), lt(a.time, b.time)])])


def ask_ahead(a: Order, b: Order) -> Formula:
    """Ask `a` is more competitive than ask `b`."""
    return any_of([lt(a.price, b.price), all_of([eq(a.price, b.price), lt(a.time, b.time)])])


def matching(trades: Trades, book: Book) -> Formula:
    """Conditions 1, 4 and 5. An index cannot name an order outside the book, which is 2 and 3."""
    fills = bid_volumes(trades, book) + ask_volumes(trades, book)
    return all_of(
        [
            *(le(0, t.quantity) for t in trades),
            _each(trades, lambda t: le(book.asks[t.ask].price, book.bids[t.bid].price)),
            *(le(fill, order.quantity) for fill, order in zip(fills, [*book.bids, *book.asks])),
        ]
    )


def all_present(trades: Trades) -> Formula:
    return all_of(lt(0, t.quantity) for t in trades)


def ir(trades: Trades, book: Book) -> Formula:
    return _each(
        trades,
        lambda t: all_of(
            [le(book.asks[t.ask].price, t.price), le(t.price, book.bids[t.bid].price)]
        ),
    )


def uniform(trades: Trades) -> Formula:
    return _each(trades, lambda first: at_price(trades, first.price))


def at_price(trades: Trades, price: Value) -> Formula:
    return _each(trades, lambda t: eq(t.price, price))


def fair_on_bids(trades: Trades, book: Book) -> Formula:
    return _in_turn(book.bids, bid_volumes(trades, book), bid_ahead)


def fair_on_asks(trades: Trades, book: Book) -> Formula:
    return _in_turn(book.asks, ask_volumes(trades, book), ask_ahead)


def fair(trades: Trades, book: Book) -> Formula:
    return all_of([fair_on_bids(trades, book), fair_on_asks(trades, book)])


def price_fair(trades: Trades, book: Book) -> Formula:
    return all_of(
        [
            _in_turn(book.bids, bid_volumes(trades, book), lambda a, b: lt(b.price, a.price)),
            _in_turn(book.asks, ask_volumes(trades, book), lambda a, b: lt(a.price, b.price)),
        ]
    )


def equilibrium(trades: Trades, book: Book) -> Formula:
    """No order whose limit is strictly better than a trade's price is left short."""
    bids = list(zip(book.bids, bid_volumes(trades, book)))
    asks = list(zip(book.asks, ask_volumes(trades, book)))

    def better_ones_are_full(t: Trade) -> Formula:
        above = (implies(lt(t.price, bid.price), le(bid.quantity, fill)) for bid, fill in bids)
        below = (implies(lt(ask.price, t.price), le(ask.quantity, fill)) for ask, fill in asks)
        return all_of([*above, *below])

    return _each(trades, better_ones_are_full)


def is_share(
    fill: Value, excess: Value, level: Value, lot: Rational, slack: Rational = 0
) -> Formula:
    """The fill is the order's exact share, rounded down or up to a lot.

    `level` is the quantity of the order's price level, and `excess / level` is how far the fill is
    above that share. With slack, some whole number of lots that near to the fill will do.
    """
    fill, excess, level = term(fill), term(excess), term(level)
    fewest = -floor((slack - fill) * (1 / Fraction(lot))) * lot
    most = floor((fill + slack) * (1 / Fraction(lot))) * lot
    # A fill that must be whole lots is both of those, which spares the solver two products.
    down, up = (fill - fewest, most - fill) if slack else (term(0), term(0))
    return all_of(
        [le(fewest, most), lt(excess, level * (down + lot)), lt(-excess, level * (up + lot))]
    )


def larger(rival: Trades, trades: Trades, book: Book) -> Formula:
    """The rival shows that the trades are not maximum."""
    return all_of([matching(rival, book), lt(volume(trades), volume(rival))])


def better_uniform(rival: Trades, trades: Trades, book: Book) -> Formula:
    """The rival shows that the trades are not optimal."""
    return all_of([larger(rival, trades, book), ir(rival, book), uniform(rival)])


def _each(trades: Trades, condition: Callable[[Trade], Formula]) -> Formula:
    return all_of(implies(lt(0, t.quantity), condition(t)) for t in trades)


def _in_turn(
    orders: Sequence[Order], fills: list[Term], ahead: Callable[[Order, Order], Formula]
) -> Formula:
    return all_of(
        implies(all_of([ahead(first, second), lt(0, second_fill)]), le(first.quantity, first_fill))
        for first, first_fill in zip(orders, fills)
        for second, second_fill in zip(orders, fills)
    )
