"""One object that is older than the call: what it held, and how to put that back."""

import array
import datetime
import gc
import io
import itertools
import logging
import operator
import os
import pickle
import re
import struct
import sys
import threading
import types
import weakref
from collections import OrderedDict, defaultdict, deque
from collections.abc import Iterator
from contextlib import suppress
from contextvars import ContextVar
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial
from pathlib import PurePath
from typing import Any
from uuid import UUID

from smt.targets import origins

MISSING: Any = object()
# They never change, and two that print alike are the same.
VALUES = frozenset(
    {int, bool, float, complex, str, bytes, type(None), range, Decimal, Fraction, UUID}
    | {datetime.date, datetime.time, datetime.datetime, datetime.timedelta}
)
CONTAINERS = (dict, list, set, deque)

_INERT = (
    *(PurePath, re.Pattern, struct.Struct, datetime.tzinfo, type(os.environ), slice),
    *(types.CodeType, types.FrameType, types.TracebackType, types.GenericAlias, types.UnionType),
    *(types.MemberDescriptorType, types.GetSetDescriptorType, types.WrapperDescriptorType),
    *(types.MethodDescriptorType, types.ClassMethodDescriptorType),
    *(types.EllipsisType, types.NotImplementedType, logging.Handler, logging.Manager),
    *(type(threading.Lock()), type(threading.RLock()), operator.attrgetter, operator.itemgetter),
)
# Compiled types that hold nothing but what the garbage collector sees.
_TRANSPARENT: tuple[type, ...] = (
    *(*CONTAINERS, tuple, frozenset, types.SimpleNamespace, types.MappingProxyType, partial),
    *(types.MethodType, types.BuiltinFunctionType, types.MethodWrapperType, BaseException),
    *(property, staticmethod, classmethod, threading.local, weakref.ref),
    *(type({}.keys()), type({}.values()), type({}.items())),
)
_BUFFERS = (bytearray, array.array, memoryview)
_BOOKKEEPING = frozenset(
    {"__builtins__", "__spec__", "__loader__", "__warningregistry__", "__slotnames__", "__dict__"}
    | {"__annotations__", "__dataclass_fields__", "__orig_bases__", "_abc_impl", "__weakref__"}
    | {"_value2member_map_", "__path__"}
    | {"__annotations_cache__", "__annotate_func__", "__annotate__"}  # 3.14 fills these in on use
)
_LOGGER_BOOKKEEPING = _BOOKKEEPING | {*vars(logging.Logger("")), "manager", "logger"}
_HEAP_TYPE, _IMMUTABLE_TYPE = 1 << 9, 1 << 8


class Opaque(Exception):
    """A compiled object that may change, and that gives no way to tell."""


