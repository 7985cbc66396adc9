"""Which Python is followed exactly and which is not: the tables of docs/python.md."""

import os
import sys
from decimal import Decimal
from functools import partial

import pytest

from smt.records.narrowing import Need
from smt.symbolic.language import hooks, plain_hooks
from tests.smt.symbolic import samples
from tests.smt.symbolic.promise import BOUNDED, follow_numbers, obstacles


def each(rows):
    cases = [
        pytest.param(function, id=f"{row} {index}")
        for row, functions in rows.items()
        for index, function in enumerate(functions)
    ]
    return pytest.mark.parametrize("function", cases)


@each(samples.EXACT)
def test_followed_exactly(function):
    assert obstacles(function) == []


@each(samples.IN_A_RANGE)
def test_followed_exactly_in_a_bounded_range(function):
    assert obstacles(function, ranges=BOUNDED) == []


@each(samples.NARROWED)
def test_narrowed_to_a_range_in_which_it_is_exact(function):
    stopped = obstacles(function, ranges=BOUNDED)
    assert {(o.need, o.kinds) for o in stopped} == {(Need.CONCRETE_FIELDS, frozenset({"price"}))}
    assert all("samples.py:" in o.reason for o in stopped)
    if function is not samples.count_down:
        assert obstacles(function, concrete_kinds=["price"], ranges=BOUNDED) == []


@each(samples.PLAIN_ONLY)
def test_left_to_plain_values(function):
    stopped = obstacles(function, [(2, 2), (2, 3), (3, 2), (1, 9)], concrete_kinds=["price"])
    assert {o.need for o in stopped} == {Need.PLAIN_VALUES}


@each(samples.SAMPLED)
def test_can_only_be_sampled(function):
    trace, _ = follow_numbers(function, (1, 2), concrete_kinds=["price"])
    assert trace.obstacle.need == Need.SAMPLING


def test_a_float_is_exact_only_while_it_holds_every_digit():
    def midpoint(x, y):
        return (x + y) / 2

    assert obstacles(midpoint, [(2**52, 2**52), (1, 2)]) == []
    (stopped,) = obstacles(midpoint, [(1, 2), (2**53, 1)])
    assert stopped.need == Need.SMALLER_NUMBERS


def test_a_product_of_unknowns_costs_nothing_until_it_is_read():
    def cost(x, y):
        return round(float(sum(Decimal(x) * n for n in (y, y + 1))), 2)

    trace, _ = follow_numbers(partial(discarding, cost), (2, 3))
    assert (trace.obstacle, trace.conditions) == (None, {})
    assert follow_numbers(cost, (2, 3))[0].obstacle.need == Need.SMALLER_NUMBERS
    for overflowing in (lambda x, y: round(cost(x, y)), lambda x, y: "%d" % cost(x, y)):  # noqa: UP031
        assert follow_numbers(partial(discarding, overflowing), (2, 3))[0].obstacle


def test_a_run_on_a_plain_market_has_every_hook():
    assert {*hooks.__all__} <= vars(plain_hooks).keys()


def test_lambdas_that_share_a_line_are_told_apart():
    pair = [(lambda x, y: x + 1) for _ in filter(lambda n: n, [1])] + [lambda x, y: y + 2]
    assert [obstacles(function) for function in pair] == [[], []]


class Finder:
    @staticmethod
    def find_spec(name, path=None, target=None):
        os.fspath(name)


def test_an_import_may_run_code_that_was_rewritten_for_the_target(monkeypatch):
    assert obstacles(lambda x, y: Finder.find_spec("tariffs"), [(1, 1)])
    monkeypatch.setattr(sys, "meta_path", [Finder, *sys.meta_path])
    assert obstacles(samples.optional_import) == []


def test_following_leaves_the_code_as_it_was():
    code = samples.counting.__code__
    follow_numbers(samples.counting, (1, 2))
    assert samples.counting.__code__ is code


@pytest.mark.parametrize(
    "function",
    [lambda x, y: f"{x:.2f}", lambda x, y: "%.2f" % x, lambda x, y: "{:e}".format(x)],  # noqa: UP031, UP032
)
def test_printing_a_number_as_a_float_can_overflow(function):
    (stopped,) = obstacles(partial(discarding, function), [(1, 1), (2**60, 1)])
    assert stopped.need == Need.SMALLER_NUMBERS


def discarding(function, x, y):
    function(x, y)
