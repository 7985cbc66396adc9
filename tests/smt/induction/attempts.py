"""Running the induction job in this process, as a worker would."""

import logging
import signal
import sys
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

from smt.induction.job import Induction
from smt.logic.solver_options import Z3_ALONE
from smt.targets import limits
from smt.verifying.parsing import parse_claim
from smt.workers.runner import Runner

MECHANISMS = Path(__file__).parents[2] / "mechanisms"


@contextmanager
def runner_for(check):
    path, handler = list(sys.path), signal.signal(signal.SIGPROF, limits._interrupt)
    try:
        yield Runner(check, lambda case: None)
    finally:
        sys.path[:] = path
        signal.signal(signal.SIGPROF, handler)


def induce(target, solver_options=Z3_ALONE, **options):
    """The job's report. A target's file is named from tests/mechanisms."""
    check = parse_claim(target, root=str(MECHANISMS), **{"call_timeout": 0.3} | options)
    # The induction refuses pytest's own stream and handlers, and would stop short of any fault.
    with (
        patch.object(sys, "stdout", sys.__stdout__),
        patch.object(logging.root, "handlers", []),
        runner_for(check) as runner,
    ):
        return Induction(solver_options).run(runner)


def summary(report):
    if report.receipt:
        return "proved"
    if report.failure:
        case, finding = report.failure[:2]
        return f"violated: {finding.property} on {len(case.bids)}x{len(case.asks)}"
    return f"{'DOUBT' if report.doubt else 'not proved'}: {report.obstacle.reason}"
