"""Sorts and heaps. A question about two orders shows whether a key puts a side in rank order."""

from functools import cmp_to_key
from typing import NamedTuple

from smt.induction.kernel import book
from smt.induction.kernel.book import EACH, FIRST, ROW, SECOND, precedes
from smt.induction.kernel.program import Fact
from smt.induction.kernel.world import Cells, World
from smt.induction.reading.containers.bounds import narrowed
from smt.induction.reading.containers.indexing import in_order, indexed, listed, parts_of, through
from smt.induction.reading.containers.lists import backwards, joined, swapped
from smt.induction.reading.containers.loop_sums import order_formula
from smt.induction.reading.containers.operators import compared_fields, ordering
from smt.induction.reading.core import classes
from smt.induction.reading.core.errors import Restart, Unsupported
from smt.induction.reading.core.machine import Machine
from smt.induction.reading.core.merging import for_rows, is_in, pure
from smt.induction.reading.core.numbers import as_number, integer
from smt.induction.reading.core.objects import fields_of
from smt.induction.reading.core.unify import cell, scaled
from smt.induction.reading.core.values import (
    Chain,
    Items,
    Mark,
    Run,
    Value,
    is_constant,
    is_number,
    tuple_of,
)
from smt.logic.substitution import at, substitute
from smt.logic.terms import (
    FALSE,
    INDEX,
    Symbol,
    Term,
    apply,
    both,
    either,
    eq,
    implies,
    negate,
    variable,
    within,
)

_TIE = variable(Symbol("tie", boolean=True, bound=True))


class Keys(NamedTuple):
    """How the rows of one run compare."""

    less: Term  # the row at FIRST is less than the row at SECOND
    terms: list[Term] | None  # if the key is wholly numbers and constants, the numbers
    pattern: tuple[Value, ...]  # the key, flattened


def is_reversed(m: Machine, reverse: Value) -> bool:
    """Python 3.11 takes only an integer for it, and not whatever has a truth value."""
    reverse = m.force(reverse)
    is_bool = isinstance(reverse, Term) and reverse.boolean
    if not is_bool:
        reverse = integer(m, reverse)
        m.check(within(reverse, 0, 2), "it cannot show `reverse` to be true or false")
    return m.branch(reverse if is_bool else eq(reverse, 1))


def keys_of(m: Machine, run: Run, key: Value) -> Keys:
    def key_of(row: Value) -> Value:
        return row if key is None else m.call(key, row)

    pattern = for_rows(m, run, lambda row: tuple_of(*_flattened(m, key_of(row), True))).body.items
    if not all(is_number(part) or is_constant(part) for part in pattern):
        raise Unsupported("a key whose type differs from one element to the next")
    terms = [scaled(part).steps for part in pattern if is_number(part)]
    if pattern[0] is not Mark.UNKNOWN:
        less = precedes([at(t, FIRST) for t in terms], [at(t, SECOND) for t in terms])
        return Keys(less, None if Mark.UNKNOWN in pattern else terms, pattern)
    first = m.element(run.domain)

    def against_each() -> Term:
        own = cell(run.rows, first)
        with m.setting(is_real=both(m.is_real, negate(eq(first, m.element(run.domain))))):
            return for_rows(m, run, lambda row: ordering(m, "lt", key_of(own), key_of(row))).body  # type: ignore[no-any-return]

    less = pure(m, is_in(run, first), against_each)
    return Keys(substitute(less, {first.data: FIRST, INDEX.data: SECOND}), None, pattern)


def _flattened(m: Machine, key: Value, is_whole: bool) -> list[Value]:
    """Numbers and constants in the order of comparing, up to UNKNOWN for anything else."""
    key = m.force(key)
    if (number := as_number(key)) is not None:
        return [number]
    if is_constant(key) and not isinstance(key, Mark) and (not is_whole or isinstance(key, str)):
        return [key]
    content = fields_of(m, key)
    is_object = isinstance(content, Items) and content.kind == "object"
    if is_object and classes.is_generated(content.cls, "__lt__"):
        # A tuple asks `==` first, and a subclass's may know of more fields than its `<` does.
        owners = {classes.owner_of(content.cls, name) for name in ("__eq__", "__lt__")}
        if len(owners) > 1 or not classes.is_generated(content.cls, "__eq__"):
            return [Mark.UNKNOWN]
        flat, content = [content.cls], compared_fields(m, key, "__lt__")
    elif isinstance(content, Items) and content.kind in ("tuple", "list"):
        flat = [tuple if content.kind == "tuple" else list]
    else:
        return [Mark.UNKNOWN]
    for item in content.items:
        flat += _flattened(m, item, False)
        if flat[-1] is Mark.UNKNOWN:
            return flat
    return [*flat, ...]


def _earlier(run: Run) -> Term:
    return _TIE if (known := order_formula(run)) is None else known


def _direction(m: Machine, run: Run, order: Term) -> Mark | None:
    side = run.domain
    given = both(m.book.two_orders(side), m.book.ranking(side), FIRST < SECOND)
    for direction, before in ((Mark.UP, order), (Mark.DOWN, swapped(order))):
        if m.lemma(implies(given, both(before, negate(swapped(before))))):
            return direction
    return None


def _adopt(m: Machine, side: str, order: Term) -> None:
    """Where the properties leave ties open, rank the side as this sort does, and start again."""
    if side in m.book.own_ranking or (m.book.time_matters and not m.book.scope.tied_times):
        return
    stand_ins = {field: variable(Symbol(field.name)) for field in book.FIELDS}
    without_fields = substitute(order, stand_ins)
    if not _is_about_fields(order) or not without_fields.is_ground:
        return
    ranks = [
        a for a in order.applications if a.args[0] not in (FIRST, SECOND) or a.data.domain != side
    ]
    is_total = both(either(order, swapped(order)), implies(m.book.demanded(side), order))
    if not ranks and m.lemma(implies(m.book.two_orders(side), is_total)):
        m.book.rank_by(side, order)
        raise Restart


