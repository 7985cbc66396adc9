"""Running over anything. Every loop, comprehension and `sum` comes through `drive`."""

from collections.abc import Callable

from smt.induction.kernel.book import SIDES, for_each
from smt.induction.kernel.program import Fact
from smt.induction.reading.containers import dicts, lists
from smt.induction.reading.containers.bounds import narrowed
from smt.induction.reading.containers.indexing import arranged, indexed, parts_of
from smt.induction.reading.containers.ledgers import counted
from smt.induction.reading.containers.loop_sums import first_exit
from smt.induction.reading.core.errors import Crash, Leave, Unsupported
from smt.induction.reading.core.machine import Body, Machine, Plan
from smt.induction.reading.core.merging import pure
from smt.induction.reading.core.numbers import integer, require_word
from smt.induction.reading.core.objects import fields_of, special
from smt.induction.reading.core.unify import cell, zeroed
from smt.induction.reading.core.values import (
    Chain,
    Handle,
    Items,
    Iterator,
    Ledger,
    Lookup,
    Lost,
    Mark,
    Run,
    Stream,
    Value,
    View,
    Watched,
    born,
    is_number,
)
from smt.induction.reading.looping.collecting import collect_into
from smt.induction.reading.looping.cutting import repeat
from smt.induction.reading.looping.summaries import Summary
from smt.induction.reading.looping.yields import handed_over
from smt.logic.substitution import at
from smt.logic.terms import TRUE, Term, constant, eq, implies, within

SPENT = Lost("an iterator or a generator that is used twice")
Sequence = Run | Items | Chain


def drive(
    m: Machine, iterable: Value, body: Body, any_order: bool, stop: Leave | None = None
) -> None:
    """`stop`, if given, is a signal that the caller treats just as the end of the elements."""
    iterable = _iterable(m, iterable)
    content = fields_of(m, iterable)
    if isinstance(content, Stream):
        m.write(iterable, SPENT)
        content.produce(body, any_order)
        return
    if isinstance(content, Items) and content.kind == "list":
        return _unroll_live(m, iterable, body)
    source = _Source(m, iterable, content)
    parts = parts_of(source.sequence)
    if isinstance(source.sequence, Chain) and source.sequence.mixed:
        _drive_mixed(m, source, parts, body, any_order)
    else:
        for part in parts:
            if isinstance(part, Run):
                _drive_run(m, source, part, body, any_order, stop if part is parts[-1] else None)
            for item in part.items if isinstance(part, Items) else ():
                source.require_unchanged()
                body(item)
    source.require_unchanged(but_for_rows=True)


def _iterable(m: Machine, value: Value) -> Value:
    if method := special(m, value, "__iter__"):
        value = m.call(method)
        if not isinstance(m.content(value), Stream | Iterator):
            raise Unsupported("an __iter__ that returns no iterator")
    return m.force(value)


class _Source:
    """The elements of a container or an iterator, and the means to see that they stay so."""

    def __init__(self, m: Machine, value: Value, content: Value) -> None:
        self.m, self.value = m, value
        self.is_live = isinstance(content, Run) and content.kind == "list" and content.is_directed
        if isinstance(content, Iterator):
            self.sequence, self.watched = content.rest, content.watched
            m.write(value, SPENT)
        else:
            with m.setting(reads={}):
                self.sequence = sequence_of(m, value)
                self.watched = tuple(map(Watched._make, (m.reads or {}).items()))
        self.require_unchanged()

    def require_unchanged(self, *, but_for_rows: bool = False) -> None:
        if not (but_for_rows and self.is_live):
            return require_unchanged(self.m, self.watched)
        now = self.m.content(self.value)
        then: Value = self.sequence
        fields = ("low", "high", "order", "kind")
        is_same = isinstance(now, Run) and all(getattr(now, f) == getattr(then, f) for f in fields)
        if not is_same or now.keep.body is not then.keep.body:
            raise Unsupported("a list that changes while a loop runs over it")

    def row(self, run: Run, index: Term) -> Value:
        """A list's elements may be replaced as a loop runs over it, so they are read afresh."""
        is_live = self.is_live and run is self.sequence
        self.require_unchanged(but_for_rows=is_live)
        return cell(self.m.content(self.value).rows if is_live else run.rows, index)


def require_unchanged(m: Machine, watched: tuple[Watched, ...]) -> None:
    for place, content in watched:
        if m.store[place] is not content:
            raise Unsupported("a container that changes while something runs over it")
        if m.reads is not None:
            m.reads.setdefault(place, content)
        if isinstance(content, Lookup) and isinstance(place, int):
            dicts.keyed_content(m, Handle(place))


