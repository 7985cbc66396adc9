"""Proving a mechanism for markets of every size, as a job for a worker."""

from dataclasses import dataclass
from typing import Any

from smt.logic.evidence import NO_EVIDENCE, Evidence
from smt.records.narrowing import Need, Obstacle
from smt.targets.function import Target
from smt.workers.jobs import Job, Report
from smt.workers.runner import Runner

_PROPERTIES = frozenset(
    {"returns", "matching", "ir", "uniform", "fair", "price-fair", "optimal", "maximum"}
    | {"same-volume"}
)
_OPTIONS = frozenset(
    {"spec", "properties", "size", "trades", "prices", "quantities", "times", "tick", "lot"}
    | {"arrival_order", "tied_times"}
)


def stands_aside(properties: tuple[str, ...], options: dict[str, Any]) -> str | None:
    """Why induction cannot honour this check. What it has not heard of, it cannot."""
    for name in properties:
        if name not in _PROPERTIES:
            return f"it does not cover the property {name}"
    for name in options:
        if name not in _OPTIONS:
            return f"it does not cover --{name.replace('_', '-')}"
    return None


@dataclass(frozen=True)
class Induction(Job):
    target: Target
    properties: tuple[str, ...]
    options: dict[str, Any]  # as `Check.options` gives them
    evidence: Evidence = NO_EVIDENCE

    def run(self, runner: Runner) -> Report:
        reason = stands_aside(self.properties, self.options) or "it follows no code yet"
        return Report(obstacle=Obstacle(Need.PLAIN_VALUES, reason))
