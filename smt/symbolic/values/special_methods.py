"""Giving every proxy Python's operators, for when compiled code applies them."""

import math
import operator
from collections.abc import Callable
from typing import Any

from smt.logic.evaluation import value_of
from smt.symbolic.trace import active
from smt.symbolic.values import inexact
from smt.symbolic.values.inexact import put_off
from smt.symbolic.values.numbers import calculate, compare, symbolic
from smt.symbolic.values.operands import ARITHMETIC, RELATIONS, Operation, declined, is_known
from smt.symbolic.values.precision import is_product
from smt.symbolic.values.proxy import (
    Proxy,
    SymbolicResult,
    SymbolicText,
    concrete,
    is_outside,
    reveal,
)


def install() -> None:
    def forward(apply: Callable[..., Any], operation: Operation) -> Operation:
        return lambda self, other: apply(operation, self, other)

    def reflected(operation: Operation) -> Operation:
        return lambda self, other: calculate(operation, other, self)

    def later(function: Callable[..., Any]) -> Callable[..., Any]:
        return lambda self, *args: _later(function, self, *args)

    for name in ARITHMETIC:
        operation = getattr(operator, f"__{name}__")
        setattr(Proxy, f"__{name}__", forward(calculate, operation))
        setattr(Proxy, f"__r{name}__", reflected(operation))
    for operation in RELATIONS:
        setattr(Proxy, f"__{operation.__name__}__", forward(compare, operation))
    setattr(Proxy, "__divmod__", _divmod)  # noqa: B010
    setattr(Proxy, "__rdivmod__", lambda self, other: _divmod(other, self))  # noqa: B010
    unary: list[Callable[..., Any]] = [operator.neg, operator.pos, operator.invert, abs, round]
    unary += [math.floor, math.ceil, math.trunc]
    for function in unary:
        setattr(SymbolicResult, f"__{function.__name__}__", later(function))
    setattr(SymbolicText, "__mod__", lambda self, values: self.reveal_() % values)  # noqa: B010


def _divmod(a: Any, b: Any) -> Any:
    if not (is_known(a) and is_known(b)):
        return declined(divmod, a, b)
    if not b:
        bool(a)
        divmod(concrete(a), concrete(b))  # for its own kind of error
    return a // b, a % b


def _later(function: Callable[..., Any], number: SymbolicResult, *places: Any) -> Any:
    """`round`, `abs` and the like, of a number that was put off."""
    places = tuple(reveal(n, "rounds to {} places") for n in places if n is not None)
    if function is round and not places and (whole := inexact.rounded_whole(number)) is not None:
        return symbolic(round(number.value_), whole)
    if not inexact.is_finite(number.value_):
        return function(number.reveal_(), *places)
    if function is abs and type(number) is inexact.SymbolicFloat:
        sign = value_of(number.term_, active.trace.model) >= 0
        if number.error_ < math.inf and not (is_outside(number.term_) or is_product(number.term_)):
            active.trace.decide(number.term_, ">=", sign)
            return inexact.absolute(number, sign)
    return put_off(number.why_, function, number, *places)
