"""Sorting, `min`, `max` and heaps with one branch per ordering, and lists of unknown order.

Orders are numbered by rank, and their places in the list are unknowns. Code that sorts the list
before looking at it then has one path where it would have had n! of them.
"""

import copy
import operator
from collections.abc import Callable, Iterable
from functools import cache, lru_cache
from itertools import pairwise
from types import FunctionType
from typing import Any, ClassVar

from smt.logic import terms
from smt.logic.terms import FALSE, TRUE, Formula, Term
from smt.symbolic.numbers import SymbolicNumber, term_of
from smt.symbolic.proxy import concrete, is_proxy
from smt.symbolic.trace import active, give_up


class Key:
    """The leading numbers of a sort key, as values and as terms."""

    __slots__ = ("terms", "values")

    def __init__(self, values: tuple[Any, ...], their_terms: tuple[Term, ...]) -> None:
        self.values = values
        self.terms = their_terms

    def then(self, other: "Key") -> "Key":
        return Key(self.values + other.values, self.terms + other.terms)


NO_ORDER = Key((), ())  # the key of each member of a set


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

    def __radd__(self, other: object) -> Any:
        observe(self)
        return NotImplemented

    def copy(self) -> list[Any]:
        return SymbolicList(unobserved(self), self.keys_) if self.keys_ else unobserved(self)

    __copy__ = copy

    def __deepcopy__(self, memo: dict[int, Any]) -> list[Any]:
        duplicate = memo[id(self)] = SymbolicList([], None)
        items = each_unobserved(self, lambda items: [copy.deepcopy(item, memo) for item in items])
        list.extend(duplicate, items)
        duplicate.keys_ = self.keys_
        return duplicate


_set_class = vars(object)["__class__"].__set__


def _observing(name: str) -> Callable[..., Any]:
    method = getattr(list, name)

    def observing(self: SymbolicList, *args: Any, **kwargs: Any) -> Any:
        observe(self)
        for argument in args:
            observe(argument)
        active.trace.effects += name not in ("__getitem__", "__iter__")
        return method(self, *args, **kwargs)

    return observing


for _name in vars(list).keys() - vars(SymbolicList).keys() - {"__new__", "__getattribute__"}:
    if _name not in ("__len__", "__hash__", "__class_getitem__", "__sizeof__"):
        setattr(SymbolicList, _name, _observing(_name))


def is_unobserved(value: object) -> bool:
    return type(value) is SymbolicList and value.keys_ is not None


def unobserved(items: list[Any]) -> list[Any]:
    """The items, for a use that does not depend on their order."""
    return list.copy(items)


def observe(value: object) -> None:
    """Put a list's order on the path."""
    if type(value) is SymbolicList and value.keys_ is not None:
        keys, value.keys_ = value.keys_, None
        _set_class(value, ObservedList)
        _require_ascending(keys)


def each_unobserved(items: list[Any], work: Callable[[list[Any]], list[Any]]) -> list[Any]:
    """Do some work on each item. That depends on their order only if it has effects, or raises."""
    trace, keys = active.trace, getattr(items, "keys_", None)
    effects, familiar = trace.effects, trace.familiar

    def depend_on_order() -> None:
        order = _require_ascending(keys or [])
        # The work is done already, in what may be a new order that the tracer should have seen.
        trace.needs_tracing |= familiar is not None and not order <= familiar

    before = unobserved(items)
    try:
        results = work(unobserved(items))
    except Exception:
        depend_on_order()
        raise
    if trace.effects != effects:
        depend_on_order()
        if len(items) != len(before) or not all(map(operator.is_, unobserved(items), before)):
            give_up("changes a list while it goes through it")
    return results


def joined(first: SymbolicList, second: SymbolicList) -> SymbolicList:
    keys = [
        key if key is NO_ORDER else index_key(half).then(key)
        for half, items in enumerate((first, second))
        for key in items.keys_ or ()
    ]
    return SymbolicList(unobserved(first) + unobserved(second), keys)


def index_key(index: int) -> Key:
    return Key((index,), (terms.constant(index),))


