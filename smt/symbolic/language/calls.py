"""What followed code really calls, in place of each function that it names.

Python functions are followed themselves. Compiled ones are passed through only if they are listed
here as safe on proxies; the rest have a model, or get plain values.
"""

import _random
import collections
import datetime
import functools
import operator
import random
import typing
from functools import lru_cache, partial
from types import (
    BuiltinFunctionType,
    FunctionType,
    GeneratorType,
    MethodDescriptorType,
    MethodType,
    MethodWrapperType,
    ModuleType,
    SimpleNamespace,
    WrapperDescriptorType,
)
from typing import Any

from smt.symbolic.containers import keys, sets, unordered_filling, unordered_lists
from smt.symbolic.containers.dicts import PENDING_TYPES, View
from smt.symbolic.containers.sorting import is_generated
from smt.symbolic.containers.unordered_lists import SymbolicList
from smt.symbolic.containers.unordered_loops import changed, made
from smt.symbolic.language import loops, messages, models, operators
from smt.symbolic.language.lru_caches import cache_method, memoised
from smt.symbolic.language.models import Model
from smt.symbolic.trace import active, give_up
from smt.symbolic.values import datetimes, nondeterminism, texts
from smt.symbolic.values.foreign import call_foreign, is_constant
from smt.symbolic.values.proxy import as_text, is_proxy
from smt.targets import clocks
from smt.targets.survey import CACHED_FUNCTION

_SEQUENCES = (list, tuple, collections.deque)
_SAFE_BASES = (object, *_SEQUENCES, SimpleNamespace)
_WHOLE_CONSUMERS = (sum, min, max, sorted, list, set)
_CONSUMERS = (*_WHOLE_CONSUMERS, any, all)
_STRUCTLOG_FRONT = ("structlog._config", "structlog.contextvars", "structlog.stdlib")
_SEE_TO_THEIR_EFFECTS = ("get", "keys", "values", "items", "copy", "setdefault")  # of a dict
_TEXT_METHODS = ("__str__", "__repr__", "__format__")
# By address, since not every callable can be hashed. Each is a module's own, and never freed.
MODELS: dict[int, Model] = {}  # `catalog` fills it


def callee(function: Any) -> Any:
    if active.trace.imports:
        return function
    kind = type(function)
    if kind is FunctionType:
        if function.__name__ == "__init__" and is_generated(function.__code__):
            active.trace.effects += 1  # what `dataclasses` writes is not rewritten
        if function.__name__ == "__hash__" and is_generated(function.__code__):
            return FunctionType(function.__code__, {"hash": models.hash_})
        if function.__module__ in _STRUCTLOG_FRONT:
            return messages.library_call(function) or function
        return MODELS.get(id(function), function)
    if model := MODELS.get(id(function)):
        return model
    if kind is MethodType:
        return _python_method(function)
    if kind is BuiltinFunctionType or kind is MethodWrapperType:
        return _compiled_method(function)
    if issubclass(kind, type):
        return _constructor(function)
    if kind is MethodDescriptorType or kind is WrapperDescriptorType:
        return lambda owner, *args, **kwargs: callee(function.__get__(_plain_owner(owner)))(
            *args, **kwargs
        )
    if kind is partial:
        return partial(callee(function.func), *function.args, **function.keywords)
    if kind is CACHED_FUNCTION:
        return memoised(function, callee(function.__wrapped__))
    if kind is typing.NewType:
        return lambda value, /: value
    if kind is operator.itemgetter:
        return lambda container: function(operators.subscripted(container))
    if kind in (operator.attrgetter, _KEY_WRAPPER) or type(kind.__call__) is FunctionType:
        return function
    return partial(call_foreign, function) if callable(function) else function


def _plain_owner(owner: Any) -> Any:
    unordered_lists.observe(owner)
    return owner.reveal_("needs the value of {}") if is_proxy(owner) else owner


def consumer(function: Any) -> Any:
    """What a name like `min` stands for. Only the built-in is known not to keep a closure."""
    if not any(function is builtin for builtin in _CONSUMERS):
        active.trace.effects += 1
    return callee(function)


def consumed(function: Any, source: Any, produce: loops.Produce) -> Any:
    """The generator expression that is `function`'s argument, as a list if that is the same."""
    if function is any or function is all:
        source = keys.unordered(source)
        if unordered_lists.is_unobserved(source):
            return _all_at_once(source, produce)
    elif any(function is whole for whole in _WHOLE_CONSUMERS):
        return loops.comprehend(source, produce)
    return map(operator.itemgetter(1), produce(enumerate(keys.iterated(source))))


