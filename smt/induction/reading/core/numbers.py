"""Arithmetic on ints, Decimals and Fractions. There are no floats but the two infinities."""

import decimal
import sys
from enum import Enum
from fractions import Fraction
from math import ceil

from smt.induction.kernel import book
from smt.induction.reading.core.errors import Crash, Unsupported
from smt.induction.reading.core.machine import Machine
from smt.induction.reading.core.unify import DECIMAL, INT, common_unit, scaled, steps_in
from smt.induction.reading.core.values import Id, Scaled, Value, is_number
from smt.logic.terms import (
    ONE,
    ZERO,
    Term,
    both,
    constant,
    either,
    eq,
    floor_divided,
    ite,
    negate,
    product,
    quotient,
    within,
)

FRACTION = frozenset({"Fraction"})


def as_number(value: Value) -> Value | None:
    """A settled value as a Term or Scaled, or None if it is no finite number."""
    if isinstance(value, Term) and value.boolean:
        return ite(value, ONE, ZERO)
    if isinstance(value, Id):
        return book.identity(value.side, value.rank)
    if isinstance(value, Enum) and isinstance(value, int):
        return constant(int(value))
    return value if is_number(value) else None


def number(m: Machine, value: Value) -> Value:
    value = m.force(value)
    if (found := as_number(value)) is not None:
        return found
    if value is None:
        raise Crash("arithmetic on None")
    raise Unsupported("arithmetic on something that is not an exact number")


def integer(m: Machine, value: Value) -> Term:
    if not isinstance(found := number(m, value), Term):
        raise Unsupported("a number that may not be an int, where one is needed")
    return found


def require_word(m: Machine, count: Term) -> None:
    """Python holds a length in a machine word. The count of orders fits, as they are in memory."""
    fits = either(count <= sys.maxsize, count <= book.COUNT[book.BID] + book.COUNT[book.ASK])
    m.check(both(count >= 0, fits), "it cannot rule out a length below zero or too large to hold")


def aligned(a: Value, b: Value) -> tuple[Term, Term]:
    """Two numbers, counted in one unit."""
    if isinstance(a, Term) and isinstance(b, Term):
        return a, b
    unit = common_unit(a, b)
    return steps_in(a, unit), steps_in(b, unit)


def exact(value: decimal.Decimal | Fraction) -> Scaled:
    if isinstance(value, decimal.Decimal) and not value.is_finite():
        raise Unsupported(f"the Decimal {value}")
    ratio = Fraction(value)
    types = FRACTION if isinstance(value, Fraction) else DECIMAL
    return Scaled(constant(ratio.numerator), Fraction(1, ratio.denominator), types)


def arithmetic(m: Machine, op: str, left: Value, right: Value) -> Value:
    a, b = number(m, left), number(m, right)
    types = _types(a, b)
    x, y = scaled(a), scaled(b)
    if op in ("Add", "Sub"):
        unit = common_unit(a, b)
        sign = 1 if op == "Add" else -1
        return _result(m, steps_in(a, unit) + steps_in(b, unit) * sign, unit, types)
    if op == "Mult":
        return _result(m, product(x.steps, y.steps), x.unit * y.unit, types)
    if op == "Pow" and types == INT and a.op == b.op == "constant" and 0 <= b.data <= 256:
        return constant(a.data**b.data)
    if op == "RShift" and types == INT and b.op == "constant" and 0 <= b.data <= 256:
        return floor_divided(a, 2**b.data)
    if op == "Div" and "int" not in types and y.steps.op == "constant" and y.steps.data > 0:
        return _result(m, x.steps, x.unit / y.unit / y.steps.data, types)
    if op in ("FloorDiv", "Mod"):
        return _divided(m, op, a, b, types)
    raise Unsupported("a float" if op == "Div" else f"the operator {op} on these numbers")


