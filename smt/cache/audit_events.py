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


def add_missing_audit_events() -> None:
    sys.meta_path.insert(0, _ImportAnnouncer)
    for name in ("stat", "lstat", "access", "readlink"):
        real = getattr(os, name)
        setattr(os, name, wrapped := _announcing("dsa.stat", real))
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
        _announce(event, path)
        return real(path, *arguments, **options)

    return announced
