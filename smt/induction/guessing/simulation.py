"""Running a program on one real market: to compare it with Python, and to see its loops' states."""

from collections import defaultdict
from collections.abc import Callable
from itertools import product
from typing import NamedTuple

from smt.induction.kernel.program import (
    Back,
    Branch,
    Check,
    Define,
    Event,
    Head,
    Loop,
    Path,
    Program,
    Result,
)
from smt.induction.kernel.world import World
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

    def run(self, world: World, watch: Callable[[Event, World], None] | None = None) -> Ending:
        """`watch` is shown each definition once it is worked out, and each check of an arm."""
        path: Path = ()
        position = turns = 0
        while True:
            event = self.program.nodes[path][position]
            position += 1
            if isinstance(event, Branch):
                path, position = (*path, bool(world.value(event.condition))), 0
            elif isinstance(event, Define):
                event.compute(world)
                if watch:
                    watch(event, world)
            elif isinstance(event, Check) and event.arm:
                if watch:
                    watch(event, world)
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
    if check.guess is None or len(bound) > 3 or any(symbol.domain for symbol in bound):
        return True
    names = [symbol.name for symbol in bound]
    tried = product(range(12 if len(names) == 1 else 6), repeat=len(names))
    return all(World(world | dict(zip(names, each))).value(check.condition) for each in tried)
