"""One run gives every broken property, in everyday numbers, with the option that may settle it."""

import errno
from decimal import Decimal

import pytest

import dsa
import smt
from smt.reports.terminal import result_text

pytestmark = pytest.mark.usefixtures("whole_run", "short_campaign")


def verify(target, size="2x1", **options):
    return smt.verify(target, size=size, jobs=1, induction=False, **options)


def broken(result):
    return [found.property for found in result.counterexamples]


def test_a_tie_does_not_hide_an_overcharge(tmp_path, monkeypatch):
    target = "tests.mechanisms.engines:tie_hides_overcharge"
    result = verify(target, size="2x2", store=tmp_path)
    assert broken(result) == ["fair", "ir"]
    assert [path.name.split("-")[1] for path in result.fixtures] == ["fair", "ir"]
    assert result.property_status == {
        **dict.fromkeys(["returns", "matching", "uniform", "optimal"], "holding"),
        **dict.fromkeys(["ir", "fair"], "broken"),
    }
    text = result_text(result)
    assert text.index("ir: Bid") < text.index(str(result.fixtures[1])) < text.index("fair: Bid")
    assert "--properties matching,ir,uniform,price-fair,optimal" in text
    monkeypatch.setattr("smt.search.path_stage.PathStage.prove", lambda *_, **__: None)
    assert verify(target, size="2x2", store=tmp_path).fixtures == result.fixtures
    assert len(list(tmp_path.iterdir())) == 2
    first = verify(target, size="2x2", store=tmp_path, fail_fast=True)
    assert (broken(first), first.property_status) == (["fair"], {})


def test_a_crash_hides_nothing_and_is_never_called_holding():
    def careless(bids, asks):
        return [(*t[:3], t.price + 1) for t in dsa.uniform_match([bids[0]], asks)]

    result = verify(careless, size="1x1")
    assert broken(result) == ["returns", "ir"]
    assert result.property_status["optimal"] == "holding on the other markets"


def test_code_that_always_crashes_is_not_said_to_keep_anything():
    result = verify(lambda bids, asks: 1 / 0, size="1x1")
    assert set(result.property_status.values()) == {"broken", "not settled"}


def test_a_fault_that_follows_from_another_is_not_repeated():
    def crosses_anything(bids, asks):
        return [(b.id, a.id, min(b.quantity, a.quantity), a.price) for b in bids for a in asks]

    def invents_an_order(bids, asks):
        return (
            [(-1, -2, 1, 1)]
            if len(bids) == 1 and bids[0].price == 7
            else dsa.uniform_match(bids, asks)
        )

    assert broken(verify(crosses_anything, size="1x1")) == ["matching"]
    result = verify(invents_an_order, size="1x1")
    assert broken(result) == ["matching"]
    assert result.property_status["ir"] == "holding on the other markets"


def test_what_there_was_no_time_for_is_not_settled(monkeypatch):
    monkeypatch.setattr("smt.verifying.other_faults.SECONDS", 0)
    result = verify("tests.mechanisms.plain:reversed_time")
    assert set(result.property_status.values()) == {"broken", "not settled"}
    assert not result.notes


def test_everyday_numbers_are_preferred_to_a_price_of_zero():
    def drops_some(bids, asks):
        return [t for t in dsa.uniform_match(bids, asks) if t.price != 0 and len(bids) < 2]

    (found,) = verify(drops_some).counterexamples
    assert all(order.price > 0 for order in found.bids + found.asks)


def test_a_fault_at_zero_alone_names_the_range():
    def zero_is_no_price(bids, asks):
        return [trade for trade in dsa.uniform_match(bids, asks) if trade.price]

    assert verify(zero_is_no_price, size="1x1").notes[0].endswith("--prices 1..")


def test_price_fair_is_not_suggested_where_it_would_fail_too():
    def latest_first(bids, asks):
        flat = [bid._replace(price=max(b.price for b in bids), time=-bid.time) for bid in bids]
        able = [f for f, bid in zip(flat, bids) if all(bid.price >= a.price for a in asks)]
        return dsa.uniform_match(able, asks)

    result = verify(latest_first)
    assert "fair" in broken(result)
    assert "--properties" not in " ".join(result.notes)


def test_a_clash_of_decimal_and_float_names_the_option():
    def with_a_float_fee(bids, asks):
        return [t for t in dsa.uniform_match(bids, asks) if t.price + 0.5 > 0]

    def with_a_bad_key(bids, asks):
        return {}[Decimal(1)]

    options = {"size": "1x1", "tick": "0.25", "prices": "1..100", "fail_fast": True}
    assert verify(with_a_float_fee, **options).notes[0].endswith("--numbers float")
    assert not verify(with_a_bad_key, **options).notes


def test_a_store_that_cannot_be_written_loses_no_counterexample(tmp_path, monkeypatch):
    def disk_full(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("os.replace", disk_full)
    result = verify("tests.mechanisms.plain:strict_cross", store=tmp_path, fail_fast=True)
    assert (result.verdict, broken(result), result.fixtures) == ("violated", ["optimal"], ())
    assert "not stored" in result.notes[-1]


def test_a_residue_names_the_tolerance():
    options = {"lot": "0.1", "numbers": "float", "quantities": "0.1..1000", "fail_fast": True}
    result = verify("tests.mechanisms.engines:float_residue", size="2x2", **options)
    assert result.notes[0].endswith("--tolerance 1e-9")


def test_an_error_in_a_later_search_loses_no_violation():
    def breaks_on_two_bids(bids, asks):
        return 1 / (2 - len(bids)) > 0

    result = verify("tests.mechanisms.plain:strict_cross", assume=breaks_on_two_bids)
    assert broken(result) == ["optimal"]
    assert result.property_status["ir"] == "not settled"


@pytest.mark.parametrize(("extra", "matching"), [(1, "broken"), (0, "holding")])
def test_an_infinite_price_hides_only_what_reads_prices(extra, matching, monkeypatch):
    def overfills_at_infinity(bids, asks):
        trades = dsa.uniform_match(bids, asks)
        if len(bids) == 2:
            return [(b, a, q + extra, float("inf")) for b, a, q, _ in trades]
        return [(b, a, q, p - 1) for b, a, q, p in trades]

    monkeypatch.setattr("smt.verifying.other_faults.SECONDS", 100)
    result = verify(overfills_at_infinity)
    status = result.property_status
    assert (status["ir"], status["matching"]) == ("broken", matching)
    assert status["uniform"] == "holding on the other markets"
    assert status.keys() == set(result.properties)
    shown = {found.property: found.observed[0].price for found in result.counterexamples}
    assert shown.get("matching", float("inf")) == float("inf")
