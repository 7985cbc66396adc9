"""Writing a file so that a reader, or a crash, never sees half of it."""

import os
from pathlib import Path

from dsa.errors import InputError


def write_atomically(path: Path, content: str | bytes) -> None:
    # Not tempfile: its files are private to the user, and these are meant to be shared.
    draft = path.with_name(f".{os.urandom(8).hex()}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(content.encode() if isinstance(content, str) else content)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from error
