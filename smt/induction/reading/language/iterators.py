"""`map`, `zip`, `enumerate`, `itertools` and the functions that use up an iterable."""

from collections.abc import Callable
from functools import partial, reduce

from smt.induction.reading.containers import lists
from smt.induction.reading.containers.indexing import index_of, indexed, parts_of
from smt.induction.reading.containers.operators import truth
from smt.induction.reading.core import numbers
from smt.induction.reading.core.errors import Leave, Unsupported
from smt.induction.reading.core.machine import Body, Machine
from smt.induction.reading.core.objects import fields_of
from smt.induction.reading.core.registry import reads
from smt.induction.reading.core.unify import cell
from smt.induction.reading.core.values import (
    Items,
    Iterator,
    Mark,
    Stream,
    Value,
    is_number,
    tuple_of,
)
from smt.induction.reading.language.subscripts import finds
from smt.induction.reading.looping.iteration import advance, ahead_of_time, opened, unpacked, until
from smt.logic.terms import FALSE, INDEX, ZERO, Term, both, constant, eq, least, negate

_ABSENT = Mark.ABSENT


def stream(m: Machine, produce: Callable[[Body, bool], object]) -> Value:
    """No exception of a generator's own is followed out of it, since StopIteration would change."""

    def guarded(body: Body, any_order: bool) -> None:
        catching = m.catching

        def hand_over(row: Value) -> None:
            with m.setting(catching=catching):
                body(row)

        with m.setting(catching=False):
            produce(hand_over, any_order)

    return m.new(Stream(guarded))


def _each(m: Machine, iterable: Value, step: Callable[[Value, Body], None]) -> Value:
    source = opened(m, iterable)
    return stream(
        m, lambda body, any_order: m.drive(source, lambda row: step(row, body), any_order=any_order)
    )


def _carrying(m: Machine, first: Value, run: Callable[[int], object]) -> Value:
    """Give `run` a place in the store for a value that it updates, and return the last value."""
    place = m.new(first).place
    run(place)
    return m.read(place)


@reads("builtins.map")
def _map(m: Machine, function: Value, iterable: Value, /) -> Value:
    return _each(m, iterable, lambda row, body: body(m.call(function, row)))


@reads("itertools.starmap")
def _starmap(m: Machine, function: Value, iterable: Value, /) -> Value:
    return _each(m, iterable, lambda row, body: body(m.call(function, *unpacked(m, row))))


@reads("builtins.filter")
def _filter(m: Machine, test: Value, iterable: Value, /) -> Value:
    def step(row: Value, body: Body) -> None:
        if m.branch(truth(m, row if test is None else m.call(test, row))):
            body(row)

    return _each(m, iterable, step)


@reads("itertools.takewhile")
def _take_while(m: Machine, test: Value, iterable: Value, /) -> Value:
    source, stop = opened(m, iterable), Leave()

    def step(body: Body, row: Value) -> None:
        if not m.branch(truth(m, m.call(test, row))):
            raise stop
        body(row)

    return stream(m, lambda body, _: until(stop, lambda: m.drive(source, partial(step, body))))


@reads("itertools.chain")
def _chain(m: Machine, /, *iterables: Value) -> Value:
    return _chain_all(m, tuple_of(*iterables))


@reads("itertools.chain.from_iterable")
def _chain_all(m: Machine, iterables: Value, /) -> Value:
    return _each(m, iterables, m.drive)


def _running(
    m: Machine,
    iterable: Value,
    first: Value,
    step: Callable[[int, Value, Body], None],
    *,
    shown: bool = False,
) -> Value:
    source = opened(m, iterable)

    def produce(body: Body, _: bool) -> None:
        if shown:
            body(first)
        _carrying(m, first, lambda place: m.drive(source, lambda row: step(place, row, body)))

    return stream(m, produce)


@reads("builtins.enumerate")
def _enumerate(m: Machine, /, iterable: Value, start: Value = ZERO) -> Value:
    def step(place: int, row: Value, body: Body) -> None:
        count = m.read(place)
        m.store[place] = count + 1
        body(tuple_of(count, row))

    return _running(m, iterable, numbers.integer(m, start), step)


