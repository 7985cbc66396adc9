"""State in a module that a call imports. The usual watch first sees it when that call is over."""

from importlib.machinery import SourceFileLoader
from types import ModuleType
from typing import Any

from smt.targets import limits
from smt.targets.state import Watch


class _Imports:
    depth = 0
    namespaces: list[dict[str, Any]] = []  # noqa: RUF012
    watch: Watch | None = None
    changed: str | None = None


def watch_late_imports() -> None:
    execute = SourceFileLoader.exec_module

    def exec_module(self: SourceFileLoader, module: ModuleType) -> None:
        if not limits.call_is_running():
            return execute(self, module)
        if not _Imports.depth and _Imports.watch:
            _Imports.changed = _Imports.changed or _Imports.watch.change()
        _Imports.depth += 1
        try:
            execute(self, module)
        finally:
            _Imports.depth -= 1
        if Watch.covers(vars(module)):
            _Imports.namespaces.append(vars(module))
        if not _Imports.depth and _Imports.namespaces:
            _Imports.watch = Watch(None)
            _Imports.watch.include(_Imports.namespaces)

    SourceFileLoader.exec_module = exec_module  # type: ignore[method-assign, assignment]


def change_since_import() -> str | None:
    """What the call just ended changed in a module after importing it."""
    changed = _Imports.changed or (_Imports.watch.change() if _Imports.watch else None)
    _Imports.namespaces, _Imports.watch, _Imports.changed = [], None, None
    return changed
