"""The functions that have a model, or that are safe on proxies as they stand."""

import bisect
import collections
import dataclasses
import datetime
import functools
import gc
import heapq
import itertools
import logging
import math
import operator
import random
import statistics
import tempfile
import uuid
import warnings
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from functools import partial
from types import BuiltinFunctionType
from typing import Any

from smt.symbolic.containers import keys, unordered_lists
from smt.symbolic.containers.unordered_loops import changed
from smt.symbolic.language import lru_caches, messages, models, operators
from smt.symbolic.language.calls import MODELS, callback, callee, following, with_effect
from smt.symbolic.language.models import Model
from smt.symbolic.trace import active, give_up
from smt.symbolic.unfollowed import unfollowed
from smt.symbolic.values import datetimes, nondeterminism, presence, texts
from smt.symbolic.values.foreign import call_foreign
from smt.symbolic.values.operands import RELATIONS
from smt.symbolic.values.proxy import concrete
from smt.targets import clocks
from smt.targets.survey import CACHED_FUNCTION


def install() -> None:
    MODELS.update((id(function), model) for function, model in _all_models())


def _set_attribute(owner: object, name: str, value: object) -> None:
    if name == "__dict__":
        active.trace.effects += 1
    setattr(changed(owner), name, value)


def _reading(function: Model) -> Model:
    """For a function whose only possible effect is to use up an iterator."""

    def call(*args: Any, **kwargs: Any) -> Any:
        for argument in args:
            unordered_lists.note_consumption(argument)
        return function(*args, **kwargs)

    return call


def _all_models() -> Iterator[tuple[Any, Model]]:
    pure: list[Any] = [abs, round, divmod, bool, issubclass, super, slice, object]
    pure += [math.floor, math.ceil, math.trunc, operator.attrgetter, operator.itemgetter, partial]
    pure += [operator.neg, operator.pos, operator.abs, operator.not_, operator.truth, reversed]
    pure += [locals, staticmethod, classmethod, property]
    yield from ((function, function) for function in pure)
    for kind in (int, float, Fraction, Decimal):
        yield kind, models.conversion(kind)
    for function in (str, repr, ascii):
        yield function, models.text(function)
    for check in (math.isnan, math.isinf, math.isfinite):
        yield check, models.classify_float(check)
    yield format, lambda value, spec="": texts.formatted(value, -1, spec)
    yield isinstance, models.is_instance
    yield from {type: models.type_, hash: models.hash_, id: nondeterminism.address}.items()
    yield from {getattr: models.get_attribute, hasattr: presence.has_attribute}.items()
    yield from {vars: presence.vars_, globals: presence.globals_}.items()
    yield len, models.length
    yield callable, lambda value, /: callable(concrete(value))
    yield dataclasses.replace, models.replaced_in_dataclass(callee)
    yield CACHED_FUNCTION, lru_caches.new_cache
    yield math.isclose, models.is_close
    yield datetime.timedelta, datetimes.duration

    readers: dict[Any, Model] = {
        sorted: following(models.sorted_),
        min: following(models.extreme(min)),
        max: following(models.extreme(max)),
        any: models.truth_of_all(any),
        all: models.truth_of_all(all),
        sum: models.sum_,
        statistics.mean: models.average(statistics.mean),
        statistics.fmean: models.average(statistics.fmean),
        list: models.list_,
        tuple: lambda source=(): tuple(keys.iterated(source)),
        set: keys.make_set,
        frozenset: models.frozenset_,
        dict: models.mapping(dict),
        collections.OrderedDict: models.mapping(collections.OrderedDict),
        collections.defaultdict: following(models.mapping(collections.defaultdict, 1), 0),
        functools.cmp_to_key: following(functools.cmp_to_key, 0),
    }
    yield from ((function, _reading(model)) for function, model in readers.items())
    yield from ((function, with_effect(model)) for function, model in _changers())
    for side in ("left", "right"):
        search, insert = (getattr(bisect, f"{verb}_{side}") for verb in ("bisect", "insort"))
        yield search, following(models.bisection(search, inserts=False))
        yield insert, following(models.bisection(search, inserts=True))
    for name, function in vars(heapq).items():
        if "heap" in name and type(function) is BuiltinFunctionType:
            yield function, models.heap_operation(function)
    yield setattr, _set_attribute
    yield from _operator_models()
    yield from _outside_models()


def _changers() -> Iterator[tuple[Any, Model]]:
    passing: list[Any] = [next, zip, enumerate, delattr, collections.deque]
    passing += [itertools.chain, itertools.zip_longest, itertools.pairwise, itertools.compress]
    passing += [itertools.product, itertools.permutations, itertools.combinations, itertools.tee]
    passing += [itertools.islice, itertools.repeat, itertools.cycle, itertools.count]
    passing += [itertools.combinations_with_replacement, math.prod]
    yield from ((function, function) for function in passing)
    first: list[Any] = [map, filter, functools.reduce, itertools.starmap, itertools.filterfalse]
    for function in [*first, itertools.takewhile, itertools.dropwhile]:
        yield function, following(function, 0)
    yield iter, lambda *args: iter(*args) if len(args) < 2 else iter(callback(args[0]), args[1])
    yield itertools.accumulate, following(itertools.accumulate, 1)
    yield itertools.groupby, following(models.group_by, 1)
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
        for name in vars(owner).keys() & {*messages.LEVELS, "log"}:
            yield getattr(owner, name), messages.standard_log(name, is_method=owner is not logging)
    yield print, messages.printer(callee)
    yield warnings.warn, messages.warn
    yield from ((function, models.ignore) for function in (gc.enable, gc.disable, gc.collect))
    yield gc.isenabled, lambda: True
    for function in (logging.getLogger, logging.Logger.isEnabledFor):
        yield function, unfollowed(partial(call_foreign, function))
    yield from (
        (clock, nondeterminism.unpredictable(unfollowed(clock))) for clock in clocks.FUNCTIONS
    )
    # Or it would be the process id, which `tempfile` only compares with itself, that stops the run.
    yield vars(tempfile)["_get_candidate_names"], lambda: give_up("makes a temporary file")
    yield uuid.uuid4, nondeterminism.unique_id
    yield random.Random._randbelow, nondeterminism.random_below  # type: ignore[attr-defined]
    yield random.SystemRandom.random, nondeterminism.random_float
    yield random.SystemRandom.getrandbits, nondeterminism.random_bits
