"""`functools.lru_cache`. A memoised function of values alone is that function."""

import dataclasses
import dis
import enum
import gc
from collections.abc import Callable, Iterator
from decimal import Decimal
from fractions import Fraction
from types import BuiltinFunctionType, FunctionType, ModuleType
from typing import Any, NoReturn

from smt.records.doubts import kept_state
from smt.symbolic.containers import keys, sets
from smt.symbolic.rewriting.recompile import nested
from smt.symbolic.trace import active, give_up
from smt.symbolic.unfollowed import Unfollowed
from smt.symbolic.values.nondeterminism import unpredictable
from smt.symbolic.values.proxy import concrete, is_token
from smt.targets import origins
from smt.targets.snapshots import is_inert
from smt.targets.survey import CACHED_FUNCTION

Model = Callable[..., Any]
_REBINDING = ("STORE_DEREF", "DELETE_DEREF")
_FAMILIES: tuple[Any, ...] = (int | float | Decimal | Fraction, str, tuple)
_key_types: dict[tuple[object, ...], type] = {}  # by cache, family and place among the arguments


def new_cache(*args: Any) -> Any:
    cached = CACHED_FUNCTION(*args)
    _empty(cached)
    return cached


def cache_method(cached: Any, name: str) -> Model:
    return (lambda: _empty(cached)) if name == "cache_clear" else unpredictable(cached.cache_info)


def _empty(cached: Any) -> None:
    active.trace.effects += 1
    active.trace.memos[id(cached)] = cached, {}, True


def memoised(cached: Any, function: Model) -> Model:
    """`function` is what `cached` wraps, ready to be followed."""

    def call(*args: Any, **kwargs: Any) -> Any:
        trace = active.trace
        _, table, is_new = trace.memos.setdefault(id(cached), (cached, {}, False))
        given = (*args, *kwargs.values())
        with Unfollowed():
            settings = cached.cache_parameters()
            is_ignored = trace.memory and trace.memory.watch.survey.is_ignored(_name(cached))
            is_own = is_new or any(map(_is_made_in_this_call, given))
            is_plain = is_own or all(map(_is_value, given))
        if is_ignored:
            trace.memory.watch.ignored.add(_name(cached))
        if is_ignored or settings["maxsize"] == 0:
            return function(*args, **kwargs)
        if not is_plain or not _keeps_to_one_type(cached, given, settings["typed"]):
            _refuse(cached)
        if not is_own:
            return _pure(cached, lambda: function(*args, **kwargs))
        # No earlier call can have made this entry, so the cache is a dict that starts empty.
        trace.effects += 1
        types = [type(concrete(value)) for value in given]
        key = (*args, *kwargs.items(), *(types if settings["typed"] else ()))
        if not sets.has_member(table, key):
            result = function(*args, **kwargs)
            if len(table) == settings["maxsize"]:
                give_up("fills a cache")
            keys.KeyedAccess(table)[key] = result
        return keys.KeyedAccess(table)[key]

    return call


def _pure(cached: Any, call: Callable[[], Any]) -> Any:
    """The result may come from any earlier call, so it must rest on nothing that calls change."""
    trace = active.trace
    draws, memory = trace.draws, trace.memory
    with Unfollowed():
        is_disturbed = memory and memory.watch.is_disturbed()
    result = memory.at_any_time(call) if memory else call()
    with Unfollowed():
        is_sound = not is_disturbed and trace.draws == draws and _is_value(result)
    return result if is_sound else _refuse(cached)


def _keeps_to_one_type(cached: Any, given: tuple[Any, ...], is_typed: bool) -> bool:
    """Equal keys like 1 and 1.0, or a Bid and an Ask, share the entry of whichever came first."""
    key = id(getattr(cached.__wrapped__, "__code__", cached))
    return all(
        _key_types.setdefault((key, family, *place), kind) is kind
        for place, family, kind in _types_in(given, ())
        if len(place) > (1 if is_typed else 0)  # `typed` does not look inside an argument
    )


def _types_in(value: Any, place: tuple[int, ...]) -> Iterator[tuple[tuple[int, ...], type, type]]:
    """Each part's place, the family of types whose values it may equal, and its own type."""
    kind: Any = type(concrete(value))
    yield from ((place, family, kind) for family in _FAMILIES if issubclass(kind, family))
    if issubclass(kind, frozenset):
        for member in value:
            yield from _types_in(member, (*place, 0))
    elif issubclass(kind, tuple):
        for index, part in enumerate(tuple.__iter__(value)):
            yield from _types_in(part, (*place, index))
    elif dataclasses.is_dataclass(kind) and kind.__eq__ is not object.__eq__:
        with Unfollowed():
            parts = tuple(getattr(value, f.name) for f in dataclasses.fields(value) if f.compare)
        yield from _types_in(parts, place)


def _is_value(value: Any) -> bool:
    """Whether it cannot change unnoticed, and all that equals it is the same in every way."""
    if is_token(value):
        return False
    value = concrete(value)
    kind: Any = type(value)
    if is_inert(value) or isinstance(value, ModuleType | enum.Enum):
        return True
    if isinstance(value, type | FunctionType):
        return not _is_local(value) or (kind is FunctionType and _has_only_constants(value))
    if kind is BuiltinFunctionType:
        return _is_value(value.__self__)
    if kind.__eq__ in (tuple.__eq__, frozenset.__eq__):
        return all(map(_is_value, value))
    settings = getattr(kind, "__dataclass_params__", None)
    if settings and settings.frozen and kind.__eq__ is not object.__eq__:
        is_generated = kind.__eq__.__code__.co_filename == "<string>"
        fields = dataclasses.fields(value)
        return is_generated and all(f.compare and _is_value(getattr(value, f.name)) for f in fields)
    return kind.__eq__ is object.__eq__ and _is_watched(value)


def _is_made_in_this_call(value: Any) -> bool:
    kind: Any = type(value)
    if isinstance(value, type | FunctionType):
        return _is_local(value)
    return kind.__eq__ is object.__eq__ and kind.__module__ != "builtins" and not _is_value(value)


def _is_local(code: Any) -> bool:
    """Whether a call made this class or function, which then has variables of its own."""
    return "<locals>" in code.__qualname__ and not _is_watched(code)


def _has_only_constants(function: Any) -> bool:
    code = function.__code__
    steps = (step for inner in nested(code) for step in dis.get_instructions(inner))
    if any(s.opname in _REBINDING and s.argval in code.co_freevars for s in steps):
        return False
    held = [*gc.get_referents(*function.__closure__ or ()), *(function.__defaults__ or ())]
    held += (function.__kwdefaults__ or {}).values()
    return all(part is function or _is_value(part) for part in held)


def _is_watched(value: Any) -> bool:
    memory = active.trace.memory
    return bool(memory) and memory.watch.survey.has_met(value)


def _name(cached: Any) -> str:
    return f"{cached.__module__}.{cached.__qualname__}"


def _refuse(cached: Any) -> NoReturn:
    with Unfollowed():
        code = getattr(cached.__wrapped__, "__code__", None)
        in_dependency = code is None or not origins.is_project(code.co_filename)
        doubt = kept_state(_name(cached), in_dependency=in_dependency)
    active.trace.doubt(doubt)
