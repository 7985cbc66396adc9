"""What stands in for state that earlier calls have left.

It is unknown, as the clock is: free to update and to log, until a decision or the result depends
on it. The stand-ins are put in the target's own variables for one run, and then taken out.
"""

import itertools
from collections.abc import Callable
from datetime import date, datetime, timedelta
from functools import partial
from numbers import Number
from types import BuiltinFunctionType, MethodWrapperType
from typing import Any

from smt.logic import terms
from smt.records.doubts import Doubt
from smt.symbolic.trace import Trace, active
from smt.symbolic.unfollowed import Unfollowed, unfollowed
from smt.symbolic.values.kept import NUMBERS, WRITES, Kept, KeptNumber
from smt.symbolic.values.numbers import SymbolicNumber
from smt.symbolic.values.proxy import (
    SymbolicReading,
    SymbolicText,
    concrete,
    is_proxy,
)
from smt.targets.snapshots import MISSING, Holder
from smt.targets.state import Watch

_READINGS = (date, datetime, timedelta)


class Memory:
    """The state of one target, around its followed runs."""

    def __init__(self, watch: Watch) -> None:
        self.watch = watch
        self.changed: list[str] = []  # variables that were not known to change
        self.doubt: Doubt | None = None
        self._trace: Trace | None = None
        self._live: list[tuple[Holder, str, Any]] = []
        self._objects: dict[int, Kept] = {}
        self._cache_uses: list[object] = []

    def stand_in(self, trace: Trace) -> None:
        self.put_back()
        self.changed, self.doubt = [], None  # an attempt that is begun again was cut short
        self._trace, trace.memory, self._objects = trace, self, {}
        self._live = [(holder, slot, holder.get(slot)) for holder, slot in self.watch.survey.kept]
        self._cache_uses = [cached.cache_info()[:2] for cached in self.watch.survey.caches]
        for holder, slot, value in self._live:
            is_real = self.watch.starts_as_imported(holder, slot)
            holder.put(
                slot, holder.slots[slot] if is_real else self._stand_in_for(holder, slot, value)
            )

    def put_back(self) -> None:
        if self._trace is None:
            return
        retyped = []
        for holder, slot, value in self._live:
            left = holder.get(slot)
            if self._is_always_whole(holder, slot) and not _is_whole(left):
                retyped.append(f"type({holder.name_of(slot)})")
            sort = _sort_of(holder.slots.get(slot, MISSING))
            if left is MISSING or sort not in (None, _sort_of(left)):
                self.doubt = self.watch.doubt(holder.name_of(slot))
            if left is not value:
                holder.put(slot, value)
        for cached, uses in zip(self.watch.survey.caches, self._cache_uses):
            name = f"{cached.__module__}.{cached.__qualname__}"
            if cached.cache_info()[:2] != uses:  # compiled code called it, behind the model
                cached.cache_clear()
                if self.watch.survey.is_ignored(name):
                    self.watch.ignored.add(name)
                else:
                    self.doubt = self.watch.doubt(name)
        for name in self._trace.kept:
            del self._trace.model[name]
        self._trace = None
        self.changed = self.watch.changes(undo=True) + retyped

    def unknown(self, name: str, value: Any) -> Any:
        """A value that earlier calls have chosen."""
        assert self._trace
        variable = f"kept{len(self._trace.kept)}.outside"
        self._trace.kept[variable] = unfollowed(partial(self.watch.doubt, name))
        self._trace.model[variable] = value if type(value) is int else 0
        if type(value) is int:
            return SymbolicNumber(value, terms.variable(variable))
        kind = SymbolicText if type(value) is str else SymbolicReading
        reading = kind(value, [(terms.variable(variable), 0)], "")
        reading.size_ = 2.0**64
        return reading

    def object_for(self, real: Any, name: str) -> Kept:
        return self._objects.setdefault(id(real), Kept(real, name, type(real)))

    def emptied(self, kept: Kept) -> None:
        """After `clear()`, nothing is left of earlier calls."""
        active.trace.effects += 1
        with Unfollowed():
            if kept.real_ is not None:
                empty = kept.real_.copy()
                empty.clear()
                for holder, slot, _ in self._live:
                    if holder.get(slot) is kept:
                        holder.put(slot, empty)
        kept.kind_ = None

    def at_any_time(self, call: Callable[[], Any]) -> Any:
        """For code whose result is used in later calls, where this call's writes do not hold."""
        with Unfollowed():
            before = [holder.get(slot) for holder, slot, _ in self._live]
            given = [self._stand_in_for(*place) for place in self._live]
            for (holder, slot, _), value in zip(self._live, given):
                holder.put(slot, value)
        try:
            return call()
        finally:
            with Unfollowed():
                for place, old, new in zip(self._live, before, given):
                    is_written = place[0].get(place[1]) is not new
                    place[0].put(place[1], self._stand_in_for(*place) if is_written else old)

    def _stand_in_for(self, holder: Holder, slot: str, value: Any) -> Any:
        name, sort = holder.name_of(slot), _sort_of(holder.slots.get(slot, MISSING))
        if sort is None or sort is not _sort_of(value):
            kept = Kept(None if value is MISSING else value, name, None)
            kept.may_be_absent_ = slot not in holder.slots
            return kept
        if sort is Number and not (self._is_always_whole(holder, slot) and _is_whole(value)):
            return KeptNumber(self.unknown(name, value), name, Number)
        if sort in (Number, str, *_READINGS):
            return self.unknown(name, value)
        return self.object_for(value, name)

    def _is_always_whole(self, holder: Holder, slot: str) -> bool:
        """Until a call leaves another kind of number there. Then the search starts again."""
        is_retyped = f"type({holder.name_of(slot)})" in self.watch.survey.known
        return type(holder.slots.get(slot)) is int and not is_retyped


def _is_whole(value: Any) -> bool:
    return not issubclass(type(value), Kept) and type(concrete(value)) is int


def _sort_of(value: Any) -> type | None:
    """What a variable is taken to hold in every call, if it starts with this."""
    if issubclass(type(value), Kept):
        return value.kind_ or _sort_of(value.real_)
    kind = type(concrete(value))
    if kind.__module__.startswith("smt.symbolic") and not is_proxy(value):
        kind = value.__class__
    if kind in NUMBERS:
        return Number
    modelled = (str, itertools.count, BuiltinFunctionType, MethodWrapperType, *_READINGS, *WRITES)
    return kind if kind in modelled else None
