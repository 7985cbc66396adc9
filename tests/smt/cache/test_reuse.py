import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import dsa
import smt
from smt.cache import inputs
from smt.records import store
from smt.records.markets import Counterexample, Market
from tests.projects import commit
from tests.smt.processes import TARGET


def outcome(project, **options):
    result = project.verify(cache=True, **options)
    return "cached" if result.cached else result.verdict


def replaced(project, name, text):
    """An edit that keeps the file's size and time, as Python's own cache would miss."""
    before = (project.folder / name).stat()
    path = project.write(name, text)
    assert path.stat().st_size == before.st_size
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def store_market(project, bids):
    book = tuple(dsa.Order(i, i, 1, 5) for i in range(bids)), (dsa.Order(99, 99, 1, 5),)
    return store.save(
        project.folder / "found", Counterexample(TARGET, "optimal", "", Market(*book))
    )


def test_a_hit_repeats_the_result_without_a_worker_or_the_solver(project):
    project.engine(top="open('log', 'a').write('loaded')")
    _, cold = project.run("--size", "1x1")
    (project.folder / "log").unlink()
    project.write("unrelated.py", "")
    (project.folder / "engine.py").touch()
    status, hit = project.run("--size", "1x1")
    assert (status, cold["cached"], hit["cached"]) == (0, False, True)
    times = dict.fromkeys(("cached", "seconds", "solver_seconds"))
    assert hit | times == cold | times
    assert not (project.folder / "log").exists()
    assert (project.folder / ".dsa_cache/.gitignore").read_text() == "*\n"
    assert not project.run("--size", "1x1", "--no-cache")[1]["cached"]
    call = f"smt.verify({TARGET!r}, size='1x1', cache=True).cached, 'z3' in sys.modules"
    script = [sys.executable, "-c", f"import smt, sys; print({call})"]
    assert [subprocess.check_output(script) for _ in range(2)][1] == b"True False\n"


def test_nothing_is_written_without_the_option(project):
    project.engine()
    assert project.verify().verdict == "proved"
    assert os.listdir(project.folder) == ["engine.py"]


# What the engine does at import, when it is broken, and the file that then says "1" for "0".
@pytest.mark.parametrize(
    ("top", "body", "broken", "edited"),
    [
        ("import helper", "", "helper.BAD", "helper.py"),
        (
            "",
            "if bids and asks: from rare import helper",
            "bids and asks and helper.BAD",
            "rare/helper.py",
        ),
        ("import runpy; BAD = runpy.run_path('helper.py')['BAD']", "", "BAD", "helper.py"),
        ("BAD = '1' in open('rules.txt').read()", "", "BAD", "rules.txt"),
    ],
    ids=["helper", "late import", "run by path", "data"],
)
def test_an_edit_to_anything_that_was_read_is_seen(project, top, body, broken, edited):
    project.engine(top, body, broken)
    project.write(edited, "BAD = 0")
    subprocess.run([sys.executable, "-m", "compileall", "-q", "."], check=True)
    assert [outcome(project), outcome(project)] == ["proved", "cached"]
    replaced(project, edited, "BAD = 1")
    assert outcome(project) == "violated"


@pytest.mark.parametrize(
    ("top", "appears"),
    [
        ("BAD = os.path.exists('flag')", "flag"),
        ("import glob; BAD = bool(glob.glob('plugins/*.py'))", "plugins/new.py"),
        ("try:\n    from local import BAD\nexcept ImportError:\n    BAD = 0", "local/__init__.py"),
        ("import colorsys; BAD = hasattr(colorsys, 'BAD')", "colorsys.py"),
    ],
    ids=["asked for", "listed", "optional import", "shadowing"],
)
def test_a_new_file_that_matters_is_seen(project, top, appears):
    project.engine(top, broken="BAD")
    assert [outcome(project), outcome(project)] == ["proved", "cached"]
    project.write(appears, "BAD = 1")
    assert outcome(project) == "violated"


@pytest.mark.parametrize(
    ("top", "broken"),
    [("", "os.getenv('MODE') == 'secret'"), ("BAD = 'MODE' in list(os.environ)", "BAD")],
)
def test_only_a_variable_that_was_read_counts(project, monkeypatch, top, broken):
    project.engine(top, broken=broken)
    assert outcome(project) == "proved"
    if not top:
        monkeypatch.setenv("UNREAD", "1")
    assert outcome(project) == "cached"
    monkeypatch.setenv("MODE", "secret")
    assert outcome(project) == "violated"
    assert not any(b"secret" in p.read_bytes() for p in project.folder.glob(".dsa_cache/*"))


def test_an_installed_package_counts(project, monkeypatch):
    project.write("site-packages/rules.py", "BAD = 0")
    monkeypatch.syspath_prepend(project.folder / "site-packages")
    project.engine("import rules", broken="rules.BAD")
    assert [outcome(project), outcome(project)] == ["proved", "cached"]
    project.write("site-packages/z3_solver-99.dist-info/METADATA", "")
    assert outcome(project) == "proved"
    project.write("site-packages/rules.py", "BAD = True")
    assert outcome(project) == "violated"


