"""Python's operators, as followed code uses them."""

import operator
from collections import deque
from collections.abc import Callable
from datetime import datetime, timedelta
from decimal import Context
from functools import partial
from types import BuiltinFunctionType, MethodWrapperType, SimpleNamespace
from typing import Any

from smt.symbolic.containers import keys, sets, sorting, unordered_filling, unordered_lists
from smt.symbolic.containers.dicts import EXACT_TYPES
from smt.symbolic.containers.unordered_lists import ObservedList, SymbolicList
from smt.symbolic.containers.unordered_loops import changed
from smt.symbolic.trace import active, give_up
from smt.symbolic.values import datetimes, numbers
from smt.symbolic.values.foreign import ForeignAccess, call_foreign, is_foreign_object
from smt.symbolic.values.kept import Kept, KeptNumber, worked_out
from smt.symbolic.values.numbers import SymbolicNumber
from smt.symbolic.values.operands import NUMBER_TYPES, RELATIONS, Operation
from smt.symbolic.values.proxy import (
    ATOMS,
    Proxy,
    SymbolicResult,
    concrete,
    is_proxy,
    reachable,
    reveal,
)
from smt.symbolic.values.texts import percent_format

_SET_OPERATIONS = (operator.or_, operator.and_, operator.sub, operator.xor)
_SEQUENCES = frozenset({list, tuple, deque, ObservedList})
_CONTAINERS = (list, tuple, deque, SimpleNamespace, *keys.MAPPINGS)
_MATCHED_AS_THEY_ARE = (NUMBER_TYPES - {bool}) | {str, datetime, timedelta}
_BOUND = (BuiltinFunctionType, MethodWrapperType)
_FLIPPED = {operator.gt: True, operator.le: True, operator.lt: False, operator.ge: False}


def binary(operation: Operation, a: Any, b: Any, in_place: Operation | None = None) -> Any:
    left, right = type(a), type(b)
    if left is int and right is int:
        return operation(a, b)
    if left is SymbolicNumber and (right is SymbolicNumber or right is int):
        return numbers.calculate(operation, a, b)
    if left is str and operation is operator.mod:
        return percent_format(a, b)
    if KeptNumber in (left, right):
        return worked_out(partial(binary, operation), a, b)
    apply = in_place or operation
    if in_place is operator.iadd:
        if left is Kept and a.kind_ is list:
            return a.extend(b) or a
        if unordered_filling.extend(a, b):
            return a
    if in_place and hasattr(left, f"__{in_place.__name__}__"):
        changed(a)
    if issubclass(left, Proxy) or issubclass(right, Proxy):
        model = datetimes.apply if datetimes.involves(a, b) else numbers.calculate
        if (result := model(operation, a, b)) is not NotImplemented:
            return result
    if operation in _SET_OPERATIONS and (isinstance(a, keys.SETS) or isinstance(b, keys.VIEWS)):
        if not isinstance(a, keys.SETS):
            a = keys.make_set(a)
        if isinstance(b, keys.SETS) or isinstance(a, keys.VIEWS):
            return sets.combine_sets(apply, a, b)
    merges = operation is operator.or_ and isinstance(a, keys.MAPPINGS)
    if merges and (in_place or right in EXACT_TYPES):
        return keys.merged(apply, a, b)
    if apply is operator.add and all(map(unordered_lists.is_unobserved, (a, b))):
        return unordered_lists.joined(a, b)
    if is_foreign_object(a) or is_foreign_object(b):
        return call_foreign(apply, a, b)
    if operation is operator.or_:
        keys.require_comparable(a, b)
    unordered_lists.observe(b)
    return apply(a, keys.iterated(b) if isinstance(a, list | deque) else b)


def compare(operation: Operation, a: Any, b: Any) -> Any:
    left, right = type(a), type(b)
    if left in ATOMS and right in ATOMS:
        return operation(a, b)
    if issubclass(left, Proxy) or issubclass(right, Proxy):
        result = (datetimes.apply if datetimes.involves(a, b) else numbers.compare)(operation, a, b)
        if result is not NotImplemented:
            return result
    elif isinstance(a, keys.SETS) and isinstance(b, keys.SETS):
        return sets.combine_sets(operation, a, b)
    elif operation in _FLIPPED:
        before = sorting.is_before(b, a) if _FLIPPED[operation] else sorting.is_before(a, b)
        if before is not None:
            return before == (operation in (operator.lt, operator.gt))
    if is_foreign_object(a) or is_foreign_object(b):
        return call_foreign(operation, a, b)
    if isinstance(a, _CONTAINERS) or sorting.is_generated(getattr(left.__eq__, "__code__", None)):
        keys.require_comparable(a, b)
    return operation(a, b)


