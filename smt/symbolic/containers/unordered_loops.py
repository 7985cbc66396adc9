"""A loop over items whose order is not on the path.

Its turns run in this market's order. That order stays off the path only if every other order would
have ended the same way: each turn may read what the loop does not change, change what it has itself
made, and add to a few kinds of collection that the loop does not read. Anything else is an effect.
Two turns that use the same key of a dict put their own order on the path, and no other.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from smt.symbolic.containers.ranks import Key, require_ascending
from smt.symbolic.trace import active

_sites_that_depended: set[object] = set()


class Loop:
    """Only one with a `site`, a `for` statement's place in the code, may add to collections."""

    def __init__(self, items: Iterable[Any], keys: list[Key], *, site: object = None) -> None:
        self.keys = keys
        self.turn: Key | None = None
        self.number = 0  # of the turn
        self.fresh: dict[int, object] = {}  # objects that its turns have made
        self.read: dict[int, object] = {}  # collections that it has looked at as a whole
        self.filled: dict[int, tuple[object, str]] = {}  # and those that it adds to, with how
        self.touched: dict[int, list[tuple[Any, int, str]]] = {}  # their keys, by turn and use
        self.notes: dict[int, Any] = {}
        self.added: list[Any] = []  # the Decimals that went into its sums
        self.depends_on_order = False
        self._followers: list[int] = []
        self._items, self._site = items, site
        self._trace = active.trace
        if site in _sites_that_depended:  # so that the run need not be made twice
            self._trace.leave_familiar_ground()
        self._effects, self._familiar = self._trace.effects, self._trace.familiar
        self._conditions = len(self._trace.conditions)

    def __enter__(self) -> Iterator[Any]:
        self._trace.loops.append(self)
        return self._turns()

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        if self in self._trace.loops:  # it was left early, and which turn did that matters
            self._trace.loops.remove(self)
            if error is None or isinstance(error, Exception):
                self._put_order_on_path()

    def _turns(self) -> Iterator[Any]:
        for number, item in enumerate(self._items):
            is_known = self._site is not None and number < len(self.keys)
            self.number, self.turn = number, self.keys[number] if is_known else None
            yield item
        self._trace.loops.remove(self)
        clashes = not self.read.keys().isdisjoint(self.filled)
        if self.depends_on_order or clashes or self._trace.effects != self._effects:
            self._put_order_on_path()

    def come_after(self, numbers: list[int]) -> None:
        """Put on the path that the present turn follows these, whose work it may see."""
        if self.turn is None:
            self.depends_on_order = True
            return
        # Turns that see others' objects may meet in one of them, by whichever keys they came.
        for number in sorted({*numbers, *self._followers[-1:]} - {self.number}):
            self._require([self.keys[number], self.turn])
        self._followers.append(self.number)

    def _require(self, keys: list[Key]) -> None:
        order = require_ascending(keys)
        if self._site is not None:
            _sites_that_depended.add(self._site)
        # The work is done already, in what may be a new order that the tracer should have seen.
        self._trace.needs_tracing |= self._familiar is not None and not order <= self._familiar

    def _put_order_on_path(self) -> None:
        trace = self._trace
        trace.effects += 1
        count = len(trace.conditions)
        self._require(self.keys)
        # The order comes before the branches that followed from it, or each would split it anew.
        known = list(trace.conditions)
        start = self._conditions
        trace.conditions = dict.fromkeys(known[:start] + known[count:] + known[start:count])


def made(value: Any) -> Any:
    for loop in active.trace.loops:
        loop.fresh[id(value)] = value
    return value


def changed(owner: Any) -> Any:
    """Note a change to an object. To one that this turn has made, it is no effect."""
    trace = active.trace
    if not (trace.loops and id(owner) in trace.loops[-1].fresh):
        trace.effects += 1
    return owner


def note_read(collection: object) -> None:
    for loop in active.trace.loops:
        loop.read[id(collection)] = collection


def turn_for(collection: object, how: str) -> Key | None:
    """The key of the present turn, if it may add to this collection with its order unobserved."""
    loops: list[Loop] = active.trace.loops
    if not loops or loops[-1].turn is None or id(collection) in loops[-1].fresh:
        return None
    if loops[-1].filled.setdefault(id(collection), (collection, how))[1] != how:
        return None
    for outer in loops[:-1]:
        outer.depends_on_order |= id(collection) not in outer.fresh
    return loops[-1].turn


def note_key(collection: object, key: Any, use: str) -> None:
    """Turns that use one key keep their order, unless all "read" it or all "add" it to a set."""
    for loop in active.trace.loops:
        if loop.depends_on_order or id(collection) in loop.fresh:
            continue
        touches = loop.touched.setdefault(id(collection), [])
        others = [(other, number, how) for other, number, how in touches if number != loop.number]
        if use == "write" or any(how != use for _, _, how in others):
            same = [(number, how) for other, number, how in others if other is key or other == key]
            if any(use == "write" or how != use for _, how in same):
                loop.come_after([number for number, _ in same])
        touches.append((key, loop.number, use))
