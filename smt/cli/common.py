"""What the subcommands share: JSON output, exit status, the store options and progress."""

import argparse
import json
import shutil
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from smt.records.store import DEFAULT_STORE
from smt.reports.text import printable
from smt.reports.workflow_commands import defused_json


def print_json(results: Iterable[dict[str, Any]]) -> None:
    print(defused_json(json.dumps({"results": list(results)})))


def exit_status(verdicts: Iterable[str]) -> int:
    seen = set(verdicts)
    return 1 if "violated" in seen else 3 if "inconclusive" in seen else 0


def add_store_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_mutually_exclusive_group()
    group.add_argument(
        "--store", type=Path, metavar="DIR", help=f"the fixture folder (default: {DEFAULT_STORE})"
    )
    group.add_argument("--no-store", action="store_true", help="neither read nor write fixtures")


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
