"""What can be relied on about a real class, from looking at it in memory."""

import dataclasses
from abc import ABCMeta
from enum import Enum, Flag
from functools import cache
from types import FunctionType
from typing import Any

from smt.induction.reading.core.errors import Unsupported
from smt.induction.reading.core.values import Mark
from smt.targets import origins

_HARMLESS = frozenset(
    {"__repr__", "__str__", "__format__", "__init_subclass__", "__class_getitem__"}
    | {"__annotate__", "__annotate_func__"}
)
# Each is read wherever Python would call it, or else what would call it is refused.
_KNOWN = [
    f"__{name}__"
    for names in (
        "init post_init call bool len iter getitem setitem contains hash eq ne lt le gt ge",
        "delitem reversed next copy deepcopy getstate setstate enter exit",
        "add sub mul truediv floordiv mod and or radd rsub rmul iadd isub imul",
        "neg abs round int float",
    )
    for name in names.split()
]
_HOOKS = ("__getattr__", "__del__", "__get__", "__index__")
# Where a class has none of its own, the interpreter takes these to be absent or `object`'s.
_ASKED_FOR = ("__bool__", "__len__", "__eq__", "__ne__", "__contains__", "__iter__")


def owner_of(cls: type, name: str) -> type | None:
    return next((base for base in cls.__mro__ if name in vars(base)), None)


def class_attribute(cls: type, name: str) -> Any:
    owner = owner_of(cls, name)
    return Mark.ABSENT if owner is None else vars(owner)[name]


def is_written_by_hand(attribute: object) -> bool:
    """Whether it is something other than Python's own, or what a decorator of Python's made."""
    if isinstance(attribute, staticmethod | classmethod):
        attribute = attribute.__func__
    if not isinstance(attribute, FunctionType):
        return attribute is not Mark.ABSENT and type(attribute).__module__ != "builtins"
    filename = attribute.__code__.co_filename
    return filename != "<string>" and not origins.is_standard(filename)


def own_method(cls: type, name: str) -> Any:
    """The user's own special method of this name, or None."""
    attribute = class_attribute(cls, name)
    return attribute if is_written_by_hand(attribute) else None


def require_no_special_methods(cls: type, *but: str) -> None:
    """Python calls many of these unasked, so a class may have only those that are known."""
    for base in cls.__mro__:
        for name, attribute in vars(base).items():
            is_special = name.startswith("__") and name not in _HARMLESS and name not in but
            is_code = callable(attribute) or hasattr(type(attribute), "__get__")
            is_own = type(attribute) is property or is_written_by_hand(attribute)
            if is_special and is_code and is_own:
                raise Unsupported(f"the method {cls.__name__}.{name}")


def is_named_tuple(cls: type) -> bool:
    if not issubclass(cls, tuple) or type(cls) is not type:
        return False
    maker = getattr(cls.__new__, "__globals__", {}).get("__name__", "")
    if not maker.startswith("namedtuple_"):
        return False
    require_no_special_methods(cls)
    return True


def require_enum(member: Enum) -> None:
    require_no_special_methods(type(member), "__init__", "__new__")
    if isinstance(member, Flag) or getattr(member, "_member_type_", None) not in (object, int, str):
        raise Unsupported(f"the enum {type(member).__name__}")


def require_plain(cls: type) -> None:
    """Its instances are nothing but their attributes, which are set and read in the usual way."""
    is_usual = (
        type(cls) in (type, ABCMeta)
        and not getattr(cls, "__abstractmethods__", None)
        and cls.__new__ is object.__new__  # type: ignore[comparison-overlap]
        and owner_of(cls, "__getattribute__") is object
        and (owner_of(cls, "__setattr__") is object or is_generated(cls, "__setattr__"))
        and not any(owner_of(cls, name) for name in _HOOKS)
        and all(
            owner_of(cls, name) in (None, object)
            or own_method(cls, name)
            or is_generated(cls, name)
            for name in _ASKED_FOR
        )
    )
    if not is_usual:
        raise Unsupported(f"the class {cls.__name__}")
    require_no_special_methods(cls, *_KNOWN)


def is_frozen(cls: type) -> bool:
    return owner_of(cls, "__setattr__") is not object


def fields_for(cls: type, method: str) -> tuple[dataclasses.Field[Any], ...]:
    """The fields that a generated method knows of."""
    return dataclasses.fields(owner_of(cls, method))  # type: ignore[arg-type]


def is_generated(cls: type, method: str) -> bool:
    """Whether the method is just what `dataclass` writes. It has no source to be read."""
    owner = owner_of(cls, method)
    if owner is None or "__dataclass_fields__" not in vars(owner):
        return False
    own, twin = (getattr(vars(c).get(method), "__code__", None) for c in (owner, _twin(owner)))
    if own is None or twin is None or own.co_filename != "<string>":
        return False
    parts = ("co_code", "co_consts", "co_names", "co_varnames", "co_freevars", "co_argcount")
    return all(getattr(own, part) == getattr(twin, part) for part in parts)


@cache
def _twin(cls: Any) -> type:
    copied = ("default", "default_factory", "init", "compare", "kw_only")
    fields = [
        (field.name, object, dataclasses.field(**{name: getattr(field, name) for name in copied}))
        for field in dataclasses.fields(cls)
    ]
    options = {
        name: getattr(cls.__dataclass_params__, name) for name in ("init", "eq", "order", "frozen")
    }
    namespace = {"__post_init__": None} if hasattr(cls, "__post_init__") else {}
    return dataclasses.make_dataclass(
        "Twin", fields, namespace=namespace, repr=False, slots="__slots__" in vars(cls), **options
    )
