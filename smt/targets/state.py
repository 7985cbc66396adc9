"""Noticing state that a target keeps from one call to the next.

A result about single calls says nothing about code that remembers the last one.
"""

import array
import decimal
import functools
import gc
import io
import itertools
import logging
import os
import random
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from contextvars import ContextVar
from operator import is_
from types import CellType, CodeType, FrameType, FunctionType, GeneratorType, ModuleType
from typing import Any

from smt.targets import origins

_VALUES = (int, float, complex, str, bytes, type(None))
_IGNORED = (CodeType, FrameType, logging.Filterer, logging.LoggerAdapter, io.TextIOWrapper)
_BUFFERS = (bytearray, array.array, itertools.count)
_OTHER_BUFFERS = (io.StringIO, GeneratorType, ContextVar, logging.Logger)
_LOGGER_FIELDS = {*vars(logging.Logger("")), "manager"}
_CACHED_FUNCTION = type(functools.cache(len))
_DISPATCH_CACHES = ("dispatch_cache", "cache_token")
_IMPORT_MACHINERY = frozenset(
    {"__builtins__", "__spec__", "__loader__", "__warningregistry__", "__slotnames__"}
    | {"__annotations__", "__dataclass_fields__", "__orig_bases__", "_abc_impl", "__weakref__"}
    | {"__dict__", "_value2member_map_"}
)


class _Contents(dict[str, object]):
    """It keeps all that a name was given, since two mechanisms may have modules of one name."""

    def __init__(self) -> None:
        self.every: dict[str, list[object]] = {}

    def __setitem__(self, name: str, value: object) -> None:
        super().__setitem__(name, value)
        if type(value) is not str or value != name:  # else it is only the same thing again
            self.every.setdefault(name, []).append(value)


class Watch:
    """Everything that a function can reach, and what it held when last looked at."""

    def __init__(self, function: object) -> None:
        self._roots: dict[int, tuple[str, object]] = {0: ("the target", function)}
        self._module_count = 0
        self.generators: list[Any] = []  # of random numbers: reseeded for each call, not watched
        self.codes: list[CodeType] = []
        self.contents = _Contents()
        self._surroundings = _surroundings()
        self._with_every_module = function is not None
        self._take_in_modules()
        self._survey()

    @staticmethod
    def covers(namespace: dict[str, Any]) -> bool:
        """Whether a module is watched even if the function holds no reference to it."""
        return _is_watched(namespace) and origins.is_project(str(namespace.get("__file__")))

    def include(self, namespaces: Iterable[dict[str, Any]]) -> None:
        """Watch these modules' globals too, from now on."""
        count = len(self._roots)
        for namespace in namespaces:
            filename = str(namespace.get("__file__"))
            if not (origins.is_standard(filename) or origins.is_harness(filename)):
                self._roots.setdefault(id(namespace), (str(namespace.get("__name__")), namespace))
        if len(self._roots) != count:
            self._survey()

    def change(self) -> str | None:
        """The name of something that has changed since the last look."""
        now = self._glance()
        held, sizes, buffers = self._seen
        name = None
        if (
            len(now[0]) != len(held)
            or now[1:] != (sizes, buffers)
            or not all(map(is_, now[0], held))
        ):
            before, modules = self.contents.every, self._modules
            self._survey()
            names = before.keys() | self.contents.every.keys()
            changed = [n for n in names if before.get(n) != self.contents.every.get(n)]
            # An import inside a function binds a submodule in its package. That is not state.
            imported = tuple(f"{module}." for module in self._modules - modules - before.keys())
            changed = [n for n in changed if n in before or not f"{n}.".startswith(imported)]
            name = min(changed, key=lambda n: ("the cache of" not in n, len(n), n), default=None)
        earlier, self._surroundings = self._surroundings, _surroundings()
        if len(sys.modules) != self._module_count:
            self._take_in_modules()
            del earlier["os.environ"]  # libraries set variables as they are imported
        return name or next((n for n in earlier if earlier[n] != self._surroundings[n]), None)

    def _take_in_modules(self) -> None:
        self._module_count = len(sys.modules)
        namespaces = [vars(m) for m in list(sys.modules.values()) if isinstance(m, ModuleType)]
        self.include(filter(self.covers, namespaces) if self._with_every_module else ())

    def _glance(self) -> tuple[list[Any], list[int], list[object]]:
        # Nearly all of this runs in C, as it must: it happens after every call.
        held = gc.get_referents(*self._holders)
        held += itertools.chain.from_iterable(self._dicts)
        return held, list(map(len, self._sized)), list(map(_buffer_contents, self._buffers))

    def _survey(self) -> None:
        self._holders: list[object] = []
        self._dicts: list[dict[Any, Any]] = []
        self._sized: list[Any] = []
        self._buffers: list[object] = []
        self._modules: set[str] = set()
        self.generators, self.codes, self.contents = [], [], _Contents()
        names: dict[int, str] = {}
        pending = deque(self._roots.values())
        while pending:
            name, value = pending.popleft()
            if isinstance(value, _VALUES):
                self.contents[name] = (type(value), value if value == value else "nan")
            elif id(value) in names:
                self.contents[name] = names[id(value)]
            else:
                names[id(value)] = name
                self.contents[name] = type(value)
                pending += self._parts(name, value)
        self._seen = self._glance()

    def _parts(self, name: str, value: Any) -> Iterator[tuple[str, object]]:
        kind = type(value)
        if isinstance(value, random.Random) or str(kind.__module__).startswith("numpy.random"):
            if hasattr(value, "seed") or hasattr(value, "bit_generator"):
                self.generators.append(value)
        elif isinstance(value, (*_BUFFERS, *_OTHER_BUFFERS)) or _is_table(value):
            self._buffers.append(value)
            self.contents[name] = _buffer_contents(value)
        elif isinstance(value, ModuleType):
            if _is_watched(vars(value)):
                self._modules.add(value.__name__)
                yield value.__name__, vars(value)
        elif isinstance(value, FunctionType):
            if _is_watched(value.__globals__):
                self.codes.append(value.__code__)
                yield value.__module__, value.__globals__
                yield from ((name, vars(value)), (f"{name}'s defaults", value.__defaults__))
                yield f"{name}'s keyword defaults", value.__kwdefaults__
            variables = value.__code__.co_freevars
            for variable, cell in zip(variables, value.__closure__ or ()):
                if variable not in _DISPATCH_CACHES or value.__globals__ is not vars(functools):
                    yield f"{name}.{variable}", cell
        elif isinstance(value, type):
            module = sys.modules.get(value.__module__)
            if module is None or value.__module__ == "__main__" or _is_watched(vars(module)):
                yield from (
                    (name, gc.get_referents(vars(value))[0]),
                    (f"{name}'s bases", value.__bases__),
                )
        elif kind is _CACHED_FUNCTION:
            self._buffers.append(value)
            self.contents[f"the cache of {name}"] = _buffer_contents(value)
            yield from self._data(f"the cache of {name}", value)
        elif not isinstance(value, _IGNORED) and not _is_machinery(kind):
            yield from self._data(name, value)

    def _data(self, name: str, value: Any) -> Iterator[tuple[str, object]]:
        if isinstance(value, dict | list | set | deque):
            self._sized.append(value)
            self.contents[name] = (type(value), len(value) if type(value) is not dict else None)
        if isinstance(value, dict):
            self._dicts.append(value)
            for index, (key, item) in enumerate(list(dict.items(value))):
                if type(key) is not str:
                    yield from ((f"{name}[{index}]", item), (f"{name}[key {index}]", key))
                elif key not in _IMPORT_MACHINERY:
                    yield f"{name}.{key}", item
        attributes = None
        with suppress(Exception):
            attributes = object.__getattribute__(value, "__dict__")
        if type(attributes) is dict:
            yield f"{name}.__dict__" if isinstance(value, dict | list) else name, attributes
        if not isinstance(value, tuple | frozenset):
            self._holders.append(value)
        if isinstance(value, Iterator):
            self._buffers.append(value)
            self.contents[name] = _buffer_contents(value)
        if not isinstance(value, dict):
            parts = [part for part in gc.get_referents(value) if part is not attributes]
            sole = isinstance(value, CellType)
            yield from ((name if sole else f"{name}[{i}]", part) for i, part in enumerate(parts))


