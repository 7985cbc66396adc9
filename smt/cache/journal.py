"""The finished parts of a run, kept on disk so that an interrupted run can go on from them."""

import dataclasses
import io
import os
import pickle
import struct
import sys
import threading
import zlib
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import suppress
from enum import Enum
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

from smt.cache.input_log import InputLog
from smt.cache.inputs import Input, first_changed
from smt.claims.claim import Claim
from smt.records.fingerprints import digest, fingerprint
from smt.workers.jobs import Job, Report
from smt.workers.pool import Pool

_HEADER = struct.Struct("<I32s32s")  # the body's length, a checksum, and the job's name
_NUMBERS = {("decimal", "Decimal"), ("fractions", "Fraction")}


class Journal:
    """A file of records, each a job's report with the inputs that had been read by then.

    Records are appended, since rewriting them all would be slow, and each has a checksum: reading
    stops at one that is torn. A run writes to a file of its own, even while another has the name.
    """

    def __init__(self, path: Path, log: InputLog) -> None:
        self.reused = 0
        self._path, self._log = path, log
        self._earlier: dict[str, bytes] = {}
        self._inputs_written = 0
        self._lock = threading.Lock()
        self._file: BinaryIO | None = None
        with suppress(OSError):
            self._read()
        draft = path.with_name(f".{os.urandom(8).hex()}.tmp")
        with suppress(OSError):
            self._file = draft.open("wb")
            for name, body in self._earlier.items():
                self._write(name, body)
            draft.replace(path)
        with suppress(OSError):
            draft.unlink()

    def _read(self) -> None:
        read: list[Input] = []
        for name, body in self._records():
            try:
                _, new = _decode(body)
            except Exception:  # whatever is wrong with it, the job can be run again
                break
            self._earlier[name] = body
            read += new
        if first_changed(set(read)):
            self._earlier.clear()
        else:
            self._log.add(read)

    def _records(self) -> Iterator[tuple[str, bytes]]:
        with self._path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            while len(header := file.read(_HEADER.size)) == _HEADER.size:
                length, checksum, name = _HEADER.unpack(header)
                body = file.read(min(length, size))
                if checksum != self._checksum(name, body):
                    return
                yield name.decode(), body

    def _checksum(self, name: bytes, body: bytes) -> bytes:
        return digest(self._path.name.encode() + name + body).encode()

    def _write(self, name: str, body: bytes) -> None:
        assert self._file
        checksum = self._checksum(name.encode(), body)
        self._file.write(_HEADER.pack(len(body), checksum, name.encode()) + body)
        self._file.flush()

    def find(self, name: str) -> Report | None:
        if name not in self._earlier:
            return None
        self.reused += 1
        return _decode(self._earlier[name])[0]

    def keep(self, name: str, future: Future[Report]) -> None:
        if future.cancelled() or future.exception():
            return
        report = future.result()
        if report.failure or report.unfinished:
            return
        with self._lock:
            new = self._log.since(self._inputs_written)
            self._inputs_written += len(new)
            try:
                if self._file:
                    self._write(name, zlib.compress(pickle.dumps((report, new)), 1))
            except OSError:  # a later record would lack the inputs that this one had
                self._stop()

    def close(self) -> None:
        with self._lock:
            if self._file and not self._file.tell():
                self.remove()
            self._stop()

    def remove(self) -> None:
        with suppress(OSError):
            self._path.unlink()

    def _stop(self) -> None:
        if file := self._file:
            self._file = None
            with suppress(OSError):
                file.close()


class JournaledPool:
    """Answers from the journal where it can, and keeps there what the real pool finishes."""

    def __init__(self, pool: Pool, claim: Claim, journal: Journal) -> None:
        self._pool, self._journal = pool, journal
        self._claim = fingerprint(claim)

    @property
    def width(self) -> int:
        return self._pool.width

    def submit(self, job: Job) -> Future[Report]:
        name = fingerprint(self._claim, job)
        future: Future[Report]
        if report := self._journal.find(name):
            future = Future()
            future.set_result(report)
        else:
            future = self._pool.submit(job)
            future.add_done_callback(partial(self._journal.keep, name))
        return future

    def close(self) -> None:
        self._pool.close()


def _decode(body: bytes) -> tuple[Report, list[Input]]:
    report, new = _DataUnpickler(io.BytesIO(zlib.decompress(body))).load()
    if type(report) is not Report or any(type(noted) is not Input for noted in new):
        raise pickle.UnpicklingError("not a record")
    return report, new


class _DataUnpickler(pickle.Unpickler):
    """Builds this package's own records and nothing else, so that a file cannot run code."""

    def find_class(self, module: str, name: str) -> Any:
        found = getattr(sys.modules.get(module), name, None)
        if isinstance(found, type) and found.__module__ == module:
            is_record = dataclasses.is_dataclass(found) or issubclass(found, tuple | Enum)
            is_own = module.partition(".")[0] in ("dsa", "smt")
            if (is_own and is_record) or (module, name) in _NUMBERS:
                return found
        raise pickle.UnpicklingError(f"{module}.{name} is not a record")
