"""`dsa replay`."""

import argparse
from pathlib import Path

from dsa.errors import InputError
from smt.cli import checks, options
from smt.questions.replay import replay
from smt.store import DEFAULT_STORE


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_contract_arguments(parser)
    options.add_scope_arguments(parser)
    parser.add_argument(
        "--store", type=Path, metavar="DIR", help=f"the fixture folder (default: {DEFAULT_STORE})"
    )


def run(arguments: argparse.Namespace) -> int:
    if arguments.store and not arguments.store.exists():
        raise InputError(f"{arguments.store}: there is no such folder")
    chosen = options.chosen(arguments, options.CONTRACT_OPTIONS)
    chosen["store"] = arguments.store or DEFAULT_STORE
    results = (replay(**request) for request in checks.requested(arguments.targets, chosen))
    return checks.status(checks.show(results, as_json=arguments.json))
