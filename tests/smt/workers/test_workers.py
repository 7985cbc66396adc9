import os
import signal
from concurrent.futures import Future
from contextlib import closing
from dataclasses import dataclass

import pytest

import dsa
from smt.records.markets import Market
from smt.sampling.batches import Listed
from smt.verifying.parsing import parse_claim
from smt.workers import pool, sandbox
from smt.workers.jobs import Job, Report
from tests.smt.processes import TARGET, eventually

ONLY_THE_FIRST_PROCESS = "FIRST = not os.path.exists('seen'); open('seen', 'w').close()"
WAIT = "open('waiting', 'w').close(); time.sleep(999)"


def test_printing_and_reading_leave_the_json_alone(project):
    noise = "print('{'); os.write(1, b'['); os.write(2, b'!'); assert not sys.stdin.read()"
    project.engine(top=noise, body="print(len(bids), flush=True)")
    status, result = project.run("--size", "1x1")
    assert (status, result["verdict"]) == (0, "proved")


@pytest.mark.parametrize(
    ("action", "message"),
    [
        ("sys.exit(0)", "raises SystemExit"),
        ("raise KeyboardInterrupt", "raises KeyboardInterrupt"),
        ("os._exit(0)", "exits with status 0"),
        ("os.kill(os.getpid(), signal.SIGSEGV)", "killed by SIGSEGV"),
        ("time.sleep(999)", "still running at engine.py:6"),
        ("bytearray(1 << 40)", "runs out of memory"),
        ("while True: pass", "does not return"),
        ("try:\n  while True: pass\n except BaseException: pass", "does not return"),
    ],
)
def test_a_call_that_does_not_come_back_is_the_targets_bug(project, action, message):
    project.engine(body=f"if bids:\n {action}")
    (found,) = project.verify(call_timeout=0.2).counterexamples
    assert (found.property, len(found.bids), len(found.asks)) == ("returns", 1, 0)
    assert message in found.message


def test_a_call_that_cannot_be_interrupted_is_ended_from_outside(project):
    project.engine(body="signal.signal(signal.SIGPROF, signal.SIG_IGN); time.sleep(999)")
    check = parse_claim(TARGET)
    with closing(pool.LocalPool(check, 1)) as workers:
        workers._sandboxes[0]._patience = 0.3
        report = workers.submit(Listed((Market((), ()),))).result()
    assert report.failure.finding.message == "It does not return."


def test_a_short_sleep_is_no_bug(project):
    project.engine(body="if bids and not asks: time.sleep(0.25)")
    assert project.verify().verdict != "violated"


def test_a_forked_copy_does_not_answer_for_the_target(project):
    project.engine(body="if not os.fork(): return []\nos.wait()")
    check = parse_claim(TARGET)
    market = Market((dsa.Order(1, 1, 1, 1),), (dsa.Order(2, 2, 1, 1),))
    with closing(pool.LocalPool(check, 1)) as workers:
        report = workers.submit(Listed((market,))).result()
    assert (report.count, report.failure) == (1, None)


@pytest.mark.parametrize(
    ("top", "message"),
    [
        ("sys.exit(0)", "raises SystemExit"),
        ("os._exit(0)", "exits with status 0"),
        ("os.kill(os.getpid(), signal.SIGSEGV)", "killed by SIGSEGV"),
        ("input()", "raises EOFError"),
    ],
)
def test_an_import_that_does_not_come_back_is_bad_input(project, top, message):
    project.engine(top)
    with pytest.raises(dsa.InputError, match=message):
        project.verify()


def test_an_import_that_hangs_meets_a_limit(project, monkeypatch):
    project.engine("time.sleep(999)")
    assert project.verify(timeout=0.5).reasons == ("time ran out",)
    monkeypatch.setattr(sandbox, "_LOADING_SECONDS", 0.3)
    with pytest.raises(dsa.InputError, match="loading the target takes more than"):
        project.verify()


