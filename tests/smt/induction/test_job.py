"""Right code is proved for every size, and wrong code never is, however large the book it needs."""

import decimal
import random
from dataclasses import replace

import pytest

from smt.induction import attempt
from smt.induction.guessing.search import InvariantSearch
from smt.induction.reading.core import numbers
from smt.induction.reading.core.machine import Machine
from smt.logic import solver
from smt.logic.solver_options import SolverOptions
from tests.benchmarks import large_mutants
from tests.mechanisms import every_size
from tests.smt.induction.attempts import MECHANISMS, induce, summary

SCAN = "every_size.py:ok_scan_loop"
WRONG = [name for name in vars(every_size) if name.startswith(("big_", "trap_"))]
# For these the failed step does not say enough to build a book from.
WITHOUT_A_BOOK = {
    "big_nested_64",
    "big_scan_20_levels",
    "trap_pop_while_iterating",
    "trap_one_row_price",
    "trap_sort_key_depends_on_size",
    "trap_global_state",
}


@pytest.fixture
def written(tmp_path):
    def write(source):
        helpers = (MECHANISMS / "every_size.py").read_text()
        (path := tmp_path / f"m{len(list(tmp_path.iterdir()))}.py").write_text(helpers + source)
        return f"{path}:clear"

    return write


@pytest.mark.parametrize(
    ("target", "options"),
    [
        ("styles.py:combined_list", {"tied_times": True}),
        ("every_size.py:new_curves_by_level", {"prices": "-5..5", "quantities": "2..9"}),
        (SCAN, {"tick": "0.05", "lot": "100"}),
        ("plain.py:list_order_ties", {"arrival_order": True}),
        ("plain.py:id_ties", {"properties": "matching,price-fair"}),
        ("plain.py:midpoint", {"price_rule": "midpoint", "properties": "price", "tick": 1}),
        (
            "rules.py:lowest_equilibrium",
            {"price_rule": "equilibrium,lowest", "properties": "price,equilibrium"},
        ),
    ],
)
def test_right_code_is_proved(target, options):
    assert summary(induce(target, **options)) == "proved"


@pytest.mark.parametrize(
    ("target", "options"),
    [
        ("plain.py:list_order_ties", {}),
        ("plain.py:never_advances", {}),
        ("plain.py:sixteen_bit_quantity", {}),
        ("plain.py:pay_as_ask", {"properties": "uniform"}),
        ("plain.py:sweep", {"spec": "maximum"}),
        ("plain.py:sweep", {"properties": "equilibrium"}),
        ("plain.py:midpoint", {"price_rule": "midpoint"}),
        ("rules.py:midpoint", {"price_rule": "midpoint", "tick": 1}),
        ("rules.py:last_ask", {"price_rule": "highest"}),
        ("styles.py:validate_then_sort", {"prices": "-1.."}),
        (SCAN, {"lot": 1, "quantities": f"1..{10**27}"}),  # its sums outgrow a Decimal
    ],
)
def test_wrong_code_is_not_proved_even_if_no_small_market_is_judged(monkeypatch, target, options):
    monkeypatch.setattr(attempt, "_COMPARED", 0)
    monkeypatch.setattr(attempt, "suspects", lambda search: ())
    report = induce(target, **options)
    assert not report.receipt and "failed on this code" not in report.obstacle.reason


@pytest.mark.parametrize("name", WRONG)
def test_code_that_fails_only_on_large_books_is_not_proved(name):
    report = induce(f"every_size.py:{name}", spec="maximum" if name.endswith("_mm") else "uniform")
    assert not report.receipt and not report.doubt
    assert "every_size.py:" in report.obstacle.reason or name.endswith("_mm")
    assert report.failure or name in WITHOUT_A_BOOK
    assert not report.failure or len(report.failure.case.rows()) > 10


def test_infinity_is_refused_where_a_decimal_may_not_be_compared_with_it(written):
    target = written(
        "def clear(bids, asks):\n    trades = ok_scan_loop(bids, asks)\n"
        "    assert len(bids) < 100 or max(b.price for b in bids) < float('inf')\n"
        "    return trades\n"
    )
    with decimal.localcontext() as context:
        context.traps[decimal.FloatOperation] = True
        report = induce(target, tick="0.05")
    assert not report.receipt and "a float is trapped" in report.obstacle.reason


def test_a_second_reading_may_not_rest_on_other_checks(monkeypatch):
    monkeypatch.setattr(Machine, "require", checked_on_first_reading_only)
    assert "in two different ways" in summary(induce("every_size.py:ok_left_lists"))


def checked_on_first_reading_only(m, condition, error):
    if m.is_recording:
        m.check(condition, error.__name__)


def test_no_mutant_that_fails_only_on_large_books_is_proved(tmp_path):
    verdicts = list(large_mutants.verdicts(3, random.Random(0), tmp_path))
    assert len(verdicts) == 3 and "proved" not in [verdict for _, verdict in verdicts]


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ("LIMIT = 9\ndef lower():\n    global LIMIT\n    LIMIT = 0\n", "LIMIT, which can change"),
        ("LIMIT = [9]\ndef lower():\n    LIMIT.clear()\n", "a list that outlives the call"),
        ("class LIMIT:\n    on = 1\nLIMIT = LIMIT()\n", "a LIMIT that outlives the call"),
    ],
)
def test_what_can_be_written_is_not_read_as_a_constant(written, source, reason):
    clear = "def clear(bids, asks):\n    return ok_scan_loop(bids, asks) if LIMIT else []\n"
    assert reason in summary(induce(written(source + clear)))


