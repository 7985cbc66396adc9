"""The other built-in functions, and the standard classes that can be called."""

import collections
import dataclasses
import decimal
import re
from abc import ABCMeta
from collections.abc import Callable
from enum import Enum, EnumType
from fractions import Fraction
from functools import partial, reduce

from smt.induction.reading.containers import dicts, lists
from smt.induction.reading.containers.operators import compare, length, truth
from smt.induction.reading.core import classes, numbers
from smt.induction.reading.core.constants import lift
from smt.induction.reading.core.errors import Unsupported
from smt.induction.reading.core.machine import Machine
from smt.induction.reading.core.objects import attribute, fields_of, is_instance, set_attribute
from smt.induction.reading.core.registry import reads
from smt.induction.reading.core.unify import DECIMAL, INT, nodes, scaled
from smt.induction.reading.core.values import (
    Array,
    Chain,
    Compared,
    Function,
    Handle,
    Id,
    Items,
    Ledger,
    Library,
    Lookup,
    Mark,
    Member,
    Order,
    Partial,
    Run,
    Scaled,
    Table,
    Value,
    is_number,
    tuple_of,
)
from smt.induction.reading.language.methods import update
from smt.induction.reading.language.subscripts import binary, get_item, held, set_item
from smt.induction.reading.looping.iteration import collected
from smt.logic.terms import INDEX, ONE, ZERO, Term, constant

_NOTHING = Items("tuple")
_NUMBER_TYPES = {"int": int, "Decimal": decimal.Decimal, "Fraction": Fraction}
_CONTAINER_TYPES = {"list": list, "heap": list, "tuple": tuple, "deque": collections.deque}
_COPIED = Array | Chain | Id | Items | Ledger | Order | Run | Scaled | Table


@reads("builtins.len")
def _len(m: Machine, value: Value, /) -> Term:
    return length(m, value)


@reads("builtins.bool")
def _bool(m: Machine, value: Value, /) -> Term:
    return truth(m, value)


def _sequence(kind: str, m: Machine, iterable: Value = _NOTHING, /) -> Value:
    return held(m, lists.joined(kind, [collected(m, iterable)]))


reads("builtins.list")(partial(_sequence, "list"))
reads("builtins.tuple")(partial(_sequence, "tuple"))
reads("collections.deque")(partial(_sequence, "deque"))


@reads("builtins.set")
def _set(m: Machine, iterable: Value = _NOTHING, /) -> Value:
    content = dicts.keyed_content(m, dicts.behind_keys(iterable))
    if isinstance(content, Lookup) and isinstance(content.keys, Chain):
        return m.new(content.keys)
    members = m.new(Items("set"))
    update(m, members, iterable)
    return members


@reads("builtins.dict")
def _dict(m: Machine, entries: Value = _NOTHING, /, **named: Value) -> Value:
    mapping = m.new(Items("dict"))
    update(m, mapping, entries)
    for name, value in named.items():
        set_item(m, mapping, name, value)
    return mapping


@reads("builtins.dict.fromkeys")
def _from_keys(m: Machine, keys: Value, value: Value = None, /) -> Value:
    mapping = m.new(Items("dict"))
    m.drive(keys, lambda key: set_item(m, mapping, key, value))
    return mapping


@reads("collections.defaultdict")
def _default_dict(m: Machine, factory: Value, /) -> Value:
    if not any(factory is known for known in (int, list, collections.deque)):
        raise Unsupported("a defaultdict of this")
    return m.new(Items("dict", cls=factory))


@reads("collections.Counter")
def _counter(m: Machine, /) -> Value:
    return m.new(Items("dict", cls=collections.Counter))


@reads("builtins.range")
def _range(m: Machine, first: Value, last: Value = Mark.ABSENT, step: Value = ONE, /) -> Value:
    ends = (ZERO, first) if last is Mark.ABSENT else (first, last)
    start, stop = (numbers.integer(m, end) for end in ends)
    if step is -ONE:
        return lists.backwards(lists.counting(m, "range", stop + 1, start + 1, INDEX))
    if step is not ONE:
        raise Unsupported("a range with such a step")
    if start.op == stop.op == "constant" and stop.data - start.data <= 4:
        return Items("range", tuple(map(constant, range(start.data, stop.data))))
    return lists.counting(m, "range", start, stop, INDEX)


