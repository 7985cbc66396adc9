"""Keeping a worker whose clock or time zone is false from changing anything outside itself.

Code may name its files by the date, rotate its logs, or delete whatever looks old.
"""

import os
import sys
from typing import Any

_EFFECTS = frozenset(
    {f"os.{name}" for name in ("remove", "rename", "rmdir", "mkdir", "truncate", "link", "symlink")}
    | {f"os.{name}" for name in ("chmod", "chown", "utime", "system", "exec", "posix_spawn")}
    | {"subprocess.Popen", "sqlite3.connect", "syslog.syslog"}
    | {"socket.connect", "socket.sendto", "socket.sendmsg"}
)
_WRITING = os.O_WRONLY | os.O_RDWR | os.O_CREAT | os.O_TRUNC

refused: list[str] = []


def begin() -> None:
    sys.dont_write_bytecode = True
    sys.addaudithook(_on_event)


def _on_event(event: str, arguments: tuple[Any, ...]) -> None:
    writes = event == "open" and arguments[2] & _WRITING and arguments[0] != os.devnull
    if writes or event in _EFFECTS:
        refused.append(event)
        raise PermissionError(f"dsa allows no {event} while it tells the code another time")
