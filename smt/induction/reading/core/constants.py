"""What the code reads that is older than the call. Only what cannot change is let in."""

import functools
import operator
import sys
from abc import ABCMeta
from decimal import Decimal
from enum import Enum, EnumType
from fractions import Fraction
from importlib import import_module
from types import BuiltinFunctionType, FunctionType, MethodType, ModuleType
from typing import Any, NewType

from smt.induction.reading.core import classes
from smt.induction.reading.core.errors import Unsupported
from smt.induction.reading.core.machine import Machine
from smt.induction.reading.core.numbers import exact
from smt.induction.reading.core.source import File
from smt.induction.reading.core.values import (
    INFINITY,
    MINUS_INFINITY,
    Function,
    Items,
    Library,
    Mark,
    Partial,
    Value,
    is_constant,
)
from smt.logic.terms import Term, constant
from smt.targets import origins


def lift(m: Machine, real: Any) -> Value:
    kind = type(real)
    if kind in (int, bool):
        return constant(real)
    if real is None or real is ... or kind is str or is_logger(real):
        return real
    if kind is float and real in (INFINITY, MINUS_INFINITY):
        return INFINITY if real > 0 else MINUS_INFINITY
    if kind in (Decimal, Fraction):
        value = exact(real)
        m.literals[id(value)] = real, value
        return value
    if kind in (ModuleType, type, ABCMeta, EnumType):
        return real
    if issubclass(kind, Enum):
        classes.require_enum(real)
        return real
    if kind is tuple or (classes.is_named_tuple(kind) and not getattr(real, "__dict__", None)):
        return Items("tuple", _each(m, real), cls=None if kind is tuple else kind)
    if kind is frozenset:
        return _container(m, real)
    if kind is FunctionType and not origins.is_standard(real.__code__.co_filename):
        return Function(m.sources.definition_of(real.__code__), None, real)
    if classes.is_generated(kind, "__setattr__"):  # a frozen dataclass
        classes.require_plain(kind)
        names = tuple(field.name for field in classes.fields_for(kind, "__setattr__"))
        if set(getattr(real, "__dict__", names)) == set(names):
            return Items("object", _each(m, (getattr(real, name) for name in names)), names, kind)
    return _callable(m, real)


def _each(m: Machine, reals: Any) -> tuple[Value, ...]:
    return tuple(lift(m, real) for real in reals)


def _callable(m: Machine, real: Any) -> Value:
    kind = type(real)
    if kind is FunctionType:
        return Library(f"{real.__globals__['__name__']}.{real.__code__.co_qualname}")
    if kind is BuiltinFunctionType and isinstance(real.__self__, ModuleType):
        return Library(f"{real.__self__.__name__.lstrip('_')}.{real.__name__}")
    if kind is MethodType:
        return Partial(lift(m, real.__func__), (lift(m, real.__self__),))
    if kind is functools.partial:
        named = tuple(real.keywords), _each(m, real.keywords.values())
        return Partial(lift(m, real.func), _each(m, real.args), *named)
    if kind in (operator.attrgetter, operator.itemgetter):
        return m.call(kind, *_each(m, real.__reduce__()[1]))
    if kind is NewType:
        return Library("getter.itself")
    raise Unsupported("a float" if kind is float else f"a {kind.__name__} that outlives the call")


def is_logger(real: object) -> bool:
    logging = sys.modules.get("logging")
    return logging is not None and type(real) in (logging.Logger, logging.RootLogger)


def is_standard(cls: type | ModuleType) -> bool:
    module = cls if isinstance(cls, ModuleType) else sys.modules.get(cls.__module__)
    if module is None or module.__name__.partition(".")[0] not in sys.stdlib_module_names:
        return False
    is_home = cls is module or vars(module).get(cls.__name__) is cls
    return is_home and origins.is_standard(vars(module).get("__file__") or "<frozen built-in>")


def global_value(m: Machine, file: File, name: str, real: Any) -> Value:
    """A variable of the module in this file, or of a function there that has returned."""
    if name in file.rebound:
        raise Unsupported(f"the variable {name}, which can change between calls")
    if type(real) in (dict, list, set) and file.only_reads(name):
        return _container(m, real)
    return lift(m, real)


def _container(m: Machine, real: Any) -> Items:
    """It has no handle, so any change to it is refused."""
    if type(real) is list:
        return Items("list", _each(m, real))
    names = tuple(plain_key(lift(m, key)) for key in real)
    if NOT_PLAIN in names:
        raise Unsupported("a constant dict or set with such keys")
    if type(real) is dict:
        return Items("dict", _each(m, real.values()), names)
    return Items("set", (), names)


NOT_PLAIN = object()


def plain_key(value: Value) -> Any:
    """The real key for a settled value that is the same in every market, or NOT_PLAIN."""
    if isinstance(value, Term):
        return value.data if value.op == "constant" else NOT_PLAIN
    if isinstance(value, Items) and value.kind == "tuple" and value.cls is None:
        keys = tuple(map(plain_key, value.items))
        return NOT_PLAIN if NOT_PLAIN in keys else keys
    is_key = value is None or isinstance(value, str | Enum)
    return value if is_constant(value) and is_key and not isinstance(value, Mark) else NOT_PLAIN


def module_attribute(m: Machine, module: ModuleType, name: str) -> Value:
    if name not in vars(module):
        raise Unsupported(f"{module.__name__}.{name}")
    if is_standard(module):
        if module.__name__ not in _STEADY_MODULES:
            raise Unsupported(f"{module.__name__}.{name}")
        return lift(m, vars(module)[name])
    if any(name in file.assigned_attributes for file in m.sources.files()):
        raise Unsupported(f"{module.__name__}.{name}, which can change between calls")
    return global_value(m, file_of(m, module.__name__, module), name, vars(module)[name])


def file_of(m: Machine, module_name: str, module: ModuleType | None = None) -> File:
    filename = getattr(module or sys.modules.get(module_name), "__file__", None)
    if not isinstance(filename, str) or not filename.endswith(".py"):
        raise Unsupported(f"the module {module_name}, which has no source")
    return m.sources.file(filename)


# The standard modules whose attributes are the same in every process, and stay so.
_STEADY_MODULES = frozenset(
    [
        "bisect",
        "builtins",
        "collections",
        "collections.abc",
        "copy",
        "dataclasses",
        "decimal",
        "enum",
        "fractions",
        "functools",
        "heapq",
        "itertools",
        "logging",
        "math",
        "numbers",
        "operator",
        "typing",
    ]
)


def imported(name: str) -> ModuleType:
    """For an import inside a function. One that would run new code of the user's is refused."""
    if name not in _STEADY_MODULES and name != "dsa":
        raise Unsupported(f"importing {name} during the call")
    module = import_module(name)
    if name != "dsa" and not is_standard(module):
        raise Unsupported(f"importing {name} during the call")
    return module
