"""Built-in functions, rewritten so that they are exact on symbolic values."""

import dataclasses
import itertools
import math
import operator
import sys
from collections import OrderedDict
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from smt.symbolic.containers import dicts, keys, sorting, unordered_filling, unordered_lists
from smt.symbolic.containers.keys import SymbolicSet
from smt.symbolic.containers.object_keys import uncached
from smt.symbolic.containers.sorting import Ranked
from smt.symbolic.containers.unordered_lists import ObservedList, SymbolicList
from smt.symbolic.containers.unordered_loops import made
from smt.symbolic.language import loops, operators
from smt.symbolic.trace import active, give_up
from smt.symbolic.values import inexact, numbers
from smt.symbolic.values.foreign import call_foreign
from smt.symbolic.values.kept import Kept, KeptNumber, worked_out
from smt.symbolic.values.nondeterminism import unpredictable
from smt.symbolic.values.numbers import SymbolicNumber
from smt.symbolic.values.operands import NUMBER_TYPES
from smt.symbolic.values.precision import add_in_any_order
from smt.symbolic.values.proxy import (
    Proxy,
    SymbolicResult,
    as_whole_text,
    concrete,
    defer,
    is_proxy,
    reveal,
)
from smt.targets.origins import is_standard

Model = Callable[..., Any]
_MISSING: Any = object()
_DISGUISED = (Proxy, ObservedList, dicts.ObservedDict, dicts.ObservedDefaultDict, SymbolicSet)


def _listed(source: Any, key: Any) -> list[Any]:
    """The items to sort or to choose from."""
    if key is None and type(source) in (set, frozenset, SymbolicSet):
        members = keys.members(source)
        if all(map(operators.is_number, members)) or all(type(m) is str for m in members):
            return members  # they are all different, so no tie can show the set's order
    source = keys.unordered(source)
    return source if type(source) is SymbolicList else list(source)


def sorted_(source: Any, /, *, key: Any = None, reverse: Any = False) -> list[Any]:
    items, pending = sorting.sort(_listed(source, key), key, reverse)
    return items if pending is None else SymbolicList(items, pending)


def sort_in_place(items: list[Any], /, *, key: Any = None, reverse: Any = False) -> None:
    # As in CPython, the list is empty while it is being sorted.
    ordered = unordered_lists.unobserved(items)
    duplicate = list_(items) if type(items) is SymbolicList else ordered
    list.clear(items)
    try:
        ordered, pending = sorting.sort(duplicate, key, reverse)
    finally:
        if len(items):
            give_up("changes a list while it sorts it")
        list.extend(items, ordered)
    if type(items) is SymbolicList:
        items.keys_ = pending
    elif pending:  # the key looked at the list, which can no longer put its order off
        unordered_lists.observe(SymbolicList(ordered, pending))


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
        return sorting.extreme(items, key, largest=builtin is max)

    return choose


def sum_(source: Any, /, start: Any = 0) -> Any:
    source = keys.unordered(source)
    if type(source) is SymbolicList:
        items = unordered_lists.unobserved(source)
        if add_in_any_order([start, *items]):
            source = items
    items = list(source)
    if not any(map(is_proxy, (start, *items))) and all(map(operators.is_number, (start, *items))):
        return sum(items, start)
    total = start
    for item in items:
        total = operators.binary(operator.add, total, item)
    if type(concrete(total)) is float and type(total) is not SymbolicNumber:
        # Newer Pythons add floats with more care than `+` does.
        added = defer("adds up {} with rounding", lambda *xs: sum(xs[1:], xs[0]), start, *items)
        if isinstance(total, SymbolicResult):
            added.size_, added.is_exact_if_small_ = 2 * total.size_, total.is_exact_if_small_
        return added
    return total


def average(function: Model) -> Model:
    """`statistics.mean` or `fmean`. The first gives a whole number where it can."""

    def mean(source: Any, /, *args: Any, **kwargs: Any) -> Any:
        items = list_(source)
        kinds = {type(concrete(item)) for item in unordered_lists.unobserved(items)}
        if args or kwargs or kinds != {int}:
            return function(items, *args, **kwargs)
        total, count = sum_(items), len(items)
        if function.__name__ == "mean":
            return total // count if total % count == 0 else total / count
        for item in unordered_lists.unobserved(items):
            numbers.convert(float, item)  # the branch on which it is rounded
        return numbers.convert(float, total) / count

    return mean


def truth_of_all(builtin: Model) -> Model:
    def judge(source: Any, /) -> Any:
        source = keys.unordered(source) if loops.is_pending(source) else source
        if unordered_lists.is_unobserved(source):
            items = unordered_lists.unobserved(source)
            if all(type(item) is bool for item in items):
                return builtin(items)
        return builtin(source)

    return judge


def list_(source: Any = _MISSING, /) -> list[Any]:
    if source is _MISSING:
        return unordered_lists.new_list()
    if loops.is_pending(source):
        return keys.unordered(source).copy()  # type: ignore[no-any-return]
    return made(list(keys.iterated(source)))  # type: ignore[no-any-return]


def length(value: Any, /) -> Any:
    return value.length_() if type(value) is Kept else len(value)


