import json
import sys
from contextlib import closing

import pytest

import dsa
import smt
from smt.cli import main
from smt.records.markets import Market
from smt.search.confirming import Confirmer
from smt.verifying.parsing import parse_claim
from tests.projects import ENGINE, PROJECT, RIGHT_RULES, WRONG_RULES, commit, git, write


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def compare(target="engine.py:clear", against="HEAD", size="1x1", **options):
    return smt.verify(target, against=against, size=size, jobs=1, **options)


def doubts(target, against, seeds=(0,)):
    """What stands in the way of a proof, from plain runs that must show no difference."""
    market = (dsa.Order(1, 1, 1, 1),), (dsa.Order(2, 2, 1, 1),)
    with closing(Confirmer(parse_claim(target, against=against), None)) as runner:
        reports = [runner.probe(Market(*market, seed=seed)) for seed in seeds]
    assert not any(report.failure for report in reports)
    return " ".join(report.doubt.reason for report in reports if report.doubt)


def differing_price(result):
    (found,) = result.counterexamples
    assert found.property == "same-fills"
    return found.bids[0].price


VARIANTS = """
    import random
    import dsa

    def as_fills(bids, asks):
        trades = dsa.uniform_match(bids, asks)
        return dsa.bid_volumes(trades) | dsa.ask_volumes(trades), trades[0].price if trades else 0

    def at_bid_limit(bids, asks):
        return [t._replace(price=bids[0].price) for t in dsa.uniform_match(bids, asks)]

    def split(bids, asks, first, second):
        trades = [t for t in dsa.uniform_match(bids, asks) if t.quantity > 1]
        ones = [(t.bid, t.ask, 1, t.price + first) for t in trades]
        return ones + [(t.bid, t.ask, t.quantity - 1, t.price + second) for t in trades]

    def one_dear(bids, asks): return split(bids, asks, 1, 0)
    def one_dear_last(bids, asks): return one_dear(bids, asks)[::-1]
    def rest_dear(bids, asks): return split(bids, asks, 0, 1)
    def crashes(bids, asks): return [] if not bids else 1 // 0

    def lottery(bids, asks):
        return dsa.uniform_match(bids, asks) if random.random() < 0.5 else []
"""


@pytest.mark.parametrize(
    ("ours", "theirs", "size", "difference"),
    [
        ("dsa:uniform_match", "variants.py:as_fills", "2x2", None),
        ("variants.py:one_dear", "variants.py:one_dear_last", "1x1", None),
        ("variants.py:one_dear", "variants.py:rest_dear", "1x1", ("same-prices", 2)),
        ("dsa:uniform_match", "variants.py:at_bid_limit", "1x1", ("same-prices", 2)),
        ("dsa:uniform_match", "dsa:maximum_match", "2x2", ("same-prices", 3)),
        ("dsa:uniform_match", "variants.py:one_dear", "1x1", ("same-fills", 2)),
    ],
)
def test_fills_and_prices_count_but_pairings_do_not(tmp_path, ours, theirs, size, difference):
    write(tmp_path, {"variants.py": VARIANTS})
    result = compare(ours, theirs, size)
    assert result.verdict == ("violated" if difference else "proved")
    found = [(c.property, len(c.bids + c.asks)) for c in result.counterexamples]
    assert found == [difference] * bool(difference)


def test_a_crash_of_the_other_is_put_down_to_it(tmp_path):
    write(tmp_path, {"variants.py": VARIANTS})
    (found,) = compare(dsa.uniform_match, "variants.py:crashes").counterexamples
    assert found.message.startswith("With variants.py:crashes: It raises ZeroDivisionError")


def test_a_lottery_is_not_said_to_differ_from_itself(tmp_path):
    write(tmp_path, {"variants.py": VARIANTS})
    assert "random" in doubts("variants.py:lottery", "variants.py:lottery", range(10))
    assert "random" in doubts("variants.py:lottery", "dsa:uniform_match", [1])


