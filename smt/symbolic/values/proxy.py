"""What all stand-in values share, and values whose exact form is put off until it matters."""

import gc
import operator
import sys
from collections.abc import Callable, Iterator
from functools import lru_cache
from math import inf
from operator import methodcaller
from types import CodeType, FrameType, FunctionType, ModuleType
from typing import Any

from smt.logic.terms import Rational, Term, variable
from smt.records.narrowing import Need
from smt.symbolic.trace import active, give_up, kinds_in, name_kinds
from smt.targets.origins import is_harness, is_standard, place_of_frame

Source = tuple[Term, Rational]
_TIDYING = frozenset({"upper", "lower", "title", "ljust", "rjust", "center", "zfill"})
# What can be asked of a date, a time or a unique id, and never fails.
_READING_METHODS = frozenset(
    {"isoformat", "strftime", "ctime", "date", "time", "timetuple", "timestamp", "toordinal"}
    | {"weekday", "isoweekday", "isocalendar", "astimezone", "total_seconds"}
)
_TIME_OF_DAY = frozenset({"hour", "minute", "second", "microsecond", "tzinfo"})
OUTSIDE = variable("world.outside")  # stands for the clock, addresses and unique ids
ATOMS = frozenset({int, float, bool, str, bytes, type(None)})


class Proxy:
    """Stands in for `value_`. Odd attribute names keep clear of those that user code probes."""

    __slots__ = ("value_",)
    value_: Any
    __array_ufunc__ = None  # numpy then leaves the operator to us

    def sources_(self) -> list[Source]:
        """The terms that the value depends on."""
        raise NotImplementedError

    def reveal_(self, why: str) -> Any:
        """The real value, at the price of a branch on it."""
        return self.pinned_(why, "")

    def pinned_(self, why: str, where: str) -> Any:
        for term, value in self.sources_():
            active.trace.pin(term, value, why.replace("{}", name_kinds(kinds_in(term))), where)
        return self.value_

    def spoken_(self, to: FrameType | None = None) -> Any:
        """The real value, for use in a text that may never be looked at."""
        if not active.trace.texts or _is_overheard(to or sys._getframe()):
            return self.reveal_("makes text from {}")
        active.trace.texts[-1] += self.sources_()
        return self.value_

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return type(self.value_)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__array"):
            give_up("hands a symbolic value to numpy")
        getattr(self.value_, name)
        return getattr(self.reveal_(f"uses .{name} of {{}}"), name)

    def __str__(self) -> str:
        return str(self.spoken_())

    def __repr__(self) -> str:
        return repr(self.spoken_())

    def __format__(self, spec: str) -> str:
        if type(self.value_) is int and spec[-1:] in tuple("eEfFgG%"):
            self * 1.0  # type: ignore[operator]  # the branch on which it overflows
        value = self.reveal_("makes text from {}") if spec[-1:] == "c" else self.spoken_()
        return format(value, spec)

    def __index__(self) -> int:
        operator.index(self.value_)
        return operator.index(self.reveal_("uses {} as an index or a count"))

    def __int__(self) -> int:
        return int(self.reveal_("needs the value of {}"))

    def __float__(self) -> float:
        return float(self.reveal_("needs the value of {}"))

    def __copy__(self) -> "Proxy":
        return self

    def __deepcopy__(self, memo: object) -> "Proxy":
        return self

    def __reduce_ex__(self, protocol: object) -> Any:
        give_up("pickles a symbolic value")


class SymbolicResult(Proxy):
    """A value with no term, like a log message. It costs nothing until the code depends on it."""

    __slots__ = ("is_exact_if_small_", "is_token_", "made_from_", "size_", "where_", "why_")

    def __init__(self, value: object, sources: list[Source], why: str, where: str = "") -> None:
        self.where_ = where
        self.value_ = value
        self.made_from_ = sources
        self.why_ = why
        self.size_ = inf  # if it is a number, a bound that holds for every market of the path
        self.is_exact_if_small_ = False  # it has no term only because its range is too wide
        self.is_token_ = False  # whether it equals a value is the same on every run

    def sources_(self) -> list[Source]:
        return self.made_from_

    def reveal_(self, why: str = "") -> Any:
        for term, _ in self.made_from_:
            if is_outside(term):
                active.trace.refuse_outside(term)
        if self.is_exact_if_small_:
            kinds = frozenset().union(*(kinds_in(term) for term, _ in self.made_from_))
            if kinds.isdisjoint(active.trace.premises.concrete):
                why = "depends on a product, which loses digits on very large numbers"
                active.trace.stop(Need.SMALLER_NUMBERS, why, kinds)
        return self.pinned_(self.why_, self.where_)

    def __hash__(self) -> int:
        return hash(self.value_ if self.is_token_ else self.reveal_())

    def __bool__(self) -> bool:
        return self.is_token_ or bool(self.reveal_())


