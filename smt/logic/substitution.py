"""Replacing the variables and functions in a term."""

from collections.abc import Callable, Mapping
from functools import lru_cache

from smt.logic import terms
from smt.logic.terms import INDEX, Symbol, Term, apply, linear, variable

_BUILDERS: dict[str, Callable[..., Term]] = {
    "<=": lambda term: term <= 0,
    "=": lambda term: terms.eq(term, 0),
    "not": terms.negate,
    "and": terms.both,
    "or": terms.either,
    "ite": terms.ite,
    "div": lambda term, divisor: terms.floor_divided(term, divisor.data),
    "product": terms.product,
    "quotient": terms.quotient,
}


def rebuilt(term: Term, args: list[Term]) -> Term:
    """The same operation on other arguments."""
    if term.op == "+":
        return linear([(1, term.data[0]), *zip(term.data[1:], args)])
    return _BUILDERS[term.op](*args) if args else term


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
        else:
            done[term] = rebuilt(term, args)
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
