"""Proving a mechanism for markets of every size, as a job for a worker."""

from dataclasses import dataclass
from math import inf

from smt.claims.support import refusal
from smt.logic.solver_options import Z3_ALONE, Disagreement, SolverOptions, Undecided
from smt.logic.terms import Term, TooLarge
from smt.records.doubts import Cause, Doubt
from smt.records.narrowing import Need, Obstacle
from smt.records.options import Engine
from smt.targets.function import describe
from smt.workers.jobs import Job, Report
from smt.workers.runner import Runner

_LARGEST_TERM = 30_000  # no solver would finish with more parts


@dataclass(frozen=True)
class Induction(Job):
    solver_options: SolverOptions = Z3_ALONE

    def run(self, runner: Runner) -> Report:
        if reason := refusal(Engine.INDUCTION, runner.claim):
            return _stopped(reason)
        # Not at the top, so that a process that only sends this job does not load the engine.
        from smt.induction.attempt import Attempt
        from smt.induction.witnessing.runs import NoProof

        attempt, Term.largest = Attempt(runner), _LARGEST_TERM
        try:
            report = Report(receipt=attempt.prove(self.solver_options))
            report.cases = tuple(attempt.unusual)
        except NoProof as stop:
            report = _stopped(stop.reason)
            report.failure = stop.failure
        except Disagreement as error:
            report = _stopped(str(error))
            report.doubt = Doubt(Cause.UNREPEATABLE, str(error))
        except (Undecided, TooLarge) as error:
            report = _stopped(str(error))
        except Exception as error:  # a fault of ours must not cost the user the bounded verdict
            report = _stopped(f"it failed on this code, with {describe(error)}")
        Term.largest = inf
        attempt.solver.close()
        report.solver_seconds = attempt.solver.seconds
        return report


def _stopped(reason: str) -> Report:
    return Report(obstacle=Obstacle(Need.PLAIN_VALUES, reason))
