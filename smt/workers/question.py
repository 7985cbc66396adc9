"""What a search asks about each market. Verifying, comparing and exploring each ask one."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from dsa.orders import Id, Trade
from smt.logic.terms import FALSE, Formula
from smt.records.cases import Case
from smt.records.scope import Scope

if TYPE_CHECKING:
    from smt.kinds.auctions.symbolic import SymbolicMarket


@dataclass(frozen=True)
class Finding:
    """What a search is after, seen on plain values."""

    property: str
    message: str
    orders: tuple[Id, ...] = ()
    observed: tuple[Trade, ...] | None = None
    witness: tuple[Trade, ...] | None = None
    ran_out: bool = False  # of time or memory, which huge numbers can cause in sound code


@dataclass(frozen=True)
class Question(ABC):
    """It is pickled to a worker process, and all of its methods run there."""

    scope: Scope
    ignored_state: tuple[str, ...] = field(default=(), kw_only=True)  # on the user's word
    known_state: tuple[str, ...] = field(default=(), kw_only=True)  # seen to change between calls

    @abstractmethod
    def load(self) -> Callable[..., Any]:
        """The function to run on each market's arguments, plain or symbolic.

        Its answer is a bool, None, an exact number, or nested lists and tuples of those.
        """

    @abstractmethod
    def judge(self, answer: Any, case: Case) -> Finding | None:
        """The finding on a plain market, if there is one. Prices and quantities are exact."""

    @abstractmethod
    def sought(self, answer: Any, market: "SymbolicMarket") -> Formula:
        """True for just those markets of this path on which `judge` would find something."""

    def safeguard(self, answer: Any, market: "SymbolicMarket", model: dict[str, int]) -> Formula:
        """A simple formula that rules out `sought`, and is likely to hold on all of this path.

        `model` is one market of the path, with no finding. Only speed rests on the likelihood.
        """
        return FALSE

    def source_files(self) -> list[str]:
        """Files, other than Python modules, whose numbers are worth trying in markets."""
        return []