def test_options_and_this_package_count(project, monkeypatch):
    project.engine(broken="len(bids) > 1")
    assert [outcome(project), outcome(project, jobs=2, timeout=999)] == ["proved", "cached"]
    assert outcome(project, size="2x1") == "violated"
    assert outcome(project, prices="1..9") == "proved"
    assert outcome(project, export=project.folder / "queries") == "proved"
    assert list(project.folder.glob("queries/**/*.smt2"))
    monkeypatch.setattr(inputs, "own_digest", lambda: "another")
    assert outcome(project) == "proved"


def test_the_digest_of_this_package_follows_its_source(tmp_path, monkeypatch):
    copies = [shutil.copytree(Path(m.__file__).parent, tmp_path / m.__name__) for m in (dsa, smt)]
    original = inputs.own_digest()
    monkeypatch.setattr(inputs, "own_folders", lambda: list(map(str, copies)))
    assert inputs.own_digest() == original
    (tmp_path / "smt/logic/solver.py").write_text("")
    assert inputs.own_digest() != original


def test_a_function_is_keyed_by_what_it_holds(project):
    def closure(broken):
        return lambda bids, asks: [] if broken else dsa.uniform_match(bids, asks)

    outcomes = [outcome(project, target=closure(broken)) for broken in (False, False, True)]
    assert outcomes == ["proved", "cached", "violated"]


def test_a_revision_that_has_moved_is_compared_afresh(project):
    project.engine()
    commit(project.folder, {"engine.py": (project.folder / "engine.py").read_text()})
    assert outcome(project, against="HEAD") == "proved"
    project.engine(broken="True")
    commit(project.folder, {"engine.py": (project.folder / "engine.py").read_text()})
    project.engine()
    assert outcome(project, against="HEAD") == "violated"


@pytest.mark.parametrize(
    ("top", "why"),
    [
        ("import subprocess; subprocess.run(['true'])", "starts a program"),
        ("import psutil", "loads compiled code"),
        ("import sqlite3; sqlite3.connect('rules.db').close()", "opens a database"),
        ("open('/dev/zero', 'rb').close()", "not an ordinary file"),
    ],
)
def test_a_target_that_reads_out_of_sight_is_not_cached(project, top, why):
    project.engine(top)
    result = project.verify(cache=True)
    assert result.verdict == "proved"
    assert why in result.notes[0]
    assert not list(project.folder.glob(".dsa_cache/*.json"))


def test_an_edit_during_the_run_is_not_cached(project):
    project.engine("import helper", broken="helper.BAD")
    project.write("helper.py", "BAD = 0")
    result = project.verify(cache=True, progress=lambda _: project.write("helper.py", "BAD = 1"))
    assert "helper.py changed during the run" in result.notes[0]
    assert outcome(project) == "violated"


def test_a_run_over_two_versions_of_a_file_proves_neither(project):
    def edit_and_restart_the_worker(text):
        if "at 1x0" in text:
            project.write("helper.py", "BAD = 0")
            for process in project.processes():
                process.kill()

    project.engine("import helper", broken="helper.BAD")
    project.write("helper.py", "BAD = 1")
    result = project.verify(cache=True, progress=edit_and_restart_the_worker)
    assert result.verdict == "inconclusive"
    assert "helper.py was edited during the run" in result.reasons[0]


def test_fixtures_are_still_tried(project):
    project.engine(broken="len(bids) == 3 or len(bids) == 2 and open('rules.txt').read()")
    project.write("rules.txt", "")
    assert outcome(project, store="found") == "proved"
    store_market(project, bids=2)
    assert outcome(project, store="found") == "cached"
    failing = store_market(project, bids=3)
    assert outcome(project, store="found") == "violated"
    failing.write_text("{")
    with pytest.raises(dsa.InputError, match="damaged fixture"):
        outcome(project, store="found")
    failing.unlink()
    project.write("rules.txt", "bad")  # only the fixture leads there
    assert outcome(project, store="found") == "violated"


def test_a_damaged_or_unwritable_cache_is_a_miss(project):
    project.engine()
    assert outcome(project) == "proved"
    (entry,) = project.folder.glob(".dsa_cache/*.json")
    checksum, text = entry.read_text().split("\n")
    blinded = json.dumps(json.loads(text) | {"inputs": []})
    project.engine(broken="True")
    for damaged in (f"{checksum}\n{blinded}".encode(), b"\xff\x00"):
        entry.write_bytes(damaged)
        assert outcome(project) == "violated"
    shutil.rmtree(entry.parent)
    entry.parent.write_text("not a folder")
    project.engine()
    assert [outcome(project), outcome(project)] == ["proved", "proved"]


def test_pointing_a_link_elsewhere_is_a_change(project):
    link = project.folder / "mode"
    link.symlink_to("open")
    source = "import os, dsa\nOPEN = os.readlink('mode') == 'open'\n"
    clear = "def clear(bids, asks):\n    return dsa.uniform_match(bids, asks) if OPEN else []\n"
    project.write("engine.py", source + clear)
    assert [project.verify(cache=True).cached for _ in range(2)] == [False, True]
    link.unlink()
    link.symlink_to("halted")
    assert project.verify(cache=True).verdict == "violated"
