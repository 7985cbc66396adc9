"""Dicts whose order is not on the path, because a loop of unknown order has filled them."""

from collections.abc import Iterable
from typing import Any

from smt.symbolic import ordering
from smt.symbolic.ranks import Key, index_key, require_ascending
from smt.symbolic.trace import active, give_up
from smt.symbolic.turns import changed, made, note_key, note_read, turn_for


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
        ordering.become(self, ObservedDict)
        require_ascending(keys)


_BY_KEY = {"__getitem__", "__setitem__", "__delitem__", "__contains__", "get", "pop"}
ordering.make_watchful(SymbolicDict, dict, ordering.methods_of(dict) - _BY_KEY - {"fromkeys"})
EXACT_TYPES = (dict, SymbolicDict, ObservedDict)


class View:
    """`keys()`, `values()` or `items()` of a `SymbolicDict`, on its way into a loop."""

    def __init__(self, mapping: SymbolicDict, name: str) -> None:
        self.items: Iterable[Any] = getattr(dict, name)(mapping)
        self.mapping = mapping


def new_dict() -> SymbolicDict:
    mapping = SymbolicDict.__new__(SymbolicDict)
    mapping.keys_ = {}
    return made(mapping)  # type: ignore[no-any-return]


def order_of(mapping: SymbolicDict) -> list[Key]:
    note_read(mapping)
    if not all(id(key) in mapping.keys_ for key in dict.keys(mapping)):
        give_up("fills a dict in compiled code")
    return [mapping.keys_[id(key)] for key in dict.keys(mapping)]


def note_lookup(collection: Any, key: Any) -> None:
    if active.trace.loops and hasattr(type(collection), "looked_at_"):
        note_key(collection, key, "read")


def note_store(mapping: Any, key: Any) -> None:
    """Before `mapping[key] = ...`, where the key is the stored one if there is one."""
    if type(mapping) is not SymbolicDict:
        changed(mapping)
        return
    turn = turn_for(mapping, "store")
    if turn is None:
        changed(mapping)
        if not mapping.keys_:
            return mapping.looked_at_()
    else:
        note_key(mapping, key, "write")
    if not any(key is other for other in dict.keys(mapping)):
        trace = active.trace
        trace.insertions += 1
        place = index_key(trace.insertions)
        if turn is not None:
            place = trace.loops[-1].notes.setdefault(id(mapping), place).then(turn).then(place)
        mapping.keys_[id(key)] = place  # unused, if an equal key is there already
