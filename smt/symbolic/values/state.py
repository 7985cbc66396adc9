"""What stands in for state that earlier calls have left.

It is unknown, as the clock is: free to update and to log, until a decision or the result depends
on it. The stand-ins are put in the target's own variables for one run, and then taken out.
"""

import io
import itertools
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Callable
from datetime import date, datetime, timedelta
from functools import partial
from types import BuiltinFunctionType, FrameType, MethodWrapperType
from typing import Any, NoReturn

from smt.logic import terms
from smt.records.doubts import Doubt
from smt.symbolic.trace import Trace, active
from smt.symbolic.unfollowed import Unfollowed, unfollowed
from smt.symbolic.values.numbers import SymbolicNumber
from smt.symbolic.values.operands import NUMBER_TYPES
from smt.symbolic.values.proxy import (
    Proxy,
    Source,
    SymbolicReading,
    SymbolicText,
    concrete,
    is_proxy,
)
from smt.targets.snapshots import MISSING, Holder
from smt.targets.state import Watch

_NUMBERS = NUMBER_TYPES - {bool}
_READINGS = (date, datetime, timedelta)
_DICTS = (dict, OrderedDict, defaultdict, Counter)
_CONTAINERS = (list, deque, set, *_DICTS)
_STREAMS = (io.StringIO, io.BytesIO, io.TextIOWrapper, io.BufferedWriter)
# The methods that only put something in. They give nothing back, and no content makes them fail.
_WRITES: dict[type, tuple[str, ...]] = {
    list: ("append", "extend"),
    deque: ("append", "appendleft", "extend"),
    set: ("add", "discard", "update"),
    bytearray: ("extend",),
    **dict.fromkeys(_DICTS, ("update",)),
    **dict.fromkeys(_STREAMS, ("write", "writelines", "flush")),
}


class Kept(Proxy):
    """An object that may be written to. Whatever else is asked of it stops the run."""

    __slots__ = ("kind_", "may_be_absent_", "name_", "next_", "real_")

    def __init__(self, real: Any, name: str, kind: type | None) -> None:
        self.real_, self.name_ = real, name
        self.kind_ = kind  # its type, if that is the same in every call
        self.next_: Any = None
        self.may_be_absent_ = False

    @property
    def value_(self) -> Any:
        self._read()

    def _read(self, *args: object, **kwargs: object) -> NoReturn:
        active.trace.refuse_outside(self.sources_()[0][0])
        raise AssertionError

    __bool__ = __hash__ = __len__ = __iter__ = __contains__ = __delitem__ = _read
    __enter__ = __exit__ = __copy__ = __deepcopy__ = _read

    def sources_(self) -> list[Source]:
        return [(active.trace.memory.unknown(self.name_, 0).term_, 0)]

    def spoken_(self, to: FrameType | None = None) -> Any:
        shown = "" if self.kind_ else self.real_  # a record of every call would be long
        return SymbolicReading(shown, self.sources_(), "").spoken_(to)

    def length_(self) -> Any:
        return self._number(0) if self.kind_ in _CONTAINERS else self._read()

    def __next__(self) -> Any:
        if self.kind_ is not itertools.count:
            self._read()
        active.trace.effects += 1
        start, _, step = repr(self.real_).removeprefix("count(").rstrip(")").partition(", ")
        if not all(text.lstrip("-").isdigit() for text in (start, step or "1")):
            self._read()
        self.next_ = self._number(int(start)) if self.next_ is None else self.next_ + int(step or 1)
        return self.next_

    def __call__(self, *args: Any) -> Any:
        if self.kind_ not in (BuiltinFunctionType, MethodWrapperType):
            self._read()
        owner = active.trace.memory.object_for(self.real_.__self__, self.name_)
        return getattr(owner, self.real_.__name__)(*args)

    def __getattr__(self, name: str) -> Any:
        if name in _WRITES.get(self.kind_, ()):  # type: ignore[arg-type]
            return lambda *args, **kwargs: self._write(name, *args)
        if name == "clear" and self.kind_ in _CONTAINERS:
            return partial(active.trace.memory.emptied, self)
        if name in ("get", "setdefault") and self.kind_ in _DICTS:
            return lambda key, default=None: self._entry(default)
        return self._read()

    def __getitem__(self, key: Any) -> Any:
        factory = int if self.kind_ is Counter else None
        if self.kind_ is defaultdict:
            factory = self.real_.default_factory
        if factory is None:  # whether it raises depends on what earlier calls have left
            self._read()
        return self._entry(factory() if factory in (*_NUMBERS, list, set) else None)

    def __setitem__(self, key: Any, value: Any) -> None:
        if self.kind_ not in _DICTS:
            self._read()

    def _entry(self, default: Any) -> Any:
        if type(default) in _NUMBERS:
            return self._number(default)
        kind = next((k for k in (list, set) if issubclass(type(default), k)), None)
        return Kept(None, self.name_, kind)

    def _number(self, value: Any) -> Any:
        return active.trace.memory.unknown(self.name_, value)

    def _write(self, method: str, *args: Any) -> Any:
        if method in ("extend", "update", "writelines"):
            for source in args:
                if hasattr(type(source), "__next__"):
                    active.trace.effects += 1
                    deque(source, maxlen=0)
        return self._number(0) if method == "write" else None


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
        for holder, slot, value in self._live:
            left = holder.get(slot)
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
        self.changed = self.watch.changes(undo=True)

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
        if sort in (int, str, *_READINGS):
            return self.unknown(name, value)
        return self.object_for(value, name)


def _sort_of(value: Any) -> type | None:
    """What a variable is taken to hold in every call, if it starts with this. int is any number."""
    if type(value) is Kept:
        return value.kind_ or _sort_of(value.real_)
    kind = type(concrete(value))
    if kind.__module__.startswith("smt.symbolic") and not is_proxy(value):
        kind = value.__class__
    if kind in _NUMBERS:
        return int
    modelled = (str, itertools.count, BuiltinFunctionType, MethodWrapperType, *_READINGS, *_WRITES)
    return kind if kind in modelled else None