class Holder:
    """`slots` are its variables, by name. `items` and `hidden` are the rest of what it holds."""

    def __init__(self, value: Any, name: str, *, is_namespace: bool = False) -> None:
        self.value, self.name, self.is_namespace = value, name, is_namespace
        self.parents: list[tuple[Holder, str | None]] = []  # each with the slot that leads here
        self.is_root = is_namespace or issubclass(type(value), type)
        self.in_dependency = self.is_ignored = False
        self.path = name  # from a variable, where `name` is by class
        self.kept: set[str] = set()  # the slots that are known to change
        self.is_record = not is_namespace and _is_record(value)
        self.slots, self.items, self.hidden = self.read()
        self.make = make_of(value)

    def read(self, like: Any = MISSING) -> tuple[dict[str, Any], list[Any], object]:
        """What it holds now, or what another object of its type does."""
        value = self.value if like is MISSING else like
        if self.is_namespace:
            return _without(value, _BOOKKEEPING), [], None
        if self.is_record:
            names = [key if type(key) is str else None for key in dict.keys(value)]
            return {name: x for name, x in zip(names, dict.values(value)) if name}, [], names
        return _contents(value)

    def name_of(self, slot: str) -> str:
        return self.name if type(self.value) is types.CellType else f"{self.name}.{slot}"

    def takes_new_slots(self) -> bool:
        kind: Any = type(self.value)
        return self.is_namespace or bool(kind.__dictoffset__) or bool(_members(kind))

    def needs_reading(self) -> bool:
        """Whether it can change with no change in the references that it holds."""
        has_hidden = self.hidden is not None and not self.is_record
        return has_hidden or issubclass(type(self.value), OrderedDict | ContextVar)

    def changes(self) -> list[str | None]:
        """The slots that hold something else now, and None if any other part does."""
        slots, items, hidden = self.read()
        names = (slots.keys() | self.slots.keys()) - self.kept
        changed: list[str | None] = [
            name for name in names if slots.get(name, MISSING) is not self.slots.get(name, MISSING)
        ]
        is_remade = make_of(self.value) != self.make
        if is_remade or hidden != self.hidden or not are_identical(items, self.items):
            return [None] if self.is_record else [*changed, None]
        return changed

    def get(self, slot: str) -> Any:
        return self.read()[0].get(slot, MISSING)

    def put(self, slot: str, content: Any) -> None:
        value = self.value
        kind: Any = type(value)
        if kind is types.FunctionType and slot in (defaults := _defaults(value)):
            if slot in (value.__kwdefaults__ or ()):
                value.__kwdefaults__[slot] = content
            else:
                positional = list((defaults | {slot: content}).values())
                value.__defaults__ = tuple(positional[: len(value.__defaults__)])
        elif self.is_namespace or self.is_record:
            _set_item(value, slot, content)
        elif issubclass(kind, type):
            remove = content is MISSING
            type.__delattr__(value, slot) if remove else type.__setattr__(value, slot, content)
        elif member := _members(kind).get(slot):
            member.__delete__(value) if content is MISSING else member.__set__(value, content)
        else:
            _set_item(attributes_of(value), slot, content)

    def undo(self) -> None:
        """As far as can be: a compiled object's hidden part stays as it is now."""
        changed = self.changes()
        if None in changed:
            self._refill()
            _, self.items, self.hidden = self.read()
            self.make = make_of(self.value)
        for slot in filter(None, changed):
            self.put(slot, self.slots.get(slot, MISSING))

    def _refill(self) -> None:
        value = self.value
        base: Any = next((b for b in (OrderedDict, *CONTAINERS) if isinstance(value, b)), None)
        if base in (dict, OrderedDict):
            count = len(self.items) // 2
            pairs = zip(self.items[:count], self.items[count:])
            kept = {slot: self.get(slot) for slot in self.kept}
            base.clear(value)
            for key, item in (self.slots | kept).items() if self.is_record else pairs:
                base.__setitem__(value, key, item)
        elif base:
            base.clear(value)
            (base.update if base is set else base.extend)(value, self.items)

    def slots_above(self) -> Iterator[tuple["Holder", str]]:
        """The nearest variables through which this object is reached."""
        pending, seen = [self], {id(self)}
        for holder in pending:
            for parent, slot in holder.parents:
                if slot is not None:
                    yield parent, slot
                elif id(parent) not in seen:
                    seen.add(id(parent))
                    pending.append(parent)


def are_identical(first: list[Any], second: list[Any]) -> bool:
    return len(first) == len(second) and all(map(operator.is_, first, second))


def is_inert(value: Any) -> bool:
    kind = type(value)
    if kind is type:
        return bool(value.__flags__ & _IMMUTABLE_TYPE)
    return kind in VALUES or (issubclass(kind, _INERT) and not is_of_the_project(kind))


def is_of_the_project(kind: type) -> bool:
    """Such a subclass of one of Python's classes may keep anything."""
    filename = getattr(sys.modules.get(str(kind.__module__)), "__file__", None)
    is_pythons = str(kind.__module__).partition(".")[0] in sys.stdlib_module_names
    return origins.is_users(filename) if isinstance(filename, str) else not is_pythons


def make_of(value: Any) -> tuple[type, object]:
    """Its type, and what a compiled base class keeps besides its items."""
    kind: Any = type(value)
    base = compiled_base(kind)
    if str(kind.__module__).startswith("smt.symbolic"):
        kind = base  # it stands in for a container
    if base is not defaultdict:
        maxlen = vars(deque)["maxlen"].__get__(value) if base is deque else None
        return kind, base.__repr__(value) if base in VALUES else maxlen
    factory = vars(defaultdict)["default_factory"].__get__(value)
    if type(factory) is types.FunctionType:
        factory = vars(factory).get("followed_", factory)
    if type(factory) is types.FunctionType and not (factory.__closure__ or factory.__defaults__):
        factory = factory.__code__.co_filename, factory.__code__.co_firstlineno  # made anew
    return kind, factory


def _contents(value: Any) -> tuple[dict[str, Any], list[Any], object]:
    """Found without running any of the object's own Python code, or comparing what it holds."""
    kind: Any = type(value)
    if issubclass(kind, type):
        return _without(attributes_of(value), _BOOKKEEPING), [], None
    is_logger = issubclass(kind, logging.Logger | logging.LoggerAdapter)
    slots = _without(attributes_of(value), _LOGGER_BOOKKEEPING if is_logger else _BOOKKEEPING)
    for name, member in _members(kind).items():
        with suppress(AttributeError, ValueError):  # it is empty
            slots[name] = member.__get__(value)
    if kind is types.FunctionType:
        return slots | _defaults(value), [], None
    base = compiled_base(kind)
    if base is object or base in VALUES or kind is types.CellType:
        return slots, [], None
    if issubclass(base, dict):
        order: Any = OrderedDict if issubclass(base, OrderedDict) else dict
        return slots, [*order.keys(value), *order.values(value)], None
    if base in (list, set, deque, tuple, frozenset):
        return slots, list(base.__iter__(value)), None
    own = attributes_of(value)
    items = [part for part in gc.get_referents(value) if part is not own]
    if base is types.SimpleNamespace:
        items = []
    elif issubclass(base, weakref.ref):
        items = [weakref.ref.__call__(value)]
    elif issubclass(base, ContextVar):
        items = [value.get(None)]
    return slots, items, None if issubclass(base, _TRANSPARENT) else _hidden(value)


def attributes_of(value: Any) -> dict[str, Any]:
    if issubclass(type(value), type):
        return gc.get_referents(type.__getattribute__(value, "__dict__"))[0]  # type: ignore[no-any-return]
    try:
        found = object.__getattribute__(value, "__dict__")
    except Exception:
        return {}
    return found if type(found) is dict else {}


@cache
def compiled_base(kind: type) -> Any:
    for base in kind.__mro__:
        makes_its_own = type(vars(base).get("__new__")) is types.BuiltinFunctionType
        if makes_its_own or base.__flags__ & (_HEAP_TYPE | _IMMUTABLE_TYPE) != _HEAP_TYPE:
            return base
    return object


def _hidden(value: Any) -> object:
    """What a compiled object keeps out of the garbage collector's sight."""
    if isinstance(value, _BUFFERS):
        return bytes(value)
    if isinstance(value, io.StringIO | io.BytesIO):
        return value.closed or (value.getvalue(), value.tell())
    if isinstance(value, types.GeneratorType):
        return value.gi_frame and value.gi_frame.f_lasti
    if isinstance(value, itertools.count):
        return repr(value)
    if isinstance(value, ContextVar) or hasattr(type(value), "__get__"):  # the latter is code
        return None
    try:
        if is_table(value):
            return pickle.dumps(value)
        if hasattr(value, "hexdigest"):
            return value.hexdigest()
        state = value.__reduce_ex__(4)[1:]
    except Exception:
        if callable(value):
            return None  # compiled code
        raise Opaque from None
    parts = [part for group in state for part in (group if type(group) is tuple else (group,))]
    return repr([part for part in parts if type(part) in VALUES])


def is_table(value: object) -> bool:
    return type(value).__name__ in ("ndarray", "DataFrame", "Series")


def _is_record(value: Any) -> bool:
    """A small dict keyed by text. Each entry is a variable of its own."""
    is_small = type(value) is dict and len(value) < 100
    return is_small and {*map(type, value)} == {str} and "" not in value


@cache
def _members(kind: type) -> dict[str, Any]:
    if kind is types.CellType:
        return {"cell_contents": vars(kind)["cell_contents"]}
    own = (base for base in kind.__mro__ if "__slots__" in vars(base))
    return {
        name: member
        for base in own
        for name, member in vars(base).items()
        if type(member) is types.MemberDescriptorType and not name.endswith("keys_")
    }


def _defaults(function: Any) -> dict[str, Any]:
    code, defaults = function.__code__, function.__defaults__ or ()
    names = code.co_varnames[: code.co_argcount][-len(defaults) :]
    return dict(zip(names, defaults)) | (function.__kwdefaults__ or {})


def _without(variables: dict[str, Any], names: frozenset[str]) -> dict[str, Any]:
    variables = variables.copy()
    for name in names & variables.keys():
        del variables[name]
    return variables


def _set_item(variables: dict[str, Any], name: str, content: Any) -> None:
    if content is MISSING:
        del variables[name]
    else:
        variables[name] = content
