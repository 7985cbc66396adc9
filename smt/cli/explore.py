"""`dsa explore`."""

import argparse
from pathlib import Path

from dsa.errors import InputError
from smt.cli import options
from smt.cli.common import exit_status, print_json, progress_line
from smt.exploring.explore import MARKET_OPTIONS, explore
from smt.exploring.keeping import stored, written
from smt.exploring.presets import PRESETS
from smt.exploring.results import Discovery, check_order_file
from smt.reports.explore import discovery_section, discovery_text
from smt.reports.html import write_page


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = "presets:\n" + "\n".join(f"  {n:22}{p.trait}" for n, p in PRESETS.items())
    parser.add_argument(
        "question",
        metavar="QUESTION",
        help="a preset, or a function (bids, asks) -> bool named like path/to/file.py:function",
    )
    add = parser.add_argument_group("what to find").add_argument
    add("--mechanism", metavar="TARGET", help="what a preset asks about (default: the shipped UM)")
    add("--maximize", action="store_true", help="the question returns a number: find its largest")
    add("--count", type=int, metavar="N", help="find up to N markets that differ in structure")
    options.add_options(parser, MARKET_OPTIONS, "which markets")
    options.add_options(parser, options.SEARCH_OPTIONS, "how to run")
    options.add_report(parser)
    add = parser.add_argument_group("where to keep the markets").add_argument
    add("--store", type=Path, metavar="DIR", help="as fixtures, which verify and replay then try")
    add("--out", type=Path, metavar="FILE", help="as a .csv or .json order file")


def run(arguments: argparse.Namespace) -> int:
    own = "mechanism", "maximize", "count"
    chosen = options.chosen(arguments, [*MARKET_OPTIONS, *options.SEARCH_OPTIONS, *own])
    if arguments.out:
        check_order_file(arguments.out)
    with progress_line() as progress:
        results = explore(arguments.question, **chosen, progress=progress)
    if arguments.store:
        results = [stored(result, arguments.store) for result in results]
    try:
        if arguments.out:
            results = written(results, arguments.out)
    finally:  # a file that cannot be written must not cost what the search found
        _show(results, arguments)
    if arguments.store and any(result.market and not result.fixture for result in results):
        raise InputError(f"{arguments.store}: the markets could not all be stored there")
    return exit_status(result.verdict for result in results)


def _show(results: list[Discovery], arguments: argparse.Namespace) -> None:
    if arguments.json:
        print_json(result.to_json() for result in results)
    else:
        print("\n\n".join(map(discovery_text, results)))
    if arguments.report:
        write_page(arguments.report, "dsa explore", map(discovery_section, results))
