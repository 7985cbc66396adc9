"""Fills, one for each order, as trades; and violations of those in terms of the fills again.

Who traded with whom is not on record. The pairing here breaks a property only if every pairing
would, and no violation blames an order for the partner that it was given.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple, Protocol

from dsa.auctions import Auction
from dsa.errors import InputError
from dsa.numbers import Number, to_text
from dsa.orders import Id, Order, Prices, Trade, ask_volumes, bid_volumes
from dsa.outcomes import Outcome, Violation, counts, exceeds

_MOST_BLAMED = 10


class Fill(NamedTuple):
    side: str | None  # None if the file does not say
    id: Id
    quantity: Number
    price: Number
    row: int


_Pair = tuple[Fill | None, Fill | None]
_Limits = dict[str, dict[Id, Number]]


class Paired(list[Trade]):
    """Trades that were made from fills. What has no counterpart has None for the other id."""

    def __init__(self) -> None:
        self.fills: list[_Pair] = []  # for each trade, its bid's and its ask's

    def add(self, bid: Fill | None, ask: Fill | None, quantity: Number) -> None:
        prices = [fill.price for fill in (bid, ask) if fill]
        price = prices[0] if prices[0] == prices[-1] else Prices(*prices)
        self.append(Trade(bid.id if bid else None, ask.id if ask else None, quantity, price))
        self.fills.append((bid, ask))

    def first_rows(self) -> list[int]:
        return [min(fill.row for fill in pair if fill) for pair in self.fills]


class _Blame(Protocol):
    @property
    def bids(self) -> tuple[Id, ...]: ...
    @property
    def asks(self) -> tuple[Id, ...]: ...
    @property
    def trades(self) -> tuple[int, ...]: ...


def paired(
    fills: Sequence[Fill], bids: Sequence[Order], asks: Sequence[Order], file: str
) -> Paired:
    limits = {"bid": {o.id: o.price for o in bids}, "ask": {o.id: o.price for o in asks}}
    fills = _with_sides(fills, limits, file)
    positive = [fill for fill in fills if fill.quantity > 0]
    # Equal prices together, as real trades have them. Failing that, limits in the same order on
    # both sides, which cross if any pairing does.
    trades = _sweep(positive, limits, by_price=True)
    if any(_apart(bid, ask, limits) for bid, ask in trades.fills):
        trades = _sweep(positive, limits, by_price=False)
    for fill in fills:
        if fill.quantity <= 0:
            bid, ask = (fill, None) if fill.side == "bid" else (None, fill)
            trades.add(bid, ask, fill.quantity)
    return trades


def in_terms_of_fills(
    found: list[Violation], auction: Auction, outcome: Outcome, expected: Sequence[Trade]
) -> list[Violation]:
    """The same properties, each broken by the fills at fault. Real trades are left as they are."""
    trades = auction.trades
    if not isinstance(trades, Paired):
        return found
    result: dict[tuple[object, ...], Violation] = {}
    done: set[str] = set()
    for violation in found:
        name, again = violation.property, [violation]
        if name == "uniform":
            again = [] if name in done else list(_odd_prices(trades, outcome)) or again
            done.add(name)
        elif name == "matching" and violation.bids and violation.asks:
            index = violation.trades[0]
            again = list(_unmatched(index, trades, outcome))
            if None in trades.fills[index] and trades[index].quantity > 0 and name not in done:
                again.append(_imbalance(trades, outcome, expected))
                done.add(name)
        for each in again:  # a fill may be in several trades
            result.setdefault((*each[:4], *trade_rows(auction, each)), each)
    return list(result.values())


def trade_rows(auction: Auction, blame: _Blame) -> list[int]:
    """The rows of the trades at fault; or of their fills, for the orders that are named."""
    if not isinstance(auction.trades, Paired):
        return [auction.source.trades.numbers[i] for i in blame.trades] if auction.source else []
    named = {"bid": set(blame.bids), "ask": set(blame.asks)}
    fills = (fill for index in blame.trades for fill in auction.trades.fills[index] if fill)
    return sorted({fill.row for fill in fills if fill.id in named[str(fill.side)]})


def can_reduce(auction: Auction, name: str) -> bool:
    """Whether fills match depends on all of them, and a fixture holds only whole trades."""
    trades = auction.trades
    if not isinstance(trades, Paired):
        return True
    return name != "matching" and not any(None in pair for pair in trades.fills)


def _with_sides(fills: Sequence[Fill], limits: _Limits, file: str) -> Sequence[Fill]:
    """A fill that gives no side has its order's. That of no order is on the side that is short."""
    known, strays = [], []
    for fill in fills:
        sides = [fill.side] if fill.side else [s for s in limits if fill.id in limits[s]]
        if len(sides) > 1:
            raise InputError(
                f"{file}, row {fill.row}: {fill.id} is the id of both a bid and an ask; "
                "add a side column, or name it with --columns side=HEADER"
            )
        if sides:
            known.append(fill if fill.side else fill._replace(side=sides[0]))
        else:
            strays.append(fill)
    excess = _total(known, "bid") - _total(known, "ask")
    for fill in strays:
        known.append(fill._replace(side="ask" if excess > 0 else "bid"))
        excess += -fill.quantity if excess > 0 else fill.quantity
    return known


def _total(fills: Iterable[Fill], side: str) -> Number:
    return sum(fill.quantity for fill in fills if fill.side == side)


