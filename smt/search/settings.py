"""How a search is run, as opposed to what it asks."""

from collections.abc import Callable
from dataclasses import dataclass

from smt.claims.claim import Claim
from smt.logic.solver_options import Z3_ALONE, SolverOptions
from smt.workers.pool import LocalPool, Pool


class Notice(str):
    """A line of progress that should stay on the screen."""


@dataclass(frozen=True)
class Settings:
    deadline: float | None = None  # by `time.monotonic`
    jobs: int | None = None
    solver_options: SolverOptions = Z3_ALONE
    sample: tuple[int, ...] | None = None  # a size to sample whatever the verdict
    checks_predictions: bool = (
        True  # and other surroundings; a proof that nobody sees needs neither
    )
    progress: Callable[[str], None] = lambda text: None
    open_pool: Callable[[Claim, int], Pool] = LocalPool
