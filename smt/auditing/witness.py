"""Asking the solver about one market and its trades. It shares no logic with `dsa.properties`."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise
from math import lcm
from typing import NamedTuple

from dsa.allocation import usual_lot
from dsa.errors import InputError
from dsa.numbers import Number, from_json, to_json
from dsa.orders import Id, Order, Trade, validate
from dsa.pricing import exact_option
from dsa.properties import SPECS
from smt.logic import encodings
from smt.logic.encodings import Book
from smt.logic.solver import solve
from smt.logic.solver_options import Undecided
from smt.logic.terms import (
    TRUE,
    Formula,
    Value,
    all_of,
    any_of,
    eq,
    implies,
    le,
    lt,
    negate,
    term,
    variable,
)

MOST_ORDERS = 20_000  # or trades; past this, building the formulas takes minutes


class Witness(NamedTuple):
    """What the solver found against a property."""

    property: str
    bids: tuple[Id, ...] = ()  # the orders at fault; for fairness, the one passed over comes first
    asks: tuple[Id, ...] = ()
    better: tuple[Trade, ...] | None = None  # for `optimal` and `maximum`: a larger matching


def check_trades(
    trades: Iterable[Trade],
    bids: Iterable[Order],
    asks: Iterable[Order],
    properties: Iterable[str] = SPECS["uniform"],
    lot: Number = None,
) -> list[Witness]:
    """A witness for each property that the trades break. Raises `Undecided` if Z3 gives up.

    A trade of an unknown order, or of no quantity, gets a witness against `matching` and no other.
    """
    names = [properties] if isinstance(properties, str) else list(properties)
    for name in names:
        if name not in _QUESTIONS:
            raise InputError(f"unknown property {name!r}; choose from {', '.join(_QUESTIONS)}")
    market = _Market([Trade(*trade) for trade in trades], list(bids), list(asks), lot)
    for trade, given in zip(market.trades, market.given):
        if trade.bid is None or trade.ask is None or trade.quantity <= 0:
            return [Witness("matching", (given.bid,), (given.ask,))]
    answers = (next(_QUESTIONS[name](market), None) for name in names)
    return [answer for answer in answers if answer]


class _Market:
    """The market in integers: prices and times by rank, quantities in their common unit."""

    def __init__(
        self, trades: list[Trade], bids: list[Order], asks: list[Order], lot: Number
    ) -> None:
        validate(bids, "bid")
        validate(asks, "ask")
        if max(len(bids) + len(asks), len(trades)) > MOST_ORDERS:
            raise Undecided(f"the solver takes at most {MOST_ORDERS:,} orders an auction")
        rows: list[Order | Trade] = [*bids, *asks, *trades]
        self.prices = sorted({row.price for row in rows})
        self.units = lcm(*(Fraction(row.quantity).denominator for row in rows))
        self.lot = Fraction(exact_option(lot, "--lot") or usual_lot(bids + asks)) * self.units
        price = {value: rank for rank, value in enumerate(self.prices)}
        time = {value: rank for rank, value in enumerate(sorted({o.time for o in bids + asks}))}

        def counted(orders: list[Order]) -> list[Order]:
            return [Order(o.id, time[o.time], self._count(o), price[o.price]) for o in orders]

        self.given = trades
        self.book = Book(counted(bids), counted(asks))
        bid_at, ask_at = ({o.id: i for i, o in enumerate(side)} for side in (bids, asks))
        self.trades = [
            Trade(bid_at.get(t.bid), ask_at.get(t.ask), self._count(t), price[t.price])
            for t in trades
        ]

    def _count(self, row: Order | Trade) -> int:
        return int(Fraction(row.quantity) * self.units)

    def named(self, name: str, *trades: Trade) -> Witness:
        bids = dict.fromkeys(self.book.bids[t.bid].id for t in trades)
        asks = dict.fromkeys(self.book.asks[t.ask].id for t in trades)
        return Witness(name, tuple(bids), tuple(asks))

    def restored(self, trade: Trade) -> Trade:
        quantity: Number = from_json(to_json(Fraction(trade.quantity, self.units)))
        bid, ask = self.book.bids[trade.bid], self.book.asks[trade.ask]
        return Trade(bid.id, ask.id, quantity, self.prices[trade.price])


def _which(cases: Sequence[Formula]) -> Iterator[int]:
    """The index of a case that can hold, if there is one."""
    pick = variable("case.index")
    model = solve(any_of(all_of([eq(pick, i), case]) for i, case in enumerate(cases)))
    if model is not None:
        yield model["case.index"]


def _fills(trades: Sequence[Trade], orders: Sequence[Order], side: int) -> list[Value]:
    groups: list[list[Trade]] = [[] for _ in orders]
    for trade in trades:
        groups[trade[side]].append(trade)
    return [encodings.volume(group) for group in groups]


def _alone(trade: Trade, book: Book) -> tuple[list[Trade], Book]:
    return [trade._replace(bid=0, ask=0)], Book([book.bids[trade.bid]], [book.asks[trade.ask]])


def _matching_faults(trades: Sequence[Trade], book: Book) -> list[Formula]:
    """One case per trade, bid and ask: `encodings.matching` piece by piece, in linear time."""
    fills = _fills(trades, book.bids, 0) + _fills(trades, book.asks, 1)
    each = (
        all_of([encodings.all_present([t]), encodings.matching(*_alone(t, book))]) for t in trades
    )
    over = (lt(order.quantity, fill) for order, fill in zip([*book.bids, *book.asks], fills))
    return [*map(negate, each), *over]


def _not_matching(market: _Market) -> Iterator[Witness]:
    blamed = [
        *(market.named("matching", trade) for trade in market.trades),
        *(Witness("matching", bids=(bid.id,)) for bid in market.book.bids),
        *(Witness("matching", asks=(ask.id,)) for ask in market.book.asks),
    ]
    yield from (blamed[i] for i in _which(_matching_faults(market.trades, market.book)))


def _not_ir(market: _Market) -> Iterator[Witness]:
    cases = [negate(encodings.ir(*_alone(trade, market.book))) for trade in market.trades]
    return (market.named("ir", market.trades[i]) for i in _which(cases))


def _not_uniform(market: _Market) -> Iterator[Witness]:
    trades = market.trades
    cases = [negate(encodings.uniform([trades[0], trade])) for trade in trades]
    return (market.named("uniform", trades[i], trades[0]) for i in _which(cases))


def _unfair(market: _Market, name: str) -> Iterator[Witness]:
    """Is there a place in the queue with an unfilled order ahead of it and a trading one not?

    Asking for the place, not for a pair of orders, spares the solver from trying every pair.
    """
    for side, ahead in enumerate([encodings.bid_ahead, encodings.ask_ahead]):
        orders = [o if name == "fair" else o._replace(time=0) for o in market.book[side]]
        fills = _fills(market.trades, orders, side)
        waiting = [o for o, fill in zip(orders, fills) if lt(fill, o.quantity) == TRUE]
        served = [o for o, fill in zip(orders, fills) if lt(0, fill) == TRUE]
        (place,) = encodings.unknown_orders("place", 1)
        before = any_of(ahead(order, place) for order in waiting)
        after = any_of(negate(ahead(order, place)) for order in served)
        if (model := solve(all_of([before, after]))) is not None:
            place = Order(None, model["place0.time"], None, model["place0.price"])
            first = next(order for order in waiting if ahead(order, place) == TRUE)
            second = next(order for order in served if ahead(order, place) != TRUE)
            yield _on_side(name, side, first.id, second.id)


def _left_short(market: _Market) -> Iterator[Witness]:
    prices = [trade.price for trade in market.trades]
    for side, orders in enumerate(market.book if prices else ()):
        fills = _fills(market.trades, orders, side)
        cases = [
            all_of(
                [
                    lt(o.price, max(prices)) if side else lt(min(prices), o.price),
                    lt(fill, o.quantity),
                ]
            )
            for o, fill in zip(orders, fills)
        ]
        yield from (_on_side("equilibrium", side, orders[i].id) for i in _which(cases))


def _not_pro_rata(market: _Market) -> Iterator[Witness]:
    yield from _unfair(market, "pro-rata")
    for side, (orders, offered) in enumerate(zip(market.book, _levels(market))):
        fills = _fills(market.trades, orders, side)
        traded = [term(0)] * len(offered)
        for order, fill in zip(orders, fills):
            traded[order.price] += fill
        cases = [
            negate(
                encodings.is_share(
                    fill,
                    fill * offered[o.price] - traded[o.price] * o.quantity,
                    offered[o.price],
                    market.lot,
                )
            )
            for o, fill in zip(orders, fills)
        ]
        yield from (_on_side("pro-rata", side, orders[i].id) for i in _which(cases))


def _on_side(name: str, side: int, *ids: Id) -> Witness:
    return Witness(name, (), ids) if side else Witness(name, ids)


def _not_optimal(market: _Market) -> Iterator[Witness]:
    """Is there a price at which both demand and supply exceed the volume?"""
    wanted, offered = _levels(market)
    price, size = variable("rival.price"), variable("rival.volume")
    demands = list(accumulate(reversed(wanted)))[::-1]
    question = [le(0, price), lt(price, len(wanted)), lt(encodings.volume(market.trades), size)]
    for p, (demand, supply) in enumerate(zip(demands, accumulate(offered))):
        question += [
            implies(le(p, price), le(size, demand)),
            implies(le(price, p), le(size, supply)),
        ]
    if (model := solve(all_of(question))) is not None:
        at = model["rival.price"]
        able = [0] * at + wanted[at:], offered[: at + 1] + [0] * (len(offered) - at - 1)
        yield _confirmed("optimal", _paired(market.book, able, at), market)


def _not_maximum(market: _Market) -> Iterator[Witness]:
    """Is there a matching of more volume? Orders of one price are interchangeable here.

    A rival with a trade per pair would have millions of unknowns on a real book. So the unknowns
    are running totals up the price ladder: what is bought by a price must already have been sold.
    """
    names = [[f"{side}{p}.total" for p in range(len(market.prices))] for side in ("bought", "sold")]
    bought, sold = ([term(0), *map(variable, side)] for side in names)
    question = [eq(bought[-1], sold[-1]), lt(encodings.volume(market.trades), bought[-1])]
    question += map(le, bought, sold)
    for totals, levels in zip((bought, sold), _levels(market)):
        for (below, total), most in zip(pairwise(totals), levels):
            question += [le(below, total), le(total - below, most)]
    if (model := solve(all_of(question))) is not None:
        found = ([0, *map(model.__getitem__, side)] for side in names)
        shares = [[high - low for low, high in pairwise(totals)] for totals in found]
        yield _confirmed("maximum", _paired(market.book, shares, None), market)


def _levels(market: _Market) -> list[list[int]]:
    """The quantity bid, and the quantity offered, at each price."""
    levels = [[0] * len(market.prices) for _ in market.book]
    for at, orders in zip(levels, market.book):
        for order in orders:
            at[order.price] += order.quantity
    return levels


def _confirmed(name: str, rival: list[Trade], market: _Market) -> Witness:
    """The rival as a witness, once it has met the paper's own definitions."""
    conditions = [
        negate(any_of(_matching_faults(rival, market.book))),
        lt(encodings.volume(market.trades), encodings.volume(rival)),
        *(encodings.ir(*_alone(trade, market.book)) for trade in rival),
        *(encodings.uniform([rival[0], trade]) for trade in rival if name == "optimal"),
    ]
    if solve(all_of(conditions)) is None:
        raise Undecided(f"the solver's witness against {name} does not meet the definition")
    return Witness(name, better=tuple(map(market.restored, rival)))


