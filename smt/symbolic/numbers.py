"""Symbolic int, Fraction, float and Decimal.

Python itself computes each value, so types and exceptions are the real ones. The term beside it is
exact arithmetic, kept only while a float or Decimal provably loses nothing.
"""

import math
import operator
import sys
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

from smt.logic import terms
from smt.logic.evaluation import value_of
from smt.logic.terms import Term
from smt.records.narrowing import Need
from smt.symbolic.operands import (
    ARITHMETIC,
    NUMBER_TYPES,
    RELATIONS,
    Operation,
    is_known,
    plain_base,
    unwrapped,
)
from smt.symbolic.precision import decimals_may_raise, exact_up_to, stay_within
from smt.symbolic.proxy import (
    Proxy,
    Source,
    SymbolicReading,
    SymbolicResult,
    SymbolicText,
    as_text,
    concrete,
    defer,
    reveal,
)
from smt.symbolic.trace import active, give_up, kinds_in

_ROUNDED = "depends on rounded arithmetic with {}"
_TRAPPED = "computes with {} in a strict decimal context"
_DIVISIONS = (operator.truediv, operator.floordiv, operator.mod)


class SymbolicNumber(Proxy):
    __slots__ = ("is_id_", "term_")

    def __init__(self, value: Any, term: Term, is_id: bool = False) -> None:
        self.value_ = value
        self.term_ = term
        self.is_id_ = is_id  # an order's own id, which no other order has

    def sources_(self) -> list[Source]:
        return [(self.term_, self.value_ if type(self.value_) is int else Fraction(self.value_))]

    def __hash__(self) -> int:
        # One hash for all, so that a dict settles them by ==. `keys` deals with plain keys.
        trace = active.trace
        trace.hashes += 1
        if trace.real_hashes:
            return hash(self.value_)
        if trace.hashed is not None:
            trace.hashed.append(self)
        elif not (trace.has_ordered_dict or _is_modelled_lookup(sys._getframe(1))):
            give_up("hashes a symbolic number in compiled code")
        return 0x5EED

    def __eq__(self, other: Any) -> Any:
        if self.is_id_ and type(other) is SymbolicNumber and other.is_id_:
            return self is other
        return compare(operator.eq, self, other)

    def __bool__(self) -> bool:
        return not active.trace.decide(self.term_, "==", self.value_ == 0)

    def __neg__(self) -> Any:
        return _result(-self.value_, terms.scale(self.term_, -1), operator.neg, self)

    def __pos__(self) -> Any:
        return _result(+self.value_, self.term_, operator.pos, self)

    def __abs__(self) -> Any:
        sign = -1 if compare(operator.lt, self, 0) else 1
        return _result(abs(self.value_), terms.scale(self.term_, sign), abs, self)

    def __invert__(self) -> Any:
        return symbolic(~self.value_, -self.term_ - 1)

    def __floor__(self) -> Any:
        return symbolic(math.floor(self.value_), terms.floor(self.term_))

    def __ceil__(self) -> Any:
        return symbolic(math.ceil(self.value_), -terms.floor(-self.term_))

    def __trunc__(self) -> Any:
        whole = terms.as_ratio(self.term_)[1] == 1
        return self.__floor__() if whole or compare(operator.ge, self, 0) else self.__ceil__()

    def __round__(self, places: Any = None) -> Any:
        if places is None:
            return symbolic(round(self.value_), _half_to_even(self.term_))
        places = operator.index(places)
        if type(self.value_) is Decimal:  # it obeys the context, and fails on long numbers
            return round(self.reveal_("rounds {} as a Decimal"), places)
        unit = Fraction(10) ** -places
        rounded = _half_to_even(self.term_ * (1 / unit)) * unit
        return _result(round(self.value_, places), rounded, round, self, places)


def _is_modelled_lookup(frame: Any) -> bool:
    while frame.f_code.co_name in ("__hash__", "hash_", "hashed"):
        frame = frame.f_back
    return frame.f_globals.get("__name__") in ("smt.symbolic.keys", "copy")


def symbolic(value: Any, term: Term) -> Any:
    return SymbolicNumber(value, term) if term.parts else value


def term_of(value: Any) -> Term | None:
    """The exact term of a finite number, or None for anything else."""
    kind = type(value)
    if kind is SymbolicNumber:
        found: Term = value.term_
        return found
    if kind is int or kind is Fraction:
        return terms.constant(value)
    if kind in NUMBER_TYPES and (value.is_finite() if kind is Decimal else math.isfinite(value)):
        return terms.constant(Fraction(value))
    return None


