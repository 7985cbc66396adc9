import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import dsa
from smt.auditing import witness
from smt.cli import main
from smt.records import store

EXAMPLES = Path(__file__).parents[3] / "docs/examples/book"
ORDERS = str(EXAMPLES / "orders.csv")
RIGHT = ["B4,S1,100,10.10", "B1,S1,300,10.10", "B2,S2,600,10.10", "B2,S4,200,10.10"]
SENTINELS = ["--market-bid", "1073741823", "--market-ask", "0"]


@pytest.fixture
def audit(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(trades, *options, orders=ORDERS):
        Path("trades.csv").write_text("\n".join(["bid,ask,quantity,price", *trades]))
        status = main(["audit", "--orders", orders, "--trades", "trades.csv", *options])
        out, err = capsys.readouterr()
        return status, json.loads(out)["results"][0] if "--json" in options else out + err

    return run


def changed(row, text):
    return [*RIGHT[:row], *text.split(), *RIGHT[row + 1 :]]


def priced(price):
    return [row.replace("10.10", price) for row in RIGHT]


def test_right_trades_pass_and_write_nothing(audit):
    status, result = audit(RIGHT, "--solver", "--json", "--store", "kept")
    assert (status, result["verdict"], result["solver"]) == (0, "ok", "agrees")
    assert [path.name for path in Path().iterdir()] == ["trades.csv"]


@pytest.mark.parametrize(
    ("trades", "name", "order", "words"),
    [
        (changed(1, "B9,S1,300,10.10"), "matching", "B9", "has no bid B9"),
        (changed(1, "B1,S9,300,10.10"), "matching", "S9", "has no ask S9"),
        (changed(1, "S1,B1,300,10.10"), "matching", "S1", "has no bid S1"),
        (changed(3, "B2,S4,201,10.10"), "matching", "S4", "more than its quantity"),
        ([*RIGHT, RIGHT[0]], "matching", "B4", "more than its quantity"),
        ([*RIGHT, "B3,S4,0,10.10"], "matching", "B3", "quantity is 0"),
        ([*RIGHT, "B3,S4,5,10.10", "B3,S4,-5,10.10"], "matching", "B3", "quantity is -5"),
        ([*RIGHT, "B2,S3,1,10.10"], "matching", "S3", "is below the ask's"),
        (priced("10.15"), "ir", "B2", "above its limit"),
        (priced("10.05"), "ir", "S4", "below its limit"),
        (changed(0, "B4,S1,100,10.00"), "uniform", "B4", "B4 and ask S1 trade at 10.00"),
        (changed(3, "B3,S4,200,10.10"), "fair", "B2", "B2 is earlier"),
        (changed(1, "B2,S1,300,10.10"), "fair", "B1", "B1 has a better price"),
        (changed(0, "B2,S1,100,10.10"), "fair", "B4", "B4 is a market order"),
        (changed(2, "B2,S2,599,10.10"), "fair", "S2", "599 of 600"),
        (changed(3, "B2,S4,199,10.10"), "optimal", "S4", "1200 can trade"),
        ([], "optimal", "B4", "volume is 0"),
    ],
)
def test_each_seeded_fault_is_named_confirmed_and_stored(audit, trades, name, order, words):
    status, result = audit(trades, "--json", "--solver", "--store", "kept")
    assert (status, result["verdict"], result["solver"]) == (1, "violated", "agrees")
    found = [v for v in result["violations"] if v["property"] == name and order in v["orders"]]
    assert any(words in violation["message"] for violation in found)
    (fixture,) = (f for f in store.load_all(Path("kept")).values() if f.property == name)
    assert fixture.target == "audit:orders"
    assert len(fixture.bids) + len(fixture.asks) <= 4
    assert dsa.violations(fixture.observed, fixture.bids, fixture.asks, [name])
    assert not dsa.violations(fixture.witness, fixture.bids, fixture.asks)


def test_the_explanation_gives_rows_and_fills(audit):
    _, text = audit(changed(3, "B3,S4,200,10.10"), "--reduce")
    rows = [line.split() for line in text.splitlines()]
    assert ["bid", "B2", "09:00:03.125", "1200", "10.10", "800", "600", "orders.csv:4"] in rows
    assert ["bid", "B3", "09:00:05.750", "500", "10.10", "0", "200", "orders.csv:6"] in rows
    assert "The few orders that show fair" in text
    assert audit(priced("10.15"), "--json")[1]["violations"][1]["trade_rows"] == [5]


def test_spec_properties_and_price_rule_choose_what_is_checked(audit):
    assert audit(changed(3, "B3,S4,200,10.10"), "--properties", "matching,price-fair")[0] == 0
    _, result = audit(RIGHT, "--spec", "maximum", "--json", "--solver")
    assert [v["property"] for v in result["violations"]] == ["maximum"]
    Path("wide.csv").write_text("id,side,price,quantity\n1,buy,10,1\n2,sell,-10,1\n")
    rule = ["--price-rule", "reference", "--tick", "0.5", "--reference", "-2.5", "--reduce"]
    assert audit(["1,2,1,-2.5"], *rule, orders="wide.csv")[0] == 0
    status, text = audit(["1,2,1,3"], *rule, orders="wide.csv")
    assert status == 1
    assert "price: Bid 1 and ask 2 trade at 3, but the price rule gives -2.5." in text


def test_the_solver_agrees_when_market_orders_go_last_and_the_price_is_wrong(audit):
    _, result = audit(priced("9.00"), "--market-priority", "last", "--solver", "--json")
    assert (result["verdict"], result["solver"]) == ("violated", "agrees")


def test_disagreement_with_the_solver_is_an_error_either_way(audit, monkeypatch):
    for trades, answer in [(RIGHT, [witness.Witness("fair")]), ([], [])]:
        monkeypatch.setattr(witness, "check_trades", lambda *_, answer=answer: answer)
        status, text = audit(trades, "--solver")
        assert status == 2
        assert "but Z3 finds" in text


def test_an_undecided_solver_is_never_a_pass(audit, monkeypatch):
    monkeypatch.setattr(witness, "MOST_ORDERS", 3)
    status, result = audit(RIGHT, "--solver", "--json")
    assert (status, result["verdict"]) == (3, "inconclusive")
    assert audit([], "--solver")[0] == 1


def test_ids_stay_text_in_the_terminal_and_the_page(audit):
    Path("odd.csv").write_text("id,side,price,quantity\n<i>\x1b[2J,buy,10,1\n2,sell,9,1\n")
    _, text = audit([], "--report", "page.html", "--reduce", orders="odd.csv")
    page = Path("page.html").read_text(encoding="utf-8")
    assert "<i>\\x1b[2J" in text
    assert "&lt;i&gt;" in page
    assert "\x1b" not in text + page
    assert "<i>" not in page


def test_bad_usage_exits_2_and_loses_nothing(audit, capsys):
    assert audit(RIGHT, "--report", "trades.csv")[0] == 2
    assert RIGHT[0] in Path("trades.csv").read_text()
    assert audit(RIGHT, orders="absent.csv")[0] == 2
    for arguments in [], ["--orders", ORDERS], [ORDERS], [".", "--orders", ORDERS]:
        assert main(["audit", *arguments]) == 2
        assert "folder" in capsys.readouterr().err


def test_z3_is_loaded_only_for_the_solver():
    code = "import sys, smt.cli; smt.cli.main(sys.argv[1:]); sys.exit('z3' in sys.modules)"
    command = [sys.executable, "-c", code, "audit", "--reduce", "--orders", ORDERS]
    command += ["--trades", EXAMPLES / "trades.csv"]
    assert subprocess.run(command, capture_output=True).returncode == 0


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (["--solver"], {"s18": 14002316, "s68": 4000306, "s87": 22002039}),
        (SENTINELS, {"s18": 14002316, "s68": 4000306, "s87": 22002039}),
        ([*SENTINELS, "--market-priority", "last"], {}),
    ],
)
def test_the_exchange_data(shared, capsys, options, expected):
    assert main(["audit", str(shared / "exchange-data"), "--json", *options]) == bool(expected)
    results = json.loads(capsys.readouterr().out)["results"]
    flagged = [result for result in results if result["verdict"] != "ok"]
    assert len(results) == 100
    assert {r["name"]: v["orders"][0] for r in flagged for v in r["violations"]} == expected
    hint = "last" if options == SENTINELS else None
    assert all(result["passes_with_market_priority"] == hint for result in flagged)


