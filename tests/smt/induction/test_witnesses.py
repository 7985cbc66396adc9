"""No proof for every size rests on the interpreter alone."""

import inspect

import pytest

from smt.induction import attempt
from smt.induction.reading.containers import totals
from smt.induction.reading.core import constants
from smt.induction.reading.language import expressions
from smt.induction.witnessing.probes import Recorder
from smt.logic.terms import ZERO
from tests.mechanisms import misread
from tests.smt.induction.attempts import MECHANISMS, induce, summary

HELPERS = {"rare", "deep", "bid_key", "ask_key", "ranked", "sweep", "priced", "clear"}
WRONG = [
    name
    for name, value in vars(misread).items()
    if inspect.isfunction(value) and value.__module__ == misread.__name__
    if name not in HELPERS and not name.startswith("right_")
]


@pytest.fixture
def with_line(tmp_path):
    """The outcome for a right mechanism that has these lines before its `return trades`."""

    def outcome(*lines, **options):
        body = "".join(f"    {line}\n" for line in ("trades = clear(bids, asks)", *lines))
        source = (MECHANISMS / "misread.py").read_text()
        path = tmp_path / f"engine{len(list(tmp_path.iterdir()))}.py"
        path.write_text(f"{source}\nTYPO = 77\ndef engine(bids, asks):\n{body}    return trades\n")
        return induce(f"{path}:engine", call_timeout=3, **options)

    return outcome


@pytest.fixture
def misreads_a_constant(monkeypatch):
    """A fault of a kind that nobody listed: TYPO is taken to be 0."""

    def global_value(m, file, name, real):
        return ZERO if name == "TYPO" else constants.global_value(m, file, name, real)

    monkeypatch.setattr(expressions, "global_value", global_value)


@pytest.mark.parametrize("name", WRONG)
def test_with_no_second_witness_the_interpreter_reads_these_rightly(name, monkeypatch):
    monkeypatch.setattr(attempt.Witness, "run", lambda *args, **named: False)
    monkeypatch.setattr(attempt.Attempt, "_settle_arms", lambda *_: pytest.fail("it was misread"))
    monkeypatch.setattr(attempt, "suspects", lambda search: ())
    report = induce(f"misread.py:{name}", **({"tick": "0.01"} if "cents" in name else {}))
    assert not report.receipt and "failed on this code" not in report.obstacle.reason


@pytest.mark.parametrize(
    "lines",
    [
        ["if deep(bids, asks) and TYPO: return []"],
        ["if len(asks) > 3000: trades = trades[TYPO:]", "if len(asks) > 3000: assert not TYPO"],
        ["trades = trades if not deep(bids, asks) or not TYPO else []"],
        ["spare = len(bids) > 500 and 1 // (77 - TYPO)"],
        ["odd = [1 // (77 - TYPO) for b in bids if b.quantity == 31 * b.price + 10**7]"],
        ["for b in bids:", "    if b.time == 123456789: b = 1 // (77 - TYPO)"],
        ["spare = 900 < len(bids) < 1 // (77 - TYPO)"],
    ],
)
def test_a_misreading_in_rare_code_is_found_by_running_it(with_line, misreads_a_constant, lines):
    assert with_line(*lines).failure


def test_a_branch_that_changes_no_result_must_still_be_read_rightly(with_line, misreads_a_constant):
    report = with_line("if deep(bids, asks) and TYPO: spare = 1")
    assert "Python goes another way at engine0.py" in summary(report)
    assert not (report.doubt or report.failure)


def test_a_false_fact_is_noticed(with_line, monkeypatch):
    monkeypatch.setattr(totals, "implies", lambda _, then: then)
    assert "takes for granted is false" in summary(with_line("t = sum(b.price for b in bids)"))


@pytest.mark.parametrize(
    ("lines", "books"),
    [
        (["if len(trades) < 0 or any(b.quantity < 1 for b in bids): return []"], False),
        (["if len(bids) > 10_000: log.info('deep')"], True),
        (["large = [b for b in bids if b.quantity > 10**9 and b.price > 10**6]"], True),
        (["if log.isEnabledFor(10): log.debug('a')", "elif log.isEnabledFor(20): x = 1"], False),
        (["if bids and asks and bids[0].time == asks[0].time: x = 1"], False),
        (["if any(b.time - a.time == 3607 for b in bids[:1] for a in asks[:1]): x = 1"], True),
    ],
)
def test_right_code_has_each_rare_branch_run_or_ruled_out(with_line, lines, books):
    report = with_line(*lines)
    assert (summary(report), bool(report.cases)) == ("proved", books)


def test_a_branch_that_is_neither_is_named(with_line):
    report = with_line("if len(bids) > 10**7: log.info('huge')")
    line = len((MECHANISMS / "misread.py").read_text().splitlines()) + 5
    assert not (report.receipt or report.failure or report.doubt)
    assert "neither rule out nor build" in summary(report) and summary(report).endswith(f":{line}")


def forks(a, b):
    if a and not b:
        return [a for _ in range(b)]
    return a or (lambda: b)()


def test_the_recorder_tells_apart_the_ways_within_one_line():
    recorder, first, code = Recorder(forks), forks.__code__.co_firstlineno, forks.__code__

    def taken(*arguments):
        arms = recorder.arms(lambda: arguments)
        return {(arm.line - first, arm.span[0], arm.outcome) for arm in arms}

    assert taken(1, 0) == {(1, 4, None), (1, 7, True), (1, 17, False), (2, 8, None)}
    assert taken(0, 0) - taken(1, 1) == {(1, 7, False), (3, 11, False), (3, 25, None)}
    assert forks.__code__ is code
