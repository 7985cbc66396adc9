"""Which markets a question covers.

Inside the harness, prices are counted in ticks and quantities in lots, so all numbers are integers.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from dsa.errors import InputError
from dsa.numbers import Number, to_text
from dsa.orders import Order, Trade
from dsa.properties import is_matching
from smt.records.cases import Case
from smt.records.spans import Span as Span
from smt.records.spans import in_steps, parse_price, parse_span, parse_step, scaled, span_text

_MOST_ORDERS = 1000
ANY_REFERENCE = "any"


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
    market_orders: bool = False
    reference: Number = None  # a price (not a count of ticks), or ANY_REFERENCE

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
        market_orders: bool = False,
        reference: object = None,
    ) -> "Scope":
        if numbers not in ("decimal", "float"):
            raise InputError(f"numbers must be decimal or float, not {numbers!r}")
        if numbers == "float" and tick is None and lot is None:
            raise InputError(
                "numbers=float needs a tick or a lot: it says how those are handed over"
            )
        if trades is not None and (type(trades) is not int or trades < 0):
            raise InputError(f"trades must be a whole number from 0, not {trades!r}")
        tick_size, lot_size = parse_step("tick", tick), parse_step("lot", lot)
        scope = cls(
            *parse_size(size),
            trades=trades,
            prices=parse_span("prices", prices, tick_size, default_low=0),
            quantities=parse_span("quantities", quantities, lot_size, default_low=1),
            times=parse_span("times", times, None, default_low=0),
            tied_times=tied_times,
            arrival_order=arrival_order,
            tick=tick_size,
            lot=lot_size,
            floats=numbers == "float",
            market_orders=bool(market_orders),
            reference=reference
            if reference in (None, ANY_REFERENCE)
            else parse_price("reference", reference),
        )
        scope._check()
        return scope

    def _check(self) -> None:
        if self.quantities.low is None or self.quantities.low < 1:
            raise InputError("quantities must start above zero")
        if self.market_orders and self.trades is not None:
            raise InputError("an input matching is between limit orders: drop --market-orders")
        if not self.has_enough_times():
            orders = self.bids + self.asks
            raise InputError(f"times has too few values for {orders} orders with distinct times")
        for name, span, step in (
            ("prices", self.prices, self.tick),
            ("quantities", self.quantities, self.lot),
        ):
            if self.floats and step:
                widest = scaled(max(abs(end or 0) for end in span), step)
                if len(widest.as_tuple().digits) > 15:
                    raise InputError(f"a float holds 15 digits: give {name} a narrower range")

    @property
    def has_reference(self) -> bool:
        return self.reference is not None

    @property
    def any_reference(self) -> bool:
        """Whether each market has its own: any price that an order could have."""
        return isinstance(self.reference, str)

    def reference_of(self, case: Case) -> Number:
        """The reference price for a market in ticks and lots, or None."""
        if not self.any_reference:
            return self.reference
        return scaled(self.prices.clamp(0) if case.reference is None else case.reference, self.tick)

    def has_enough_times(self) -> bool:
        orders = self.bids + self.asks
        return self.tied_times or len(self.times.few(orders)) == orders

    def options(self) -> dict[str, Any]:
        """What `parse` needs to make this scope again, as JSON values. Defaults are left out."""
        options = {
            "trades": self.trades,
            "prices": self.prices != Scope.prices and span_text(self.prices, self.tick),
            "quantities": self.quantities != Scope.quantities
            and span_text(self.quantities, self.lot),
            "times": self.times != Scope.times and span_text(self.times, None),
            "tied_times": self.tied_times,
            "arrival_order": self.arrival_order,
            "tick": self.tick and to_text(self.tick),
            "lot": self.lot and to_text(self.lot),
            "numbers": self.floats and "float",
            "market_orders": self.market_orders,
            "reference": self.has_reference and to_text(self.reference),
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
        parts += ["market orders"] * self.market_orders
        if self.any_reference:
            parts.append("any reference price")
        elif self.has_reference:
            parts.append(f"reference price {to_text(self.reference)}")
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
            return f"any {name}" if low is None else f"{name} from {to_text(scaled(low, step))}"
        text = f"{name} {span_text(Span(low, high), step)}"
        return f"{text} by {step:f} as {'float' if self.floats else 'Decimal'}" if step else text

    def span(self, kind: str) -> Span:
        spans = {"price": self.prices, "quantity": self.quantities, "time": self.times}
        return spans.get(kind, Span(0, None))

    def exact(self, case: Case) -> Case:
        """From ticks and lots to the prices and quantities that they stand for."""
        if self.tick is None and self.lot is None and not self.has_reference:
            return case
        real = converted(case, lambda q: scaled(q, self.lot), lambda p: scaled(p, self.tick))
        return replace(real, reference=self.reference_of(case))

    def handed(self, steps: int | None, step: Decimal | None) -> Number:
        """The value that the target gets for so many ticks or lots."""
        if steps is None:
            return None
        if step is None:
            # A new object, as from a real feed, so that `is` cannot pass for ==.
            return steps + 1 - 1
        return float(scaled(steps, step)) if self.floats else scaled(steps, step)

    def handed_reference(self, case: Case) -> Number:
        """The reference price, in the type that the target gets prices in."""
        price = self.reference_of(case)
        if self.tick is None:
            return price + 1 - 1 if type(price) is int else price
        return float(price) if self.floats else Decimal(price)

    def admit(self, case: Case) -> Case | None:
        """The inverse of `exact`, or None if the market breaks a rule of this scope, size aside."""
        if not self.any_reference:
            earlier = tuple(replace(other, reference=None) for other in case.earlier)
            case = replace(case, reference=None, earlier=earlier)
        try:
            steps = converted(
                _with_plain_ids(case),
                lambda q: in_steps(q, self.lot),
                lambda p: in_steps(p, self.tick),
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
            and all(self._admits_price(row.price) for row in case.rows())
            and (
                case.reference is None
                or (self.any_reference and self.prices.admits(case.reference))
            )
            and len({o.id for o in orders}) == len(orders)
            and (self.tied_times or len({o.time for o in orders}) == len(orders))
            and self.arranged(case) == case
            and (case.matching is None) == (self.trades is None)
            and (not case.matching or is_matching(case.matching, case.bids, case.asks))
        )

    def _admits_price(self, price: int | None) -> bool:
        return self.market_orders if price is None else self.prices.admits(price)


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
    def if_any(value: Number) -> Number:
        return None if value is None else price(value)

    def convert(row: Any) -> Any:
        return row._replace(quantity=quantity(row.quantity), price=if_any(row.price))

    bids: tuple[Order, ...] = tuple(map(convert, case.bids))
    matching: tuple[Trade, ...] | None = case.matching and tuple(map(convert, case.matching))
    earlier = tuple(converted(other, quantity, price) for other in case.earlier)
    return Case(
        bids, tuple(map(convert, case.asks)), matching, case.seed, earlier, if_any(case.reference)
    )