def sort(items: list[Any], key: Any, reverse: object) -> tuple[list[Any], list[Key] | None]:
    """The items in sorted order, and the keys to put that order on the path if it is not yet."""
    members, sort_keys, keys = _keyed(items, key, bool(reverse))
    if keys is None:
        observe(items)
        order = sorted(
            range(len(members)), key=lambda i: Ranked(sort_keys[i]), reverse=bool(reverse)
        )
        return [members[i] for i in order], None
    order = sorted(range(len(members)), key=lambda i: keys[i].values)
    ordered_keys = [keys[i] for i in order]
    if is_unobserved(items) and type(keys) is not _StrictKeys:
        return [members[i] for i in order], ordered_keys
    _require_ascending(ordered_keys)
    return [members[i] for i in order], None


def extreme(items: list[Any], key: Any, largest: bool) -> Any:
    """`min` or `max` of a list that is not empty. Only the winner goes on the path."""
    members, sort_keys, keys = _keyed(items, key, largest)
    if keys is None:
        observe(items)
        choose = max if largest else min
        return members[choose(range(len(members)), key=lambda i: Ranked(sort_keys[i]))]
    best = min(range(len(members)), key=lambda i: keys[i].values)
    if type(keys) is _StrictKeys:
        # A tie between two losers may raise, so they must be apart as well.
        _require_ascending(sorted(keys, key=lambda key: key.values))
    facts = active.trace.premises.facts
    wins = (precedes(keys[best].terms, k.terms, facts) for i, k in enumerate(keys) if i != best)
    active.trace.require(terms.all_of(formula for formula in wins if formula not in facts))
    return members[best]


class Ranked:
    """Makes compiled code compare as followed code does."""

    __slots__ = ("item",)
    compare: ClassVar[Callable[..., Any]]  # `operators` sets it, and is built on this module

    def __init__(self, item: Any) -> None:
        self.item = item

    def __lt__(self, other: "Ranked") -> Any:
        return Ranked.compare(operator.lt, self.item, other.item)

    def __gt__(self, other: "Ranked") -> Any:
        return Ranked.compare(operator.gt, self.item, other.item)

    def __eq__(self, other: Any) -> Any:
        return self.item is other.item or Ranked.compare(operator.eq, self.item, other.item)


def is_before(a: Any, b: Any) -> bool | None:
    """`a < b` on tuples as one branch, where Python takes one a field. None if it cannot say."""
    flattened = _flatten_all([a, b])
    if flattened is None or flattened[0][0].values == flattened[0][1].values:
        return None
    first, second = flattened[0]
    outcome: bool = first.values < second.values
    _require_ascending([first, second] if outcome else [second, first])
    return outcome


@lru_cache(maxsize=1 << 14)
def precedes(a: tuple[Term, ...], b: tuple[Term, ...], facts: frozenset[Formula]) -> Formula:
    """`a < b`, field by field."""
    if not a or not b:
        return FALSE
    if terms.ne(a[0], b[0]) in facts:
        return terms.lt(a[0], b[0])
    rest = precedes(a[1:], b[1:], facts)
    if rest in (TRUE, FALSE):
        return terms.le(a[0], b[0]) if rest == TRUE else terms.lt(a[0], b[0])
    return terms.any_of([terms.lt(a[0], b[0]), terms.all_of([terms.eq(a[0], b[0]), rest])])


def _require_ascending(keys: list[Key]) -> set[Formula]:
    trace, facts = active.trace, active.trace.premises.facts
    if len(keys) > 1 and NO_ORDER in keys:
        give_up("depends on the order of a set; go through sorted(...) of it instead")
    formulas = [precedes(a.terms, b.terms, facts) for a, b in pairwise(keys)]
    for formula in formulas:
        trace.require(formula)
    return {*formulas} - {TRUE} - facts


class _StrictKeys(list[Key]):
    """Keys cut short at something that is no number. A tie in them is another path."""