def test_two_folders_keep_their_own_helpers(tmp_path):
    write(tmp_path / "a", PROJECT)
    write(tmp_path / "b", PROJECT | {"rules.py": WRONG_RULES})
    assert differing_price(compare("a/engine.py:clear", "b/engine.py:clear")) == 4321


def engine(top, inside=""):
    return (
        f"import dsa\n{top}\ndef clear(bids, asks):\n    {inside}\n"
        "    return dsa.uniform_match(admitted(bids), asks)\n"
    )


WAYS_TO_IMPORT = {
    "at the top": ("rules.py", ENGINE),
    "in a function": ("rules.py", engine("", "from rules import admitted")),
    "from a package": ("venue/rules.py", engine("", "from venue.rules import admitted")),
    "by name": (
        "rules.py",
        engine("import importlib\nadmitted = importlib.import_module('rules').admitted"),
    ),
    "by an absolute path": (
        "lib/rules.py",
        engine("import sys\nsys.path.insert(0, 'TREE/lib')\nfrom rules import admitted"),
    ),
    "beside its data": (
        "rules.txt",
        engine(
            "halt = 4321 if '4321' in open('rules.txt').read() else -1",
            "admitted = lambda bids: [b for b in bids if b.price != halt]",
        ),
    ),
}


@pytest.mark.parametrize("way", WAYS_TO_IMPORT)
def test_the_old_revision_gets_its_old_helper(tmp_path, way):
    helper, source = WAYS_TO_IMPORT[way]
    commit(tmp_path, {"engine.py": source.replace("TREE", str(tmp_path)), helper: WRONG_RULES})
    assert compare().verdict == "proved"
    write(tmp_path, {helper: RIGHT_RULES})
    assert differing_price(compare()) == 4321


def site_packages(tmp_path, monkeypatch, files):
    folder = tmp_path / ".venv/site-packages"
    write(folder, files)
    monkeypatch.setattr(sys, "path", [*sys.path, str(folder)])
    monkeypatch.setenv("PYTHONPATH", str(folder))


def test_an_editable_install_leads_to_the_old_package(tmp_path, monkeypatch):
    finder = f"""
        import importlib.util, sys
        class Finder:
            def find_spec(name, path=None, target=None):
                if name == "venue":
                    file = {str(tmp_path / "src/venue/__init__.py")!r}
                    return importlib.util.spec_from_file_location(name, file)
        sys.meta_path.append(Finder)
    """
    site_packages(tmp_path, monkeypatch, {"sitecustomize.py": finder})
    package = {"src/venue/__init__.py": engine("", "from .rules import admitted")}
    commit(tmp_path, package | {"src/venue/rules.py": WRONG_RULES})
    assert compare("venue:clear").verdict == "proved"
    write(tmp_path, {"src/venue/rules.py": RIGHT_RULES})
    assert differing_price(compare("venue:clear")) == 4321


def test_an_installed_library_does_not_carry_one_revision_into_the_other(tmp_path, monkeypatch):
    site_packages(tmp_path, monkeypatch, {"loader.py": "from rules import admitted"})
    commit(tmp_path, {"engine.py": engine("from loader import admitted"), "rules.py": WRONG_RULES})
    write(tmp_path, {"rules.py": RIGHT_RULES})
    assert differing_price(compare()) == 4321


@pytest.mark.parametrize(
    ("setting", "reading"),
    [
        ("import os; os.environ.setdefault('HALT', '{}')", "int(os.environ['HALT'])"),
        ("from decimal import *; getcontext().prec += {} - 28", "getcontext().prec"),
    ],
)
def test_settings_made_on_import_stay_apart(tmp_path, setting, reading):
    rules = f"{setting}\nHALT = {reading}\n" + WRONG_RULES.replace("4321", "HALT")
    commit(tmp_path, PROJECT | {"rules.py": rules.format(40)})
    write(tmp_path, {"rules.py": rules.format(41)})
    assert differing_price(compare()) in (40, 41)


