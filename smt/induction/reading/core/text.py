"""Logging, printing and formatting: dropped only if they can neither raise nor run user code."""

import dataclasses
import re
import sys
from enum import Enum
from typing import Any

from smt.induction.reading.core import classes
from smt.induction.reading.core.constants import is_logger, is_standard
from smt.induction.reading.core.errors import Unsupported
from smt.induction.reading.core.machine import Machine
from smt.induction.reading.core.registry import reads
from smt.induction.reading.core.unify import DECIMAL
from smt.induction.reading.core.values import (
    Collector,
    Handle,
    Id,
    Items,
    Mark,
    Member,
    Node,
    Scaled,
    Value,
    is_number,
)
from smt.logic.terms import Symbol, Term, variable

_SHOWING = ("__str__", "__repr__", "__format__", "__int__", "__float__")  # the last for `%d`
_WIDTH = r"(.?[<>^])?\d{0,3}"
_INT_SPEC = re.compile(r"(.?[<>^])?\+?\d{0,3},?d?")
_DECIMAL_SPEC = re.compile(r"(.?[<>^])?\+?([1-9]\d?)?,?(\.\d{1,2}f)?")


def require_printable(m: Machine, *values: Value) -> None:
    pending, seen = list(values), set()
    for value in pending:
        if isinstance(value, Collector):
            raise Unsupported("showing a container while it is being filled")
        if isinstance(value, Handle | Member) and value.place not in seen:
            seen.add(value.place)
            pending.append(m.read(value.place))
        elif isinstance(value, Node) and not isinstance(value, Handle | Member):
            names = (*value.inner, "constant", "names")
            pending += [getattr(value, name) for name in names if hasattr(value, name)]
        elif type(value) is tuple:
            pending += value
        cls = value.cls if isinstance(value, Items) else type(value)
        has_class = isinstance(cls, type) and isinstance(value, Items | Enum | type)
        if has_class and any(classes.own_method(cls, name) for name in _SHOWING):
            raise Unsupported(f"showing a {cls.__name__}, which has its own way to be shown")
        if isinstance(value, Items) and dataclasses.is_dataclass(cls):
            unset = {field.name for field in dataclasses.fields(cls)}.difference(value.names)
            if unset:
                raise Unsupported(f"showing a record whose {min(unset)} has not been set")


def formatted(m: Machine, value: Value, spec: str) -> Value:
    require_printable(m, value)
    if spec:
        value = m.force(value)
        is_int = isinstance(value, Id) or (isinstance(value, Term) and is_number(value))
        is_decimal = isinstance(value, Scaled) and value.types == DECIMAL
        pattern = _INT_SPEC if is_int else _DECIMAL_SPEC if is_decimal else re.compile(_WIDTH)
        if not pattern.fullmatch(spec) or not (is_int or is_decimal or type(value) is str):
            raise Unsupported(f"the format {spec!r} here")
    return Mark.TEXT


@reads("builtins.str", "builtins.repr")
def _text(m: Machine, value: Value, /) -> Value:
    return formatted(m, value, "")


@reads("builtins.print")
def _print(m: Machine, /, *values: Value, sep: Value = None, end: Value = None) -> None:
    if not all(part is None or type(part) is str for part in (sep, end)):
        raise Unsupported("print() with these arguments")
    if type(sys.stdout).__module__ != "_io":
        raise Unsupported("print() to a stream that has been replaced")
    require_printable(m, *values)


@reads("logging.getLogger")
def _get_logger(m: Machine, /, name: Value = None) -> Value:
    is_name = name is None or type(name) is str
    if is_name and is_logger(logger := sys.modules["logging"].getLogger(name)):
        return logger
    raise Unsupported("this logger")


@reads(*(f"method.{level}" for level in ("debug", "info", "warning", "error", "critical")))
def _log(m: Machine, logger: Value, message: Value, /, *values: Value) -> None:
    """A standard handler swallows any error in formatting, and nothing that it writes is read."""
    if not is_logger(logger):
        raise Unsupported("logging to something other than a standard logger")
    logging = sys.modules["logging"]
    parts: list[Any] = []
    while logger is not None:
        parts += [logger, *logger.filters]
        for handler in logger.handlers:
            parts += [handler, *handler.filters, *filter(None, [handler.formatter])]
            stream = getattr(handler, "stream", None)
            if stream is not None and type(stream).__module__ != "_io":
                parts.append(stream)
        logger = logger.parent
    usual = logging.getLogRecordFactory() is logging.LogRecord
    for part in parts:
        own = getattr(part, "__dict__", {}).values()
        is_patched = any(callable(value) and not isinstance(value, type(open)) for value in own)
        is_loggings = type(part).__module__ == "logging" and is_standard(type(part))
        if not usual or not is_loggings or is_patched:
            raise Unsupported("logging through a handler, filter or formatter of the user's")
    mapping = m.content(values[0]) if len(values) == 1 else None
    if getattr(mapping, "kind", None) == "dict" and getattr(mapping, "cls", None):
        raise Unsupported("logging a defaultdict, to which the message may add a key")
    require_printable(m, message, *values)


@reads(*(f"logging.{level}" for level in ("debug", "info", "warning", "error", "critical")))
def _log_to_root(m: Machine, message: Value, /, *values: Value) -> None:
    _log(m, _get_logger(m), message, *values)


@reads("method.isEnabledFor")
def _is_enabled(m: Machine, logger: Value, level: Value, /) -> Term:
    """It may be either, since the level is set from outside."""
    if not is_logger(logger) or not isinstance(level, Term) or level.op != "constant":
        raise Unsupported("isEnabledFor() here")
    flag = Symbol(m.name_for("enabled", logger.name, level), boolean=True)
    m.define([flag], [], lambda world: world.update({flag.name: logger.isEnabledFor(level.data)}))
    return variable(flag)
