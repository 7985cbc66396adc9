"""A `datetime` or `timedelta` made from an unknown, as a whole number of microseconds."""

import operator
import sys
import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta, timezone
from typing import Any

from smt.records.narrowing import Need
from smt.symbolic.trace import active, kinds_in
from smt.symbolic.values.foreign import call_foreign
from smt.symbolic.values.numbers import SymbolicNumber
from smt.symbolic.values.operands import RELATIONS, Operation
from smt.symbolic.values.proxy import SymbolicResult, as_text, concrete, is_proxy, needed
from smt.targets.origins import place_of_frame

_TICK = timedelta(microseconds=1)
_UNITS = ("days", "seconds", "microseconds", "milliseconds", "minutes", "hours", "weeks")
_EPOCH = datetime(1970, 1, 1)
_DAY = timedelta(days=1) // _TICK
_RANGES = {
    timedelta: (timedelta.min // _TICK, timedelta.max // _TICK),
    datetime: (2 * _DAY, (datetime.max - datetime.min) // _TICK - 2 * _DAY),  # in any time zone
}


class SymbolicMoment(SymbolicResult):
    """For a datetime, `ticks_` counts by its own wall clock, from the year 1."""

    __slots__ = ("ticks_",)
    ticks_: Any

    def __hash__(self) -> int:
        return hash(self.value_ if active.trace.real_hashes else self.ticks_)

    def __getattr__(self, name: str) -> Any:
        value = self.value_
        if name == "total_seconds" and type(value) is timedelta:
            return lambda: self.ticks_ / 10**6
        if type(value) is datetime:
            if name == "tzinfo":
                return value.tzinfo
            if name in ("isoformat", "strftime"):
                method = getattr(datetime, name)
                return lambda *args, **kwargs: as_text(method, self, *map(needed, args), **kwargs)
            if name == "timestamp" and (epoch := _epoch_in(value.tzinfo)):
                return lambda: (self.ticks_ - _ticks(epoch)) / 10**6
        return super().__getattr__(name)


def duration(*args: Any, **kwargs: Any) -> Any:
    """`timedelta(...)`."""
    amounts = dict(zip(_UNITS, args), **kwargs)
    well_formed = len(amounts) == len(args) + len(kwargs) and amounts.keys() <= {*_UNITS}
    if well_formed and all(map(_is_whole, amounts.values())):
        ticks = sum(n * (timedelta(**{unit: 1}) // _TICK) for unit, n in amounts.items())
        if made := _moment(timedelta(), ticks):
            return made[0]
    return call_foreign(timedelta, *args, **kwargs)


def from_timestamp(method: Any) -> Callable[..., Any]:
    """`datetime.fromtimestamp` and `utcfromtimestamp`."""

    def convert(*args: Any, **kwargs: Any) -> Any:
        zone = args[1] if len(args) == 2 else kwargs.get("tz")
        epoch = _EPOCH if method.__name__ == "utcfromtimestamp" else _epoch_in(zone)
        seconds: Any = args[0] if args else None
        is_modelled = epoch and is_proxy(seconds) and _is_whole(seconds)
        if is_modelled and (made := _moment(epoch, _ticks(epoch) + seconds * 10**6)):
            return made[0]
        return call_foreign(method, *args, **kwargs)

    return convert


def involves(a: Any, b: Any) -> bool:
    """Whether an operator is this module's to apply."""
    kinds = type(a), type(b)
    return SymbolicMoment in kinds or (timedelta in kinds and SymbolicNumber in kinds)


def apply(operation: Operation, a: Any, b: Any) -> Any:
    left, right = _ticks(a), _ticks(b)
    x, y = concrete(a), concrete(b)
    made = None
    if left is not None and right is not None:
        alike = type(x) is type(y) and getattr(x, "tzinfo", None) is getattr(y, "tzinfo", None)
        if operation in RELATIONS and alike:
            return operation(left, right)
        if operation is operator.sub and (alike or type(y) is timedelta):
            made = _moment(timedelta() if alike else x, left - right)
        elif operation is operator.add and timedelta in (type(x), type(y)):
            made = _moment(x if type(y) is timedelta else y, left + right)
        elif operation in (operator.truediv, operator.floordiv) and type(x) is type(b) is timedelta:
            return operation(left, right)
    elif operation is operator.mul and timedelta in (type(x), type(y)):
        ticks, times = (right, a) if left is None else (left, b)
        made = _moment(timedelta(), ticks * times) if _is_whole(times) else None
    elif x is None or y is None:
        return NotImplemented
    return made[0] if made else operation(needed(a), needed(b))


def _moment(like: Any, ticks: Any) -> list[Any]:
    """A value of the same type and zone, in a list that is empty if there is no model for it."""
    origin = like.min.replace(tzinfo=like.tzinfo) if type(like) is datetime else timedelta()
    if type(ticks) is int:
        return [origin + _TICK * ticks]
    trace, term, (low, high) = active.trace, ticks.term_, _RANGES[type(like)]
    spread, kinds = trace.spread(term), kinds_in(term)
    if spread is None or not low + spread <= term.constant <= high - spread:
        if kinds <= trace.premises.concrete or "outside" in kinds:
            return []
        trace.stop(Need.SMALLER_NUMBERS, "makes a date, which very large numbers overflow", kinds)
    why = "needs the value of a date that is made from {}"
    value = origin + _TICK * ticks.value_
    moment = SymbolicMoment(value, ticks.sources_(), why, place_of_frame(sys._getframe()))
    moment.ticks_ = ticks
    return [moment]


def _ticks(value: Any) -> Any:
    if type(value) is SymbolicMoment:
        return value.ticks_
    if type(value) is datetime:
        return (value.replace(tzinfo=None) - datetime.min) // _TICK
    return value // _TICK if type(value) is timedelta else None


def _is_whole(value: Any) -> bool:
    return type(concrete(value)) is int and (type(value) is SymbolicNumber or not is_proxy(value))


def _epoch_in(zone: Any) -> datetime | None:
    """The start of 1970 by the zone's wall clock, if that clock is never put forward or back."""
    if zone is None:
        active.trace.uses_the_zone = True
        return _EPOCH if time.tzname == ("UTC", "UTC") else None
    return _EPOCH.replace(tzinfo=UTC).astimezone(zone) if type(zone) is timezone else None


def _install_operators() -> None:
    def applying(operation: Operation, flipped: bool) -> Operation:
        return lambda a, b: apply(operation, b, a) if flipped else apply(operation, a, b)

    for operation in (*RELATIONS, operator.add, operator.sub, operator.mul):
        setattr(SymbolicMoment, f"__{operation.__name__}__", applying(operation, False))
        if operation not in RELATIONS:
            setattr(SymbolicMoment, f"__r{operation.__name__}__", applying(operation, True))


_install_operators()
