"""The harness: verify auction code, replay what broke it, and explore markets."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from smt.cases import Counterexample
    from smt.exploring.explore import explore
    from smt.questions.replay import replay
    from smt.questions.verify import verify
    from smt.reports.assertion import assert_verified
    from smt.results import Result
    from smt.search.strategies import markets
    from smt.theorems.check import check_theorems
    from smt.witness import check_trades

__all__ = [
    "Counterexample",
    "Result",
    "assert_verified",
    "check_theorems",
    "check_trades",
    "explore",
    "markets",
    "replay",
    "verify",
]

# Imported on first use, so that commands which need no solver do not load one.
_HOMES = {
    "Counterexample": "smt.cases",
    "Result": "smt.results",
    "assert_verified": "smt.reports.assertion",
    "check_theorems": "smt.theorems.check",
    "check_trades": "smt.witness",
    "explore": "smt.exploring.explore",
    "markets": "smt.search.strategies",
    "replay": "smt.questions.replay",
    "verify": "smt.questions.verify",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'smt' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
