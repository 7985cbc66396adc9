"""Noticing the variables that a target changes from one call to the next.

A result about single calls says nothing about code that remembers the last one. The target runs
unmodified, and compiled code writes as well, so a write shows as a difference in one of the places
that the code names.
"""

import decimal
import gc
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain
from types import FrameType, FunctionType, ModuleType
from typing import Any

from smt.records.doubts import Doubt, kept_state
from smt.targets import limits, origins
from smt.targets.late_imports import resume_profiler
from smt.targets.snapshots import (
    CONTAINERS,
    MISSING,
    VALUES,
    Holder,
    Opaque,
    are_identical,
    attributes_of,
    is_inert,
    make_of,
)
from smt.targets.survey import Survey

_GLANCE = 4000  # references that are compared after every call, on average
_LARGE = 500
_CALLS_HEARD_IN_FULL = 20


class Watch:
    """`known` variables are expected to change. `ignored` ones are put back after each call."""

    def __init__(
        self, function: object, known: tuple[str, ...] = (), ignored: tuple[str, ...] = ()
    ) -> None:
        self.survey = Survey(known, ignored)
        self.survey.add_root(function)
        self.ignored: set[str] = set()  # the variables that have changed, and were put back
        self._is_first_call = False
        self._in_dependency: set[str] = set()
        self._near, self._far, self._with_kept = _Group([]), _Group([]), list[Holder]()
        self._grouped = (0, 0)
        self._calls = self._calls_since_far = 0
        self._surroundings = _surroundings()
        self._module_count = len(sys.modules)

    def call(self, function: Callable[..., Any], arguments: list[Any]) -> Any:
        """Call the unmodified target, and take in each function of a dependency as it starts."""
        survey, codes = self.survey, self.survey.codes
        # What changed between calls was not the target's doing.
        self._surroundings = _surroundings()
        for holder, slot in survey.kept if self._is_first_call else ():
            if self.starts_as_imported(holder, slot):
                holder.put(slot, holder.slots[slot])
        if not survey.has_dependencies:
            return function(*arguments)
        self._calls += 1
        may_leave = self._calls > _CALLS_HEARD_IN_FULL

        def on_event(frame: FrameType, event: str, arg: object) -> None:
            if event == "call" and id(frame.f_code) not in codes:
                if origins.is_bulk_library(frame.f_globals.get("__name__")):
                    if may_leave:  # listening would double the time that pandas takes
                        sys.setprofile(None)
                else:
                    with limits.paused():
                        survey.add_code(frame.f_code, frame.f_globals)

        outer = sys.getprofile()
        sys.setprofile(on_event)
        try:
            return function(*arguments)
        finally:
            resume_profiler(outer)

    def changes(self, *, undo: bool = False, everywhere: bool = False) -> list[str]:
        """The variables, other than known ones, that have changed. Harmless changes are undone."""
        self._calls_since_far += 1
        is_due = everywhere or self._calls_since_far * _GLANCE >= self._far.size
        if is_due:
            self._calls_since_far = 0
        groups = [self._near, self._far] if is_due else [self._near]
        if self._grouped == (len(self.survey.holders), len(self.survey.kept)):
            groups = [group for group in groups if group.differs()]
        else:
            groups = self._regroup()
        names = self._changed_surroundings()
        if groups or self._with_kept:
            suspects = chain(self._with_kept, *(group.holders for group in groups))
            changed = {holder: slots for holder in suspects if (slots := self._changes_of(holder))}
            names += self._name(changed)
            for holder in changed if undo or not names else ():
                holder.undo()
            for group in groups:
                group.remember()
        return names

    @contextmanager
    def as_first_call(self) -> Iterator[None]:
        """Each call starts with the values that the import left in the known variables."""
        self._is_first_call = True
        try:
            yield
        finally:
            self._is_first_call = False

    def starts_as_imported(self, holder: Holder, slot: str) -> bool:
        """Only a value can be had again as it was. Any other object has since been changed."""
        return self._is_first_call and is_inert(holder.slots.get(slot, MISSING))

    def may_vary(self) -> bool:
        """Whether two calls on one market could differ, other than by random draws."""
        return bool(self.survey.names_a_clock or self.survey.kept or self.survey.caches)

    def is_disturbed(self) -> bool:
        """In the middle of a call: whether anything but a known variable has been written."""
        now = _surroundings()
        changed = (name for name, before in self._surroundings.items() if now[name] != before)
        return not all(map(self.survey.is_ignored, changed)) or any(
            not self.survey.ignores(holder, slot)
            for holder in (*self._near.holders, *self._with_kept)
            for slot in self._changes_of(holder)
        )

    def made_by_calls(self) -> list[str]:
        """The known variables that do not exist before the first call."""
        return [h.name_of(slot) for h, slot in self.survey.kept if slot not in h.slots]

    @contextmanager
    def without_what_calls_made(self) -> Iterator[None]:
        made = [(h, slot, h.get(slot)) for h, slot in self.survey.kept if slot not in h.slots]
        made = [place for place in made if place[2] is not MISSING]
        for holder, slot, _ in made:
            holder.put(slot, MISSING)
        try:
            yield
        finally:
            for holder, slot, value in made:
                holder.put(slot, value)

    def doubt(self, name: str, read_at: str = "") -> Doubt:
        kept = (holder.name_of(slot) for holder, slot in self.survey.kept if holder.in_dependency)
        in_dependency = name in self._in_dependency or name in kept
        return kept_state(name, in_dependency=in_dependency, read_at=read_at)

    def _regroup(self) -> list["_Group"]:
        holders = self.survey.holders.values()
        self._grouped = len(holders), len(self.survey.kept)
        self._with_kept = [holder for holder in holders if holder.kept]
        near, far, room = list[Holder](), list[Holder](), _GLANCE
        # Variables come first. The rows of a large table are looked at less often.
        for holder in sorted(holders, key=lambda holder: not holder.is_root):
            size = _size(holder)
            fits = holder.is_namespace or holder.is_ignored or size <= min(room, _LARGE)
            if fits and not holder.kept:
                near.append(holder)
                room -= size
            elif not holder.kept:
                far.append(holder)
        self._near, self._far = _Group(near), _Group(far)
        return [self._near, self._far]

    def _changes_of(self, holder: Holder) -> list[str | None]:
        changed = holder.changes()
        for slot in filter(None, changed[:] if holder.is_namespace else ()):
            if slot not in holder.slots and type(module := holder.value[slot]) is ModuleType:
                holder.slots[slot] = module  # an import binds a submodule in its package
                changed.remove(slot)
        return changed

    def _name(self, changed: dict[Holder, list[str | None]]) -> list[str]:
        names, twins = set(), dict[int, int]()
        for holder, slots in changed.items():
            for slot in slots if _is_still_held(holder, changed) else ():
                places = [(holder, slot)] if slot else list(holder.slots_above())
                if self.survey.ignores(holder, slot):
                    self.ignored |= {owner.name_of(name) for owner, name in places}
                    continue
                names |= set() if places else {holder.name}
                for owner, name in places:
                    before = owner.slots.get(name, MISSING)
                    if self.survey.ignores(owner, name):
                        self.ignored.add(owner.name_of(name))
                    elif not (name in owner.kept or self._is_like(before, owner.get(name), twins)):
                        names.add(owner.name_of(name))
                        if owner.in_dependency:
                            self._in_dependency.add(owner.name_of(name))
        return sorted(names, key=lambda name: (len(name), name))

    def _is_like(self, before: Any, now: Any, twins: dict[int, int]) -> bool:
        """Whether `now` holds what `before` did, as a book that was emptied or made anew does.

        `twins` pairs the objects met so far: by `id(now)`, and the other way by `~id(before)`.
        """
        kind = type(now)
        if kind.__module__.startswith("smt.symbolic"):  # it stands in for a container
            kind = now.__class__ if issubclass(kind, CONTAINERS) else kind
        if type(before) is not kind:
            return False
        if kind in VALUES:
            return repr(before) == repr(now)
        holder = self.survey.holders.get(id(before))
        if holder is None or holder.is_root or kind in (FunctionType, object):
            return before is now
        if self._can_be_told_apart(holder, now) or holder.make != make_of(now):
            return False
        if id(now) in twins or ~id(before) in twins:  # what was shared must still be, and no more
            return twins.get(id(now)) == id(before)
        twins[id(now)], twins[~id(before)] = id(before), id(now)
        try:
            pairs = _paired_parts(holder, now)
        except Opaque:
            return False
        if pairs is not None and all(self._is_like(old, new, twins) for old, new in pairs):
            return True
        twins[id(now)] = 0  # for any other variable that holds it
        return False

    def _can_be_told_apart(self, holder: Holder, now: Any) -> bool:
        """`is` can tell a new object from the old one while another variable holds either."""
        before = holder.value
        has_alias = any(p.is_root and s and p.get(s) is before for p, s in holder.parents)
        return before is not now and (has_alias or self.survey.has_met(now))

    def _changed_surroundings(self) -> list[str]:
        earlier, self._surroundings = self._surroundings, _surroundings()
        if len(sys.modules) != self._module_count:
            self._module_count = len(sys.modules)
            del earlier["os.environ"]  # libraries set variables as they are imported
        changed = [name for name in earlier if earlier[name] != self._surroundings[name]]
        self.ignored.update(filter(self.survey.is_ignored, changed))
        return [name for name in changed if name not in self.ignored]


