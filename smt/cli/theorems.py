"""`dsa theorems`."""

import argparse

from smt.cli import options
from smt.cli.common import print_json, progress_line
from smt.kinds.auctions.kind import Matchings
from smt.reports.html import write_page
from smt.reports.theorems import tally, theorem_section, theorem_text
from smt.theorems.check import DEFAULT_TRADES, check, grouped, named
from smt.theorems.statements import TheoremResult

_RUNNING = (*options.SEARCH_OPTIONS, "export", "cross_check")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Exit status: 0 if each comes out as expected, 1 if not, 3 if inconclusive."
    parser.add_argument("names", nargs="*", metavar="NAME", help="only these statements")
    add = parser.add_argument_group("which markets").add_argument
    add("--size", metavar="BxA", default="3x3", help="up to B bids and A asks (default: 3x3)")
    add(
        "--trades",
        type=int,
        metavar="N",
        default=DEFAULT_TRADES,
        help=f"the longest matching given to an algorithm (default: {DEFAULT_TRADES})",
    )
    add(
        "--no-induction",
        dest="induction",
        action="store_false",
        help="check UM, MM and Fair up to --size only, and not for every size",
    )
    options.add_options(parser, _RUNNING, "how to run")
    options.add_report(parser)


def run(arguments: argparse.Namespace) -> int:
    running = options.chosen(arguments, _RUNNING)
    scope = Matchings.parse(size=arguments.size, trades=arguments.trades)
    results: list[TheoremResult] = []
    for group in grouped(named(arguments.names), induction=arguments.induction):
        with progress_line() as progress:
            decided = check(group, scope, **running, progress=progress)
        for result in decided:
            if not arguments.json:
                print(theorem_text(result, results[-1] if results else None), flush=True)
            results.append(result)
    if arguments.json:
        print_json(result.to_json() for result in results)
    else:
        print(f"\n{tally(results, arguments.cross_check)}")
    if arguments.report:
        write_page(arguments.report, "dsa theorems", map(theorem_section, results))
    unexpected = {result.verdict for result in results if not result.ok}
    return 1 if unexpected - {"inconclusive"} else 3 if unexpected else 0
