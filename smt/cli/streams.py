"""Standard output and error while a command runs.

All that is printed arrives whole or stops the command, and none of it is a workflow command.
Text is escaped where it could be one. Bytes written to `buffer` are data, and are never changed.
"""

import codecs
import io
import os
import select
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import SimpleNamespace
from typing import Any, TextIO

from smt.reports.workflow_commands import defused
from smt.workers.environment import fill_standard_descriptors


class OutputLost(Exception):
    """Standard output did not take what was written. Any cause is the system's error."""


class _Checked(io.TextIOBase):
    encoding = "utf-8"  # any text can be written

    def __init__(self, stream: TextIO | None, *, essential: bool) -> None:
        """A stream that is not essential drops what it cannot write, and the command goes on."""
        self._stream, self._essential = stream, essential
        self._line = ""  # held until it is whole, since a marker may come in pieces
        encoding = getattr(stream, "encoding", None) or "utf-8"
        self._encoder = codecs.getincrementalencoder(encoding)("backslashreplace")
        self.buffer = SimpleNamespace(write=self._write_data, flush=self.flush)

    def write(self, text: str) -> int:
        lines, newline, self._line = (self._line + text).rpartition("\n")
        if newline:
            self._send(defused(lines + newline))
        return len(text)

    def flush(self) -> None:
        line, self._line = self._line, ""
        if line:
            self._send(defused(line))

    def write_verbatim(self, text: str) -> None:
        self.flush()
        self._send(text, in_utf8=True)

    def _write_data(self, data: bytes) -> int:
        text = data.decode()
        if on_github() and not self._is_file() and defused(text) != text:
            raise OutputLost(
                "GitHub would take an id or a symbol for a workflow command; "
                "write to a file, with > FILE or --out FILE"
            )
        self.write_verbatim(text)
        return len(data)

    def _is_file(self) -> bool:
        """If not, the runner may be reading: a pipe to it looks like any other."""
        with suppress(OSError):
            mode = os.fstat(self.fileno()).st_mode
            return stat.S_ISREG(mode) or (stat.S_ISCHR(mode) and not self.isatty())
        return False

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return self._stream is not None and not self._stream.closed and self._stream.isatty()

    def fileno(self) -> int:
        return self._stream.fileno() if self._stream else super().fileno()

    def _send(self, text: str, *, in_utf8: bool = False) -> None:
        stream = self._stream
        try:
            if stream is None or stream.closed:
                raise OSError(0, "it is closed")
            stream.flush()
            if binary := getattr(stream, "buffer", None):
                # Past Python's buffer: it would keep what failed, and fail again at exit.
                data = text.encode() if in_utf8 else self._encoder.encode(text)
                _write_all(getattr(binary, "raw", binary), data)
            else:
                stream.write(text)
        except OSError as error:
            if self._essential:
                raise OutputLost(f"cannot write to standard output: {error.strerror}") from error


def _write_all(file: Any, data: bytes) -> None:
    """One write may take only a part, or nothing if another program made the pipe non-blocking."""
    rest = memoryview(data)
    while rest:
        if (count := file.write(rest)) is None:
            select.select([], [file], [])
        rest = rest[count:]


@contextmanager
def checked_streams() -> Iterator[None]:
    with suppress(OSError):
        fill_standard_descriptors()
    before = sys.stdout, sys.stderr
    sys.stdout = _Checked(sys.stdout, essential=True)
    sys.stderr = _Checked(sys.stderr, essential=False)
    try:
        yield
    finally:
        sys.stderr.flush()
        sys.stdout, sys.stderr = before


def write_verbatim(text: str, stream: TextIO) -> None:
    """For dsa's own workflow commands."""
    checked = stream if isinstance(stream, _Checked) else _Checked(stream, essential=True)
    checked.write_verbatim(text)


def on_github() -> bool:
    return os.environ.get("GITHUB_ACTIONS") == "true"
