"""`dsa verify`."""

import argparse

from smt.cli import checks, options
from smt.cli.common import add_store_arguments, progress_line
from smt.records.results import Result
from smt.verifying.check import CONTRACT_OPTIONS
from smt.verifying.requests import Request
from smt.verifying.verify import verify


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_contract_arguments(parser)
    options.add_scope_arguments(parser)
    add = options.add_search_arguments(parser).add_argument
    add("--budget", metavar="TIME", help="grow the size until this much time is up")
    add("--sample", metavar="BxA", help="also sample markets up to this larger size")
    add("--no-cache", action="store_true", help="neither reuse nor save earlier work")
    add_store_arguments(parser)
    options.add_junit_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    groups = CONTRACT_OPTIONS, options.SEARCH_OPTIONS, options.EVIDENCE_OPTIONS
    chosen = options.chosen(arguments, *groups, ("budget", "sample"))
    if arguments.store or arguments.no_store:
        chosen["store"] = arguments.store
    if arguments.no_cache:
        chosen["cache"] = False
    results = checks.run_all(checks.requested(arguments.targets, chosen), _verify, arguments)
    if arguments.report:
        from smt.reports.html import write_page
        from smt.reports.pages import result_section

        write_page(arguments.report, "dsa verify", map(result_section, results))
    return checks.status(results)


def _verify(request: Request) -> Result:
    with progress_line() as progress:
        return verify(**request, progress=progress)