@reads("itertools.accumulate")
def _accumulate(m: Machine, /, iterable: Value, *, initial: Value = None) -> Value:
    def step(place: int, row: Value, body: Body) -> None:
        if not is_number(row := m.force(row)):
            raise Unsupported("accumulate() of anything but numbers")
        total = m.store[place] = numbers.arithmetic(m, "Add", m.read(place), row)
        body(total)

    initial = m.force(initial)
    first = ZERO if initial is None else initial
    return _running(m, iterable, first, step, shown=initial is not None)


@reads("builtins.sum")
def _sum(m: Machine, iterable: Value, /, start: Value = ZERO) -> Value:
    return _fold(m, partial(numbers.arithmetic, m, "Add"), iterable, numbers.number(m, start))


@reads("functools.reduce")
def _reduce(m: Machine, function: Value, iterable: Value, initial: Value, /) -> Value:
    return _fold(m, partial(m.call, function), iterable, initial)


def _fold(
    m: Machine, combine: Callable[[Value, Value], Value], iterable: Value, first: Value
) -> Value:
    def step(place: int, row: Value) -> None:
        value = combine(m.read(place), row)
        m.store[place] = value

    return _carrying(m, first, lambda place: m.drive(iterable, partial(step, place)))


@reads("builtins.any")
def _any(m: Machine, iterable: Value, /) -> Term:
    return constant(finds(m, iterable, partial(truth, m)))


@reads("builtins.all")
def _all(m: Machine, iterable: Value, /) -> Term:
    return constant(not finds(m, iterable, lambda row: negate(truth(m, row))))


@reads("builtins.iter")
def _iter(m: Machine, iterable: Value, /) -> Value:
    if isinstance(m.content(iterable), Stream | Iterator):
        return iterable
    return m.new(ahead_of_time(m, iterable))


@reads("builtins.next")
def _next(m: Machine, iterator: Value, default: Value = _ABSENT, /) -> Value:
    content = m.content(iterator)
    if isinstance(content, Items) and content.kind == "count":
        m.write(iterator, content.but(items=(content.items[0] + 1,)))
        return content.items[0]
    return advance(m, iterator, default)


@reads("itertools.count")
def _count(m: Machine, /, start: Value = ZERO) -> Value:
    return m.new(Items("count", (numbers.integer(m, start),)))


@reads("builtins.reversed")
def _reversed(m: Machine, sequence: Value, /) -> Value:
    content = fields_of(m, sequence)
    if not lists.is_sequence(content) or content.kind == "heap":
        raise Unsupported("reversed() of this")
    forward = ahead_of_time(m, sequence)
    return m.new(forward.but(rest=lists.backwards(forward.rest)))


@reads("itertools.islice")
def _islice(m: Machine, iterable: Value, first: Value, last: Value = _ABSENT, /) -> Value:
    given = (None, first) if last is _ABSENT else (first, last)
    ends = [None if end is None else numbers.integer(m, end) for end in given]
    for end in ends:
        if end is not None:
            numbers.require_word(m, end)
    whole = ahead_of_time(m, iterable)
    return m.new(whole.but(rest=lists.sliced(m, whole.rest, *ends)))


@reads("builtins.zip")
def _zip(m: Machine, iterable: Value, /, *others: Value, strict: Value = FALSE) -> Value:
    sources = [ahead_of_time(m, each) for each in (iterable, *others)]
    sequences = [source.rest for source in sources]
    sizes = [lists.length(m, sequence) for sequence in sequences]
    if m.branch(truth(m, strict)):
        m.check(both(*(eq(size, sizes[0]) for size in sizes)), "it cannot rule out ValueError")
    watched = tuple(one for source in sources for one in source.watched)
    if all(isinstance(s, Items) for s in sequences) or not all(map(parts_of, sequences)):
        rows = zip(*(getattr(sequence, "items", ()) for sequence in sequences))
        return m.new(Iterator(Items("list", tuple(tuple_of(*row) for row in rows)), watched))
    first, *rest = runs = [indexed(m, sequence) for sequence in sequences]
    size = reduce(least, [run.high - run.low for run in runs])
    is_up = first.order is Mark.UP
    position = INDEX - first.low if is_up else first.high - 1 - INDEX
    row = tuple_of(first.rows.body, *(cell(run.rows, index_of(run, position)) for run in rest))
    zipped = first.but(high=first.low + size) if is_up else first.but(low=first.high - size)
    return m.new(Iterator(zipped.but(rows=first.rows.but(body=row), ledger=None), watched))
