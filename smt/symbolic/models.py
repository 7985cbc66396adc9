"""Built-in functions, rewritten so that they are exact on symbolic values."""

import itertools
import logging
import math
import operator
import sys
import warnings
from collections import OrderedDict
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from smt.symbolic import keys, numbers, operators, ordering
from smt.symbolic.chance import unpredictable
from smt.symbolic.foreign import call_foreign
from smt.symbolic.keys import SymbolicSet
from smt.symbolic.numbers import SymbolicNumber
from smt.symbolic.operands import NUMBER_TYPES
from smt.symbolic.ordering import ObservedList, Ranked, SymbolicList
from smt.symbolic.proxy import Proxy, as_text, concrete, is_proxy, reveal
from smt.symbolic.trace import active, give_up
from smt.symbolic.unfollowed import Unfollowed
from smt.targets.origins import is_bulk_library

Model = Callable[..., Any]
_MISSING: Any = object()
_DISGUISED = (Proxy, SymbolicList, ObservedList, SymbolicSet)


def _listed(source: Any, key: Any) -> list[Any]:
    """The items to sort or to choose from."""
    if key is None and type(source) in (set, frozenset, SymbolicSet):
        members = keys.members(source)
        if all(map(operators.is_number, members)) or all(type(m) is str for m in members):
            return members  # they are all different, so no tie can show the set's order
    source = keys.unordered(source)
    return source if type(source) is SymbolicList else list(source)


def sorted_(source: Any, /, *, key: Any = None, reverse: Any = False) -> list[Any]:
    items, pending = ordering.sort(_listed(source, key), key, reverse)
    return items if pending is None else SymbolicList(items, pending)


def sort_in_place(items: list[Any], /, *, key: Any = None, reverse: Any = False) -> None:
    # As in CPython, the list is empty while it is being sorted.
    ordered = ordering.unobserved(items)
    duplicate = list_(items) if type(items) is SymbolicList else ordered
    list.clear(items)
    try:
        ordered, pending = ordering.sort(duplicate, key, reverse)
    finally:
        if len(items):
            give_up("changes a list while it sorts it")
        list.extend(items, ordered)
    if type(items) is SymbolicList:
        items.keys_ = pending
    elif pending:  # the key looked at the list, which can no longer put its order off
        ordering.observe(SymbolicList(ordered, pending))


def extreme(builtin: Model) -> Model:
    def choose(*args: Any, key: Any = None, default: Any = _MISSING) -> Any:
        if not args or (len(args) > 1 and default is not _MISSING):
            return builtin(*args, default=default)  # for its TypeError
        if len(args) == 2 and key is None and all(map(operators.is_number, args)):
            better = operator.gt if builtin is max else operator.lt
            return args[1] if operators.compare(better, args[1], args[0]) else args[0]
        items = _listed(args[0], key) if len(args) == 1 else list(args)
        if not items:
            return builtin([]) if default is _MISSING else default
        return ordering.extreme(items, key, largest=builtin is max)

    return choose


def sum_(source: Any, /, start: Any = 0) -> Any:
    source = keys.unordered(source)
    if type(source) is SymbolicList:
        items = ordering.unobserved(source)
        if all(type(concrete(item)) in (int, bool, Fraction) for item in (start, *items)):
            source = items  # exact addition gives one result in any order
    items = list(source)
    if not any(map(is_proxy, (start, *items))) and all(map(operators.is_number, (start, *items))):
        return sum(items, start)
    total = start
    for item in items:
        total = operators.binary(operator.add, total, item)
    if type(concrete(total)) is float and type(total) is not SymbolicNumber:
        # Newer Pythons add floats with more care than `+` does.
        return sum((reveal(item, "adds up {} with rounding") for item in items), reveal(start, ""))
    return total


def truth_of_all(builtin: Model) -> Model:
    def judge(source: Any, /) -> Any:
        if ordering.is_unobserved(source):
            items = ordering.unobserved(source)
            if all(type(item) is bool for item in items):
                return builtin(items)
        return builtin(source)

    return judge


def list_(source: Any = (), /) -> list[Any]:
    return source.copy() if type(source) is SymbolicList else list(keys.iterated(source))


def frozenset_(source: Any = (), /) -> frozenset[Any]:
    members = keys.members(keys.make_set(source))
    if any(map(keys.is_symbolic_key, members)):
        give_up("puts a symbolic value in a frozenset")
    return frozenset(members)


def mapping(kind: Model, leading: int = 0) -> Model:
    """A dict constructor whose contents come after `leading` other arguments."""

    def make(*args: Any, **kwargs: Any) -> Any:
        contents = [keys.make_dict(keys.pairs(source)) for source in args[leading:]]
        active.trace.has_ordered_dict |= kind is OrderedDict
        return kind(*args[:leading], *contents, **kwargs)

    return make


