"""Linear integer terms with unknown functions. Equal terms are one object, so `is` compares them.

`smt.logic.terms` is text, which cannot be taken apart. Induction substitutes into its terms.
"""

from collections.abc import Iterable, Mapping
from functools import cache, cached_property, lru_cache
from math import gcd
from operator import attrgetter
from typing import Any
from zlib import crc32

_LARGEST = 30_000


class TooLarge(Exception):
    """A term has grown past what is worth giving to a solver."""


class Symbol:
    """A variable, or a function of one integer if it has a domain."""

    def __init__(
        self, name: str, domain: str | None, boolean: bool, kind: str | None, bound: bool
    ) -> None:
        self.name, self.boolean = name, boolean
        self.domain = domain  # what its argument counts; it only guides the search
        self.kind = kind  # what it measures, like "price"; it too only guides the search
        self.bound = bound  # it stands for any value, so nothing may be assumed of it


_symbols = cache(Symbol)


def symbol(
    name: str,
    domain: str | None = None,
    *,
    boolean: bool = False,
    kind: str | None = None,
    bound: bool = False,
) -> Symbol:
    return _symbols(name, domain, boolean, kind, bound)


class Term:
    """`<`, `<=`, `>` and `>=` build formulas. `==` does not: use `equal`."""

    def __init__(self, op: str, args: tuple["Term", ...], data: Any, boolean: bool) -> None:
        self.op, self.args, self.data, self.boolean = op, args, data, boolean
        own = [data] if isinstance(data, Symbol) else []
        self.symbols: frozenset[Symbol] = frozenset(own).union(*[a.symbols for a in args])
        self.size: int = 1 + sum([a.size for a in args])
        if self.size > _LARGEST:
            raise TooLarge("its formulas for this code grew too large")
        # An order that is the same in every process, so that queries are too.
        label = f"{op}{data.name if own else data}{[a.digest for a in args]}"
        self.digest: int = crc32(label.encode())

    def __add__(self, other: "Term | int") -> "Term":
        return linear([(1, self), (1, other)])

    def __sub__(self, other: "Term | int") -> "Term":
        return linear([(1, self), (-1, other)])

    def __mul__(self, factor: int) -> "Term":
        return linear([(factor, self)])

    def __neg__(self) -> "Term":
        return linear([(-1, self)])

    def __le__(self, other: "Term | int") -> "Term":
        return _nonpositive(linear([(1, self), (-1, other)]))

    def __lt__(self, other: "Term | int") -> "Term":
        return _nonpositive(linear([(1, self), (-1, other), (1, 1)]))

    def __ge__(self, other: "Term | int") -> "Term":
        return _nonpositive(linear([(-1, self), (1, other)]))

    def __gt__(self, other: "Term | int") -> "Term":
        return _nonpositive(linear([(-1, self), (1, other), (1, 1)]))

    def __bool__(self) -> bool:
        raise TypeError("a term has no truth value")

    def __repr__(self) -> str:
        return self.text

    @cached_property
    def text(self) -> str:
        """In SMT-LIB."""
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
        return f"({self.op} {' '.join(args)}{' 0' * (self.op in ('<=', '='))})"

    @cached_property
    def applications(self) -> frozenset["Term"]:
        own = [self] if self.op == "apply" else []
        return frozenset(own).union(*[a.applications for a in self.args])

    @cached_property
    def kind(self) -> str | None:
        if isinstance(self.data, Symbol):
            return self.data.kind
        if self.op in ("product", "quotient"):
            return "other"
        return next((a.kind for a in self.args if not a.boolean and a.kind), None)

    @cached_property
    def is_ground(self) -> bool:
        return not any(s.bound for s in self.symbols)

    def mentions(self, variable: "Term") -> bool:
        return variable.data in self.symbols


_make = cache(Term)
by_digest = attrgetter("digest")


def constant(value: "int | Term") -> Term:
    if isinstance(value, Term):
        return value
    return _make("constant", (), value, isinstance(value, bool))


def variable(name: Symbol) -> Term:
    return _make("variable", (), name, name.boolean)


def apply(function: Symbol, argument: Term | int) -> Term:
    return _make("apply", (constant(argument),), function, function.boolean)


TRUE, FALSE, ZERO, ONE = constant(True), constant(False), constant(0), constant(1)
# The argument in the body of an array.
INDEX = variable(symbol("index", bound=True))


def summands(term: Term) -> tuple[int, dict[Term, int]]:
    """The constant part, and the factor of each other part."""
    if term.op == "+":
        return term.data[0], dict(zip(term.args, term.data[1:]))
    return (term.data, {}) if term.op == "constant" else (0, {term: 1})


def linear(parts: Iterable[tuple[int, Term | int]]) -> Term:
    offset = 0
    factors: dict[Term, int] = {}
    for factor, part in parts:
        if not isinstance(part, Term):
            offset += factor * part
        elif part.op == "constant":
            offset += factor * part.data
        elif part.op == "+":
            offset += factor * part.data[0]
            for inner, arg in zip(part.data[1:], part.args):
                factors[arg] = factors.get(arg, 0) + factor * inner
        else:
            factors[part] = factors.get(part, 0) + factor
    args = tuple(sorted([arg for arg in factors if factors[arg]], key=by_digest))
    if not args:
        return constant(offset)
    if len(args) == 1 and offset == 0 and factors[args[0]] == 1:
        return args[0]
    return _make("+", args, (offset, *[factors[arg] for arg in args]), False)


