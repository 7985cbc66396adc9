"""The `dsa` command. Each subcommand is a module here with `add_arguments` and `run`."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

from smt.cli.streams import OutputLost, checked_streams

_COMMANDS = {
    "verify": "prove a mechanism right, or find the smallest market that breaks it",
    "replay": "run stored counterexamples again, without the solver",
    "audit": "check real trades against the orders that they came from",
    "match": "clear an order book",
    "explore": "find the smallest market with some trait",
    "theorems": "check the statements of the paper",
}


class _ParserExit(SystemExit):
    """Any other is from a user's rule, say, and its status would pass for a verdict."""


class _Parser(argparse.ArgumentParser):
    def exit(self, status: int = 0, message: str | None = None) -> NoReturn:
        print(message or "", end="", file=sys.stderr)
        raise _ParserExit(status)


def main(argv: Sequence[str] | None = None) -> int:
    """Status 1 means "violated", so no failure may reach Python, which exits with 1 too."""
    with checked_streams():
        try:
            try:
                return _run(list(sys.argv[1:] if argv is None else argv))
            finally:
                sys.stdout.flush()
        except _ParserExit:
            raise
        except KeyboardInterrupt:
            print("dsa: interrupted", file=sys.stderr)
            return 130
        except OutputLost as error:
            if isinstance(error.__cause__, BrokenPipeError):  # the reader left, as `head` does
                return 141
            return _fail(str(error))
        except BaseException as error:
            if sys.flags.dev_mode:
                sys.excepthook(type(error), error, error.__traceback__)
            return _fail(_unforeseen(error))


def _run(arguments: list[str]) -> int:
    # Imported here, since in a checkout `dsa` may be the code under test, and broken.
    from dsa.errors import InputError
    from smt.reports.text import printable

    try:
        options = _parser(arguments[:1]).parse_args(_join_negative_values(arguments))
        status: int = options.run(options)
    except InputError as error:
        return _fail("\n".join(map(printable, str(error).split("\n"))))
    return status


def _fail(message: str) -> int:
    print(f"dsa: error: {message}", file=sys.stderr)
    return 2


def _unforeseen(error: BaseException) -> str:
    """One line. `repr` spells out any control characters."""
    if isinstance(error, MemoryError):
        return "out of memory"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename!r}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, SystemExit):
        return f"the code that was loaded raises {error!r:.300}"
    place, entry = "", error.__traceback__
    while entry:
        if entry.tb_frame.f_globals.get("__name__", "").startswith(("dsa", "smt")):
            place = f"{os.path.basename(entry.tb_frame.f_code.co_filename)}:{entry.tb_lineno}"
        entry = entry.tb_next
    return f"dsa itself failed, with {error!r:.300} at {place}; PYTHONDEVMODE=1 shows the traceback"


class _ShowVersion(argparse.Action):
    """argparse's own needs the version beforehand, and finding it would slow every command."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print(f"dsa {version('dsa')}")
        parser.exit()


def _parser(wanted: list[str]) -> argparse.ArgumentParser:
    parser = _Parser(
        prog="dsa",
        description="Check double-sided (call) auction code and trades.",
        epilog="Exit status: 0 passed, 1 violated, 2 an error, 3 inconclusive.",
    )
    parser.add_argument("--version", action=_ShowVersion, nargs=0, help="show the version and exit")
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
