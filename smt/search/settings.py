"""How a search is run, as opposed to what it asks."""

from collections.abc import Callable
from dataclasses import dataclass

from smt.logic.solver_options import Z3_ALONE, SolverOptions
from smt.targets.limits import DEFAULT_CALL_SECONDS
from smt.workers.pool import LocalPool, Pool
from smt.workers.question import Question


class Notice(str):
    """A line of progress that should stay on the screen."""


@dataclass(frozen=True)
class Settings:
    deadline: float | None = None  # by `time.monotonic`
    jobs: int | None = None
    call_seconds: float = DEFAULT_CALL_SECONDS
    solver_options: SolverOptions = Z3_ALONE
    sample: tuple[int, int] | None = None  # a size to sample whatever the verdict
    checks_predictions: bool = True  # a search whose proof nobody is told of can do without
    progress: Callable[[str], None] = lambda text: None
    open_pool: Callable[[Question, float, int], Pool] = LocalPool
