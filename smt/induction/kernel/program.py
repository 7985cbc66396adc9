"""What is left of a mechanism once it is read: a tree of branches, checks and cut loops.

Each loop is cut at its head. What it changes becomes its slots, of which only the loop's invariants
are known. A path then leaves the loop, or runs the body once and ends at a `Back`.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from smt.induction.kernel.arms import Arm
from smt.logic.terms import Symbol, Term, negate

Path = tuple[bool, ...]


class Fact(NamedTuple):
    """A formula that holds whatever values the variables in `over` take."""

    body: Term
    over: tuple[Term, ...] = ()
    only_at: tuple[Term, ...] = ()  # if given, the search tries the first variable only at these
    about: tuple[Symbol, ...] = ()  # if given, the search passes over it unless one is in use


@dataclass(eq=False)
class Loop:
    where: str
    ends: bool  # it runs over a list, so it needs no measure
    entry: dict[Symbol, Term]  # each slot, and its value on arrival
    position: tuple[Path, int]  # of its head
    state: list[Any] = field(default_factory=list)  # the values in reach, for guessing from
    cursor: Any = None  # how far it is through which list, likewise


class Branch(NamedTuple):
    condition: Term


class Check(NamedTuple):
    """It must hold here, for all values of its bound variables."""

    condition: Term
    failure: str  # what cannot be ruled out if it does not
    where: str
    guess: Any = None  # the interpreter's choice that it justifies, if there are others to try
    arm: Arm | None = None  # it says that no market takes this, and lapses once one really has


class Define(NamedTuple):
    """Names for things that always exist, what is true of them, and how to work them out."""

    symbols: tuple[Symbol, ...]
    facts: tuple[Fact, ...]
    compute: Callable[[Any], None]


class Head(NamedTuple):
    loop: Loop


class Back(NamedTuple):
    loop: Loop
    values: dict[Symbol, Term]


class Result(NamedTuple):
    value: Any


Event = Branch | Check | Define | Head | Back | Result


@dataclass(eq=False)
class Task:
    """Checks with the same things known before them, and any loop head that follows them."""

    known: tuple[Fact | Loop, ...]
    symbols: frozenset[Symbol]  # those that have been named by now, the book's aside
    path: Path
    checks: list[Check] = field(default_factory=list)
    loop: Loop | None = None
    values: dict[Symbol, Term] = field(default_factory=dict)
    is_back: bool = False
    is_result: bool = False
    arm: Arm | None = None  # that of its only check


@dataclass
class Program:
    nodes: dict[Path, list[Event]]
    lemmas: list[Term]  # formulas that the interpreter took to hold of any orders at all

    @cached_property
    def arms(self) -> frozenset[Arm]:
        """Those that some market may take, as far as the reading alone can tell."""
        events = (event for events in self.nodes.values() for event in events)
        return frozenset(e.arm for e in events if isinstance(e, Check) and e.arm)

    def tasks(self) -> list[Task]:
        """New ones each time, which share nothing that can change but their loops."""
        found = self._tasks_from((), (), frozenset())
        return [task for task in found if task.checks or task.loop or task.is_result]

    def _tasks_from(
        self, path: Path, known: tuple[Fact | Loop, ...], symbols: frozenset[Symbol]
    ) -> Iterator[Task]:
        task = Task(known, symbols, path)
        for event in self.nodes[path]:
            if isinstance(event, Check) and event.arm:
                yield Task(known, symbols, path, [event], arm=event.arm)
            elif isinstance(event, Check):
                task.checks.append(event)
                if event.condition.is_ground:
                    known += (Fact(event.condition),)
            elif isinstance(event, Result):
                task.is_result = True
            elif isinstance(event, Back):
                task.loop, task.values, task.is_back = event.loop, dict(event.values), True
            elif isinstance(event, Branch):
                yield task
                for way, holds in ((True, event.condition), (False, negate(event.condition))):
                    yield from self._tasks_from((*path, way), (*known, Fact(holds)), symbols)
                return
            else:
                if isinstance(event, Head):
                    task.loop, task.values = event.loop, dict(event.loop.entry)
                    known, symbols = (*known, event.loop), symbols.union(event.loop.entry)
                else:
                    known, symbols = known + event.facts, symbols.union(event.symbols)
                yield task
                task = Task(known, symbols, path)
        yield task
