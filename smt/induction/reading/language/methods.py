"""The methods of lists, deques, dicts, sets and named tuples, and `heapq` and `bisect`."""

from collections import Counter
from functools import partial

from smt.induction.reading.containers import dicts, lists, sorting
from smt.induction.reading.containers.bounds import while_true
from smt.induction.reading.containers.indexing import indexed, parts_of
from smt.induction.reading.containers.operators import is_equal, ordering, truth
from smt.induction.reading.core import classes, numbers
from smt.induction.reading.core.errors import Crash, Unsupported
from smt.induction.reading.core.machine import Machine
from smt.induction.reading.core.merging import for_rows, is_in
from smt.induction.reading.core.objects import fields_of
from smt.induction.reading.core.registry import reads
from smt.induction.reading.core.values import (
    Chain,
    Collector,
    Items,
    Lost,
    Mark,
    Run,
    Scaled,
    Table,
    Value,
    View,
    tuple_of,
)
from smt.induction.reading.language.subscripts import (
    add,
    extend,
    is_being_filled,
    made_from,
    set_item,
    so_far,
)
from smt.induction.reading.looping.collecting import collect_into
from smt.induction.reading.looping.iteration import append, unpacked
from smt.logic.substitution import at
from smt.logic.terms import FALSE, ONE, ZERO, Term, both, implies, negate

_ABSENT = Mark.ABSENT


def _of_kind(m: Machine, target: Value, *kinds: str, collecting: bool = False) -> Value:
    content = m.content(target, collecting=collecting)
    if getattr(content, "kind", None) not in kinds:
        raise Unsupported(f"a method of a {kinds[0]} on something else")
    return content


@reads("method.append")
def _append(m: Machine, target: Value, row: Value, /) -> None:
    _of_kind(m, target, "list", "deque", collecting=True)
    append(m, target, row)


@reads("method.appendleft")
def _append_left(m: Machine, target: Value, row: Value, /) -> None:
    _of_kind(m, target, "deque", collecting=True)
    append(m, target, row, front=True)


@reads("method.insert")
def _insert(m: Machine, target: Value, position: Value, row: Value, /) -> None:
    _of_kind(m, target, "list", "deque", collecting=True)
    if position is not ZERO:
        raise Unsupported("inserting anywhere but at the front")
    append(m, target, row, front=True)


@reads("method.extend")
def _extend(m: Machine, target: Value, rows: Value, /) -> None:
    _of_kind(m, target, "list", "deque", collecting=True)
    extend(m, target, rows)


@reads("method.pop")
def pop(m: Machine, target: Value, key: Value = _ABSENT, default: Value = _ABSENT, /) -> Value:
    content = _of_kind(m, target, "list", "deque", "dict")
    if content.kind == "dict" and key is not _ABSENT:
        key = dicts.settled_key(m, key)
        has, value = dicts.entry(m, dicts.keyed_content(m, target), key)
        if default is _ABSENT:
            m.require(FALSE if value is _ABSENT else has, KeyError)
        elif value is _ABSENT or not m.branch(has):
            return default
        m.write(target, dicts.with_entry(m, content, key, None, present=False))
        return value
    ends = [_ABSENT, ZERO, -ONE] if content.kind == "list" else [_ABSENT]
    if content.kind == "dict" or default is not _ABSENT or not any(key is end for end in ends):
        raise Unsupported("taking from the middle of a list")
    return lists.pop(m, target, content, front=key is ZERO)


@reads("method.popleft")
def pop_left(m: Machine, target: Value, /) -> Value:
    return lists.pop(m, target, _of_kind(m, target, "deque"), front=True)


@reads("method.remove")
def _remove(m: Machine, target: Value, value: Value, /) -> None:
    """Read where it is the first element that goes."""
    content = _of_kind(m, target, "list", "deque")
    with m.setting(catching=False):
        first = lists.element(m, content, ZERO)
    m.check(is_equal(m, first, value), "it cannot show which element is removed")
    lists.pop(m, target, content, front=True)


@reads("method.reverse")
def _reverse(m: Machine, target: Value, /) -> None:
    m.write(target, lists.backwards(_of_kind(m, target, "list", "deque")))


@reads("method.sort")
def _sort(m: Machine, target: Value, /, *, key: Value = None, reverse: Value = FALSE) -> None:
    key, is_reversed = m.force(key), sorting.is_reversed(m, reverse)
    content = _of_kind(m, target, "list", "heap")
    m.write(target, Lost("a list that is read while it is being sorted"))
    m.write(target, sorting.sort(m, content, key, reverse=is_reversed))


@reads("method.copy")
def _copy(m: Machine, target: Value, /) -> Value:
    _of_kind(m, target, "list", "deque", "heap", "dict", "set")
    return made_from(m, target, dicts.keyed_content(m, target))


@reads("method.get")
def _get(m: Machine, target: Value, key: Value, default: Value = None, /) -> Value:
    key = dicts.settled_key(m, key)
    _of_kind(m, target, "dict", collecting=True)
    if default is ZERO and is_being_filled(m, target, key):
        collect_into(m, target, "read", tuple_of(key, None))
        return so_far(m, target, key)
    content = m.content(target) if default is ZERO else dicts.keyed_content(m, target)
    return dicts.value_or(m, content, key, default)


@reads("method.setdefault")
def _set_default(m: Machine, target: Value, key: Value, default: Value = None, /) -> Value:
    value = dicts.value_or(m, _of_kind(m, target, "dict"), dicts.settled_key(m, key), default)
    set_item(m, target, key, value)
    return value


def _view(what: str, m: Machine, target: Value, /) -> View:
    _of_kind(m, target, "dict")
    return View(target, what)


for _what in ("keys", "values", "items"):
    reads(f"method.{_what}")(partial(_view, _what))


