"""Hypothesis strategies for markets in which ties and exact fills are common."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from random import Random
from typing import Any

from hypothesis import strategies as st

from dsa.orders import Order, Trade
from smt.records.cases import Case
from smt.records.scope import Scope, Span
from smt.sampling.edges import notable
from smt.sampling.extras import with_scope_extras
from smt.workers.arguments import plain_arguments

_SPREAD = 1000
_LARGEST_ID = 2**31 - 1


def markets(**scope: Any) -> st.SearchStrategy[tuple[Any, ...]]:
    """`(bids, asks)` for your own tests; with `trades=N`, `(trades, bids, asks)`.

    It takes the scope options of `smt.verify`: size, prices, quantities, times, tied_times,
    arrival_order, tick, lot, numbers, trades, market_orders and reference, which comes last.
    """
    parsed = Scope.parse(**scope)
    return cases(parsed).map(lambda case: tuple(plain_arguments(case, parsed)))


def cases(
    scope: Scope, constants: Sequence[Fraction] = (), largest: int | None = None
) -> st.SearchStrategy[Case]:
    """Markets in ticks and lots. `largest` also bounds ids and times."""
    limit = min(largest or _LARGEST_ID, _LARGEST_ID)
    prices = _numbers(scope.prices, notable(scope.prices, scope.tick, constants))
    quantities = _numbers(scope.quantities, notable(scope.quantities, scope.lot, constants))

    @st.composite
    def market(draw: st.DrawFn) -> Case:
        sizes = [draw(st.just(n) | st.integers(0, n)) for n in (scope.bids, scope.asks)]
        count = sum(sizes)
        # Most orders crowd around one price and one quantity. Ties come from that.
        centre, usual = draw(prices), draw(quantities)
        price = st.integers(-2, 2).map(lambda step: scope.prices.clamp(centre + step))
        small = st.sampled_from(scope.quantities.few(draw(st.sampled_from([3, 9]))))
        quantity: st.SearchStrategy[int] = draw(
            st.sampled_from([small, small | st.just(usual), small | quantities])
        )
        price = draw(st.sampled_from([price, price, price | prices]))
        ids = draw(_labels(Span(0, None), count, limit))
        times = draw(_labels(scope.times, count, limit))
        if scope.tied_times and times:
            times = [draw(st.sampled_from(times[:3])) for _ in range(count)]
        book = [Order(ids[i], times[i], draw(quantity), draw(price)) for i in range(count)]
        bids, asks = tuple(book[: sizes[0]]), tuple(book[sizes[0] :])
        matching = None if scope.trades is None else _matching(draw, bids, asks, scope.trades)
        case = scope.arranged(Case(bids, asks, matching))
        if scope.market_orders or scope.any_reference:
            case = with_scope_extras(case, scope, Random(draw(st.integers(0, 2**32))))
        if scope.any_reference and draw(st.integers(0, 3)) == 3:
            case = replace(case, reference=draw(prices))
        return case

    return market()


def _numbers(span: Span, notables: list[int]) -> st.SearchStrategy[int]:
    ordinary = span.few(_SPREAD, start=-_SPREAD // 2)
    choices = [st.sampled_from(span.few(8, start=-2)), st.integers(ordinary[0], ordinary[-1])]
    return st.one_of(*choices, *[st.sampled_from(notables)] if notables else [])


@st.composite
def _labels(draw: st.DrawFn, span: Span, count: int, limit: int) -> list[int]:
    """Distinct ids or times in any order, some of them either side of a change in digits."""
    start = draw(st.sampled_from([1, 1, 0, 8, 97, 65_534, _LARGEST_ID]))
    return list(draw(st.permutations(span.few(count, start=max(min(start, limit - count), 0)))))


def _matching(
    draw: st.DrawFn, bids: Sequence[Order], asks: Sequence[Order], most: int
) -> tuple[Trade, ...]:
    left = {order.id: order.quantity for order in (*bids, *asks)}
    trades = []
    for _ in range(draw(st.integers(0, most))):
        pairs = [
            (b, a) for b in bids for a in asks if b.price >= a.price and left[b.id] * left[a.id]
        ]
        if pairs:
            bid, ask = draw(st.sampled_from(pairs))
            room = min(left[bid.id], left[ask.id])
            quantity = draw(st.just(room) | st.integers(1, room))
            left[bid.id] -= quantity
            left[ask.id] -= quantity
            trades.append(Trade(bid.id, ask.id, quantity, draw(st.integers(ask.price, bid.price))))
    return tuple(trades)
