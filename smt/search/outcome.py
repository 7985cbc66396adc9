"""What the stages of a search found, and the verdict that follows from it."""

from dataclasses import dataclass, field

from smt.claims.certificates import Tally
from smt.claims.claim import Claim
from smt.claims.verdicts import Verdict, verdict_on
from smt.records.doubts import Doubt
from smt.workers.lines import Coverage
from smt.workers.runner import Failure


@dataclass
class Outcome:
    tally: Tally
    failure: Failure | None = None
    stored: bool = False  # the failure is a known one, exactly as it was given
    larger_failure: Failure | None = None  # past the size that the user asked about
    limits: list[str] = field(default_factory=list)  # why there is no full proof
    doubts: list[Doubt] = field(default_factory=list)  # why there is no answer at all
    covered: list[str] = field(default_factory=list)
    complete: bool = False  # every stage ran to its end
    induction_obstacle: str | None = None
    largest_book: int = 0  # the orders of the largest one that was run, and held
    coverage: Coverage = field(default_factory=Coverage)
    assumed: frozenset[str] = frozenset()  # of the surroundings
    ignored: frozenset[str] = frozenset()  # the variables that --ignore-state matched
    paths: int = 0
    markets: int = 0
    solver_seconds: float = 0.0
    start_seconds: float = 0.0  # until the first report, so mostly for loading the target

    def verdict_on(self, claim: Claim) -> Verdict:
        failed, doubts = bool(self.failure), [doubt.reason for doubt in self.doubts]
        return verdict_on(claim, self.tally, failed=failed, doubts=doubts, limits=self.limits)