def _divided(m: Machine, op: str, a: Value, b: Value, types: frozenset[str]) -> Value:
    top, bottom = aligned(a, b)
    if types == INT:
        m.require(negate(eq(bottom, 0)), ZeroDivisionError)
    else:  # Decimals round towards zero, and ints down
        m.check(top >= 0, "it cannot rule out dividing a Decimal that is below zero")
        m.check(bottom > 0, "it cannot rule out dividing by zero")
    whole = quotient(top, bottom)
    whole_types = frozenset("int" if name == "Fraction" else name for name in types)
    result = _result(m, whole, Fraction(1), whole_types)
    if op == "FloorDiv":
        return result
    return _result(m, top - product(whole, bottom), common_unit(a, b), types)


def signed(m: Machine, value: Value, sign: Term | int) -> Value:
    """The number, negated unless `sign` is 1 or a formula that holds."""
    found = scaled(number(m, value))
    steps = found.steps * sign if isinstance(sign, int) else ite(sign, found.steps, -found.steps)
    return _result(m, steps, found.unit, found.types)


def rounded(value: Value, unit: Fraction, how: str) -> Term:
    """A count of the unit, by one of the `decimal` module's ways of rounding."""
    ratio = scaled(value).unit / unit
    top, under = scaled(value).steps * ratio.numerator, ratio.denominator
    down, up = floor_divided(top, under), -floor_divided(-top, under)
    twice_past = (top - down * under) * 2
    is_even = eq(down, floor_divided(down, 2) * 2)
    outward, inward = ite(top >= 0, up, down), ite(top >= 0, down, up)
    ties = {
        "ROUND_HALF_UP": outward,
        "ROUND_HALF_DOWN": inward,
        "ROUND_HALF_EVEN": ite(is_even, down, up),
    }
    if how in ties:
        return ite(eq(twice_past, under), ties[how], ite(twice_past < under, down, up))
    ways = {"ROUND_FLOOR": down, "ROUND_CEILING": up, "ROUND_DOWN": inward, "ROUND_UP": outward}
    if how not in ways:
        raise Unsupported(f"the rounding {how}")
    return ways[how]


def quantize(m: Machine, value: Scaled, /, exp: Value, rounding: Value = None) -> Value:
    # Of the pattern only its exponent counts, which its value tells only if it is a literal.
    pattern = m.literals.get(id(exp), (None, None))[0]
    if value.types != DECIMAL or not isinstance(pattern, decimal.Decimal):
        raise Unsupported("quantize, except to a constant")
    unit = Fraction(10) ** int(pattern.as_tuple().exponent)
    how = m.force(rounding) or decimal.getcontext().rounding
    return _result(m, rounded(value, unit, how), unit, DECIMAL)


def _types(a: Value, b: Value) -> frozenset[str]:
    left, right = scaled(a).types, scaled(b).types
    if left | right >= DECIMAL | FRACTION:
        raise Unsupported("arithmetic on a Decimal and a Fraction")
    return (left | right) - (frozenset() if "int" in left & right else INT)


def _result(m: Machine, steps: Term, unit: Fraction, types: frozenset[str]) -> Value:
    if "Decimal" in types:
        most = _most_steps(unit)
        m.check(within(steps, 1 - most, most), "it cannot rule out a Decimal being rounded")
    result = Scaled(steps, unit, types)
    return steps_in(result, Fraction(1)) if types == INT else result


def _most_steps(unit: Fraction) -> int:
    """From this many of the unit on, a Decimal may not have the digits."""
    context, usual = decimal.getcontext(), decimal.ExtendedContext
    digits = (unit * 10**100).numerator
    if (unit * 10**100).denominator != 1 or unit > 10**100:
        raise Unsupported("a Decimal that may not be exact")
    if context.Emax < usual.Emax or context.Emin > usual.Emin or context.clamp:
        raise Unsupported("an unusual decimal context")
    if context.traps[decimal.Rounded] or context.traps[decimal.Inexact]:
        raise Unsupported("a decimal context that traps rounding")
    return ceil(Fraction(10 ** min(context.prec, 60), int(str(digits).rstrip("0"))))
