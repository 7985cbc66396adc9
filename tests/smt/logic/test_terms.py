"""Both engines trust the normal forms, so generated terms are held against Python and Z3."""

import math
import operator
import pickle
from fractions import Fraction

from hypothesis import given, settings
from hypothesis import strategies as st

from smt.logic import terms
from smt.logic.evaluation import holds, largest, value_of
from smt.logic.solver import solve
from smt.records.fingerprints import fingerprint

NAMES = ("x.price", "y.price")
MODELS = st.fixed_dictionaries(dict.fromkeys(NAMES, st.integers(-6, 6)))
RELATIONS = {terms.le: operator.le, terms.lt: operator.lt, terms.eq: operator.eq}


@st.composite
def numbers(draw, model, depth):
    """A term, and what Python makes of the same arithmetic."""
    kind = draw(st.sampled_from(["+", "-", "*", "floor", "ite", "leaf"])) if depth else "leaf"
    if kind == "leaf":
        name, factor = draw(st.sampled_from(NAMES)), draw(st.fractions(-4, 4, max_denominator=3))
        offset = Fraction(draw(st.integers(-4, 4)), 2)
        return terms.variable(name) * factor + offset, model[name] * factor + offset
    (a, x), (b, y) = (draw(numbers(model, depth - 1)) for _ in "ab")
    if kind == "floor":
        return terms.floor(a), math.floor(x)
    if kind == "ite":
        condition, is_true = draw(formulas(model, depth - 1))
        return terms.ite(condition, a, b), x if is_true else y
    apply = {"+": operator.add, "-": operator.sub, "*": operator.mul}[kind]
    return apply(a, b), apply(x, y)


@st.composite
def formulas(draw, model, depth):
    kind = draw(st.sampled_from(["compare", "not", "and", "or"])) if depth else "compare"
    if kind == "compare":
        (a, x), (b, y) = (draw(numbers(model, depth)) for _ in "ab")
        if draw(st.booleans()):  # at the edge, or just beside it
            step = Fraction(draw(st.integers(-1, 1)), 6)
            b, y = b + (x - y + step), x + step
        relation = draw(st.sampled_from(list(RELATIONS)))
        return relation(a, b), RELATIONS[relation](x, y)
    (a, x), (b, y) = (draw(formulas(model, depth - 1)) for _ in "ab")
    if kind == "not":
        return terms.negate(a), not x
    return (terms.both(a, b), x and y) if kind == "and" else (terms.either(a, b), x or y)


@settings(max_examples=150)
@given(MODELS, st.data())
def test_a_number_keeps_its_value_and_its_bound(model, data):
    term, value = data.draw(numbers(model, 2))
    assert value_of(term, model) == value
    assert abs(value) <= largest(term, {name: abs(n) for name, n in model.items()})


@settings(max_examples=150)
@given(MODELS, st.data())
def test_a_formula_means_the_same_to_python_and_to_z3(model, data):
    formula, is_true = data.draw(formulas(model, 2))
    assert (holds(formula, model), holds(terms.negate(formula), model)) == (is_true, not is_true)
    fixed = [terms.eq(terms.variable(name), value) for name, value in model.items()]
    assert (solve(terms.both(formula, *fixed)) is not None) == is_true
    if bound := formula.bound:
        assert ((bound.low <= value_of(bound.form, model) <= bound.high) == bound.inside) == is_true
    assert pickle.loads(pickle.dumps(formula)) is formula
    assert fingerprint(formula) != fingerprint(terms.negate(formula))


def test_pythons_booleans_are_numbers_in_arithmetic():
    assert terms.term(True) is terms.ONE
    assert (terms.ZERO + True, terms.ite(terms.TRUE, False, 1)) == (terms.ONE, terms.ZERO)
