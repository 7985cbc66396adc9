"""`map`, `zip`, `enumerate`, `itertools` and the functions that use up an iterable."""

from collections.abc import Callable
from functools import partial, reduce

from smt.induction.kernel.terms import (
    FALSE,
    INDEX,
    TRUE,
    ZERO,
    Term,
    both,
    constant,
    either,
    equal,
    least,
    negated,
)
from smt.induction.reading import lists, numbers, sorting, tables
from smt.induction.reading.bounds import narrowed
from smt.induction.reading.errors import Leave, Unsupported
from smt.induction.reading.iteration import (
    advance,
    ahead_of_time,
    collected,
    opened,
    unpacked,
    until,
)
from smt.induction.reading.listing import index_of, indexed, parts_of
from smt.induction.reading.machine import Body, Machine
from smt.induction.reading.objects import fields_of
from smt.induction.reading.operators import ordering, truth
from smt.induction.reading.progress import best_of
from smt.induction.reading.registry import follows
from smt.induction.reading.shapes import Mismatch, cell, merge
from smt.induction.reading.subscripts import finds
from smt.induction.reading.values import (
    Chain,
    Items,
    Iterator,
    Lookup,
    Mark,
    Run,
    Stream,
    Value,
    is_number,
    tuple_of,
)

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


@follows("builtins.map")
def _map(m: Machine, function: Value, iterable: Value, /) -> Value:
    return _each(m, iterable, lambda row, body: body(m.call(function, row)))


@follows("itertools.starmap")
def _starmap(m: Machine, function: Value, iterable: Value, /) -> Value:
    return _each(m, iterable, lambda row, body: body(m.call(function, *unpacked(m, row))))


@follows("builtins.filter")
def _filter(m: Machine, test: Value, iterable: Value, /) -> Value:
    def step(row: Value, body: Body) -> None:
        if m.branch(truth(m, row if test is None else m.call(test, row))):
            body(row)

    return _each(m, iterable, step)


@follows("itertools.takewhile")
def _take_while(m: Machine, test: Value, iterable: Value, /) -> Value:
    source, stop = opened(m, iterable), Leave()

    def step(body: Body, row: Value) -> None:
        if not m.branch(truth(m, m.call(test, row))):
            raise stop
        body(row)

    return stream(m, lambda body, _: until(stop, lambda: m.drive(source, partial(step, body))))


@follows("itertools.chain")
def _chain(m: Machine, /, *iterables: Value) -> Value:
    return _chain_all(m, tuple_of(*iterables))


@follows("itertools.chain.from_iterable")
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


@follows("builtins.enumerate")
def _enumerate(m: Machine, /, iterable: Value, start: Value = ZERO) -> Value:
    def step(place: int, row: Value, body: Body) -> None:
        count = m.read(place)
        m.store[place] = count + 1
        body(tuple_of(count, row))

    return _running(m, iterable, numbers.integer(m, start), step)


@follows("itertools.accumulate")
def _accumulate(m: Machine, /, iterable: Value, *, initial: Value = None) -> Value:
    def step(place: int, row: Value, body: Body) -> None:
        if not is_number(row := m.force(row)):
            raise Unsupported("accumulate() of anything but numbers")
        total = m.store[place] = numbers.arithmetic(m, "Add", m.read(place), row)
        body(total)

    initial = m.force(initial)
    return _running(
        m, iterable, ZERO if initial is None else initial, step, shown=initial is not None
    )


@follows("builtins.sum")
def _sum(m: Machine, iterable: Value, /, start: Value = ZERO) -> Value:
    return _fold(m, partial(numbers.arithmetic, m, "Add"), iterable, start)


@follows("functools.reduce")
def _reduce(m: Machine, function: Value, iterable: Value, initial: Value, /) -> Value:
    return _fold(m, partial(m.call, function), iterable, initial)


def _fold(
    m: Machine, combine: Callable[[Value, Value], Value], iterable: Value, first: Value
) -> Value:
    def step(place: int, row: Value) -> None:
        value = combine(m.read(place), row)
        m.store[place] = value

    return _carrying(m, first, lambda place: m.drive(iterable, partial(step, place)))


@follows("builtins.any")
def _any(m: Machine, iterable: Value, /) -> Term:
    return constant(finds(m, iterable, partial(truth, m)))


@follows("builtins.all")
def _all(m: Machine, iterable: Value, /) -> Term:
    return constant(not finds(m, iterable, lambda row: negated(truth(m, row))))


@follows("builtins.iter")
def _iter(m: Machine, iterable: Value, /) -> Value:
    if isinstance(m.content(iterable), Stream | Iterator):
        return iterable
    return m.new(ahead_of_time(m, iterable))


@follows("builtins.next")
def _next(m: Machine, iterator: Value, default: Value = _ABSENT, /) -> Value:
    content = m.content(iterator)
    if isinstance(content, Items) and content.kind == "count":
        m.write(iterator, content.but(items=(content.items[0] + 1,)))
        return content.items[0]
    return advance(m, iterator, default)


