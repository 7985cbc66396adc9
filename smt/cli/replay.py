"""`dsa replay`."""

import argparse
from pathlib import Path

from dsa.errors import InputError
from smt.cli import checks, options
from smt.records.options import CLAIM_OPTIONS, DEFAULT_STORE, SCOPE_OPTIONS
from smt.records.results import Result
from smt.verifying.replay import replay
from smt.verifying.requests import Request, check_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    checks.add_arguments(parser)
    options.add_options(parser, ["store"])


def run(arguments: argparse.Namespace) -> int:
    if arguments.store and not arguments.store.exists():
        raise InputError(f"{arguments.store}: there is no such folder")
    chosen = options.chosen(arguments, [*CLAIM_OPTIONS, *SCOPE_OPTIONS, "store"])
    requests = checks.requested(arguments.targets, chosen)
    return checks.status(checks.run_all(requests, _replay, arguments))


def _replay(request: Request) -> Result:
    store = request["store"] or Path(request["root"], DEFAULT_STORE)
    return replay(**check_arguments(request), store=store)
