"""Reading and changing lists, tuples and deques."""

from smt.induction.kernel import book
from smt.induction.kernel.book import COUNT, FIRST, SECOND, SIDES
from smt.induction.reading.containers.indexing import index_of, indexed, parts_of, unfiltered
from smt.induction.reading.containers.ledgers import empty_ledger, note_of, with_row, without_row
from smt.induction.reading.containers.totals import closed_total
from smt.induction.reading.core.errors import Unsupported
from smt.induction.reading.core.machine import Machine
from smt.induction.reading.core.unify import cell, generalised, leaves, sideless, stored
from smt.induction.reading.core.values import (
    Array,
    Chain,
    Handle,
    Items,
    Mark,
    Member,
    Pool,
    Run,
    Value,
    run_of,
)
from smt.logic.substitution import substitute
from smt.logic.terms import (
    ONE,
    TRUE,
    ZERO,
    Term,
    both,
    clamp,
    constant,
    eq,
    greatest,
    ite,
    linear,
    within,
)

Sequence = Items | Run | Chain
KINDS = ("list", "tuple", "deque", "range", "heap")


def is_sequence(content: Value) -> bool:
    return isinstance(content, Sequence) and content.kind in KINDS


def length(m: Machine, content: Sequence) -> Term:
    if isinstance(content, Items):
        return constant(len(content.names or content.items))
    if isinstance(content, Chain):
        return linear((1, length(m, part)) for part in content.parts)
    if content.keep.body is not TRUE and (count := closed_total(m, content, ONE)) is not None:
        return count
    run = unfiltered(m, content)
    if run.side and run.low is ZERO and m.guards is None:
        m.counts[run.high] = run.side
    return run.high - run.low


def counting(m: Machine, kind: str, low: Term, high: Term, row: Value) -> Run:
    """A row for each integer from `low` up to `high`, which may be below it."""
    sides = [s for s in SIDES if high is COUNT[s] or high.data == book.accepting.symbols[s]]
    if low is ZERO and (side := m.counts.get(high) or next(iter(sides), None)):
        return run_of(kind, side, low, high, row)
    return run_of(kind, None, low, ite(m.decided(low <= high), high, low), row)


def joined(kind: str, parts: list[Sequence], *, mixed: bool = False) -> Sequence:
    mixed = mixed or any(isinstance(part, Chain) and part.mixed for part in parts)
    flat: list[Run | Items] = []
    for part in (inner for whole in parts for inner in parts_of(whole)):
        if isinstance(part, Run) and part.kind == "heap":
            part = part.but(order=Mark.UNKNOWN)
        if flat and isinstance(part, Items) and isinstance(flat[-1], Items) and not mixed:
            flat[-1] = Items(kind, flat[-1].items + part.items)
        else:
            flat.append(Items(kind, part.items) if isinstance(part, Items) else part.but(kind=kind))
    return Chain(kind, tuple(flat), mixed) if len(flat) > 1 else flat[0] if flat else Items(kind)


def backwards(content: Sequence) -> Sequence:
    if isinstance(content, Items):
        return Items(content.kind, content.items[::-1])
    if isinstance(content, Chain):
        return content.but(parts=tuple(map(backwards, content.parts[::-1])))
    if content.kind == "heap":
        raise Unsupported("reversing a heap")
    if isinstance(content.order, Term):
        return content.but(order=swapped(content.order))
    opposite = {Mark.UP: Mark.DOWN, Mark.DOWN: Mark.UP}
    return content.but(order=opposite.get(content.order, content.order))


def swapped(formula: Term) -> Term:
    return substitute(formula, {FIRST.data: SECOND, SECOND.data: FIRST})


def _position(m: Machine, size: Term, position: Term) -> Term:
    if position.op == "constant" and position.data < 0:
        position += size
    else:
        m.check(position >= 0, "it cannot rule out an index below zero")
    m.require(within(position, 0, size), IndexError)
    return position


def _located(m: Machine, content: Sequence, position: Term) -> tuple[Run, Term]:
    if not parts_of(content):
        m.throw(IndexError)
    run = indexed(m, content)
    return run, index_of(run, _position(m, run.high - run.low, position))


def element(m: Machine, content: Sequence, position: Term) -> Value:
    if isinstance(content, Items) and position.op == "constant":
        _position(m, length(m, content), position)
        return content.items[position.data]
    if isinstance(content, Run) and content.kind == "heap" and position is ZERO:
        content = content.but(kind="list")
    run, index = _located(m, content, position)
    return cell(run.rows, index)


def with_element(m: Machine, content: Sequence, position: Term, value: Value) -> Sequence:
    if isinstance(content, Items) and position.op == "constant":
        at = _position(m, length(m, content), position).data
        return content.but(items=(*content.items[:at], value, *content.items[at + 1 :]))
    if isinstance(content, Run) and content.kind == "heap" and position is ZERO:
        # The next use of the heap checks that the new top still ranks first.
        return with_element(m, content.but(kind="list"), position, value).but(kind="heap")
    run, index = _located(m, content, position)
    return run.but(rows=stored(run.rows, index, value, _rank_in(m, run, value, index)))


