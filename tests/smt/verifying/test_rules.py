"""A venue's own rules, from the flags to the verdict and the fixture."""

import json
import re
import shlex
from collections import defaultdict
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest

import dsa
import smt
from dsa import InputError, Order
from smt.cli import main
from smt.kinds.auctions.kind import Matchings
from smt.kinds.auctions.markets import Shape
from smt.kinds.auctions.symbolic import SymbolicMarket
from smt.records.markets import Market
from smt.records.narrowing import Narrowing
from smt.targets.errors import Malformed
from smt.verifying.config import read_checks
from smt.verifying.parsing import parse_claim
from smt.verifying.recording import recorded_options
from smt.verifying.requests import parse_request

ROOT = Path(__file__).parents[3]
PAGE = (ROOT / "docs/rules.md").read_text()
SAMPLES = "tests.mechanisms.rules"
BIDS, ASKS = [Order(1, 1, 2, 10)], [Order(2, 2, 1, 8), Order(3, 3, 1, 9)]


def verify(mechanism, **options):
    return smt.verify(mechanism, **{"size": "1x1", "jobs": 1, **options})


def judged(mechanism, case=None, **options):
    """The finding on one plain market, with no worker."""
    check = parse_claim(mechanism, **options)
    question, case = check, case or Market(tuple(BIDS), tuple(ASKS))
    answer = question.load()(*check.scope.arguments(case))
    return question.judge(answer, check.scope.in_fractions(case))


@pytest.mark.parametrize(("command", "verdict"), re.findall(r"^\$ dsa (.*)\n(\w+)", PAGE, re.M))
def test_the_commands_in_the_manual(command, verdict, monkeypatch, capsys):
    monkeypatch.chdir(ROOT / "docs/examples")
    main([*shlex.split(command), "--no-store", "--no-cache", "--jobs", "1"])
    out = capsys.readouterr().out
    assert out.split()[0] == verdict
    assert all(name in out for name in re.findall(r"--(?:rule|assume) (\S+)", command))


def test_the_code_and_the_configuration_in_the_manual(tmp_path):
    for code in re.findall(r"```python\n(.*?)```", PAGE, re.S):
        assert code in (ROOT / "docs/examples/rules.py").read_text()
    (tmp_path / "pyproject.toml").write_text(re.search(r"```toml\n(.*?)```", PAGE, re.S)[1])
    (request,) = read_checks(tmp_path / "pyproject.toml")
    assert parse_request(request).properties[-2:] == ("price", "all_or_none")


def test_a_reference_is_any_price_and_its_fixture_replays(tmp_path):
    options = {"tick": 1, "reference": "any", "store": tmp_path}
    result = verify(f"{SAMPLES}:reference_or_lowest", **options)
    (found,) = result.counterexamples
    assert found.property == "price" and found.case.reference > found.bids[0].price
    assert json.loads(result.fixtures[0].read_text())["format"] == 2
    assert smt.replay(f"{SAMPLES}:reference_or_lowest", store=tmp_path).verdict == "violated"
    assert verify(f"{SAMPLES}:nearest_reference", **options).verdict == "proved"


def test_a_fault_that_only_a_market_order_shows_is_found_and_drawn(tmp_path, capsys):
    words = ["verify", f"{SAMPLES}:market_bid_ranks_last", "--size", "1x1", "--jobs", "1"]
    page = tmp_path / "page.html"
    assert main([*words, "--market-orders", "--store", str(tmp_path), "--report", str(page)]) == 1
    assert re.search(r"bid +1 +1 +1 +market", capsys.readouterr().out)
    assert "<td>market</td>" in page.read_text()
    replayed = smt.replay(f"{SAMPLES}:takes_market_orders", store=tmp_path, market_orders=True)
    assert (replayed.verdict, replayed.markets > 0) == ("passed", True)


def test_a_fixture_names_no_rule_and_stays_in_format_1(tmp_path):
    rule, target = f"{SAMPLES}:price_is_a_limit", f"{SAMPLES}:midpoint"
    result = verify(target, rule=rule, price_rule="midpoint", market_orders=False, store=tmp_path)
    data = json.loads(result.fixtures[0].read_text())
    assert (data["format"], data["property"]) == (1, "price_is_a_limit")
    assert data["options"] == {"spec": "uniform", "size": "1x1"}
    assert "give --rule" in smt.replay(target, store=tmp_path).notes[0]
    assert smt.replay(target, store=tmp_path, rule=rule).verdict == "violated"


def test_an_assumption_that_only_empty_sides_meet_proves_nothing():
    result = verify(lambda bids, asks: [], assume=lambda bids, _: all(b.price < 0 for b in bids))
    assert result.verdict == "inconclusive" and "there is no market" in result.reasons[0]


def test_editing_a_rule_makes_a_cached_pass_stale(project):
    for body, verdict, cached in [("True", "proved", True), ("not trades", "violated", False)]:
        Path("own.py").write_text(f"def rule(trades, bids, asks):\n    return {body}\n")
        for _ in range(1 + cached):
            result = verify("dsa:uniform_match", rule="own.py:rule", cache=True)
        assert (result.verdict, result.cached) == (verdict, cached)


def forgot_all(trades, bids, asks):
    return (trade.price < 0 for trade in trades)


