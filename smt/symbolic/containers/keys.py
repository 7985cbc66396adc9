"""Dicts and sets with symbolic keys.

All symbolic numbers share one hash, so a container tells them apart by `==`, which branches. That
leaves two things to model: a symbolic key that equals a plain one, and the order of a set.
"""

import copy
import gc
from collections import OrderedDict
from collections.abc import Callable, Iterable, Iterator
from enum import Enum
from types import BuiltinFunctionType, FunctionType, MappingProxyType
from typing import Any

from smt.records.narrowing import Need
from smt.symbolic.containers.dicts import (
    EXACT_TYPES,
    PENDING_TYPES,
    SymbolicDefaultDict,
    View,
    note_lookup,
    note_store,
    order_of,
)
from smt.symbolic.containers.object_keys import hashed_numbers, require_one_hash, require_unchanged
from smt.symbolic.containers.ranks import ANY_ORDER, NO_ORDER, index_key, refuse_set_order
from smt.symbolic.containers.unordered_lists import (
    SymbolicList,
    are_interchangeable,
    is_unobserved,
    note_consumption,
    observe,
    unobserved,
)
from smt.symbolic.containers.unordered_loops import changed, made, note_read
from smt.symbolic.trace import active, give_up, kinds_in, name_kinds
from smt.symbolic.values.datetimes import SymbolicMoment
from smt.symbolic.values.numbers import SymbolicNumber
from smt.symbolic.values.operands import NUMBER_TYPES
from smt.symbolic.values.proxy import ATOMS, SymbolicResult, concrete, is_token, reachable

VIEWS: tuple[Any, ...] = (type({}.keys()), type({}.items()))
SETS = (set, frozenset, *VIEWS)
MAPPINGS = (dict, MappingProxyType)
_AMOUNTS = frozenset({"price", "quantity"})


class SymbolicSet(set[Any]):
    """Every set that followed code makes, because any of them may get a symbolic member."""

    __slots__ = ()

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return set

    def __iter__(self) -> Iterator[Any]:
        require_fixed_order(self)
        return super().__iter__()

    def __len__(self) -> int:
        note_read(self)
        return super().__len__()

    def looked_at_(self) -> None:
        note_read(self)

    def __repr__(self) -> str:
        return repr(set(iter(self)))

    def __copy__(self) -> "SymbolicSet":
        note_read(self)
        return SymbolicSet(self)

    def __deepcopy__(self, memo: dict[int, Any]) -> "SymbolicSet":
        return make_set([copy.deepcopy(member, memo) for member in members(self)])


def require_fixed_order(container: Any) -> None:
    items = members(container)
    if len(items) > 1 and not all(type(item) in NUMBER_TYPES for item in items):
        refuse_set_order(varies=any(map(_hash_varies, items)))


def _hash_varies(value: Any) -> bool:
    """Whether it may differ from one process to the next, as that of text or of an address does."""
    kind: Any = type(concrete(value))
    if kind in NUMBER_TYPES:
        return is_token(value)
    if kind.__hash__ is tuple.__hash__:
        return any(map(_hash_varies, value))
    if type(kind.__hash__) is not FunctionType or issubclass(kind, Enum):
        return True
    fields = gc.get_referents(*[vars(value)] if hasattr(value, "__dict__") else [value])
    return any(type(concrete(f)) not in NUMBER_TYPES and not isinstance(f, type) for f in fields)


def iterated(source: Any) -> Any:
    """What a loop is about to go through. The order of a set of text varies from run to run."""
    if issubclass(type(source), set | frozenset) and type(source) is not SymbolicSet:
        require_fixed_order(source)
    elif type(source) is View:
        observe(source.mapping)
        return source.items
    elif active.trace.loops:
        note_consumption(source)
    return source


