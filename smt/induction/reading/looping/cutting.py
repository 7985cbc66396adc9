"""Cutting a loop: forget what it changes, and then either leave it or run its body once.

What it changes is found by trial. When the end of the body shows a change that the plan lacks, the
plan grows and the loop is read again. So the last reading has forgotten all that can change.
"""

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple, NoReturn

from smt.induction.kernel.book import SIDES, VOLUME
from smt.induction.kernel.program import Back, Head, Loop
from smt.induction.reading.containers.totals import side_total
from smt.induction.reading.core.errors import EndOfPath, Restart, Unsupported
from smt.induction.reading.core.machine import Floor, LoopKey, Machine, Plan
from smt.induction.reading.core.merging import is_newer
from smt.induction.reading.core.unify import (
    Leaf,
    Mismatch,
    blank,
    coerce,
    join,
    leaves,
    mapped,
    nodes,
    shape,
)
from smt.induction.reading.core.values import (
    Either,
    Handle,
    Lookup,
    Lost,
    Mark,
    Member,
    Owned,
    Place,
    Stale,
    Stream,
    Value,
    born,
)
from smt.induction.reading.core.values import Iterator as PythonIterator
from smt.logic.terms import INDEX, Symbol, Term, apply, variable


def repeat(
    m: Machine, turn: Callable[[], None], *, ends: bool = False, cursor: Any = None
) -> NoReturn:
    """`turn` runs the loop once, or raises to leave it. `cursor` is a place and its run."""
    if m.guards is not None:
        raise Unsupported(
            "a loop that carries values from turn to turn, within a comprehension or a key"
        )
    if m.reads is not None:  # the path that leaves does not see what the body reads
        m.reads |= m.store | m.reads
    cut = _Cut(m)
    entry = cut.forget()
    if m.is_recording:
        loop = m.loops[cut.key] = Loop(m.where, ends, entry, (m.taken, len(m.events)))
        loop.state = [*_in_reach(m, cut.plan), *(m.sums[s] for s in entry if s in m.sums)]
        loop.cursor = cursor and (m.store[cursor[0]], cursor[1])
    m.events.append(Head(m.loops[cut.key]))
    with m.setting(floors=[*m.floors, Floor(cut.start, is_summarised=False)]):
        turn()
    m.events.append(Back(m.loops[cut.key], cut.values_after()))
    raise EndOfPath


class _Change(NamedTuple):
    old: Leaf
    new: Term