def compare(operation: Operation, a: Any, b: Any) -> Any:
    """A comparison in which a proxy takes part. It gives a real bool, and records the branch."""
    left, right = term_of(a), term_of(b)
    if left is None or right is None:
        return _compare_without_terms(operation, a, b)
    outcome = operation(
        a.value_ if type(a) is SymbolicNumber else a, b.value_ if type(b) is SymbolicNumber else b
    )
    holds = outcome != (operation is operator.ne)
    active.trace.decide(terms.subtract(left, right), RELATIONS[operation], holds)
    return outcome


def _compare_without_terms(operation: Operation, a: Any, b: Any) -> Any:
    if plain_base(type(a)) or plain_base(type(b)):
        return compare(operation, unwrapped(a), unwrapped(b))
    if not (is_known(a) and is_known(b)):
        return NotImplemented
    x, y = concrete(a), concrete(b)
    settled_by_type = (type(x) is str) != (type(y) is str)
    if settled_by_type or not (isinstance(a, SymbolicResult) or isinstance(b, SymbolicResult)):
        return operation(x, y)  # or by an infinity or NaN, which is on the same side of all numbers
    return operation(reveal(a, "compares {} with a rounded number"), reveal(b, "compares {}"))


def calculate(operation: Operation, a: Any, b: Any) -> Any:
    """Arithmetic in which a proxy takes part."""
    left, right = term_of(a), term_of(b)
    if left is None or right is None:
        return _calculate_without_terms(operation, a, b)
    if operation in _DIVISIONS and not b:  # the branch on which it raises
        bool(a)  # Decimal has a different error for 0 / 0
    x = a.value_ if type(a) is SymbolicNumber else a
    y = b.value_ if type(b) is SymbolicNumber else b
    if Decimal in (type(x), type(y)) and decimals_may_raise():
        return operation(reveal(a, _TRAPPED), reveal(b, _TRAPPED))
    if operation is operator.add:
        value, term = x + y, terms.add(left, right)
    elif operation is operator.sub:
        value, term = x - y, terms.subtract(left, right)
    elif operation is operator.mul:
        value, term = x * y, _product(a, b, left, right)
    elif operation in _DIVISIONS:
        value = operation(x, y)
        inexact = type(value) is Decimal and operation is not operator.truediv
        # With a divisor like 0.1, a float's quotient is rounded before it is floored.
        inexact |= type(value) is float and right.constant.denominator > 1024
        if right.parts or inexact:
            return _put_off("divides by {}" if right.parts else _ROUNDED, operation, a, b)
        term = _divided(operation, left, right.constant)
    else:
        return _bitwise_or_power(operation, a, b)
    if type(value) is int:
        return SymbolicNumber(value, term) if term.parts else value
    if type(value) is float:
        # Python first makes a float of each operand.
        for operand in (a, b):
            converted = convert(float, operand)
            if isinstance(converted, SymbolicResult) or concrete(converted) != concrete(operand):
                return _put_off(_ROUNDED, operation, a, b)
    return _result(value, term, operation, a, b)


def convert(kind: type, number: Any) -> Any:
    """`int(x)`, `float(x)`, `Fraction(x)` or `Decimal(x)`."""
    if type(number) is not SymbolicNumber:
        if type(number) is SymbolicReading or (type(number) is SymbolicResult and kind is float):
            return defer(_ROUNDED, kind, number)
        return kind(reveal(number, ""))
    if type(number.value_) is kind:
        return number
    if kind is int:
        return number.__trunc__()
    if kind is float:
        return _result(float(number.value_), number.term_, float, number)
    return SymbolicNumber(kind(number.value_), number.term_)


def _result(value: Any, term: Term, function: Callable[..., Any], *operands: Any) -> Any:
    """The proxy for a result, if its type holds the term's value exactly."""
    if type(value) not in (float, Decimal):
        return symbolic(value, term)
    if type(value) is Decimal and decimals_may_raise():
        return function(*(reveal(operand, _TRAPPED) for operand in operands))
    limit = exact_up_to(type(value), term)
    if limit is None or (function is operator.mul and not term.parts):  # a zero has a sign
        return _put_off(_ROUNDED, function, *operands)
    stay_within(term, value_of(term, active.trace.model), limit, type(value))
    return symbolic(value, term)


