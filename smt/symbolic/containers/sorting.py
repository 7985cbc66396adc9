"""Sorting, `min` and `max`, with one branch for each ordering."""

import operator
from collections.abc import Callable
from functools import cache
from typing import Any, ClassVar

from smt.logic import terms
from smt.logic.terms import Term
from smt.symbolic.containers.ranks import Key, index_key, is_of_set, precedes, require_ascending
from smt.symbolic.containers.unordered_lists import (
    are_interchangeable,
    each_unobserved,
    is_unobserved,
    observe,
    unobserved,
)
from smt.symbolic.trace import active
from smt.symbolic.values.datetimes import SymbolicMoment
from smt.symbolic.values.inexact import SymbolicFloat, printed_term
from smt.symbolic.values.numbers import SymbolicNumber, term_of
from smt.symbolic.values.proxy import concrete, is_proxy


def sort(items: list[Any], key: Any, reverse: object) -> tuple[list[Any], list[Key] | None]:
    """The items in sorted order, and the keys to put that order on the path if it is not yet."""
    members, sort_keys, keys = _keyed(items, key, bool(reverse))
    if keys is None:
        observe(items)
        places = range(len(members))
        order = sorted(places, key=lambda i: Ranked(sort_keys[i]), reverse=bool(reverse))
        return [members[i] for i in order], None
    order = sorted(range(len(members)), key=lambda i: keys[i].values)
    ordered_keys = [keys[i] for i in order]
    if is_unobserved(items) and type(keys) is not _StrictKeys:
        return [members[i] for i in order], ordered_keys
    require_ascending(ordered_keys)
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
        require_ascending(sorted(keys, key=lambda key: key.values))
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
    flattened = flatten_all([a, b])
    if flattened is None or flattened[0][0].values == flattened[0][1].values:
        return None
    first, second = flattened[0]
    outcome: bool = first.values < second.values
    require_ascending([first, second] if outcome else [second, first])
    return outcome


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
    flattened = flatten_all(sort_keys)
    if flattened is None:
        return members, sort_keys, None
    keys, complete = flattened
    if descending:
        keys = [Key(tuple(map(_negated, k.values)), tuple(-t for t in k.terms)) for k in keys]
    if not complete or is_of_set(ties):
        distinct = len({k.values for k in keys}) == len(keys)
        return members, sort_keys, _StrictKeys(keys) if distinct else None
    ties = ties or [index_key(i) for i in range(len(keys))]
    return members, sort_keys, [k.then(tie) if k.values else tie for k, tie in zip(keys, ties)]


def _negated(value: Any) -> Any:
    return getattr(value, "copy_negate", value.__neg__)()  # a Decimal's minus would round


def flatten_all(sort_keys: list[Any]) -> tuple[list[Key], bool] | None:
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
    if type(value) is SymbolicFloat and (term := printed_term(value)) is not None:
        numbers.append((value.value_, term))  # such floats are in the order of their decimals
        shape.append(float)
        return True
    if type(value) is SymbolicMoment:
        numbers.append((value.ticks_.value_, value.ticks_.term_))
        shape.append((type(value.value_), id(getattr(value.value_, "tzinfo", None))))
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
