"""What the subcommands share: JSON output, exit status and progress."""

import json
import shutil
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from smt.reports.text import printable
from smt.reports.workflow_commands import defused_json


def print_json(results: Iterable[dict[str, Any]]) -> None:
    print(defused_json(json.dumps({"results": list(results)})))


def exit_status(verdicts: Iterable[str]) -> int:
    seen = set(verdicts)
    return 1 if "violated" in seen else 3 if "inconclusive" in seen else 0


@contextmanager
def progress_line() -> Iterator[Callable[[str], None]]:
    """A function that rewrites one status line on standard error, if that is a terminal."""
    shown_at = 0.0

    def show(text: str) -> None:
        nonlocal shown_at
        if sys.stderr.isatty() and time.monotonic() - shown_at > 0.1:
            shown_at = time.monotonic()
            width = shutil.get_terminal_size().columns - 1
            print(f"\r\x1b[K{printable(text)[:width]}", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if shown_at:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
