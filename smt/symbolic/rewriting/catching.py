"""Comparing the exceptions that code meets: one that it catches leaves no mark on its result."""

import sys
from collections.abc import Callable
from contextlib import suppress
from types import FrameType
from typing import Any

from smt.targets import origins

Raised = tuple[str, int, type]


def noted(frame: FrameType, error: type) -> set[Raised]:
    filename = frame.f_code.co_filename
    if error in (StopIteration, GeneratorExit) or not origins.is_project(filename):
        return set()  # how loops end differs between versions, and libraries keep caches
    return {(filename, frame.f_lineno, error)}


def raised_on_plain_values(call: Callable[[], Any]) -> set[Raised]:
    found: set[Raised] = set()

    def on_event(frame: FrameType, event: str, arg: Any) -> Any:
        if event == "exception":
            found.update(noted(frame, arg[0]))
        frame.f_trace_lines = False
        return on_event

    outer = sys.gettrace()
    sys.settrace(on_event)
    try:
        with suppress(Exception):
            call()
    finally:
        sys.settrace(outer)
    return found
