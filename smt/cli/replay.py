"""`dsa replay`."""

import argparse
from pathlib import Path

from dsa.errors import InputError
from smt.cli import checks, options
from smt.records.results import Result
from smt.records.store import DEFAULT_STORE
from smt.verifying.check import CONTRACT_OPTIONS
from smt.verifying.replay import replay
from smt.verifying.requests import Request, check_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_contract_arguments(parser)
    options.add_scope_arguments(parser)
    parser.add_argument(
        "--store", type=Path, metavar="DIR", help=f"the fixture folder (default: {DEFAULT_STORE})"
    )
    options.add_junit_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.store and not arguments.store.exists():
        raise InputError(f"{arguments.store}: there is no such folder")
    chosen = options.chosen(arguments, CONTRACT_OPTIONS)
    if arguments.store:
        chosen["store"] = arguments.store
    requests = checks.requested(arguments.targets, chosen)
    return checks.status(checks.run_all(requests, _replay, arguments))


def _replay(request: Request) -> Result:
    store = request["store"] or Path(request["root"], DEFAULT_STORE)
    return replay(**check_arguments(request), store=store)
