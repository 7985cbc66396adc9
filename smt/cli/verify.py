"""`dsa verify`."""

import argparse
import sys

from smt.cli import checks, options
from smt.cli.common import add_store_arguments, progress_line
from smt.records.results import Result
from smt.reports.text import printable
from smt.search.settings import Notice
from smt.verifying.check import ANY_SIZE, CONTRACT_OPTIONS
from smt.verifying.requests import Request
from smt.verifying.verify import verify


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_contract_arguments(parser)
    options.add_scope_arguments(parser)
    add = options.add_search_arguments(parser).add_argument
    add("--no-induction", action="store_true", help="do not try to prove it for every size")
    add("--fail-fast", action="store_true", help="stop at the first property that breaks")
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
    if arguments.fail_fast:
        chosen["fail_fast"] = True
    requests = checks.requested(arguments.targets, chosen)
    for request in requests:
        # A flag outranks the configuration, so it displaces the one that it contradicts.
        if arguments.no_induction:
            request["induction"] = False
            if request.get("size") == ANY_SIZE and "size" not in chosen:
                del request["size"]
        elif chosen.get("size") == ANY_SIZE:
            request["induction"] = True
    results = checks.run_all(requests, _verify, arguments)
    return checks.status(results)


def _verify(request: Request) -> Result:
    with progress_line() as show:

        def progress(text: str) -> None:
            if isinstance(text, Notice):
                print("\r\x1b[K" * sys.stderr.isatty() + f"dsa: {printable(text)}", file=sys.stderr)
            else:
                show(text)

        return verify(**request, progress=progress)
