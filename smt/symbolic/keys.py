"""Dicts and sets with symbolic keys.

All symbolic numbers share one hash, so a container tells them apart by `==`, which branches. That
leaves two things to model: a symbolic key that equals a plain one, and the order of a set.
"""

import copy
from collections import OrderedDict
from collections.abc import Callable, Iterable, Iterator
from types import BuiltinFunctionType, MappingProxyType
from typing import Any

from smt.records.narrowing import Need
from smt.symbolic.chance import SymbolicAddress
from smt.symbolic.numbers import SymbolicNumber
from smt.symbolic.object_keys import hashed_numbers, require_one_hash, require_unchanged
from smt.symbolic.operands import NUMBER_TYPES
from smt.symbolic.ordering import (
    NO_ORDER,
    SymbolicList,
    are_interchangeable,
    is_unobserved,
    observe,
    unobserved,
)
from smt.symbolic.proxy import ATOMS, SymbolicResult, concrete, reachable
from smt.symbolic.trace import active, give_up, kinds_in, name_kinds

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

    def __repr__(self) -> str:
        return repr(set(iter(self)))

    def __copy__(self) -> "SymbolicSet":
        return SymbolicSet(self)

    def __deepcopy__(self, memo: dict[int, Any]) -> "SymbolicSet":
        return make_set([copy.deepcopy(member, memo) for member in members(self)])


def require_fixed_order(container: Any) -> None:
    if len(container) > 1 and not all(type(m) in NUMBER_TYPES for m in members(container)):
        give_up("depends on the order of a set; go through sorted(...) of it instead")


def iterated(source: Any) -> Any:
    """What a loop is about to go through. The order of a set of text varies from run to run."""
    if type(source) in (set, frozenset):
        require_fixed_order(source)
    return source


def unordered(source: Any) -> Any:
    """A set as a list that may be sorted or summed, but not looked at. Anything else as it is."""
    if type(source) in (set, frozenset, SymbolicSet):
        items = members(source)
        if not all(type(item) in NUMBER_TYPES for item in items):
            return SymbolicList(items, [NO_ORDER] * len(items))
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
    if isinstance(key, SymbolicResult) and type(key) is not SymbolicAddress:
        key = key.reveal_()
    trace = active.trace
    if type(key) is str or (type(key) in ATOMS and not trace.hashes):
        return key
    trace.has_ordered_dict |= issubclass(type(container), OrderedDict)
    bare = type(key) is SymbolicNumber
    if bare and not key.is_id_ and not trace.keyed_by_amount and kinds_in(key.term_) & _AMOUNTS:
        kinds = kinds_in(key.term_) & _AMOUNTS
        why = f"keys a dict or set by {name_kinds(kinds)}, in too many ways to follow"
        trace.keyed_by_amount = trace.obstacle_here(Need.CONCRETE_FIELDS, why, kinds)
    symbolic = _is_symbolic_object(key, is_stored=False)
    for other in _keys(container):
        if bare and type(other) is SymbolicNumber:
            continue
        if (_is_symbolic_object(other, is_stored=True) or symbolic) and (
            other is key or other == key
        ):
            if other is not key and not bare and type(other) is not SymbolicNumber:
                require_one_hash(other, key)
            return other
    return key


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
        if type(self.mapping) is not dict:
            active.trace.effects += 1  # a defaultdict may grow
            if type(getattr(self.mapping, "default_factory", None)) is BuiltinFunctionType:
                give_up("uses a defaultdict that calls compiled code")
        return self.mapping[stored_key(self.mapping, key)]

    def __setitem__(self, key: Any, value: Any) -> None:
        self.mapping[stored_key(self.mapping, key)] = value

    def __delitem__(self, key: Any) -> None:
        del self.mapping[stored_key(self.mapping, key)]


def pairs(source: Any) -> list[tuple[Any, Any]]:
    """What `dict(source)` would read."""
    if issubclass(type(source), dict) and type(source).__iter__ is dict.__iter__:
        return list(dict.items(source))
    if hasattr(source, "keys"):
        return [(key, KeyedAccess(source)[key]) for key in source.keys()]  # noqa: SIM118
    return [(key, value) for key, value in source]


def aligned_pairs(mapping: Any, items: Iterable[tuple[Any, Any]]) -> list[tuple[Any, Any]]:
    """The items, with keys that are safe to put in the mapping all at once."""
    seen = dict.fromkeys(_keys(mapping))
    aligned = []
    for key, value in items:
        aligned.append((stored_key(seen, key), value))
        seen[aligned[-1][0]] = None
    return aligned


def make_dict(items: Iterable[tuple[Any, Any]]) -> dict[Any, Any]:
    made: dict[Any, Any] = {}
    for key, value in items:
        made[stored_key(made, key)] = value
    return made


def make_set(source: Any = ()) -> SymbolicSet:
    made = SymbolicSet()
    blind = is_unobserved(source) and are_interchangeable(unobserved(source))
    blind = blind and any(type(member) is SymbolicNumber for member in unobserved(source))
    for member in unobserved(source) if blind else _each(source):
        made.add(stored_key(made, member))
    return made


def _each(source: Any) -> Iterable[Any]:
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
    if name in ("get", "pop", "setdefault", "move_to_end", "__contains__") or name.endswith(
        "item__"
    ):
        return lambda key, *args, **kwargs: method(stored_key(mapping, key), *args, **kwargs)
    return None


def set_method(method: Any) -> Callable[..., Any]:
    """A model of a set's, or a dict view's, bound method."""
    container, name = method.__self__, method.__name__

    def with_member(member: Any) -> Any:
        if name == "add":
            _require_room_for(container, [member])
        return method(stored_key(container, member))

    def pop() -> Any:
        require_fixed_order(container)
        return method()

    if name == "__contains__":
        return lambda member: has_member(container, member)
    if name in ("add", "remove", "discard"):
        return with_member
    if name in ("pop", "__iter__"):
        return pop
    return lambda *others: combine_sets(
        lambda first, *rest: getattr(first, name)(*rest), container, *others
    )


def has_member(container: Any, member: Any) -> bool:
    if isinstance(container, VIEWS[1]):
        return any(item == member for item in container)
    return stored_key(container, member) in container


def combine_sets(operation: Callable[..., Any], first: Any, *others: Any) -> Any:
    """An operation on whole sets, after giving equal members one hash."""
    seen = dict.fromkeys(members(first))
    aligned = []
    for other in others:
        both = aligned_pairs(seen, [(member, member) for member in _each(other)])
        if any(type(concrete(key)) is not type(concrete(member)) for key, member in both):
            give_up("combines sets whose equal members differ in type")
        keys = [key for key, _ in both]
        seen.update(dict.fromkeys(keys))
        aligned.append(set(keys))
    result = operation(set(first) if isinstance(first, VIEWS) else first, *aligned)
    if isinstance(first, set):
        _require_room_for(first, members(first))  # in case that it was changed in place
    if result is first or not isinstance(result, set | frozenset):
        return result
    if type(result) is set:
        return SymbolicSet(result)
    _require_room_for(result, list(result))
    return result


def _require_room_for(container: Any, new: list[Any]) -> None:
    # Nothing would notice when such a set is iterated.
    if type(container) is not SymbolicSet and any(map(is_symbolic_key, new)):
        give_up("puts a symbolic value in a frozenset, or in a set made outside the call")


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
