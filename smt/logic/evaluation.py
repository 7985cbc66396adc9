"""The value of a term or formula under a model, worked out without the solver."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import Any

from smt.logic.terms import Formula, Rational, Term

Values = Mapping[str, int]
_Operators = dict[str, Callable[[list[Any]], Any]]

_TOKEN = re.compile(r"[()]|[^\s()]+")
_OPERATORS: _Operators = {
    "+": sum,
    "*": math.prod,
    "-": lambda x: -x[0],
    "div": lambda x: x[0] // x[1],
    "ite": lambda x: x[1] if x[0] else x[2],
    "<=": lambda x: x[0] <= x[1],
    "=": lambda x: x[0] == x[1],
    "not": lambda x: not x[0],
    "and": all,
    "or": any,
}
_ON_SIZES: _Operators = _OPERATORS | {
    "-": lambda x: x[0],
    "div": lambda x: x[0] // x[1] + 1,
    "ite": lambda x: max(x[1:]),
}


def value_of(term: Term, model: Values) -> Rational:
    total = term.constant
    for atom, factor in term.parts:
        total += factor * (model[atom] if atom in model else _compiled(atom)(model))
    return total


def holds(formula: Formula, model: Values) -> bool:
    return bool(_compiled(formula)(model))


def largest(atom: str, sizes: Values) -> int:
    """A bound on an atom's size, given one on each variable's. KeyError if a variable has none."""
    return int(_compiled(atom, for_sizes=True)(sizes))


@lru_cache(maxsize=1 << 13)
def _compiled(text: str, for_sizes: bool = False) -> Callable[[Values], Any]:
    tokens = iter(_TOKEN.findall(text))
    return _parse(next(tokens), tokens, _ON_SIZES if for_sizes else _OPERATORS)


def _parse(token: str, rest: Iterator[str], operators: _Operators) -> Callable[[Values], Any]:
    if token == "(":
        operator = operators[next(rest)]
        operands = [_parse(inner, rest, operators) for inner in iter(rest.__next__, ")")]
        return lambda model: operator([operand(model) for operand in operands])
    if "." in token:
        return lambda model: model[token]
    constant = int(token) if token.isdigit() else token == "true"
    return lambda model: constant
