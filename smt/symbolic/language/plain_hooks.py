"""The hooks for a run on a plain market, where only the clock and kept state are unknown.

Nothing needs a model until one of those takes part, so code that uses numpy can be run this way.
"""

import logging
import operator
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from datetime import date
from functools import partial
from types import BuiltinFunctionType, FunctionType, MethodType
from typing import Any

from smt.symbolic.containers import keys
from smt.symbolic.language import calls, hooks, lru_caches, messages
from smt.symbolic.trace import active
from smt.symbolic.values import nondeterminism
from smt.symbolic.values.proxy import Proxy, is_proxy
from smt.targets import clocks, origins
from smt.targets.survey import CACHED_FUNCTION

_CLOCKS = frozenset(map(id, clocks.FUNCTIONS))
_ALWAYS_MODELLED = _CLOCKS | {*map(id, (print, str, repr, format, next, CACHED_FUNCTION))}
_ALWAYS_MODELLED |= {*map(id, (hasattr, vars, globals))}
_SEE_THEIR_CALLER = frozenset(map(id, (super, locals, dir, eval, exec)))


def callee(function: Any) -> Any:
    kind = type(function)
    inner = function.__func__ if kind is MethodType else function
    if type(inner) is FunctionType and id(inner) not in calls.MODELS and not _is_a_librarys(inner):
        return function
    if id(function) in _SEE_THEIR_CALLER or issubclass(kind, Proxy):
        return function
    owner = function.__self__ if kind in (MethodType, BuiltinFunctionType) else None
    name = getattr(inner, "__name__", None)
    if type(inner) is CACHED_FUNCTION and not _is_a_librarys(inner):
        model = lru_caches.memoised(inner, callee(inner.__wrapped__))
        return model if inner is function else partial(model, owner)
    if name in clocks.WORDS and isinstance(owner, type) and issubclass(owner, date):
        return nondeterminism.unpredictable(function)
    if type(inner) is FunctionType and (logs := messages.library_call(inner, owner)):
        return logs
    if id(function) in _ALWAYS_MODELLED or type(owner) is CACHED_FUNCTION or _logs(inner, owner):
        return calls.callee(function)
    return partial(_call, function)


consumer = callee


def _call(function: Any, /, *args: Any, **kwargs: Any) -> Any:
    if args and type(args[0]) is str and args[0] in clocks.WORDS and _is_a_librarys(function):
        return nondeterminism.unpredictable(function)(*args, **kwargs)
    if any(map(is_proxy, (*args, *kwargs.values()))):
        function = calls.callee(function)
    return function(*args, **kwargs)


def _is_a_librarys(function: Any) -> bool:
    return origins.is_bulk_library(getattr(function, "__module__", None))


def _logs(function: Any, owner: Any) -> bool:
    if id(function) not in calls.MODELS or getattr(function, "__module__", None) != "logging":
        return False
    logger, level = owner or logging.root, messages.LEVELS.get(function.__name__)
    if level and messages.is_switched_off(logger, level):
        return True
    return bool(level or function.__name__ == "log") and not messages.readable_part(logger)


def binary(operation: Any, a: Any, b: Any, in_place: Any = None) -> Any:
    if is_proxy(a) or is_proxy(b) or (type(a) is str and operation is operator.mod):
        return hooks.binary(operation, a, b, in_place)
    return (in_place or operation)(a, b)


def compare(operation: Any, a: Any, b: Any) -> Any:
    return hooks.compare(operation, a, b) if is_proxy(a) or is_proxy(b) else operation(a, b)


def is_in(member: Any, container: Any) -> bool:
    return hooks.is_in(member, container) if is_proxy(member) else member in container


def subscripted(container: Any) -> Any:
    """Only state gives numbers with terms here, and only those need care as keys."""
    is_keyed = type(container) is dict and active.trace.kept
    return keys.KeyedAccess(container) if is_keyed else container


def consumed(function: Any, source: Any, produce: Callable[[Any], Iterator[Any]]) -> Any:
    return map(operator.itemgetter(1), produce(enumerate(source)))


def comprehend(source: Any, produce: Callable[[Any], Iterable[Any]]) -> list[Any]:
    return [result for _, result in produce(enumerate(source))]


def make_dict(items: Iterable[tuple[Any, Any]]) -> dict[Any, Any]:
    made: dict[Any, Any] = {}
    for key, value in items:
        subscripted(made)[key] = value
    return made


def viewed(owner: Any, name: str, function: Any = None) -> Any:
    return callee(getattr(owner, name))()


def extreme_so_far(function: Any, model: Any, a: Any, b: Any) -> Any:
    return model(a, b)


def spread(*sources: Any) -> list[Any]:
    return [item for source in sources for item in source]


def _unchanged(value: Any) -> Any:
    return value


def _nothing() -> None:
    return None


def unmodelled(value: Any, why: str) -> Any:
    return hooks.matched(value)


Importing, unwind_if_stopped, variables = hooks.Importing, hooks.unwind_if_stopped, hooks.variables
concatenated, formatted, returned_text = hooks.concatenated, hooks.formatted, hooks.returned_text
matched, hashed, identical, is_none = hooks.matched, hooks.hashed, hooks.identical, hooks.is_none
iterated = flags_of = changed = Link = _unchanged
stored_in, accumulated, pairs = subscripted, binary, keys.pairs
effect, make_set, new_list, new_dict, looped = _nothing, set, list, dict, nullcontext
