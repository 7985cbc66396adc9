"""Holding a program against CPython on one book: its result, its branches and its facts."""

import os
from collections.abc import Collection
from fractions import Fraction
from itertools import product
from typing import Any

from smt.induction.guessing.simulation import Simulator
from smt.induction.kernel import book
from smt.induction.kernel.arms import Arm
from smt.induction.kernel.book import COUNT, SIDES
from smt.induction.kernel.program import Check, Define, Event, Fact, Program, Result
from smt.induction.kernel.world import World
from smt.induction.reading.containers.indexing import in_order
from smt.induction.reading.results import Fills, Trades
from smt.kinds.scope import Scope

_INDEXES = range(4)  # at which a general fact is tried


class Misread(Exception):
    """What the program says, and the real run does not bear out."""


def compare(
    program: Program, world: World, answer: Any, arms: Collection[Arm], scope: Scope
) -> None:
    """`answer` and `arms` are from a real run that kept every property."""
    unexplained, defined = set(arms), set[int]()

    def watch(event: Event, world: World) -> None:
        if isinstance(event, Define) and id(event) not in defined:
            defined.add(id(event))
            if not all(holds(fact, world) for fact in event.facts):
                raise Misread("something that it takes for granted is false")
        if isinstance(event, Check) and event.arm in unexplained:
            is_ruled_out = event.condition.is_ground and world.value(event.condition)
            if not is_ruled_out:
                unexplained.remove(event.arm)

    end, _, world = Simulator(program).run(world, watch)
    if not world.is_exact:  # Python may have gone another way, but not one that was never read
        unexplained -= program.arms
    elif isinstance(end, Check) and end.guess is None:
        raise Misread(f"it expects what does not happen at {end.where}")
    elif not isinstance(end, Result):
        return
    if unexplained:
        filename, line, *_ = min(unexplained, key=lambda arm: arm[:2])
        raise Misread(f"Python goes another way at {os.path.basename(filename)}:{line}")
    if world.is_exact and isinstance(end, Result) and not _agrees(end.value, world, answer, scope):
        raise Misread("Python gives another result")


def holds(fact: Fact, world: World) -> bool:
    names, trial = [variable.data.name for variable in fact.over], World(world)
    for values in product(_INDEXES, repeat=len(names)):
        trial.update(zip(names, values))
        if not trial.value(fact.body):
            return False
    return True


def _agrees(result: Trades | Fills, world: World, answer: Any, scope: Scope) -> bool:
    """Whether the program's result is the real function's, which is a list of trades."""
    tick, lot = Fraction(scope.tick or 1), Fraction(scope.lot or 1)
    bid_id, ask_id = ids = [world[book.identity.symbols[side].name] for side in SIDES]
    if isinstance(result, Trades):
        run, expected = result.run, []
        for index in in_order(world, run) if run else ():
            bid, ask, lots, parts = (world.value(term, index) for term in result.run.rows.body)  # type: ignore[union-attr]
            expected.append((bid_id[bid], ask_id[ask], lots * lot, parts * tick / result.per_tick))
        return expected == [tuple(trade) for trade in answer]
    fills = {
        own[rank]: world.value(result.fills[side], rank) * lot
        for side, own in zip(SIDES, ids)
        for rank in range(world.value(COUNT[side]))
    }
    for bid, ask, quantity, price in answer:
        if price != world.value(result.paid.parts) * tick / result.paid.per_tick:
            return False
        for order in (bid, ask):
            fills[order] = fills.get(order, 0) - quantity
    return not any(fills.values())
