"""A second look for state, which needs no list of places: all old objects, before and after.

It is too slow for each call, so it goes around many at once, and only looks where the survey does
not. Python and the libraries fill caches on first use, so their objects count only on a repeat.
"""

import gc
import io
import logging
import random
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from types import CellType, FunctionType, ModuleType
from typing import Any

from smt.targets import origins
from smt.targets.snapshots import CONTAINERS, VALUES, Holder, attributes_of, is_inert, is_table
from smt.targets.survey import CACHED_FUNCTION, Survey

_OWN, _DEPENDENCY, _PYTHON, _UNWATCHED = "own", "dependency", "Python", "unwatched"
_DATA = (*CONTAINERS, tuple, frozenset, CellType)
_CODE = (type, FunctionType, ModuleType)


class Heap:
    """Those objects that the project's own code holds, or with `whole`, all of them."""

    def __init__(self, survey: Survey, *, whole: bool) -> None:
        self._survey, self._whole = survey, whole
        self._holders: list[Holder] = []
        self._seen = {id(value): value for value in _accounted_for(survey)}
        self._pending = deque[tuple[Any, str]]()
        for roots in self._roots():
            self._pending += roots
            while self._pending:
                self._take(*self._pending.popleft())

    def changed(self) -> Iterator[str]:
        """The names of what is not as it was, and is not watched by the survey."""
        watched = {*self._survey.holders, *map(id, self._survey.generators)}
        for holder in self._holders:
            slots = []
            with suppress(Exception):
                slots = [] if id(holder.value) in watched else holder.changes()
            for slot in sorted(slots, key=str):
                if not (slot and _is_bookkeeping(holder, slot)):
                    yield holder.name_of(slot) if slot else holder.name

    def _roots(self) -> Iterator[Iterable[tuple[Any, str]]]:
        """Modules come first, since they give the best names."""
        modules = [(m, name) for name, m in list(sys.modules.items()) if type(m) is ModuleType]
        yield [root for root in modules if _owner(root[0]) == _OWN]
        own = (value for value in gc.get_objects() if _owner(value) == _OWN)
        yield [(value, _name(value)) for value in own]
        yield modules if self._whole else ()

    def _take(self, value: Any, name: str) -> None:
        kind = type(value)
        if kind in VALUES or id(value) in self._seen:
            return
        self._seen[id(value)], owner = value, _owner(value)
        if kind is CACHED_FUNCTION:  # its entries come and go, but none of them may change
            parts = gc.get_referents(value)
            inner = gc.get_referents(*(part for part in parts if type(part) is dict))
            self._pending += ((part, name) for part in (*parts, *inner) if type(part) is not dict)
        elif self._is_looked_into(value, owner):
            is_module = issubclass(kind, ModuleType)
            held = attributes_of(value) if is_module else value
            with suppress(Exception):  # among all objects, some cannot be read
                self._hold(Holder(held, name, is_namespace=is_module))
            if kind is FunctionType:
                self._take_surroundings(value, name)

    def _is_looked_into(self, value: Any, owner: str) -> bool:
        if owner == _OWN or type(value) in _DATA or is_table(value):
            return True
        if owner == _UNWATCHED or is_inert(value) or type(value) is FunctionType:
            return owner == _DEPENDENCY and self._whole
        kind = type(value)
        return self._whole or not (issubclass(kind, _CODE) or _is_written_in_python(kind))

    def _hold(self, holder: Holder) -> None:
        self._holders.append(holder)
        slots = (item for item in holder.slots.items() if not _is_bookkeeping(holder, item[0]))
        self._pending += ((part, holder.name_of(slot)) for slot, part in slots)
        self._pending += ((part, holder.name) for part in holder.items if type(part) not in VALUES)

    def _take_surroundings(self, function: Any, name: str) -> None:
        cells = zip(function.__code__.co_freevars, function.__closure__ or ())
        self._pending += ((cell, f"{name}.{variable}") for variable, cell in cells)
        namespace = function.__globals__  # that of a function that was pickled has no module
        home = getattr(sys.modules.get(function.__module__), "__dict__", None)
        if namespace is not home and id(namespace) not in self._seen:
            self._seen[id(namespace)] = namespace
            self._hold(Holder(namespace, str(function.__module__), is_namespace=True))


def _accounted_for(survey: Survey) -> Iterator[Any]:
    """What the known variables hold, and what only logging and imports change."""
    yield from (sys.modules, vars(random)["_inst"])
    pending, seen = [holder.get(slot) for holder, slot in survey.kept], set()
    handlers = filter(None, (handler() for handler in vars(logging)["_handlerList"]))
    pending += (vars(handler).get("queue") for handler in handlers if _owner(handler) != _OWN)
    for value in pending:
        if id(value) not in seen and not issubclass(type(value), _CODE):
            seen.add(id(value))
            yield value
            pending += gc.get_referents(value)


def _is_bookkeeping(holder: Holder, slot: str) -> bool:
    """What is private to one of Python's own modules or classes is Python's own affair."""
    value = holder.value
    if holder.is_namespace and type(value.get(slot)) is ModuleType:  # an import has bound it
        return True
    if not slot.startswith("_"):
        return False
    if holder.is_namespace:
        return _owner_of_module(value.get("__name__")) == _PYTHON
    return issubclass(type(value), type) and _owner(value) == _PYTHON


def _owner(value: Any) -> str:
    kind = type(value)
    if kind is FunctionType:
        return _owner_of_file(value.__code__.co_filename, str(value.__globals__.get("__name__")))
    if issubclass(kind, ModuleType):
        return _owner_of_module(attributes_of(value).get("__name__"))
    return _owner_of_class(value if issubclass(kind, type) else kind)


def _owner_of_class(kind: type) -> str:
    try:
        module = type.__getattribute__(kind, "__module__")
    except AttributeError:
        module = None
    owner = _owner_of_module(module if type(module) is str else None)
    only_writes = owner == _PYTHON and issubclass(kind, io.IOBase | logging.Handler)
    return _UNWATCHED if only_writes else owner


@cache
def _owner_of_module(name: object) -> str:
    module = sys.modules.get(str(name))
    filename = vars(module).get("__file__") if type(module) is ModuleType else None
    if not isinstance(filename, str):
        is_pythons = str(name).partition(".")[0] in sys.stdlib_module_names
        filename = "<frozen built-in>" if is_pythons else "<unknown>"
    return _owner_of_file(filename, str(name))


@cache
def _owner_of_file(filename: str, module: str) -> str:
    if origins.is_bulk_library(module) or module.partition(".")[0] in ("dsa", "smt"):
        return _UNWATCHED
    if origins.is_standard(filename):
        return _PYTHON
    return _OWN if origins.is_users(filename) else _DEPENDENCY


def _is_written_in_python(kind: type) -> bool:
    return any(type(attribute) is FunctionType for attribute in vars(kind).values())


def _name(value: Any) -> str:
    named = value if isinstance(value, type | FunctionType) else type(value)
    name = f"{named.__module__}.{named.__qualname__}".replace(".<locals>", "")
    return name if named is value else f"{name}()"
