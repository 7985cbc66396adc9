"""Integer arithmetic and logic, written straight to SMT-LIB.

A formula is its SMT-LIB text. Text is cheap to build, to compare and to send to another process,
and what is exported is exactly what was solved. Terms are shared and their operations remembered,
because sibling paths through a function repeat nearly all of each other's arithmetic.
"""

import re
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from math import gcd, inf, lcm
from typing import NamedTuple, TypeAlias

Formula: TypeAlias = str
Rational: TypeAlias = int | Fraction
TRUE, FALSE = "true", "false"

_remembered = lru_cache(maxsize=1 << 15)
_VARIABLE = re.compile(r"[a-z]\w*\.\w+")


class Term:
    """A rational constant plus rational multiples of integer atoms."""

    __slots__ = ("constant", "parts")

    def __init__(self, parts: tuple[tuple[str, Rational], ...], constant: Rational) -> None:
        self.parts = parts
        self.constant = constant

    def __add__(self, other: "Value") -> "Term":
        return add(self, term(other))

    __radd__ = __add__

    def __sub__(self, other: "Value") -> "Term":
        return subtract(self, term(other))

    def __rsub__(self, other: "Value") -> "Term":
        return subtract(term(other), self)

    def __neg__(self) -> "Term":
        return scale(self, -1)

    def __mul__(self, other: "Value") -> "Term":
        return multiply(self, term(other))

    __rmul__ = __mul__

    def __bool__(self) -> bool:
        raise TypeError("a term has no truth value; build a formula with eq, le or lt")

    def __repr__(self) -> str:
        text, denominator = as_ratio(self)
        return text if denominator == 1 else f"{text}/{denominator}"


Value: TypeAlias = Term | Rational


class Range(NamedTuple):
    """A comparison in normal form: `low <= form <= high`."""

    form: str
    low: float
    high: float


def variable(name: str) -> Term:
    """An integer unknown. Its name has one dot, like `bid0.price`."""
    return _make(((name, 1),), 0)


def variables(formula: Formula) -> list[str]:
    return sorted(set(_VARIABLE.findall(formula)))


def term(value: Value) -> Term:
    return value if isinstance(value, Term) else constant(value)


@_remembered
def constant(value: Rational) -> Term:
    return _make((), _simplest(Fraction(value)))


@_remembered
def add(a: Term, b: Term) -> Term:
    parts = dict(a.parts)
    for atom, factor in b.parts:
        parts[atom] = _simplest(parts.get(atom, 0) + factor)
    kept = tuple(sorted(part for part in parts.items() if part[1]))
    return _make(kept, _simplest(a.constant + b.constant))


@_remembered
def subtract(a: Term, b: Term) -> Term:
    return add(a, scale(b, -1))


@_remembered
def scale(a: Term, by: Rational) -> Term:
    parts = tuple((atom, _simplest(factor * by)) for atom, factor in a.parts if by)
    return _make(parts, _simplest(a.constant * by))


def multiply(a: Term, b: Term) -> Term:
    if not a.parts:
        return scale(b, a.constant)
    if not b.parts:
        return scale(a, b.constant)
    (left, under_left), (right, under_right) = sorted((as_ratio(a), as_ratio(b)))
    return _atom(f"(* {left} {right})", under_left * under_right)