def sliced(m: Machine, content: Sequence, low: Term | None, high: Term | None) -> Sequence:
    ends = [end for end in (low, high) if end is not None]
    if isinstance(content, Items) and all(end.op == "constant" for end in ends):
        start, stop = (None if end is None else end.data for end in (low, high))
        return Items(content.kind, content.items[start:stop])
    if not ends or not parts_of(content):
        return joined(content.kind.replace("heap", "list"), [content])
    run = indexed(m, content)
    size = run.high - run.low
    first, last = (
        usual if end is None else clamp(ite(m.decided(end < 0), end + size, end), ZERO, size)
        for end, usual in ((low, ZERO), (high, size))
    )
    last = greatest(first, last) if len(ends) == 2 else last
    if run.order is Mark.DOWN:
        first, last = size - last, size - first
    return run.but(low=run.low + first, high=run.low + last, ledger=None)


def pop(m: Machine, target: Value, content: Sequence, *, front: bool) -> Value:
    if isinstance(content, Items):
        value = element(m, content, ZERO if front else -ONE)
        m.write(target, content.but(items=content.items[1:] if front else content.items[:-1]))
        return value
    run, index = _located(m, content, ZERO if front else -ONE)
    run = run.but(ledger=run.ledger and without_row(run.ledger, index))
    is_low = front == (run.order is Mark.UP)
    m.write(target, run.but(low=run.low + 1) if is_low else run.but(high=run.high - 1))
    return cell(run.rows, index)


def push(m: Machine, target: Value, content: Sequence, row: Value, *, front: bool = False) -> None:
    target, row = m.force(target), m.force(row) if isinstance(row, Handle) else row
    in_loop = bool(m.floors) and isinstance(target, Handle) and target.place <= m.floors[-1].start
    if not in_loop and (isinstance(content, Items | Chain) or not content.is_directed):
        parts = [content, Items(content.kind, (row,))]
        m.write(target, joined(content.kind, parts[::-1] if front else parts))
        return
    is_first = isinstance(content, Items) and not content.items
    is_new = isinstance(row, Handle) and bool(m.floors) and row.place > m.floors[-1].start
    record = m.content(row) if is_new else row
    run = _started(m, content.kind, record) if is_first else indexed(m, content)
    at_low = front == (run.order is Mark.UP)
    index = run.low - 1 if at_low else run.high
    rank = _rank_in(m, run, record, index)
    if rank is None:
        run = sideless(run)
    if is_new and isinstance(record, Items) and not at_low:
        row = _adopted(m, target, run, row, rank)
    own = index if isinstance(row, Member) else rank
    rows = Array(run.domain, generalised(row, run.side, own)) if is_first else run.rows
    note = note_of(m, record) if run.ledger else None
    ledger = with_row(run.ledger, index, note) if run.ledger and note else None
    run = run.but(rows=stored(rows, index, row, rank), ledger=ledger)
    m.write(target, run.but(low=index) if at_low else run.but(high=index + 1))


def _started(m: Machine, kind: str, row: Value) -> Run:
    """The empty run that suits a first row: a list of trades, or of one side's orders by rank."""
    if note_of(m, row):
        return run_of(kind, None, ZERO, ZERO, None).but(ledger=empty_ledger())
    sides = {leaf.side for leaf in leaves(row) if leaf.side}
    return run_of(kind, sides.pop() if len(sides) == 1 else None, ZERO, ZERO, None)


def _rank_in(m: Machine, run: Run, row: Value, index: Term) -> Term | None:
    """The rank of the order in a row, once it is checked to be the row's index."""
    option, guess = m.guess("in rank order")
    ranks = [leaf.term for leaf in leaves(row) if leaf.side and leaf.side == run.side]
    if option or not ranks:
        return None
    is_here = both(eq(ranks[0], index), book.is_rank(run.domain, index))
    m.check(is_here, "it cannot show a list to be in priority order", guess)
    return ranks[0]


def _adopted(m: Machine, target: Handle, run: Run, record: Handle, rank: Term | None) -> Member:
    """Move a record that was made in this turn of a loop into the list's own pool."""
    content, place = m.content(record), -target.place
    empty = Pool(Array(run.domain, generalised(content, run.side, rank)), ZERO)
    pool = m.read(place) if place in m.store else empty
    m.check(eq(pool.size, run.high), "it cannot tell the records in a list apart")
    m.store[place] = Pool(stored(pool.rows, run.high, content, rank), run.high + 1)
    member = m.store[record.place] = Member(place, run.side, run.high)
    return member