def test_source_that_is_not_the_code_in_memory_is_refused(written):
    swapped = (
        "def clear(bids, asks):\n    return [] if len(bids) > 99 else ok_scan_loop(bids, asks)\n"
        "clear.__code__ = clear.__code__.replace(co_consts=(None, 98))\n"
    )
    assert "not the code that is in memory" in summary(induce(written(swapped)))


def test_a_function_that_is_handed_over_from_python_is_proved():
    assert induce(every_size.ok_scan_loop).receipt


def test_a_log_handler_of_the_users_is_refused(written):
    source = (
        "import logging\nclass Full(logging.Handler):\n    def emit(self, record): pass\n"
        "log = logging.Logger('full')\nlog.addHandler(Full())\n"
        "def clear(bids, asks):\n    log.error('clearing')\n    return ok_scan_loop(bids, asks)\n"
    )
    assert "a handler, filter or formatter of the user's" in summary(induce(written(source)))


def test_a_fault_in_the_interpreter_makes_it_stand_aside(monkeypatch):
    monkeypatch.setattr(numbers, "quotient", lambda a, b: a)
    report = induce("plain.py:midpoint")
    assert "it misreads this code" in report.obstacle.reason
    assert not (report.doubt or report.receipt)


def test_a_crash_of_our_own_is_a_refusal(monkeypatch):
    monkeypatch.setattr(attempt, "candidates", None)
    assert summary(induce(SCAN)).startswith("not proved: it failed on this code, with TypeError")


def test_the_checker_takes_nothing_on_trust(monkeypatch):
    """Each part of a good proof is spoilt in turn."""
    from smt.induction.kernel import checker
    from smt.induction.kernel.program import Fact
    from smt.logic.terms import FALSE, INDEX, ZERO, Symbol, variable

    build, check, given = checker.Checker.__init__, checker.Checker.check, []
    monkeypatch.setattr(checker.Checker, "__init__", lambda *own: given.extend(own) or build(*own))
    monkeypatch.setattr(checker.Checker, "check", lambda *own: given.extend(own) or check(*own))
    assert induce("every_size.py:new_three_way", properties="returns").receipt
    _, claim, program, book, judge, proof, prover, taken = given[-8:]
    (loop,), first = proof.invariants, next(iter(proof.instances))
    unknown, stray = variable(Symbol("unknown")), checker.Instance(Fact(FALSE, (INDEX,)), (ZERO,))
    kept = proof.invariants[loop]
    for change in (
        {"invariants": {loop: []}, "instances": {}},
        {"invariants": {loop: [Fact(FALSE), *kept]}},
        {"invariants": {loop: [Fact(unknown <= unknown + 1 - unknown), *kept]}},
        {"instances": {**proof.instances, first: [stray]}},
        {"measures": {}},
        {"measures": {loop: ZERO}},
        {"example": (proof.example[0], FALSE)},
    ):
        with pytest.raises(checker.Rejected):
            judge.check(proof._replace(**change), prover, taken)
    with pytest.raises(checker.Rejected):
        checker.Checker(claim, replace(program, lemmas=[unknown > 0]), book).check(
            proof, prover, taken
        )
    for arm in sorted(taken, key=str)[:: len(taken) // 3]:  # as if CPython had not run it
        with pytest.raises(checker.Rejected):
            judge.check(proof, prover, taken - {arm})


def test_the_checkers_queries_are_exported_and_cross_checked(tmp_path, monkeypatch):
    assert induce(SCAN, SolverOptions(tmp_path), properties="matching").receipt
    for answer in ("sat", "unsat"):
        script = min(tmp_path.glob(f"*-{answer}-*.smt2")).read_text()
        assert solver.decide_with_cvc5(script) == answer
    monkeypatch.setattr(solver, "decide_with_cvc5", lambda script: "sat")
    report = induce(SCAN, SolverOptions(cross_check=True), properties="matching")
    assert "cvc5 says sat" in report.doubt.reason and not report.receipt


@pytest.mark.parametrize(
    "options",
    [
        {"properties": "pro-rata"},
        {"market_orders": True},
        {"numbers": "float", "tick": "0.5"},
        {"price_rule": "surplus,lowest"},
        {"properties": "price"},
        {"against": "dsa:uniform_match"},
    ],
)
def test_it_stands_aside_for_what_it_does_not_know(options):
    assert "cover" in summary(induce(SCAN, **options))


def test_a_guesser_that_empties_its_tasks_proves_nothing(monkeypatch):
    wrong, begin = "every_size.py:big_nested_64", InvariantSearch.__init__

    def without_checks(search, tasks, *arguments):
        for task in tasks:
            task.checks.clear()
        begin(search, tasks, *arguments)

    monkeypatch.setattr(InvariantSearch, "__init__", without_checks)
    monkeypatch.setattr(attempt.Attempt, "_settle_arms", lambda _, search, *rest: search.run())
    assert summary(induce(wrong)).startswith("not proved: its checker refused the proof")