def floor_divided(term: Term, divisor: int) -> Term:
    """SMT-LIB's `div` is Python's `//` when the divisor is positive, as it must be here."""
    assert divisor > 0
    offset, factors = summands(term)
    if all(factor % divisor == 0 for factor in factors.values()):
        return linear([(1, offset // divisor), *((f // divisor, a) for a, f in factors.items())])
    return _make("div", (term, constant(divisor)), None, False)


def product(a: Term, b: Term) -> Term:
    """Of a product of two unknowns, the solver knows only that it is a function of them."""
    if a.op == "constant" or b.op == "constant":
        return linear([(a.data, b) if a.op == "constant" else (b.data, a)])
    return _make("product", tuple(sorted((a, b), key=by_digest)), None, False)


def quotient(a: Term, b: Term) -> Term:
    """Python's `//`. As for a product, the solver knows it only for a constant divisor."""
    if b.op == "constant" and b.data > 0:
        return floor_divided(a, b.data)
    return _make("quotient", (a, b), None, False)


def _nonpositive(term: Term) -> Term:
    if term.op == "constant":
        return constant(term.data <= 0)
    if term.op == "+" and (common := gcd(*term.data[1:])) > 1:
        term = floor_divided(term + (common - 1), common)
    return _make("<=", (term,), None, True)


def _is_zero(term: Term) -> Term:
    if term.op == "+" and term.data[1] < 0:
        term = -term
    if term.op == "+" and (common := gcd(*term.data)) > 1:
        term = floor_divided(term, common)
    return constant(term.data == 0) if term.op == "constant" else _make("=", (term,), None, True)


def equal(a: Term, b: Term | int) -> Term:
    if a is b:
        return TRUE
    return ite(a, constant(b), negated(constant(b))) if a.boolean else _is_zero(a - b)


def negated(formula: Term) -> Term:
    match formula.op:
        case "constant":
            return constant(not formula.data)
        case "<=":
            return formula.args[0] > 0
        case "not":
            return formula.args[0]
        case "and":
            return either(*map(negated, formula.args))
        case "or":
            return both(*map(negated, formula.args))
    return _make("not", (formula,), None, True)


def _junction(op: str, unit: Term, zero: Term, formulas: Iterable[Term]) -> Term:
    flat = [a for f in formulas if f is not unit for a in (f.args if f.op == op else (f,))]
    args = tuple(dict.fromkeys(flat))
    if zero in args:
        return zero
    return _make(op, args, None, True) if len(args) > 1 else args[0] if args else unit


def both(*formulas: Term) -> Term:
    return _junction("and", TRUE, FALSE, formulas)


def either(*formulas: Term) -> Term:
    return _junction("or", FALSE, TRUE, formulas)


def conjuncts(formula: Term) -> tuple[Term, ...]:
    return formula.args if formula.op == "and" else () if formula is TRUE else (formula,)


def implies(premise: Term, conclusion: Term) -> Term:
    return TRUE if premise is conclusion else either(negated(premise), conclusion)


def ite(condition: Term, then: Term, otherwise: Term) -> Term:
    if condition is TRUE or then is otherwise:
        return then
    if condition is FALSE:
        return otherwise
    if then.boolean and then.op == "constant":
        return either(condition, otherwise) if then.data else both(negated(condition), otherwise)
    if then.boolean and otherwise.op == "constant":
        return implies(condition, then) if otherwise.data else both(condition, then)
    return _make("ite", (condition, then, otherwise), None, then.boolean)


def least(a: Term, b: Term) -> Term:
    a, b = sorted((a, b), key=by_digest)
    return ite(a <= b, a, b)


def greatest(a: Term, b: Term) -> Term:
    a, b = sorted((a, b), key=by_digest)
    return ite(a <= b, b, a)


def clamp(term: Term, low: Term, high: Term) -> Term:
    return ite(term <= low, low, least(term, high))


def within(term: Term, low: Term | int, high: Term | int) -> Term:
    return both(term >= low, term < high)


_BUILDERS: dict[str, Any] = {
    "<=": _nonpositive,
    "=": _is_zero,
    "not": negated,
    "and": both,
    "or": either,
    "ite": ite,
    "div": lambda term, divisor: floor_divided(term, divisor.data),
    "product": product,
    "quotient": quotient,
}


def substitute(term: Term, by: Mapping[Symbol, Term], done: dict[Term, Term] | None = None) -> Term:
    """All at once, replace variables by terms, and functions by bodies over INDEX."""
    if term.symbols.isdisjoint(by):
        return term
    done = {} if done is None else done
    if term not in done:
        args = [substitute(arg, by, done) for arg in term.args]
        if term.op == "variable":
            done[term] = by[term.data]
        elif term.op == "apply":
            is_replaced = term.data in by
            done[term] = at(by[term.data], args[0]) if is_replaced else apply(term.data, args[0])
        elif term.op == "+":
            done[term] = linear([(1, term.data[0]), *zip(term.data[1:], args)])
        else:
            done[term] = _BUILDERS[term.op](*args)
    return done[term]


def replaced(term: Term, part: Term, by: Term) -> Term:
    """With one part, which is not a constant, replaced wherever it stands whole."""
    return substitute(term, {s: _itself(s) for s in part.symbols}, {part: by})


def _itself(name: Symbol) -> Term:
    return apply(name, INDEX) if name.domain else variable(name)


@lru_cache(maxsize=1 << 16)
def put(term: Term, name: Term, value: Term) -> Term:
    return substitute(term, {name.data: value})


def at(body: Term, index: Term) -> Term:
    return put(body, INDEX, index)


def _numeral(number: int) -> str:
    return str(number) if number >= 0 else f"(- {-number})"
