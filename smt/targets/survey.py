"""Finding the objects that a target's code can write to: those that it names, and what they hold.

The user's own functions are taken in as soon as they are named. A dependency's are taken in when
they run, so a large package costs only as much as the part of it that is used.
"""

import dis
import functools
import gc
import logging
import random
import sys
import time
from collections import deque
from collections.abc import Iterator
from itertools import pairwise
from types import BuiltinFunctionType, CellType, CodeType, FunctionType, ModuleType
from typing import Any

from smt.targets import clocks, origins
from smt.targets.snapshots import (
    MISSING,
    VALUES,
    Holder,
    Opaque,
    is_inert,
    is_of_the_project,
    is_table,
)

CACHED_FUNCTION = type(functools.cache(len))

_DISPATCH_CACHES = ("dispatch_cache", "cache_token")
_REFLECTION = frozenset({"getattr", "setattr", "vars", "__dict__", "attrgetter", "getmembers"})
_ANY_MODULE = frozenset({"import_module", "__import__", "modules", "eval", "exec"})
_CLOCKS = frozenset(map(id, clocks.FUNCTIONS))
_CLOCK_NAMES = clocks.WORDS | {clock.__name__ for clock in clocks.FUNCTIONS} - {"time", "times"}
_MACHINERY = (
    "typing",
    "typing_extensions",
    "smt.workers",
    "smt.targets",
    "_frozen_importlib",
    "_frozen_importlib_external",
    "pydantic_core",
    "_abc",
)


