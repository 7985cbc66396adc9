"""`x[key]`, `key in x`, and the binary operators, for whatever they are applied to."""

from collections import Counter
from collections.abc import Callable
from fractions import Fraction

from smt.induction.reading.containers import dicts, lists
from smt.induction.reading.containers.operators import is_equal, truth
from smt.induction.reading.core import numbers
from smt.induction.reading.core.constants import NOT_PLAIN, lift, plain_key
from smt.induction.reading.core.errors import Crash, Leave, Unsupported
from smt.induction.reading.core.machine import Machine
from smt.induction.reading.core.objects import fields_of, special
from smt.induction.reading.core.unify import DECIMAL, INT, scaled
from smt.induction.reading.core.values import (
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
from smt.induction.reading.looping.collecting import collect_into, reading
from smt.induction.reading.looping.iteration import append, ask_for_length, collected, until
from smt.logic.terms import ZERO, Term, apply, constant, either, greatest


def is_being_filled(m: Machine, target: Value, key: Value) -> bool:
    """Whether a summarised loop is giving a dict or a set prices for keys."""
    content = m.content(target, collecting=True)
    is_price = is_number(key) and plain_key(key) is NOT_PLAIN and not dicts.order_key(m, key)
    is_open = isinstance(content, Collector | Chain) or dicts.is_empty(content)
    return is_price and is_open and m.is_collected(m.force(target))


def so_far(m: Machine, target: Handle, key: Value) -> Value:
    lots, lot = apply(reading(target.place), scaled(key).steps), m.book.scope.lot
    return lots if lot is None else Scaled(lots, Fraction(lot), INT | DECIMAL)


def get_item(m: Machine, target: Value, key: Value) -> Value:
    if method := special(m, target, "__getitem__"):
        return m.call(method, key)
    target, content = m.force(target), fields_of(m, target, collecting=True)
    if dicts.is_dict(content):
        key = dicts.settled_key(m, key)
        if is_being_filled(m, target, key) and content.cls in (int, Counter):
            collect_into(m, target, "read", tuple_of(key, None))
            return so_far(m, target, key)
        return dicts.item(m, target, m.content(target), key)
    if lists.is_sequence(content):
        return lists.element(m, content, numbers.integer(m, dicts.settled_key(m, key)))
    raise Crash("an item of None") if content is None else Unsupported("[] on this")


def set_item(m: Machine, target: Value, key: Value, value: Value) -> None:
    target, key = m.force(target), dicts.settled_key(m, key)
    content = m.content(target, collecting=True)
    if dicts.is_dict(content) and is_being_filled(m, target, key):
        collect_into(m, target, "set", tuple_of(key, value))
    elif dicts.is_dict(content):
        m.write(target, dicts.with_entry(m, m.content(target), key, value))
    elif lists.is_sequence(content):
        m.write(target, lists.with_element(m, content, numbers.integer(m, key), value))
    else:
        raise Unsupported("setting an item of this")


def add(m: Machine, target: Value, member: Value) -> None:
    target, member = m.force(target), dicts.settled_key(m, member)
    content = m.content(target, collecting=True)
    if not dicts.is_set(content):
        raise Unsupported(".add() on this")
    if is_being_filled(m, target, member):
        collect_into(m, target, "add", member)
    elif isinstance(content, Chain) and is_number(member):
        m.write(target, content.but(parts=(*content.parts, Items("list", (member,)))))
    else:
        m.write(target, dicts.with_entry(m, m.content(target), member, None))


def contains(m: Machine, container: Value, value: Value) -> Term:
    if method := special(m, container, "__contains__"):
        return truth(m, m.call(method, value))
    container = dicts.behind_keys(m.force(container))
    content = dicts.keyed_content(m, container)
    if isinstance(content, Items) and dicts.is_set(content) and is_number(value):
        return either(*(is_equal(m, lift(m, name), value) for name in content.names))
    if dicts.is_dict(content) or (dicts.is_set(content) and not isinstance(content, Chain)):
        return dicts.entry(m, content, dicts.settled_key(m, value))[0]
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
    is_lazy = special(m, iterable, "__iter__") or isinstance(m.content(iterable), Stream | Iterator)
    if m.floors or is_lazy:
        ask_for_length(m, iterable)
        m.drive(iterable, lambda row: append(m, target, row))
        return
    rows, content = collected(m, iterable), m.content(target)
    m.write(target, lists.joined(content.kind, [content, rows]))


def held(m: Machine, content: Value) -> Value:
    """A tuple or a range is its own value. Anything else gets a place."""
    return content if content.kind in ("tuple", "range") else m.new(content)


def made_from(m: Machine, original: Value, content: Value) -> Value:
    """A set with no place may be a frozenset, and so may any that is made from it."""
    return content if dicts.is_set(m.force(original)) else m.new(content)


def binary(m: Machine, op: str, left: Value, right: Value, *, in_place: bool = False) -> Value:
    left, right = m.force(left), m.force(right)
    if numbers.as_number(left) is not None and numbers.as_number(right) is not None:
        return numbers.arithmetic(m, op, left, right)
    grows = op == "Add" and in_place
    if grows and getattr(m.content(left, collecting=True), "kind", "") in ("list", "deque"):
        extend(m, left, right)
        return left
    if op in ("BitOr", "BitAnd", "Sub") and any(isinstance(x, View) for x in (left, right)):
        if in_place or any(isinstance(x, View) and x.what != "keys" for x in (left, right)):
            raise Unsupported("this operation on a dict's view")
        left, right = (m.call(set, x) for x in (left, right))
    a, b = (fields_of(m, x) for x in (left, right))
    are_sets = dicts.is_set(a) and dicts.is_set(b) and op in ("BitOr", "BitAnd", "Sub")
    are_dicts = all(dicts.is_dict(x) and x.cls is None for x in (a, b)) and op == "BitOr"
    if are_sets or are_dicts:
        result = dicts.combined(op, a, b)
        if not in_place:
            return made_from(m, left, result)
        m.write(left, result)
        return left
    are_alike = lists.is_sequence(a) and lists.is_sequence(b) and a.kind == b.kind != "range"
    if op == "Add" and are_alike and not (in_place and a.kind == "heap"):
        return held(m, lists.joined(a.kind.replace("heap", "list"), [a, b]))
    is_one_item = isinstance(a, Items) and a.kind == "list" and len(a.items) == 1
    if op == "Mult" and is_one_item and not in_place:
        count = numbers.integer(m, right)
        numbers.require_word(m, greatest(count, -count))
        return m.new(lists.counting(m, "list", ZERO, count, a.items[0]))
    if op == "Add" and all(x is Mark.TEXT or type(x) is str for x in (a, b)):
        return Mark.TEXT if Mark.TEXT in (a, b) else a + b
    if op == "BitOr" and all(isinstance(x, type) for x in (a, b)):
        return Items("union", (a, b))
    return numbers.arithmetic(m, op, left, right)
