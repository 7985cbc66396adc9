"""The real runs behind one proof, and the arms that they have taken."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from random import Random
from typing import Any

from smt.induction.guessing.markets import world_of
from smt.induction.kernel.arms import Arm
from smt.induction.kernel.book import Book
from smt.induction.kernel.program import Program
from smt.induction.witnessing.comparison import Misread, compare
from smt.induction.witnessing.probes import Recorder
from smt.kinds.scope import size_text
from smt.records.markets import Market
from smt.targets import limits
from smt.workers.runner import Failure, Runner

# A call that runs out of time on a larger book may only be slow.
_LARGEST_THAT_MUST_RETURN = 300
_LARGEST_COMPARED = 400  # the program is slow to run, so past this only the properties are judged
_SLOWDOWN = 5


class NoProof(Exception):
    def __init__(self, reason: str, failure: Failure | None = None) -> None:
        self.reason, self.failure = reason, failure


class Witness:
    def __init__(
        self, runner: Runner, function: Callable[..., Any], program: Program, book: Book
    ) -> None:
        self._runner, self._program, self._book = runner, program, book
        self._recorder = Recorder(function)
        self.taken: set[Arm] = set()

    def run(self, case: Market, reason: str, *, only_if_new: bool = False) -> bool:
        """Judge the real result, and compare. Says whether the book took a new arm.

        `reason` is the one to give if the book fails.
        """
        runner, scope = self._runner, self._book.scope
        real = runner.run(case)
        if real.failure:
            raise NoProof(reason, telling(real.failure))
        record = partial(self._recorder.arms, partial(scope.arguments, case))
        try:
            arms = limits.within(runner.call_seconds * _SLOWDOWN, record)
        except limits.OutOfTime:
            raise NoProof(reason) from None
        is_new = not arms <= self.taken
        if (is_new or not only_if_new) and case.size <= _LARGEST_COMPARED:
            try:
                world = world_of(case, self._book, Random(0))
                compare(self._program, world, real.answer, arms, scope)
            except Misread as what:
                size = size_text(case.sides)
                raise NoProof(f"it misreads this code: on a book of {size}, {what}") from None
        self.taken |= arms
        return is_new


@contextmanager
def logging_from(lowest: int) -> Iterator[None]:
    """For code that asks whether to log. A book that fails only then is no counterexample."""
    usual = logging.Logger.isEnabledFor
    setattr(logging.Logger, "isEnabledFor", lambda logger, level: level >= lowest)  # noqa: B010
    try:
        yield
    except NoProof as stop:
        how = f"it fails when the level of logging is {logging.getLevelName(lowest)}"
        raise NoProof(how if stop.failure else stop.reason) from None
    finally:
        setattr(logging.Logger, "isEnabledFor", usual)  # noqa: B010


def telling(failure: Failure) -> Failure | None:
    """The failure, unless the book may only have been too large for the time that it was given."""
    rows = failure.case.rows()
    is_large = len(rows) > _LARGEST_THAT_MUST_RETURN or any(max(row[2:]) > 10**4 for row in rows)
    return None if failure.finding.ran_out and is_large else failure
