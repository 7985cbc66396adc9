"""Audit events for the reading that Python does not audit: imports, `stat` and the environment.

These wrappers are followed like the target's own code, and following a function rewrites its whole
file. So they stay apart from the recorder, which must run as it is written.
"""

import os
import sys
from collections.abc import Callable, Sequence
from typing import Any

from smt.symbolic.unfollowed import unfollowed

_announce = unfollowed(sys.audit)
_EVENTS = dict.fromkeys(("stat", "lstat", "fstat", "access", "readlink", "scandir"), "dsa.stat")
_EVENTS |= dict.fromkeys(("statvfs", "fstatvfs"), "dsa.disk")
_EVENTS["open"] = "dsa.open"  # Python's own event leaves out the folder that a name is in


def add_missing_audit_events() -> None:
    sys.meta_path.insert(0, _ImportAnnouncer)
    for name in vars(os).keys() & _EVENTS:
        real = getattr(os, name)
        wrapped = _with_entries(real) if name == "scandir" else _announcing(_EVENTS[name], real)
        setattr(os, name, wrapped)
        for able in (os.supports_fd, os.supports_dir_fd, os.supports_follow_symlinks):
            if real in able:
                able.add(wrapped)
    environment: Any
    for environment in (os.environ, os.environb):
        environment.encodekey = _announcing("dsa.getenv", environment.encodekey)
        environment.decodekey = _announcing("dsa.environ", environment.decodekey)


class _ImportAnnouncer:
    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None = None, target: Any = None) -> None:
        _announce("dsa.import", name, sys.path if path is None else path)


def _announcing(event: str, real: Callable[..., Any]) -> Callable[..., Any]:
    def announced(path: Any, *arguments: Any, **options: Any) -> Any:
        _announce(event, path, options.get("dir_fd"))
        return real(path, *arguments, **options)

    return announced


def _with_entries(real: Callable[..., Any]) -> Callable[..., Any]:
    def scandir(path: Any = os.curdir) -> _Entries:
        return _Entries(real(path), path if isinstance(path, int) else None)

    return scandir


class _Entries:
    """What `os.scandir` gives. Its entries ask the system about files without `os.stat`."""

    def __init__(self, real: Any, folder: int | None) -> None:
        self._real, self._folder = real, folder

    def __iter__(self) -> "_Entries":
        return self

    __enter__ = __iter__

    def __next__(self) -> "_Entry":
        return _Entry(next(self._real), self._folder)

    def close(self, *error: object) -> None:
        self._real.close()

    __exit__ = close


class _Entry:
    def __init__(self, real: Any, folder: int | None) -> None:
        self._real, self._folder = real, folder

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return os.DirEntry

    def __getattr__(self, name: str) -> Any:
        if name in ("stat", "inode"):
            _announce("dsa.stat", self._real.path, self._folder)
        return getattr(self._real, name)

    def __fspath__(self) -> Any:
        return self._real.path

    def __repr__(self) -> str:
        return repr(self._real)
