"""Each case of tests/mechanisms/cases.json meets its expectation in a whole run.

`options` are those of `smt.verify`, and `expect` is a key of `VERDICTS`. `breaks` has the property
of the first fault that is found.
"""

import json
from pathlib import Path

import pytest

import smt

MECHANISMS = Path(__file__).parents[1] / "mechanisms"
CASES = json.loads((MECHANISMS / "cases.json").read_text())
VERDICTS = {
    "every-size": {"proved"},
    "proved": {"proved"},
    "pass": {"proved", "exhausted"},
    "no-pass": {"violated", "inconclusive"},
    "violated": {"violated"},
}


def label(case):
    options = (f"{name}={value}" for name, value in case.get("options", {}).items())
    return "-".join([case["group"], case["target"], *options])


@pytest.mark.parametrize("case", CASES, ids=label)
def test_expectation(whole_run, short_campaign, monkeypatch, case):
    monkeypatch.chdir(MECHANISMS)
    # The search for other faults is left out, since it runs against the clock.
    result = smt.verify(case["target"], jobs=1, fail_fast=True, **case.get("options", {}))
    assert result.verdict in VERDICTS[case["expect"]], result.reasons
    if case["expect"] == "every-size":
        assert result.every_size, result.induction_obstacle
    if case["expect"] == "violated":
        assert [found.property for found in result.counterexamples] == case["breaks"]