def _all_at_once(source: Any, produce: loops.Produce) -> list[Any]:
    """Going on past the item that settles `any` or `all` must make no difference."""
    effects = active.trace.effects
    try:
        results = loops.comprehend(source, produce)
    except Exception:
        give_up("raises within any() or all()")
    return results if active.trace.effects == effects else give_up("has effects within any()")


def viewed(owner: Any, name: str, function: Any = list) -> Any:
    """`owner.values()` or the like, which is about to be looped over or given to `function`."""
    if type(owner) in PENDING_TYPES and any(function is builtin for builtin in _CONSUMERS):
        return View(owner, name)
    return callee(getattr(owner, name))()


def _python_method(method: Any) -> Any:
    owner, function = method.__self__, method.__func__
    if type(owner) is SymbolicList:
        if function is SymbolicList.sort:
            return with_effect(following(partial(models.sort_in_place, owner)))
        if function is SymbolicList.append:
            return partial(unordered_filling.append, owner)
        if function is SymbolicList.extend:
            extend = partial(_on_observed, list.extend, owner)
            return lambda more: None if unordered_filling.extend(owner, more) else extend(more)
    if is_proxy(owner):
        give_up(f"calls {function.__name__} on a symbolic value")
    if function is random.Random.seed:
        return models.ignore  # every draw is the solver's choice, whatever the seed
    if type(function) is FunctionType:
        if hasattr(function, "compiled_"):
            return partial(_on_observed, function.compiled_, owner)
        if function.__name__ in _TEXT_METHODS:
            return lambda *args: as_text(lambda: method(*args))
        if function.__name__ == "__init__" and is_generated(function.__code__):
            return MethodType(function, changed(owner))
        if function.__code__.co_name == "_replace" and function.__module__ == "collections":
            return partial(models.replaced_fields, owner)
        if model := messages.library_call(function, owner):
            return model
    return MethodType(callee(function), owner)


def _on_observed(method: Any, owner: Any, /, *args: Any, **kwargs: Any) -> Any:
    return callee(method)(owner, *args, **kwargs)


def _compiled_method(method: Any) -> Any:
    """The owner's type chooses the model. Any effect is noted now, ahead of the call."""
    owner, name = method.__self__, method.__name__
    if owner is None or type(owner) is ModuleType:
        return partial(call_foreign, method)
    if name in _TEXT_METHODS:
        return lambda *args: as_text(lambda: method(*args))
    if isinstance(owner, keys.MAPPINGS):
        if name not in _SEE_TO_THEIR_EFFECTS:
            active.trace.effects += 1
        if name in ("__eq__", "__ne__", "__ror__"):
            return models.searching(method)
        return keys.mapping_method(method) or method
    if type(owner) is CACHED_FUNCTION and name.startswith("cache_"):
        return cache_method(owner, name)
    if _changes_only_its_owner(method):
        if name not in ("add", "__get__"):  # a set's model sees to that
            changed(owner)
    elif not is_constant(owner):
        active.trace.effects += 1
    if isinstance(owner, _SEQUENCES):
        return _sequence_method(method, owner, name)
    if isinstance(owner, keys.SETS):
        return sets.set_method(method)
    if isinstance(owner, type) and (model := _class_method(method, owner, name)):
        return model
    if type(owner) is str and name == "format":
        return partial(texts.format_text, owner)
    if type(owner) is str and name == "join":
        return lambda parts: as_text(lambda *texts: method(texts), *keys.iterated(parts))
    if isinstance(owner, _random.Random) and name in _DRAWS:
        return partial(_DRAWS[name], owner)
    if name in ("write", "flush") and messages.is_discarded(owner):
        return lambda *text: as_text(len, *text) if text else None
    return method if _only_hands_on(method, owner, name) else partial(call_foreign, method)


def _sequence_method(method: Any, owner: Any, name: str) -> Any:
    unordered_lists.observe(owner)
    if name == "sort" and isinstance(owner, list):
        return following(partial(models.sort_in_place, owner))
    if name == "__hash__":
        return partial(call_foreign, method)
    if name in ("append", "pop", "popleft", "appendleft"):
        return method
    searches = name in ("index", "count", "remove", "__contains__", "__eq__", "__ne__")
    return models.searching(method) if searches else _observing(method)


