"""Which markets a question covers.

Inside the harness, prices are counted in ticks and quantities in lots, so all numbers are integers.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from dsa.errors import InputError
from dsa.numbers import Number, to_text
from dsa.orders import Order, Trade
from dsa.properties import is_matching
from smt.records.cases import Case

# Decimal and float hold only so many digits, so a range of ticks or lots needs an end.
_MOST_STEPS = 10**12
_MOST_ORDERS = 1000
_DECIMAL = r"-?\d{1,40}(?:\.\d{1,40})?"
_UNROUNDED = Context(prec=200)


class Span(NamedTuple):
    """The integers from `low` to `high`. None is no limit."""

    low: int | None
    high: int | None

    def admits(self, value: int) -> bool:
        return self.clamp(value) == value

    def clamp(self, value: int) -> int:
        value = value if self.high is None else min(value, self.high)
        return value if self.low is None else max(value, self.low)

    def within(self, limit: int) -> "Span":
        """The part of the span within `limit` of zero, or else its nearest end."""
        return Span(self.clamp(-limit), self.clamp(limit))

    def few(self, count: int, start: int = 0) -> range:
        """Up to `count` neighbouring values, as near to `start` as the span allows."""
        last = self.clamp(self.clamp(start) + count - 1)
        return range(self.clamp(last - count + 1), last + 1)


@dataclass(frozen=True)
class Scope:
    bids: int = 3
    asks: int = 3
    trades: int | None = None  # the longest input matching, for code shaped like `make_fair`
    prices: Span = Span(0, None)  # noqa: RUF009
    quantities: Span = Span(1, None)  # noqa: RUF009
    times: Span = Span(0, None)  # noqa: RUF009
    tied_times: bool = False
    arrival_order: bool = False
    tick: Decimal | None = None
    lot: Decimal | None = None
    floats: bool = False

    @classmethod
    def parse(
        cls,
        *,
        size: object = "3x3",
        trades: int | None = None,
        prices: object = None,
        quantities: object = None,
        times: object = None,
        tied_times: bool = False,
        arrival_order: bool = False,
        tick: object = None,
        lot: object = None,
        numbers: str = "decimal",
    ) -> "Scope":
        if numbers not in ("decimal", "float"):
            raise InputError(f"numbers must be decimal or float, not {numbers!r}")
        if numbers == "float" and tick is None and lot is None:
            raise InputError(
                "numbers=float needs a tick or a lot: it says how those are handed over"
            )
        if trades is not None and (type(trades) is not int or trades < 0):
            raise InputError(f"trades must be a whole number from 0, not {trades!r}")
        tick_size, lot_size = _step("tick", tick), _step("lot", lot)
        scope = cls(
            *parse_size(size),
            trades=trades,
            prices=_span("prices", prices, tick_size, default_low=0),
            quantities=_span("quantities", quantities, lot_size, default_low=1),
            times=_span("times", times, None, default_low=0),
            tied_times=tied_times,
            arrival_order=arrival_order,
            tick=tick_size,
            lot=lot_size,
            floats=numbers == "float",
        )
        scope._check()
        return scope

    def _check(self) -> None:
        if self.quantities.low is None or self.quantities.low < 1:
            raise InputError("quantities must start above zero")
        if not self.has_enough_times():
            orders = self.bids + self.asks
            raise InputError(f"times has too few values for {orders} orders with distinct times")
        for name, span, step in (
            ("prices", self.prices, self.tick),
            ("quantities", self.quantities, self.lot),
        ):
            if self.floats and step:
                widest = _scaled(max(abs(end or 0) for end in span), step)
                if len(widest.as_tuple().digits) > 15:
                    raise InputError(f"a float holds 15 digits: give {name} a narrower range")

    def has_enough_times(self) -> bool:
        orders = self.bids + self.asks
        return self.tied_times or len(self.times.few(orders)) == orders

    def options(self) -> dict[str, Any]:
        """What `parse` needs to make this scope again, as JSON values. Defaults are left out."""
        options = {
            "trades": self.trades,
            "prices": self.prices != Scope.prices and _span_text(self.prices, self.tick),
            "quantities": self.quantities != Scope.quantities
            and _span_text(self.quantities, self.lot),
            "times": self.times != Scope.times and _span_text(self.times, None),
            "tied_times": self.tied_times,
            "arrival_order": self.arrival_order,
            "tick": self.tick and to_text(self.tick),
            "lot": self.lot and to_text(self.lot),
            "numbers": self.floats and "float",
        }
        given = {k: v for k, v in options.items() if v is not None and v is not False}
        return {"size": self.size, **given}

    @property
    def size(self) -> str:
        return f"{self.bids}x{self.asks}"

    def __str__(self) -> str:
        parts = [self.describe_size(), self.describe("price"), self.describe("quantity")]
        times = "times may tie" if self.tied_times else "distinct times"
        parts.append(times if self.times == Scope.times else f"{self.describe('time')}, {times}")
        parts.append("lists in time order" if self.arrival_order else "any list order")
        return ", ".join(parts)

    def describe_size(self) -> str:
        orders = f"up to {counted(self.bids, 'bid')} and {counted(self.asks, 'ask')}"
        return (
            orders
            if self.trades is None
            else f"{orders} with {counted(self.trades, 'trade')} or fewer"
        )

    def describe(self, kind: str, span: Span | None = None) -> str:
        low, high = span or self.span(kind)
        step = {"price": self.tick, "quantity": self.lot}.get(kind)
        name = "quantities" if kind == "quantity" else f"{kind}s"
        if high is None:
            return f"any {name}" if low is None else f"{name} from {to_text(_scaled(low, step))}"
        text = f"{name} {_span_text(Span(low, high), step)}"
        return f"{text} by {step:f} as {'float' if self.floats else 'Decimal'}" if step else text

    def span(self, kind: str) -> Span:
        spans = {"price": self.prices, "quantity": self.quantities, "time": self.times}
        return spans.get(kind, Span(0, None))

    def exact(self, case: Case) -> Case:
        """From ticks and lots to the prices and quantities that they stand for."""
        if self.tick is None and self.lot is None:
            return case
        return converted(case, lambda q: _scaled(q, self.lot), lambda p: _scaled(p, self.tick))

    def handed(self, steps: int, step: Decimal | None) -> Number:
        """The value that the target gets for so many ticks or lots."""
        if step is None:
            return (
                steps + 1 - 1
            )  # a new object, as from a real feed, so that `is` cannot pass for ==
        return float(_scaled(steps, step)) if self.floats else _scaled(steps, step)

    def admit(self, case: Case) -> Case | None:
        """The inverse of `exact`, or None if the market breaks a rule of this scope, size aside."""
        try:
            steps = converted(
                _with_plain_ids(case), lambda q: _count(q, self.lot), lambda p: _count(p, self.tick)
            )
        except (ValueError, KeyError):
            return None
        steps = self.arranged(steps)
        return steps if all(map(self.allows, (steps, *steps.earlier))) else None

    def arranged(self, case: Case) -> Case:
        if not self.arrival_order:
            return case
        bids, asks = (tuple(sorted(side, key=lambda o: o.time)) for side in (case.bids, case.asks))
        return replace(case, bids=bids, asks=asks)

    def allows(self, case: Case) -> bool:
        """Whether a market in ticks and lots keeps every rule of this scope, size aside."""
        orders = case.bids + case.asks
        return (
            all(type(o.time) is int and self.times.admits(o.time) and o.id >= 0 for o in orders)
            and all(self.quantities.admits(o.quantity) for o in orders)
            and all(self.prices.admits(row.price) for row in case.rows())
            and len({o.id for o in orders}) == len(orders)
            and (self.tied_times or len({o.time for o in orders}) == len(orders))
            and self.arranged(case) == case
            and (case.matching is None) == (self.trades is None)
            and (not case.matching or is_matching(case.matching, case.bids, case.asks))
        )


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def parse_size(size: object, name: str = "size") -> tuple[int, int]:
    text = "x".join(map(str, size)) if isinstance(size, tuple | list) else str(size)
    found = re.fullmatch(r"(\d{1,9})[xX](\d{1,9})", text.strip())
    if not found:
        raise InputError(f"{name} must be BIDSxASKS, like 3x3, not {size!r}")
    if max(map(int, found.groups())) > _MOST_ORDERS:
        raise InputError(f"{name} {text} is over the limit of {_MOST_ORDERS} orders a side")
    return int(found[1]), int(found[2])


def renumbered(case: Case, bid_ids: Iterable[int], ask_ids: Iterable[int]) -> Case:
    """The same market with new ids, given in list order."""
    for_bid = dict(zip((bid.id for bid in case.bids), bid_ids))
    for_ask = dict(zip((ask.id for ask in case.asks), ask_ids))
    return replace(
        case,
        bids=tuple(bid._replace(id=for_bid[bid.id]) for bid in case.bids),
        asks=tuple(ask._replace(id=for_ask[ask.id]) for ask in case.asks),
        matching=case.matching
        and tuple(t._replace(bid=for_bid[t.bid], ask=for_ask[t.ask]) for t in case.matching),
    )


def _with_plain_ids(case: Case) -> Case:
    # Books from files may have text ids, or one id on both sides.
    ids = [order.id for order in case.bids + case.asks]
    if all(type(i) is int and i >= 0 for i in ids) and len(set(ids)) == len(ids):
        return case
    return renumbered(case, range(1, len(ids) + 1), range(len(case.bids) + 1, len(ids) + 1))


def converted(
    case: Case, quantity: Callable[[Number], Number], price: Callable[[Number], Number]
) -> Case:
    def convert(row: Any) -> Any:
        return row._replace(quantity=quantity(row.quantity), price=price(row.price))

    bids: tuple[Order, ...] = tuple(map(convert, case.bids))
    matching: tuple[Trade, ...] | None = case.matching and tuple(map(convert, case.matching))
    earlier = tuple(converted(other, quantity, price) for other in case.earlier)
    return Case(bids, tuple(map(convert, case.asks)), matching, case.seed, earlier)


def _scaled(steps: int, step: Decimal | None) -> Number:
    return steps if step is None else _UNROUNDED.multiply(step, steps)


def _count(value: Number, step: Decimal | None) -> int:
    steps = Fraction(value) / Fraction(step or 1)
    if steps.denominator != 1:
        raise ValueError(f"{to_text(value)} is not a multiple of {step or 1}")
    return steps.numerator


def _step(name: str, value: object) -> Decimal | None:
    if value is None:
        return None
    text = format(Decimal(str(value)), "f") if isinstance(value, float | Decimal) else str(value)
    if not re.fullmatch(_DECIMAL, text) or Decimal(text) <= 0:
        raise InputError(f"{name} must be a decimal above zero, like 0.01, not {value!r}")
    return Decimal(text)


def _span(name: str, value: object, step: Decimal | None, default_low: int) -> Span:
    span = Span(default_low, None)
    if value is not None:
        text = str(value)
        if isinstance(value, tuple | list):
            text = "..".join("" if end is None else str(end) for end in value)
        found = re.fullmatch(rf"({_DECIMAL})?\.\.({_DECIMAL})?", text.strip())
        if not found:
            raise InputError(f"{name} must be a range LO..HI, like 1..100, not {value!r}")
        try:
            span = Span(*(_count(Decimal(end), step) if end else None for end in found.groups()))
        except ValueError as error:
            hint = {"prices": "; see --tick", "quantities": "; see --lot"}.get(name, "")
            raise InputError(f"{name}: {error}{hint}") from error
        if span.low is not None and span.high is not None and span.low > span.high:
            raise InputError(f"{name} {text} is empty: its low end is above its high end")
    if step is None:
        return span
    low, high = span.within(_MOST_STEPS)
    return Span(low if span.low is None else span.low, high if span.high is None else span.high)


def _span_text(span: Span, step: Decimal | None) -> str:
    return "..".join("" if end is None else to_text(_scaled(end, step)) for end in span)