class Survey:
    """`known` variables are noted in `kept`, and what they hold is left alone."""

    def __init__(self, known: tuple[str, ...], ignored: tuple[str, ...]) -> None:
        self.holders: dict[int, Holder] = {}
        self.kept: list[tuple[Holder, str]] = []
        self.generators: list[Any] = []  # of random numbers: reseeded for each call, not watched
        self.caches: list[Any] = []
        self.codes: dict[int, CodeType] = {}
        self.names_a_clock = self.names_the_zone = self.has_dependencies = False
        self.known, self._ignored = known, ignored
        self._names: set[str] = set()  # every name and word in the code
        self._imports: set[str] = set()
        self._by_name: dict[Holder, set[str]] = {}  # with the slots that no code has named yet
        self._as_objects: list[Holder] = []  # those of them that any code may look into
        self._seen: dict[int, object] = {}
        self._pending: deque[tuple[Any, Holder | None, str | None]] = deque()
        self._imports_found = 0

    def is_ignored(self, name: str) -> bool:
        return any(_covers(ignored, name) for ignored in self._ignored)

    def add_root(self, value: object) -> None:
        self._pending.append((value, None, None))
        self._finish()

    def add_code(self, code: CodeType, namespace: dict[str, Any]) -> None:
        self._take_code(code, namespace)
        self._finish()

    def has_met(self, value: object) -> bool:
        return id(value) in self._seen

    def add_imported(self, module: ModuleType) -> None:
        self._imports_found = -1
        self._pending.append((module, None, None))
        self._finish()

    def keep(self, holder: Holder, slot: str) -> None:
        if slot not in holder.kept and not self.ignores(holder, slot):
            holder.kept.add(slot)
            self.kept.append((holder, slot))

    def ignores(self, holder: Holder, slot: str | None) -> bool:
        if holder.is_ignored or slot is None or not self._ignored:
            return holder.is_ignored
        return self.is_ignored(holder.name_of(slot)) or self.is_ignored(f"{holder.path}.{slot}")

    def _finish(self) -> None:
        while True:
            while self._pending:
                self._take(*self._pending.popleft())
            if self._imports_found != len(self._imports):
                self._imports_found = len(self._imports)
                self.has_dependencies |= bool(self._imports)  # one may yet be imported
                self._pending += ((module, None, None) for module in self._imported())
            reflects = not self._names.isdisjoint(_REFLECTION)
            for holder in self._as_objects:
                whole = reflects and not holder.in_dependency
                self._open_slots(holder, self._by_name[holder] if whole else self._names)
            if not self._pending:
                return

    def _imported(self) -> Iterator[ModuleType]:
        for module in list(sys.modules.values()) if self._imports else ():
            if type(module) is ModuleType and _is_watched(namespace := vars(module)):
                anything = "*" in self._imports and not _is_dependency(namespace)
                if anything or namespace.get("__name__") in self._imports:
                    yield module

    def _take(self, value: Any, parent: Holder | None, slot: str | None) -> None:
        kind = type(value)
        if is_inert(value) or value is MISSING:
            return
        if id(value) not in self._seen:
            self._seen[id(value)] = value
            is_now = kind is BuiltinFunctionType and value.__name__ in clocks.WORDS
            self.names_a_clock |= is_now or id(value) in _CLOCKS
            if issubclass(kind, ModuleType):
                if _is_watched(vars(value)):
                    self._as_objects.append(self._namespace(vars(value)))
            elif issubclass(kind, random.Random) or _module(kind).startswith("numpy.random"):
                if hasattr(value, "seed") or hasattr(value, "bit_generator"):
                    self.generators.append(value)
                if is_of_the_project(kind):
                    self._hold(value, parent, slot)
            elif is_table(value) or not _is_machinery(value):
                self._hold(value, parent, slot)
        if parent and (holder := self.holders.get(id(value))):
            holder.parents.append((parent, slot))

    def _hold(self, value: Any, parent: Holder | None, slot: str | None) -> None:
        """Watch an object that `parent` holds in `slot`, or else among its items."""
        kind = type(value)
        if kind is CACHED_FUNCTION:
            self.caches.append(value)
            self._pending.append((getattr(value, "__wrapped__", None), None, None))
            return
        home, path = _home(value), _path(parent, slot)
        if kind is FunctionType or issubclass(kind, type):
            name = f"{value.__module__}.{value.__qualname__}".replace(".<locals>", "")
            if home is None:  # it is not watched itself, but it may wrap what is
                return self._take_closure(value, name, None) if kind is FunctionType else None
        elif home is not None:  # by class, since another process may reach it by another path
            name = f"{kind.__module__}.{kind.__qualname__}()"
        elif parent:
            name = parent.name_of(slot) if slot else parent.name
        else:
            name = path
        try:
            holder = self.holders.get(id(value)) or Holder(value, name)
        except Opaque:  # no change in it would show, so the variables that hold it count as changed
            if parent:
                for place in [(parent, slot)] if slot else parent.slots_above():
                    self.keep(*place)
            return
        holder.is_root |= parent is None
        holder.path = name if holder.is_root and parent else path
        inherited = bool(parent and parent.in_dependency)
        holder.in_dependency = inherited if home is None else _is_dependency(home)
        holder.is_ignored = bool(parent and not holder.is_root and self.ignores(parent, slot))
        self._register(holder)
        self._look_into(holder, name)

    def _look_into(self, holder: Holder, name: str) -> None:
        value, kind = holder.value, type(holder.value)
        if kind is FunctionType:
            self._take_closure(value, name, holder)
            if not holder.in_dependency:
                self._take_code(value.__code__, value.__globals__)
        self._pending.append((kind, None, None))
        if issubclass(kind, logging.Logger):
            self._pending += ((part, None, None) for part in _handlers_of(value))
        if issubclass(kind, type):
            self._pending += ((base, None, None) for base in value.__bases__)
            if holder.in_dependency:  # its other attributes wait until some code names them
                self._as_objects.append(holder)
                return self._open_slots(holder, {s for s in holder.slots if s.startswith("__")})
        self._open_slots(holder, self._by_name[holder])
        self._pending += ((item, holder, None) for item in _worth_a_look(holder.items))

    def _take_closure(self, function: Any, name: str, holder: Holder | None) -> None:
        for variable, cell in zip(function.__code__.co_freevars, function.__closure__ or ()):
            is_dispatch = variable in _DISPATCH_CACHES and function.__globals__ is vars(functools)
            if id(cell) not in self.holders and not is_dispatch:
                held = Holder(cell, f"{name.rpartition('.')[0]}.{variable}")
                held.is_root, held.in_dependency = True, bool(holder and holder.in_dependency)
                self._register(held)
                self._open_slots(held, {"cell_contents"})

    def _namespace(self, namespace: dict[str, Any]) -> Holder:
        holder = self.holders.get(id(namespace))
        if holder is None or not holder.is_namespace:
            holder = Holder(namespace, str(namespace.get("__name__")), is_namespace=True)
            holder.in_dependency = _is_dependency(namespace)
            self._seen[id(namespace)] = namespace
            self._register(holder)
        return holder

    def _register(self, holder: Holder) -> None:
        self.holders[id(holder.value)] = holder
        self.has_dependencies |= holder.in_dependency
        holder.is_ignored |= self.is_ignored(holder.name) if self._ignored else False
        for name in self.known:
            slot = name.removeprefix(f"{holder.name}.")
            if type(holder.value) is CellType:
                slot = "cell_contents" if name == holder.name else name
            may_appear = slot.isidentifier() and holder.takes_new_slots()
            if slot != name and (slot in holder.slots or may_appear):
                self.keep(holder, slot)
        self._by_name[holder] = holder.slots.keys() - holder.kept

    def _open_slots(self, holder: Holder, names: set[str]) -> None:
        unopened = self._by_name[holder]
        for slot in sorted(unopened & names, key=str):
            unopened.remove(slot)
            self._pending.append((holder.slots[slot], holder, slot))

    def _take_code(self, code: CodeType, namespace: dict[str, Any]) -> None:
        if id(code) in self.codes:
            return
        self.codes[id(code)] = code
        if not _is_watched(namespace):
            return
        holder = self._namespace(namespace)
        names = {*code.co_names, *(word for word in code.co_consts if type(word) is str)}
        self._names |= names
        self.names_a_clock |= not names.isdisjoint(_CLOCK_NAMES)
        is_open = not {"globals", "eval", "exec"}.isdisjoint(code.co_names)
        self._open_slots(holder, self._by_name[holder] if is_open else {*code.co_names})
        if not _ANY_MODULE.isdisjoint(code.co_names):
            self._imports |= {"*", *names}
        aliases = {name for name in code.co_names if namespace.get(name) is time}
        if aliases or dis.opmap["IMPORT_NAME"] in code.co_code[::2]:
            self._read_instructions(code, aliases, str(namespace.get("__package__") or ""))
        for inner in code.co_consts:
            if type(inner) is CodeType:
                self._take_code(inner, namespace)

    def _read_instructions(self, code: CodeType, aliases: set[str], package: str) -> None:
        """For what it imports, and to tell `time.time` from an order's time."""
        parts = package.split(".")
        prefixes = ["", *(".".join(parts[: n + 1]) + "." for n in range(len(parts)))]
        steps = (step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG")
        for first, second in pairwise(steps):
            if first.opname == "IMPORT_NAME":
                self._imports.add(first.argval.partition(".")[0])
                self._imports |= {(prefix + first.argval).rstrip(".") for prefix in prefixes}
                if first.argval == "time":
                    aliases = aliases | {"time", *_named_by(second)[:1]}
            is_lookup = second.opname in ("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM")
            if is_lookup and not aliases.isdisjoint(_named_by(first)[-1:]):
                self.names_a_clock |= second.argval == "time"
                self.names_the_zone |= second.argval in clocks.ZONE_NAMES


def _named_by(step: dis.Instruction) -> list[str]:
    """Since 3.13 one instruction may store or load two variables."""
    parts = step.argval if type(step.argval) is tuple else [step.argval]
    return [part for part in parts if type(part) is str]


def _handlers_of(logger: Any) -> Iterator[object]:
    """And its filters, and theirs."""
    while logger is not None:
        handlers = vars(logger).get("handlers", ())
        yield from handlers
        yield from (f for owner in (logger, *handlers) for f in vars(owner).get("filters", ()))
        logger = vars(logger).get("parent")


def _worth_a_look(items: list[Any]) -> list[Any]:
    """Passing quickly over a large table of plain rows."""
    kinds = {*map(type, items)} - VALUES
    return list(filter(gc.is_tracked, items)) if kinds <= {tuple} else items


def _path(parent: Holder | None, slot: str | None) -> str:
    if parent is None:
        return "the target"
    return f"{parent.path}.{slot}" if slot else parent.path


def _covers(given: str, name: str) -> bool:
    """Whether a name that the user gave is this variable's, or that of something that holds it."""
    return f"{name}.".replace("()", "").startswith(f"{given}.".replace("()", ""))


def _module(kind: type) -> str:
    return str(getattr(kind, "__module__", None))


def _home(value: Any) -> dict[str, Any] | None:
    """The globals of the watched module that defines a function, a class or an object's class."""
    if type(value) is FunctionType:
        namespace = value.__globals__
    else:
        name = _module(value if issubclass(type(value), type) else type(value))
        module = sys.modules.get(name) if name != "__main__" else None
        namespace = vars(module) if module else {"__name__": name}
    return namespace if _is_watched(namespace) else None


def _is_watched(namespace: dict[str, Any]) -> bool:
    name, filename = str(namespace.get("__name__")), namespace.get("__file__")
    if origins.is_bulk_library(name) or name.partition(".")[0] in ("dsa", "smt"):
        return False
    if name in sys.builtin_module_names or vars(sys.modules["__main__"]) is namespace:
        return False
    return filename is None or not origins.is_standard(str(filename))


def _is_dependency(namespace: dict[str, Any]) -> bool:
    return origins.is_installed(str(namespace.get("__file__")))


def _is_machinery(value: Any) -> bool:
    module = _module(type(value))
    is_output = value is sys.__stdout__ or value is sys.__stderr__
    is_listed = any(_covers(package, module) for package in _MACHINERY)
    return is_output or origins.is_bulk_library(module) or is_listed
