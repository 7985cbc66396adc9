"""Verdicts that once changed with the version of Python, and the warning about a newer one."""

import sys
from types import SimpleNamespace

import pytest

import smt
from smt.verifying.versions import untested_python
from smt.workers.constants import constants_named_by
from tests.mechanisms import versions
from tests.smt.induction.attempts import induce, summary


@pytest.mark.parametrize(
    ("version", "warning"),
    [((3, 11, 7), None), ((3, 14, 99), None), ((3, 15, 0), "3.15"), ((4, 0, 0), "4.0")],
)
def test_only_a_newer_python_is_warned_of(version, warning, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "version_info", version)
        said = untested_python()
    assert said is None if warning is None else f"Python {warning}," in said and "3.14" in said


def test_a_pass_carries_that_warning(monkeypatch):
    monkeypatch.setattr("smt.verifying.versions.NEWEST_TESTED", (3, 10))
    assert "tested only up to 3.10" in smt.verify("dsa:uniform_match", size="1x0").notes[0]


def test_a_key_that_was_hashed_before_is_still_unknown():
    assert smt.verify(versions.hashed_twice, size="1x1", jobs=1).verdict == "violated"


def test_small_literals_and_those_of_slices_are_constants():
    def pages(bids):
        return bids[:-25] if len(bids) == 50 else bids[7:300:2]

    found = constants_named_by(SimpleNamespace(function=pages))
    assert {abs(number) for number in found} == {2, 7, 25, 50, 300}


def test_a_comprehension_may_hide_a_global():
    assert summary(induce("versions.py:shadow")) == "proved"
