"""A wall clock that tells another time, for a worker that only runs plain markets."""

import ctypes
import datetime
import gc
import time
from collections.abc import Callable
from typing import Any

# Each step is to another hour, weekday and month, and a few dozen of them to each one.
_STEP_SECONDS = 37 * 86_400 + 5 * 3_600 + 17 * 60 + 23.25
_STEPS = 100
_OF_A_MOMENT = ("localtime", "gmtime", "ctime")
_real_time = time.time


class _Shift:
    steps = 1


def move_on() -> None:
    _Shift.steps = _Shift.steps % _STEPS + 1


def _now() -> float:
    return _real_time() + _Shift.steps * _STEP_SECONDS


def install() -> None:
    """Before the target is imported, since it may keep hold of any of these."""
    shifted: dict[str, Any] = {name: _from_now(getattr(time, name)) for name in _OF_A_MOMENT}
    shifted |= {"time": _now, "time_ns": lambda: int(_now() * 10**9)}
    strftime = time.strftime
    shifted["strftime"] = lambda form, moment=None: strftime(form, moment or time.localtime())
    # Like the real ones, they must not become methods when a class holds them.
    vars(time).update({name: staticmethod(function) for name, function in shifted.items()})
    _replace(datetime.date, "today", lambda cls: cls.fromtimestamp(_now()))
    _replace(datetime.datetime, "now", lambda cls, tz=None: cls.fromtimestamp(_now(), tz))
    _replace(datetime.datetime, "utcnow", lambda cls: cls.now(datetime.UTC).replace(tzinfo=None))


def _from_now(function: Callable[[float], Any]) -> Callable[..., Any]:
    return lambda seconds=None: function(_now() if seconds is None else seconds)


def _replace(kind: type, name: str, method: Callable[..., Any]) -> None:
    """A subclass would not do: compiled code goes on making and expecting the real class."""
    gc.get_referents(vars(kind))[0][name] = classmethod(method)
    ctypes.pythonapi.PyType_Modified(ctypes.py_object(kind))
