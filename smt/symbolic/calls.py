"""What followed code really calls, in place of each function that it names.

Python functions are followed themselves. Compiled ones are passed through only if they are listed
here as safe on proxies; the rest have a model, or get plain values.
"""

import _random
import bisect
import collections
import datetime
import functools
import heapq
import itertools
import logging
import math
import operator
import os
import random
import sys
import time
import uuid
import warnings
from collections.abc import Callable, Iterator
from decimal import Decimal
from fractions import Fraction
from functools import partial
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

from smt.symbolic import chance, keys, models, operators, ordering
from smt.symbolic.foreign import call_foreign
from smt.symbolic.models import Model
from smt.symbolic.operands import RELATIONS
from smt.symbolic.ordering import SymbolicList
from smt.symbolic.proxy import as_text, concrete, is_proxy
from smt.symbolic.trace import active, give_up
from smt.symbolic.unfollowed import unfollowed

_SEQUENCES = (list, tuple, collections.deque)
_SAFE_BASES = (object, *_SEQUENCES, SimpleNamespace)
_WHOLE_CONSUMERS = (sum, min, max, sorted, list, set)
_CONSUMERS = (*_WHOLE_CONSUMERS, any, all)
_CLOCKS = ("now", "utcnow", "today")


def callee(function: Any) -> Any:
    kind = type(function)
    if kind is FunctionType:
        active.trace.effects += function.__name__ == "__init__"  # it may run on an old object
        return _MODELS.get(id(function), function)
    if model := _MODELS.get(id(function)):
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
    if kind is operator.itemgetter:
        return lambda container: function(operators.subscripted(container))
    if kind in (operator.attrgetter, _KEY_WRAPPER) or type(kind.__call__) is FunctionType:
        return function
    return partial(call_foreign, function) if callable(function) else function


def _plain_owner(owner: Any) -> Any:
    ordering.observe(owner)
    return owner.reveal_("needs the value of {}") if is_proxy(owner) else owner


def consumer(function: Any) -> Any:
    """What a name like `min` stands for. Only the built-in is known not to keep a closure."""
    active.trace.effects += not any(function is builtin for builtin in _CONSUMERS)
    return callee(function)


def consumed(function: Any, source: Any, produce: Callable[[Any], Iterator[Any]]) -> Any:
    """The generator expression that is `function`'s argument, as a list if that is the same."""
    source = keys.unordered(source)
    short_circuits = function is any or function is all
    if ordering.is_unobserved(source) and short_circuits:
        effects = active.trace.effects
        try:
            results = ordering.comprehend(source, produce)
        except Exception:
            give_up("raises within any() or all()")
        return results if active.trace.effects == effects else give_up("has effects within any()")
    if any(function is whole for whole in _WHOLE_CONSUMERS):
        return ordering.comprehend(source, produce)
    return map(operator.itemgetter(1), produce(enumerate(source)))


def _python_method(method: Any) -> Any:
    owner, function = method.__self__, method.__func__
    if type(owner) is SymbolicList and function is SymbolicList.sort:
        return _with_effect(_following(partial(models.sort_in_place, owner)))
    if is_proxy(owner):
        give_up(f"calls {function.__name__} on a symbolic value")
    if function is random.Random.seed:
        return models.ignore  # every draw is the solver's choice, whatever the seed
    return MethodType(callee(function), owner)


def _compiled_method(method: Any) -> Any:
    owner, name = method.__self__, method.__name__
    if owner is None or type(owner) is ModuleType:
        return partial(call_foreign, method)
    if isinstance(owner, keys.MAPPINGS):
        active.trace.effects += name not in ("get", "keys", "values", "items", "copy")
        if name in ("__eq__", "__ne__", "__ror__"):
            return models.searching(method)
        return keys.mapping_method(method) or method
    active.trace.effects += 1
    if isinstance(owner, _SEQUENCES):
        ordering.observe(owner)
        if name == "sort" and isinstance(owner, list):
            return _following(partial(models.sort_in_place, owner))
        if name in ("append", "pop", "popleft", "appendleft"):
            return method
        searches = name in ("index", "count", "remove", "__contains__", "__eq__", "__ne__")
        return models.searching(method) if searches else _observing(method)
    if isinstance(owner, keys.SETS):
        return keys.set_method(method)
    if isinstance(owner, type):
        if name == "fromkeys":
            return lambda source, value=None: callee(owner)(
                [(k, value) for k in keys.iterated(source)]
            )
        if name == "from_iterable" or (name == "__new__" and _is_safe_base(owner)):
            return method
        if name in _CLOCKS and issubclass(owner, datetime.date):
            return chance.unpredictable(method)
    if type(owner) is str and name == "format" and "[" not in owner:  # that looks up a key
        return lambda *args, **kwargs: as_text(lambda: method(*args, **kwargs))
    if type(owner) is str and name == "join":
        return lambda parts: as_text(lambda *texts: method(texts), *keys.iterated(parts))
    if isinstance(owner, _random.Random) and name in _DRAWS:
        return partial(_DRAWS[name], owner)
    if name in ("write", "flush") and (owner is sys.stdout or owner is sys.stderr):
        return partial(as_text, method)
    inherited = getattr(method, "__objclass__", None) in (object, BaseException, Exception)
    if inherited or isinstance(owner, GeneratorType | BaseException) or name == "__next__":
        return method
    return partial(call_foreign, method)


