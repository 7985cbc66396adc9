"""Values that do not come from the market: random draws, clocks and addresses."""

import os
import uuid
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from smt.logic import terms
from smt.records.narrowing import Need
from smt.symbolic.trace import active, give_up
from smt.symbolic.unfollowed import Unfollowed
from smt.symbolic.values.numbers import SymbolicNumber
from smt.symbolic.values.proxy import OUTSIDE, SymbolicReading, defer, is_proxy, needed, reveal

DRAW_VALUES = 2**53  # `random()` is a whole number of 2**-53
_FEW_CHOICES = 16


def random_float(generator: object) -> Any:
    """`random()`, as a choice that the solver makes."""
    draw = _draw()
    if type(draw) is not SymbolicNumber:
        return draw / DRAW_VALUES
    return SymbolicNumber(draw.value_ / DRAW_VALUES, draw.term_ * Fraction(1, DRAW_VALUES))


def random_below(generator: object, count: Any) -> Any:
    """What `shuffle`, `choice`, `sample` and `randrange` are built on."""
    count = reveal(count, "draws a random number up to {}")
    if count > DRAW_VALUES:
        give_up("draws a very large random number")
    draw = _draw()
    if count > _FEW_CHOICES:
        return draw % count
    return next((choice for choice in range(count - 1) if draw == choice), count - 1)


def random_bits(generator: object, bits: Any) -> Any:
    return random_below(generator, 2**bits)


def _draw() -> Any:
    trace = active.trace
    trace.effects += 1
    name = f"random{trace.draws}.draw"
    trace.draws += 1
    value = trace.model.setdefault(name, 0)
    return value if trace.plain else SymbolicNumber(value, terms.variable(name))


def unpredictable(function: Callable[..., Any]) -> Callable[..., Any]:
    """A clock or the like. It may be logged, but no result that depends on it can be proved."""

    def call(*args: Any, **kwargs: Any) -> Any:
        reading = SymbolicReading(None, [(OUTSIDE, 0)], "")
        given = (x if type(x) is SymbolicReading else needed(x) for x in args)
        kwargs = {key: needed(value) for key, value in kwargs.items()}
        return defer("", lambda _, *values: function(*values, **kwargs), reading, *given)

    return call


def unique_id() -> Any:
    """`uuid4()`, which equals nothing but itself."""
    with Unfollowed():
        return _token(uuid.UUID(bytes=os.urandom(16), version=4))


def address(value: object) -> Any:
    if is_proxy(value):
        active.trace.stop(Need.PLAIN_VALUES, "takes the id() of a number")
    return _token(id(value))


def _token(value: object) -> SymbolicReading:
    token = SymbolicReading(value, [(OUTSIDE, 0)], "")
    token.is_token_ = True
    return token
