"""Each construct that the interpreter follows gives what CPython gives."""

import logging
import sys
from functools import cache
from itertools import islice
from random import Random
from unittest.mock import patch

import pytest

from smt.induction.attempt import is_valid
from smt.induction.guessing.markets import small_markets, world_of
from smt.induction.guessing.simulation import Simulator
from smt.induction.kernel.book import Book
from smt.induction.kernel.goals import Demands
from smt.induction.kernel.program import Check, Result
from smt.induction.reading import interpreter, results
from smt.induction.reading.core import registry
from smt.induction.reading.core.errors import GiveUp
from smt.induction.reading.core.numbers import as_number
from smt.induction.reading.core.values import Either, Items, Scaled
from smt.induction.reading.language.statements import Statements
from smt.kinds.auctions.kind import Auctions
from smt.logic.solver import FunctionSolver
from smt.logic.terms import Term
from tests.smt.induction import constructs

MARKETS = list(islice(small_markets(Auctions()), 40))
SOLVER = FunctionSolver()
RAISES = "raises"
# Words of each reason for which a sample is refused, on some markets or on all.
REFUSED = {
    "tricky_late_binding": ["outlives the turn of the comprehension"],
    "tricky_generator_reads_later": ["changes while something runs over it"],
    "tricky_generator_sees_what_its_consumer_did": ["goes on using what it has given"],
    "tricky_generator_changes_what_min_has_seen": ["goes on using what it has given"],
    "tricky_heap_is_extended_in_place": ["not an exact number"],
    "tricky_generator_used_twice": ["used twice"],
    "tricky_zip_of_one_iterator": ["used twice"],
    "tricky_list_shrinks_in_its_loop": ["changes while a loop runs over it"],
    "tricky_deque_restored_in_its_loop": ["changes while something runs over it"],
    "tricky_last_value": ["last, which changes type"],
    "tricky_first_of_both_sides": ["in no known order"],
    "tricky_heap_key_changes": ["does not go by price and then time"],
    "tricky_heap_is_not_sorted": ["read past its top"],
    "tricky_changed_after_push": ["adding to a heap"],
    "tricky_list_is_empty_while_sorted": ["read while it is being sorted"],
    "tricky_reading_adds_a_key": ["a defaultdict that has been read"],
    "tricky_level_is_overwritten": ["filled with such keys"],
    "tricky_alias_of_a_replaced_list": ["a container that a loop replaces"],
    "tricky_decimal_division": ["dividing a Decimal that is below zero"],
    "tricky_decimal_digits": ["a Decimal being rounded"],
    "tricky_negative_index": ["an index below zero", "IndexError"],
    "tricky_default_is_shared": ["a list that outlives the call"],
    "tricky_local_by_an_unreached_except": ["SIGNS being read before it is set"],
    "tricky_local_by_an_unreached_match": ["SIGNS being read before it is set"],
    "tricky_key_of_a_single_element": ["ZeroDivisionError"],
    "tricky_value_of_yield_from": ["yield from"],
    "tricky_remove_from_an_empty_list": ["which element is removed", "IndexError"],
    "tricky_max_uses_greater_than": ["a class's own comparison"],
}
# Python's own order is not known here, so a proof covers every order and no one value is given.
IN_ANY_ORDER = {"tricky_sides_see_each_other", "tricky_key_changes_each_turn"}


def named(prefix):
    return [name for name in vars(constructs) if name.startswith(prefix)]


def plain(value, world):
    if isinstance(value, Either):
        return plain(value.constant if world.value(value.flag) else value.other, world)
    if isinstance(value, Items):
        return tuple(plain(item, world) for item in value.items)
    if isinstance(value, Scaled):
        return world.value(value.steps) * value.unit
    if value is None or isinstance(value, Term):
        return None if value is None else world.value(value)
    return plain(as_number(value), world)


def in_cpython(function, case):
    try:
        return function(list(case.bids), list(case.asks))
    except Exception:
        return RAISES


@cache
def readings(name):
    """For each market the value or the failed check, and the constructs that were met."""
    book, guesses, met = Book(Auctions(), time_matters=True), {}, set()
    visit, call = Statements.visit, interpreter.call_model

    def visiting(self, node):
        met.add(f"visit_{type(node).__name__}")
        return visit(self, node)

    def calling(m, model, *args):
        met.add(model)
        return call(m, model, *args)

    with (
        patch.object(results, "judge", lambda m, value, _: m.events.append(Result(value))),
        patch.object(logging.root, "handlers", []),
        patch.object(constructs.log, "handlers", []),
        patch.object(sys, "stdout", sys.__stdout__),
        patch.object(Statements, "visit", visiting),
        patch.object(interpreter, "call_model", calling),
    ):
        while True:
            function, valid = getattr(constructs, name), lambda f: is_valid(SOLVER, f)
            simulator = Simulator(interpreter.read(function, book, Demands(()), guesses, valid))
            ends = [simulator.run(world_of(case, book, Random(0))) for case in MARKETS]
            wrong = {end.event.guess for end in ends if isinstance(end.event, Check)} - {None}
            if not wrong:
                return ends, met
            guesses |= {guess: guesses.get(guess, 0) + 1 for guess in wrong}


@pytest.mark.parametrize("name", named("reads_"))
def test_it_gives_what_cpython_gives(name):
    for case, (event, _, world) in zip(MARKETS, readings(name)[0]):
        expected = in_cpython(getattr(constructs, name), case)
        if isinstance(event, Check):
            assert expected is RAISES, (event.failure, event.where)
        else:
            assert plain(event.value, world) == expected, case


@pytest.mark.parametrize("name", named("tricky_"))
def test_it_gives_what_cpython_gives_or_refuses(name):
    try:
        ends = readings(name)[0]
    except GiveUp as error:
        assert_refused_as_listed(name, {str(error)})
        return
    results = [(case, end) for case, end in zip(MARKETS, ends) if not isinstance(end.event, Check)]
    for case, (event, _, world) in results:
        assert isinstance(event, Result), case
        if world.is_exact:
            assert plain(event.value, world) == in_cpython(getattr(constructs, name), case), case
    assert any(not end.world.is_exact for _, end in results) == (name in IN_ANY_ORDER)
    refusals = {end.event.failure for end in ends if isinstance(end.event, Check)}
    assert_refused_as_listed(name, refusals)


@pytest.mark.parametrize("name", named("hiding_"))
def test_a_name_that_cpython_may_miscompile_gives_what_cpython_gives_or_is_refused(name):
    for case, (event, _, world) in zip(MARKETS, readings(name)[0]):
        if isinstance(event, Check):
            assert sys.version_info >= (3, 12) and "hides an outer one" in event.failure
        else:
            assert plain(event.value, world) == in_cpython(getattr(constructs, name), case), case


def assert_refused_as_listed(name, reasons):
    listed = REFUSED.get(name, [])
    found = {next((words for words in listed if words in reason), reason) for reason in reasons}
    assert found == set(listed)


def test_every_listed_name_is_a_sample():
    assert {*REFUSED, *IN_ANY_ORDER} <= set(named("tricky_"))


def test_every_construct_on_the_list_has_a_sample():
    met = set().union(*(readings(name)[1] for name in named("reads_")))
    listed = {*registry.MODELS, *(name for name in dir(Statements) if name.startswith("visit_"))}
    assert listed - met <= {"visit_Global", "visit_Pass"}  # which do nothing
