"""Plain values for symbols, so that terms can be worked out on one real market."""

from collections.abc import Callable
from typing import Any

from smt.induction.kernel.book import FIRST, SECOND
from smt.logic.evaluation import compiled
from smt.logic.terms import Term


class Cells(dict[int, Any]):
    """A function's values, each worked out when it is first wanted."""

    def __init__(self, function: Callable[[int], Any]) -> None:
        self._function = function

    def __missing__(self, index: int) -> Any:
        value = self[index] = self._function(index)
        return value

    @classmethod
    def of(cls, values: list[int]) -> "Cells":
        return cls(lambda index: values[index] if 0 <= index < len(values) else 0)


class World(dict[str, Any]):
    """By each symbol's name, a number, a bool or Cells."""

    is_exact = True  # until an order is made up where Python's own, as in a set, is not known

    def value(self, term: Term, index: int = 0) -> Any:
        return compiled(term)(self, index)

    def cells(self, body: Term) -> Cells:
        """The world must not change afterwards."""
        function = compiled(body)
        return Cells(lambda index: function(self, index))

    def indexes(self, low: Term, high: Term, keep: Term) -> list[int]:
        return [i for i in range(self.value(low), self.value(high)) if self.value(keep, i)]

    def compare(self, earlier: Term, first: int, second: int) -> int:
        """For `cmp_to_key`, by a formula that says FIRST comes before SECOND."""
        self[FIRST.data.name], self[SECOND.data.name] = first, second
        return -1 if self.value(earlier) else 1