def replaced_fields(record: Any, /, **changes: Any) -> Any:
    """A named tuple's `_replace`, which uses up no iterator that a loop could see."""
    if not changes.keys() <= {*record._fields}:
        give_up("replaces a field that a named tuple does not have")
    values = [changes.get(name, old) for name, old in zip(record._fields, tuple.__iter__(record))]
    return tuple.__new__(type(record), values)


def replaced_in_dataclass(construct: Callable[[Any], Model]) -> Model:
    """`dataclasses.replace`, likewise."""

    def replace(record: Any, /, **changes: Any) -> Any:
        fields = getattr(type(record), "__dataclass_fields__", {}).values()
        if not fields or not all(f.init and f._field_type.name == "_FIELD" for f in fields):
            return dataclasses.replace(record, **changes)
        kept = {f.name: getattr(record, f.name) for f in fields if f.name not in changes}
        return construct(record.__class__)(**changes, **kept)

    return replace


def frozenset_(source: Any = (), /) -> frozenset[Any]:
    members = keys.members(keys.make_set(source))
    if any(map(keys.is_symbolic_key, members)):
        give_up("puts a symbolic value in a frozenset")
    return frozenset(members)


def mapping(kind: Model, leading: int = 0) -> Model:
    """A dict constructor whose contents come after `leading` other arguments."""

    def make(*args: Any, **kwargs: Any) -> Any:
        if kind is dict and not args and not kwargs:
            return dicts.new_dict()
        if leading and len(args) == 1 and not kwargs and callable(args[0]):
            return dicts.new_dict(args[0])
        contents = [keys.make_dict(keys.pairs(source)) for source in args[leading:]]
        for key in contents[0] if contents and kind is OrderedDict else ():
            keys.allow_rehashing(key)
        return kind(*args[:leading], *contents, **kwargs)

    return make


def conversion(kind: type) -> Model:
    def convert(*args: Any, **kwargs: Any) -> Any:
        if len(args) == 1 and not kwargs and type(args[0]) is KeptNumber:
            return worked_out(convert, args[0])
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
        if is_proxy(number) and inexact.is_surely_finite(number):
            return function(number.value_)
        return call_foreign(function, number)

    return classify


def is_close(a: Any, b: Any, *, rel_tol: Any = 1e-09, abs_tol: Any = 0.0) -> Any:
    """CPython's own steps."""
    given = (a, b, rel_tol, abs_tol)
    if not all(inexact.is_finite(concrete(x)) for x in given) or rel_tol < 0 or abs_tol < 0:
        return call_foreign(math.isclose, a, b, rel_tol=rel_tol, abs_tol=abs_tol)
    a, b, rel_tol, abs_tol = (numbers.convert(float, x) for x in given)
    if a == b:
        return True
    gap = abs(b - a)
    return gap <= abs_tol or gap <= abs(rel_tol * b) or gap <= abs(rel_tol * a)


def is_instance(value: Any, kinds: Any, /) -> bool:
    """A class may look at the value itself, through `__instancecheck__`."""
    for kind in kinds if type(kinds) is tuple else getattr(kinds, "__args__", (kinds,)):
        check = getattr(getattr(type(kind), "__instancecheck__", None), "__code__", None)
        if type(kind) is tuple or (check and not is_standard(check.co_filename)):
            return isinstance(value, kinds)
    return isinstance(concrete(value), kinds)


def type_(*args: Any, **kwargs: Any) -> Any:
    if len(args) == 1 and issubclass(type(args[0]), _DISGUISED):
        return args[0].__class__
    return type(*args, **kwargs)


def get_attribute(owner: Any, name: Any, /, *default: Any) -> Any:
    """`getattr`, which must not find a proxy's own methods."""
    name, shown = reveal(name, ""), concrete(owner)
    return getattr(owner if not is_proxy(owner) or hasattr(shown, name) else shown, name, *default)


def hash_(value: Any, /) -> Any:
    if sys._getframe(1).f_code.co_name == "__hash__":
        return hash(uncached(value))
    if keys.is_symbolic_key(value):
        give_up("depends on the hash of a symbolic value")
    # That of text or of an object differs from one process to the next.
    return hash(value) if type(value) in NUMBER_TYPES else unpredictable(hash)(value)


def text(builtin: Model) -> Model:
    def make(*args: Any, **kwargs: Any) -> Any:
        if len(args) == 1 and not kwargs:
            return as_whole_text(builtin, args[0])
        return call_foreign(builtin, *args, **kwargs)  # it decodes, which can fail

    return make


def heap_operation(function: Model) -> Model:
    def operate(heap: Any, /, *items: Any) -> Any:
        if not isinstance(heap, list):
            return function(heap, *items)
        if done := unordered_filling.heap_operation(function, heap, *items):
            return done[0]
        active.trace.effects += 1
        unordered_lists.observe(heap)
        ranked = list(map(Ranked, list.copy(heap)))
        try:
            result = function(ranked, *map(Ranked, items))
        finally:
            list.__setitem__(heap, slice(None), [entry.item for entry in ranked])
        return result and result.item

    return operate


def bisection(search: Model, *, inserts: bool) -> Model:
    def bisect(a: Any, x: Any, lo: Any = 0, hi: Any = None, *, key: Any = None) -> Any:
        is_whole = type(lo) is int and lo == 0 and hi is None
        if inserts and is_whole and unordered_filling.insert_in_order(a, x, key):
            return None
        if inserts:
            active.trace.effects += 1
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
