"""Running a program on one real market: to compare it with Python, and to see its loops' states."""

from collections import defaultdict
from fractions import Fraction
from typing import Any, NamedTuple

from smt.induction.kernel import book
from smt.induction.kernel.book import COUNT, SIDES
from smt.induction.kernel.program import (
    Back,
    Branch,
    Check,
    Define,
    Head,
    Loop,
    Path,
    Program,
    Result,
)
from smt.induction.kernel.world import World
from smt.induction.reading.containers.indexing import in_order
from smt.induction.reading.results import Fills, Trades
from smt.kinds.scope import Scope
from smt.logic.terms import INDEX, Symbol, Term, apply

_MOST_TURNS = 250


class Ending(NamedTuple):
    """At a result, or a check that fails, or else a loop that did not end."""

    event: Result | Check | Back
    path: Path
    world: World


class Simulator:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.states: dict[Loop, list[World]] = defaultdict(list)
        self.turns: dict[Loop, list[tuple[World, World]]] = defaultdict(list)

    def run(self, world: World) -> Ending:
        path: Path = ()
        position = turns = 0
        while True:
            event = self.program.nodes[path][position]
            position += 1
            if isinstance(event, Branch):
                path, position = (*path, bool(world.value(event.condition))), 0
            elif isinstance(event, Define):
                event.compute(world)
            elif isinstance(event, Head):
                world = self._arrive(event.loop, event.loop.entry, world)
            elif isinstance(event, Back) and turns < _MOST_TURNS:
                before, world = world, self._arrive(event.loop, event.values, world)
                self.turns[event.loop].append((before, self.states[event.loop][-1]))
                path, head = event.loop.position
                position, turns = head + 1, turns + 1
            elif not isinstance(event, Check) or not _passes(event, world):
                return Ending(event, path, world)

    def _arrive(self, loop: Loop, values: dict[Symbol, Term], old: World) -> World:
        new = World(old)
        for slot, term in values.items():
            if not slot.domain:
                new[slot.name] = old.value(term)
            elif term is not apply(slot, INDEX):
                new[slot.name] = old.cells(term)
        self.states[loop].append(World(new))
        new.is_exact = old.is_exact
        return new


def _passes(check: Check, world: World) -> bool:
    """A general check is tried only if it backs a guess. The real result is judged for the rest."""
    if check.condition.is_ground:
        return bool(world.value(check.condition))
    bound = [symbol for symbol in check.condition.symbols if symbol.bound]
    if check.guess is None or len(bound) > 1 or bound[0].domain:
        return True
    return all(World(world | {bound[0].name: i}).value(check.condition) for i in range(12))


def agrees(result: Trades | Fills, world: World, answer: Any, scope: Scope) -> bool:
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
