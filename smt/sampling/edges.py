"""Numbers on which clearing code tends to break, and the smallest markets that use them."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from random import Random

from dsa.orders import Order, Trade
from smt.records.cases import Case
from smt.records.scope import Scope, Span
from smt.sampling.extras import with_scope_extras

# They stop short of 2**63, so that sums of them fit the integers of numpy and C.
EDGES = sorted({2**n for n in (7, 8, 15, 16, 24, 31, 32, 53)} | {10**n for n in range(1, 17)})


def notable(span: Span, step: Decimal | None, constants: Iterable[Fraction]) -> list[int]:
    """Edges, constants and their neighbours, in steps, nearest zero first."""
    unit = Fraction(step or 1)
    centres = {round(number / unit) for number in (*EDGES, *constants)} | set(EDGES)
    centres |= {-centre for centre in centres} | {end for end in span if end is not None}
    near = {centre + offset for centre in centres for offset in (-1, 0, 1)}
    return sorted(filter(span.admits, near), key=lambda n: (abs(n), n))


def edge_markets(scope: Scope, constants: list[Fraction]) -> Iterator[Case]:
    """Each notable number, and each small one, in every role of a few tiny markets."""
    price = scope.prices.clamp(1)
    quantity = scope.quantities.clamp(1)
    prices = {*scope.prices.few(300, start=-100), *notable(scope.prices, scope.tick, constants)}
    quantities = {*scope.quantities.few(12), *notable(scope.quantities, scope.lot, constants)}
    roles = [(n, True) for n in prices] + [(n, False) for n in quantities]
    rng = Random(0)
    for n, is_price in sorted(roles, key=lambda role: (abs(role[0]), role)):
        one, two = quantity, quantity + 1
        if is_price:
            books = [
                ([(one, n)], [(one, n)]),
                ([(one, n + 1)], [(one, n)]),
                ([(one, n)], [(one, price)]),
                ([(one, n + 1)], [(one, n + 1), (one, n)]),
                ([(one, n), (one, n + 1)], [(one, n)]),
            ]
        else:
            books = [
                ([(n, price)], [(n, price)]),
                ([(n, price)], [(one, price)]),
                ([(one, price)], [(n, price)]),
                ([(n + two, price + 1)], [(n, price), (two, price), (one, price + 1)]),
                ([(n, price + 1), (two, price + 1), (one, price)], [(n + two, price)]),
            ]
        for bids, asks in books:
            case = _case(scope, bids, asks)
            if len(bids) <= scope.bids and len(asks) <= scope.asks and scope.allows(case):
                yield case
                if (richer := with_scope_extras(case, scope, rng)) != case:
                    yield richer


def _case(scope: Scope, bids: list[tuple[int, int]], asks: list[tuple[int, int]]) -> Case:
    start = scope.times.few(len(bids) + len(asks), start=1)[0]
    book = [Order(i + 1, start + i, *amounts) for i, amounts in enumerate(bids + asks)]
    bid, ask = book[len(bids) - 1], book[-1]
    trades = (Trade(bid.id, ask.id, min(bid.quantity, ask.quantity), ask.price),)
    matching = None if scope.trades is None else trades[: scope.trades]
    return Case(tuple(book[: len(bids)]), tuple(book[len(bids) :]), matching)
