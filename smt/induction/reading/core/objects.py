"""Making instances of the user's classes, and getting and setting attributes."""

import dataclasses
from collections import deque, namedtuple
from collections.abc import Callable, Sequence
from decimal import Decimal
from enum import Enum
from types import FunctionType, MemberDescriptorType, ModuleType
from typing import Any

from smt.induction.reading.core import classes
from smt.induction.reading.core.constants import (
    file_of,
    is_logger,
    is_standard,
    lift,
    module_attribute,
)
from smt.induction.reading.core.errors import Crash, Unsupported
from smt.induction.reading.core.machine import Machine
from smt.induction.reading.core.registry import MODELS
from smt.induction.reading.core.unify import DECIMAL, spelled_out
from smt.induction.reading.core.values import (
    Items,
    Library,
    Lost,
    Mark,
    Order,
    Partial,
    Scaled,
    Value,
)
from smt.logic.terms import Term

_TUPLE_FIELD = type(vars(namedtuple("Sample", "field"))["field"])
_CONTAINERS = {"list": list, "heap": list, "deque": deque, "dict": dict, "set": set}


def fields_of(m: Machine, value: Value, *, collecting: bool = False) -> Value:
    """The content, with an order of the book as the named tuple that it is."""
    content = m.content(value, collecting=collecting)
    return spelled_out(content) if isinstance(content, Order) else content


def is_instance(content: Value) -> bool:
    return isinstance(content, Items) and content.kind in ("object", "tuple") and bool(content.cls)


def special(m: Machine, value: Value, name: str) -> Value | None:
    """The object's own special method, bound to it."""
    content = m.content(value, collecting=True)
    method = is_instance(content) and classes.own_method(content.cls, name)
    return bound(m, method, value, content.cls, name) if method else None


def attribute(m: Machine, value: Value, name: str) -> Value:
    value = m.force(value)
    content = fields_of(m, value, collecting=True)
    if content is None:
        raise Crash("an attribute of None")
    if is_instance(content):
        return _of_instance(m, value, content, name)
    if isinstance(content, ModuleType):
        return module_attribute(m, content, name)
    if isinstance(content, type):
        return _of_class(m, content, name)
    if isinstance(content, Enum) and not isinstance(content, Mark):
        return _of_member(m, content, name)
    if not _has_method(value, content, name) or f"method.{name}" not in MODELS:
        raise Unsupported(f"the attribute {name} here")
    return Partial(Library(f"method.{name}"), (value,))


def _has_method(value: Value, content: Value, name: str) -> bool:
    """Python raises on looking up a method that is not there, even if it is never called."""
    if isinstance(content, Scaled):
        return content.types == DECIMAL and hasattr(Decimal, name)
    if is_logger(content):
        return hasattr(content, name)
    kind = getattr(content, "kind", "")
    return hasattr(frozenset if kind == "set" and value is content else _CONTAINERS.get(kind), name)


def _of_instance(m: Machine, value: Value, content: Items, name: str) -> Value:
    found = classes.class_attribute(content.cls, name)
    if type(found) is _TUPLE_FIELD:
        return content.items[found.__reduce__()[1][0]]
    if name in content.names and (
        type(found) is MemberDescriptorType or not hasattr(found, "__set__")
    ):
        return content.items[content.names.index(name)]
    return bound(m, found, value, content.cls, name)


def bound(m: Machine, found: Any, value: Value, cls: type, name: str) -> Value:
    """A class's attribute, as it is seen through an instance, or the class if that is ABSENT."""
    if type(found) is staticmethod:
        return lift(m, found.__func__)
    if type(found) is classmethod:
        return Partial(lift(m, found.__func__), (cls,))
    if type(found) is FunctionType:
        return lift(m, found) if value is Mark.ABSENT else Partial(lift(m, found), (value,))
    if type(found) is property and value is not Mark.ABSENT:
        return m.call(lift(m, found.fget), value)
    if found is Mark.ABSENT or hasattr(type(found), "__get__"):
        raise Unsupported(f"the attribute {cls.__name__}.{name}")
    if any(name in file.assigned_attributes for file in _files_of(m, cls)):
        raise Unsupported(f"{cls.__name__}.{name}, which can change between calls")
    return lift(m, found)


def _files_of(m: Machine, cls: type) -> list[Any]:
    homes = (base.__module__ for base in cls.__mro__ if not is_standard(base))
    return [*m.sources.files(), *(file_of(m, home) for home in homes if home != "__main__")]


def _of_class(m: Machine, cls: type, name: str) -> Value:
    if issubclass(cls, Enum) and name in cls.__members__:
        return lift(m, cls.__members__[name])
    if is_standard(cls):
        if (model := f"{cls.__module__}.{cls.__name__}.{name}") not in MODELS:
            raise Unsupported(f"the attribute {cls.__name__}.{name}")
        return Library(model)
    if not issubclass(cls, Enum) and not classes.is_named_tuple(cls):
        classes.require_plain(cls)
    return bound(m, classes.class_attribute(cls, name), Mark.ABSENT, cls, name)


def _of_member(m: Machine, member: Enum, name: str) -> Value:
    if name in ("name", "value") and classes.owner_of(type(member), name) is Enum:
        return lift(m, getattr(member, name))
    if name in vars(member):
        raise Unsupported(f"the attribute {name} of an enum member, which can change between calls")
    return bound(m, classes.class_attribute(type(member), name), member, type(member), name)