class _Group:
    """Holders that are compared all at once. Nearly all of that runs in C, as it must."""

    def __init__(self, holders: list[Holder]) -> None:
        self.holders, self.size = holders, sum(map(_size, holders))
        values = [h.value for h in holders if not issubclass(type(h.value), type | tuple)]
        values += filter(None, (attributes_of(h.value) or None for h in holders))
        self._objects = values
        self._dicts = [value for value in values if issubclass(type(value), dict)]
        self._sized = [value for value in values if type(value) in CONTAINERS]
        self._one_by_one = [h for h in holders if h.needs_reading()]
        self.remember()

    def remember(self) -> None:
        self._held, self._sizes = self._glance()

    def differs(self) -> bool:
        held, sizes = self._glance()
        if sizes != self._sizes or not are_identical(held, self._held):
            return True
        return any(holder.changes() for holder in self._one_by_one)

    def _glance(self) -> tuple[list[Any], list[int]]:
        held = gc.get_referents(*self._objects)
        held += chain.from_iterable(map(dict.keys, self._dicts))
        return held, list(map(len, self._sized))


def _paired_parts(holder: Holder, now: Any) -> list[tuple[Any, Any]] | None:
    """Each thing that it held, beside what `now` has in that place. None if they do not line up."""
    slots, items, hidden = holder.read(now)
    same_sizes = (len(slots), len(items)) == (len(holder.slots), len(holder.items))
    if not (same_sizes and hidden == holder.hidden) or (holder.kept and now is not holder.value):
        return None
    pairs = [(holder.slots.get(name, MISSING), new) for name, new in slots.items()]
    return [*pairs, *zip(holder.items, items)]


def _size(holder: Holder) -> int:
    hidden = len(holder.hidden) // 50 if isinstance(holder.hidden, bytes | str) else 0
    return 1 + len(holder.slots) + len(holder.items) + hidden


def _is_still_held(holder: Holder, changed: dict[Holder, list[str | None]]) -> bool:
    pending, seen = [holder], {id(holder)}
    for inner in pending:
        if inner.is_root:
            return True
        for parent, slot in inner.parents:
            is_cut = slot is not None and slot in changed.get(parent, ())
            if not is_cut and id(parent) not in seen:
                seen.add(id(parent))
                pending.append(parent)
    return False


def _surroundings() -> dict[str, object]:
    """State that the standard library holds for the target."""
    context = decimal.getcontext()
    settings = context.prec, context.rounding, context.Emin, context.Emax, context.traps.copy()
    return {"decimal.getcontext()": settings, "os.environ": vars(os.environ)["_data"].copy()}
