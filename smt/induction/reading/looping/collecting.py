"""What a summarised loop adds to containers, and the records that it makes for each element."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

from smt.induction.kernel import book
from smt.induction.kernel.book import EACH, PRICE
from smt.induction.kernel.program import Fact
from smt.induction.kernel.world import Cells, World
from smt.induction.reading.containers.bounds import narrowed
from smt.induction.reading.containers.indexing import is_every_limit, parts_of
from smt.induction.reading.containers.ledgers import note_of
from smt.induction.reading.containers.lists import backwards, is_sequence, joined
from smt.induction.reading.containers.sorting import heaped, sorted_run
from smt.induction.reading.core.errors import Unsupported
from smt.induction.reading.core.machine import Machine, Way
from smt.induction.reading.core.merging import is_in, is_newer, merged
from smt.induction.reading.core.unify import in_unit, leaves, mapped, scaled
from smt.induction.reading.core.values import (
    Array,
    Chain,
    Collector,
    Handle,
    Items,
    Lookup,
    Member,
    Node,
    Place,
    Pool,
    Run,
    Scaled,
    Value,
    born,
    is_number,
)
from smt.logic.substitution import at, put, replaced
from smt.logic.terms import INDEX, TRUE, ZERO, Symbol, Term, apply, both, constant, implies

_ORDERING = ("heappush", "insort_left", "insort_right")


class Added(NamedTuple):
    how: str  # append, appendleft, heappush, insort_left, insort_right, add, set, or read
    value: Value  # for `set` and `read`, a key and its value
    key: Value  # the function that `insort` ranks by
    store: dict[Place, Value]  # as it was then


def collector_for(content: Value) -> Collector:
    if isinstance(content, Collector):
        return content.but(added=())
    return Collector(content.kind, getattr(content, "cls", None))


def collect_into(m: Machine, target: Handle, how: str, value: Value, key: Value = None) -> None:
    content = m.content(target, collecting=True)
    collector = content if isinstance(content, Collector) else collector_for(content)
    m.write(target, collector.but(added=(*collector.added, Added(how, value, key, dict(m.store)))))


def reading(place: Place) -> Symbol:
    """What a dict that is being filled holds so far for a price, in lots."""
    return Symbol(f"so_far.{place}", PRICE, kind=book.VOLUME, bound=True)


class Collected:
    def __init__(self, m: Machine, start: int, *, mixed: bool) -> None:
        self.m, self.start, self.mixed = m, start, mixed
        self._pools: dict[tuple[str, int], int] = {}
        self._filled: set[Place] = set()

    def pooled(self, run: Run, index: Term, outcome: Way, changed: dict[Place, Value]) -> Way:
        """The outcome as its changes. Its value is the records that outlive the turn, by pool."""
        members: dict[int, Member] = {}
        records: dict[int, Value] = {}

        def moved(value: Value) -> Value:
            if type(value) is tuple:
                return tuple(map(moved, value))
            if isinstance(value, Handle) and value.place > self.start:
                if value.place not in members:
                    place = self._pools.setdefault((run.domain, len(members)), self.m.tick())
                    members[value.place] = Member(place, run.side, index)
                    if not isinstance(outcome.store[value.place], Items):
                        raise Unsupported("a list for each order or price")
                    records[place] = moved(outcome.store[value.place])
                return members[value.place]
            if isinstance(value, Collector):
                return value.but(added=tuple(self._kept(a, outcome, moved) for a in value.added))
            if not isinstance(value, Node):
                return value
            is_pooled = isinstance(value, Member) and value.place in self._pools.values()
            if not is_pooled and is_newer(value.but(**dict.fromkeys(value.inner)), self.start):
                raise Unsupported("a function that is made for each element")
            return value.but(**{name: moved(getattr(value, name)) for name in value.inner})

        store = {p: v if isinstance(p, tuple) else moved(v) for p, v in changed.items()}
        return outcome._replace(store=store, value=records)

    def _kept(self, added: Added, outcome: Way, moved: Callable[[Value], Value]) -> Added:
        if added.how in _ORDERING and any(
            outcome.store[place] is not content
            for place, content in added.store.items()
            if isinstance(content, Pool) or (isinstance(place, int) and place > self.start)
        ):
            raise Unsupported("a record that changes after it is put in order")
        return added._replace(value=moved(added.value))

    def terms(self, stays: list[Way]) -> Iterator[Term]:
        """All that what is collected depends on, but for a level that is only added to."""
        for stay in stays:
            collectors = {p: v for p, v in stay.store.items() if isinstance(v, Collector)}
            if (collectors or stay.value) and len(stays) > 1:
                yield stay.condition
            yield from (leaf.term for leaf in leaves(tuple(stay.value.values())))
            for place, collector in collectors.items():
                for added in collector.added:
                    value = added.value.items[0] if self._is_level(place, added) else added.value
                    yield from (leaf.term for leaf in leaves(value))

    def commit(
        self, run: Run, index: Term, stays: list[Way], general: Callable[[Term], Term]
    ) -> None:
        def for_all(outcomes: list[Way], values: list[Value]) -> Array:
            body = mapped(merged(outcomes, values), lambda leaf: general(leaf.term))
            return Array(run.domain, body)

        pools = {}
        for place in dict.fromkeys(place for stay in stays for place in stay.value):
            having = [stay for stay in stays if place in stay.value]
            pools[place] = Pool(for_all(having, [stay.value[place] for stay in having]), ZERO)
        self.m.store.update(pools)
        filled = (p for stay in stays for p, v in stay.store.items() if isinstance(v, Collector))
        for target in dict.fromkeys(filled):
            having = [stay for stay in stays if target in stay.store]
            added = [_only(stay.store[target].added) for stay in having]
            if len({one.how for one in added}) > 1:
                raise Unsupported("a container that is added to in two ways")
            keep = for_all(stays, [constant(target in stay.store) for stay in stays]).body
            rows = for_all(having, [one.value for one in added])
            new = narrowed(run.but(rows=rows, keep=run.keep.but(body=both(run.keep.body, keep))))
            self.m.store[target] = self._extended(target, new, added, pools)
            self._filled.add(target)

    def _extended(
        self, place: Place, new: Run, added: list[Added], pools: dict[int, Pool]
    ) -> Value:
        old, how = self.m.read(place), added[0].how
        if how in ("append", "appendleft") and is_sequence(old) and old.kind != "heap":
            is_older = bool(self.m.floors) and born(place) <= self.m.floors[-1].start
            if is_older or (note_of(self.m, new.rows.body) and not new.ledger):
                raise Unsupported("trades that are made all at once")  # and so have no ledger
            parts = [old, new] if how == "append" else [backwards(new), old]
            return joined(old.kind, parts, mixed=self.mixed and place in self._filled)
        is_empty = isinstance(old, Items) and not old.items and not old.names
        if how == "add" and (is_empty or isinstance(old, Chain)):
            return Chain("set", (*parts_of(old), new.but(ledger=None)), mixed=True)
        if how == "set" and is_empty:
            return self._lookup(place, new, added, old.cls)
        if how not in _ORDERING or not is_empty or len(added) > 1:
            raise Unsupported("this way of filling a container")
        # The order is worked out in the state of any one turn, for any other two elements.
        with self.m.setting(store=added[0].store | pools, guards=[*(self.m.guards or ()), TRUE]):
            new = new.but(kind="list")
            if how == "heappush":
                return heaped(self.m, new, is_heap=False)
            return sorted_run(self.m, backwards(new) if how == "insort_left" else new, added[0].key)  # type: ignore[arg-type]

    def _is_level(self, place: Place, added: Added) -> bool:
        """Whether it is `levels[order.price] += order.quantity`."""
        if added.how != "set" or not is_number(added.value.items[1]):
            return False
        key = scaled(added.value.items[0]).steps
        lots = in_unit(added.value.items[1], Fraction(self.m.book.scope.lot or 1))
        sides = [side for side in book.SIDES if key.data == book.price.symbols[side]]
        return any(
            lots is apply(reading(place), key) + book.quantity(s, key.args[0]) for s in sides
        )

    def _lookup(self, place: Place, new: Run, added: list[Added], cls: Value) -> Lookup:
        key, value = new.rows.body.items
        steps, unit = scaled(key).steps, scaled(key).unit
        keys = new.but(rows=new.rows.but(body=key), ledger=None)
        as_set = Chain("set", (keys,), mixed=True)
        if any(self._is_level(place, one) for one in added):
            if not is_every_limit(new, steps) or len(added) > 1:
                raise Unsupported("price levels of only some of the orders")
            level = book.level(new.domain, INDEX)
            amount = value.but(steps=level) if isinstance(value, Scaled) else level
            return Lookup(as_set, Array(PRICE, level > 0), Array(PRICE, amount), unit, cls)
        part = next(iter(dict(steps.parts)), steps)
        if steps - part is not constant(steps.constant) or not part.mentions(INDEX):
            raise Unsupported("a dict with these keys")
        by_key = mapped(value, lambda leaf: replaced(leaf.term, part, EACH[PRICE] - (steps - part)))
        if any(leaf.term.mentions(INDEX) for leaf in leaves(by_key)):
            raise Unsupported("a dict whose values depend on more than their keys")
        values = Array(PRICE, mapped(by_key, lambda leaf: put(leaf.term, EACH[PRICE], INDEX)))
        is_distinct = part is INDEX or (part.data in self.m.listings and part.args[0] is INDEX)
        return Lookup(keys if is_distinct else as_set, self._among(new, steps), values, unit, cls)

    def _among(self, run: Run, key: Term) -> Array:
        given = [run.low, run.high, run.keep.body, key]
        has, each = Symbol(self.m.name_for("among", *given), PRICE, boolean=True), EACH[run.domain]

        def compute(world: World) -> None:
            keys = {world.value(key, index) for index in world.indexes(*given[:3])}
            world[has.name] = Cells(keys.__contains__)

        fact = Fact(implies(is_in(run, each), apply(has, at(key, each))), (each,))
        self.m.define([has], [fact], compute)
        return Array(PRICE, apply(has, INDEX))


def _key_of(added: Added) -> tuple[Term, Fraction]:
    key = scaled(added.value.items[0])
    return key.steps, key.unit


def _only(added: tuple[Added, ...]) -> Added:
    """A turn may read a dict's key first, which then has to be the key that it sets."""
    *reads, last = added
    for read in reads:
        is_update = (read.how, last.how) == ("read", "set")
        if not is_update or _key_of(read) != _key_of(last):
            raise Unsupported("more than one thing added to a container in one turn")
    return last