@reads("builtins.abs")
def _abs(m: Machine, value: Value, /) -> Value:
    return numbers.signed(m, value, scaled(numbers.number(m, value)).steps >= 0)


@reads("builtins.divmod")
def _divmod(m: Machine, a: Value, b: Value, /) -> Value:
    return tuple_of(*(numbers.arithmetic(m, op, a, b) for op in ("FloorDiv", "Mod")))


def _whole(how: str, m: Machine, value: Value, /) -> Value:
    if isinstance(value := m.force(value), Id):
        return value
    number = numbers.number(m, value)
    return number if isinstance(number, Term) else numbers.rounded(number, Fraction(1), how)


reads("builtins.int")(partial(_whole, "ROUND_DOWN"))
reads("builtins.round")(partial(_whole, "ROUND_HALF_EVEN"))
reads("math.floor")(partial(_whole, "ROUND_FLOOR"))
reads("math.ceil")(partial(_whole, "ROUND_CEILING"))


@reads("builtins.float")
def _float(m: Machine, text: Value, /) -> Value:
    if text not in ("inf", "+inf", "-inf"):
        raise Unsupported("a float")
    return lift(m, float(text))


@reads("decimal.Decimal")
def _decimal(m: Machine, value: Value = ZERO, /) -> Value:
    value = m.force(value)
    if type(value) is str and re.fullmatch(r"-?\d+(\.\d+)?", value):
        return lift(m, decimal.Decimal(value))
    if isinstance(value, Term) and value.op == "constant":
        return lift(m, decimal.Decimal(value.data))
    if not is_number(value) or not scaled(value).types <= INT | DECIMAL:
        raise Unsupported("a Decimal of this")
    return scaled(value).but(types=DECIMAL)


@reads("fractions.Fraction")
def _fraction(m: Machine, /, numerator: Value = ZERO, denominator: Value = Mark.ABSENT) -> Value:
    top = scaled(numbers.number(m, numerator))
    fraction = top.but(types=numbers.FRACTION)
    if denominator is Mark.ABSENT:
        return fraction
    if "Decimal" in top.types:
        raise Unsupported("a Fraction of a Decimal and a denominator")
    return numbers.arithmetic(m, "Div", fraction, numbers.integer(m, denominator))


def types_of(m: Machine, value: Value) -> list[type]:
    """Each type that the value may have."""
    content = fields_of(m, value)
    if isinstance(content, Term | Id):
        return [bool if getattr(content, "boolean", False) else int]
    if isinstance(content, Scaled):
        return [_NUMBER_TYPES[name] for name in sorted(content.types)]
    if is_instance(content):
        return [content.cls]
    if lists.is_sequence(content) and content.kind in _CONTAINER_TYPES:
        return [_CONTAINER_TYPES[content.kind]]
    if content is None or (
        isinstance(content, str | float | Enum) and not isinstance(content, Mark)
    ):
        return [type(content)]
    raise Unsupported("the type of this")


@reads("builtins.type")
def _type(m: Machine, value: Value, /) -> Value:
    own, *others = types_of(m, value)
    if others:
        raise Unsupported("the type of a number that may be an int or not")
    return own


@reads("builtins.isinstance")
def _is_instance(m: Machine, value: Value, kinds: Value, /) -> Term:
    is_several = isinstance(kinds, Items) and kinds.kind in ("tuple", "union")
    wanted = kinds.items if is_several else (kinds,)
    for cls in wanted:
        is_usual = type(cls) in (type, ABCMeta, EnumType)
        if not is_usual or classes.own_method(cls, "__subclasshook__"):
            raise Unsupported("isinstance() with this class")
    answer, *others = {issubclass(own, wanted) for own in types_of(m, value)}
    if others:
        raise Unsupported("the type of a number that may be an int or not")
    return constant(answer)


