"""Terms and formulas over integer unknowns and unknown functions, for both engines.

Each is built in a normal form, and equal ones are one object, so `is` compares them. The tracer
would see a call into any Python code but `fractions` from here, and take it for the target's.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, partial
from math import gcd, inf, lcm
from operator import attrgetter
from typing import Any, ClassVar, Generic, NamedTuple, TypeAlias, TypeVar
from weakref import ref
from zlib import crc32

Rational: TypeAlias = int | Fraction
_T = TypeVar("_T")

# Sibling paths through a function repeat nearly all of each other's arithmetic.
_remembered = lru_cache(maxsize=1 << 14)
_DEEP = 40  # levels of nesting that recursion can safely go through
_living: dict[object, ref[Term]] = {}


class TooLarge(Exception):
    """A term has grown past `Term.largest`."""


class Symbol(NamedTuple):
    """A variable, or a function of one integer if it has a domain."""

    name: str
    domain: str | None = None  # what its argument counts; it only guides the induction's search
    boolean: bool = False
    kind: str | None = None  # what it measures, like "price"; it too only guides that search
    bound: bool = False  # it stands for any value, so nothing may be assumed of it


class Bound(NamedTuple):
    """A comparison as `low <= form <= high`, or its opposite if not `inside`."""

    form: Term
    low: float
    high: float
    inside: bool = True


class _once(Generic[_T]):
    """`functools.cached_property`, out of the tracer's sight."""

    def __init__(self, method: Callable[[Any], _T]) -> None:
        self._method = method

    def __get__(self, owner: object, _: object) -> _T:
        value = vars(owner)[self._method.__name__] = self._method(owner)
        return value


@dataclass(init=False, repr=False, eq=False)
class Term:
    """`<`, `<=`, `>` and `>=` build formulas. `==` does not: use `eq`.

    Only a sum's `data`, its constant and then its factors, may hold fractions, and only at the top.
    """

    op: str
    args: tuple[Term, ...]
    data: Any
    boolean: bool
    largest: ClassVar[float] = inf

    def __new__(cls, op: str, args: tuple[Term, ...], data: Any, boolean: bool) -> Term:
        key = op, args, data, boolean
        if (known := _living.get(key)) is not None and (term := known()) is not None:
            return term
        term = super().__new__(cls)
        term._set_up(*key)
        _living[key] = ref(term, partial(_living.pop, key))
        return term

    def _set_up(self, op: str, args: tuple[Term, ...], data: Any, boolean: bool) -> None:
        self.op, self.args, self.data, self.boolean = op, args, data, boolean
        own = [data] if type(data) is Symbol else []
        self.symbols: frozenset[Symbol] = frozenset(own).union(*map(_symbols, args))
        self.size: int = 1 + sum(map(_size, args))
        if self.size > Term.largest:
            raise TooLarge("its formulas for this code grew too large")
        self.depth: int = 1 + max(map(_depth, args), default=0)
        for arg in args if self.depth > _DEEP else ():
            _ = arg.text, arg.digest  # level by level, or asking later would overflow the stack

    def __reduce__(self) -> tuple[Any, ...]:
        return Term, (self.op, self.args, self.data, self.boolean)

    def __add__(self, other: Value) -> Term:
        return add(self, other)

    __radd__ = __add__

    def __sub__(self, other: Value) -> Term:
        return subtract(self, other)

    def __rsub__(self, other: Value) -> Term:
        return subtract(other, self)

    def __mul__(self, other: Value) -> Term:
        return multiply(self, other) if isinstance(other, Term) else scale(self, other)

    __rmul__ = __mul__

    def __neg__(self) -> Term:
        return scale(self, -1)

    def __le__(self, other: Value) -> Term:
        return le(self, other)

    def __lt__(self, other: Value) -> Term:
        return lt(self, other)

    def __ge__(self, other: Value) -> Term:
        return le(other, self)

    def __gt__(self, other: Value) -> Term:
        return lt(other, self)

    def __bool__(self) -> bool:
        raise TypeError("a term has no truth value")

    def __repr__(self) -> str:
        return self.text if self.denominator == 1 else f"{whole(self).text}/{self.denominator}"

    @_once
    def text(self) -> str:
        """In SMT-LIB, which has no fractions here."""
        args = [a.text for a in self.args]
        match self.op:
            case "constant":
                return str(self.data).lower() if self.boolean else _numeral(self.data)
            case "variable":
                return str(self.data.name)
            case "apply":
                return f"({self.data.name} {args[0]})"
            case "+":
                parts = [
                    a if c == 1 else f"(* {_numeral(c)} {a})" for c, a in zip(self.data[1:], args)
                ]
                return f"(+ {_numeral(self.data[0])} {' '.join(parts)})"
            case "<=" | "=":
                args.append("0")
        return f"({self.op} {' '.join(args)})"

    @_once
    def digest(self) -> int:
        """An order that is the same in every process, so that queries are too."""
        label = self.data.name if type(self.data) is Symbol else self.data
        return crc32(f"{self.op}{label}{[a.digest for a in self.args]}".encode())

    @_once
    def constant(self) -> Any:
        return self.data[0] if self.op == "+" else self.data if self.op == "constant" else 0

    @_once
    def parts(self) -> tuple[tuple[Term, Any], ...]:
        """All that is added to the constant, each with its factor."""
        if self.op == "+":
            return tuple(zip(self.args, self.data[1:]))
        return () if self.op == "constant" else ((self, 1),)

    @_once
    def denominator(self) -> int:
        numbers = self.data if self.op == "+" else [self.constant]
        return lcm(*[number.denominator for number in numbers])

    @_once
    def bound(self) -> Bound | None:
        """With one form for a comparison and for its opposite."""
        if self.op == "not" and (inner := self.args[0].bound):
            return Bound(inner.form, inner.low, inner.high, False)
        if self.op not in ("<=", "="):
            return None
        edge, form = -self.args[0].constant, self.args[0] - self.args[0].constant
        if self.op == "=":
            return Bound(form, edge, edge)
        return Bound(form, -inf, edge) if form.parts[0][1] > 0 else Bound(-form, -edge, inf)

    @_once
    def names(self) -> frozenset[str]:
        return frozenset([symbol.name for symbol in self.symbols])

    @_once
    def applications(self) -> frozenset[Term]:
        own = [self] if self.op == "apply" else []
        return frozenset(own).union(*[a.applications for a in self.args])

    @_once
    def kind(self) -> str | None:
        if type(self.data) is Symbol:
            return self.data.kind
        if self.op in ("product", "quotient"):
            return "other"
        return next((a.kind for a in self.args if not a.boolean and a.kind), None)

    @_once
    def is_ground(self) -> bool:
        return not any(s.bound for s in self.symbols)

    def mentions(self, variable: Term) -> bool:
        return variable.data in self.symbols


