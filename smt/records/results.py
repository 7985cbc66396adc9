"""What verifying or replaying one target comes to."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from smt.records.cases import Counterexample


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

    @property
    def ok(self) -> bool:
        return self.verdict in ("proved", "exhausted", "passed")

    def __bool__(self) -> bool:
        """`assert verify(...)` must not pass merely because there is a result."""
        return self.ok

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {
            "counterexamples": [found.to_json() for found in self.counterexamples],
            "fixtures": list(map(str, self.fixtures)),
            "seconds": round(self.seconds, 3),
            "solver_seconds": round(self.solver_seconds, 3),
        }
