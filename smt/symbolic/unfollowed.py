"""Bookkeeping that must happen in the middle of a followed call."""

import sys
from collections.abc import Callable
from typing import Any


def unfollowed(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function, hidden from the tracer. Nothing that it does may depend on the market."""

    def call(*args: Any) -> Any:
        tracer = sys.gettrace()
        sys.settrace(None)
        try:
            return function(*args)
        finally:
            sys.settrace(tracer)

    return call
