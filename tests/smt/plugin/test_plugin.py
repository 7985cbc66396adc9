import os
import subprocess
import sys
from importlib.metadata import entry_points
from xml.etree import ElementTree

import pytest

import dsa
import smt
from tests.projects import CONFIG, PROJECT, RIGHT_RULES, WRONG_RULES, write
from tests.seeded_bugs import needs_a_spread
from tests.smt.runner_log import obeyed

VERIFY = "verify[engine.py:clear]"


@pytest.fixture
def project(tmp_path):
    config = '[tool.pytest.ini_options]\ntestpaths = ["tests"]\n' + CONFIG
    test = """
        import sys
        def test_own():
            assert "z3" not in sys.modules
    """
    write(tmp_path, PROJECT | {"pyproject.toml": config, "tests/test_own.py": test})
    return tmp_path


def run_pytest(folder, *arguments, plugins=()):
    """The exit status, each test's failure text (None for a pass), and all that was printed."""
    report = folder / "report.xml"
    report.unlink(missing_ok=True)
    command = [sys.executable, "-m", "pytest", f"--junitxml={report}", *arguments]
    # The other plugins that are installed would double the time of each run.
    named = {"PYTEST_PLUGINS": ",".join(["smt.plugin", *plugins])}
    environment = os.environ | named | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    cases = ElementTree.parse(report).iter("testcase") if report.exists() else ()
    failures = {case.get("name"): case.findtext("failure") for case in cases}
    return done.returncode, failures, done.stdout + done.stderr


def test_green_then_red_with_a_fixture_then_green_with_it_kept(project):
    assert run_pytest(project, "--dsa")[:2] == (0, {"test_own": None, VERIFY: None})
    write(project, {"rules.py": WRONG_RULES})
    status, failures, _ = run_pytest(project / "tests", "--dsa")
    assert status == 1
    assert "optimal: The volume is 0" in failures[VERIFY] and "4321" in failures[VERIFY]
    (fixture,) = (project / "counterexamples").iterdir()
    replayed = f"replay[{fixture.stem}]"
    status, failures, _ = run_pytest(project, "--dsa", "-n2", "-m", "dsa", plugins=["xdist.plugin"])
    assert (status, failures.keys()) == (1, {VERIFY, replayed})
    assert "4321" in failures[replayed]
    write(project, {"rules.py": RIGHT_RULES})
    assert run_pytest(project, "--dsa", "--lf")[:2] == (0, {VERIFY: None, replayed: None})
    assert run_pytest(project, "--dsa", f"pyproject.toml::{replayed}")[:2] == (0, {replayed: None})


def test_a_failure_is_text_and_runs_again_beside_the_users_own(project):
    target = "##[error]::x.py:clear"
    files = {
        "pyproject.toml": CONFIG.replace("engine.py:clear", target),
        target.rpartition(":")[0]: "def clear(bids, asks): raise ValueError('##[error]y')",
        "tests/test_own.py": "def test_right(): pass\ndef test_wrong(): assert False",
    }
    write(project, files)
    _, first, output = run_pytest(project, "--dsa", "-v")
    assert "[error]y" in output and not obeyed(output)
    _, again, _ = run_pytest(project, "--dsa", "--lf", "-k", "not replay")
    assert again.keys() == first.keys() - {"test_right"} and len(again) == 2


def test_without_the_flag_nothing_is_added_or_imported(project):
    test = """
        import sys
        def test_own():
            ours = {name for name in sys.modules if name.partition(".")[0] in ("dsa", "smt", "z3")}
            assert ours == {"smt", "smt.plugin"}
    """
    write(project, {"tests/test_own.py": test, "counterexamples/damaged.json": "{"})
    assert run_pytest(project)[:2] == (0, {"test_own": None})


def test_pytest_finds_the_plugin_by_itself():
    assert entry_points(group="pytest11")["dsa"].value == "smt.plugin"


def test_inconclusive_and_a_misspelt_target_fail(project):
    config = CONFIG + "timeout = 0.001\n" + CONFIG.replace("clear", "claer")
    write(project, {"pyproject.toml": config})
    status, failures, _ = run_pytest(project, "--dsa", "--dsa-no-cache")
    assert status == 1
    assert "time ran out" in failures[VERIFY]
    assert "did you mean clear?" in failures["verify[engine.py:claer]"]


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"counterexamples/damaged.json": "{"}, "damaged.json: damaged fixture"),
        ({"pyproject.toml": "[project]", ".git": ""}, "has a [[tool.dsa.check]]"),
        ({"pyproject.toml": CONFIG + "szie = 1"}, "did you mean 'size'?"),
    ],
)
def test_a_gate_that_cannot_be_read_does_not_pass(project, files, cause):
    write(project, files)
    status, _, output = run_pytest(project, "--dsa")
    assert status in (2, 4) and cause in output and "Traceback" not in output


def test_the_assertion_passes_a_proof_and_fails_all_else():
    assert smt.assert_verified(dsa.uniform_match, size="1x1").verdict == "proved"
    with pytest.raises(AssertionError, match="optimal: The volume is 0"):
        smt.assert_verified(needs_a_spread, size="1x1")
    with pytest.raises(AssertionError, match=r"##\\\[error\]"):
        smt.assert_verified(lambda bids, asks: int("##[error]"), size="1x1")
    with pytest.raises(AssertionError, match="time ran out"):
        smt.assert_verified(dsa.uniform_match, timeout=0.001)
