"""A module that a call imports must be taken in before that call can change it."""

import sys
from collections.abc import Callable
from importlib.machinery import SourceFileLoader
from types import ModuleType

from smt.targets import limits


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
            sys.setprofile(listener)

    SourceFileLoader.exec_module = exec_module  # type: ignore[method-assign, assignment]
