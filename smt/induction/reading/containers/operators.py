"""Truth, length and comparison, as formulas."""

import decimal
import operator
from typing import TypeGuard

from smt.induction.reading.containers import dicts, lists
from smt.induction.reading.containers.bounds import narrowed
from smt.induction.reading.containers.indexing import parts_of
from smt.induction.reading.containers.loop_sums import first_exit
from smt.induction.reading.core import classes
from smt.induction.reading.core.errors import Crash, Unsupported
from smt.induction.reading.core.machine import Machine
from smt.induction.reading.core.merging import pure
from smt.induction.reading.core.numbers import aligned, as_number, integer, require_word
from smt.induction.reading.core.objects import attribute, fields_of, special
from smt.induction.reading.core.unify import scaled
from smt.induction.reading.core.values import (
    Chain,
    Compared,
    Either,
    Function,
    Handle,
    Id,
    Items,
    Library,
    Mark,
    Member,
    Order,
    Partial,
    Run,
    Table,
    Value,
    View,
    is_constant,
    is_enum_member,
    tuple_of,
)
from smt.logic.terms import FALSE, TRUE, ZERO, Term, both, constant, either, eq, ite, negate

_ORDERINGS = {"Lt": "lt", "LtE": "le", "Gt": "gt", "GtE": "ge"}
_MIRRORED = {"lt": "gt", "le": "ge", "gt": "lt", "ge": "le"}


def _is_optional(value: Value) -> TypeGuard[Either]:
    return isinstance(value, Either) and value.constant is None


def truth(m: Machine, value: Value) -> Term:
    if _is_optional(value) and isinstance(value.other, Term | Order):
        return both(negate(value.flag), truth(m, value.other))
    value = m.force(value)
    if isinstance(value, Term) and value.boolean:
        return value
    if (number := as_number(value)) is not None:
        return negate(eq(scaled(number).steps, 0))
    if value is None or type(value) in (str, float) or is_enum_member(value):
        return constant(bool(value))
    if isinstance(value, Order | Function | Partial | Library):
        return TRUE
    # How often Python asks differs with the expression and the version, so it must not matter.
    if method := special(m, value, "__bool__"):
        if (
            isinstance(result := m.force(pure(m, TRUE, lambda: m.call(method))), Term)
            and result.boolean
        ):
            return result
        raise Unsupported("a __bool__ that may not return a bool")
    if special(m, value, "__len__"):
        return constant(pure(m, TRUE, lambda: length(m, value)) > 0)
    content = dicts.keyed_content(m, value)
    if isinstance(content, Items) and content.kind == "object":
        return TRUE
    if isinstance(content, Table):
        content = dicts.elements(m, content)
    if isinstance(content, Run | Chain):
        return either(*(_has_rows(m, part) for part in parts_of(content)))
    return length(m, value) > 0


def _has_rows(m: Machine, part: Run | Items) -> Term:
    if isinstance(part, Items):
        return TRUE
    return first_exit(m, narrowed(part).but(order=Mark.UP), TRUE, any_order=True)[1][0]


def length(m: Machine, value: Value) -> Term:
    if method := special(m, value, "__len__"):
        size = integer(m, m.call(method))
        require_word(m, size)
        return size
    value = m.force(value)
    content = fields_of(m, value)
    if lists.is_sequence(content):
        size = lists.length(m, content)
        if content.kind == "range":  # which takes no memory
            require_word(m, size)
        return size
    content = dicts.keyed_content(m, value.mapping if isinstance(value, View) else value)
    if dicts.is_dict(content) or dicts.is_set(content):
        return dicts.size(m, content)
    if content is None:
        raise Crash("the length of None")
    raise Unsupported("the length or the truth of this")


def is_same(m: Machine, a: Value, b: Value) -> Term:
    """Python's `is`, where the language says what it gives."""
    if a is None or b is None:
        value = b if a is None else a
        if _is_optional(value) and not isinstance(value.other, Either):
            return value.flag
        return constant(m.force(value) is None)
    a, b = m.force(a), m.force(b)
    if any(x is None or isinstance(x, type) or is_enum_member(x) for x in (a, b)):
        return constant(a is b)
    if isinstance(a, Term) and isinstance(b, Term) and (a.boolean or b.boolean):
        return eq(a, b) if a.boolean and b.boolean else FALSE
    if isinstance(a, Handle | Member) and isinstance(b, Handle | Member):
        if type(a) is not type(b) or a.place != b.place:
            m.content(a), m.content(b)  # one that a loop has moved may be the other after all
            return FALSE
        return eq(a.rank, b.rank) if isinstance(a, Member) and isinstance(b, Member) else TRUE
    raise Unsupported("`is` on these values")


