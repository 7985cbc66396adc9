"""Engines in other languages, through one line of JSON for each market."""

import shlex
import sys
from decimal import Decimal

import pytest

import dsa
import smt
from smt.targets.command import Command

pytestmark = pytest.mark.usefixtures("short_campaign")
PROGRAM = """
import json, os, sys, time
from decimal import Decimal
from pathlib import Path
import dsa

with Path(__file__).with_name("starts").open("a") as starts:
    starts.write("x")
for line in sys.stdin:
    market = json.loads(line)
    bids, asks = (
        [dsa.Order(o["id"], o["time"], o["quantity"], Decimal(o["price"])) for o in market[side]]
        for side in ("bids", "asks")
    )
    trades = [t._replace(price=str(t.price)) for t in dsa.uniform_match(bids, asks)]
    reply = json.dumps({"trades": trades})
    if any(o.quantity == 2 for o in asks):
        FAULT
    print(reply, flush=True)
"""


def verify(tmp_path, fault, **options):
    program = tmp_path / "my engine.py"
    program.write_text(PROGRAM.replace("FAULT", fault))
    return smt.verify(command=shlex.join([sys.executable, str(program)]), size="1x1", **options)


def test_a_right_program_is_started_once_and_never_called_proved(tmp_path):
    result = verify(tmp_path, "print('noise', file=sys.stderr)", tick="0.05")
    assert result.verdict == "exhausted"
    assert "every market with up to 1 bid and 1 ask, prices 0.00..0.15" in result.covered[0]
    assert (tmp_path / "starts").read_text() == "x"


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("sys.exit('out of lots')", "exits with status 1 before it replies: out of lots"),
        ("os.abort()", "SIGABRT"),
        ("time.sleep(600)", "does not reply within 1 s"),
        ("reply = 'hello'", "replies 'hello'. Reply with one line"),
        ("reply = '{\"trades\": [[1, 2]]}'", "Reply with one line"),
        ("reply += '\\n' + reply", "Reply with one line"),
    ],
)
def test_a_fault_is_reported_with_its_market(tmp_path, fault, message):
    (found,) = verify(tmp_path, fault, call_timeout=1).counterexamples
    assert found.property == "returns"
    assert message in found.message
    assert (found.bids, [ask.quantity for ask in found.asks]) == ((), [2])


def test_a_number_in_the_programs_source_is_tried(tmp_path):
    fault = "pass\n    if any(o.price == 61813 for o in bids): reply = '[]'"
    (found,) = verify(tmp_path, fault).counterexamples
    assert found.bids[0].price == 61813


def test_a_missing_program_is_bad_input():
    with pytest.raises(dsa.InputError, match="not a program"):
        smt.verify(command="./no-such-engine")


def test_a_program_gets_market_orders_and_the_reference_and_may_price_each_order():
    code = (
        "import json; m = json.loads(input()); assert m['bids'][0]['price'] is None; "
        "print(json.dumps({'fills': {1: 1, 2: 1}, 'price': {1: m['reference'], 2: 3}}))"
    )
    program = Command(shlex.join([sys.executable, "-c", code])).load()
    book = [dsa.Order(1, 1, 1, None)], [dsa.Order(2, 2, 1, 3)]
    reply = program(*book, reference=Decimal("4.5"))
    program._stop()
    assert reply == ({1: 1, 2: 1}, {1: Decimal("4.5"), 2: 3})