def _paired(book: Book, shares: Sequence[list[int]], price: int | None) -> list[Trade]:
    """At most these quantities at each price, the cheapest sale with the cheapest purchase."""
    stacks = []
    for orders, left in zip(book, map(list, shares)):
        stack = []
        for i, order in sorted(enumerate(orders), key=lambda item: -item[1].price):
            if share := min(order.quantity, left[order.price]):
                left[order.price] -= share
                stack.append((i, share))
        stacks.append(stack)
    buyers, sellers = stacks
    trades = []
    while buyers and sellers:
        (bid, wanted), (ask, offered) = buyers.pop(), sellers.pop()
        quantity = min(wanted, offered)
        trades.append(Trade(bid, ask, quantity, book.asks[ask].price if price is None else price))
        if wanted > quantity:
            buyers.append((bid, wanted - quantity))
        if offered > quantity:
            sellers.append((ask, offered - quantity))
    return trades


_QUESTIONS: dict[str, Callable[[_Market], Iterator[Witness]]] = {
    "matching": _not_matching,
    "ir": _not_ir,
    "uniform": _not_uniform,
    "fair": lambda market: _unfair(market, "fair"),
    "price-fair": lambda market: _unfair(market, "price-fair"),
    "optimal": _not_optimal,
    "maximum": _not_maximum,
    "equilibrium": _left_short,
    "pro-rata": _not_pro_rata,
}
DECIDED = frozenset(_QUESTIONS)