Formula: TypeAlias = Term
Value: TypeAlias = Term | Rational
by_digest, _symbols, _size, _depth = map(attrgetter, ("digest", "symbols", "size", "depth"))


def constant(value: Value) -> Term:
    """True and False become formulas. For Python's numbers, use `term`."""
    if isinstance(value, Term):
        return value
    return Term("constant", (), _simplest(value), isinstance(value, bool))


@_remembered
def term(value: Value) -> Term:
    return value if isinstance(value, Term) else constant(Fraction(value))


def variable(name: Symbol | str) -> Term:
    """The path search names each like `bid0.price`."""
    symbol = Symbol(name) if isinstance(name, str) else name
    return Term("variable", (), symbol, symbol.boolean)


def apply(function: Symbol, argument: Term | int) -> Term:
    return Term("apply", (constant(argument),), function, function.boolean)


def linear(parts: Iterable[tuple[Rational, Value]]) -> Term:
    offset: Rational = 0
    factors: dict[Term, Rational] = {}
    for factor, part in parts:
        if not isinstance(part, Term):
            offset += factor * part
            continue
        offset += factor * part.constant
        for atom, inner in part.parts:
            factors[atom] = factors.get(atom, 0) + factor * inner
    args = tuple(sorted([arg for arg in factors if factors[arg]], key=by_digest))
    if not args:
        return constant(offset)
    if len(args) == 1 and offset == 0 and factors[args[0]] == 1:
        return args[0]
    return Term("+", args, tuple(map(_simplest, [offset, *[factors[a] for a in args]])), False)


@_remembered
def add(a: Value, b: Value) -> Term:
    return linear([(1, term(a)), (1, term(b))])


@_remembered
def subtract(a: Value, b: Value) -> Term:
    return linear([(1, term(a)), (-1, term(b))])


@_remembered
def scale(a: Term, by: Rational) -> Term:
    return linear([(term(by).data, a)])


def total(values: Iterable[Value]) -> Term:
    return _total(*values)


@_remembered
def _total(*values: Value) -> Term:
    return linear([(1, term(value)) for value in values])


def whole(a: Term) -> Term:
    """The term times its denominator."""
    return a if a.denominator == 1 else scale(a, a.denominator)


def multiply(a: Term, b: Term, op: str = "*") -> Term:
    if not a.parts or not b.parts:
        return scale(a, b.constant) if a.parts else scale(b, a.constant)
    factors = tuple(sorted((whole(a), whole(b)), key=by_digest))
    return scale(Term(op, factors, None, False), Fraction(1, a.denominator * b.denominator))


def product(a: Term, b: Term) -> Term:
    """Unlike with `multiply`, the solver knows only that it is a function of the two."""
    return multiply(a, b, "product")


@_remembered
def floor(a: Term) -> Term:
    return floor_divided(whole(a), a.denominator)


