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


@pytest.mark.parametrize("name", named("follows_"))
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
    except GiveUp:
        return
    for case, (event, _, world) in zip(MARKETS, ends):
        # Where Python's own order is not known, the proof covers every order.
        if isinstance(event, Result) and world.is_exact:
            assert plain(event.value, world) == in_cpython(getattr(constructs, name), case), case


def test_every_construct_on_the_list_has_a_sample():
    met = set().union(*(readings(name)[1] for name in named("follows_")))
    listed = {*registry.MODELS, *(name for name in dir(Statements) if name.startswith("visit_"))}
    assert listed - met <= {"visit_Global", "visit_Pass"}  # which do nothing
