"""Symbolic int, Fraction, float and Decimal.

Python itself computes each value, so types and exceptions are the real ones. The term beside it is
exact arithmetic, kept only while a float or Decimal provably loses nothing.
"""

import math
import operator
import sys
from collections.abc import Callable
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any

from smt.logic import terms
from smt.logic.evaluation import value_of
from smt.logic.terms import Term
from smt.records.narrowing import Need
from smt.symbolic.trace import active, give_up, kinds_in
from smt.symbolic.values import inexact
from smt.symbolic.values.inexact import ROUNDED, put_off
from smt.symbolic.values.operands import (
    NUMBER_TYPES,
    RELATIONS,
    Operation,
    declined,
    is_known,
    plain_base,
    unwrapped,
)
from smt.symbolic.values.precision import decimals_may_raise, exact_up_to, is_product, stay_within
from smt.symbolic.values.proxy import (
    Proxy,
    Source,
    SymbolicReading,
    SymbolicResult,
    SymbolicText,
    concatenated,
    concrete,
    defer,
    is_proxy,
    is_token,
    needed,
    reveal,
)
from smt.symbolic.values.rounding import half_to_even, rounding_of

_TRAPPED = "computes with {} in a strict decimal context"
_DIVISIONS = (operator.truediv, operator.floordiv, operator.mod)
_DEFERRED = (operator.add, operator.sub, operator.mul, *_DIVISIONS)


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
        elif not (_is_modelled_lookup(sys._getframe(1)) or any(self is n for n in trace.rehashed)):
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
        whole = self.term_.denominator == 1
        return self.__floor__() if whole or compare(operator.ge, self, 0) else self.__ceil__()

    def __round__(self, places: Any = None) -> Any:
        if places is None:
            return symbolic(round(self.value_), half_to_even(self.term_))
        places = operator.index(places)
        if type(self.value_) is Decimal:
            return quantize(self, Decimal(1).scaleb(-places))
        unit = Fraction(10) ** -places
        rounded = half_to_even(self.term_ * (1 / unit)) * unit
        return _result(round(self.value_, places), rounded, round, self, places)

    def __getattr__(self, name: str) -> Any:
        if type(self.value_) is Decimal and name in ("quantize", "to_integral_value"):
            unit = () if name == "quantize" else (None,)
            return lambda *args, **kwargs: quantize(self, *unit, *args, **kwargs)
        if name == "is_finite" and type(self.value_) is Decimal:
            return self.value_.is_finite
        return super().__getattr__(name)


def quantize(number: Any, exp: Any, rounding: Any = None, context: Any = None) -> Any:
    """`Decimal.quantize`, or `to_integral_value` where `exp` is None."""
    exp, mode = needed(exp), needed(rounding)
    exact = None if context else rounding_of(number.term_, exp, mode)
    source = number if exact is not None else number.reveal_("rounds {} as a Decimal")
    value = concrete(source)
    if exp is None:
        value = value.to_integral_value(mode, context)
    else:
        value = value.quantize(exp, mode, context)
    return value if exact is None else SymbolicNumber(value, exact)


def _is_modelled_lookup(frame: Any) -> bool:
    while frame.f_code.co_name in ("__hash__", "hash_", "hashed"):
        frame = frame.f_back
    module = frame.f_globals.get("__name__")
    return module in ("smt.symbolic.containers.keys", "smt.symbolic.containers.sets", "copy")


def symbolic(value: Any, term: Term) -> Any:
    return SymbolicNumber(value, term) if term.parts else value


def term_of(value: Any) -> Term | None:
    """The exact term of a finite number, or None for anything else."""
    kind = type(value)
    if kind is SymbolicNumber:
        found: Term = value.term_
        return found
    if kind is int or kind is Fraction:
        return terms.term(value)
    if kind in NUMBER_TYPES and (value.is_finite() if kind is Decimal else math.isfinite(value)):
        return terms.term(value)
    return None


def compare(operation: Operation, a: Any, b: Any) -> Any:
    """A comparison in which a proxy takes part. It gives a real bool, and records the branch."""
    left, right = term_of(a), term_of(b)
    if left is None or right is None:
        return _compare_without_terms(operation, a, b)
    x = a.value_ if type(a) is SymbolicNumber else a
    y = b.value_ if type(b) is SymbolicNumber else b
    outcome = operation(x, y)
    holds = outcome != (operation is operator.ne)
    active.trace.decide(terms.subtract(left, right), RELATIONS[operation], holds)
    return outcome