@pytest.mark.parametrize("module", ["rules", "venue.rules"])
def test_state_in_the_old_revision_prevents_a_proof(tmp_path, module):
    rules = "seen = []\ndef admitted(bids):\n    seen.append(1)\n    return bids"
    helper, source = module.replace(".", "/") + ".py", f"from {module} import admitted"
    commit(tmp_path, {"engine.py": engine("import venue", source), "venue/__init__.py": ""})
    commit(tmp_path, {helper: rules})
    write(tmp_path, {helper: RIGHT_RULES})
    assert "keeps state" in doubts("engine.py:clear", "HEAD", [0, 0])


def test_a_copy_installed_from_the_project_is_refused(tmp_path, monkeypatch):
    site_packages(tmp_path, monkeypatch, {"rules.py": RIGHT_RULES})
    commit(tmp_path, {"engine.py": ENGINE, "src/rules.py": WRONG_RULES})
    with pytest.raises(dsa.InputError, match=r"rules is imported from .*pip install -e"):
        compare()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("open('TREE/rules.py').close()", "opens .*rules.py in the working tree"),
        ("__import__('os').system('true')", "starts a program"),
    ],
)
def test_reaching_the_working_tree_is_refused_even_in_a_call(tmp_path, line, cause):
    source = engine("from rules import admitted", line.replace("TREE", str(tmp_path)))
    commit(tmp_path, PROJECT | {"engine.py": source})
    with pytest.raises(dsa.InputError, match=cause):
        compare()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"against": "mian"}, "'mian' is neither a target .* nor a revision"),
        ({"against": "--all"}, "neither a target"),
        ({"against": ""}, "neither a target"),
        ({"against": "HEAD~1"}, r"at HEAD~1 \(\w+\): engine.py:clear: there is no such file"),
        ({"target": "dsa:uniform_match"}, "is not loaded from"),
        ({"properties": "ir"}, "takes no properties"),
        ({"target": None, "command": "cat"}, "cannot be rebuilt"),
    ],
)
def test_what_cannot_be_compared_is_an_error(tmp_path, options, cause):
    commit(tmp_path, {"README": ""})
    commit(tmp_path, PROJECT)
    with pytest.raises(dsa.InputError, match=cause):
        compare(**options)


def test_the_repository_is_left_as_it_was(tmp_path):
    commit(tmp_path, PROJECT | {".gitattributes": "rules.py export-ignore"})
    write(tmp_path, {"rules.py": WRONG_RULES})
    git(tmp_path, "add", "rules.py")

    def contents():
        return {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}

    before = contents()
    assert differing_price(compare()) == 4321
    assert contents() == before


def test_a_configured_check_is_compared_from_a_subfolder(tmp_path, monkeypatch, capsys):
    commit(tmp_path, PROJECT | {"docs/index.md": ""})
    monkeypatch.chdir(tmp_path / "docs")
    assert main(["verify", "--against", "HEAD"]) == 0
    write(tmp_path, {"rules.py": WRONG_RULES})
    assert main(["verify", "--against", "HEAD"]) == 1
    assert main(["replay", "--against", "HEAD"]) == 1
    (fixture,) = (tmp_path / "counterexamples").iterdir()
    assert "against" not in json.loads(fixture.read_text())["options"]
    commit(tmp_path, {"rules.py": WRONG_RULES})
    assert main(["verify", "--against", "HEAD"]) == 0
    assert main(["verify", "--against", "HEAD~1", "--no-store"]) == 1
    capsys.readouterr()
    monkeypatch.chdir(tmp_path)
    assert main(["replay", "engine.py:clear"]) == 0
    assert "give --against" in capsys.readouterr().out


@pytest.mark.parametrize("steps", [(0, 1), (1, 0)])
def test_state_is_seen_when_the_other_side_has_a_variable_of_that_name(tmp_path, steps):
    rules = "calls = 0\ndef admitted(bids):\n    global calls\n    calls += {}\n    return bids"
    commit(tmp_path, PROJECT | {"rules.py": rules.format(steps[0])})
    write(tmp_path, {"rules.py": rules.format(steps[1])})
    assert "in rules.calls" in doubts("engine.py:clear", "HEAD")
