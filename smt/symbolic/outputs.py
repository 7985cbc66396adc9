"""Reading what a mechanism returned, plain or symbolic, as exact numbers."""

import math
import numbers
import reprlib
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from dsa.numbers import Number
from dsa.orders import Id, Order, Trade
from smt.logic.terms import Term, constant
from smt.symbolic.numbers import SymbolicNumber, convert
from smt.symbolic.proxy import concrete, reveal
from smt.targets.errors import Malformed

SHAPES = (
    "Return a list of (bid id, ask id, quantity, price), or ({order id: filled quantity}, price)."
)


def read_trades(returned: Any, bids: list[Order], asks: list[Order]) -> list[Trade]:
    if isinstance(returned, str | bytes | Mapping) or not hasattr(returned, "__iter__"):
        raise Malformed(f"It returns {_brief(returned)}. {SHAPES}")
    if hasattr(returned, "itertuples"):  # going through a DataFrame gives its column names
        named = all(name in returned for name in Trade._fields)
        returned = list(
            (returned[list(Trade._fields)] if named else returned).itertuples(False, None)
        )
    bid_ids, ask_ids = ids_of(bids), ids_of(asks)
    trades = []
    for row in returned:
        bid, ask, quantity, price = (
            row if type(row) in (Trade, tuple) and len(row) == 4 else _row(row, returned)
        )
        trades.append(
            Trade(own_id(bid, bid_ids), own_id(ask, ask_ids), exact(quantity), exact(price))
        )
    return trades


def read_fills(returned: Any) -> tuple[list[tuple[Id, Number]], Any] | None:
    """The (id, quantity) pairs and the price, or None if the result is not shaped like fills."""
    if type(returned) is not tuple and not (isinstance(returned, tuple) and len(returned) == 2):
        return None
    mappings = [part for part in returned if hasattr(part, "items")]
    if not mappings or len(returned) != len(mappings) + 1:
        return None
    price = next(part for part in returned if not hasattr(part, "items"))
    return [(key, exact(value)) for part in mappings for key, value in part.items()], price


def ids_of(orders: list[Order]) -> list[Id]:
    return [order.id for order in list.copy(orders)]  # a copy does not look at the list's order


def own_id(value: Any, ids: list[Id]) -> Id:
    """The order's own id object, if the value equals one. Otherwise something to show for it."""
    for known in ids:
        if value is known:
            return known
    if isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
        value = exact(value)
        for known in ids:
            if value == known:
                return known
    shown = concrete(value)
    return shown if type(shown) in (int, type(None)) else _brief(shown)


def exact(value: Any) -> Number:
    """An int or Fraction. A float stands for the shortest decimal that prints as it."""
    if type(value) is int:
        return value
    if type(value) is SymbolicNumber:
        return value if type(value.value_) is int else convert(Fraction, value)
    value = reveal(value, "")
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        number = Fraction(int(value.numerator), int(value.denominator))
    elif isinstance(value, Decimal) and value.is_finite() and abs(value.adjusted()) < 1000:
        number = Fraction(value)
    elif isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value):
        real = float(value)
        number = Fraction(real) if real.is_integer() else Fraction(repr(real))
    else:
        raise Malformed(f"It returns {_brief(value)} as a quantity or price. {SHAPES}")
    return number.numerator if number.denominator == 1 else number


def as_term(number: Number) -> Term:
    return number.term_ if type(number) is SymbolicNumber else constant(number)


def _row(row: Any, returned: Any) -> list[Any]:
    if isinstance(row, Mapping) and all(name in row for name in Trade._fields):
        return [row[name] for name in Trade._fields]
    if all(hasattr(row, name) for name in Trade._fields):
        return [getattr(row, name) for name in Trade._fields]
    ordered = isinstance(row, Iterable) and not isinstance(row, str | bytes | Mapping | set)
    if not ordered or len(values := list(row)) != 4:
        raise Malformed(f"It returns {_brief(returned)}, and {_brief(row)} is no trade. {SHAPES}")
    return values


def _brief(value: object) -> str:
    shortened = reprlib.Repr()
    shortened.maxother = shortened.maxstring = 80
    return shortened.repr(value)