def _sweep(fills: Sequence[Fill], limits: _Limits, *, by_price: bool) -> Paired:
    def queue(side: str) -> list[Fill]:
        beyond = 1 if side == "bid" else -1  # a market order, or one that is not in the book

        def rank(fill: Fill) -> tuple[Number, ...]:
            limit = limits[side].get(fill.id)
            return (fill.price if by_price else 0, *((beyond, 0) if limit is None else (0, limit)))

        return sorted((fill for fill in fills if fill.side == side), key=rank, reverse=downwards)

    # What is left over comes last, and should be of the orders that have the least claim.
    downwards = _total(fills, "bid") > _total(fills, "ask")
    bids, asks, trades = iter(queue("bid")), iter(queue("ask")), Paired()
    bid = ask = None
    wanted = offered = 0
    while True:
        if not wanted:
            wanted = bid.quantity if (bid := next(bids, None)) else 0
        if not offered:
            offered = ask.quantity if (ask := next(asks, None)) else 0
        if not bid and not ask:
            return trades
        quantity = min(wanted, offered) or wanted or offered
        trades.add(bid, ask, quantity)
        wanted, offered = max(wanted - quantity, 0), max(offered - quantity, 0)


def _apart(bid: Fill | None, ask: Fill | None, limits: _Limits) -> bool:
    most = limits["bid"].get(bid.id) if bid else None
    least = limits["ask"].get(ask.id) if ask else None
    return most is not None and least is not None and bool(most < least)


def _of_fills(name: str, message: str, fills: Sequence[Fill], indexes: Iterable[int]) -> Violation:
    bids, asks = (tuple(dict.fromkeys(f.id for f in fills if f.side == s)) for s in ("bid", "ask"))
    return Violation(name, message, bids, asks, tuple(indexes))


def _who(fill: Fill) -> str:
    return f"{fill.side} {fill.id}"


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


def _unmatched(index: int, trades: Paired, outcome: Outcome) -> Iterator[Violation]:
    bid, ask = trades.fills[index]
    most, least = outcome.bids.limits[index], outcome.asks.limits[index]
    for fill, limit in ((bid, most), (ask, least)):
        if fill and limit is None:
            text = f"the book has no order {fill.id} among its {fill.side}s, but it has a fill"
            yield _of_fills(
                "matching", _sentence(f"{text} of {to_text(fill.quantity)}"), [fill], [index]
            )
        elif fill and fill.quantity <= 0:
            text = f"{_who(fill)} has a fill of {to_text(fill.quantity)}, which is not above zero"
            yield _of_fills("matching", _sentence(text), [fill], [index])
    if bid and ask and most is not None and least is not None:
        outside = [f for f, off in ((bid, bid.price > most), (ask, ask.price < least)) if off]
        for fill in outside or [bid, ask]:
            limit, others = (most, "asks") if fill is bid else (least, "bids")
            text = f"{_who(fill)} is filled, but too few of the filled {others} meet its limit"
            yield _of_fills("matching", _sentence(f"{text} of {to_text(limit)}"), [fill], [index])


def _imbalance(trades: Paired, outcome: Outcome, expected: Sequence[Trade]) -> Violation:
    """It names the orders whose fills differ from a right outcome's, if any do."""
    fills = {fill for pair in trades.fills for fill in pair if fill and fill.quantity > 0}
    bought, sold = _total(fills, "bid"), _total(fills, "ask")
    errors: dict[tuple[str, Id], Number] = {}  # each as an excess of buying
    for side, volumes, sign in (("bid", bid_volumes, 1), ("ask", ask_volumes, -1)):
        got, due = volumes(trades), volumes(expected)
        for order_id in {**got, **due}:
            error = got.get(order_id, 0) - due.get(order_id, 0)
            if order_id is not None and exceeds(abs(error), 0, outcome.tolerance):
                errors[side, order_id] = sign * error
    alone = [order for order, error in errors.items() if error == bought - sold]
    over = [(str(f.side), f.id) for pair in trades.fills if None in pair for f in pair if f]
    blamed = (alone or list(errors) or over)[:_MOST_BLAMED]
    text = f"The bids' fills come to {to_text(bought)}, but the asks' to {to_text(sold)}."
    if abs(Fraction(bought - sold)) * 10**9 < Fraction(bought):
        text += " That may be a float's rounding error; see --tolerance."
    bids, asks = (tuple(i for s, i in blamed if s == side) for side in ("bid", "ask"))
    indexes = (i for i, trade in enumerate(trades) if trade.bid in bids or trade.ask in asks)
    return Violation("matching", text, bids, asks, tuple(indexes))


def _odd_prices(trades: Paired, outcome: Outcome) -> Iterator[Violation]:
    tolerance = outcome.tolerance
    first_at: dict[Fill, int] = {}
    for index, pair in enumerate(trades.fills):
        for fill in (f for f in pair if f and counts(f.quantity, tolerance)):
            first_at.setdefault(fill, index)
    tally = Counter(fill.price for fill in first_at)
    price = tally.most_common(1)[0][0]
    usual = next(fill for fill in first_at if fill.price == price)
    for fill, index in first_at.items():
        if exceeds(abs(fill.price - price), 0, tolerance):
            text = f"{_who(fill)} is filled at {to_text(fill.price)}, but "
            if tally[fill.price] < tally[price]:
                text += f"the most common price is {to_text(price)}"
                yield _of_fills("uniform", _sentence(text), [fill], [index])
            else:  # nothing says which of the two is wrong
                text += f"{_who(usual)} at {to_text(price)}"
                yield _of_fills("uniform", _sentence(text), [fill, usual], [index, first_at[usual]])
