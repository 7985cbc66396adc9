"""`for` and comprehensions, over whatever they are given."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from typing import Any

from smt.symbolic.containers import keys, unordered_lists
from smt.symbolic.containers.dicts import PENDING_TYPES, View, new_dict, order_of
from smt.symbolic.containers.ranks import Key, is_given
from smt.symbolic.containers.unordered_lists import SymbolicList
from smt.symbolic.containers.unordered_loops import Loop, note_read
from smt.symbolic.language import operators
from smt.symbolic.trace import active
from smt.symbolic.values import precision
from smt.symbolic.values.kept import as_it_is_now
from smt.symbolic.values.operands import Operation
from smt.symbolic.values.proxy import concrete

Produce = Callable[[Any], Iterable[tuple[int, Any]]]  # numbered items into numbered results


class _InOrder:
    def __init__(self, source: Any) -> None:
        self._source = source

    def __enter__(self) -> Any:
        return keys.iterated(self._source)

    def __exit__(self, *error: object) -> None:
        pass


def looped(source: Any) -> AbstractContextManager[Iterator[Any]]:
    """For a loop that carries nothing from one turn to the next in its local variables."""
    if type(source) is SymbolicList and len(source.keys_ or ()) > 1 and is_given(source.keys_):
        return _InOrder(source)
    pending = _pending(source)
    caller = sys._getframe(1)
    site = id(caller.f_code), caller.f_lasti
    return Loop(*pending, site=site) if pending else _InOrder(source)


def comprehend(source: Any, produce: Produce) -> list[Any]:
    """A list comprehension."""
    if (pending := _pending(source)) is None:
        return [result for _, result in produce(enumerate(keys.iterated(source)))]
    with Loop(*pending) as items:
        numbered = list(produce(enumerate(items)))
    results, order = [result for _, result in numbered], pending[1]
    if numbered and numbered[-1][0] >= len(order):  # the source grew, which was an effect
        return results
    return SymbolicList(results, [order[index] for index, _ in numbered])


def is_pending(source: Any) -> bool:
    return type(source) in (View, *PENDING_TYPES) or unordered_lists.is_unobserved(source)


def _pending(source: Any) -> tuple[Iterable[Any], list[Key]] | None:
    """The items as Python would go through them, and their keys, if their order is unobserved."""
    if type(source) in PENDING_TYPES:
        source = View(source, "keys")
    if type(source) is View:
        return source.items, order_of(source.mapping)
    source = keys.unordered(source)
    if not unordered_lists.is_unobserved(source):
        return None
    note_read(source)
    return list.__iter__(source), source.keys_


def make_dict(items: Any) -> dict[Any, Any]:
    """A dict display or comprehension, from its pairs."""
    if not unordered_lists.is_unobserved(items):
        return keys.make_dict(items)
    mapping: dict[Any, Any] = new_dict()
    with looped(items) as each:
        for key, value in each:
            keys.KeyedAccess(mapping)[key] = value
    return mapping


def spread(*sources: Any) -> list[Any]:
    """`[*a, *b]`, where each is a plain name."""
    whole = SymbolicList([], [])
    if not all(map(unordered_lists.is_unobserved, sources)):
        return [item for source in sources for item in keys.iterated(source)]
    for source in sources:
        whole = unordered_lists.joined(whole, source)
    return whole


def accumulated(operation: Operation, total: Any, amount: Any, in_place: Operation) -> Any:
    """`total += amount`, in a loop that does nothing else with the total."""
    if loops := active.trace.loops:
        parts = [as_it_is_now(total), as_it_is_now(amount)]
        loops[0].added += (x for x in parts if type(concrete(x)) is not int)
        if not precision.add_in_any_order([*loops[0].added, *parts]):
            active.trace.effects += 1
    return operators.binary(operation, total, amount, in_place)


def extreme_so_far(function: Any, model: Any, a: Any, b: Any) -> Any:
    """`best = max(best, x)`, likewise."""
    finite = [x for x in (a, b) if type(x) is not float or abs(x) != float("inf")]
    is_builtin = function is max or function is min
    if not (is_builtin and unordered_lists.are_interchangeable(finite)):
        active.trace.effects += 1
    return model(a, b)