def _put_off(why: str, function: Callable[..., Any], *operands: Any) -> Any:
    in_decimals = any(type(concrete(operand)) is Decimal for operand in operands)
    if in_decimals and (decimals_may_raise() or function in (operator.floordiv, operator.mod)):
        return function(*(reveal(operand, why) for operand in operands))
    for operand in operands:
        if type(operand) is SymbolicNumber:
            # Far enough from overflow that the function cannot raise for some other value.
            stay_within(*operand.sources_()[0], 2**64, float)
    return defer(why, function, *operands)


def _product(a: Any, b: Any, left: Term, right: Term) -> Term:
    if left.parts and right.parts:
        trace = active.trace
        for factor, term, other in ((a, left, right), (b, right, left)):
            if kinds_in(term) <= trace.premises.concrete:
                return other * Fraction(factor.reveal_(""))
        kinds = min(kinds_in(left), kinds_in(right), key=lambda kinds: kinds != {"quantity"})
        why = "multiplies two unknowns, which the solver could not settle"
        trace.nonlinear = trace.nonlinear or trace.obstacle_here(Need.CONCRETE_FIELDS, why, kinds)
        trace.check_size(left + right)
    return terms.multiply(left, right)


def _divided(operation: Operation, dividend: Term, divisor: terms.Rational) -> Term:
    quotient = terms.scale(dividend, 1 / Fraction(divisor))
    if operation is operator.truediv:
        return quotient
    active.trace.check_size(dividend)
    whole = terms.floor(quotient)
    return whole if operation is operator.floordiv else dividend - whole * divisor


def _bitwise_or_power(operation: Operation, a: Any, b: Any) -> Any:
    if type(concrete(a)) is int and type(b) is int and 0 <= b < 2**64:
        if operation is operator.lshift and b < 256:
            return a * 2**b
        if operation is operator.rshift and b < 256:
            return a // 2**b
        if operation is operator.and_ and (b + 1).bit_count() == 1:
            return a % (b + 1)
        if operation is operator.pow and b in (1, 2):
            return a * a if b == 2 else a
    why = f"uses {{}} in {operation.__name__.strip('_')}"
    return operation(reveal(a, why), reveal(b, why))


def _calculate_without_terms(operation: Operation, a: Any, b: Any) -> Any:
    if plain_base(type(a)) or plain_base(type(b)):
        return calculate(operation, unwrapped(a), unwrapped(b))
    if all(type(x) is SymbolicReading or type(x) in NUMBER_TYPES for x in (a, b)):
        if operation in _DIVISIONS:
            bool(b)
        return defer("", operation, a, b)
    if not (is_known(a) and is_known(b)):
        return NotImplemented
    if type(concrete(a)) is str or type(concrete(b)) is str:
        if operation is operator.add:
            return as_text(operation, a, b)
    elif operation in (operator.add, operator.sub, operator.mul, operator.truediv):
        if operation is operator.truediv:
            bool(b)
        if all(type(concrete(x)) is not Decimal or concrete(x).is_finite() for x in (a, b)):
            return _put_off(_ROUNDED, operation, a, b)
    return operation(reveal(a, "needs the value of {}"), reveal(b, "needs the value of {}"))


def _half_to_even(term: Term) -> Term:
    if terms.as_ratio(term)[1] == 1:
        return term
    active.trace.check_size(term)
    shifted = term + Fraction(1, 2)
    nearest = terms.floor(shifted)
    return terms.ite(terms.eq(shifted, nearest), terms.floor(nearest * Fraction(1, 2)) * 2, nearest)


def _install_operators() -> None:
    def forward(apply: Callable[..., Any], operation: Operation) -> Operation:
        return lambda self, other: apply(operation, self, other)

    def reflected(operation: Operation) -> Operation:
        return lambda self, other: calculate(operation, other, self)

    def revealing(function: Callable[..., Any]) -> Callable[..., Any]:
        return lambda self, *args: function(self.reveal_(), *args)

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
        setattr(SymbolicResult, f"__{function.__name__}__", revealing(function))
    setattr(SymbolicResult, "__round__", _round_later)  # noqa: B010
    setattr(SymbolicText, "__mod__", lambda self, values: self.reveal_() % values)  # noqa: B010


def _divmod(a: Any, b: Any) -> Any:
    if not (is_known(a) and is_known(b)):
        return NotImplemented
    if not b:
        bool(a)
        divmod(concrete(a), concrete(b))  # for its own kind of error
    return a // b, a % b


def _round_later(number: SymbolicResult, places: Any = None) -> Any:
    if type(number) is SymbolicReading or (places is not None and type(number.value_) is float):
        return defer(number.why_, round, number, reveal(places, "rounds to {} places"))
    return round(number.reveal_(), places)


_install_operators()
