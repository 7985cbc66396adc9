"""Flags, from the table of options. Each is None unless given, so defaults live in one place."""

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from smt.records.options import COUNT, FOLDER, OPTIONS, SWITCH, as_keywords, dashed, given

SEARCH_OPTIONS = ("timeout", "jobs", "scheduler")


def add_options(parser: argparse.ArgumentParser, names: Iterable[str], title: str = "") -> None:
    add = parser.add_argument_group(title).add_argument if title else parser.add_argument
    for name in names:
        option, form = OPTIONS[name], OPTIONS[name].form
        how: dict[str, Any] = {"action": "store_true", "default": None}
        if form is not SWITCH:
            how = {"metavar": form.metavar, "choices": option.choices}
            how["type"] = {COUNT: int, FOLDER: Path}.get(form, str)
            how["action"] = "append" if form.repeats else "store"
        add(f"--{dashed(name)}", help=option.help, **how)


def add_report(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--report", type=Path, metavar="FILE.html", help="also write a page with pictures"
    )


def chosen(arguments: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    """Those of these options that the user gave, as keywords."""
    return as_keywords(given({name: getattr(arguments, name) for name in names}))
