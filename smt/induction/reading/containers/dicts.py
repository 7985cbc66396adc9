"""Dicts and sets: with constant keys, with a key for each order, or keyed by price."""

from collections import Counter
from fractions import Fraction
from typing import NamedTuple

from smt.induction.kernel import book
from smt.induction.kernel.book import COUNT, SIDES
from smt.induction.reading.containers.indexing import listed, parts_of
from smt.induction.reading.containers.lists import joined, length
from smt.induction.reading.containers.totals import total
from smt.induction.reading.core.constants import NOT_PLAIN, lift, plain_key
from smt.induction.reading.core.errors import GiveUp, Unsupported
from smt.induction.reading.core.machine import Machine
from smt.induction.reading.core.merging import chosen
from smt.induction.reading.core.unify import (
    INT,
    cell,
    generalised,
    merge,
    scaled,
    steps_in,
    stored,
    zeroed,
)
from smt.induction.reading.core.values import (
    INFINITY,
    Array,
    Chain,
    Handle,
    Id,
    Items,
    Lookup,
    Mark,
    Order,
    Run,
    Table,
    Units,
    Value,
    View,
    is_number,
    run_of,
    tuple_of,
)
from smt.logic.substitution import at
from smt.logic.terms import (
    FALSE,
    INDEX,
    ONE,
    TRUE,
    ZERO,
    Term,
    both,
    constant,
    either,
    linear,
    negate,
)


class OrderKey(NamedTuple):
    what: str
    side: str
    rank: Term


def is_dict(content: Value) -> bool:
    return getattr(content, "kind", None) == "dict"


def is_set(content: Value) -> bool:
    return getattr(content, "kind", None) == "set"


def is_empty(content: Value) -> bool:
    return isinstance(content, Items) and not content.names


def units_of(m: Machine) -> Units:
    scope = m.book.scope
    return Units(*(None if step is None else Fraction(step) for step in (scope.tick, scope.lot)))


def settled_key(m: Machine, key: Value) -> Value:
    key = m.force(key)
    return constant(m.branch(key)) if isinstance(key, Term) and key.boolean else key


def order_key(m: Machine, key: Value) -> OrderKey | None:
    """If the key is one order's and no other's."""
    if isinstance(key, Id | Order):
        return OrderKey("id" if isinstance(key, Id) else "order", key.side, key.rank)
    for side in SIDES if isinstance(key, Term) and not m.book.scope.tied_times else ():
        if key.data == book.time.symbols[side]:
            return OrderKey("time", side, key.args[0])
    return None


def _entries(content: Items) -> dict[Value, Value]:
    return dict(zip(content.names, content.items or [None] * len(content.names)))


def _with_entries(content: Items, entries: dict[Value, Value]) -> Items:
    values = tuple(entries.values()) if is_dict(content) else ()
    return content.but(names=tuple(entries), items=values)


def _as_table(content: Value, key: OrderKey) -> Table:
    if is_empty(content):
        has = tuple(Array(side, FALSE) for side in SIDES)
        return Table(content.kind, key.what, has, (Mark.ABSENT,) * 2, content.cls)
    if not isinstance(content, Table) or content.key != key.what:
        raise Unsupported("a dict or a set with keys of different kinds")
    return content


def entry(m: Machine, content: Value, key: Value) -> tuple[Term, Value]:
    """Whether the key is there, and its value if so. That is ABSENT if it surely is not."""
    if is_empty(content) and (is_number(key) or order_key(m, key)):
        return FALSE, Mark.ABSENT
    if isinstance(content, Items) and (plain := plain_key(key)) is not NOT_PLAIN:
        if plain not in content.names:
            return FALSE, Mark.ABSENT
        return TRUE, content.items[content.names.index(plain)] if content.items else None
    if isinstance(content, Lookup) and is_number(key):
        steps = steps_in(key, content.unit)
        return at(content.has.body, steps), cell(content.values, steps)
    if (own := order_key(m, key)) is None:
        raise Unsupported("a dict or a set with such keys")
    table, side = _as_table(content, own), SIDES.index(own.side)
    has, values = at(table.has[side].body, own.rank), table.values[side]
    return has, cell(values, own.rank) if isinstance(values, Array) else Mark.ABSENT


def value_or(m: Machine, content: Value, key: Value, default: Value) -> Value:
    has, value = entry(m, content, key)
    if value is Mark.ABSENT:
        return default
    if is_number(value) and is_number(default) and scaled(default).steps is ZERO:
        steps = scaled(value).steps
        is_level = steps.data in book.level.symbols.values() and has is (steps > 0)
        if isinstance(content, Table) or is_level:  # it is zero already where the key is absent
            types = scaled(value).types | scaled(default).types
            return value if types == INT else scaled(value).but(types=types)
    return chosen(m, has, value, default)


def item(m: Machine, target: Value, content: Value, key: Value) -> Value:
    has, value = entry(m, content, key)
    if content.cls is None or m.decided(has) is TRUE:
        m.require(FALSE if value is Mark.ABSENT else has, KeyError)
        return value
    if content.cls is Counter:
        return value_or(m, content, key, ZERO)
    if isinstance(content, Lookup) and content.cls is int and isinstance(target, Handle):
        _note(m, "read", target)
        return value_or(m, content, key, ZERO)
    value = value_or(m, content, key, ZERO) if content.cls is int else None
    if value is None:
        value = entry(m, content, key)[1] if m.branch(has) else m.call(content.cls)
    m.write(target, with_entry(m, m.content(target), key, value))
    return value


