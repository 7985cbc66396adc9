import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from dsa.errors import InputError
from smt.targets.function import Target
from smt.targets.revisions import Revision
from tests.projects import commit, git
from tests.smt.processes import TARGET


def old_engine(label, folder):
    target = Target(TARGET, str(folder))
    return Path(Revision.of(label, target).old(target).name.rpartition(":")[0]).read_text()


@pytest.fixture
def top(tmp_path):
    commit(tmp_path, {"engine.py": "at the top", "venue/engine.py": "the venue's"})
    return tmp_path


@pytest.mark.parametrize(
    "variables",
    [
        {"GIT_DIR": "{top}/.git"},
        {"GIT_DIR": ".git", "GIT_INDEX_FILE": ".git/index"},
        {"GIT_DIR": "{top}/.git", "GIT_WORK_TREE": "."},
        {"GIT_DIR": "{top}/another.git", "GIT_WORK_TREE": "{top}/another"},
    ],
)
def test_a_hooks_variables_do_not_choose_another_file(top, monkeypatch, variables):
    monkeypatch.chdir(top / "venue")
    for name, value in variables.items():
        monkeypatch.setenv(name, value.format(top=top))
    assert old_engine("HEAD", top / "venue") == "the venue's"


def test_a_repository_that_is_kept_apart_from_its_tree_is_used(top, tmp_path_factory, monkeypatch):
    apart = (top / ".git").rename(tmp_path_factory.mktemp("apart") / "venue.git")
    monkeypatch.setenv("GIT_DIR", str(apart))
    monkeypatch.setenv("GIT_WORK_TREE", str(top))
    assert old_engine("HEAD", top / "venue") == "the venue's"


def test_a_detached_checkout_is_told_how_to_name_a_branch(top, tmp_path_factory):
    git(top, "branch", "-M", "main")
    ci = tmp_path_factory.mktemp("ci")
    git(ci, "init", "-q")
    git(ci, "remote", "add", "origin", str(top))
    git(ci, "fetch", "origin", "HEAD")
    git(ci, "checkout", "FETCH_HEAD")
    with pytest.raises(InputError, match=r"use --against origin/main$") as refusal:
        old_engine("main", ci)
    git(ci, *str(refusal.value).split("`")[1].split()[1:])
    with pytest.raises(InputError, match=r"did you mean origin/main~0\?$"):
        old_engine("main~0", ci)
    assert old_engine("origin/main", ci) == "at the top"


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGHUP])
def test_a_signal_removes_the_copy_and_still_ends_the_process(top, tmp_path_factory, how):
    script = f"""if True:
        import os, signal
        from smt.targets.revisions import Revision, Target
        signal.signal({how:d}, signal.SIG_DFL)
        copy = Revision.of("HEAD", Target({TARGET!r}, ".")).copy
        if not os.fork():
            signal.raise_signal({how:d})
        os.wait()
        print((copy / "engine.py").read_text(), flush=True)
        signal.raise_signal({how:d})
    """
    temporary = tmp_path_factory.mktemp("temporary")
    environment = os.environ | {"TMPDIR": str(temporary)}
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=top, env=environment, capture_output=True, text=True
    )
    assert (done.returncode, done.stdout) == (-how, "at the top\n")
    assert not list(temporary.iterdir())
