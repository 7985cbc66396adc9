import os
import pickle
import pty
import signal
import subprocess
import sys
import zlib
from contextlib import suppress
from types import SimpleNamespace

import pytest

from smt.cache import journal
from smt.workers import pool
from tests.smt.processes import TARGET, interrupt_at


def interrupted(project, **options):
    with pytest.raises(KeyboardInterrupt):
        project.verify(size="2x2", cache=True, progress=interrupt_at("at 2x1"), **options)
    assert not project.processes()


def was_resumed(result):
    return any(note.startswith("Resumed from") for note in result.notes)


@pytest.fixture
def time_is_up_at(monkeypatch):
    """Makes a progress callback that puts the pool's clock past any deadline."""

    def callback(words, seen=None):
        monkeypatch.setattr(pool, "time", clock := SimpleNamespace(monotonic=lambda: 0.0))

        def progress(text):
            if seen is not None:
                seen.append(text)
            if words in text:
                clock.monotonic = lambda: float("inf")

        return progress

    return callback


def test_an_interrupted_run_does_only_what_is_left(project, monkeypatch):
    submitted, submit = [], pool.LocalPool.submit
    monkeypatch.setattr(pool.LocalPool, "submit", lambda *a: submitted.append(a) or submit(*a))
    project.engine()
    whole = project.verify(size="2x2")
    jobs = len(submitted)
    interrupted(project)
    assert jobs < len(submitted) < 2 * jobs
    resumed = project.verify(size="2x2", cache=True)
    assert (resumed.verdict, resumed.paths, was_resumed(resumed)) == ("proved", whole.paths, True)
    assert len(submitted) == 2 * jobs
    assert not project.journals()
    assert not was_resumed(project.verify(size="2x2", cache=True))


def test_a_killed_run_resumes_and_still_finds_the_bug_ahead(project):
    project.engine(broken="len(bids) == len(asks) == 2")
    script = f"""
import os, smt
def progress(text):
    if "at 2x1" in text and not os.path.exists("killed"):
        open("killed", "w").close()
        os.kill(os.getpid(), 9)
result = smt.verify({TARGET!r}, size="2x2", cache=True, progress=progress)
print(result.verdict, *result.notes)
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == -signal.SIGKILL
    assert subprocess.check_output([sys.executable, "-c", script]).startswith(b"violated Resumed")
    assert not project.journals()


def test_a_timed_out_run_resumes_with_what_it_had_read(project, time_is_up_at):
    # Only the parts that the first run finishes import the helper.
    project.engine(
        body="if len(bids) == len(asks) == 1:\n import helper\n if helper.BAD: return []"
    )
    project.write("helper.py", "BAD = 0")
    options = {"size": "2x2", "cache": True}
    first = project.verify(**options, timeout="1h", progress=time_is_up_at("at 2x1"))
    assert (first.verdict, first.reasons) == ("inconclusive", ("time ran out",))
    second = project.verify(**options)
    assert (second.verdict, was_resumed(second)) == ("proved", True)
    project.write("helper.py", "BAD = 1")
    assert project.verify(**options).verdict == "violated"


def test_finished_parts_are_dropped_when_the_code_changes(project):
    project.engine()
    interrupted(project)
    project.engine(broken="len(bids) == len(asks) == 1")
    result = project.verify(size="2x2", cache=True)
    assert (result.verdict, was_resumed(result)) == ("violated", False)


@pytest.mark.parametrize(
    ("damage", "resumes"), [(lambda data: data[:-5], True), (lambda data: data[::-1], False)]
)
def test_a_damaged_journal_is_used_only_as_far_as_it_is_whole(project, damage, resumes):
    project.engine()
    interrupted(project)
    (path,) = project.journals()
    path.write_bytes(damage(path.read_bytes()))
    result = project.verify(size="2x2", cache=True)
    assert (result.verdict, was_resumed(result)) == ("proved", resumes)


def test_a_journal_cannot_run_code(tmp_path):
    class Planted:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    with pytest.raises(pickle.UnpicklingError):
        journal._decode(zlib.compress(pickle.dumps((Planted(), []))))
    assert not (tmp_path / "ran").exists()


def test_the_parts_that_a_job_leaves_over_are_kept(project):
    # Enough paths at 1x0 for several jobs.
    project.engine(
        body="for bid in bids:\n for bit in range(8):\n  if bid.price // 2**bit % 2: pass"
    )
    options = {"size": "1x0", "cache": True}
    with pytest.raises(KeyboardInterrupt):
        project.verify(**options, progress=interrupt_at("at 1x0"))
    resumed = project.verify(**options)
    assert (resumed.verdict, resumed.paths) == ("proved", 1 + 2**8)
    assert resumed.notes == ("Resumed from 2 finished parts of an earlier run.",)


def test_a_budget_reports_the_largest_size_finished_and_goes_on_next_time(project, time_is_up_at):
    project.engine()
    seen = []
    first = project.verify(budget="1h", cache=True, progress=time_is_up_at("at 3x0", seen))
    assert (first.verdict, first.paths) == ("proved", project.verify(size="2x2").paths)
    assert first.scope.startswith("up to 2 bids and 2 asks")
    assert first.notes[0].startswith("2x2 is the largest")
    assert f"2x2 is done, with {first.paths} paths" in seen[-1]
    second = project.verify(budget="1h", cache=True, progress=time_is_up_at("at 4x0"))
    assert second.notes[0].startswith("3x3 is the largest")
    assert (second.cached, was_resumed(second)) == (False, True)


def test_a_budget_stops_at_the_first_size_that_fails(project):
    project.engine(broken="len(asks) == 2")
    result = project.verify(budget="1h")
    assert (result.verdict, len(result.counterexamples[0].asks)) == ("violated", 2)


def test_a_budget_too_small_for_any_size_is_inconclusive(project):
    project.engine(top="time.sleep(999)")
    assert project.verify(budget=0.2).verdict == "inconclusive"


def test_progress_shows_on_a_terminal_and_is_wiped(project):
    project.engine()
    ours, theirs = pty.openpty()
    process = project.start("--size", "1x1", stderr=theirs)
    os.close(theirs)
    shown = b""
    with suppress(OSError):  # how a terminal says that its other end is closed
        while chunk := os.read(ours, 4096):
            shown += chunk
    os.close(ours)
    assert process.communicate()[0].startswith("proved")
    assert b"paths so far" in shown
    assert shown.endswith(b"\r\x1b[K")
