"""Demand and supply as steps, in inline SVG. Numbers stay exact until they become pixels."""

from bisect import bisect_left
from collections.abc import Collection, Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from html import escape
from itertools import accumulate, groupby, pairwise
from math import inf
from operator import attrgetter
from statistics import median_low
from typing import NamedTuple

from dsa.numbers import Number, to_text
from dsa.orders import Id, Order, Trade
from smt.reports.text import printable

_LEFT, _RIGHT, _TOP, _BOTTOM = 96, 690, 44, 270
_MOST_STEPS = 300
_MOST_MARKS = 40
_MOST_NAMES = 6
_WHOLE_BOOK = 30  # with more orders than this, the far ends would dwarf the crossing
_WIDEST_GAP = 6  # in typical gaps, so that one far-off price does not flatten the rest


class Side(NamedTuple):
    name: str
    orders: Sequence[Order]  # best first
    marked: Collection[Id]


class _Step(NamedTuple):
    price: Number  # infinite for market orders
    start: Number
    end: Number


def ranked(orders: Iterable[Order], side: str) -> list[Order]:
    by_time = sorted(orders, key=attrgetter("time"))
    return sorted(by_time, key=lambda order: _price(order, side), reverse=side == "bid")


def chart(bids: Side, asks: Side, trades: Sequence[Trade], marked_name: str) -> str:
    if not bids.orders and not asks.orders:
        return "<p>The book is empty.</p>"
    curves = [_steps(bids), _steps(asks)]
    traded = sum(_exact(trade.quantity) for trade in trades)
    width = whole = max(traded, *(steps[-1].end for steps in curves if steps)) or 1
    if len(bids.orders) + len(asks.orders) > _WHOLE_BOOK:
        near = min(steps[:4][-1].end for steps in curves if steps)
        width = min(whole, max(2 * traded, 2 * _crossing(*curves), near)) or 1
    curves = [_thinned([step for step in steps if step.start < width]) for steps in curves]
    marks = [mark for side in (bids, asks) for mark in _marks(side, width)]
    paid = sorted({price for t in trades for price in (t.paid, t.received)} - {None, inf, -inf})
    paid = paid if len(paid) <= 3 else [paid[0], paid[-1]]
    drawn = [*curves[0], *curves[1], *(step for _, step in marks)]
    heights, squeezed = _heights([*paid, *(step.price for step in drawn)])

    def x(quantity: Number) -> float:
        return round(_LEFT + (_RIGHT - _LEFT) * float(min(Fraction(quantity, 1) / width, 1)), 1)

    parts = [*_price_axis(heights, paid)]
    ends = [0, width, *(step.end for step in drawn if step.end < width)]
    for at, quantity in _spread([(x(q), q) for q in [max(traded, 0), *ends]], 64):
        parts.append(_path("grid", f"M{at} {_BOTTOM + 10}v5"))
        parts.append(_label(at, _BOTTOM + 28, _short(quantity), "middle"))
    for _, step in marks:
        parts.append(_path("mark", f"M{x(step.start)} {heights[step.price]}H{x(step.end)}"))
    for side, steps in zip(("bid", "ask"), curves):
        if steps:
            moves = "".join(f"V{heights[step.price]}H{x(step.end)}" for step in steps)
            parts.append(_path(side, f"M{_LEFT} {heights[steps[0].price]}{moves}"))
    parts += (_path("clearing", f"M{_LEFT} {heights[price]}H{_RIGHT}") for price in paid)
    if traded > 0:
        parts.append(_path("clearing", f"M{x(traded)} {_TOP - 10}V{_BOTTOM + 10}"))
    parts += _names([(x(s.start), heights[s.price] - 9, name) for name, s in marks[:_MOST_NAMES]])
    footer = "quantity" + (
        f" (the first {_short(width)} of {_short(whole)})" if width < whole else ""
    )
    if squeezed:
        footer += "; wide gaps between prices are shortened"
    parts += _legend(paid, marked_name if marks else "")
    parts.append(_label((_LEFT + _RIGHT) / 2, 318, footer, "middle"))
    opening = '<svg viewBox="0 0 736 326" role="img" aria-label="Demand and supply by price">'
    return "\n".join([opening, *parts, "</svg>"])


def _steps(side: Side) -> list[_Step]:
    steps, start = [], 0
    for price, orders in groupby(side.orders, lambda order: _price(order, side.name)):
        end = start + sum(_exact(order.quantity) for order in orders)
        steps.append(_Step(price, start, end))
        start = end
    return steps


def _crossing(demand: list[_Step], supply: list[_Step]) -> Number:
    """How far along the curves the bids are still at or above the asks."""
    prices = [step.price for step in supply]
    reach = 0
    for step in demand:
        if cheaper := bisect_left(prices, True, key=lambda price: price > step.price):
            reach = max(reach, min(step.end, supply[cheaper - 1].end))
    return reach