@reads("method.add")
def _add(m: Machine, target: Value, member: Value, /) -> None:
    add(m, target, member)


@reads("method.update")
def update(m: Machine, target: Value, other: Value, /) -> None:
    content = _of_kind(m, target, "dict", "set", collecting=True)
    if getattr(content, "cls", None) is Counter:
        raise Unsupported("Counter.update()")
    source = m.content(other)
    is_whole = isinstance(source, Table | Chain | Items) and source.kind == content.kind
    if is_whole and not isinstance(content, Collector):
        m.write(target, dicts.combined("BitOr", content, source))
    elif content.kind == "set":
        m.drive(other, partial(add, m, target))
    elif getattr(source, "kind", None) == "object":
        raise Unsupported("a dict from an object")
    else:
        pairs = View(other, "items") if dicts.is_dict(source) else other
        m.drive(pairs, lambda pair: set_item(m, target, *unpacked(m, pair, 2)))


def _set_operation(op: str, m: Machine, target: Value, other: Value, /) -> Value:
    _of_kind(m, target, "set")
    other = m.content(m.call(set, other))
    return made_from(m, target, dicts.combined(op, m.content(target), other))


reads("method.union")(partial(_set_operation, "BitOr"))
reads("method.intersection")(partial(_set_operation, "BitAnd"))


@reads("method.isdisjoint")
def _is_disjoint(m: Machine, target: Value, other: Value, /) -> Term:
    return negate(truth(m, _set_operation("BitAnd", m, target, other)))


@reads("method.quantize")
def _quantize(m: Machine, value: Value, /, exp: Value, rounding: Value = None) -> Value:
    if not isinstance(value, Scaled):
        raise Unsupported("quantize() on this")
    return numbers.quantize(m, value, exp, rounding)


@reads("collections.namedtuple.<locals>._replace")
def _replace(m: Machine, row: Value, /, **changes: Value) -> Value:
    content = fields_of(m, row)
    if changes.keys() - set(content.cls._fields) or classes.own_method(content.cls, "_make"):
        raise Unsupported("_replace() with these fields")
    fields = zip(content.cls._fields, content.items)
    return content.but(items=tuple(changes.get(name, old) for name, old in fields))


@reads("collections.namedtuple.<locals>._asdict")
def _as_dict(m: Machine, row: Value, /) -> Value:
    content = fields_of(m, row)
    return m.new(Items("dict", content.items, content.cls._fields))


@reads("collections.namedtuple.<locals>._make")
def _make(m: Machine, cls: Value, values: Value, /) -> Value:
    fields = unpacked(m, values)
    if len(fields) != len(cls._fields):
        raise Crash("TypeError")
    return m.call(cls, *fields)


@reads("heapq.heapify")
def _heapify(m: Machine, target: Value, /) -> None:
    if parts_of(content := _of_kind(m, target, "list", "heap")):
        m.write(target, sorting.heaped(m, content, is_heap=False))


@reads("heapq.heappop")
def _heap_pop(m: Machine, target: Value, /) -> Value:
    if not parts_of(content := _of_kind(m, target, "list", "heap")):
        m.throw(IndexError)
    heap = sorting.heaped(m, content, is_heap=True)
    top = lists.pop(m, target, heap.but(kind="list"), front=True)
    m.write(target, m.content(target).but(kind="heap"))
    return top


def _put_back(m: Machine, target: Value, row: Value) -> Run:
    """Only what is left of the best order can go back, and it is then the first again."""
    content = m.content(target)
    if not isinstance(content, Run) or not content.is_directed:
        raise Unsupported("adding to a heap or a sorted list, other than in a loop over one side")
    lists.push(m, target, content.but(kind="list"), row, front=True)
    return m.content(target)  # type: ignore[no-any-return]


@reads("heapq.heappush")
def _heap_push(m: Machine, target: Value, row: Value, /) -> None:
    _of_kind(m, target, "list", "heap", collecting=True)
    if m.is_collected(m.force(target)):
        collect_into(m, m.force(target), "heappush", row)
    else:
        m.write(target, sorting.heaped(m, _put_back(m, target, row), is_heap=True))


@reads("heapq.heapreplace")
def _heap_replace(m: Machine, target: Value, row: Value, /) -> Value:
    top = _heap_pop(m, target)
    _heap_push(m, target, row)
    return top


def _insort(how: str, m: Machine, /, a: Value, x: Value, *, key: Value = None) -> None:
    _of_kind(m, a, "list", collecting=True)
    if m.is_collected(m.force(a)):
        collect_into(m, m.force(a), how, x, m.force(key))
        return
    run = _put_back(m, a, x)
    if not run.side or sorting.strictly_sorted(m, run, m.force(key)).order is not run.order:
        raise Unsupported("insort into a list that may be out of order")


def _bisect(is_right: bool, m: Machine, /, a: Value, x: Value, *, key: Value = None) -> Term:
    """The count of elements before `x`, once it is checked that they all come first."""
    if not parts_of(content := _of_kind(m, a, "list", "tuple")):
        return ZERO

    def is_before(row: Value) -> Term:
        row = row if key is None else m.call(key, row)
        return negate(ordering(m, "lt", x, row)) if is_right else ordering(m, "lt", row, x)

    run = indexed(m, content)
    before = for_rows(m, run, is_before).body
    passed, index = while_true(m, run, before), m.element(run.domain)
    is_split = implies(both(is_in(run, index), at(before, index)), is_in(passed, index))
    m.check(is_split, "it cannot show the list for bisect to be sorted")
    return passed.high - passed.low


for _side in ("left", "right"):
    reads(f"bisect.insort_{_side}")(partial(_insort, f"insort_{_side}"))
    reads(f"bisect.bisect_{_side}")(partial(_bisect, _side == "right"))