def _surroundings() -> dict[str, object]:
    """State that the standard library holds for the target."""
    context = decimal.getcontext()
    settings = context.prec, context.rounding, context.Emin, context.Emax, context.traps.copy()
    return {"the decimal context": settings, "os.environ": vars(os.environ)["_data"].copy()}


def _is_watched(namespace: dict[str, Any]) -> bool:
    name, filename = str(namespace.get("__name__")), namespace.get("__file__")
    if origins.is_bulk_library(name) or name.partition(".")[0] in ("dsa", "smt"):
        return False
    if name in sys.builtin_module_names or vars(sys.modules["__main__"]) is namespace:
        return False
    return filename is None or not origins.is_standard(str(filename))


def _is_machinery(kind: type) -> bool:
    module = str(kind.__module__)
    return origins.is_bulk_library(module) or module.startswith(
        ("typing", "smt.workers", "smt.targets", "_frozen")
    )


def _is_table(value: object) -> bool:
    return type(value).__name__ in ("ndarray", "DataFrame", "Series")


def _buffer_contents(value: Any) -> object:
    """The state of an object that keeps it out of the garbage collector's sight."""
    if isinstance(value, _BUFFERS):
        return repr(value)
    if type(value) is _CACHED_FUNCTION:
        return value.cache_info().currsize
    if isinstance(value, logging.Logger):
        return [(k, repr(v)) for k, v in vars(value).items() if k not in _LOGGER_FIELDS]
    if isinstance(value, ContextVar):
        return repr(value.get(None))
    if isinstance(value, io.StringIO):
        return value.closed or value.getvalue()
    if isinstance(value, GeneratorType):
        frame = value.gi_frame
        return frame and (frame.f_lasti, repr(frame.f_locals))
    if _is_table(value):
        return value.__array__().tobytes()
    with suppress(Exception):
        return repr(value.__reduce__()[1:])
    return None