def _constructor(kind: Any) -> Any:
    if type(type(kind).__call__) is FunctionType:  # an enum, or another metaclass of its own
        return kind
    makers = [
        next(base for base in kind.__mro__ if name in vars(base))
        for name in ("__new__", "__init__")
    ]
    compiled = {
        base
        for base, name in zip(makers, ("__new__", "__init__"))
        if type(getattr(base, name)) is not FunctionType
    }
    if all(map(_is_safe_base, compiled)):
        if compiled - {object}:
            active.trace.effects += 1  # it may read an iterator
        return kind
    if all(issubclass(base, dict) for base in compiled) and makers[1] not in compiled:
        return kind
    return partial(call_foreign, kind)


def _is_safe_base(kind: type) -> bool:
    return kind in _SAFE_BASES or issubclass(kind, BaseException)


def _observing(function: Model) -> Model:
    def call(*args: Any, **kwargs: Any) -> Any:
        for argument in args:
            ordering.observe(keys.iterated(argument))
        return function(*args, **kwargs)

    return call


def _following(function: Model, *positions: int) -> Model:
    """For a function that calls some of its arguments: those at `positions`, `key` and `func`."""

    def call(*args: Any, **kwargs: Any) -> Any:
        if positions:
            args = tuple(_callback(a) if i in positions else a for i, a in enumerate(args))
        for name in kwargs.keys() & {"key", "func"}:
            kwargs[name] = _callback(kwargs[name])
        return function(*args, **kwargs)

    return call


def _callback(function: Any) -> Any:
    if not callable(function) or (type(function) is FunctionType and id(function) not in _MODELS):
        return function
    return lambda *args, **kwargs: callee(function)(*args, **kwargs)


def _with_effect(function: Model) -> Model:
    def call(*args: Any, **kwargs: Any) -> Any:
        active.trace.effects += 1
        return function(*map(keys.iterated, args), **kwargs)

    return call


def _set_attribute(owner: object, name: str, value: object) -> None:
    active.trace.effects += 1
    setattr(owner, name, value)


def _reading(function: Model) -> Model:
    """For a function whose only possible effect is to use up an iterator."""

    def call(*args: Any, **kwargs: Any) -> Any:
        for argument in args:
            ordering.note_consumption(argument)
        return function(*args, **kwargs)

    return call


def _all_models() -> Iterator[tuple[Any, Model]]:
    pure: list[Any] = [len, abs, round, divmod, bool, callable, issubclass, super, slice, object]
    pure += [math.floor, math.ceil, math.trunc, operator.attrgetter, operator.itemgetter, partial]
    pure += [operator.neg, operator.pos, operator.abs, operator.not_, operator.truth, reversed]
    pure += [locals, globals, staticmethod, classmethod, property]
    yield from ((function, function) for function in pure)
    for kind in (int, float, Fraction, Decimal):
        yield kind, models.conversion(kind)
    for function in (str, repr, ascii):
        yield function, models.text(function)
    for check in (math.isnan, math.isinf, math.isfinite):
        yield check, models.classify_float(check)
    yield format, lambda value, spec="": operators.formatted(value, -1, spec)
    yield isinstance, lambda value, kinds: isinstance(concrete(value), kinds)
    yield from {type: models.type_, hash: models.hash_, id: chance.address}.items()
    yield from ((lookup, models.attribute_lookup(lookup)) for lookup in (getattr, hasattr))
    yield math.isclose, models.is_close
    yield print, models.print_

    readers: dict[Any, Model] = {
        sorted: _following(models.sorted_),
        min: _following(models.extreme(min)),
        max: _following(models.extreme(max)),
        any: models.truth_of_all(any),
        all: models.truth_of_all(all),
        sum: models.sum_,
        list: models.list_,
        tuple: lambda source=(): tuple(keys.iterated(source)),
        set: keys.make_set,
        frozenset: models.frozenset_,
        dict: models.mapping(dict),
        collections.OrderedDict: models.mapping(collections.OrderedDict),
        collections.defaultdict: _following(models.mapping(collections.defaultdict, 1), 0),
        functools.cmp_to_key: _following(functools.cmp_to_key, 0),
    }
    yield from ((function, _reading(model)) for function, model in readers.items())
    yield from ((function, _with_effect(model)) for function, model in _changers())
    yield setattr, _set_attribute
    yield from _operator_models()
    yield from _outside_models()