def sequence_of(m: Machine, value: Value) -> Sequence:
    """The elements of a container, as they are now."""
    value = m.force(value)
    if isinstance(value, View):
        return dicts.elements(m, dicts.keyed_content(m, value.mapping), value.what)
    content = fields_of(m, value)
    if dicts.is_dict(content) or dicts.is_set(content):
        return dicts.elements(m, dicts.keyed_content(m, value))
    if lists.is_sequence(content):
        return lists.joined("list", [content]) if content.kind == "heap" else content
    raise Crash("a loop over None") if content is None else Unsupported("running over this")


def _unroll_live(m: Machine, target: Value, body: Body) -> None:
    position = 0
    while isinstance(content := m.content(target), Items):
        if position >= len(content.items):
            return
        m.step()
        body(content.items[position])
        position += 1
    raise Unsupported("a list that changes while a loop runs over it")


def _drive_mixed(
    m: Machine, source: _Source, parts: list[Run | Items], body: Body, any_order: bool
) -> None:
    runs = [part for part in parts if isinstance(part, Run)]
    if len(runs) < len(parts) or all(is_number(run.rows.body) for run in runs):
        return _drive_run(m, source, indexed(m, source.sequence), body, any_order)
    for together in [[run] for run in runs] if any_order else [runs]:
        summary = Summary(m, None, together, mixed=True)
        _finish(m, source, together[0], body, summary.apply(source.row, body, any_order=any_order))


def _drive_run(
    m: Machine, source: _Source, run: Run, body: Body, any_order: bool, stop: Leave | None = None
) -> None:
    if m.guards is not None:
        leaving = Summary(m, None, [run], mixed=False).apply(source.row, body, any_order=any_order)
        return _finish(m, source, run, body, leaving)
    key, where = (m.taken, m.tick()), m.where
    plan, saved = m.plans.setdefault(key, Plan()), (dict(m.store), len(m.events), m.serial)
    if plan.can_be_summarised and not plan.revived:
        summary = Summary(m, key, [run], mixed=False)
        try:
            leaving = summary.apply(source.row, body, any_order=any_order)
        except Unsupported:
            plan.can_be_summarised, m.store, m.serial, m.where = False, saved[0], saved[2], where
            del m.events[saved[1] :]
        else:
            needs_no_branch = stop is not None and summary.exits == {stop}
            return _finish(m, source, run, body, None if needs_no_branch else leaving)
    _step_through(m, source, run if run.is_directed else arranged(m, narrowed(run)), body)


def _finish(
    m: Machine, source: _Source, run: Run, body: Body, leaving: tuple[Term, Term] | None
) -> None:
    if leaving and m.branch(leaving[0]):
        body(source.row(run, leaving[1]))
        raise Crash("a loop going on where it was found to stop")


def _step_through(m: Machine, source: _Source, run: Run, body: Body) -> None:
    is_up, done, ledger = run.order is Mark.UP, Leave(), run.ledger
    cursor = m.new(run.low if is_up else run.high).place
    seen = m.new(zeroed(ledger and ledger.but(notes=()))).place
    if ledger:  # so that the sums of the rows seen are at most the sums of all
        index = m.element(run.domain)
        lots = cell(ledger.notes, index)[2]
        claim = implies(within(index, run.low, run.high), lots >= 0)
        m.check(claim, "it cannot rule out a trade below zero")

    def turn() -> None:
        position = m.store[cursor]
        if not m.branch(position < run.high if is_up else position > run.low):
            _relate(m, m.store[seen], ledger, eq)
            raise done
        index = position if is_up else position - 1
        m.store[cursor] = position + 1 if is_up else index
        if ledger:
            m.store[seen] = counted(m.store[seen], cell(ledger.notes, index))
            _relate(m, m.store[seen], ledger, Term.__le__)
        if m.branch(at(run.keep.body, index)):
            body(source.row(run, index))

    with m.setting(frames=[*m.frames, cursor, seen]):
        until(done, lambda: repeat(m, turn, ends=True, cursor=(cursor, run)))


def _relate(
    m: Machine, seen: Ledger, whole: Ledger | None, holds: Callable[[Term, Term], Term]
) -> None:
    if whole:
        facts = [Fact(holds(seen.volume, whole.volume))]
        for side, part, full in zip(SIDES, (seen.bids, seen.asks), (whole.bids, whole.asks)):
            facts.append(for_each(side, lambda k: holds(at(part.body, k), at(full.body, k))))  # noqa: B023
        m.define([], facts, lambda world: None)


def until(signal: Leave, action: Callable[[], object]) -> bool:
    """Whether the action was left by this very signal."""
    try:
        action()
    except Leave as raised:
        if raised is not signal:
            raise
        return True
    return False


