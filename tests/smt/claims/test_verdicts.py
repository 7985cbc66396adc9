"""A pass needs certificates. Work that is lost, or done for another claim, earns nothing."""

import ast
from dataclasses import replace
from pathlib import Path

import pytest

import dsa
import smt
from smt.claims.certificates import WHOLE, Receipt, Tally
from smt.claims.verdicts import verdict_on
from smt.records.fingerprints import fingerprint
from smt.records.options import OPTIONS, Engine
from smt.sampling import sweeps
from smt.search import session
from smt.verifying.parsing import parse_claim
from smt.workers import pool

SOURCE = Path(smt.__file__).parent
CLAIM = parse_claim("dsa:uniform_match", size="1x1")


def receipts(claim, engine=Engine.PATHS, **more):
    return [Receipt(fingerprint(claim), engine, shape, **more) for shape in claim.scope.shapes()]


def tally_of(claim, given, earlier=()):
    tally = Tally(claim, earlier)
    for receipt in given:
        tally.add(receipt)
    return tally


def word(claim, given, earlier=(), doubts=()):
    tally = tally_of(claim, given, earlier)
    return verdict_on(claim, tally, failed=False, doubts=doubts, limits=()).word


def test_every_shape_must_be_closed():
    whole = receipts(CLAIM)
    assert word(CLAIM, whole) == "proved"
    assert word(CLAIM, whole, doubts=["the clock"]) == "inconclusive"
    for missing in whole:
        assert word(CLAIM, [r for r in whole if r != missing]) == "inconclusive"


def test_what_a_job_leaves_over_must_be_taken_up():
    *others, last = receipts(CLAIM)
    a, b = frozenset("a"), frozenset("b")
    split, first, second = last._replace(left=a | b), last._replace(took=a), last._replace(took=b)
    assert word(CLAIM, [*others, split, first, second]) == "proved"
    assert word(CLAIM, [*others, split, first, first]) == "inconclusive"
    assert word(CLAIM, [*others, first, second]) == "inconclusive"
    assert word(CLAIM, [*others, split, first, second._replace(narrowed="less")]) == "inconclusive"
    assert word(CLAIM, [*others, last._replace(left=WHOLE)]) == "inconclusive"


def test_narrower_ranges_and_grids_earn_no_proof():
    assert word(CLAIM, receipts(CLAIM, narrowed="less")) == "exhausted"
    assert word(CLAIM, receipts(CLAIM, Engine.GRIDS)) == "exhausted"


@pytest.mark.parametrize(
    "change", [{"properties": ("returns",)}, {"tolerance": 1}, {"known_state": ("engine.count",)}]
)
def test_work_on_another_claim_does_not_count(change):
    other = replace(CLAIM, **change)
    assert word(CLAIM, receipts(other)) == "inconclusive"
    assert word(CLAIM, [], tally_of(other, receipts(other)).certificates) == "inconclusive"


def test_a_smaller_size_counts_for_its_own_shapes_only():
    larger = parse_claim("dsa:uniform_match", size="2x1")
    earlier = tally_of(CLAIM, receipts(CLAIM)).certificates
    assert word(larger, [], earlier) == "inconclusive"
    assert word(larger, [r for r in receipts(larger) if r.shape.bids == 2], earlier) == "proved"


@pytest.mark.parametrize(
    ("options", "expected"),
    [({}, "proved"), ({"size": "any"}, "proved"), ({"tolerance": 1}, "inconclusive")],
)
def test_a_certificate_counts_only_if_its_engine_honours_the_claim(options, expected):
    claim = parse_claim("dsa:uniform_match", **options)
    assert word(claim, [Receipt(fingerprint(claim), Engine.INDUCTION)]) == expected


@pytest.mark.usefixtures("short_campaign")
@pytest.mark.parametrize(
    ("engines", "verdict"),
    [([Engine.PATHS], "proved"), ([Engine.GRIDS], "exhausted"), ([], "inconclusive")],
)
def test_an_option_is_refused_by_each_engine_that_it_does_not_name(monkeypatch, engines, verdict):
    monkeypatch.setitem(OPTIONS, "tied_times", OPTIONS["tied_times"]._replace(engines=engines))
    result = smt.verify("dsa:uniform_match", size="1x1", tied_times=True, jobs=1)
    assert result.verdict == verdict
    assert all("does not cover --tied-times" in reason for reason in result.reasons)
    assert bool(result.reasons) == (verdict != "proved")


def test_a_search_that_asks_less_proves_nothing(monkeypatch):
    def asking_less(claim, earlier):
        return Tally(replace(claim, properties=("returns",)), earlier)

    monkeypatch.setattr("smt.search.driver.Tally", asking_less)
    assert smt.verify(lambda bids, asks: [], size="1x1", jobs=1).verdict == "inconclusive"


def test_a_pool_that_drops_leftover_jobs_proves_nothing(monkeypatch):
    def forgetful(workers, jobs, deadline):
        for job in jobs:
            yield job, replace(workers.submit(job).result(), rest=())

    assert session.in_order is pool.in_order
    monkeypatch.setattr(session, "in_order", forgetful)
    result = smt.verify("dsa:maximum_match", spec="maximum", size="3x3", jobs=1)
    assert result.verdict == "inconclusive" and "never checked" in result.reasons[0]
    assert 250 < result.paths < 2017


@pytest.mark.usefixtures("short_campaign")
def test_a_grid_with_a_part_left_out_is_no_pass(monkeypatch):
    def opaque(bids, asks):
        return dsa.uniform_match(eval("bids"), asks)

    assert smt.verify(opaque, size="1x1", jobs=1).verdict == "exhausted"
    monkeypatch.setattr("smt.search.plain_stages.sweeps", lambda grid: [*sweeps.sweeps(grid)][1:])
    assert smt.verify(opaque, size="1x1", jobs=1).verdict == "inconclusive"


def files_with(wanted):
    return {
        path.relative_to(SOURCE).as_posix()
        for path in SOURCE.rglob("*.py")
        if any(map(wanted, ast.walk(ast.parse(path.read_text()))))
    }


def test_only_trusted_files_make_receipts_certificates_and_verdicts():
    def makers(name):
        return files_with(lambda n: isinstance(n, ast.Call) and getattr(n.func, "id", "") == name)

    engines = {"paths/covering.py", "sampling/sweeps.py", "induction/kernel/checker.py"}
    assert makers("Receipt") == engines
    assert makers("Certificate") == {"claims/certificates.py"}
    assert makers("Verdict") == {"claims/verdicts.py"}
    passes = ("proved", "exhausted", "holding", "holding on the other markets")
    spelling = files_with(lambda node: isinstance(node, ast.Constant) and node.value in passes)
    # These show a verdict, or have results of their own kind.
    others = {name for name in spelling if name.startswith(("reports/", "theorems/", "exploring/"))}
    assert spelling - others == {"claims/verdicts.py", "records/results.py"}


def test_the_search_knows_no_kind_of_input():
    fields = ("bids", "asks", "matching", "pairs", "trades")
    knowing = files_with(lambda node: isinstance(node, ast.Attribute) and node.attr in fields)
    general = ("search/", "paths/", "sampling/", "workers/", "claims/", "cache/", "cluster/")
    assert "kinds/auctions/markets.py" in knowing
    assert [name for name in knowing if name.startswith(general)] == []
