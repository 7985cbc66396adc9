"""With a fix of the engine turned off, other markets of the path still stop the proof."""

import pytest

import smt.symbolic.language.hooks  # noqa: F401
from smt.kinds.auctions.markets import Shape
from smt.paths.covering import Paths
from smt.records.narrowing import Narrowing
from smt.symbolic.values.proxy import concrete
from smt.verifying.parsing import parse_claim
from smt.workers.runner import Runner

UNDONE_FIXES = {
    "nested_format_spec": {"values.texts.needed": concrete},
    "captured_print": {"language.messages.is_discarded": bool},
    "captured_log": {"language.messages._is_write_only": bool},
    "super_str": {"values.proxy._is_overheard": callable, "language.calls._TEXT_METHODS": ()},
}


@pytest.fixture(autouse=True)
def no_timer(monkeypatch):
    monkeypatch.setattr("smt.targets.limits.within", lambda seconds, call: call())


@pytest.fixture
def blind_to_text(monkeypatch):
    """Values leave their stand-ins with no branch, as through a gap that nobody has found."""
    monkeypatch.setattr("smt.symbolic.trace.Trace.pin", lambda *arguments: None)


def cover(target, shape=Shape(1, 1), *, checked, **options):  # noqa: B008
    question = parse_claim(target, **options)
    runner = Runner(question, lambda case: None)
    return Paths(shape, Narrowing(), checks_predictions=checked).run(runner)


def is_cleared(report):
    return not (report.failure or report.obstacle or report.unfinished or report.doubt)


@pytest.mark.parametrize("name", UNDONE_FIXES)
def test_a_lost_branch_is_caught_by_the_prediction_check_alone(name, monkeypatch):
    for attribute, stand_in in UNDONE_FIXES[name].items():
        monkeypatch.setattr(f"smt.symbolic.{attribute}", stand_in)
    target = f"tests.mechanisms.deceptive:{name}"
    assert is_cleared(cover(target, checked=False))
    assert cover(target, checked=True).failure


@pytest.mark.parametrize(
    ("name", "what"),
    [("prices_by_digits", "another result"), ("branches_on_digits", "another branch at")],
)
def test_a_miss_that_breaks_no_property_is_still_no_pass(name, what, blind_to_text):
    assert is_cleared(cover(f"tests.smt.engines:{name}", checked=False))
    report = cover(f"tests.smt.engines:{name}", checked=True)
    assert not report.failure
    assert what in report.obstacle.reason


def test_a_comparison_is_checked_too(blind_to_text):
    target, options = "tests.smt.engines:prices_by_digits", {"against": "dsa:uniform_match"}
    assert is_cleared(cover(target, checked=False, **options))
    assert not is_cleared(cover(target, checked=True, **options))


@pytest.mark.parametrize("options", [{}, {"tied_times": True, "tick": "0.01", "prices": "-5.."}])
def test_right_code_meets_its_predictions(options):
    report = cover("tests.smt.engines:right", Shape(2, 2), checked=True, **options)
    assert is_cleared(report)
    assert report.other_markets >= 40