def _compare_without_terms(operation: Operation, a: Any, b: Any) -> Any:
    if plain_base(type(a)) or plain_base(type(b)):
        return compare(operation, unwrapped(a), unwrapped(b))
    x, y = concrete(a), concrete(b)
    are_tokens = type(x) is type(y) and all(is_token(v) or not is_proxy(v) for v in (a, b))
    if are_tokens and operation in (operator.eq, operator.ne):
        return operation(x, y)
    if not (is_known(a) and is_known(b)):
        return declined(operation, a, b)
    settled_by_type = (type(x) is str) != (type(y) is str)
    if settled_by_type or not (isinstance(a, SymbolicResult) or isinstance(b, SymbolicResult)):
        return operation(x, y)  # or by an infinity or NaN, which is on the same side of all numbers
    if inexact.settles(operation, a, b):
        return operation(x, y)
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
        rounds = type(value) is Decimal and operation is not operator.truediv
        # With a divisor like 0.1, a float's quotient is rounded before it is floored.
        rounds |= type(value) is float and right.constant.denominator > 1024
        if right.parts or rounds:
            return put_off("divides by {}" if right.parts else ROUNDED, operation, a, b)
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
                return put_off(ROUNDED, operation, a, b)
    return _result(value, term, operation, a, b)


def convert(kind: type, number: Any) -> Any:
    """`int(x)`, `float(x)`, `Fraction(x)` or `Decimal(x)`."""
    if type(number) is not SymbolicNumber:
        if type(number) is SymbolicText and (parsed := _read_back(kind, number)) is not None:
            return parsed
        if isinstance(number, SymbolicResult) and inexact.is_finite(number.value_):
            return number if type(number.value_) is kind else put_off(ROUNDED, kind, number)
        return kind(reveal(number, ""))
    if type(number.value_) is kind:
        return number
    if kind is int:
        return number.__trunc__()
    if kind is float:
        return _result(float(number.value_), number.term_, float, number)
    return SymbolicNumber(kind(number.value_), number.term_)


def as_printed(number: Any) -> Any:
    """A rounded float as the Fraction that it prints as, where that has a term. Else as it is."""
    term = inexact.printed_term(number) if type(number) is inexact.SymbolicFloat else None
    return number if term is None else SymbolicNumber(Fraction(repr(number.value_)), term)


def _read_back(kind: type, text: SymbolicText) -> Any:
    """`Decimal(str(x))` and the like. None if the text may not hold the number exactly."""
    number = text.number_
    source = type(concrete(number))
    if source is kind or (source is int and type(number) is SymbolicNumber):
        return convert(kind, number)
    if kind in (Decimal, Fraction) and (term := inexact.printed_term(number)) is not None:
        return SymbolicNumber(kind(text.value_), term)
    return None


def _result(value: Any, term: Term, function: Callable[..., Any], *operands: Any) -> Any:
    """The proxy for a result, if its type holds the term's value exactly."""
    if type(value) not in (float, Decimal):
        return symbolic(value, term)
    if type(value) is Decimal and decimals_may_raise():
        return function(*(reveal(operand, _TRAPPED) for operand in operands))
    limit = exact_up_to(type(value), term)
    if limit is None or (function is operator.mul and not term.parts):  # a zero has a sign
        return put_off(ROUNDED, function, *operands)
    if is_product(term) and active.trace.may_exceed(term, limit):  # it may never be read
        result = put_off(ROUNDED, function, *operands)
        if isinstance(result, SymbolicResult):
            result.is_exact_if_small_ = True
        return result
    stay_within(term, value_of(term, active.trace.model), limit, type(value))
    return symbolic(value, term)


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
    x, y = concrete(a), concrete(b)
    if operation in (operator.add, operator.sub) and all(map(_is_date_or_reading, (a, b))):
        return defer("", operation, a, b)
    if not (is_known(a) and is_known(b)):
        return declined(operation, a, b)
    if type(x) is str and type(y) is str and operation is operator.add:
        return concatenated(a, b)
    if operation in _DEFERRED and all(map(inexact.is_finite, (x, y))):
        if operation in _DIVISIONS:
            bool(b)
        return put_off(ROUNDED, operation, a, b)
    return operation(needed(a), needed(b))


def _is_date_or_reading(value: Any) -> bool:
    dated = isinstance(concrete(value), date | timedelta)
    return dated and (type(value) is SymbolicReading or not is_proxy(value))
