"""What a verdict says of the markets past its size."""

import json
from dataclasses import dataclass

import pytest

import dsa
import smt
from smt.claims.certificates import Receipt
from smt.paths.covering import Neighbours
from smt.records.markets import Market
from smt.records.narrowing import Narrowing, Need, Obstacle
from smt.records.options import Engine
from smt.reports.terminal import result_text
from smt.search.path_stage import _forecast
from smt.search.settings import Notice
from smt.verifying.parsing import parse_claim
from smt.workers.jobs import Job, Report
from tests.mechanisms import large
from tests.smt.induction.attempts import runner_for

pytestmark = pytest.mark.usefixtures("whole_run")


def verify(target, **options):
    return smt.verify(target, **{"jobs": 1, "fail_fast": True, "induction": False} | options)


@pytest.mark.parametrize(
    ("name", "broken", "orders"),
    [
        ("top_five", "optimal", 7),
        ("quick_sort_for_big_books", "fair", 18),
        ("ten_levels", "optimal", 12),
        ("trade_buffer", "optimal", 258),
    ],
)
def test_with_a_size_a_larger_failure_is_a_warning(name, broken, orders, tmp_path):
    result = verify(f"tests.mechanisms.large:{name}", size="1x1", store=tmp_path)
    assert (result.verdict, result.counterexamples) == ("proved", ())
    larger = result.larger_counterexample
    assert larger.property == broken
    assert orders <= len(larger.bids + larger.asks) <= 2 * orders
    trades = getattr(large, name)(list(larger.bids), list(larger.asks))
    assert dsa.violations(trades, larger.bids, larger.asks)
    text = result_text(result)
    assert "warning: it goes wrong past this size" in text
    assert text.count("\n") < 80
    assert json.loads(json.dumps(result.to_json()))["larger_counterexample"]["property"] == broken
    assert not list(tmp_path.iterdir())  # or the next run would fail on it


def test_with_no_size_it_is_a_violation_and_is_stored(tmp_path):
    result = verify("tests.mechanisms.large:top_five", store=tmp_path)
    assert result.verdict == "violated"
    assert smt.replay("tests.mechanisms.large:top_five", store=tmp_path).verdict == "violated"


def test_a_comparison_looks_past_the_size_too():
    result = verify("tests.mechanisms.large:top_five", against="dsa:uniform_match", size="1x1")
    assert result.larger_counterexample.property == "same-fills"


def test_code_that_slows_down_by_degrees_is_not_blamed_but_an_endless_loop_is():
    def exponential(bids, asks):
        sum(1 for _ in range(2 ** len(bids)))
        return dsa.uniform_match(bids, asks)

    def stuck(bids, asks):
        while len(bids) > 40:
            pass
        return dsa.uniform_match(bids, asks)

    result = verify(exponential, size="1x1", call_timeout=0.3)
    assert (result.verdict, result.larger_counterexample) == ("proved", None)
    assert "sampled books of up to" in result.covered[0]
    assert verify(stuck, size="1x1", call_timeout=0.1).larger_counterexample.property == "returns"


def test_a_pass_lists_the_lines_that_no_market_reached(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "engine.py").write_text(
        "import dsa, logging\n"
        "def clear(bids, asks):\n"
        "    if len(bids) > 1:\n"
        "        logging.info('deep')\n"
        "        bids = sorted(\n"
        "            bids, key=dsa.bid_priority)\n"
        "        asks = list(asks)\n"
        "    if len(asks) < 0:\n"
        "        message = 'impossible'\n"
        "        raise ValueError(message)\n"
        "    return dsa.uniform_match(bids, asks)\n"
    )
    assert verify("engine.py:clear", size="1x1").unreached == ("engine.py:5-7",)
    assert verify("engine.py:clear", size="2x1").unreached == ()


