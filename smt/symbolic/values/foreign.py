"""Compiled code with no model. It gets plain values, or the run stops."""

import array
import datetime
import gc
import re
import sys
from collections.abc import Callable
from types import BuiltinFunctionType, ModuleType
from typing import Any

from smt.records.narrowing import Need
from smt.symbolic.trace import active, give_up
from smt.symbolic.values.proxy import concrete, defines, is_proxy, reachable, reveal
from smt.targets.origins import is_bulk_library
from smt.targets.snapshots import VALUES

# The standard library's compiled modules that only compute. The rest may reach outside the call.
_COMPUTING = frozenset(
    {"builtins", "math", "cmath", "decimal", "datetime", "zoneinfo", "struct", "json", "pickle"}
    | {"re", "sre", "operator", "itertools", "functools", "collections", "array", "bisect", "heapq"}
    | {"binascii", "zlib", "hashlib", "md5", "sha1", "sha2", "sha256", "sha512", "sha3", "blake2"}
    | {"unicodedata", "string", "codecs", "csv", "abc", "statistics", "contextvars", "random"}
    | {"types", "typing", "queue", "warnings", "fractions"}
)
_PURE = frozenset({"builtins", "math", "decimal", "fractions", "datetime"})  # on constants
_HARMLESS = frozenset(
    {"allocate_lock", "RLock", "lock", "get_ident", "StringIO", "BytesIO", "intern", "sleep"}
    | {"exc_info", "exception", "struct_time", "getrecursionlimit", "setrecursionlimit"}
)
_DEPEND_ON_THE_PROCESS = frozenset({"urandom", "getrandom", "getpid", "times"})
_FOREIGN_TYPES = (array.array, bytearray, memoryview, datetime.timedelta, re.Match)


def is_foreign_object(value: object) -> bool:
    """Whether the value's operators are compiled code that might keep or misread a proxy."""
    kind: Any = type(value)
    if issubclass(kind, _FOREIGN_TYPES):
        return True
    return defines(kind, "__array__") or is_bulk_library(kind.__module__)


def is_constant(value: Any) -> bool:
    """Whether no call can change it."""
    return type(concrete(value)) in VALUES


def call_foreign(function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
    owner = getattr(function, "__self__", None)
    name = getattr(function, "__name__", type(function).__name__)
    modules = [getattr(function, "__module__", None), type(function).__module__]
    modules += [type(value).__module__ for value in (owner, *args)]
    if library := next(filter(is_bulk_library, modules), None):
        give_up(f"calls {library.partition('.')[0]}")
    maker = function if owner is None or isinstance(owner, ModuleType) else owner
    if not isinstance(maker, type | BuiltinFunctionType):
        maker = type(maker)
    module = str(maker.__module__).partition(".")[0]
    if module == "posix" and name in _DEPEND_ON_THE_PROCESS:
        active.trace.stop(Need.SAMPLING, f"calls os.{name}()")
    is_computing = module not in sys.stdlib_module_names or module.lstrip("_") in _COMPUTING
    if not (is_computing or maker.__name__ in _HARMLESS) or function is input:
        give_up(f"calls {name}(), which reaches outside the function")
    is_inert = module in _PURE and (
        owner is None or is_constant(owner) or isinstance(owner, ModuleType)
    )
    if not (is_inert and all(map(is_constant, (*args, *kwargs.values())))):
        active.trace.effects += 1
    why = f"passes {{}} to {name}()"
    args = tuple(reveal(value, why) for value in args)
    kwargs = {key: reveal(value, why) for key, value in kwargs.items()}
    for value in reachable((function, args, kwargs)):
        if is_proxy(value):
            give_up(f"passes symbolic values to {name}(), which is compiled code")
        if look := getattr(type(value), "looked_at_", None):
            look(value)
        is_set = issubclass(type(value), set | frozenset) and len(value) > 1
        if is_set and not {*map(type, gc.get_referents(value))} <= {int, type}:
            give_up(f"passes a set to {name}(), which may depend on its order")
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
