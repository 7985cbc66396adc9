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
# A minute, an hour and a day, in seconds and in milliseconds.
_CLOCK_WRAPS = [seconds * unit for seconds in (60, 3600, 86_400) for unit in (1, 1000)]


def notable(span: Span, step: Decimal | None, constants: Iterable[Fraction]) -> list[int]:
    """Edges, constants and their neighbours, in steps, nearest zero first."""
    unit = Fraction(step or 1)
    centres = {round(number / unit) for number in (*EDGES, *constants)} | set(EDGES)
    centres |= {-centre for centre in centres} | {end for end in span if end is not None}
    near = {centre + offset for centre in centres for offset in (-1, 0, 1)}
    return sorted(filter(span.admits, near), key=lambda n: (abs(n), n))


def edge_markets(scope: Scope, constants: list[Fraction]) -> Iterator[Case]:
    """Each notable number, and each small one, in every role of a few tiny markets."""
    prices = {*scope.prices.few(300, start=-100), *notable(scope.prices, scope.tick, constants)}
    quantities = {*scope.quantities.few(12), *notable(scope.quantities, scope.lot, constants)}
    times = {*EDGES, *_CLOCK_WRAPS, *(round(n) for n in constants if n > 3)}
    roles = [(n, _as_price) for n in prices] + [(n, _as_quantity) for n in quantities]
    roles += [(n, _as_time) for n in times]
    rng = Random(0)
    for n, markets in sorted(roles, key=lambda role: (abs(role[0]), role[0])):
        for case in markets(scope, n):
            fits = len(case.bids) <= scope.bids and len(case.asks) <= scope.asks
            if fits and scope.allows(case):
                yield case
                if (richer := with_scope_extras(case, scope, rng)) != case:
                    yield richer


def _as_price(scope: Scope, n: int) -> Iterator[Case]:
    one, price = scope.quantities.clamp(1), scope.prices.clamp(1)
    yield _case(scope, [(one, n)], [(one, n)])
    yield _case(scope, [(one, n + 1)], [(one, n)])
    yield _case(scope, [(one, n)], [(one, price)])
    yield _case(scope, [(one, n + 1)], [(one, n + 1), (one, n)])
    yield _case(scope, [(one, n), (one, n + 1)], [(one, n)])


def _as_quantity(scope: Scope, n: int) -> Iterator[Case]:
    one, price = scope.quantities.clamp(1), scope.prices.clamp(1)
    two = one + 1
    yield _case(scope, [(n, price)], [(n, price)])
    yield _case(scope, [(n, price)], [(one, price)])
    yield _case(scope, [(one, price)], [(n, price)])
    yield _case(scope, [(n + two, price + 1)], [(n, price), (two, price), (one, price + 1)])
    yield _case(scope, [(n, price + 1), (two, price + 1), (one, price)], [(n + two, price)])


def _as_time(scope: Scope, n: int) -> Iterator[Case]:
    """A tie in price between the orders just before this time and just after it."""
    order = scope.quantities.clamp(1), scope.prices.clamp(1)
    yield _case(scope, [order, order], [order], start=n - 1)
    yield _case(scope, [order], [order, order], start=n - 2)


def _case(
    scope: Scope, bids: list[tuple[int, int]], asks: list[tuple[int, int]], start: int = 1
) -> Case:
    start = scope.times.few(len(bids) + len(asks), start)[0]
    book = [Order(i + 1, start + i, *amounts) for i, amounts in enumerate(bids + asks)]
    bid, ask = book[len(bids) - 1], book[-1]
    trades = (Trade(bid.id, ask.id, min(bid.quantity, ask.quantity), ask.price),)
    matching = None if scope.trades is None else trades[: scope.trades]
    return Case(tuple(book[: len(bids)]), tuple(book[len(bids) :]), matching)
