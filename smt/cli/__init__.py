"""The `dsa` command. Each subcommand is a module here with `add_arguments` and `run`."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from dsa.errors import InputError
from smt.reports.text import printable

_COMMANDS = {
    "verify": "prove a mechanism right, or find the smallest market that breaks it",
    "replay": "run stored counterexamples again, without the solver",
    "audit": "check real trades against the orders that they came from",
    "match": "clear an order book",
    "explore": "find the smallest market with some trait",
    "theorems": "check the statements of the paper",
}


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        options = _parser(arguments[:1]).parse_args(_join_negative_values(arguments))
        status: int = options.run(options)
        sys.stdout.flush()
    except InputError as error:
        print("dsa: error:", "\n".join(map(printable, str(error).split("\n"))), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("dsa: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:
        # The reader left, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return status


def _parser(wanted: list[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="dsa",
        description="Check double-sided (call) auction code and trades.",
        epilog="Exit status: 0 passed, 1 violated, 2 bad usage or input, 3 inconclusive.",
    )
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name in wanted:  # the other commands' imports would only slow this one's start
            module = import_module(f"smt.cli.{name}")
            module.add_arguments(command)
            command.add_argument("--json", action="store_true", help="write only JSON to stdout")
            command.set_defaults(run=module.run)
    return parser


def _join_negative_values(arguments: list[str]) -> list[str]:
    """Let `--prices -5..5` through: argparse would take `-5..5` for an option."""
    joined: list[str] = []
    for argument in arguments:
        negative = argument[:1] == "-" and argument[1:2].isdigit()
        if negative and joined and joined[-1].startswith("--") and "=" not in joined[-1]:
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined
