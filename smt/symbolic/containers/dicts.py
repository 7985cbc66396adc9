"""Dicts whose order is not on the path, because a loop of unknown order has filled them."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from smt.symbolic.containers import unordered_lists
from smt.symbolic.containers.ranks import Key, index_key, require_ascending
from smt.symbolic.containers.unordered_loops import changed, made, note_key, note_read, turn_for
from smt.symbolic.trace import active, give_up


class ObservedDict(dict[Any, Any]):
    """What a `SymbolicDict` turns into once its order is on the path."""

    __slots__ = ("keys_",)
    keys_: dict[int, Key]  # by the address of each key

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return dict

    def __reduce_ex__(self, protocol: object) -> Any:
        return dict, (), None, None, iter(self.items())


class SymbolicDict(ObservedDict):
    """Looking up one key does not show the order. Nor does `len`."""

    __slots__ = ()

    def looked_at_(self) -> None:
        keys = order_of(self)
        unordered_lists.become(self, ObservedDict)
        require_ascending(keys)


class ObservedDefaultDict(defaultdict[Any, Any]):
    __slots__ = ("keys_",)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return defaultdict

    def __reduce_ex__(self, protocol: object) -> Any:
        return defaultdict, (self.default_factory,), None, None, iter(self.items())


class SymbolicDefaultDict(ObservedDefaultDict):
    __slots__ = ()

    def looked_at_(self) -> None:
        keys = order_of(self)
        unordered_lists.become(self, ObservedDefaultDict)
        require_ascending(keys)


# As the real one prints itself.
ObservedDefaultDict.__name__ = "defaultdict"
_BY_KEY = {"__getitem__", "__setitem__", "__delitem__", "__contains__", "get", "pop", "setdefault"}
_WATCHED = unordered_lists.methods_of(dict) - _BY_KEY - {"fromkeys"}
unordered_lists.make_watchful(SymbolicDict, dict, _WATCHED)
unordered_lists.make_watchful(
    SymbolicDefaultDict, defaultdict, _WATCHED | {"__copy__", "__missing__"}
)
EXACT_TYPES = (dict, SymbolicDict, ObservedDict)
PENDING_TYPES = (SymbolicDict, SymbolicDefaultDict)


class View:
    """`keys()`, `values()` or `items()` of a `SymbolicDict`, on its way into a loop."""

    def __init__(self, mapping: Any, name: str) -> None:
        self.items: Iterable[Any] = getattr(dict, name)(mapping)
        self.mapping = mapping


def new_dict(default_factory: Any = None) -> Any:
    mapping: Any = dict.__new__(SymbolicDefaultDict if default_factory else SymbolicDict)
    mapping.keys_ = {}
    if default_factory:
        mapping.default_factory = default_factory
    return made(mapping)


def order_of(mapping: Any) -> list[Key]:
    note_read(mapping)
    if not all(id(key) in mapping.keys_ for key in dict.keys(mapping)):
        give_up("fills a dict in compiled code")
    return [mapping.keys_[id(key)] for key in dict.keys(mapping)]


def note_lookup(collection: Any, key: Any) -> None:
    if active.trace.loops and hasattr(type(collection), "looked_at_"):
        note_key(collection, key, "read")


def note_store(mapping: Any, key: Any) -> None:
    """Before `mapping[key] = ...`, where the key is the stored one if there is one."""
    if type(mapping) not in PENDING_TYPES:
        changed(mapping)
        return
    turn = turn_for(mapping, "store")
    if turn is None:
        changed(mapping)
        if not mapping.keys_:
            mapping.looked_at_()
            return
    else:
        note_key(mapping, key, "write")
    if not any(key is other for other in dict.keys(mapping)):
        trace = active.trace
        trace.insertions += 1
        place = index_key(trace.insertions)
        if turn is not None:
            place = trace.loops[-1].notes.setdefault(id(mapping), place).then(turn).then(place)
        mapping.keys_[id(key)] = place  # unused, if an equal key is there already
