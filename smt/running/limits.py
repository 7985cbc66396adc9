"""How much time and memory one call of a target gets."""

import resource
import signal
from collections.abc import Callable
from contextlib import suppress
from types import FrameType
from typing import Any

from smt.origins import place_of_frame

DEFAULT_CALL_SECONDS = 3.0
MEMORY_BYTES = 4 << 30


class OutOfTime(BaseException):
    """Not an Exception, so that a target's `except Exception` lets it through."""


class _Call:
    seconds = DEFAULT_CALL_SECONDS
    running = False
    overran: str | None = None


def call_seconds() -> float:
    return _Call.seconds


def limit_this_process() -> None:
    signal.signal(signal.SIGPROF, _interrupt)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(ValueError, OSError):  # a lower limit is in force, or the system has none
        _, ceiling = resource.getrlimit(resource.RLIMIT_DATA)
        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, ceiling))


def within(seconds: float, call: Callable[[], Any]) -> Any:
    """Call with a limit on processor time, which a busy machine does not eat into."""
    _Call.seconds, _Call.overran, _Call.running = seconds, None, True
    signal.setitimer(signal.ITIMER_PROF, seconds, seconds / 20)
    try:
        return call()
    finally:
        _Call.running = False
        signal.setitimer(signal.ITIMER_PROF, 0)
        if _Call.overran:  # the target may have caught the first one
            raise OutOfTime(_Call.overran)


def _interrupt(signal_number: int, frame: FrameType | None) -> None:
    caller = frame
    while caller and "importlib" not in caller.f_code.co_filename:
        caller = caller.f_back
    if caller:  # a slow import is no endless loop
        signal.setitimer(signal.ITIMER_PROF, _Call.seconds, _Call.seconds / 20)
    elif _Call.running:
        where = place_of_frame(frame)
        _Call.overran = _Call.overran or f"It does not return: it was still running at {where}."
        raise OutOfTime(_Call.overran)


def describe_exit(status: int) -> str:
    if status >= 0:
        return f"exits with status {status}"
    with suppress(ValueError):
        return f"is killed by {signal.Signals(-status).name}"
    return f"is killed by signal {-status}"
