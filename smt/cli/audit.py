"""`dsa audit`"""

import argparse
from pathlib import Path

from dsa.auctions import Progress, exact_and_in_bulk
from dsa.audits import Audit, audit
from dsa.errors import InputError
from dsa.files.reader import read_auctions
from dsa.properties import CHECKS
from smt.auditing.audits import as_fixture, cross_check, reductions
from smt.cli.books import add_book_arguments, reading_options, refuse_to_overwrite, rule_options
from smt.cli.common import exit_status, print_json, progress_line
from smt.records import store
from smt.reports.audit import Report, as_json, as_section, as_text
from smt.reports.html import write_page


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "folder",
        nargs="?",
        type=Path,
        metavar="DIR",
        help="NAME.bid, NAME.ask and NAME.trade files",
    )
    add("--orders", type=Path, metavar="FILE", help="CSV, TSV, xlsx, JSON or JSON Lines")
    add("--trades", type=Path, metavar="FILE", help="the trades that came of those orders")
    add("--properties", metavar="NAMES", help=f"check only these, among {','.join(CHECKS)}")
    add("--solver", action="store_true", help="have Z3 cross-check each verdict")
    add("--report", type=Path, metavar="FILE.html", help="write a page with pictures")
    add(
        "--reduce", action="store_true", help="cut violations down to the few orders that show them"
    )
    keeping = parser.add_mutually_exclusive_group().add_argument
    keeping("--store", type=Path, metavar="DIR", help="reduce, and write the fixtures here")
    keeping("--no-store", action="store_true", help="write no fixtures (default)")
    add_book_arguments(parser)


@exact_and_in_bulk()
def run(options: argparse.Namespace) -> int:
    files = [options.orders, options.trades]
    if any(files) if options.folder else not all(files):
        raise InputError("give either a folder, or both --orders FILE and --trades FILE")
    if options.folder and not options.folder.is_dir():
        raise InputError(f"{options.folder} is not a folder; for files, use --orders and --trades")
    refuse_to_overwrite(options.report, [options.folder, *files])
    rules = rule_options(options)
    with progress_line() as progress:
        orders = options.folder or options.orders
        auctions = read_auctions(
            orders, options.trades, **reading_options(options), progress=progress
        )
        results = [
            audit(auction, properties=options.properties, **rules, progress=progress)
            for auction in auctions
        ]
        reports = [_report(result, options, progress) for result in results]
        if options.report:
            progress(f"writing {options.report}")
            failures_first = sorted(reports, key=lambda report: report.verdict == "ok")
            write_page(
                options.report, f"Audit of {orders.resolve().name}", map(as_section, failures_first)
            )
    if options.json:
        print_json(map(as_json, reports))
    else:
        print("\n".join(as_text(reports)))
    return exit_status(report.verdict for report in reports)


def _report(result: Audit, options: argparse.Namespace, progress: Progress) -> Report:
    solver = None
    if options.solver:
        progress(f"{result.auction.name}: asking Z3")
        solver = cross_check(result) or "agrees"
    reduced = reductions(result) if options.reduce or options.store else []
    fixtures = [as_fixture(result, small, options.spec) for small in reduced if options.store]
    return Report(result, solver, reduced, [store.save(options.store, f) for f in fixtures])