def _note(m: Machine, what: str, target: Handle) -> None:
    """Reading a defaultdict adds a key, which is not tracked. So no use of its keys may follow."""
    if what == "read":
        moment = m.floors[0].start if m.floors else m.tick()
        m.moments[what, target.place] = min(moment, m.moments.get((what, target.place), moment))
    else:
        m.moments[what, target.place] = max(m.tick(), m.moments.get((what, target.place), 0))
    if m.moments.get(("read", target.place), INFINITY) <= m.moments.get(("keys", target.place), 0):
        raise GiveUp(f"it cannot read the keys of a defaultdict that has been read, at {m.where}")


def behind_keys(value: Value) -> Value:
    """The dict itself for its `keys()`. Anything else as it is."""
    return value.mapping if isinstance(value, View) and value.what == "keys" else value


def keyed_content(m: Machine, target: Value) -> Value:
    """The content, for a use that depends on which keys there are."""
    target = m.force(target)
    content = m.content(target)
    if isinstance(content, Lookup) and content.cls is int and isinstance(target, Handle):
        _note(m, "keys", target)
    return content


def with_entry(
    m: Machine, content: Value, key: Value, value: Value, *, present: bool = True
) -> Value:
    if isinstance(content, Items) and (plain := plain_key(key)) is not NOT_PLAIN:
        entries = _entries(content) | {plain: value}
        return _with_entries(content, {k: v for k, v in entries.items() if present or k != plain})
    if (own := order_key(m, key)) is None:
        raise Unsupported(
            "a dict or a set that is filled with such keys, as with a queue for each price"
        )
    table = _as_table(content, own)
    side, has, values = SIDES.index(own.side), list(table.has), list(table.values)
    if m.decided(at(has[side].body, own.rank)) is not constant(present):
        has[side] = stored(has[side], own.rank, constant(present))
    old = values[side]
    if is_dict(table) and (present or isinstance(old, Array)):
        old = old if isinstance(old, Array) else Array(own.side, _unset(value, own))
        values[side] = stored(old, own.rank, value if present else zeroed(old.body), own.rank)
    return table.but(has=tuple(has), values=tuple(values))


def _unset(value: Value, key: OrderKey) -> Value:
    """What the cells of absent keys hold: zero for a number, or else what will change least."""
    return zeroed(value) if is_number(value) else generalised(value, key.side, key.rank)


def elements(m: Machine, content: Value, what: str = "keys") -> Run | Items | Chain:
    """The keys, values or items of a dict, or the members of a set, as a list."""

    def row(key: Value, value: Value) -> Value:
        return {"keys": key, "values": value, "items": tuple_of(key, value)}[what]

    if isinstance(content, Items):
        if is_set(content) and len(content.names) > 1:
            raise Unsupported("the order of a set")
        values = content.items or [None] * len(content.names)
        return Items("list", tuple(row(lift(m, k), v) for k, v in zip(content.names, values)))
    if isinstance(content, Chain):
        return listed(m, content, is_sorted=False) if parts_of(content) else Items("list")
    if isinstance(content, Lookup):
        keys = content.keys
        if not isinstance(keys, Run):
            keys = listed(m, keys, is_sorted=False)
        value = cell(content.values, steps_in(keys.rows.body, content.unit))
        return keys.but(kind="list", rows=keys.rows.but(body=row(keys.rows.body, value)))
    runs: list[Run | Items | Chain] = []
    for side, has, values in zip(SIDES, content.has, content.values):
        if has.body is not FALSE:
            key = {
                "id": Id(side, INDEX),
                "time": book.time(side, INDEX),
                "order": Order(side, INDEX, units_of(m)),
            }
            rows = row(key[content.key], getattr(values, "body", None))
            whole = run_of("list", side, ZERO, COUNT[side], rows)
            runs.append(whole.but(keep=has, order=Mark.UNKNOWN))
    return joined("list", runs, mixed=True)


def size(m: Machine, content: Value) -> Term:
    if isinstance(content, Items):
        return constant(len(content.names))
    if isinstance(content, Table):
        runs = [part for part in parts_of(elements(m, content)) if isinstance(part, Run)]
        return linear((1, total(m, run, ONE)) for run in runs)
    return length(m, elements(m, content))


def combined(op: str, a: Value, b: Value) -> Value:
    """`a | b`, `a & b` or `a - b` of two sets, or `a | b` of two dicts."""
    if is_empty(a) or is_empty(b):
        other = b.but(cls=a.cls) if is_dict(a) else b
        return {"BitOr": other if is_empty(a) else a, "BitAnd": Items("set"), "Sub": a}[op]
    if isinstance(a, Items) and isinstance(b, Items) and op == "BitOr":
        return _with_entries(a, _entries(a) | _entries(b))
    if isinstance(a, Chain) and isinstance(b, Chain) and op == "BitOr":
        return a.but(parts=a.parts + b.parts)
    if not isinstance(a, Table) or not isinstance(b, Table) or a.key != b.key:
        raise Unsupported("this operation on sets or dicts")
    ways = {"BitOr": either, "BitAnd": both, "Sub": lambda x, y: both(x, negate(y))}
    has = tuple(x.but(body=ways[op](x.body, y.body)) for x, y in zip(a.has, b.has))
    values = [
        x.but(body=merge(later.body, y.body, x.body))
        if isinstance(x, Array) and isinstance(y, Array)
        else y
        if x is Mark.ABSENT
        else x
        for x, y, later in zip(a.values, b.values, b.has)
    ]
    return a.but(has=has, values=tuple(values))
