"""The flags for a user's own rules. `audit` has them too, so this loads nothing of the harness."""

from collections.abc import Callable


def add_rule_arguments(add: Callable[..., object]) -> None:
    add("--tolerance", metavar="T", help="prices and quantities may be off by this, like 1e-9")
    add(
        "--rule",
        action="append",
        metavar="FILE.py:FUNCTION",
        help="also check a function (trades, bids, asks) -> bool; repeatable",
    )
    add(
        "--assume",
        action="append",
        metavar="FILE.py:FUNCTION",
        help="check only the books that meet a function (bids, asks) -> bool; repeatable",
    )
