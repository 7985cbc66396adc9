"""Each symbolic operator against CPython."""

import math
import operator
from decimal import Decimal
from fractions import Fraction
from functools import partial

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from smt.logic import terms
from smt.logic.evaluation import holds, value_of
from smt.logic.solver import solve
from smt.records.narrowing import Need
from tests.smt.symbolic.promise import follow_numbers, obstacles

OPERATORS = [
    *(operator.add, operator.sub, operator.mul, operator.truediv, operator.floordiv, operator.mod),
    *(operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne, divmod),
]
UNARY = [
    operator.neg,
    operator.pos,
    abs,
    round,
    math.floor,
    math.ceil,
    math.trunc,
    int,
    bool,
    float,
]
KINDS = {
    "int": lambda n: n,
    "half": lambda n: n / 2,
    "third": lambda n: Fraction(n, 3),
    "cents": lambda n: Decimal(n) * Decimal("0.25"),
}
near_edges = st.builds(
    operator.add, st.sampled_from([0, 0, 2**52, 2**53, -(2**53), 10**27, 2**70]), st.integers(-9, 9)
)
points = st.lists(st.tuples(near_edges, near_edges), min_size=2, max_size=6)
constants = st.sampled_from([0, 1, -1, 2, -2, 3, -7, 10, 2**53 + 1, 0.5, -4.0, 0.1, Fraction(2, 3)])


def both(operation, make, x, y):
    return operation(make(x), make(y))


def on_the_left(operation, make, constant, x, y):
    return operation(make(x), constant)


def on_the_right(operation, make, constant, x, y):
    return operation(constant, make(x))


def mixed(divisor, x, y):
    return (x - 2 * y) // divisor, x % divisor, round(Fraction(x, 2)), x * y, x < y


def alone(function, make, x, y):
    return function(make(x))


@pytest.mark.parametrize("operation", OPERATORS)
@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=12)
@given(points=points, constant=constants)
def test_binary_operators_match_python(operation, kind, points, constant):
    make = KINDS[kind]
    if kind == "cents" and type(constant) is not int:
        constant = Decimal("-1.5")
    for pinned in ((), ("price",)):
        obstacles(partial(both, operation, make), points, pinned)
        obstacles(partial(on_the_left, operation, make, constant), points, pinned)
        obstacles(partial(on_the_right, operation, make, constant), points, pinned)


@pytest.mark.parametrize("function", UNARY)
@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=10)
@given(points=points)
def test_unary_operators_match_python(function, kind, points):
    stopped = obstacles(partial(alone, function, KINDS[kind]), points)
    assert all(
        o.need == Need.SMALLER_NUMBERS or (function, kind) == (float, "third") for o in stopped
    )


@pytest.mark.parametrize("operation", [o for o in OPERATORS if o is not operator.truediv])
@pytest.mark.parametrize("constant", [1, -1, 3, -3, 2**70])
def test_integer_operators_by_a_constant_are_exact_at_any_size(operation, constant):
    values = [-(2**80), -7, -3, -1, 0, 1, 2, 3, 8, 2**80 + 1]
    assert not obstacles(partial(on_the_left, operation, int, constant), [(x, 0) for x in values])


@settings(max_examples=60)
@given(x=st.integers(-50, 50), y=st.integers(-50, 50), divisor=st.sampled_from([-7, -2, 2, 5]))
def test_z3_reads_terms_as_python_computes_them(x, y, divisor):
    arithmetic = partial(mixed, divisor)
    trace, result = follow_numbers(arithmetic, (x, y))
    model = {"x.price": x, "y.price": y}
    given_values = [terms.eq(terms.variable(name), value) for name, value in model.items()]
    claims = [terms.eq(s.term_, plain) for s, plain in zip(result[:4], arithmetic(x, y))]
    claim = terms.all_of([*claims, *trace.conditions])
    assert solve(terms.all_of([*given_values, terms.negate(claim)])) is None
    assert solve(terms.all_of([*given_values, claim])) == model


@given(
    factors=st.tuples(*[st.fractions(-4, 4, max_denominator=3)] * 3),
    x=st.integers(-6, 6),
    y=st.integers(-6, 6),
)
def test_normal_form_keeps_a_comparisons_meaning(factors, x, y):
    a, b, c = factors
    term = terms.variable("x.price") * a + terms.variable("y.price") * b + c
    model, value = {"x.price": x, "y.price": y}, a * x + b * y + c
    assert value_of(term, model) == value
    for relation, expected in {
        terms.lt: value < 0,
        terms.le: value <= 0,
        terms.eq: value == 0,
    }.items():
        assert holds(relation(term, 0), model) == expected


def test_the_promise_check_catches_an_engine_that_forgets_a_branch(monkeypatch):
    monkeypatch.setattr("smt.symbolic.trace.Trace.require", lambda self, formula: None)
    with pytest.raises(AssertionError):
        obstacles(lambda x, y: x if x < y else y)
