"""A piece of a search that one worker does, and what it reports back."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

from smt.claims.certificates import Receipt
from smt.records.cases import Case
from smt.records.doubts import Doubt
from smt.records.narrowing import Obstacle
from smt.workers.answers import Answered
from smt.workers.lines import Coverage
from smt.workers.runner import Failure, Runner


@dataclass
class Report:
    count: int = 0  # paths or markets finished
    other_markets: int = 0  # run to check the paths' predictions
    coverage: Coverage = field(default_factory=Coverage)
    failure: Failure | None = None
    obstacle: Obstacle | None = None
    rest: tuple["Job", ...] = ()  # what is left of this job
    doubt: Doubt | None = None  # why one call per market settles nothing
    unfinished: str | None = None  # why the job could not be done
    way_out: Obstacle | None = None  # how to narrow the scope, should it have too many paths
    reaches_outside: bool = False  # the target does, so it cannot be run at another time
    slow: bool = False  # it left out its largest numbers, on which the target was slow
    new_state: tuple[str, ...] = ()  # variables seen to change that the claim does not know of
    receipt: Receipt | None = None  # what it showed; nothing else counts towards a pass
    cases: tuple[Case, ...] = ()
    answered: tuple[Answered, ...] = ()
    assumed: frozenset[str] = frozenset()  # of the surroundings
    ignored: frozenset[str] = frozenset()  # variables that changed, and that the user vouches for
    call_seconds: float = 0.0
    solver_seconds: float = 0.0


class Job(ABC):
    """The same job gives the same report on any worker. Parallel runs and resuming rest on that."""

    @abstractmethod
    def run(self, runner: Runner) -> Report: ...