def set_attribute(
    m: Machine, value: Value, name: str, new: Value, *, frozen_too: bool = False
) -> None:
    content = m.content(value)
    if not isinstance(content, Items) or content.kind != "object":
        raise Unsupported(f"setting the attribute {name} here")
    if classes.is_frozen(content.cls) and not frozen_too:
        raise Crash("a change to a frozen dataclass")
    found = classes.class_attribute(content.cls, name)
    if type(found) is property:
        m.call(lift(m, found.fset), value, new)
        return
    is_slot = type(found) is MemberDescriptorType and not name.startswith("__")
    if not is_slot and (hasattr(found, "__set__") or not content.cls.__dictoffset__):
        raise Unsupported(f"setting the attribute {content.cls.__name__}.{name}")
    fields = dict(zip(content.names, content.items)) | {name: new}
    m.write(value, content.but(names=tuple(fields), items=tuple(fields.values())))


def bind(
    positional: Sequence[str],
    named_only: Sequence[str],
    args: Sequence[Value],
    named: dict[str, Value],
    default: Callable[[str], Value],
) -> dict[str, Value]:
    """Each parameter's value. `default` gives ABSENT for one that has none."""
    given = dict(zip(positional, args))
    names = [*positional, *named_only]
    if len(given) < len(args) or named.keys() & given.keys() or named.keys() - set(names):
        raise Crash("a call with the wrong arguments")
    given |= named
    values = {name: given[name] if name in given else default(name) for name in names}
    if any(value is Mark.ABSENT for value in values.values()):
        raise Crash("a call with an argument missing")
    return values


def construct(m: Machine, cls: Any, args: Sequence[Value], named: dict[str, Value]) -> Value:
    if issubclass(cls, Enum) and len(args) == 1 and not named:
        return _member_for(m, cls, m.force(args[0]))
    if classes.is_named_tuple(cls):
        defaults = dict(zip(cls._fields[::-1], (cls.__new__.__defaults__ or ())[::-1]))

        def default(name: str) -> Value:
            return lift(m, defaults[name]) if name in defaults else Mark.ABSENT

        values = bind(cls._fields, (), args, named, default)
        return Items("tuple", tuple(values.values()), cls=cls)
    classes.require_plain(cls)
    instance = m.new(Items("object", cls=cls))
    initialize(m, cls, instance, args, named)
    if not classes.is_frozen(cls):
        return instance
    # A frozen record needs no place of its own. If its methods kept the handle, that is now void.
    record = m.content(instance)
    m.write(instance, Lost("a frozen record that its own methods keep hold of"))
    return record


def initialize(
    m: Machine, cls: type, instance: Value, args: Sequence[Value], named: dict[str, Value]
) -> None:
    if classes.is_generated(cls, "__init__"):
        _set_fields(m, cls, instance, args, named)
    elif classes.owner_of(cls, "__init__") is not object:
        method = bound(m, classes.class_attribute(cls, "__init__"), instance, cls, "__init__")
        if m.call(method, *args, **named) is not None:
            raise Crash("an __init__ that returns something")
    elif args or named:
        raise Crash("a call with the wrong arguments")


def _set_fields(
    m: Machine, cls: type, instance: Value, args: Sequence[Value], named: dict[str, Value]
) -> None:
    fields = {field.name: field for field in classes.fields_for(cls, "__init__")}

    def default(name: str) -> Value:
        field = fields[name]
        if field.default_factory is not dataclasses.MISSING:
            return m.call(lift(m, field.default_factory))
        return Mark.ABSENT if field.default is dataclasses.MISSING else lift(m, field.default)

    positional, named_only = (
        [n for n, f in fields.items() if f.init and f.kw_only == only] for only in (False, True)
    )
    values = bind(positional, named_only, args, named, default)
    for name, field in fields.items():
        # Python leaves such a field to the class, where a subclass may have its own.
        is_left = not field.init and field.default is not dataclasses.MISSING
        if is_left and classes.owner_of(cls, name) not in classes.owner_of(cls, "__init__").__mro__:  # type: ignore[union-attr]
            raise Unsupported(f"the field {cls.__name__}.{name}, whose default a subclass replaces")
        if (value := values[name] if name in values else default(name)) is not Mark.ABSENT:
            set_attribute(m, instance, name, value, frozen_too=True)
    if hasattr(classes.owner_of(cls, "__init__"), "__post_init__"):
        m.call(attribute(m, instance, "__post_init__"))


def _member_for(m: Machine, cls: type[Enum], value: Value) -> Value:
    real = value.data if isinstance(value, Term) and value.op == "constant" else value
    for member in cls if type(real) in (int, str, cls) else ():
        if member is real or (type(member.value) is type(real) and member.value == real):
            return lift(m, member)
    raise Unsupported(f"this member of {cls.__name__}")


def inherited(m: Machine, after: type, value: Value, name: str) -> Value:
    """`super().name`, in a method of the class `after`."""
    content = m.content(value)
    if not is_instance(content) or after not in content.cls.__mro__:
        raise Unsupported("super() here")
    bases = content.cls.__mro__[content.cls.__mro__.index(after) + 1 :]
    found = next((vars(base)[name] for base in bases if name in vars(base)), Mark.ABSENT)
    return bound(m, found, value, content.cls, name)