class SymbolicText(SymbolicResult):
    __slots__ = ("number_",)
    number_: Any  # the number of which this is the plain `str`, or None

    def __init__(self, value: object, sources: list[Source], why: str, where: str = "") -> None:
        super().__init__(value, sources, why, where)
        self.number_ = None

    def __len__(self) -> int:
        return len(self.reveal_())

    def __iter__(self) -> Iterator[str]:
        return iter(str(self.reveal_()))

    def __getattr__(self, name: str) -> Any:
        if name in _TIDYING:
            return lambda *args: as_text(getattr(str, name), self, *map(needed, args))
        return super().__getattr__(name)

    def __getitem__(self, index: Any) -> Any:
        if type(index) is slice:  # a slice cannot fail
            return as_text(operator.getitem, self, index)
        return self.reveal_()[index]

    def __contains__(self, part: Any) -> bool:
        return reveal(part, "") in self.reveal_()


class SymbolicReading(SymbolicResult):
    """A time or a unique id, and what is worked out from those alone."""

    __slots__ = ()

    def __getitem__(self, index: Any) -> Any:
        return self.reveal_()[index]

    def __getattr__(self, name: str) -> Any:
        if not callable(getattr(self.value_, name)):
            part = defer("", getattr, self, name)
            part.is_token_ = self.is_token_ and name in ("hex", "int", "bytes", "urn")
            return part

        def method(*args: Any, **kwargs: Any) -> Any:
            total = name in _READING_METHODS or (name == "replace" and not args)
            if not total or (name == "replace" and not kwargs.keys() <= _TIME_OF_DAY):
                self.reveal_()
            kwargs = {key: needed(value) for key, value in kwargs.items()}
            return defer("", methodcaller(name, *map(needed, args), **kwargs), self)

        return method


def is_outside(term: Term) -> bool:
    return "outside" in kinds_in(term)


def _is_overheard(frame: FrameType | None) -> bool:
    """Whether the target's own code would get the value, on its way to the text being made."""
    while frame is not None and frame.f_code is not defer.__code__:
        filename = frame.f_code.co_filename
        if not (is_harness(filename) or is_standard(filename) or filename == "<string>"):
            return True
        frame = frame.f_back
    return frame is None


@lru_cache(maxsize=1 << 12)
def defines(kind: Any, name: str) -> bool:
    """`hasattr` for a special method. That would run an enum's own `__getattr__`, and slowly."""
    return any(name in vars(base) for base in kind.__mro__)


def is_proxy(value: object) -> bool:
    return issubclass(type(value), Proxy)


def concrete(value: Any) -> Any:
    """The real value, with no branch. Use it only for what the whole path shares, like its type."""
    return value.value_ if issubclass(type(value), Proxy) else value


def reveal(value: Any, why: str) -> Any:
    return value.reveal_(why) if issubclass(type(value), Proxy) else value


def needed(value: Any) -> Any:
    return reveal(value, "needs the value of {}")


def spoken(value: Any) -> Any:
    return value.spoken_() if issubclass(type(value), Proxy) else value


def returned_text(value: Any) -> Any:
    """What a `__str__` or the like returns, which Python insists is a real str."""
    return value.spoken_(sys._getframe(2)) if issubclass(type(value), Proxy) else value


def is_token(value: object) -> bool:
    return issubclass(type(value), SymbolicResult) and value.is_token_  # type: ignore[attr-defined]


def defer(why: str, function: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
    """Call a function whose success does not depend on its arguments' exact values."""
    texts = active.trace.texts
    sources: list[Source] = []
    texts.append(sources)
    try:
        result = function(*map(spoken, args), **{k: spoken(v) for k, v in kwargs.items()})
    finally:
        texts.pop()
    if type(result) is str and " at 0x" in result:  # as Python shows an object: by its address
        sources.append((OUTSIDE, 0))
    if not sources:
        return result
    is_reading = all(is_outside(term) for term, _ in sources)
    kind = (
        SymbolicText if type(result) is str else SymbolicReading if is_reading else SymbolicResult
    )
    made = kind(result, list(dict.fromkeys(sources)), why, place_of_frame(sys._getframe()))
    made.size_ = 2.0**64 if is_reading else inf
    return made


def as_text(function: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
    return defer("depends on text made from {}", function, *args, **kwargs)


def as_whole_text(function: Callable[[Any], Any], value: Any) -> Any:
    """`str(value)` or the like, which loses nothing: a number can be read back from it."""
    text = as_text(function, value)
    if type(text) is SymbolicText and is_proxy(value):
        text.is_token_ = is_token(value)
        if type(value) is SymbolicText:
            text.number_ = value.number_ if text.value_ == value.value_ else None
        elif "(" not in text.value_:  # as in the repr of a Decimal
            text.number_ = value
    return text


def concatenated(*parts: Any) -> Any:
    text = as_text(lambda *texts: "".join(texts), *parts)
    unknown = [part for part in parts if is_proxy(part)]
    if len(unknown) == 1:
        text.is_token_ = is_token(unknown[0])
    return parts[0] if len(parts) == 1 else text


def reachable(roots: tuple[object, ...]) -> Iterator[Any]:
    """The data that these values hold, however deeply. Code and modules are not data."""
    seen = set()
    pending = list(roots)
    while pending:
        value: Any = pending.pop()
        kind = type(value)
        if kind in ATOMS or id(value) in seen or issubclass(kind, type | ModuleType | CodeType):
            continue
        seen.add(id(value))
        yield value
        if kind is FunctionType:
            pending += [value.__closure__, value.__defaults__, value.__kwdefaults__]
        elif not issubclass(kind, Proxy):
            pending += gc.get_referents(value)