@dataclass(frozen=True)
class Pretended(Job):
    """An induction that says what it is told to."""

    succeeds: bool

    def run(self, runner):
        if self.succeeds:
            return Report(receipt=Receipt(runner.claim_fingerprint, Engine.INDUCTION))
        return Report(obstacle=Obstacle(Need.PLAIN_VALUES, "engine.py:3 is odd"))


@pytest.fixture
def induction_says(monkeypatch):
    def pretend(succeeds):
        monkeypatch.setattr("smt.search.driver.Induction", lambda *_: Pretended(succeeds))

    return pretend


def test_after_an_induction_the_paths_go_on_to_3x3(induction_says):
    induction_says(True)
    result = verify("dsa:uniform_match", size="5x5", induction=True)
    assert (result.verdict, result.every_size) == ("proved", True)
    assert result.scope.startswith("any number of bids and asks, prices from 0")
    assert result.paths == verify("dsa:uniform_match", size="3x3").paths
    assert "path by path as well, every market with up to 3 bids and 3 asks" in result.covered


def test_they_stop_at_a_fixed_number_and_say_how_far_they_got(induction_says, monkeypatch):
    induction_says(True)
    monkeypatch.setattr("smt.search.path_stage._OPTIONAL_PATHS", 50)
    result = verify("dsa:uniform_match", induction=True)
    assert result.every_size and result.covered[-1].endswith("and up to 4 orders in all")


def test_size_any_takes_nothing_less(induction_says):
    induction_says(False)
    bounded = verify("dsa:uniform_match", size="1x1", induction=True)
    assert (bounded.verdict, bounded.every_size) == ("proved", False)
    assert "not proved for every size: engine.py:3 is odd" in result_text(bounded)
    demanded = verify("dsa:uniform_match", size="any", induction=True)
    assert (demanded.verdict, demanded.every_size) == ("inconclusive", False)
    with pytest.raises(dsa.InputError, match="--size any or --no-induction"):
        verify("dsa:uniform_match", size="any")


@pytest.mark.parametrize("target", ["large:top_five", "misread:exception_misses_a_field"])
def test_an_induction_that_another_witness_contradicts_stands_aside(induction_says, target):
    induction_says(True)
    result = verify(f"tests.mechanisms.{target}", size="1x1", induction=True)
    assert (result.verdict, result.every_size) == ("proved", False)
    assert "it misreads this code" in result.induction_obstacle and result.larger_counterexample
    assert verify(f"tests.mechanisms.{target}", induction=True).verdict == "violated"


def test_the_paths_look_around_a_book_that_the_induction_built():
    def clear(bids, asks):
        is_rare = len(bids) == 5 and bids[0].quantity == 7 * asks[0].quantity + 1001
        return [] if is_rare else dsa.uniform_match(bids, asks)

    bids = tuple(dsa.Order(n, n, 2, 10 - n) for n in range(5))
    book = Market(bids, (dsa.Order(9, 9, 3, 4),))
    with runner_for(parse_claim(clear)) as runner:
        shape, model = runner.claim.scope.locate(book)
        assert runner.claim.scope.symbolic(shape, Narrowing()).case(model) == book
        assert not runner.run(book).failure
        assert Neighbours(book).run(runner).failure.finding.property == "optimal"


def test_a_huge_size_keeps_to_its_timeout_and_says_early_that_it_is_long(monkeypatch):
    monkeypatch.setattr("smt.search.path_stage._FORECAST_AFTER_SECONDS", 0)

    def stop_at_a_notice(text):
        if isinstance(text, Notice):
            raise KeyboardInterrupt(text)

    with pytest.raises(KeyboardInterrupt, match=r"may take .* holds so far.* --size \dx\d"):
        verify("dsa:uniform_match", size="1000x1000", progress=stop_at_a_notice, timeout=60)


def test_the_forecast_goes_on_as_the_finished_sizes_grew():
    finished = {(b, a): 2**b * 3**a for b in range(3) for a in range(3)}
    assert _forecast(finished, (4, 3)) == sum(2**b * 3**a for b in range(5) for a in range(4))
