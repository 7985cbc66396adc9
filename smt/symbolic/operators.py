"""Python's operators, as followed code uses them."""

import operator
import re
from collections import deque
from collections.abc import Callable
from decimal import Context
from types import SimpleNamespace
from typing import Any

from smt.symbolic import keys, numbers, ordering
from smt.symbolic.foreign import ForeignAccess, call_foreign, is_foreign_object
from smt.symbolic.numbers import SymbolicNumber
from smt.symbolic.operands import NUMBER_TYPES, RELATIONS, Operation
from smt.symbolic.ordering import ObservedList, SymbolicList
from smt.symbolic.proxy import (
    ATOMS,
    Proxy,
    SymbolicResult,
    as_text,
    concrete,
    is_proxy,
    reachable,
    reveal,
)
from smt.symbolic.trace import active, give_up

_SET_OPERATIONS = (operator.or_, operator.and_, operator.sub, operator.xor)
_SEQUENCES = frozenset({list, tuple, deque, ObservedList})
_CONTAINERS = (list, tuple, deque, SimpleNamespace, *keys.MAPPINGS)
_FLOAT_FIELD = re.compile(r"%(\(\w+\))?[-#+ .\d]*[eEfFgG]")
_FLIPPED = {operator.gt: True, operator.le: True, operator.lt: False, operator.ge: False}


def binary(operation: Operation, a: Any, b: Any, in_place: Operation | None = None) -> Any:
    left, right = type(a), type(b)
    if left is int and right is int:
        return operation(a, b)
    if left is SymbolicNumber and (right is SymbolicNumber or right is int):
        return numbers.calculate(operation, a, b)
    if left is str and operation is operator.mod:
        return _percent_format(a, b)
    apply = in_place or operation
    if issubclass(left, Proxy) or issubclass(right, Proxy):
        result = numbers.calculate(operation, a, b)
        if result is not NotImplemented:
            return result
    if operation in _SET_OPERATIONS and (isinstance(a, keys.SETS) or isinstance(b, keys.VIEWS)):
        if not isinstance(a, keys.SETS):
            a = keys.make_set(a)
        if isinstance(b, keys.SETS) or isinstance(a, keys.VIEWS):
            return keys.combine_sets(apply, a, b)
    if operation is operator.or_ and isinstance(a, keys.MAPPINGS) and (in_place or right is dict):
        return keys.merged(apply, a, b)
    if apply is operator.add and ordering.is_unobserved(a) and ordering.is_unobserved(b):
        return ordering.joined(a, b)
    if is_foreign_object(a) or is_foreign_object(b):
        return call_foreign(apply, a, b)
    if operation is operator.or_:
        keys.require_comparable(a, b)
    ordering.observe(b)
    return apply(a, keys.iterated(b) if isinstance(a, list | deque) else b)


def _percent_format(template: str, values: Any) -> Any:
    if "%c" in template or "*" in template:
        return template % values
    if _FLOAT_FIELD.search(template):
        for value in reachable((values,)):
            if type(value) is SymbolicNumber:
                numbers.convert(float, value)  # the branch on which it overflows
    if issubclass(type(values), tuple):
        return as_text(lambda *parts: template % parts, *values)
    return as_text(operator.mod, template, values)


def compare(operation: Operation, a: Any, b: Any) -> Any:
    left, right = type(a), type(b)
    if left in ATOMS and right in ATOMS:
        return operation(a, b)
    if issubclass(left, Proxy) or issubclass(right, Proxy):
        result = numbers.compare(operation, a, b)
        if result is not NotImplemented:
            return result
    elif isinstance(a, keys.SETS) and isinstance(b, keys.SETS):
        return keys.combine_sets(operation, a, b)
    elif operation in _FLIPPED:
        before = ordering.is_before(b, a) if _FLIPPED[operation] else ordering.is_before(a, b)
        if before is not None:
            return before == (operation in (operator.lt, operator.gt))
    if is_foreign_object(a) or is_foreign_object(b):
        return call_foreign(operation, a, b)
    if isinstance(a, _CONTAINERS) or ordering.is_generated(getattr(left.__eq__, "__code__", None)):
        keys.require_comparable(a, b)
    return operation(a, b)


ordering.Ranked.compare = compare


def identical(a: Any, b: Any) -> bool:
    if a is b or not (is_proxy(a) or is_proxy(b)):
        return a is b
    if type(concrete(a)) is type(concrete(b)) and a == b:
        give_up("compares equal values with `is`")
    return False


def is_in(member: Any, container: Any) -> bool:
    if isinstance(container, keys.MAPPINGS + keys.SETS):
        return keys.has_member(container, member)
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
    ordering.note_consumption(container)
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
    return ForeignAccess(container) if is_foreign_object(container) else container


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


def formatted(value: Any, conversion: int, spec: Any) -> Any:
    """One `{value!conversion:spec}` of an f-string."""
    spec = reveal(spec, "")
    if conversion != -1:
        value = as_text({"s": str, "r": repr, "a": ascii}[chr(conversion)], value)
    return as_text(lambda: format(value, spec))


def concatenated(*parts: Any) -> Any:
    return as_text(lambda *texts: "".join(texts), *parts)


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
