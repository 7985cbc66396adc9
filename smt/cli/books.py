"""What `audit` and `match` share: the options for reading a book and for clearing it."""

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from dsa.clearing import MARKET_PRIORITIES, checked_rule
from dsa.errors import InputError
from dsa.files.log import AMEND_PRIORITIES
from dsa.files.reader import DECIMAL_MARKS
from dsa.files.times import DATE_ORDERS
from dsa.pricing import STEPS
from dsa.properties import SPECS

_RULES = ("spec", "market_priority", "price_rule", "tick", "reference")
_READING = (
    *("market_bid", "market_ask", "cutoff", "amend_priority"),
    *("columns", "sheets", "encoding", "decimal", "dates"),
)


def add_book_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the auction's rules").add_argument
    add("--spec", choices=SPECS, default="uniform", help="one price (default), or most volume")
    add("--price-rule", metavar="STEPS", default="", help=f"steps among {','.join(STEPS)}")
    add("--tick", metavar="T", help="every multiple is a candidate price (default: the limits)")
    add("--reference", metavar="P", help="the price that the step `reference` stays nearest to")
    add(
        "--market-priority",
        choices=MARKET_PRIORITIES,
        default="first",
        help="market orders before (default) or after the limit orders that can trade",
    )
    add = parser.add_argument_group("reading the files").add_argument
    add("--market-bid", metavar="P", help="the price that stands for a market bid")
    add("--market-ask", metavar="P", help="the price that stands for a market ask")
    add("--cutoff", metavar="TIME", help="leave out rows after this time")
    add(
        "--amend-priority",
        choices=AMEND_PRIORITIES,
        default="reduce",
        help="an amendment keeps its place if it only reduces (default), always, or never",
    )
    add("--columns", metavar="FIELD=HEADER,...", help="such as id=Ref,quantity=Lots")
    add("--sheet", dest="sheets", action="append", default=[], metavar="NAME", help="repeatable")
    add("--encoding", metavar="NAME", help="for text that is not Unicode, such as cp1251")
    add("--decimal", choices=DECIMAL_MARKS, help="whether 1.234 or 1,234 is the decimal")
    add("--dates", choices=DATE_ORDERS, help="how to read 01/02/2024")


def rule_options(options: argparse.Namespace) -> dict[str, Any]:
    rules = {name: getattr(options, name) for name in _RULES}
    checked_rule(*rules.values())  # before any large file is read
    return rules


def reading_options(options: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(options, name) for name in _READING}


def refuse_to_overwrite(output: Path | None, inputs: Iterable[Path | None]) -> None:
    if output is None or not output.exists():
        return
    for path in filter(None, inputs):
        in_folder = path.is_dir() and output.suffix.lower() in (".bid", ".ask", ".trade")
        if in_folder or (path.exists() and path.samefile(output)):
            raise InputError(f"{output} is an input; write to another file")