def is_equal(m: Machine, a: Value, b: Value) -> Term:
    a, b = m.force(a), m.force(b)
    if any(special(m, value, name) for name in ("__eq__", "__ne__") for value in (a, b)):
        raise Unsupported("a class's own __eq__")
    if type(a) is type(b) and isinstance(a, Id | Order):
        return eq(a.rank, b.rank) if a.side == b.side else FALSE
    x, y = as_number(a), as_number(b)
    if x is not None and y is not None:
        return eq(*aligned(x, y))
    if Mark.TEXT in (a, b):
        raise Unsupported("comparing text that was made from numbers")
    if is_constant(a) or is_constant(b):
        return constant(is_constant(a) and is_constant(b) and bool(a == b))
    x, y = fields_of(m, a), fields_of(m, b)
    if isinstance(x, Items) and isinstance(y, Items) and x.kind == y.kind == "object":
        if x.cls is not y.cls or classes.owner_of(x.cls, "__eq__") is object:
            return is_same(m, a, b) if x.cls is y.cls else FALSE
        x, y = (compared_fields(m, value, "__eq__") for value in (a, b))
    if lists.is_sequence(x) and lists.is_sequence(y) and x.kind == y.kind != "range":
        if isinstance(x, Items) and isinstance(y, Items):
            pairs = (is_equal(m, *pair) for pair in zip(x.items, y.items))
            return both(*pairs) if len(x.items) == len(y.items) else FALSE
        if not parts_of(x) or not parts_of(y):
            return eq(lists.length(m, x), lists.length(m, y))
    raise Unsupported("== on these values")


def compared_fields(m: Machine, value: Value, method: str) -> Items:
    cls = m.content(value).cls
    if not classes.is_generated(cls, method):
        raise Unsupported(f"comparing objects of the class {cls.__name__}")
    fields = classes.fields_for(cls, method)
    return tuple_of(*(attribute(m, value, field.name) for field in fields if field.compare))


def compare(m: Machine, op: str, a: Value, b: Value) -> Term:
    if op in ("Is", "IsNot", "Eq", "NotEq"):
        holds = is_same(m, a, b) if op.startswith("Is") else is_equal(m, a, b)
        return negate(holds) if "Not" in op else holds
    return ordering(m, _ORDERINGS[op], a, b)


def ordering(m: Machine, op: str, a: Value, b: Value) -> Term:
    a, b = m.force(a), m.force(b)
    holds = getattr(operator, op)
    x, y = as_number(a), as_number(b)
    if x is not None and y is not None:
        return constant(holds(*aligned(x, y)))
    if a is None or b is None:
        raise Crash("comparing None")
    if float in (type(a), type(b)) and decimal.getcontext().traps[decimal.FloatOperation]:
        raise Unsupported("infinity, where comparing a Decimal with a float is trapped")
    ends = [0 if n is not None else v for v, n in ((a, x), (b, y))]
    if all(type(end) in (int, float) for end in ends) or all(isinstance(end, str) for end in ends):
        return constant(holds(*ends))
    if isinstance(a, Compared) and isinstance(b, Compared):
        return ordering(m, op, m.call(a.function, a.value, b.value), ZERO)
    x, y = fields_of(m, a), fields_of(m, b)
    if not (isinstance(x, Items) and isinstance(y, Items) and x.kind == y.kind):
        raise Unsupported("ordering these values")
    if x.kind == "object" and x.cls is y.cls:
        if method := special(m, a, f"__{op}__"):
            return _verdict(m, m.call(method, b))
        has_none = classes.owner_of(x.cls, f"__{op}__") is object
        if has_none and (method := special(m, b, f"__{_MIRRORED[op]}__")):
            return _verdict(m, m.call(method, a))
        x, y = (compared_fields(m, value, f"__{op}__") for value in (a, b))
    elif x.kind not in ("tuple", "list"):
        raise Unsupported("ordering these values")
    return _lexicographic(m, op, x.items, y.items)


def _verdict(m: Machine, result: Value) -> Term:
    if isinstance(result := m.force(result), Term) and result.boolean:
        return result
    raise Unsupported("a comparison that may not give a bool")


def _lexicographic(m: Machine, op: str, a: tuple[Value, ...], b: tuple[Value, ...]) -> Term:
    if not a or not b:
        return constant(getattr(operator, op)(len(a), len(b)))
    same = is_equal(m, a[0], b[0])
    if all(as_number(item) is not None for item in (*a, *b)):  # nothing here can raise
        return ite(same, _lexicographic(m, op, a[1:], b[1:]), ordering(m, op, a[0], b[0]))
    return _lexicographic(m, op, a[1:], b[1:]) if m.branch(same) else ordering(m, op, a[0], b[0])