def _thinned(steps: list[_Step]) -> list[_Step]:
    if len(steps) <= _MOST_STEPS:
        return steps
    # By quantity, so that no step wider than a pixel or two is lost.
    ends = [step.end for step in steps]
    cuts = (Fraction(ends[-1] * i, _MOST_STEPS) for i in range(_MOST_STEPS + 1))
    return [steps[i] for i in sorted({bisect_left(ends, cut) for cut in cuts})]


def _marks(side: Side, width: Number) -> list[tuple[str, _Step]]:
    marks: list[tuple[str, _Step]] = []
    start = 0
    for order in side.orders if side.marked else ():
        if start >= width or len(marks) == _MOST_MARKS:
            break
        end = start + _exact(order.quantity)
        if order.id in side.marked:
            marks.append((f"{side.name} {order.id}", _Step(_price(order, side.name), start, end)))
        start = end
    return marks


def _heights(prices: Iterable[Number]) -> tuple[dict[Number, float], bool]:
    """Where each price is drawn, and whether that is out of scale."""
    levels = sorted(set(prices))
    if len(levels) < 2:
        return dict.fromkeys(levels, (_TOP + _BOTTOM) / 2), False
    gaps = [
        None if low == -inf or high == inf else Fraction(high) - Fraction(low)
        for low, high in pairwise(levels)
    ]
    typical = median_low([gap for gap in gaps if gap] or [Fraction(1)])
    drawn = [min(gap or 2 * typical, _WIDEST_GAP * typical) for gap in gaps]
    tops = list(accumulate(drawn, initial=Fraction(0)))
    heights = (round(_BOTTOM - (_BOTTOM - _TOP) * float(top / tops[-1]), 1) for top in tops)
    return dict(zip(levels, heights)), any(gap and gap != to for gap, to in zip(gaps, drawn))


def _price_axis(heights: dict[Number, float], paid: list[Number]) -> Iterator[str]:
    levels = list(heights)
    for at, price in _spread([(heights[p], p) for p in [*paid, *levels[-1:], *levels]], 18):
        yield _path("grid", f"M{_LEFT} {at}H{_RIGHT}")
        yield _label(_LEFT - 10, at + 4, _short(price), "end")
    yield _path("grid", f"M{_LEFT} {_TOP - 10}V{_BOTTOM + 10}H{_RIGHT}")
    yield _label(_LEFT - 10, 16, "price", "end")


def _legend(paid: list[Number], marked_name: str) -> Iterator[str]:
    entries = [("bid", "demand"), ("ask", "supply")]
    if marked_name:
        entries.append(("mark", marked_name))
    if len(paid) == 1:
        entries.append(("clearing", f"clearing price {_short(paid[0])}"))
    elif paid:
        entries.append(("clearing", f"prices {_short(paid[0])} to {_short(paid[-1])}"))
    at = _LEFT + 10
    for kind, name in entries:
        yield _path(kind, f"M{at} 12h20")
        yield _label(at + 30, 16, name, "start")
        at += 48 + 7 * len(name)


def _names(names: list[tuple[float, float, str]]) -> Iterator[str]:
    placed: list[tuple[float, float]] = []
    for x, y, name in names:
        x = min(x + 4, _RIGHT - 90)
        if any(abs(x - at) < 130 and abs(y - level) < 13 for at, level in placed):
            continue  # the tables name every marked order
        placed.append((x, y))
        text = printable(name)
        text = text if len(text) <= 20 else text[:19] + "…"
        yield f'<text class="name" x="{x:.1f}" y="{y:.1f}">{escape(text)}</text>'


def _spread(wanted: list[tuple[float, Number]], room: int) -> list[tuple[float, Number]]:
    """The labels that fit, earlier ones first."""
    kept: list[tuple[float, Number]] = []
    for at, value in wanted:
        if all(abs(at - other) >= room for other, _ in kept):
            kept.append((at, value))
    return kept


def _short(number: Number) -> str:
    if number in (inf, -inf):
        return "market"
    exact = Fraction(number)
    if max(abs(exact.numerator), exact.denominator) < 10**12 and len(to_text(number)) <= 11:
        return to_text(number)
    return f"≈{Decimal(exact.numerator) / exact.denominator:.4g}"


def _price(order: Order, side: str) -> Number:
    if order.price is None:
        return inf if side == "bid" else -inf
    return order.price


def _exact(number: Number) -> Number:
    return number if isinstance(number, int) else Fraction(number)


def _path(kind: str, moves: str) -> str:
    return f'<path class="{kind}" d="{moves}"/>'


def _label(x: float, y: float, text: str, anchor: str) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(text)}</text>'