def looks_up_asks(trades, bids, asks):
    return all({ask.id: True for ask in asks}[trade.bid] for trade in trades)


def test_a_rule_that_gives_no_answer_is_broken_and_hides_nothing():
    assert "not a generator" in judged(dsa.uniform_match, rule=forgot_all).message
    assert "raises KeyError at" in judged(dsa.uniform_match, rule=looks_up_asks).message
    assert judged(lambda bids, asks: [(1, 2, 5, 9)], rule=looks_up_asks).property == "matching"
    with pytest.raises(InputError, match=r"assumption .* not a list"):
        judged(dsa.uniform_match, assume=lambda bids, asks: bids)


def test_a_rule_gets_exact_numbers_whatever_the_mechanism_gets():
    def rule(trades, bids, asks, *, reference):
        assert (trades[0].price, bids[0].price, reference) == (Fraction(9, 10), 1, Fraction(3, 10))
        return True

    options = {"tick": "0.1", "numbers": "float", "reference": 0.3, "price_rule": "lowest"}
    assert judged(dsa.uniform_match, rule=rule, **options) is None


@pytest.mark.parametrize(
    ("prices", "broken"),
    [
        ({1: 9, 2: 8, 3: 10}, None),
        ({1: 10, 2: 8, 3: 8}, "ir"),
        ({1: 9, 2: 10, 3: 9}, "budget"),
        ({1: float("inf"), 2: 9, 3: 9}, "ir"),
        (Decimal("-Infinity"), "ir"),
    ],
)
def test_each_order_is_held_to_its_own_price(prices, broken):
    found = judged(lambda bids, asks: ({1: 2, 2: 1, 3: 1}, prices), properties="ir,budget")
    assert (found and found.property) == broken


def test_a_fill_without_a_price_is_a_bad_shape():
    with pytest.raises(Malformed, match="order 3 a fill, but no price"):
        judged(lambda bids, asks: ({1: 2, 2: 1, 3: 1}, {1: 9, 2: 9}))


@pytest.mark.parametrize(("error", "broken"), [(1e-12, None), (1e-6, "matching")])
def test_a_tolerance_forgives_a_residue_and_no_more(error, broken):
    def as_fills(bids, asks):
        return {1: 2 + error, 2: 1, 3: 1, 4: error / 2}, 9 - 1e-12

    def as_rows(bids, asks):
        return [(1, 2, 1, 9 + 1e-12), (1, 3, 1, 9), (1, 3, error, 0)]

    for mechanism in (as_fills, as_rows):
        assert judged(mechanism).property == "matching"
        found = judged(mechanism, tolerance=1e-9, price_rule="lowest")
        assert (found and found.property) == broken
        assert bool(judged(mechanism, tolerance=1e-9, against=dsa.uniform_match)) == bool(broken)


def test_a_generator_is_collected_before_its_rows_are_read():
    assert judged("tests.mechanisms.deceptive:reused_row").property == "matching"
    assert judged("tests.mechanisms.deceptive:priced_afterwards") is None


def test_an_input_matching_has_equal_ids_but_not_the_same_objects():
    market = SymbolicMarket(Matchings(trades=1), Shape(1, 1, ((0, 0),)), Narrowing())
    (trade,), (bid,), (ask,) = map(list.copy, market.arguments(defaultdict(int)))
    assert trade.bid is not bid.id and trade.bid.term_ is bid.id.term_
    assert trade.ask is not ask.id and trade.ask.term_ is ask.id.term_


def test_every_option_that_changes_the_question_is_listed_and_printed():
    given = {"price_rule": ["surplus"], "reference": "1.50", "tolerance": "1e-9"}
    given |= {"market_orders": True, "market_priority": "last"}
    check = parse_claim("dsa:uniform_match", **given, assume="a.py:sane")
    options = recorded_options(check)
    assert "assume" in check.options() and given.items() <= options.items()
    assert parse_claim("dsa:uniform_match", **options, assume="a.py:sane") == check
    line = check.described(check.scope.in_words())
    assert all(word in line for word in ("surplus", "1.50", "1e-9", "market orders", "last"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"price_rule": "cheapest"}, "unknown --price-rule step"),
        ({"price_rule": "reference"}, "give --reference"),
        ({"price_rule": [1]}, "names of steps"),
        ({"price_rule": "lowest", "spec": "maximum"}, "no single clearing price"),
        ({"price_rule": "lowest", "against": "dsa:maximum_match"}, "no price rule"),
        ({"reference": "high"}, "reference must be a price"),
        ({"market_priority": "last"}, "needs --market-orders"),
        ({"market_orders": True, "spec": "fair"}, "between limit orders"),
        ({"tolerance": "-1"}, "number from 0"),
        ({"tolerance": "nan"}, "number from 0"),
        ({"rule": "own.py:fair"}, "has a property fair already"),
        ({"rule": ["a.py:rule", "b.py:rule"]}, "two rules are named rule"),
        ({"rule": 5}, "rule takes functions"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        parse_claim("dsa:uniform_match", **options)


def test_a_mechanism_that_needs_a_reference_asks_for_one():
    with pytest.raises(InputError, match="give --reference"):
        judged(f"{SAMPLES}:nearest_reference")