def _keyed(
    items: list[Any], key: Any, descending: bool
) -> tuple[list[Any], list[Any], list[Key] | None]:
    """The items, what `key` makes of each, and those as distinct `Key`s if they can be."""
    members = unobserved(items)
    if key is None and is_unobserved(items) and are_interchangeable(members):
        # Equal numbers are the same result in either order, so ties need not ask about the list.
        # They are copied so that `is` cannot tell which one was taken.
        members = [SymbolicNumber(m.value_, m.term_) if is_proxy(m) else m for m in members]
        members.sort(key=lambda number: repr(term_of(number)))
        ties = None
    else:
        ties = getattr(items, "keys_", None)
    sort_keys = members if key is None else each_unobserved(items, lambda xs: list(map(key, xs)))
    flattened = _flatten_all(sort_keys)
    if flattened is None:
        return members, sort_keys, None
    keys, complete = flattened
    if descending:
        keys = [Key(tuple(map(_negated, k.values)), tuple(-t for t in k.terms)) for k in keys]
    if not complete or (ties and NO_ORDER in ties):
        distinct = len({k.values for k in keys}) == len(keys)
        return members, sort_keys, _StrictKeys(keys) if distinct else None
    ties = ties or [index_key(i) for i in range(len(keys))]
    return members, sort_keys, [k.then(tie) for k, tie in zip(keys, ties)]


def are_interchangeable(members: list[Any]) -> bool:
    return all(type(x.value_ if type(x) is SymbolicNumber else x) is int for x in members)


def _negated(value: Any) -> Any:
    return getattr(value, "copy_negate", value.__neg__)()  # a Decimal's minus would round


def _flatten_all(sort_keys: list[Any]) -> tuple[list[Key], bool] | None:
    """The keys' leading numbers, and whether those are all that there is. None if shapes differ."""
    keys, shapes = [], set()
    for sort_key in sort_keys:
        numbers: list[tuple[Any, Term]] = []
        shape: list[object] = []
        complete = _flatten(sort_key, numbers, shape)
        shapes.add((complete, *shape))
        keys.append(Key(tuple([n[0] for n in numbers]), tuple([n[1] for n in numbers])))
    if len(shapes) > 1:
        return None
    return keys, not shapes or bool(shapes.pop()[0])


def _flatten(value: Any, numbers: list[tuple[Any, Term]], shape: list[object]) -> bool:
    term = term_of(value)
    if term is not None:
        numbers.append((concrete(value), term))
        shape.append(None)
        return True
    fields = _compared_fields(type(value))  # type: ignore[arg-type]
    if fields is None:
        return False
    parts = fields(value)
    shape.append((type(value), len(parts)))
    return all(_flatten(part, numbers, shape) for part in parts)


@cache
def _compared_fields(kind: Any) -> Callable[[Any], tuple[Any, ...]] | None:
    """How to get the fields of a type that is known to compare field by field."""
    methods = [getattr(kind, f"__{name}__") for name in ("lt", "le", "gt", "ge", "eq")]
    owners = {getattr(method, "__objclass__", None) for method in methods}
    if owners in ({tuple}, {list}) and kind.__iter__.__class__ is list.__iter__.__class__:
        return tuple
    own_dataclass = "__dataclass_params__" in vars(kind) and kind.__dataclass_params__.order
    if own_dataclass and all(is_generated(getattr(m, "__code__", None)) for m in methods):
        # The fields that it compares are the attributes that its code reads.
        read = kind.__lt__.__code__.co_names
        names = [name for name in kind.__dataclass_fields__ if name in read]
        return lambda record: tuple([getattr(record, name) for name in names])
    return None


def is_generated(code: Any) -> bool:
    """Whether `dataclasses` wrote this code."""
    return code is not None and code.co_qualname.startswith("__create_fn__.")


def comprehend(source: Any, produce: Callable[[Any], Iterable[tuple[int, Any]]]) -> list[Any]:
    """A list comprehension. `produce` turns numbered items into numbered results."""
    if not is_unobserved(source):
        note_consumption(source)
        return [result for _, result in produce(enumerate(source))]
    keys = source.keys_
    numbered = each_unobserved(source, lambda items: list(produce(enumerate(items))))
    return SymbolicList([result for _, result in numbered], [keys[i] for i, _ in numbered])


def note_consumption(source: object) -> None:
    """Reading from an iterator changes it, and a class's own `__iter__` may hand one out."""
    kind = type(source)
    own = kind is not SymbolicList and type(getattr(kind, "__iter__", None)) is FunctionType
    active.trace.effects += own or hasattr(kind, "__next__")
