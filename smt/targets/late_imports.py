"""A module that a call imports must be taken in before that call can change it."""

import sys
from collections.abc import Callable
from importlib.machinery import SourceFileLoader
from types import ModuleType
from typing import Any

from smt.targets import limits


def resume_profiler(profiler: Any) -> None:
    """`cProfile`'s is no function, and has its own way in."""
    sys.setprofile(profiler if callable(profiler) else None)
    if not callable(profiler) and hasattr(profiler, "enable"):
        profiler.enable()


def on_late_import(imported: Callable[[ModuleType], None]) -> None:
    execute = SourceFileLoader.exec_module
    depth = 0

    def exec_module(self: SourceFileLoader, module: ModuleType) -> None:
        nonlocal depth
        if depth or not limits.call_is_running():
            return execute(self, module)
        listener = sys.getprofile()
        sys.setprofile(None)  # what runs only as it is imported keeps no state between calls
        depth += 1
        try:
            execute(self, module)
            with limits.paused():
                imported(module)
        finally:
            depth -= 1
            resume_profiler(listener)

    SourceFileLoader.exec_module = exec_module  # type: ignore[method-assign, assignment]
