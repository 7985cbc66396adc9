"""What `verify` and `replay` share: the checks that a command line means, and their output."""

from collections.abc import Iterable
from typing import Any

from dsa.errors import InputError
from smt.cli.common import exit_status, print_json
from smt.questions.check import SHIPPED
from smt.reports.terminal import result_text
from smt.results import Result


def requested(targets: list[str], options: dict[str, Any]) -> list[dict[str, Any]]:
    """The arguments for each call of `verify` or `replay`."""
    if "command" in options:
        if targets:
            raise InputError("give either targets or --command, not both")
        return [options]
    if targets:
        return [{"mechanism": target, **options} for target in targets]
    return [_shipped(spec, options) for spec in SHIPPED if options.get("spec", spec) == spec]


def _shipped(spec: str, options: dict[str, Any]) -> dict[str, Any]:
    # Fair takes a matching too, so at the size that suits the others it would run for hours.
    own_size = spec == "fair" and not options.keys() & {"spec", "trades"}
    unused = "size" if own_size else "trades" if spec != "fair" else None
    kept = {name: value for name, value in options.items() if name != unused}
    return {**kept, "mechanism": SHIPPED[spec], "spec": spec}


def show(results: Iterable[Result], *, as_json: bool) -> list[Result]:
    """Print text as each result comes, or JSON once they all have."""
    shown: list[Result] = []
    for result in results:
        if not as_json:
            print("\n" * bool(shown) + result_text(result), flush=True)
        shown.append(result)
    if as_json:
        print_json(result.to_json() for result in shown)
    return shown


def status(results: list[Result]) -> int:
    return exit_status(result.verdict for result in results)