def append(m: Machine, target: Value, row: Value, *, front: bool = False) -> None:
    target = m.force(target)
    if m.is_collected(target):
        collect_into(m, target, "appendleft" if front else "append", row)
    else:
        lists.push(m, target, m.content(target), row, front=front)


def ask_for_length(m: Machine, iterable: Value) -> None:
    """As a list does before it takes the elements, to know how much room to make."""
    if method := special(m, iterable, "__len__"):
        require_word(m, integer(m, pure(m, TRUE, lambda: m.call(method))))


def collected(
    m: Machine, iterable: Value, take: Callable[[Value], Value] = lambda row: row
) -> Sequence:
    """All the elements at once, as `list` takes them."""
    ask_for_length(m, iterable)
    iterable = _iterable(m, iterable)
    content = m.content(iterable)
    if isinstance(content, Iterator):
        return _Source(m, iterable, content).sequence
    if not isinstance(content, Stream):
        return sequence_of(m, iterable)
    target = m.new(Items("list"))
    m.drive(iterable, lambda row: append(m, target, take(row)))
    rows: Sequence = m.content(target)
    return rows


def ahead_of_time(m: Machine, iterable: Value) -> Iterator:
    """What a lazy thing would give, if all that it has read is the same when it is used."""
    iterable = _iterable(m, iterable)
    before, start = dict(m.store), m.serial
    with m.setting(reads={}, catching=False):
        rest = collected(m, iterable, lambda row: handed_over(m, row, start))
        reads = m.reads or {}
    for place, value in m.store.items():
        is_older = born(place) <= start
        if is_older and value is not SPENT and before.get(place, Mark.ABSENT) is not value:
            raise Unsupported("a generator that changes things, used other than by a loop")
    if m.reads is not None:
        m.reads |= reads | m.reads
    watched = [Watched(p, v) for p, v in reads.items() if born(p) <= start and m.store[p] is v]
    return Iterator(rest, tuple(watched))


def opened(m: Machine, iterable: Value) -> Value:
    """What Python's `iter` would be running over, for something that is used later."""
    iterable = _iterable(m, iterable)
    content = fields_of(m, iterable)
    is_indexed = lists.is_sequence(content) and content.kind != "deque"
    if isinstance(content, Stream | Iterator) or is_indexed:
        return iterable
    return m.new(ahead_of_time(m, iterable))


def advance(m: Machine, iterator: Value, default: Value) -> Value:
    """Python's `next`. With ABSENT for a default, it may raise."""
    # `next(x for x in ...)`: the generator is the newest thing, so nothing else can hold it.
    is_last_use = isinstance(iterator, Handle) and all(born(p) <= iterator.place for p in m.store)
    is_last_use &= not any(v is iterator for v in m.store.values())
    if isinstance(m.content(iterator), Stream):
        m.write(iterator, ahead_of_time(m, iterator))
    content = m.content(iterator)
    if not isinstance(content, Iterator):
        raise Unsupported("next() of this")
    require_unchanged(m, content.watched)
    rest = content.rest
    if is_last_use and isinstance(rest, Run):  # which needs no filter read
        m.write(iterator, SPENT)
        some, index = first_exit(m, narrowed(rest), TRUE, any_order=False)[1]
        return cell(rest.rows, index) if m.branch(some) else _exhausted(m, default)
    holder = m.new(rest if isinstance(rest, Items) or not parts_of(rest) else indexed(m, rest))
    m.write(iterator, content.but(rest=m.content(holder)))
    if not m.branch(lists.length(m, m.content(holder)) > 0):
        return _exhausted(m, default)
    value = lists.pop(m, holder, m.content(holder), front=True)
    m.write(iterator, content.but(rest=m.content(holder)))
    return value


def _exhausted(m: Machine, default: Value) -> Value:
    if default is Mark.ABSENT:
        m.throw(StopIteration)
    return default


def unpacked(m: Machine, value: Value, count: int | None = None) -> tuple[Value, ...]:
    """The elements, where their number is known, or has to be `count`."""
    if count is not None:
        value = _iterable(m, value)
        # Python stops at one too many. If that error is caught, the rest must have no effects.
        if m.catching and isinstance(m.content(value), Stream):
            value = m.new(ahead_of_time(m, value))
    sequence = collected(m, value)
    if isinstance(sequence, Items):
        if count not in (None, len(sequence.items)):
            m.throw(ValueError)
        return sequence.items
    if count is None:
        raise Unsupported("* on a list of unknown length")
    m.require(eq(lists.length(m, sequence), count), ValueError)
    return tuple(lists.element(m, sequence, constant(i)) for i in range(count))
