"""Formatting. It is put off only where no value of the path could make it fail."""

import _string  # type: ignore[import-not-found]
import re
from numbers import Rational
from typing import Any

from smt.symbolic.trace import give_up
from smt.symbolic.values import numbers
from smt.symbolic.values.inexact import is_surely_finite
from smt.symbolic.values.kept import as_it_is_now
from smt.symbolic.values.proxy import as_text, as_whole_text, concrete, is_proxy, needed, reachable

_FLOAT_FIELD = re.compile(r"%(\(\w+\))?[-#+ .\d]*[eEfFgG]")
_WHOLE_FIELD = re.compile(r"%(\(\w+\))?[-#+ .\d]*[diu]")  # it takes no infinity
# `%c` takes only some numbers, and `*` takes a width from the values.
_FRAGILE_FIELD = re.compile(r"%(\(\w+\))?[-#+ .\d]*[c*]")
_CONVERSIONS: dict[str, Any] = {"s": str, "r": repr, "a": ascii}


def formatted(value: Any, conversion: int, spec: Any) -> Any:
    """One `{value!conversion:spec}` of an f-string."""
    spec = needed(spec)
    if conversion != -1:
        value = as_whole_text(_CONVERSIONS[chr(conversion)], value)
    if is_proxy(value) and not spec:
        return as_whole_text(format, value)
    return as_text(lambda: format(value, spec))


def format_text(template: str, /, *args: Any, **kwargs: Any) -> Any:
    """`template.format(...)`."""
    for _, name, spec, _ in _string.formatter_parser(template):
        if "{" in (spec or "") or "[" in (name or ""):  # a width, or a key, is among the values
            args = tuple(map(needed, args))
            kwargs = {key: needed(value) for key, value in kwargs.items()}
            if any(map(is_proxy, reachable((args, kwargs)))):
                give_up("formats with a width or a key that is looked up")
    return as_text(lambda: template.format(*args, **kwargs))


def percent_format(template: str, values: Any) -> Any:
    is_tuple = issubclass(type(values), tuple)
    if _FRAGILE_FIELD.search(template):
        return template % (tuple(map(needed, values)) if is_tuple else needed(values))
    if _FLOAT_FIELD.search(template):
        for value in map(as_it_is_now, reachable((values,))):
            if is_proxy(value) and isinstance(concrete(value), Rational):
                numbers.convert(float, value)  # the branch on which it overflows
    if _WHOLE_FIELD.search(template):
        for value in map(as_it_is_now, reachable((values,))):
            if is_proxy(value) and type(concrete(value)) is float and not is_surely_finite(value):
                needed(value)
    if is_tuple:
        return as_text(lambda *parts: template % parts, *values)
    return as_text(lambda value: template % value, values)
