"""Writing a file so that a reader, or a crash, never sees half of it."""

import os
import stat
from contextlib import suppress
from pathlib import Path

from dsa.errors import InputError


def write_atomically(path: Path, content: str | bytes) -> None:
    """A link is followed, and a file keeps its mode. A pipe or a device is simply written to."""
    data = content.encode() if isinstance(content, str) else content
    try:
        try:
            old = os.stat(path)
        except FileNotFoundError:
            old = None
        if old and (descriptor := _descriptor_named(path)) is not None:
            _write_in_place(os.dup(descriptor), data)
        elif old and not stat.S_ISREG(old.st_mode):
            _write_in_place(os.open(path, os.O_WRONLY | os.O_NOCTTY), data)
        else:
            _replace(Path(os.path.realpath(path)), data, old)
    except (OSError, ValueError) as error:
        why = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot write it: {why}") from error


def _replace(path: Path, data: bytes, old: os.stat_result | None) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    # Not tempfile: its files are private to the user, and new ones are meant to be shared.
    draft = path.with_name(f".{os.urandom(8).hex()}.tmp")
    descriptor = os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600 if old else 0o666)
    try:
        with open(descriptor, "wb") as file:
            if old:
                _inherit(descriptor, old)
            file.write(data)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _inherit(descriptor: int, old: os.stat_result) -> None:
    """As far as this user, and this kind of disk, allow."""
    for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
        with suppress(OSError):
            os.fchown(descriptor, owner, group)
    with suppress(OSError):
        os.fchmod(descriptor, old.st_mode & 0o777)


def _write_in_place(descriptor: int, data: bytes) -> None:
    with open(descriptor, "wb") as file:
        file.write(data)


def _descriptor_named(path: Path) -> int | None:
    """1 for /dev/stdout. The file behind it may be a log, which others go on adding to."""
    descriptors = os.path.realpath("/dev/fd")
    while os.path.realpath(path.parent) != descriptors:
        if not path.is_symlink():
            return None
        path = path.parent / path.readlink()
    return int(path.name)
