"""Lists of unknown order.

Orders are numbered by rank, and their places in the list are unknowns. Code that sorts the list
before looking at it then has one path where it would have had n! of them.
"""

import copy
from collections.abc import Callable, Iterable
from decimal import Decimal
from types import FunctionType
from typing import Any

from smt.symbolic.containers.ranks import Key as Key
from smt.symbolic.containers.ranks import index_key, require_ascending
from smt.symbolic.containers.ranks import precedes as precedes
from smt.symbolic.containers.unordered_loops import Loop, made, note_read
from smt.symbolic.trace import active
from smt.symbolic.values.numbers import SymbolicNumber


class ObservedList(list[Any]):
    """What a `SymbolicList` turns into once its order is on the path, to be as fast as a list."""

    __slots__ = ("keys_",)
    keys_: list[Key] | None

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return list

    def __reduce_ex__(self, protocol: object) -> Any:
        return list, (), None, iter(self)


class SymbolicList(ObservedList):
    """A list in its real order, on which the path does not rest until the code looks at it.

    As a subclass it gets the first say when it is compared with, or added to, an observed list.
    """

    __slots__ = ()

    def __init__(self, items: Iterable[Any], keys: list[Key] | None) -> None:
        super().__init__(items)
        self.keys_ = keys  # ascending and distinct; None once the order is on the path

    def looked_at_(self) -> None:
        note_read(self)
        keys, self.keys_ = self.keys_, None
        become(self, ObservedList)
        require_ascending(keys or [])

    def copy(self) -> list[Any]:
        return SymbolicList(unobserved(self), self.keys_)

    __copy__ = copy

    def __deepcopy__(self, memo: dict[int, Any]) -> list[Any]:
        duplicate = memo[id(self)] = SymbolicList([], None)
        items = each_unobserved(self, lambda items: [copy.deepcopy(item, memo) for item in items])
        list.extend(duplicate, items)
        duplicate.keys_ = self.keys_
        return duplicate


become = vars(object)["__class__"].__set__
_PENDING: set[type] = set()


def methods_of(kind: type) -> set[str]:
    unwatched = {"__new__", "__getattribute__", "__hash__", "__class_getitem__", "__sizeof__"}
    return {name for name in vars(kind).keys() - unwatched if callable(getattr(kind, name))}


def make_watchful(kind: type, base: Any, names: set[str]) -> None:
    """Have each of these methods put the order on the path, before it does what `base`'s does."""

    def watchful(name: str) -> Callable[..., Any]:
        method = getattr(base, name, lambda *args: NotImplemented)

        def call(self: Any, *args: Any, **kwargs: Any) -> Any:
            for value in (self, *args):
                observe(value)
            if name not in ("__getitem__", "__iter__"):
                active.trace.effects += 1
            return method(self, *args, **kwargs)

        call.compiled_ = method  # type: ignore[attr-defined]
        return call

    def length(self: Any) -> int:
        note_read(self)
        return int(base.__len__(self))

    _PENDING.add(kind)
    for name in names:
        setattr(kind, name, length if name == "__len__" else watchful(name))


# A subclass gets the first say when it is added to a list, which would otherwise read it unseen.
LIST_METHODS = methods_of(list) | {"__radd__"}
make_watchful(SymbolicList, list, LIST_METHODS - {"__init__", "copy"})


def new_list() -> SymbolicList:
    return made(SymbolicList([], []))  # type: ignore[no-any-return]


def is_unobserved(value: object) -> bool:
    return type(value) is SymbolicList and value.keys_ is not None


def unobserved(items: list[Any]) -> list[Any]:
    """The items, for a use that does not depend on their order."""
    note_read(items)
    return list.copy(items)


def observe(value: Any) -> None:
    """Put the order of a list, a heap or a dict on the path."""
    if type(value) in _PENDING:
        value.looked_at_()


def each_unobserved(items: list[Any], work: Callable[[Any], list[Any]]) -> list[Any]:
    """Do some work on each item. That depends on their order only if it has effects, or raises."""
    if not is_unobserved(items):
        return work(unobserved(items))
    with Loop(unobserved(items), items.keys_) as each:  # type: ignore[attr-defined]
        return work(each)


def joined(first: SymbolicList, second: SymbolicList) -> SymbolicList:
    keys = [
        index_key(half).then(key)
        for half, items in enumerate((first, second))
        for key in items.keys_ or ()
    ]
    return SymbolicList(unobserved(first) + unobserved(second), keys)


def are_interchangeable(members: list[Any]) -> bool:
    """Whether two of these that are equal are the same in every way."""
    kinds = {type(x.value_ if type(x) is SymbolicNumber else x) for x in members}
    if len(kinds) != 1 or kinds == {int}:
        return len(kinds) < 2
    # Decimals that were worked out may differ in their trailing zeros. A market's own do not.
    shapes = {
        (x.term_.constant, *(factor for _, factor in x.term_.parts), _exponent(x.value_))
        if type(x) is SymbolicNumber
        else ()
        for x in members
    }
    return len(shapes) == 1 and len(shapes.pop()) == 3


def _exponent(number: Any) -> object:
    return number.as_tuple().exponent if type(number) is Decimal else None


def note_consumption(source: object) -> None:
    """Reading from an iterator changes it, and a class's own `__iter__` may hand one out."""
    kind = type(source)
    own = not hasattr(kind, "looked_at_") and type(getattr(kind, "__iter__", None)) is FunctionType
    if own or hasattr(kind, "__next__"):
        active.trace.effects += 1
