import json
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

import dsa
from dsa import InputError, Order, Trade
from tests.dsa.markets import books, broken, matchings


def fills(trades):
    return {str(i): q for i, q in (dsa.bid_volumes(trades) | dsa.ask_volumes(trades)).items()}


def test_fills_agree_with_the_certified_program(shared):
    rows = list(map(json.loads, (shared / "certified-fills.jsonl").read_text().splitlines()))
    assert len(rows) == 400
    for row in rows:
        bids, asks = ([Order(*order) for order in row[side]] for side in ("bids", "asks"))
        matching = [Trade(*trade) for trade in row["matching"]]
        assert fills(dsa.uniform_match(bids, asks)) == row["uniform"]
        assert fills(dsa.maximum_match(bids, asks)) == row["maximum"]
        assert fills(dsa.make_fair(matching, bids, asks)) == row["fair"]


@given(books(most=4))
def test_um_and_mm_meet_their_specs_by_brute_force(book):
    assert broken(dsa.uniform_match(*book), *book) <= {"maximum"}
    assert broken(dsa.maximum_match(*book), *book) <= {"uniform"}


@given(books(), st.data())
def test_fair_keeps_the_volume_and_repricing_keeps_the_fills(book, data):
    trades = data.draw(matchings(*book))
    fair, repriced = dsa.make_fair(trades, *book), dsa.make_ir(trades, *book)
    assert not broken(fair, *book) & {"matching", "fair"}
    assert dsa.volume(fair) == dsa.volume(trades)
    assert dsa.ask_volumes(dsa.fair_on_bids(trades, book[0])) == dsa.ask_volumes(trades)
    assert dsa.bid_volumes(dsa.fair_on_asks(trades, book[1])) == dsa.bid_volumes(trades)
    assert "ir" not in broken(repriced, *book)
    assert [t[:3] for t in repriced] == [t[:3] for t in trades]


@given(books(), st.data())
def test_inputs_are_left_unchanged(book, data):
    inputs = (data.draw(matchings(*book)), *book)
    before = tuple(map(list, inputs))
    for function in (dsa.uniform_match, dsa.maximum_match):
        function(*book)
    for function in (dsa.make_fair, dsa.make_ir, dsa.violations):
        function(*inputs)
    assert inputs == before


@pytest.mark.parametrize("match", [dsa.uniform_match, dsa.maximum_match])
def test_huge_integers_are_exact(match):
    big = 10**400
    bids = [Order(1, 1, big + 1, big), Order(2, 2, big, big + 1)]
    asks = [Order(3, 3, big + 1, big)]
    trades = match(bids, asks)
    assert trades == [Trade(2, 3, big, big), Trade(1, 3, 1, big)]
    assert not dsa.violations(trades, bids, asks)
    assert not dsa.is_optimal(trades[:1], bids, asks)


def test_a_long_book_needs_no_recursion():
    bids = [Order(i, i, 1, 5) for i in range(5000)]
    assert dsa.volume(dsa.maximum_match(bids, [Order(0, 0, 9999, 5)])) == 5000


@pytest.mark.parametrize(
    "function",
    [
        dsa.uniform_match,
        dsa.maximum_match,
        lambda *book: dsa.make_fair([], *book),
        lambda *book: dsa.violations([], *book),
        lambda *book: dsa.audit(dsa.Auction("a", *book)),
        lambda *book: dsa.clear(dsa.Auction("a", *book)),
    ],
)
@pytest.mark.parametrize(
    ("side", "message"),
    [
        ([Order(7, 1, 1, 1), Order(7, 2, 1, 1)], "duplicate id.* 7"),
        ([Order(7, 1, 0, 1)], "7 has quantity 0"),
        ([Order(7, 1, -2, 1)], "7 has quantity -2"),
    ],
)
def test_a_senseless_side_is_refused(function, side, message):
    for book in (side, []), ([], side):
        with pytest.raises(InputError, match=message):
            function(*book)


@pytest.mark.parametrize("trade", [Trade(9, 2, 1, 5), Trade(1, 2, 0, 5), Trade(1, 2, 9, 5)])
def test_fair_refuses_what_is_not_a_matching(trade):
    with pytest.raises(InputError, match="not a matching"):
        dsa.make_fair([trade], [Order(1, 1, 1, 5)], [Order(2, 2, 1, 5)])


def test_importing_the_package_loads_no_file_reader():
    code = "import sys, dsa; print(*{'dsa.files', 'openpyxl', 'csv', 'z3'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "\n"
    assert all(hasattr(dsa, name) for name in dsa.__all__)