def unordered(source: Any) -> Any:
    """A set, or a dict of unknown order, as a list of unknown order. Anything else as it is."""
    if type(source) in PENDING_TYPES:
        source = View(source, "keys")
    if type(source) is View:
        return SymbolicList(source.items, order_of(source.mapping))
    if type(source) in (set, frozenset, SymbolicSet):
        items = members(source)
        if not all(type(item) in NUMBER_TYPES for item in items):
            key = ANY_ORDER if any(map(_hash_varies, items)) else NO_ORDER
            return SymbolicList(items, [key] * len(items) if items[1:] else [index_key(0)])
    return source


def count_elements(counts: Any, elements: Any) -> None:
    for element in iterated(elements):
        key = stored_key(counts, element)
        counts[key] = counts.get(key, 0) + 1


def merged(operation: Callable[..., Any], mapping: Any, other: Any) -> Any:
    """`mapping | other` or `mapping |= other`."""
    return operation(mapping, dict(aligned_pairs(mapping, pairs(other))))


def members(container: Any) -> list[Any]:
    """What iteration gives, for a use that does not depend on the order."""
    note_read(container)
    return list(set.__iter__(container) if type(container) is SymbolicSet else container)


def is_symbolic_key(key: Any) -> bool:
    if type(key) in ATOMS:
        return False
    return type(key) is SymbolicNumber or bool(hashed_numbers(key))


def _is_symbolic_object(key: Any, *, is_stored: bool) -> bool:
    if type(key) in ATOMS or type(key) is SymbolicNumber:
        return type(key) is SymbolicNumber
    numbers = hashed_numbers(key)
    require_unchanged(key, numbers, is_stored=is_stored)
    return bool(numbers)


def stored_key(container: Any, key: Any) -> Any:
    """The key to use on a real container: an equal one that it holds under another hash, if any."""
    if isinstance(key, SymbolicResult) and not (key.is_token_ or type(key) is SymbolicMoment):
        key = key.reveal_()
    trace = active.trace
    kind: Any = type(key)
    if issubclass(kind, str) and kind.__eq__ is str.__eq__:
        return key
    if is_token(key) or (kind in ATOMS and not trace.hashes):
        return key
    if issubclass(type(container), OrderedDict):
        allow_rehashing(key)
    bare = type(key) is SymbolicNumber
    if bare and not key.is_id_ and not trace.keyed_by_amount and kinds_in(key.term_) & _AMOUNTS:
        kinds = kinds_in(key.term_) & _AMOUNTS
        why = f"keys a dict or set by {name_kinds(kinds)}, in too many ways to follow"
        trace.keyed_by_amount = trace.obstacle_here(Need.CONCRETE_FIELDS, why, kinds)
    symbolic = _is_symbolic_object(key, is_stored=False)
    for other in _keys(container):
        if bare and type(other) is SymbolicNumber:
            continue
        hashes_may_differ = _is_symbolic_object(other, is_stored=True) or symbolic
        if hashes_may_differ and (other is key or other == key):
            if other is not key and not bare and type(other) is not SymbolicNumber:
                require_one_hash(other, key)
            return other
    return key


def allow_rehashing(key: Any) -> None:
    active.trace.rehashed += hashed_numbers(key)


def _keys(container: Any) -> Iterable[Any]:
    # Past any `__iter__` that a subclass defines.
    for kind in (dict, set, frozenset):
        if issubclass(type(container), kind):
            found: Iterable[Any] = kind.__iter__(container)
            return found
    return members(container)


class KeyedAccess:
    """`mapping[key]`, to get, set or delete."""

    __slots__ = ("mapping",)

    def __init__(self, mapping: Any) -> None:
        self.mapping = mapping

    def __getitem__(self, key: Any) -> Any:
        note_lookup(self.mapping, key)
        if type(self.mapping) is SymbolicDefaultDict and self.mapping.default_factory:
            key = stored_key(self.mapping, key)
            if key not in self.mapping:
                self[key] = value = self.mapping.default_factory()
                return value
        elif type(self.mapping) not in EXACT_TYPES:
            active.trace.effects += 1  # a defaultdict may grow
            if type(getattr(self.mapping, "default_factory", None)) is BuiltinFunctionType:
                give_up("uses a defaultdict that calls compiled code")
        return self.mapping[stored_key(self.mapping, key)]

    def __setitem__(self, key: Any, value: Any) -> None:
        key = stored_key(self.mapping, key)
        note_store(self.mapping, key)
        self.mapping[key] = value

    def __delitem__(self, key: Any) -> None:
        del changed(self.mapping)[stored_key(self.mapping, key)]


