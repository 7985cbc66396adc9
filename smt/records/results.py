"""What verifying or replaying one target comes to."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from smt.records.markets import Counterexample


@dataclass(frozen=True, kw_only=True)
class Result:
    target: str
    verdict: str  # proved, exhausted, violated or inconclusive; a replay is passed or violated
    scope: str
    properties: tuple[str, ...]
    counterexamples: tuple[Counterexample, ...] = ()
    fixtures: tuple[Path, ...] = ()  # where the counterexamples are stored, if they are
    reasons: tuple[str, ...] = ()  # why the verdict is short of proved
    covered: tuple[str, ...] = ()  # what was checked in place of the whole scope, or beyond it
    notes: tuple[str, ...] = ()
    paths: int = 0
    markets: int = 0  # run on plain values, apart from one for each path
    seconds: float = 0.0
    solver_seconds: float = 0.0
    cached: bool = False
    assumptions: tuple[str, ...] = ()  # what it takes the user's word for
    every_size: bool = False  # proved for any number of bids and asks
    induction_obstacle: str | None = None  # why not, if that was tried
    unreached: tuple[str, ...] = ()  # lines of a passing target that no market ran, by file
    larger_counterexample: Counterexample | None = None  # past the size that was asked about
    property_status: dict[str, str] = field(default_factory=dict, hash=False)  # after a violation

    @property
    def ok(self) -> bool:
        return self.verdict in ("proved", "exhausted", "passed")

    def __bool__(self) -> bool:
        """`assert verify(...)` must not pass merely because there is a result."""
        return self.ok

    def to_json(self) -> dict[str, Any]:
        larger = self.larger_counterexample
        return vars(self) | {
            "counterexamples": [found.to_json() for found in self.counterexamples],
            "larger_counterexample": larger and larger.to_json(),
            "fixtures": list(map(str, self.fixtures)),
            "seconds": round(self.seconds, 3),
            "solver_seconds": round(self.solver_seconds, 3),
        }