def floor_divided(a: Term, divisor: int) -> Term:
    """SMT-LIB's `div` is Python's `//` when the divisor is positive, as it must be here."""
    assert divisor > 0 and a.denominator == 1
    if all(factor % divisor == 0 for _, factor in a.parts):
        return linear([(1, a.constant // divisor), *[(f // divisor, x) for x, f in a.parts]])
    return Term("div", (a, constant(divisor)), None, False)


def quotient(a: Term, b: Term) -> Term:
    """Python's `//`. As for a product, the solver knows it only for a constant divisor."""
    if b.op == "constant" and b.data > 0:
        return floor_divided(a, b.data)
    return Term("quotient", (a, b), None, False)


@_remembered
def le(a: Value, b: Value) -> Formula:
    gap = whole(subtract(a, b))
    if gap.op == "constant":
        return constant(gap.data <= 0)
    if gap.op == "+" and (common := gcd(*gap.data[1:])) > 1:
        gap = floor_divided(gap + (common - 1), common)
    return Term("<=", (gap,), None, True)


@_remembered
def lt(a: Value, b: Value) -> Formula:
    return le(whole(subtract(a, b)), -1)


@_remembered
def eq(a: Value, b: Value) -> Formula:
    if isinstance(a, Term) and a.boolean:
        return TRUE if a is b else ite(a, constant(b), negate(constant(b)))
    gap = whole(subtract(a, b))
    if gap.op == "constant":
        return constant(gap.data == 0)
    if gap.op == "+":
        if gap.constant % (common := gcd(*gap.data[1:])):
            return FALSE
        gap = floor_divided(gap if gap.data[1] > 0 else -gap, common)
    return Term("=", (gap,), None, True)


def ne(a: Value, b: Value) -> Formula:
    return negate(eq(a, b))


def distinct(values: Iterable[Term]) -> Formula:
    items = list(values)
    return all_of(ne(a, b) for i, a in enumerate(items) for b in items[:i])


def within(a: Term, low: Term | int, high: Term | int) -> Formula:
    return both(a >= low, a < high)


@_remembered
def negate(formula: Formula) -> Formula:
    match formula.op:
        case "constant":
            return constant(not formula.data)
        case "<=":
            return lt(0, formula.args[0])
        case "not":
            return formula.args[0]
        case "and":
            return any_of(map(negate, formula.args))
        case "or":
            return all_of(map(negate, formula.args))
    return Term("not", (formula,), None, True)


@_remembered
def _junction(op: str, unit: Term, zero: Term, *formulas: Formula) -> Formula:
    flat = [a for f in formulas if f is not unit for a in (f.args if f.op == op else (f,))]
    args = tuple(dict.fromkeys(flat))
    if zero in args:
        return zero
    return Term(op, args, None, True) if len(args) > 1 else args[0] if args else unit


def all_of(formulas: Iterable[Formula]) -> Formula:
    return _junction("and", TRUE, FALSE, *formulas)


def any_of(formulas: Iterable[Formula]) -> Formula:
    return _junction("or", FALSE, TRUE, *formulas)


def both(*formulas: Formula) -> Formula:
    return all_of(formulas)


def either(*formulas: Formula) -> Formula:
    return any_of(formulas)


def conjuncts(formula: Formula) -> tuple[Formula, ...]:
    return formula.args if formula.op == "and" else () if formula is TRUE else (formula,)


def implies(premise: Formula, conclusion: Formula) -> Formula:
    return TRUE if premise is conclusion else either(negate(premise), conclusion)


def ite(condition: Formula, then: Value, otherwise: Value) -> Term:
    a, b = term(then), term(otherwise)
    if condition is TRUE or a is b:
        return a
    if condition is FALSE:
        return b
    if a.boolean and a.op == "constant":
        return either(condition, b) if a.data else both(negate(condition), b)
    if a.boolean and b.op == "constant":
        return implies(condition, a) if b.data else both(condition, a)
    if (common := lcm(a.denominator, b.denominator)) > 1:
        return ite(condition, a * common, b * common) * Fraction(1, common)
    return Term("ite", (condition, a, b), None, a.boolean)


def least(a: Term, b: Term) -> Term:
    a, b = sorted((a, b), key=by_digest)
    return ite(a <= b, a, b)


def greatest(a: Term, b: Term) -> Term:
    a, b = sorted((a, b), key=by_digest)
    return ite(a <= b, b, a)


def clamp(a: Term, low: Term, high: Term) -> Term:
    return ite(a <= low, low, least(a, high))


def _simplest(number: Rational) -> Rational:
    return number.numerator if type(number) is Fraction and number.denominator == 1 else number


def _numeral(number: int) -> str:
    return f"{number:d}" if number >= 0 else f"(- {-number:d})"


TRUE, FALSE, ZERO, ONE = constant(True), constant(False), constant(0), constant(1)
# The argument in the body of an array.
INDEX = variable(Symbol("index", bound=True))
