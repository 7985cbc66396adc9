"""The value of a term or formula under a model, worked out without the solver."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

from smt.logic.terms import INDEX, Formula, Term

Model = dict[str, int]
Values = Mapping[str, Any]  # by name: a number, a bool, or a function's values by argument
Compiled = Callable[[Values, int], Any]  # the number is the value of INDEX


def value_of(term: Term, model: Values, index: int = 0) -> Any:
    return compiled(term)(model, index)


def holds(formula: Formula, model: Values) -> bool:
    return bool(compiled(formula)(model, 0))


@lru_cache(maxsize=1 << 14)
def compiled(term: Term) -> Compiled:
    args, data = list(map(compiled, term.args)), term.data
    match term.op, args:
        case "constant", _:
            return lambda m, i: data
        case "variable", _:
            name = data.name
            return (lambda m, i: i) if term is INDEX else lambda m, i: m[name]
        case "apply", [a]:
            name = data.name
            return lambda m, i: m[name][a(m, i)]
        case "+", _:
            return _sum(data[0], list(zip(args, data[1:])))
        case "and" | "or", _:
            return _junction(args, decider=term.op == "or")
        case "<=", [a]:
            return lambda m, i: a(m, i) <= 0
        case "=" | "not", [a]:
            return lambda m, i: not a(m, i)
        case "ite", [condition, a, b]:
            return lambda m, i: a(m, i) if condition(m, i) else b(m, i)
        case "*" | "product", [a, b]:
            return lambda m, i: a(m, i) * b(m, i)
        case "div" | "quotient", [a, b]:
            return lambda m, i: a(m, i) // (b(m, i) or 1)
    raise ValueError(f"no value for {term.op}")


def _sum(offset: Any, parts: list[tuple[Compiled, Any]]) -> Compiled:
    def value(model: Values, index: int) -> Any:
        total = offset
        for part, factor in parts:
            total += factor * part(model, index)
        return total

    return value


def _junction(parts: list[Compiled], *, decider: bool) -> Compiled:
    def value(model: Values, index: int) -> bool:
        for part in parts:
            if part(model, index) == decider:
                return decider
        return not decider

    return value


def largest(term: Term, sizes: Mapping[str, int]) -> Any:
    """A bound on a number's size, given one on each variable's."""
    match term.op:
        case "variable":
            return sizes[term.data.name]
        case "*":
            return largest(term.args[0], sizes) * largest(term.args[1], sizes)
        case "div":
            return largest(term.args[0], sizes) // term.args[1].data + 1
        case "ite":
            return max(largest(term.args[1], sizes), largest(term.args[2], sizes))
    return abs(term.constant) + sum([abs(f) * largest(atom, sizes) for atom, f in term.parts])
