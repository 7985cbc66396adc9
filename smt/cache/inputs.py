"""What a target has read from the world around it, and whether that still holds.

A worker notes each input as the target reads it. Earlier work may be reused only while looking
again gives the same value for every one of them.
"""

import hashlib
import os
import stat
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from importlib.machinery import all_suffixes
from typing import NamedTuple

from smt.records.fingerprints import digest
from smt.workers.environment import own_folders, worker_environment

CACHE_FOLDER = ".dsa_cache"
UNSEEN = "unseen"  # the kind of an input that cannot be looked at; its name says why

_LARGE_FILE = 1 << 20


class Input(NamedTuple):
    kind: str
    name: str
    value: str = ""

    def describe(self) -> str:
        if self.kind == "variable":
            return f"the environment variable {self.name}"
        return f"the module {self.name}" if self.kind == "module" else self.name


# What a worker had read since its last reply is lost with it.
LOST = Input(UNSEEN, "a call of the target took its worker down")


def first_changed(inputs: Iterable[Input]) -> Input | None:
    environment = worker_environment()
    for noted in inputs:
        if noted.kind == UNSEEN or look(noted.kind, noted.name, environment) != noted:
            return noted
    return None


def look(kind: str, name: str, environment: Mapping[str, str]) -> Input:
    if kind == "variable":
        return Input(kind, name, digest(ascii(environment.get(name))))
    if kind == "variables":
        return Input(kind, name, digest(ascii(sorted(environment.items()))))
    try:
        value = _LOOKS[kind](name)
    except (OSError, ValueError) as error:
        value = type(error).__name__
    if value is None:
        return Input(UNSEEN, f"the target reads {name}, which is not an ordinary file")
    return Input(kind, name, value)


def own_digest() -> str:
    """Of this package's source. Its version number would miss the edits in a checkout."""
    parts = [
        f"{folder.removeprefix(top)}/{name} {look('file', f'{folder}/{name}', {}).value}"
        for top in own_folders()
        for folder, _, names in os.walk(top)
        for name in names
        if name.endswith(".py")
    ]
    return digest("\n".join(sorted(parts)))


def _content(path: str) -> str | None:
    status = os.stat(path)
    if not stat.S_ISREG(status.st_mode):
        return None
    if status.st_size > _LARGE_FILE:  # a target may open it in every call
        return _large_content(path, status.st_ino, status.st_size, status.st_ctime_ns)
    with open(path, "rb", buffering=0) as file:
        return digest(file.read())


@lru_cache(maxsize=256)
def _large_content(path: str, *stamp: int) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:32]


def _presence(path: str) -> str:
    link = os.readlink(path) if os.path.islink(path) else ""
    return f"{stat.S_IFMT(os.stat(path).st_mode) if os.path.exists(path) else None} {link}"


def _status(path: str) -> str:
    statuses = [os.lstat(path), *([os.stat(path)] if os.path.exists(path) else [])]
    return " ".join(f"{s.st_mode} {s.st_size} {s.st_mtime_ns} {s.st_ctime_ns}" for s in statuses)


def _listing(folder: str) -> str:
    with os.scandir(folder) as entries:
        found = [(e.name, e.is_dir(), e.is_file(), e.is_symlink()) for e in entries]
    return digest(ascii(sorted(e for e in found if e[0] not in ("__pycache__", CACHE_FOLDER))))


def _module(base: str) -> str:
    """What an import would find under this name: a module, a package, both or neither."""
    if os.path.isfile(archive := os.path.dirname(base)):
        return str(_content(archive))
    endings = all_suffixes()
    if os.path.isdir(base):
        endings += [os.sep, *(f"{os.sep}__init__{suffix}" for suffix in endings)]
    return " ".join(ending for ending in endings if os.path.exists(base + ending))


_LOOKS: dict[str, Callable[[str], str | None]] = {
    "file": _content,
    "presence": _presence,
    "status": _status,
    "folder": _listing,
    "module": _module,
}