def test_a_target_that_breaks_the_harness_is_inconclusive(project):
    project.engine("import smt.verifying.properties; smt.verifying.properties.first_finding = None")
    result = project.verify()
    assert result.verdict == "inconclusive"
    assert "dsa itself failed in its worker, with TypeError" in result.reasons[0]


@pytest.mark.parametrize(
    ("how", "broken", "verdict"),
    [
        ("SIGKILL", "False", "proved"),
        ("SIGKILL", "True", "violated"),
        ("SIGINT", "False", "proved"),
    ],
)
def test_a_killed_workers_part_is_run_again(project, how, broken, verdict):
    kill = f"if FIRST and bids and asks: os.kill(os.getpid(), signal.{how})"
    project.engine(ONLY_THE_FIRST_PROCESS, kill, broken)
    result = project.verify()
    assert result.verdict == verdict
    assert [found.property for found in result.counterexamples] in ([], ["optimal"])
    assert not project.processes()


def test_a_part_whose_worker_is_always_killed_is_not_done(project):
    project.engine("os.kill(os.getpid(), signal.SIGKILL)")
    result = project.verify()
    assert result.verdict == "inconclusive"
    assert "killed by SIGKILL" in result.reasons[0]


@pytest.mark.parametrize(
    ("top", "body"),
    [(WAIT, ""), ("", WAIT), (ONLY_THE_FIRST_PROCESS, f"if FIRST: raise ValueError\n{WAIT}")],
    ids=["importing", "calling", "confirming"],
)
def test_ctrl_c_exits_130_and_blames_nobody(project, top, body):
    project.engine(top, body)
    process = project.start("--json", "--call-timeout", "1h", "--jobs", "1")
    eventually((project.folder / "waiting").exists)
    os.killpg(process.pid, signal.SIGINT)
    assert process.communicate() == ("", "dsa: interrupted\n")
    assert process.returncode == 130
    assert not project.processes()
    assert not (project.folder / "counterexamples").exists()


def test_workers_and_their_children_end_with_a_killed_parent(project):
    # The match never lets another thread run.
    stuck = "open('waiting', 'w').close(); re.match('(a*)*b', 'a' * 99)"
    project.engine(f"import re, subprocess; subprocess.Popen(['sleep', '999']); {stuck}")
    process = project.start("--jobs", "1")
    eventually((project.folder / "waiting").exists)
    assert len(project.processes()) == 3
    process.kill()
    process.communicate()
    eventually(lambda: not project.processes())


@pytest.mark.parametrize("broken", ["False", "len(bids + asks) > 2 and bids and bids[0].price > 7"])
def test_the_result_does_not_depend_on_the_number_of_workers(project, monkeypatch, broken):
    monkeypatch.setattr(pool, "_SOLO_SECONDS", -1)
    project.engine(broken=broken)
    one, three = (project.verify(size="2x2", jobs=n, store=f"found{n}") for n in (1, 3))
    assert one.verdict == three.verdict == ("proved" if broken == "False" else "violated")
    assert one.paths == three.paths
    assert [p.read_text() for p in one.fixtures] == [p.read_text() for p in three.fixtures]


@dataclass(frozen=True)
class Branch(Job):
    name: str

    def run(self, runner):
        return Report(rest=tuple(Branch(self.name + c) for c in "ab" if len(self.name) < 3))


class Backwards:
    """A pool that finishes its newest job first, once no more are submitted."""

    def __init__(self, width):
        self._width, self._waiting, self._submitted = width, [], False

    @property
    def width(self):
        if self._waiting and not self._submitted:
            job, future = self._waiting.pop()
            future.set_result(job.run(None))
        self._submitted = False
        return self._width

    def submit(self, job):
        self._waiting.append((job, future := Future()))
        self._submitted = True
        return future


def test_reports_come_in_one_order_however_they_finish():
    names = [job.name for job, _ in pool.in_order(Backwards(4), map(Branch, "xy"), None)]
    assert len(names) == 14
    assert names == sorted(names)
