"""Exact numbers, and their written forms."""

import re
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

# An int, Decimal or Fraction. One market keeps to one kind, which a union type cannot say.
Number: TypeAlias = Any

_WRITTEN = re.compile(r"-?[0-9]+(\.[0-9]+|/0*[1-9][0-9]*)?")


def to_text(number: Number) -> str:
    """Every digit of the number: as a decimal where one exists, or else like `1/3`."""
    if isinstance(number, Decimal):
        return format(number, "f")
    if not isinstance(number, Fraction) or number.denominator == 1:
        return str(number)
    places = number.denominator.bit_length()
    digits, remainder = divmod(number.numerator * 10**places, number.denominator)
    if remainder:
        return str(number)
    return format(Decimal(f"{digits}e-{places}"), "f").rstrip("0")


def to_json(number: Number) -> int | str:
    """Integers stay numbers. Anything else is text, so that no reader makes a float of it."""
    if isinstance(number, int | Fraction) and number.denominator == 1:
        return int(number)
    return to_text(number)


def from_json(value: object) -> Number:
    if type(value) is int:
        return value
    if isinstance(value, str) and _WRITTEN.fullmatch(value):
        return Fraction(value) if "/" in value else Decimal(value)
    raise ValueError(f"expected an integer or a decimal in quotes, found {value!r:.60}")
