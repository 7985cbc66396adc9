"""Asking whether a variable exists. One that an earlier call may have made is state too."""

import sys
from types import MappingProxyType
from typing import Any

from smt.symbolic.trace import active
from smt.symbolic.values.kept import Kept
from smt.symbolic.values.proxy import concrete, reveal


def has_attribute(owner: Any, name: Any, /) -> bool:
    try:
        _require_present(getattr(concrete(owner), reveal(name, "")))
    except AttributeError:
        return False
    return True


def variables(table: Any) -> Any:
    """A `__dict__`, which shows what exists."""
    if type(table) in (dict, MappingProxyType):
        for value in table.values():
            _require_present(value)
    return table


def vars_(*owner: Any) -> Any:
    active.trace.effects += 1
    if owner:
        return variables(vars(*owner))
    own = sys._getframe(1).f_locals
    return own if type(own) is dict else dict(own)  # since 3.13 it would write to the variables


def globals_() -> Any:
    return variables(sys._getframe(1).f_globals)


def _require_present(value: Any) -> None:
    if type(value) is Kept and value.may_be_absent_:
        concrete(value)