class _Cut:
    def __init__(self, m: Machine) -> None:
        self.m, self.where = m, m.where
        self.key: LoopKey = m.taken, m.tick()
        self.plan, self.start = m.plans.setdefault(self.key, Plan()), m.serial
        self.head: dict[Place, Value] = {}
        self.slots: dict[tuple[int, Term], Term] = {}
        self.summed: list[Symbol] = []

    def forget(self) -> dict[Symbol, Term]:
        """Put slots in the store for all that the loop changes. Returns their values on arrival."""
        m, plan = self.m, self.plan
        for place in sorted(plan.stale, key=repr):
            if place not in plan.revived:
                m.store[place] = Stale(self.key)
            elif isinstance(m.store.get(place), Stale | Lost) or place not in m.store:
                m.store[place] = Mark.UNBOUND  # reading that fails a check, so it can hide nothing
        for place in plan.owned:
            left_behind = Lost(self._lost("a container that a loop replaces"))
            m.store[place] = self._unfolded(m.read(place), left_behind)
        for place, like in plan.shapes.items():
            if isinstance(like, Lost):
                m.store[place] = like
                continue
            value = coerce(m.read(place) if place in m.store else Mark.ABSENT, blank(like))
            m.store[place] = mapped(value, partial(self._slot, place))
        self.head = dict(m.store)
        for place in plan.owned:
            m.store[place] = self._folded(m.store[place])
        return self._with_sums({slot.data: term for (_, term), slot in self.slots.items()})

    def _slot(self, place: Place, leaf: Leaf) -> Term:
        """Parts that start alike and have always changed alike share a slot."""
        if (place, leaf.path) not in self.plan.labels:
            return leaf.term
        group, kind = self.plan.labels[place, leaf.path]
        if (group, leaf.term) not in self.slots:
            words = [place[1] if isinstance(place, tuple) else "", *leaf.path[-1:]]
            label = re.sub(r"[^A-Za-z]", "", "".join(map(str, words)))
            name = f"v{label}.{self.start}.{len(self.slots)}"
            slot = Symbol(name, leaf.domain, boolean=leaf.term.boolean, kind=kind)
            self.slots[group, leaf.term] = apply(slot, INDEX) if leaf.domain else variable(slot)
            in_ledger = "ledger" in leaf.path or leaf.path[:1] in (("bids",), ("asks",))
            if leaf.domain in SIDES and kind == VOLUME and not in_ledger:
                self.summed.append(slot)
        return self.slots[group, leaf.term]

    def _with_sums(self, values: dict[Symbol, Term]) -> dict[Symbol, Term]:
        """Each array of quantities has one more slot, which holds its sum."""
        for array in self.summed:
            summed = variable(Symbol(f"{array.name}.total", kind=VOLUME))
            values[summed.data] = side_total(self.m, str(array.domain), values[array])
            self.m.sums[array] = summed
        return values

    def values_after(self) -> dict[Symbol, Term]:
        """Each slot's value at the end of the body, unless the plan has to grow first."""
        plan = self.plan
        stale, owned, shapes = set(plan.stale), list(plan.owned), _shapes(plan)
        try:
            places = list(self._changed_places())
        except (Unsupported, Restart):
            # This loop is not read again, so its other paths need the plan that its head had.
            plan.stale, plan.owned = stale, owned
            raise
        changes = {  # looking for them also adds to the plan
            (place, change.old.path): change
            for place, old, new in places
            for change in self._changes(place, old, new)
        }
        slots = self.slots.values()
        values = {old.term.data: new for old, new in changes.values() if old.term in slots}

        def is_foreseen(key: Any, old: Leaf, new: Term) -> bool:
            """It has a slot, which knows its kind, and all that share the slot end alike."""
            gains_a_kind = new.kind and not old.term.kind
            return key in plan.labels and values.get(old.term.data) is new and not gains_a_kind

        has_grown = (stale, owned, shapes) != (plan.stale, plan.owned, _shapes(plan))
        if not has_grown and all(is_foreseen(key, *change) for key, change in changes.items()):
            return self._with_sums(values)
        if plan.owned != owned:  # the objects that it gives up are no longer the loop's concern
            plan.shapes.clear()
        groups: dict[tuple[Term, Term, str | None], int] = {}
        plan.labels = {
            key: (groups.setdefault((old.term, new, old.domain), len(groups)), _kind(old.term, new))
            for key, (old, new) in changes.items()
            if key[0] in plan.shapes
        }
        raise Restart(self.key)

    def _changed_places(self) -> Iterator[tuple[Place, Value, Value]]:
        plan, taken = self.plan, set()
        for place, new in self.m.store.items():
            old = self.head.get(place, Mark.ABSENT)
            if born(place) > self.start or (new is old and place not in plan.shapes):
                continue
            if isinstance(plan.shapes.get(place), Lost) or (place in plan.stale - plan.revived):
                continue
            if isinstance(place, tuple):
                if old is Mark.ABSENT or isinstance(old, Stale | Lost):
                    plan.stale.add(place)
                    continue
                new = self.m.read(place) if isinstance(new, Stale) else new
                held = new.other if isinstance(new, Either) else new
                if isinstance(held, Handle) and held.place > self.start and held.place not in taken:
                    taken.add(held.place)
                    if place not in plan.owned:
                        plan.owned.append(place)
                    new = self._unfolded(new)
            yield place, old, new

    def _changes(self, place: Place, old: Value, new: Value) -> list[_Change]:
        name = place[1] if isinstance(place, tuple) else "a container"
        try:
            if is_newer(new, self.start):
                raise Unsupported(f"{name}, which keeps an object from one turn to the next")
            if isinstance(new, Lost):
                self.plan.shapes[place] = new
                return []
            like = join(old, new)
            if shape(like) != shape(old) or place not in self.plan.shapes:
                self.plan.shapes[place] = like
            old = coerce(old, blank(like))
            new = coerce(new, old)
        except Unsupported as error:
            reason = f"{name}, which changes type" if isinstance(error, Mismatch) else str(error)
            self.plan.shapes[place] = Lost(self._lost(reason))
            return []
        slots = {slot.data for slot in self.slots.values()}
        pairs = map(_Change, leaves(old), (leaf.term for leaf in leaves(new)))
        return [c for c in pairs if c.old.term is not c.new or c.old.term.symbols & slots]

    def _unfolded(self, value: Value, leaving: Lost | None = None) -> Value:
        """With the content in place of a handle. `leaving` is what any other holder then sees."""
        if isinstance(value, Either):
            return value.but(other=self._unfolded(value.other, leaving))
        if not isinstance(value, Handle):
            return value
        content = self.m.store[value.place]
        if isinstance(content, Member):
            return content
        if isinstance(content, PythonIterator | Stream | Lost):
            raise Unsupported("an iterator or a shared container that a loop replaces")
        if isinstance(content, Lookup) and content.cls is int:  # its reads are noted by its place
            raise Unsupported("a defaultdict of prices that a loop replaces")
        self.m.store[value.place] = leaving or content
        return Owned(content)

    def _folded(self, value: Value) -> Value:
        if isinstance(value, Either):
            return value.but(other=self._folded(value.other))
        return self.m.new(value.content) if isinstance(value, Owned) else value

    def _lost(self, what: str) -> str:
        return f"{what}, in the loop at {self.where}"


def _shapes(plan: Plan) -> dict[Place, Any]:
    return {place: shape(like) for place, like in plan.shapes.items()}


def _kind(old: Term, new: Term) -> str | None:
    return None if old.boolean else old.kind or new.kind


def _in_reach(m: Machine, plan: Plan) -> Iterator[Value]:
    places = [place for place in m.store if born(place) in m.frames]
    places += [p for p in plan.shapes if p not in places]
    for place in places:
        yield m.store[place]
        held = (n.place for n in nodes(m.store[place]) if isinstance(n, Handle | Member))
        places += [p for p in dict.fromkeys(held) if p not in places and p in m.store]
