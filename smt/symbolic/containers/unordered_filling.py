"""Filling a list, a heap or a sorted list from a loop whose order is not on the path.

Each is really filled, in this run's order. What is recorded is only what makes the outcome the
same in every order. If that cannot be shown, the real operation runs, and the order is a branch.
"""

import operator
from collections.abc import Callable
from itertools import combinations
from typing import Any

from smt.symbolic.containers import sorting, unordered_lists
from smt.symbolic.containers.ranks import Key, index_key, require_ascending
from smt.symbolic.containers.unordered_lists import SymbolicList, is_unobserved, unobserved
from smt.symbolic.containers.unordered_loops import changed, note_read, turn_for
from smt.symbolic.trace import Stopped, active

_KEY_GETTERS = (operator.attrgetter, operator.itemgetter)
_compared_with_effects: set[type] = set()


class UnorderedHeap(unordered_lists.ObservedList):
    """A heap whose items are in a strict order that is on the path, though its layout is not."""

    __slots__ = ()
    keys_: Any  # the items from the least, and the orders in which they were pushed

    def looked_at_(self) -> None:
        note_read(self)
        unordered_lists.become(self, unordered_lists.ObservedList)
        for keys in self.keys_[1]:
            require_ascending(keys)
        self.keys_ = None

    def __getitem__(self, index: Any) -> Any:
        note_read(self)
        if type(index) is not int or index:
            self.looked_at_()
        return list.__getitem__(self, index)


unordered_lists.make_watchful(UnorderedHeap, list, unordered_lists.LIST_METHODS - {"__getitem__"})


def append(items: SymbolicList, item: Any, /) -> None:
    turn = turn_for(items, "append") if is_unobserved(items) else None
    if turn is None:
        unordered_lists.observe(items)
        return list.append(changed(items), item)
    keys, loop = items.keys_ or [], active.trace.loops[-1]
    if loop.notes.setdefault(id(items), len(keys)) == len(keys):  # the loop's first
        keys = [index_key(0).then(key) for key in keys]
    items.keys_ = [*keys, index_key(1).then(turn).then(index_key(len(keys)))]
    list.append(items, item)


def extend(items: Any, more: Any) -> bool:
    """Join two lists in place, if both are of unknown order."""
    if active.trace.loops or not (is_unobserved(items) and is_unobserved(more)):
        return False
    items.keys_ = unordered_lists.joined(items, more).keys_
    list.extend(items, unobserved(more))
    return True


def insert_in_order(items: Any, item: Any, key: Any) -> bool:
    """`insort`, if all the keys differ: the result is then the sorted list, however it came."""
    if not is_unobserved(items) or turn_for(items, "insort") is None:
        return False
    loop, before = active.trace.loops[-1], list.copy(items)
    if not _is_same_key(loop.notes.setdefault(id(items), key), key):
        return False
    ranked = _ranked([*before, item], key)
    if ranked is None or not _is_among(before, ranked):
        return False
    require_ascending(items.keys_)
    list.__setitem__(items, slice(None), ranked)
    items.keys_ = [index_key(index) for index in range(len(ranked))]
    loop.fresh.clear()  # a change to an item may now matter to later turns
    return True


def heap_operation(function: Callable[..., Any], heap: Any, *new: Any) -> list[Any]:
    """The result of one of `heapq`'s functions, in a list that is empty if it was not applied."""
    name, trace = function.__name__, active.trace
    is_heap = type(heap) is UnorderedHeap
    if name.startswith("_") or name.endswith("_max"):
        return []
    if is_heap:
        before, orders = heap.keys_
    elif is_unobserved(heap) and (name == "heapify" or (trace.loops and not heap.keys_)):
        before, orders = [], [heap.keys_]
    else:
        return []
    if name == "heappush" and turn_for(heap, "heappush") is not None:
        orders = [*orders, trace.loops[-1].keys]
        trace.loops[-1].fresh.clear()
    else:
        note_read(heap)
        trace.effects += 1
    # Items may have changed since they were pushed, so their order is shown afresh each time.
    ranked = _ranked([*(before if is_heap else list.copy(heap)), *new], None)
    if ranked is None or not _is_among(before, ranked):
        return []
    places = {id(item): place for place, item in enumerate(ranked)}
    layout = [places[id(item)] for item in list.copy(heap)]
    taken = function(layout, *(places[id(item)] for item in new))
    list.__setitem__(heap, slice(None), [ranked[place] for place in layout])
    unordered_lists.become(heap, UnorderedHeap)
    heap.keys_ = [ranked[place] for place in sorted(layout)], orders
    return [None if taken is None else ranked[taken]]


def _ranked(items: list[Any], key: Any) -> list[Any] | None:
    """The items from the least, with that on the path. None if they have no strict order."""
    if {*map(type, items)} & _compared_with_effects:
        return None
    trace = active.trace
    effects = trace.effects
    try:
        order = _strict_order(items if key is None else list(map(key, items)))
    except Exception:
        order = None
    if trace.effects != effects:
        # These calls are not the ones that Python would have made, so the run must begin again.
        _compared_with_effects.update(map(type, items))
        trace.needs_tracing = True
        raise Stopped
    return None if order is None else [items[index] for index in order]


def _strict_order(values: list[Any]) -> list[int] | None:
    keys: list[Key] | None = (sorting.flatten_all(values) or [None])[0]
    if keys is not None and len({key.values for key in keys}) == len(keys):
        order = sorted(range(len(keys)), key=lambda index: keys[index].values)
        require_ascending([keys[index] for index in order])
        return order
    if keys is None or any(key.values for key in keys):
        return None
    # A class's own `__lt__` need not be an order at all, so it is asked about every pair.
    ranked = list(map(sorting.Ranked, values))
    order = sorted(range(len(values)), key=ranked.__getitem__)
    pairs = combinations([ranked[index] for index in order], 2)
    return order if all(a < b and not b < a for a, b in pairs) else None


def _is_among(part: list[Any], whole: list[Any]) -> bool:
    """Whether `whole` has these very items, in this order."""
    rest = iter(whole)
    return all(any(item is other for other in rest) for item in part)


def _is_same_key(first: Any, second: Any) -> bool:
    if first is second or type(first) is not type(second):
        return first is second
    if isinstance(first, _KEY_GETTERS):
        return repr(first) == repr(second)
    if getattr(first, "__code__", 0) is not getattr(second, "__code__", 1) or first.__defaults__:
        return False
    cells = zip(first.__closure__ or (), second.__closure__ or ())
    same = all(a.cell_contents is b.cell_contents for a, b in cells)
    return same and not first.__kwdefaults__ and not hasattr(first, "__self__")
