"""The harness: verify auction code, replay what broke it, and explore markets."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from smt.cases import Counterexample
    from smt.witness import check_trades

__all__ = [
    "Counterexample",
    "check_trades",
]

# Imported on first use, so that commands which need no solver do not load one.
_HOMES = {
    "Counterexample": "smt.cases",
    "check_trades": "smt.witness",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'smt' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