def conversion(kind: type) -> Model:
    def convert(*args: Any, **kwargs: Any) -> Any:
        if len(args) == 1 and not kwargs and is_proxy(args[0]):
            return numbers.convert(kind, args[0])
        exact = all(operators.is_number(x) and isinstance(x, int | Fraction) for x in args)
        if kind is Fraction and len(args) == 2 and exact:
            return operators.binary(operator.truediv, numbers.convert(Fraction, args[0]), args[1])
        return call_foreign(kind, *args, **kwargs)

    return convert


def classify_float(function: Model) -> Model:
    """`isnan`, `isinf` and `isfinite`, which give one answer for every number with a term."""

    def classify(number: Any, /) -> Any:
        if type(number) is SymbolicNumber:
            numbers.convert(float, number)  # the branch on which it overflows
            return function(number.value_)
        return call_foreign(function, number)

    return classify


def is_close(a: Any, b: Any, **tolerances: Any) -> Any:
    same = operators.is_number(a) and operators.is_number(b) and a == b
    if same and not any(map(is_proxy, tolerances.values())):
        numbers.convert(float, a)
        return math.isclose(concrete(a), concrete(b), **tolerances)
    return call_foreign(math.isclose, a, b, **tolerances)


def type_(*args: Any, **kwargs: Any) -> Any:
    if len(args) == 1 and issubclass(type(args[0]), _DISGUISED):
        return args[0].__class__
    return type(*args, **kwargs)


def attribute_lookup(builtin: Model) -> Model:
    """`getattr` and `hasattr`, which must not find a proxy's own methods."""

    def look_up(owner: Any, name: Any, *default: Any) -> Any:
        name = reveal(name, "")
        shown = concrete(owner)
        found = not is_proxy(owner) or (builtin is getattr and hasattr(shown, name))
        return builtin(owner if found else shown, name, *default)

    return look_up


def hash_(value: Any, /) -> Any:
    if sys._getframe(1).f_code.co_name == "__hash__":
        return hash(value)
    if keys.is_symbolic_key(value):
        give_up("depends on the hash of a symbolic value")
    # That of text or of an object differs from one process to the next.
    return hash(value) if type(value) in NUMBER_TYPES else unpredictable(hash)(value)


def text(builtin: Model) -> Model:
    return lambda *args, **kwargs: as_text(builtin, *args, **kwargs)


def print_(*values: Any, file: Any = None, **options: Any) -> None:
    if file not in (None, sys.stdout, sys.stderr):
        call_foreign(print, *values, file=file, **options)
    for value in values:
        if type(value) is not SymbolicList or not all(
            issubclass(type(item), tuple) for item in ordering.unobserved(value)
        ):
            as_text(str, value)  # for any exception that a `__str__` raises


def heap_operation(function: Model) -> Model:
    def operate(heap: Any, /, *items: Any) -> Any:
        if not isinstance(heap, list):
            return function(heap, *items)
        ordering.observe(heap)
        ranked = list(map(Ranked, list.copy(heap)))
        try:
            result = function(ranked, *map(Ranked, items))
        finally:
            list.__setitem__(heap, slice(None), [entry.item for entry in ranked])
        return result and result.item

    return operate


def bisection(search: Model, *, inserts: bool) -> Model:
    def bisect(a: Any, x: Any, lo: Any = 0, hi: Any = None, *, key: Any = None) -> Any:
        wanted = Ranked(key(x) if key and inserts else x)
        index = search(a, wanted, lo, hi, key=lambda item: Ranked(key(item) if key else item))
        return a.insert(index, x) if inserts else index

    return bisect


def group_by(iterable: Any, key: Any = None) -> Any:
    groups = itertools.groupby(iterable, lambda item: Ranked(key(item) if key else item))
    return ((shared.item, group) for shared, group in groups)


def searching(method: Any) -> Model:
    """`index`, `count` and `remove`."""

    def search(wanted: Any, *args: Any) -> Any:
        if not is_proxy(wanted):
            keys.require_comparable(method.__self__, wanted)
        return method(wanted, *args)

    return search


def ignore(*args: Any, **kwargs: Any) -> None:
    """For a call that changes no result."""


def log(logger: Any, *args: Any, **kwargs: Any) -> None:
    """Logging changes no result, unless it runs the user's own handlers or filters."""
    current: Any = (
        logger if isinstance(logger, logging.Logger | logging.LoggerAdapter) else logging.root
    )
    while current is not None:
        state = vars(current)
        handlers = state.get("handlers", [])
        filters = [f for owner in (current, *handlers) for f in vars(owner).get("filters", ())]
        for part in (current, *handlers, *filters):
            module = type(part).__module__
            if module.partition(".")[0] != "logging" and not is_bulk_library(module):
                give_up(f"logs through a {type(part).__name__} of its own")
        current = state.get("logger") or state.get("parent")


def warn(message: Any, *args: Any, **kwargs: Any) -> None:
    with Unfollowed():
        warnings.warn(concrete(message), *args[:1], **kwargs)
