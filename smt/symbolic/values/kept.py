"""What earlier calls have left is opaque, apart from a short list of uses."""

import io
import itertools
import math
import operator
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Callable, Iterable
from functools import partial
from numbers import Number
from types import BuiltinFunctionType, FrameType, FunctionType, MethodWrapperType
from typing import Any, NoReturn

from smt.symbolic.trace import active
from smt.symbolic.values.foreign import call_foreign
from smt.symbolic.values.operands import NUMBER_TYPES
from smt.symbolic.values.proxy import Proxy, Source, SymbolicReading, is_proxy
from smt.targets.origins import is_users

NUMBERS = NUMBER_TYPES - {bool}
_PAIRED = (dict, OrderedDict, defaultdict)  # their `update` takes pairs
_DICTS = (*_PAIRED, Counter)
_CONTAINERS = (list, deque, set, *_DICTS)
_STREAMS = (io.StringIO, io.BytesIO, io.TextIOWrapper, io.BufferedWriter)
# The methods that only put something in. They give nothing back, and no content makes them fail.
WRITES: dict[type, tuple[str, ...]] = {
    list: ("append", "extend"),
    deque: ("append", "appendleft", "extend"),
    set: ("add", "discard", "update"),
    bytearray: ("extend",),
    **dict.fromkeys(_DICTS, ("update",)),
    **dict.fromkeys(_STREAMS, ("write", "writelines", "flush")),
}


class Kept(Proxy):
    """An object that may be written to. Whatever else is asked of it stops the run."""

    __slots__ = ("kind_", "may_be_absent_", "name_", "next_", "real_")

    def __init__(self, real: Any, name: str, kind: type | None) -> None:
        self.real_, self.name_ = real, name
        self.kind_ = kind  # its type, if that is the same in every call
        self.next_: Any = None
        self.may_be_absent_ = False

    @property
    def value_(self) -> Any:
        self._read()

    def _read(self, *args: object, **kwargs: object) -> NoReturn:
        active.trace.refuse_outside(self.sources_()[0][0])
        raise AssertionError

    __bool__ = __hash__ = __len__ = __iter__ = __contains__ = __delitem__ = _read
    __enter__ = __exit__ = __copy__ = __deepcopy__ = _read

    def sources_(self) -> list[Source]:
        return [(active.trace.memory.unknown(self.name_, 0).term_, 0)]

    def spoken_(self, to: FrameType | None = None) -> Any:
        shown = "" if self.kind_ else self.real_  # a record of every call would be long
        return SymbolicReading(shown, self.sources_(), "").spoken_(to)

    def length_(self) -> Any:
        return self._number(0) if self.kind_ in _CONTAINERS else self._read()

    def __next__(self) -> Any:
        if self.kind_ is not itertools.count:
            self._read()
        active.trace.effects += 1
        start, _, step = repr(self.real_).removeprefix("count(").rstrip(")").partition(", ")
        if not all(text.lstrip("-").isdigit() for text in (start, step or "1")):
            self._read()
        self.next_ = self._number(int(start)) if self.next_ is None else self.next_ + int(step or 1)
        return self.next_

    def __call__(self, *args: Any) -> Any:
        if self.kind_ not in (BuiltinFunctionType, MethodWrapperType):
            self._read()
        owner = active.trace.memory.object_for(self.real_.__self__, self.name_)
        return getattr(owner, self.real_.__name__)(*args)

    def __getattr__(self, name: str) -> Any:
        if name in WRITES.get(self.kind_, ()):  # type: ignore[arg-type]
            return lambda *args, **kwargs: self._write(name, *args)
        if name == "clear" and self.kind_ in _CONTAINERS:
            return partial(active.trace.memory.emptied, self)
        if name in ("get", "setdefault") and self.kind_ in _DICTS:
            return lambda key, default=None: self._entry(key, default)
        return self._read()

    def __getitem__(self, key: Any) -> Any:
        factory = int if self.kind_ is Counter else None
        if self.kind_ is defaultdict:
            factory = self.real_.default_factory
        if factory is None:  # whether it raises depends on what earlier calls have left
            self._read()
        return self._entry(key, factory() if factory in (*NUMBERS, list, set) else None)

    def __setitem__(self, key: Any, value: Any) -> None:
        if self.kind_ not in _DICTS:
            self._read()
        self._look_up(key)

    def _look_up(self, key: Any) -> None:
        """It would be compared with earlier keys, which must not run the target's code."""
        compare: Any = type(key).__eq__
        if is_proxy(key):
            return self._read() if type(key) is Kept else None
        if compare is tuple.__eq__:
            for part in tuple.__iter__(key):
                self._look_up(part)
        elif type(compare) is FunctionType and is_users(compare.__code__.co_filename):
            self._read()
        else:
            hash(key)

    def _entry(self, key: Any, default: Any) -> Any:
        self._look_up(key)
        if type(default) in NUMBERS:
            return KeptNumber(self._number(default), self.name_, None)
        kind = next((k for k in (list, set) if issubclass(type(default), k)), None)
        return Kept(None, self.name_, kind)

    def _number(self, value: Any) -> Any:
        return active.trace.memory.unknown(self.name_, value)

    def _write(self, method: str, *args: Any) -> Any:
        """All of it that does not depend on what is there already really runs."""
        if self.kind_ is bytearray:  # it takes only some numbers
            return call_foreign(bytearray().extend, *args)
        is_bulk = method in ("extend", "update", "writelines")
        for source in args:
            has_pairs = self.kind_ in _PAIRED and not issubclass(type(source), dict)
            for item in _items(source) if is_bulk else [source]:
                if self.kind_ is set or self.kind_ in _DICTS:
                    self._look_up(item[0] if has_pairs else item)
        return self._number(0) if method == "write" else None


def _items(source: Any) -> Iterable[Any]:
    """A built-in container's come in no particular order, so that none is put on the path."""
    is_built_in = not is_proxy(source) and source.__class__ in _CONTAINERS
    for base in (list, set, dict):
        if is_built_in and issubclass(type(source), base):
            return list(base.__iter__(source))
    if type(source) is not tuple:
        active.trace.effects += 1
    return list(source)


class KeptNumber(Kept):
    """Of any type, and perhaps not finite. It can be worked with and shown, and nothing more.

    `real_` is an unknown of the type that it has now, on which each operation really runs.
    """

    __slots__ = ()

    def sources_(self) -> list[Source]:
        return self.real_.sources_()  # type: ignore[no-any-return]

    def spoken_(self, to: FrameType | None = None) -> Any:
        return self.real_.spoken_(to)

    def __format__(self, spec: str) -> str:
        return format(self.real_, spec)

    def __neg__(self) -> Any:
        return worked_out(operator.neg, self)

    def __abs__(self) -> Any:
        return worked_out(abs, self)

    def __round__(self, places: int | None = None) -> Any:
        return worked_out(round, self, places)

    def __floor__(self) -> Any:
        return worked_out(math.floor, self)

    def __ceil__(self) -> Any:
        return worked_out(math.ceil, self)


def worked_out(function: Callable[..., Any], *operands: Any) -> Any:
    """With a kept number among the operands. The result is as opaque as that."""
    name = next(operand.name_ for operand in operands if type(operand) is KeptNumber)
    result = function(*map(as_it_is_now, operands))
    if not is_proxy(result):  # as for a product with zero, which an infinity would not give
        result = active.trace.memory.unknown(name, result)
    return KeptNumber(result, name, Number)


def as_it_is_now(value: Any) -> Any:
    return value.real_ if type(value) is KeptNumber else value
