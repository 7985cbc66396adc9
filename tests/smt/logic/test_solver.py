"""Only `unsat` clears a path."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from smt.kinds.auctions.markets import Shape
from smt.logic import terms
from smt.logic.evaluation import holds, value_of
from smt.logic.solver import Solver, solve
from smt.logic.solver_options import Undecided
from smt.paths.covering import Paths
from smt.records.narrowing import Narrowing
from smt.symbolic.values.numbers import SymbolicNumber
from smt.verifying.parsing import parse_claim
from smt.workers.runner import Runner

x, y, z = (terms.variable(f"{name}.price") for name in "xyz")


def test_models_carry_negative_and_huge_values():
    formula = terms.all_of([terms.eq(x, -(2**80)), terms.eq(y, 10**300)])
    assert solve(formula) == {"x.price": -(2**80), "y.price": 10**300}


def test_giving_up_is_not_unsat():
    cubes = terms.eq(x * x * x + y * y * y + z * z * z, 33)
    with pytest.raises(Undecided):
        solve(cubes, effort=10_000)


def test_a_malformed_query_is_not_unsat():
    with pytest.raises(Undecided):
        Solver().find(terms.lt(terms.variable("undeclared.price"), 0))


@pytest.fixture
def runner(monkeypatch):
    monkeypatch.setattr("smt.targets.limits.within", lambda seconds, call: call())
    return Runner(parse_claim("dsa:uniform_match"), lambda case: None)


def test_whichever_query_is_undecided_the_job_is_unfinished(runner, monkeypatch):
    say, countdown = Solver._say, [0]

    def failing(self, commands):
        answer = say(self, commands)
        countdown[0] -= "check-sat" in commands
        return "unknown" if "check-sat" in commands and countdown[0] == 0 else answer

    monkeypatch.setattr(Solver, "_say", failing)
    job = Paths(Shape(3, 2), Narrowing())
    assert job.run(runner).unfinished is None
    queries = -countdown[0]
    assert queries > 3
    for countdown[0] in range(1, queries + 1):
        assert job.run(runner).unfinished


def test_a_symbolic_run_that_differs_from_the_plain_one_proves_nothing(runner, monkeypatch):
    monkeypatch.setattr(SymbolicNumber, "__neg__", SymbolicNumber.__pos__)
    assert "another result" in Paths(Shape(2, 2), Narrowing()).run(runner).obstacle.reason


def test_a_shape_with_no_market_proves_nothing(runner, monkeypatch):
    monkeypatch.setattr("smt.kinds.auctions.symbolic.distinct", lambda values: terms.FALSE)
    assert "no 1x1 market" in Paths(Shape(1, 1), Narrowing()).run(runner).unfinished


@given(
    factors=st.tuples(*[st.integers(-12, 12)] * 3),
    values=st.tuples(*[st.integers(-4, 4)] * 2),
    relation=st.sampled_from([terms.le, terms.lt, terms.eq, terms.ne]),
)
def test_a_formula_read_back_as_a_bound_means_the_same(factors, values, relation):
    formula = relation(x * factors[0] + y * factors[1], factors[2])
    model = dict(zip(["x.price", "y.price"], values))
    if formula not in (terms.TRUE, terms.FALSE):
        bound = formula.bound
        met = (bound.low <= value_of(bound.form, model) <= bound.high) == bound.inside
        assert met == holds(formula, model)
    assert terms.any_of([relation(x, factors[2]), relation(y, factors[2])]).bound is None


def test_nudging_finds_the_paths_that_the_solver_alone_does(runner, monkeypatch):
    job = Paths(Shape(3, 3), Narrowing())
    nudged = job.run(runner)
    monkeypatch.setattr("smt.paths.branch_flips.BranchFlipper.flipped", lambda *arguments: None)
    assert nudged.count == job.run(runner).count == 94