@follows("itertools.count")
def _count(m: Machine, /, start: Value = ZERO) -> Value:
    return m.new(Items("count", (numbers.integer(m, start),)))


@follows("builtins.reversed")
def _reversed(m: Machine, sequence: Value, /) -> Value:
    content = fields_of(m, sequence)
    if not lists.is_sequence(content) or content.kind == "heap":
        raise Unsupported("reversed() of this")
    forward = ahead_of_time(m, sequence)
    return m.new(forward.but(rest=lists.backwards(forward.rest)))


@follows("itertools.islice")
def _islice(m: Machine, iterable: Value, first: Value, last: Value = _ABSENT, /) -> Value:
    ends = [
        None if end is None else numbers.integer(m, end)
        for end in ((None, first) if last is _ABSENT else (first, last))
    ]
    m.check(both(*(end >= 0 for end in ends if end is not None)), "it cannot rule out ValueError")
    whole = ahead_of_time(m, iterable)
    return m.new(whole.but(rest=lists.sliced(m, whole.rest, *ends)))


@follows("builtins.zip")
def _zip(m: Machine, iterable: Value, /, *others: Value, strict: Value = FALSE) -> Value:
    sources = [ahead_of_time(m, each) for each in (iterable, *others)]
    sequences = [source.rest for source in sources]
    sizes = [lists.length(m, sequence) for sequence in sequences]
    if m.branch(truth(m, strict)):
        m.check(both(*(equal(size, sizes[0]) for size in sizes)), "it cannot rule out ValueError")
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


def _extreme(
    op: str, m: Machine, first: Value, /, *more: Value, key: Value = None, default: Value = _ABSENT
) -> Value:
    """`op` says when a later element takes the place of the best so far."""
    key = m.force(key)
    if more and default is not _ABSENT:
        raise Unsupported("a default beside several arguments")
    content = m.content(first)
    if more:
        sequence: Value = tuple_of(first, *more)
    elif isinstance(content, Chain) and key is None:
        sequence = content
    else:  # Python calls the key between one element and the next
        sequence = collected(m, first) if key is None else ahead_of_time(m, first).rest
    if (
        isinstance(sequence, Chain)
        and sequence.mixed
        and not (key is None and all(is_number(_row(p)) for p in sequence.parts))
    ):
        sequence = indexed(m, sequence)
    some, best = FALSE, _ABSENT
    for part in parts_of(sequence):
        found = (
            [(TRUE, item) for item in part.items]
            if isinstance(part, Items)
            else [_best_row(m, part, key, op)]
        )
        for exists, row in found:
            if best is _ABSENT:
                some, best = exists, row
                continue
            if not (key is None and is_number(row) and is_number(best)):
                exists, some = constant(m.branch(exists)), constant(m.branch(some))
            beats = (
                TRUE
                if FALSE in (exists, some)
                else ordering(m, op, *(v if key is None else m.call(key, v) for v in (row, best)))
            )
            some, best = (
                either(some, exists),
                _chosen(m, both(exists, either(negated(some), beats)), row, best),
            )
    if default is not _ABSENT:
        return best if m.branch(some) else default
    m.require(some, ValueError)
    return best


def _row(part: Run | Items) -> Value:
    return part.rows.body if isinstance(part, Run) else part.items[0]


def _chosen(m: Machine, condition: Term, then: Value, otherwise: Value) -> Value:
    try:
        return merge(m.decided(condition), then, otherwise)
    except Mismatch:
        return then if m.branch(condition) else otherwise


def _best_row(m: Machine, run: Run, key: Value, op: str) -> tuple[Term, Value]:
    run = narrowed(run)
    keys = sorting.keys_of(m, run, key)
    if run.side and run.keep.body is TRUE:
        ranked = sorting.sorted_run(m, run, key, reverse=op == "gt", keys=keys)
        if ranked.is_directed:
            return ranked.low < ranked.high, cell(ranked.rows, index_of(ranked, ZERO))
    if keys.terms is None:
        raise Unsupported("min() or max() by a key that is not made of numbers")
    some, index = best_of(m, run, keys.less if op == "lt" else lists.swapped(keys.less))
    return some, cell(run.rows, index)


follows("builtins.min")(partial(_extreme, "lt"))
follows("builtins.max")(partial(_extreme, "gt"))


@follows("builtins.sorted")
def _sorted(m: Machine, iterable: Value, /, *, key: Value = None, reverse: Value = FALSE) -> Value:
    key, is_reversed = m.force(key), m.branch(truth(m, reverse))
    content = tables.keyed_content(
        m,
        getattr(iterable, "mapping", iterable)
        if getattr(iterable, "what", "") == "keys"
        else iterable,
    )
    content = content.keys if isinstance(content, Lookup) else content
    is_set = isinstance(content, Chain) and content.kind == "set"
    return m.new(
        sorting.sort(m, content if is_set else collected(m, iterable), key, reverse=is_reversed)
    )
