"""Proving a mechanism for markets of every size, as a job for a worker."""

from dataclasses import dataclass
from typing import Any

from smt.logic.solver_options import Z3_ALONE, Disagreement, SolverOptions, Undecided
from smt.records.doubts import Cause, Doubt
from smt.records.narrowing import Need, Obstacle
from smt.targets.function import Target, describe
from smt.workers.jobs import Job, Report
from smt.workers.runner import Runner

_PROPERTIES = frozenset(
    {"returns", "matching", "ir", "uniform", "fair", "price-fair", "optimal", "maximum"}
    | {"same-volume", "equilibrium", "price"}
)
_OPTIONS = frozenset(
    {"spec", "properties", "size", "trades", "prices", "quantities", "times", "tick", "lot"}
    | {"arrival_order", "tied_times", "price_rule"}
)
_PRICE_RULES = [
    [*first, last] for first in ([], ["equilibrium"]) for last in ("lowest", "highest", "midpoint")
]


def stands_aside(properties: tuple[str, ...], options: dict[str, Any]) -> str | None:
    """Why induction cannot honour this check. What it has not heard of, it cannot."""
    for name in properties:
        if name not in _PROPERTIES:
            return f"it does not cover the property {name}"
    for name in options:
        if name not in _OPTIONS:
            return f"it does not cover --{name.replace('_', '-')}"
    if "price" in properties and list(options.get("price_rule", ())) not in _PRICE_RULES:
        return "it covers only the price rules lowest, highest and midpoint"
    return None


@dataclass(frozen=True)
class Induction(Job):
    target: Target
    properties: tuple[str, ...]
    options: dict[str, Any]  # as `Check.options` gives them
    solver_options: SolverOptions = Z3_ALONE

    def run(self, runner: Runner) -> Report:
        if reason := stands_aside(self.properties, self.options):
            return _stopped(reason)
        # Not at the top, so that a process that only sends this job does not load the engine.
        from smt.induction.attempt import Attempt, Differs, NoProof
        from smt.induction.kernel.goals import Demands
        from smt.induction.kernel.terms import TooLarge

        scope = runner.question.scope
        function = self.target.load(
            ("bids", "asks") if scope.trades is None else ("trades", "bids", "asks")
        )
        demands = Demands(
            self.properties, tuple(self.options.get("price_rule", ())), bool(scope.tick)
        )
        attempt = Attempt(function, runner.run, scope, demands)
        try:
            attempt.prove(self.solver_options)
            report = Report(every_size=True)
        except NoProof as stop:
            report = _stopped(stop.reason)
            report.failure = stop.failure
        except Differs as size:
            report = _doubted(
                f"on a market of {size}, the code does not do what induction read it to do"
            )
        except Disagreement as error:
            report = _doubted(str(error))
        except (Undecided, TooLarge) as error:
            report = _stopped(str(error))
        except Exception as error:  # a fault of ours must not cost the user the bounded verdict
            report = _stopped(f"it failed on this code, with {describe(error)}")
        attempt.solver.close()
        report.solver_seconds = attempt.solver.seconds
        return report


def _stopped(reason: str) -> Report:
    return Report(obstacle=Obstacle(Need.PLAIN_VALUES, reason))


def _doubted(reason: str) -> Report:
    report = _stopped(reason)
    report.doubt = Doubt(Cause.UNREPEATABLE, reason)
    return report
