"""Bookkeeping that must happen in the middle of a followed call."""

import sys
from collections.abc import Callable
from typing import Any

from smt.symbolic.trace import active

# The tracer leaves the code in these alone, so it must be exact on proxies as it stands.
EXACT_FILES: set[str | None] = set()


class Unfollowed:
    """A block hidden from the tracer. Nothing that it does may depend on the market."""

    def __enter__(self) -> None:
        self._tracer = sys.gettrace()
        sys.settrace(None)

    def __exit__(self, *error: object) -> None:
        sys.settrace(self._tracer)


class Importing(Unfollowed):
    """An import may enter code that was rewritten for the target, and must run it as it is."""

    def __enter__(self) -> None:
        super().__enter__()
        active.trace.imports += 1

    def __exit__(self, *error: object) -> None:
        active.trace.imports -= 1
        super().__exit__(*error)


def unfollowed(function: Callable[..., Any]) -> Callable[..., Any]:
    def call(*args: Any, **kwargs: Any) -> Any:
        with Unfollowed():
            return function(*args, **kwargs)

    return call