@_remembered
def floor(a: Term) -> Term:
    if not a.parts:
        return constant(a.constant // 1)
    text, denominator = as_ratio(a)
    # SMT-LIB's div agrees with Python's // when the divisor is positive, as it is here.
    return a if denominator == 1 else _atom(f"(div {text} {denominator})", 1)


def ite(condition: Formula, then: Value, otherwise: Value) -> Term:
    a, b = term(then), term(otherwise)
    if condition in (TRUE, FALSE):
        return a if condition == TRUE else b
    common = lcm(as_ratio(a)[1], as_ratio(b)[1])
    return _atom(f"(ite {condition} {scale(a, common)!r} {scale(b, common)!r})", common)


def total(values: Iterable[Value]) -> Term:
    result = constant(0)
    for value in values:
        result = add(result, term(value))
    return result


@_remembered
def as_ratio(a: Term) -> tuple[str, int]:
    """The term as an integer expression over a positive denominator."""
    denominator = lcm(a.constant.denominator, *(factor.denominator for _, factor in a.parts))
    summands = [_times(int(factor * denominator), atom) for atom, factor in a.parts]
    if a.constant or not summands:
        summands.append(_numeral(int(a.constant * denominator)))
    return _apply("+", summands), denominator


@_remembered
def le(a: Value, b: Value) -> Formula:
    return comparison(subtract(term(a), term(b)), "<=")[0]


@_remembered
def lt(a: Value, b: Value) -> Formula:
    return comparison(subtract(term(a), term(b)), "<")[0]


@_remembered
def eq(a: Value, b: Value) -> Formula:
    return comparison(subtract(term(a), term(b)), "==")[0]


def ne(a: Value, b: Value) -> Formula:
    return negate(eq(a, b))


@_remembered
def comparison(a: Term, relation: str) -> tuple[Formula, Range | None]:
    """`a <relation> 0`, spelled the same way however it was reached. No range if it is constant."""
    if relation in (">", ">="):
        return comparison(scale(a, -1), relation.replace(">", "<"))
    if not a.parts:
        holds = {"<": a.constant < 0, "<=": a.constant <= 0, "==": a.constant == 0}[relation]
        return TRUE if holds else FALSE, None
    factors = [factor for _, factor in a.parts]
    unit = Fraction(gcd(*(f.numerator for f in factors)), lcm(*(f.denominator for f in factors)))
    if factors[0] < 0:
        unit = -unit
    form = _apply("+", [_times(int(factor / unit), atom) for atom, factor in a.parts])
    edge = -a.constant / unit
    below, above = edge // 1, -(-edge // 1)
    if relation == "==":
        if below != above:
            return FALSE, None
        return f"(= {form} {_numeral(below)})", Range(form, below, below)
    if unit > 0:
        high = below if relation == "<=" else above - 1
        return f"(<= {form} {_numeral(high)})", Range(form, -inf, high)
    low = above if relation == "<=" else below + 1
    return f"(not (<= {form} {_numeral(low - 1)}))", Range(form, low, inf)


def negate(formula: Formula) -> Formula:
    if formula in (TRUE, FALSE):
        return FALSE if formula == TRUE else TRUE
    return formula[5:-1] if formula.startswith("(not ") else f"(not {formula})"


class _Conjunction(str):
    """The text of an `and`, which remembers its operands."""

    operands: list[Formula]


def all_of(formulas: Iterable[Formula]) -> Formula:
    operands: dict[Formula, None] = {}
    for formula in formulas:
        if type(formula) is _Conjunction:
            operands.update(dict.fromkeys(formula.operands))
        elif formula != TRUE:
            operands[formula] = None
    if FALSE in operands or len(operands) < 2:
        return FALSE if FALSE in operands else next(iter(operands), TRUE)
    conjunction = _Conjunction(f"(and {' '.join(operands)})")
    conjunction.operands = list(operands)
    return conjunction


def conjuncts(formula: Formula) -> list[Formula]:
    return formula.operands if type(formula) is _Conjunction else [formula]


def any_of(formulas: Iterable[Formula]) -> Formula:
    operands = [formula for formula in dict.fromkeys(formulas) if formula != FALSE]
    return TRUE if TRUE in operands else _apply("or", operands) if operands else FALSE


def implies(premise: Formula, conclusion: Formula) -> Formula:
    return any_of([negate(premise), conclusion])


def distinct(values: Iterable[Term]) -> Formula:
    items = list(values)
    return all_of(ne(a, b) for i, a in enumerate(items) for b in items[:i])


@_remembered
def _make(parts: tuple[tuple[str, Rational], ...], offset: Rational) -> Term:
    return Term(parts, offset)


def _atom(text: str, denominator: int) -> Term:
    return _make(((text, _simplest(Fraction(1, denominator))),), 0)


def _simplest(number: Rational) -> Rational:
    return number.numerator if number.denominator == 1 else number


def _numeral(number: int) -> str:
    return str(number) if number >= 0 else f"(- {-number})"


def _times(factor: int, atom: str) -> str:
    return atom if factor == 1 else f"(* {_numeral(factor)} {atom})"


def _apply(operator: str, operands: list[str]) -> str:
    return operands[0] if len(operands) == 1 else f"({operator} {' '.join(operands)})"
