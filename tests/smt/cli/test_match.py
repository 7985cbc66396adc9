import json
from pathlib import Path

import pytest

from smt.cli import main

EXAMPLES = Path(__file__).parents[3] / "docs/examples/book"
ORDERS = str(EXAMPLES / "orders.csv")


@pytest.mark.parametrize("output", [[], ["--json"]])
@pytest.mark.parametrize(
    "options",
    [[], ["--spec", "maximum"], ["--market-priority", "last", "--price-rule", "surplus,highest"]],
)
def test_audit_reads_back_what_match_prints(tmp_path, capsys, output, options):
    assert main(["match", ORDERS, *options, *output]) == 0
    (tmp_path / "trades").write_text(capsys.readouterr().out)
    assert main(["audit", "--orders", ORDERS, "--trades", str(tmp_path / "trades"), *options]) == 0


def test_json_has_integers_as_numbers_and_decimals_as_text(capsys):
    main(["match", str(EXAMPLES / "log.csv"), "--cutoff", "09:15", "--json"])
    (result,) = json.loads(capsys.readouterr().out)["results"]
    assert (result["name"], result["price"], result["volume"]) == ("log", "10.00", 400)
    assert result["trades"][0] == {"bid": "B2", "ask": "S1", "quantity": 300, "price": "10.00"}


def test_each_symbol_is_cleared_and_written(tmp_path, capsys):
    orders, trades = tmp_path / "orders.csv", tmp_path / "trades.csv"
    orders.write_text("symbol,id,side,price,qty\nX,1,B,5,2\nX,2,S,4,3\nY,1,B,1,1\nY,2,S,2,1\n")
    assert main(["match", str(orders), "--out", str(trades)]) == 0
    assert trades.read_text() == "symbol,bid,ask,quantity,price\nX,1,2,2,4\n"
    assert "X: price 4, volume 2, 1 trade\nY: nothing can trade" in capsys.readouterr().out


def test_the_orders_are_never_overwritten_and_control_characters_never_printed(tmp_path, capsys):
    orders, text = tmp_path / "orders.csv", "id,side,price,qty\n\x1b[2J,B,5,2\n2,S,4,3\n"
    orders.write_text(text)
    assert main(["match", str(orders), "--out", str(orders)]) == 2
    assert orders.read_text() == text
    assert main(["match", str(orders)]) == 2
    assert "\x1b" not in "".join(capsys.readouterr())


def test_a_note_names_the_step_that_leaves_no_better_order_short(tmp_path, capsys):
    orders = tmp_path / "orders.csv"
    orders.write_text("id,side,price,qty\n1,B,5,2\n2,B,5,6\n3,S,4,4\n")
    main(["match", str(orders)])
    assert "--price-rule equilibrium" in capsys.readouterr().err
    main(["match", str(orders), "--price-rule", "equilibrium", "--allocation", "pro-rata"])
    out, err = capsys.readouterr()
    assert out.split()[1:] == ["1,3,1,5", "2,3,3,5"] and "equilibrium" not in err