def _changers() -> Iterator[tuple[Any, Model]]:
    passing: list[Any] = [next, zip, enumerate, delattr, vars, collections.deque]
    passing += [itertools.chain, itertools.zip_longest, itertools.pairwise, itertools.compress]
    passing += [itertools.product, itertools.permutations, itertools.combinations, itertools.tee]
    passing += [itertools.islice, itertools.repeat, itertools.cycle, itertools.count]
    passing += [itertools.combinations_with_replacement, math.prod]
    yield from ((function, function) for function in passing)
    first: list[Any] = [map, filter, functools.reduce, itertools.starmap, itertools.filterfalse]
    for function in [*first, itertools.takewhile, itertools.dropwhile]:
        yield function, _following(function, 0)
    yield iter, lambda *args: iter(*args) if len(args) < 2 else iter(_callback(args[0]), args[1])
    yield itertools.accumulate, _following(itertools.accumulate, 1)
    yield itertools.groupby, _following(models.group_by, 1)
    for side in ("left", "right"):
        search, insert = (getattr(bisect, f"{verb}_{side}") for verb in ("bisect", "insort"))
        yield search, _following(models.bisection(search, inserts=False))
        yield insert, _following(models.bisection(search, inserts=True))
    for name, function in vars(heapq).items():
        if "heap" in name and type(function) is BuiltinFunctionType:
            yield function, models.heap_operation(function)
    yield vars(collections)["_count_elements"], keys.count_elements


def _operator_models() -> Iterator[tuple[Any, Model]]:
    for name in ("add", "sub", "mul", "truediv", "floordiv", "mod", "or", "and", "xor"):
        function = getattr(operator, f"__{name}__")
        yield function, partial(operators.binary, function)
    yield from ((function, partial(operators.compare, function)) for function in RELATIONS)
    yield operator.contains, lambda container, member: operators.is_in(member, container)
    yield operator.is_, operators.identical
    yield operator.getitem, lambda container, key: operators.subscripted(container)[key]
    yield operator.index, lambda x: x if type(concrete(x)) is int else operator.index(x)


def _outside_models() -> Iterator[tuple[Any, Model]]:
    for owner in (logging, logging.Logger, logging.LoggerAdapter):
        for name in ("debug", "info", "warning", "error", "exception", "critical", "log"):
            yield getattr(owner, name), models.log
    yield warnings.warn, models.warn
    for function in (logging.getLogger, logging.Logger.isEnabledFor):
        yield function, unfollowed(partial(call_foreign, function))
    for name in ("time", "monotonic", "perf_counter", "process_time", "thread_time"):
        for clock in (getattr(time, name), getattr(time, f"{name}_ns")):
            yield clock, chance.unpredictable(clock)
    for name in ("localtime", "gmtime", "ctime", "asctime", "strftime", "clock_gettime"):
        yield getattr(time, name), chance.unpredictable(getattr(time, name))
    yield uuid.uuid4, chance.unpredictable(lambda: uuid.UUID(bytes=os.urandom(16), version=4))
    yield random.Random._randbelow, chance.random_below  # type: ignore[attr-defined]
    yield random.SystemRandom.random, chance.random_float
    yield random.SystemRandom.getrandbits, chance.random_bits


_KEY_WRAPPER = type(functools.cmp_to_key(operator.sub))
_DRAWS: dict[str, Model] = {"random": chance.random_float, "getrandbits": chance.random_bits}
# By address, since not every callable can be hashed. Each is a module's own, and never freed.
_MODELS = {id(function): model for function, model in _all_models()}