@reads("builtins.getattr")
def _get_attribute(m: Machine, value: Value, name: Value, /) -> Value:
    if type(name := m.force(name)) is not str:
        raise Unsupported("getattr() with a name that is worked out")
    return attribute(m, value, name)


@reads("builtins.object.__setattr__")
def _set_anyway(m: Machine, value: Value, name: Value, new: Value, /) -> None:
    if type(name) is not str:
        raise Unsupported("setting an attribute whose name is worked out")
    set_attribute(m, value, name, new, frozen_too=True)


def _getter(name: str, m: Machine, first: Value, /, *more: Value) -> Value:
    if name == "getter.attributes" and not all(type(path) is str for path in (first, *more)):
        raise Unsupported("attrgetter() with a name that is worked out")
    return Partial(Library(name), (tuple_of(first, *more),))


reads("operator.attrgetter")(partial(_getter, "getter.attributes"))
reads("operator.itemgetter")(partial(_getter, "getter.items"))


@reads("getter.attributes")
def _attributes(m: Machine, paths: Items, value: Value, /) -> Value:
    found = [reduce(partial(attribute, m), path.split("."), value) for path in paths.items]
    return found[0] if len(found) == 1 else tuple_of(*found)


@reads("getter.items")
def _items(m: Machine, keys: Items, value: Value, /) -> Value:
    found = [get_item(m, value, key) for key in keys.items]
    return found[0] if len(found) == 1 else tuple_of(*found)


def _operator(apply: Callable[..., Value], op: str, m: Machine, a: Value, b: Value, /) -> Value:
    return apply(m, op, a, b)


_COMPARISONS = {"lt": "Lt", "le": "LtE", "gt": "Gt", "ge": "GtE", "eq": "Eq", "ne": "NotEq"}
for _name, _op in _COMPARISONS.items():
    reads(f"operator.{_name}")(partial(_operator, compare, _op))
for _name, _op in {"add": "Add", "sub": "Sub", "mul": "Mult"}.items():
    reads(f"operator.{_name}")(partial(_operator, binary, _op))


@reads("functools.partial")
def _partial(m: Machine, function: Value, /, *args: Value, **named: Value) -> Value:
    if not isinstance(function, Function | Partial | Library | type):
        raise Unsupported("partial() of this")
    return Partial(function, args, tuple(named), tuple(named.values()))


@reads("functools.cmp_to_key")
def _comparison_key(m: Machine, function: Value, /) -> Value:
    return Partial(Library("getter.compared"), (function,))


@reads("getter.compared")
def _compared(m: Machine, function: Value, value: Value, /) -> Value:
    return Compared(function, value)


@reads("getter.itself")
def _itself(m: Machine, value: Value, /) -> Value:
    return value


@reads("typing.cast")
def _cast(m: Machine, kind: Value, value: Value, /) -> Value:
    return value


@reads("copy.copy", "copy.deepcopy")
def _copy(m: Machine, value: Value, /) -> Value:
    """Read where the two are the same: for a container of things that cannot change."""
    content = dicts.keyed_content(m, value)
    parts = list(nodes(content))
    has_class = any(isinstance(part, Items) and part.kind == "object" for part in parts)
    if has_class or not all(isinstance(part, _COPIED) for part in parts):
        raise Unsupported("copying this")
    return m.new(content) if isinstance(m.force(value), Handle | Member) else content


@reads("dataclasses.replace")
def _replace(m: Machine, record: Value, /, **changes: Value) -> Value:
    cls = types_of(m, record)[0]
    is_generated = classes.is_generated(cls, "__init__")
    if not is_generated or not all(f.init for f in dataclasses.fields(cls)):
        raise Unsupported("replace() of this")
    names = [f.name for f in dataclasses.fields(cls)]
    kept = {name: attribute(m, record, name) for name in names if name not in changes}
    return m.call(cls, **kept, **changes)
