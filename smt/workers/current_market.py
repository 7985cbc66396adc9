"""The market that a worker is on, kept where its parent can read it after a crash."""

import mmap
import pickle
import struct

from smt.records.cases import Case

SIZE = 1 << 20
_HEADER = struct.Struct("QI")  # calls so far, and the length of the market being run


class CurrentMarket:
    def __init__(self, descriptor: int) -> None:
        self._memory = mmap.mmap(descriptor, SIZE)
        self._calls = 0

    def write(self, case: Case | None) -> None:
        data = b"" if case is None else pickle.dumps(case)
        if len(data) > SIZE - _HEADER.size:
            data = b""
        self._calls += 1
        self._memory[_HEADER.size : _HEADER.size + len(data)] = data
        _HEADER.pack_into(self._memory, 0, self._calls, len(data))

    def has_loaded(self) -> bool:
        """A worker first writes once it has loaded its target."""
        return bool(_HEADER.unpack_from(self._memory)[0])

    def call_in_progress(self) -> int | None:
        calls, length = _HEADER.unpack_from(self._memory)
        return calls if length else None

    def read(self) -> Case | None:
        """Only for a worker that has stopped."""
        _, length = _HEADER.unpack_from(self._memory)
        return pickle.loads(self._memory[_HEADER.size : _HEADER.size + length]) if length else None

    def close(self) -> None:
        self._memory.close()