@pytest.mark.parametrize("name", ["audit.md", "match.md"])
def test_the_manuals_examples_run_as_shown(name, tmp_path, monkeypatch, capsys):
    shutil.copytree(EXAMPLES, tmp_path / "book")
    monkeypatch.chdir(tmp_path / "book")
    text = (EXAMPLES.parents[1] / name).read_text(encoding="utf-8")
    command, shown = re.search(r"^\$ dsa (.*?)\n(.*?)```", text, re.M | re.S).groups()
    main(command.split())
    assert "".join(capsys.readouterr()) == shown
    exec(re.search("```python\n(.*?)```", text, re.S)[1], {})
    assert capsys.readouterr().out


def test_venue_properties_are_checked_by_the_solver_too(audit):
    status, result = audit(RIGHT, "--properties", "equilibrium,pro-rata", "--solver", "--json")
    assert (status, result["solver"]) == (1, "agrees")
    assert [v["orders"] for v in result["violations"]] == [["B2"], ["B3"]]


def test_a_tolerance_forgives_float_error_and_is_printed(audit):
    trades = changed(3, "B2,S4,200.0000000001,10.0999999999 B3,S3,0.00000000001,1")
    assert audit(trades)[0] == 1
    status, text = audit(trades, "--tolerance", "1e-9", "--price-rule", "lowest")
    assert status == 0 and "tolerance 1e-9" in text
    assert audit(trades, "--tolerance", "1e-11")[0] == 1


def test_rules_add_properties_and_assumptions_leave_auctions_out(audit):
    Path("own_audit.py").write_text(
        "def small(trades, bids, asks):\n    print('noise')\n"
        "    return all(t.quantity < 500 for t in trades)\n"
        "def finds_bids(trades, bids, asks):\n"
        "    return all({b.id: True for b in bids}[t.bid] for t in trades)\n"
        "def sloppy(trades, bids, asks):\n    pass\n"
        "def thin(bids, asks):\n    return len(bids) < 3\n"
    )
    status, result = audit(RIGHT, "--rule", "own_audit.py:small", "--json", "--reduce")
    assert (status, result["violations"][0]["property"]) == (1, "small")
    assert audit(RIGHT, "--rule", "own_audit.py:finds_bids")[0] == 0
    assert audit(changed(1, "B9,S1,300,10.10"), "--rule", "own_audit.py:finds_bids")[0] == 1
    assert audit(RIGHT, "--rule", "own_audit.py:sloppy")[0] == 2
    status, text = audit([], "--assume", "own_audit.py:thin")
    assert status == 3 and "does not meet the assumption own_audit.py:thin" in text


def test_the_result_outlives_a_store_or_a_page_that_cannot_be_written(audit):
    Path("file").touch()
    status, text = audit(RIGHT[:3], "--store", "file/kept", "--report", "page.html")
    assert status == 1 and "was not stored" in text and Path("page.html").exists()
    status, text = audit(RIGHT[:3], "--report", ".")
    assert status == 2 and "violated" in text
