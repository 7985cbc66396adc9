"""How a layer above the workers hears what goes on inside them. The cache is one."""

from collections.abc import Callable, Iterable
from contextvars import ContextVar
from typing import Any, Protocol


class Observer(Protocol):
    @staticmethod
    def start_in_worker(target_is_running: Callable[[], bool]) -> Callable[[], list[Any]]:
        """Runs in each new worker. The function returned gives the news since its last call."""

    def add(self, news: Iterable[Any], /) -> None: ...

    def note_lost_worker(self) -> None: ...


# Not an argument, so that a part of the search that starts a sandbox of its own cannot forget it.
current_observer: ContextVar[Observer | None] = ContextVar("current_observer", default=None)