def pairs(source: Any) -> list[tuple[Any, Any]]:
    """What `dict(source)` would read."""
    if issubclass(type(source), dict) and type(source).__iter__ is dict.__iter__:
        return list(dict.items(source))
    if hasattr(source, "keys"):
        return [(key, KeyedAccess(source)[key]) for key in source.keys()]  # noqa: SIM118
    return [(key, value) for key, value in map(iterated, iterated(source))]


def aligned_pairs(mapping: Any, items: Iterable[tuple[Any, Any]]) -> list[tuple[Any, Any]]:
    """The items, with keys that are safe to put in the mapping all at once."""
    seen = dict.fromkeys(_keys(mapping))
    aligned = []
    for key, value in items:
        aligned.append((stored_key(seen, key), value))
        seen[aligned[-1][0]] = None
    return aligned


def make_dict(items: Iterable[tuple[Any, Any]]) -> dict[Any, Any]:
    mapping: dict[Any, Any] = made({})
    for key, value in items:
        mapping[stored_key(mapping, key)] = value
    return mapping


def make_set(source: Any = ()) -> SymbolicSet:
    new: SymbolicSet = made(SymbolicSet())
    source = unordered(source) if type(source) in (View, *PENDING_TYPES) else source
    blind = is_unobserved(source) and are_interchangeable(unobserved(source))
    blind = blind and any(type(member) is SymbolicNumber for member in unobserved(source))
    for member in unobserved(source) if blind else each_member(source):
        new.add(stored_key(new, member))
    return new


def each_member(source: Any) -> Iterable[Any]:
    return members(source) if type(source) is SymbolicSet else source


def mapping_method(method: Any) -> Callable[..., Any] | None:
    """A model of a dict's bound method, or None if it takes no key."""
    mapping, name = method.__self__, method.__name__
    if name in ("update", "__init__", "__ior__", "__or__"):

        def update(*args: Any, **kwargs: Any) -> Any:
            if not args or (name == "__init__" and hasattr(mapping, "default_factory")):
                return method(*args, **kwargs) if len(args) < 2 else give_up("fills a defaultdict")
            return method(dict(aligned_pairs(mapping, pairs(args[0]))), *args[1:], **kwargs)

        return update
    takes_key = name in ("get", "pop", "setdefault", "move_to_end", "__contains__")
    if takes_key or name.endswith("item__"):

        def by_key(key: Any, *args: Any, **kwargs: Any) -> Any:
            note_lookup(mapping, key)
            if name == "setdefault" and type(mapping) in PENDING_TYPES and len(args) == 1:
                if stored_key(mapping, key) not in mapping:
                    KeyedAccess(mapping)[key] = args[0]
            elif name in ("__setitem__", "__getitem__", "setdefault"):  # each may add the key
                observe(changed(mapping))
            return method(stored_key(mapping, key), *args, **kwargs)

        return by_key
    return None


def require_comparable(a: Any, b: Any) -> None:
    """Before C code compares two structures: it reads lists, and trusts hashes, unseen."""
    for value in reachable((a, b)):
        observe(value)
    if not active.trace.hashes:
        return
    second = _keys_within(b)
    for x in _keys_within(a) if second else ():
        for y in second:
            if (is_symbolic_key(x) or is_symbolic_key(y)) and hash(x) != hash(y) and x == y:
                give_up("compares containers whose symbolic and plain keys are equal")


def _keys_within(value: Any) -> list[Any]:
    containers = (c for c in reachable((value,)) if issubclass(type(c), dict | set | frozenset))
    return [key for c in containers for key in _keys(c) if type(key) is not str]
