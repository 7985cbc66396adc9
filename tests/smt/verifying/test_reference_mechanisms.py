"""The reference mechanisms get their expected verdicts."""

import json
from pathlib import Path

import pytest

import smt

MECHANISMS = Path(__file__).parents[2] / "mechanisms"
CASES = json.loads((MECHANISMS / "expected.json").read_text())


@pytest.mark.parametrize("expected", CASES, ids=lambda case: case["target"])
def test_verdict(short_campaign, expected):
    # At 3x3 the right idiomatic ones take up to a minute each. The benchmark runs those.
    slow = "idiomatic" in expected["target"] and expected["verdict"] != "violated"
    result = smt.verify(
        f"{MECHANISMS}/{expected['target']}",
        spec=expected["spec"],
        size="2x2" if slow else "3x3",
        call_timeout=1,
        jobs=1,
    )
    allowed = {"exhausted": ("exhausted", "proved")}.get(
        expected["verdict"], (expected["verdict"],)
    )
    assert result.verdict in allowed
    for found in result.counterexamples:
        assert found.property in expected["breaks"]
        assert len(found.bids + found.asks) <= len(expected["bids"] + expected["asks"])
