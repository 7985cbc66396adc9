"""A result as a passing or failing test."""

from typing import Any

from smt.records.results import Result
from smt.reports.terminal import result_text
from smt.reports.workflow_commands import defused
from smt.verifying.parsing import Mechanism
from smt.verifying.verify import verify


def assert_verified(mechanism: Mechanism | None = None, **options: Any) -> Result:
    """`verify`, for a test: violated or inconclusive raises AssertionError with the report."""
    __tracebackhide__ = True
    result = verify(mechanism, **options)
    if not result.ok:
        raise AssertionError(defused(result_text(result)))
    return result
