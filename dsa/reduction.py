"""Cutting an auction down to the few orders that show one violation."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from dsa.auctions import Auction, exact_and_in_bulk
from dsa.audits import Audit, Finding
from dsa.errors import InputError
from dsa.fills import can_reduce
from dsa.numbers import Number
from dsa.orders import Id, Order, ask_volumes, bid_volumes
from dsa.outcomes import joined
from dsa.properties import CHECKS, Violation, record_of
from dsa.standards import Standard, book_for, checked_tolerance

_VOLUME = ("optimal", "maximum")
_IN_TURN = ("fair", "price-fair")
_WORK = 3_000_000  # orders and trades looked at before settling for the smallest so far

_Piece = tuple[str, int]  # "bids", "asks" or "trades", and an index into them


class Reduction(NamedTuple):
    """Limit orders and trades on which the definition alone shows the violation."""

    auction: Auction
    violation: Violation


@exact_and_in_bulk()
def reduce_violation(result: Audit, finding: Finding, *, tolerance: Number = None) -> Reduction:
    """Leave out all that the finding does not need.

    Where it matters, an order gives up the quantity of its trades that are left out. Otherwise it
    would look unfilled, and the small auction would show a fault that the real one does not have.
    """
    name, trades = finding.property, result.auction.trades
    if not record_of(name).is_reducible or not can_reduce(result.auction, name):
        raise InputError(f"{name} depends on the whole book, so that violation cannot be reduced")
    tolerance = checked_tolerance(tolerance)
    standard = Standard(market_priority=result.market_priority, tolerance=tolerance)
    books = book_for(result.auction, name, standard)
    places = [{order.id: i for i, order in enumerate(orders)} for orders in books]
    filled = [bid_volumes(trades), ask_volumes(trades)]
    named = [finding.bids, finding.asks]

    def build(pieces: Sequence[_Piece]) -> Auction:
        kept = [trades[i] for kind, i in pieces if kind == "trades"]
        sides = []
        for s, (side, traded) in enumerate(
            [("bids", bid_volumes(kept)), ("asks", ask_volumes(kept))]
        ):
            chosen = {places[s][i] for i in (*named[s], *traded) if i in places[s]}
            chosen.update(i for kind, i in pieces if kind == side)
            orders = [books[s][i] for i in sorted(chosen)]
            sides.append([trimmed(order, s, traded) for order in orders])
        return Auction(result.auction.name, sides[0], sides[1], kept)

    def trimmed(order: Order, s: int, traded: dict[Id, Number]) -> Order:
        if name in (*_VOLUME, "equilibrium") or (name in _IN_TURN and order.id in named[s][:1]):
            unfilled = max(order.quantity - filled[s].get(order.id, 0), 0)
            if (quantity := unfilled + traded.get(order.id, 0)) > 0:
                return order._replace(quantity=quantity)
        return order

    def shown(pieces: Sequence[_Piece]) -> Violation | None:
        small = build(pieces)
        found = CHECKS[name](joined(small.trades, small.bids, small.asks, tolerance))
        return next(filter(is_the_same, found), None)

    def is_the_same(violation: Violation) -> bool:
        if name in (*_VOLUME, "uniform"):  # no one order is to blame for these
            return True
        return (violation.bids[:1], violation.asks[:1]) == (finding.bids[:1], finding.asks[:1])

    pieces = [("trades", i) for i in finding.trades] or [
        ("trades", i) for i, t in enumerate(trades) if t.bid in named[0] or t.ask in named[1]
    ]
    if not shown(pieces):
        counts = {"trades": len(trades), "bids": len(books[0]), "asks": len(books[1])}
        pieces = [(kind, i) for kind, count in counts.items() for i in range(count)]
    pieces = _fewest(pieces, lambda some: shown(some) is not None)
    violation = shown(pieces)
    if violation is None:
        raise InputError("this finding does not come from this audit")
    return Reduction(build(pieces), violation)


def _fewest(pieces: list[_Piece], enough: Callable[[list[_Piece]], bool]) -> list[_Piece]:
    """Drop ever smaller blocks, then single pieces until none can go."""
    size, work = len(pieces), 0
    while pieces and work < _WORK:
        start, before = 0, len(pieces)
        while start < len(pieces) and work < _WORK:
            rest = pieces[:start] + pieces[start + size :]
            work += len(rest)
            if enough(rest):
                pieces = rest
            else:
                start += size
        if size == 1 and len(pieces) == before:
            break
        size = max(1, min(size, len(pieces)) // 2)
    return pieces