def _is_about_fields(order: Term) -> bool:
    return order.symbols <= {FIRST.data, SECOND.data, *book.FIELDS}


def sorted_run(
    m: Machine, run: Run, key: Value, *, reverse: bool = False, keys: Keys | None = None
) -> Run:
    run = narrowed(run)
    if not run.side:
        return _permuted(m, indexed(m, run), key, reverse)
    keys = keys or keys_of(m, run, key)
    less = swapped(keys.less) if reverse else keys.less
    # The sort is stable. But a key that is not plain numbers has to settle every pair by itself.
    ties = [FALSE] if keys.terms is None else [_earlier(run)]
    if key is None and is_number(run.rows.body):  # equal numbers cannot be told apart
        ties = [FIRST < SECOND, FIRST > SECOND, *ties]
    for tie in ties:
        order = either(less, both(negate(swapped(less)), tie))
        if direction := _direction(m, run, order):
            return run.but(kind="list", order=direction)
    if keys.pattern[0] is not Mark.UNKNOWN:
        _adopt(m, run.side, order)
    if keys.terms is None:
        raise Unsupported("a sort or a heap that does not go by price and then time")
    return run.but(kind="list", order=order if _is_about_fields(order) else Mark.UNKNOWN)


def strictly_sorted(m: Machine, run: Run, key: Value) -> Run:
    """Sorted by a key that settles every pair by itself."""
    return sorted_run(m, run, key, keys=keys_of(m, run, key)._replace(terms=None))


def heaped(m: Machine, content: Value, *, is_heap: bool) -> Run:
    """A heap is a sorted list of which only the top shows, if each use of it compares by rank."""
    if not isinstance(content, Run) or not content.side:
        raise Unsupported("a heap of anything but one side's orders")
    heap = strictly_sorted(m, content, None)
    if is_heap and heap.order is not content.order:
        raise Unsupported("a heap that may be out of order")
    return heap.but(kind="heap")


def _permuted(m: Machine, run: Run, key: Value, reverse: bool) -> Run:
    keys = keys_of(m, run, key)
    if keys.terms is None:
        raise Unsupported("sorting by a key that is not made of numbers")
    less = swapped(keys.less) if reverse else keys.less
    order = either(less, both(negate(swapped(less)), _earlier(run)))
    source = Symbol(m.name_for("permuted", run, order), ROW)
    row, size = EACH[ROW], run.high - run.low

    def in_turn(a: Term, b: Term) -> Term:
        return negate(substitute(less, {FIRST.data: b, SECOND.data: a}))

    first, last = apply(source, 0), apply(source, size - 1)
    ends = both(in_turn(first, row), in_turn(row, last), is_in(run, first), is_in(run, last))
    ascends = in_turn(apply(source, row - 1), apply(source, row))
    facts = [
        Fact(implies(within(row, 0, size), is_in(run, apply(source, row))), (row,)),
        Fact(implies(within(row, 1, size), ascends), (row,)),
        Fact(implies(is_in(run, row), ends), (row,)),
    ]

    def compute(world: World) -> None:
        world[source.name] = Cells.of(in_order(world, run.but(order=order)))

    m.define([source], facts, compute)
    return through(run, source, size).but(kind="list")


def sort(
    m: Machine, content: Run | Items | Chain, key: Value, *, reverse: bool
) -> Run | Items | Chain:
    parts = parts_of(content)
    if isinstance(content, Items) or not parts:
        return _sorted_items(m, [item for part in parts for item in part.items], key, reverse)  # type: ignore[union-attr]
    if isinstance(content, Run):
        return sorted_run(m, content, key, reverse=reverse)
    rows: list[Value] = []
    for part in parts:
        rows += part.items if isinstance(part, Items) else [part.rows.body]
    if key is None and all(map(is_number, rows)):
        ascending = listed(m, content, is_sorted=True)
        return backwards(ascending) if reverse else ascending
    runs = [part for part in parts if isinstance(part, Run) and part.side]
    if content.kind == "set" or len(runs) < len(parts):
        return sorted_run(m, indexed(m, content), key, reverse=reverse)
    keys = [keys_of(m, run, key) for run in runs]
    if not all(_can_be_compared(keys[0], other) for other in keys):
        raise Unsupported("sorting both sides together by such a key")
    ordered = [sorted_run(m, run, key, reverse=reverse, keys=own) for run, own in zip(runs, keys)]
    return joined("list", [*ordered], mixed=True)


def _can_be_compared(a: Keys, b: Keys) -> bool:
    def alike(x: Value, y: Value) -> bool:
        if is_number(x) and is_number(y):
            return True
        return x is y or (isinstance(x, str) and isinstance(y, str))

    is_plain = a.terms is not None and b.terms is not None
    return is_plain and len(a.pattern) == len(b.pattern) and all(map(alike, a.pattern, b.pattern))


def _sorted_items(m: Machine, items: list[Value], key: Value, reverse: bool) -> Items:
    keys = [item if key is None else m.call(key, item) for item in items]
    if len(items) > 4 or any(Mark.UNKNOWN in _flattened(m, k, True) for k in keys):
        raise Unsupported("sorting a fixed list of these")

    def order(i: int, j: int) -> int:
        return -1 if m.branch(ordering(m, "lt", keys[i], keys[j])) else 0

    places = sorted(range(len(items)), key=cmp_to_key(order), reverse=reverse)
    return Items("list", tuple(items[place] for place in places))
