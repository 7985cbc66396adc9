"""Compiled code with no model. It gets plain values, or the run stops."""

import array
import datetime
import re
from collections.abc import Callable
from typing import Any

from smt.records.narrowing import Need
from smt.symbolic.proxy import is_proxy, reachable, reveal
from smt.symbolic.trace import active, give_up
from smt.targets.origins import is_bulk_library

_OUTSIDE_WORLD = frozenset(
    {"posix", "io", "_io", "_socket", "select", "_posixsubprocess", "_sqlite3", "_ctypes", "mmap"}
    | {"_thread", "sys", "gc", "_weakref", "_asyncio"}
)
_HARMLESS = frozenset({"allocate_lock", "RLock", "lock", "get_ident", "StringIO", "intern"})
_FOREIGN_TYPES = (array.array, bytearray, memoryview, datetime.timedelta, re.Match)


def is_foreign_object(value: object) -> bool:
    """Whether the value's operators are compiled code that might keep or misread a proxy."""
    kind = type(value)
    return issubclass(kind, _FOREIGN_TYPES) or (
        hasattr(kind, "__array__") or is_bulk_library(kind.__module__)
    )


def call_foreign(function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
    active.trace.effects += 1
    owner = getattr(function, "__self__", None)
    name = getattr(function, "__name__", type(function).__name__)
    modules = [getattr(function, "__module__", None), type(function).__module__]
    modules += [type(value).__module__ for value in (owner, *args)]
    if library := next(filter(is_bulk_library, modules), None):
        give_up(f"calls {library.partition('.')[0]}")
    if modules[0] == "posix" and name in ("urandom", "getrandom", "getpid", "times"):
        active.trace.stop(Need.SAMPLING, f"calls os.{name}()")
    if modules[0] in _OUTSIDE_WORLD and name not in _HARMLESS:
        give_up(f"calls {name}(), which reaches outside the function")
    why = f"passes {{}} to {name}()"
    args = tuple(reveal(value, why) for value in args)
    kwargs = {key: reveal(value, why) for key, value in kwargs.items()}
    if any(map(is_proxy, reachable((function, args, kwargs)))):
        give_up(f"passes symbolic values to {name}(), which is compiled code")
    return function(*args, **kwargs)


class ForeignAccess:
    """Indexing a compiled container."""

    def __init__(self, container: Any) -> None:
        self.container = container

    def __getitem__(self, index: Any) -> Any:
        return call_foreign(self.container.__getitem__, index)

    def __setitem__(self, index: Any, value: Any) -> None:
        call_foreign(self.container.__setitem__, index, value)

    def __delitem__(self, index: Any) -> None:
        call_foreign(self.container.__delitem__, index)
