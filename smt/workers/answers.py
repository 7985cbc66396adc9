"""A share of the markets that a job ran, each with its answer, for running again elsewhere."""

from typing import Any, NamedTuple

from smt.records.cases import Case

_MOST_A_JOB = 64


class Answered(NamedTuple):
    case: Case
    answer: Any
    seconds: float
    is_first: bool  # of its job's markets, to reach some line


class Sample:
    """Evenly spread, however many there turn out to be."""

    def __init__(self) -> None:
        self._first: list[Answered] = []
        self._spread: list[Answered] = []
        self._count, self._stride = 0, 1

    def add(self, answered: Answered) -> None:
        if answered.is_first:
            self._first.append(answered)
        elif self._count % self._stride == 0:
            self._spread.append(answered)
        self._count += 1
        if len(self._spread) > _MOST_A_JOB:  # an odd stride keeps out of step with a grid
            self._spread, self._stride = self._spread[::3], self._stride * 2 + 1

    def taken(self) -> tuple[Answered, ...]:
        """It then starts again."""
        answered = (*self._first, *self._spread)
        self._first, self._spread, self._count, self._stride = [], [], 0, 1
        return answered
