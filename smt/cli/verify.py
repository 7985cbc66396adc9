"""`dsa verify`."""

import argparse
import sys

from smt.cli import checks, options
from smt.cli.common import progress_line
from smt.records.options import ANY_SIZE, OPTIONS, RUN_OPTIONS
from smt.records.results import Result
from smt.reports.text import printable
from smt.search.settings import Notice
from smt.verifying.requests import Request
from smt.verifying.verify import verify


def add_arguments(parser: argparse.ArgumentParser) -> None:
    checks.add_arguments(parser)
    options.add_options(parser, RUN_OPTIONS, "how to run")
    options.add_report(parser)


def run(arguments: argparse.Namespace) -> int:
    chosen = options.chosen(arguments, OPTIONS)
    requests = checks.requested(arguments.targets, chosen)
    for request in requests:
        # A flag outranks the configuration, so it displaces the one that it contradicts.
        if arguments.no_induction:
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
                erase = "\r\x1b[K" if sys.stderr.isatty() else ""
                print(f"{erase}dsa: {printable(text)}", file=sys.stderr)
            else:
                show(text)

        return verify(**request, progress=progress)