def _class_method(method: Any, owner: type, name: str) -> Any:
    """None if it has no model of its own."""
    if name == "fromkeys":
        return lambda source, value=None: callee(owner)([(k, value) for k in keys.iterated(source)])
    if name == "from_iterable":
        return lambda sources: method(map(keys.iterated, keys.iterated(sources)))
    if name == "__new__" and _is_safe_base(owner):
        return _going_through(method) if owner is tuple else method
    if name in clocks.WORDS and issubclass(owner, datetime.date):
        return nondeterminism.unpredictable(method)
    if owner is datetime.datetime and name in ("fromtimestamp", "utcfromtimestamp"):
        return datetimes.from_timestamp(method)
    return None


def _only_hands_on(method: Any, owner: Any, name: str) -> bool:
    """Whether it stores or passes values without looking into them, and so is safe on proxies."""
    inherited = getattr(method, "__objclass__", None) in (object, BaseException, Exception)
    binds = name == "__get__" and type(owner) is WrapperDescriptorType
    if binds or inherited:
        return True
    return isinstance(owner, GeneratorType | BaseException) or name == "__next__"


def _changes_only_its_owner(method: Any) -> bool:
    owner, name = method.__self__, str(method.__name__)
    if getattr(method, "__objclass__", None) is object:
        return name in ("__setattr__", "__init__")
    if type(owner) is WrapperDescriptorType:
        return name == "__get__"
    if name == "add":
        return isinstance(owner, set)
    return name == "append" and isinstance(owner, list)


def _constructor(kind: Any) -> Any:
    if type(type(kind).__call__) is FunctionType:  # an enum, or another metaclass of its own
        return kind
    makers, compiled = _makers(kind, kind.__new__, kind.__init__)
    if all(map(_is_safe_base, compiled)):
        if compiled - {object}:
            active.trace.effects += 1  # it may read an iterator
        if makers[0] is tuple or makers[1] in _SEQUENCES:
            return _going_through(kind)
        is_plain = makers[0] is object and makers[1] is not object
        return partial(_construct, kind) if is_plain and active.trace.loops else kind
    if all(issubclass(base, dict) for base in compiled) and makers[1] not in compiled:
        return kind
    return partial(call_foreign, kind)


@lru_cache(maxsize=1 << 10)
def _makers(kind: Any, *methods: object) -> tuple[list[Any], set[Any]]:
    """The classes that its `__new__` and `__init__` come from, and which of those are compiled."""
    makers = [
        next(base for base in kind.__mro__ if name in vars(base))
        for name in ("__new__", "__init__")
    ]
    return makers, {base for base, made in zip(makers, methods) if type(made) is not FunctionType}


def _construct(kind: Any, /, *args: Any, **kwargs: Any) -> Any:
    """`kind(...)`, noting that a loop's turn may change the new object freely."""
    instance = made(object.__new__(kind))
    kind.__init__(instance, *args, **kwargs)
    return instance


def _is_safe_base(kind: type) -> bool:
    return kind in _SAFE_BASES or issubclass(kind, BaseException)


def _going_through(function: Model) -> Model:
    return lambda *args, **kwargs: function(*map(keys.iterated, args), **kwargs)


def _observing(function: Model) -> Model:
    def call(*args: Any, **kwargs: Any) -> Any:
        for argument in args:
            unordered_lists.observe(keys.iterated(argument))
        return function(*args, **kwargs)

    return call


def following(function: Model, *positions: int) -> Model:
    """For a function that calls some of its arguments: those at `positions`, `key` and `func`."""

    def call(*args: Any, **kwargs: Any) -> Any:
        if positions:
            args = tuple(callback(a) if i in positions else a for i, a in enumerate(args))
        for name in kwargs.keys() & {"key", "func"}:
            kwargs[name] = callback(kwargs[name])
        return function(*args, **kwargs)

    return call


def callback(function: Any) -> Any:
    is_followed = type(function) is FunctionType and id(function) not in MODELS
    if is_followed or type(function) is operator.attrgetter or not callable(function):
        return function

    def call(*args: Any, **kwargs: Any) -> Any:
        return callee(function)(*args, **kwargs)

    call.followed_ = function  # type: ignore[attr-defined]
    return call


def with_effect(function: Model) -> Model:
    def call(*args: Any, **kwargs: Any) -> Any:
        active.trace.effects += 1
        return function(*map(keys.iterated, args), **kwargs)

    return call


_KEY_WRAPPER = type(functools.cmp_to_key(operator.sub))
_DRAWS: dict[str, Model] = {
    "random": nondeterminism.random_float,
    "getrandbits": nondeterminism.random_bits,
}
