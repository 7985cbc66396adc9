"""Operations on sets and on a dict's views."""

from collections.abc import Callable
from typing import Any

from smt.symbolic.containers.dicts import note_lookup
from smt.symbolic.containers.keys import (
    VIEWS,
    SymbolicSet,
    aligned_pairs,
    each_member,
    is_symbolic_key,
    members,
    require_fixed_order,
    stored_key,
)
from smt.symbolic.containers.unordered_loops import changed, note_key, turn_for
from smt.symbolic.trace import give_up
from smt.symbolic.values.numbers import SymbolicNumber
from smt.symbolic.values.proxy import concrete


def set_method(method: Any) -> Callable[..., Any]:
    """A model of a set's, or a dict view's, bound method."""
    container, name = method.__self__, method.__name__

    def with_member(member: Any) -> Any:
        if name == "add":
            _require_room_for(container, [member])
        # The order of a set of plain numbers may be read, and depends on how they came.
        is_blind = name == "add" and type(member) is SymbolicNumber
        if is_blind and type(member.value_) is int and turn_for(container, "add") is not None:
            note_key(container, member, "add")
        else:
            changed(container)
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
    note_lookup(container, member)
    return stored_key(container, member) in container


def combine_sets(operation: Callable[..., Any], first: Any, *others: Any) -> Any:
    """An operation on whole sets, after giving equal members one hash."""
    seen = dict.fromkeys(members(first))
    aligned = []
    for other in others:
        both = aligned_pairs(seen, [(member, member) for member in each_member(other)])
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