sorting.Ranked.compare = compare


def identical(a: Any, b: Any) -> bool:
    if a is b or not (is_proxy(a) or is_proxy(b)):
        return a is b
    if type(concrete(a)) is type(concrete(b)) and compare(operator.eq, a, b):
        give_up("compares equal values with `is`")
    return False


def is_none(value: Any) -> bool:
    if issubclass(type(value), Kept) and value.kind_ is None:  # its type may be any
        concrete(value)
    return value is None


def matched(subject: Any) -> Any:
    """A pattern goes by an object's real type, and no stand-in is a list, a dict or None."""
    for value in filter(is_proxy, reachable((subject,))):
        is_number = type(value) is KeptNumber and value.kind_
        if not is_number and type(concrete(value)) not in _MATCHED_AS_THEY_ARE:
            reveal(value, "")
            give_up("matches a pattern against a value that has no term")
    return subject


def unmodelled(value: Any, why: str) -> Any:
    give_up(why)


def is_in(member: Any, container: Any) -> bool:
    if isinstance(container, keys.MAPPINGS + keys.SETS):
        return sets.has_member(container, member)
    kind = type(container)
    if kind is range and type(member) is SymbolicNumber:
        if not container:
            return False
        low, high = sorted((container[0], container[-1]))
        return bool(low <= member <= high and (member - low) % container.step == 0)
    if kind is str:
        return reveal(member, "") in container
    if is_foreign_object(container):
        return bool(call_foreign(operator.contains, container, member))
    if type(getattr(kind, "__contains__", None)) in _BOUND:  # to some other container
        return bool(call_foreign(kind.__contains__, member))
    unordered_lists.note_consumption(container)
    if not hasattr(kind, "__contains__") and hasattr(kind, "__iter__"):
        return any(item is member or compare(operator.eq, item, member) for item in container)
    if not (type(member) in ATOMS or is_proxy(member)):
        keys.require_comparable(container, member)
    return member in container


def subscripted(container: Any) -> Any:
    """What to index in place of the container."""
    kind = type(container)
    if kind in _SEQUENCES:
        return container
    if kind is SymbolicList:
        return _ListAccess(container) if container.keys_ is not None else container
    if issubclass(kind, keys.MAPPINGS):
        return keys.KeyedAccess(container)
    is_bound = type(getattr(kind, "__getitem__", None)) in _BOUND
    return ForeignAccess(container) if is_bound or is_foreign_object(container) else container


def stored_in(container: Any) -> Any:
    """The same, to set or delete an item."""
    if not issubclass(type(container), (dict, Kept)):
        changed(container)
    return subscripted(container)


class _ListAccess:
    """Indexing a list of unknown order, where `[:]` is only a copy."""

    def __init__(self, items: SymbolicList) -> None:
        self.items = items

    def __getitem__(self, index: Any) -> Any:
        whole = type(index) is slice and index.start is index.stop is index.step is None
        return self.items.copy() if whole else self.items[index]

    def __setitem__(self, index: Any, value: Any) -> None:
        self.items[index] = value

    def __delitem__(self, index: Any) -> None:
        del self.items[index]


class Link:
    """One operand of a chain like `a <= b < c`, which Python still evaluates in its own way."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def __contains__(self, member: "Link") -> bool:
        return is_in(member.value, self.value)


def _linked(operation: Operation) -> Callable[[Link, Link], Any]:
    return lambda a, b: compare(operation, a.value, b.value)


for _operation in RELATIONS:
    setattr(Link, f"__{_operation.__name__}__", _linked(_operation))


def flags_of(owner: Any) -> Any:
    if isinstance(owner, Context):
        give_up("reads the flags of a decimal context")
    return owner


def hashed(value: Any) -> Any:
    """What a `__hash__` method returns, which Python insists is a real int."""
    return hash(value) if is_proxy(value) else value


def is_number(value: Any) -> bool:
    return type(concrete(value)) in NUMBER_TYPES and not isinstance(value, SymbolicResult)


def effect() -> None:
    active.trace.effects += 1
