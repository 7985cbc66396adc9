"""Ranges of ticks and lots, and their written forms."""

import re
from decimal import Context, Decimal
from fractions import Fraction
from typing import NamedTuple

from dsa.errors import InputError
from dsa.numbers import Number, to_text

# Decimal and float hold only so many digits, so a range of ticks or lots needs an end.
_MOST_STEPS = 10**12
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


def scaled(steps: int, step: Decimal | None) -> Number:
    return steps if step is None else _UNROUNDED.multiply(step, steps)


def in_steps(value: Number, step: Decimal | None) -> int:
    steps = Fraction(value) / Fraction(step or 1)
    if steps.denominator != 1:
        raise ValueError(f"{to_text(value)} is not a multiple of {step or 1}")
    return steps.numerator


def parse_step(name: str, value: object) -> Decimal | None:
    if value is None:
        return None
    text = _written(value)
    if not re.fullmatch(_DECIMAL, text) or Decimal(text) <= 0:
        raise InputError(f"{name} must be a decimal above zero, like 0.01, not {value!r}")
    return Decimal(text)


def parse_span(name: str, value: object, step: Decimal | None, default_low: int) -> Span:
    span = Span(default_low, None)
    if value is not None:
        text = str(value)
        if isinstance(value, tuple | list):
            text = "..".join("" if end is None else str(end) for end in value)
        found = re.fullmatch(rf"({_DECIMAL})?\.\.({_DECIMAL})?", text.strip())
        if not found:
            raise InputError(f"{name} must be a range LO..HI, like 1..100, not {value!r}")
        try:
            span = Span(*(in_steps(Decimal(end), step) if end else None for end in found.groups()))
        except ValueError as error:
            hint = {"prices": "; see --tick", "quantities": "; see --lot"}.get(name, "")
            raise InputError(f"{name}: {error}{hint}") from error
        if span.low is not None and span.high is not None and span.low > span.high:
            raise InputError(f"{name} {text} is empty: its low end is above its high end")
    if step is None:
        return span
    low, high = span.within(_MOST_STEPS)
    return Span(low if span.low is None else span.low, high if span.high is None else span.high)


def span_text(span: Span, step: Decimal | None) -> str:
    return "..".join("" if end is None else to_text(scaled(end, step)) for end in span)


def parse_price(name: str, value: object) -> Number:
    text = _written(value)
    if not re.fullmatch(_DECIMAL, text):
        raise InputError(f"{name} must be a price like 100 or 10.05, or any, not {value!r}")
    return Decimal(text) if "." in text else int(text)


def _written(value: object) -> str:
    return format(Decimal(str(value)), "f") if isinstance(value, float | Decimal) else str(value)
