"""`x[key]`, `key in x`, and the binary operators, for whatever they are applied to."""

from collections import Counter
from collections.abc import Callable
from fractions import Fraction

from smt.induction.kernel.terms import ZERO, Term, apply, constant, either
from smt.induction.reading import lists, numbers, tables
from smt.induction.reading.collecting import collect_into, reading
from smt.induction.reading.errors import Crash, Leave, Unsupported
from smt.induction.reading.iteration import append, collected, until
from smt.induction.reading.machine import Machine
from smt.induction.reading.objects import fields_of, special
from smt.induction.reading.operators import is_equal, truth
from smt.induction.reading.outside import NOT_PLAIN, lift, plain_key
from smt.induction.reading.shapes import DECIMAL, INT, scaled
from smt.induction.reading.values import (
    Chain,
    Collector,
    Handle,
    Items,
    Iterator,
    Mark,
    Scaled,
    Stream,
    Value,
    View,
    is_number,
    tuple_of,
)


def is_being_filled(m: Machine, target: Value, key: Value) -> bool:
    """Whether a summarised loop is giving a dict or a set prices for keys."""
    content = m.content(target, collecting=True)
    is_price = is_number(key) and plain_key(key) is NOT_PLAIN and not tables.order_key(m, key)
    is_open = isinstance(content, Collector | Chain) or tables.is_empty(content)
    return is_price and is_open and m.is_collected(m.force(target))


def so_far(m: Machine, target: Handle, key: Value) -> Value:
    lots, lot = apply(reading(target.place), scaled(key).steps), m.book.scope.lot
    return lots if lot is None else Scaled(lots, Fraction(lot), INT | DECIMAL)


def get_item(m: Machine, target: Value, key: Value) -> Value:
    if method := special(m, target, "__getitem__"):
        return m.call(method, key)
    target, content = m.force(target), fields_of(m, target, collecting=True)
    if tables.is_dict(content):
        key = tables.settled_key(m, key)
        if is_being_filled(m, target, key) and content.cls in (int, Counter):
            collect_into(m, target, "read", tuple_of(key, None))
            return so_far(m, target, key)
        return tables.item(m, target, m.content(target), key)
    if lists.is_sequence(content):
        return lists.element(m, content, numbers.integer(m, tables.settled_key(m, key)))
    raise Crash("an item of None") if content is None else Unsupported("[] on this")


def set_item(m: Machine, target: Value, key: Value, value: Value) -> None:
    target, key = m.force(target), tables.settled_key(m, key)
    content = m.content(target, collecting=True)
    if tables.is_dict(content) and is_being_filled(m, target, key):
        collect_into(m, target, "set", tuple_of(key, value))
    elif tables.is_dict(content):
        m.write(target, tables.with_entry(m, m.content(target), key, value))
    elif lists.is_sequence(content):
        m.write(target, lists.with_element(m, content, numbers.integer(m, key), value))
    else:
        raise Unsupported("setting an item of this")


def add(m: Machine, target: Value, member: Value) -> None:
    target, member = m.force(target), tables.settled_key(m, member)
    content = m.content(target, collecting=True)
    if not tables.is_set(content):
        raise Unsupported(".add() on this")
    if is_being_filled(m, target, member):
        collect_into(m, target, "add", member)
    elif isinstance(content, Chain) and is_number(member):
        m.write(target, content.but(parts=(*content.parts, Items("list", (member,)))))
    else:
        m.write(target, tables.with_entry(m, m.content(target), member, None))


def contains(m: Machine, container: Value, value: Value) -> Term:
    if method := special(m, container, "__contains__"):
        return truth(m, m.call(method, value))
    container = m.force(container)
    if isinstance(container, View) and container.what == "keys":
        container = container.mapping
    content = tables.keyed_content(m, container)
    if isinstance(content, Items) and tables.is_set(content) and is_number(value):
        return either(*(is_equal(m, lift(m, name), value) for name in content.names))
    if tables.is_dict(content) or (tables.is_set(content) and not isinstance(content, Chain)):
        return tables.entry(m, content, tables.settled_key(m, value))[0]
    if isinstance(content, Items) and lists.is_sequence(content):
        return either(*(is_equal(m, item, value) for item in content.items))
    return constant(finds(m, container, lambda row: is_equal(m, row, value)))


def finds(m: Machine, iterable: Value, test: Callable[[Value], Term]) -> bool:
    found = Leave()

    def look(row: Value) -> None:
        if m.branch(test(row)):
            raise found

    return until(found, lambda: m.drive(iterable, look, any_order=True))


def extend(m: Machine, target: Value, iterable: Value) -> None:
    # What is lazy may look at the list as it grows.
    if m.floors or isinstance(m.content(iterable), Stream | Iterator):
        m.drive(iterable, lambda row: append(m, target, row))
        return
    rows, content = collected(m, iterable), m.content(target)
    m.write(target, lists.joined(content.kind, [content, rows]))


def held(m: Machine, content: Value) -> Value:
    """A tuple or a range is its own value. Anything else gets a place."""
    return content if content.kind in ("tuple", "range") else m.new(content)


def binary(m: Machine, op: str, left: Value, right: Value, *, in_place: bool = False) -> Value:
    left, right = m.force(left), m.force(right)
    if numbers.as_number(left) is not None and numbers.as_number(right) is not None:
        return numbers.arithmetic(m, op, left, right)
    if (
        op == "Add"
        and in_place
        and getattr(m.content(left, collecting=True), "kind", "") in ("list", "deque")
    ):
        extend(m, left, right)
        return left
    if op in ("BitOr", "BitAnd", "Sub") and any(isinstance(x, View) for x in (left, right)):
        if in_place or any(isinstance(x, View) and x.what != "keys" for x in (left, right)):
            raise Unsupported("this operation on a dict's view")
        left, right = (m.call(set, x) for x in (left, right))
    a, b = (fields_of(m, x) for x in (left, right))
    are_sets = tables.is_set(a) and tables.is_set(b) and op in ("BitOr", "BitAnd", "Sub")
    are_dicts = all(tables.is_dict(x) and x.cls is None for x in (a, b)) and op == "BitOr"
    if are_sets or are_dicts:
        result = tables.combined(op, a, b)
        if not in_place:
            return m.new(result)
        m.write(left, result)
        return left
    if (
        op == "Add"
        and lists.is_sequence(a)
        and lists.is_sequence(b)
        and a.kind == b.kind != "range"
        and not (in_place and a.kind == "heap")
    ):
        return held(m, lists.joined(a.kind.replace("heap", "list"), [a, b]))
    if (
        op == "Mult"
        and isinstance(a, Items)
        and a.kind == "list"
        and len(a.items) == 1
        and not in_place
    ):
        return m.new(lists.counting(m, "list", ZERO, numbers.integer(m, right), a.items[0]))
    if op == "Add" and all(x is Mark.TEXT or type(x) is str for x in (a, b)):
        return Mark.TEXT if Mark.TEXT in (a, b) else a + b
    if op == "BitOr" and all(isinstance(x, type) for x in (a, b)):
        return Items("union", (a, b))
    return numbers.arithmetic(m, op, left, right)
