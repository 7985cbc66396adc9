"""One input of a target, of any kind, on plain values."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from dsa.numbers import Number
from dsa.orders import Order, Trade


@dataclass(frozen=True, kw_only=True)
class Case(ABC):
    """All that it takes to repeat one call."""

    seed: int = 0  # for code that draws from `random`
    earlier: tuple[Self, ...] = ()  # calls to make first, for code that keeps state
    reference: Number = None  # the reference price

    @property
    @abstractmethod
    def orders(self) -> Sequence[Order]:
        """A market order has the price None."""

    @property
    @abstractmethod
    def sides(self) -> tuple[int, ...]:
        """Its size, as a scope counts it."""

    @property
    def size(self) -> int:
        return len(self.orders)

    @abstractmethod
    def rows(self) -> Sequence[Order | Trade]:
        """Everything that has a quantity and a price."""

    @abstractmethod
    def in_brief(self) -> str: ...

    @abstractmethod
    def to_json(self) -> dict[str, Any]: ...
