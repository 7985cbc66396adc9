"""How much time and memory one call of a target gets."""

import os
import resource
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType
from typing import Any

from smt.records.options import DEFAULT_CALL_SECONDS
from smt.targets.origins import place_of_frame

MEMORY_BYTES = 4 << 30


class OutOfTime(BaseException):
    """Not an Exception, so that a target's `except Exception` lets it through."""


class _Call:
    seconds = DEFAULT_CALL_SECONDS
    number = 0
    running = False
    overran: str | None = None


def call_seconds() -> float:
    return _Call.seconds


def call_is_running() -> bool:
    return _Call.running


def limit_this_process() -> None:
    signal.signal(signal.SIGPROF, _interrupt)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(ValueError, OSError):  # a lower limit is in force, or the system has none
        _, ceiling = resource.getrlimit(resource.RLIMIT_DATA)
        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, ceiling))


def within(seconds: float, call: Callable[[], Any]) -> Any:
    """Call with a limit on processor time, which a busy machine does not eat into."""
    _Call.number += 1
    _Call.seconds, _Call.overran, _Call.running = seconds, None, True
    signal.setitimer(signal.ITIMER_PROF, seconds, seconds / 20)
    try:
        return call()
    finally:
        _Call.running = False
        signal.setitimer(signal.ITIMER_PROF, 0)
        if _Call.overran:  # the target may have caught the first one
            raise OutOfTime(_Call.overran)


@contextmanager
def paused() -> Iterator[None]:
    """For the harness's own work in the middle of a call."""
    left = signal.setitimer(signal.ITIMER_PROF, 0)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, *left)


class SleepAlarm:
    """Interrupts a call that sleeps past its limit, which processor time alone would never do."""

    TICK = 0.1
    _SHORTEST_SLEEP = 0.5  # a busy machine may leave a process waiting for less than this

    def __init__(self) -> None:
        self._call, self._used, self._slept = 0, 0.0, 0.0

    def tick(self) -> None:
        """To be called from one thread, other than the main one, after each TICK."""
        call, used = _Call.number, time.process_time() - time.thread_time()
        asleep = _Call.running and call == self._call and used - self._used < self.TICK / 100
        self._call, self._used, self._slept = call, used, self._slept + self.TICK if asleep else 0
        if self._slept > max(_Call.seconds, self._SHORTEST_SLEEP) and not _has_children():
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGPROF)


def _has_children() -> bool:
    """If so, the call may be waiting for their work."""
    try:
        os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
    except ChildProcessError:
        return False
    except AttributeError:  # this system cannot tell
        return True
    return True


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
