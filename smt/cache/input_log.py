"""Collecting, in the parent process, what the workers' recorders note."""

import threading
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from smt.cache.inputs import LOST, Input
from smt.cache.recorder import Recorder
from smt.workers.observer import current_observer


class InputLog:
    """The inputs of every worker that was started while this log was open."""

    @staticmethod
    def start_in_worker(target_is_running: Callable[[], bool]) -> Callable[[], list[Input]]:
        recorder = Recorder(target_is_running)
        recorder.start()
        return recorder.take_new

    def __init__(self) -> None:
        self._inputs: dict[Input, None] = {}
        self._lock = threading.Lock()

    def add(self, inputs: Iterable[Input]) -> None:
        with self._lock:
            self._inputs.update(dict.fromkeys(inputs))

    def note_lost_worker(self) -> None:
        self.add([LOST])

    def since(self, count: int = 0) -> list[Input]:
        with self._lock:
            return list(self._inputs)[count:]

    def edited_source(self) -> str | None:
        """A source file that was read in two versions, so that the run is about neither."""
        files = Counter(noted.name for noted in self.since() if noted.kind == "file")
        return next((name for name, n in files.items() if n > 1 and name.endswith(".py")), None)


@contextmanager
def logged() -> Iterator[InputLog]:
    log = InputLog()
    token = current_observer.set(log)
    try:
        yield log
    finally:
        current_observer.reset(token)
