import json
from decimal import Decimal
from pathlib import Path

import pytest

import dsa
import smt
from smt.cli import main
from smt.exploring.trait import HasTrait, structure
from smt.kinds.auctions.kind import Auctions
from smt.records.store import load_all
from smt.targets.errors import Malformed
from smt.targets.function import Target

ROOT = Path(__file__).parents[3]


def traded(bids, asks):
    return dsa.volume(dsa.uniform_match(bids, asks))


def size(result):
    return len(result.bids), len(result.asks)


def test_the_question_in_the_docs_runs_as_written(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    docs = Path("docs/explore.md").read_text()
    command, *shown = docs.split("```console\n$ dsa ")[1].split("```")[0].splitlines()
    assert main(command.split()) == 0
    assert capsys.readouterr().out.splitlines() == shown
    assert docs.split("```python\n")[1].split("```")[0].split("\n\n\n")[1] in (
        Path("docs/examples/questions.py").read_text()
    )


def test_a_needle_is_found_and_an_impossible_trait_is_none():
    (needle,) = smt.explore(lambda bids, asks: traded(bids, asks) == 123457)
    assert (needle.verdict, size(needle)) == ("found", (1, 1))
    assert traded(needle.bids, needle.asks) == 123457
    (none,) = smt.explore(lambda bids, asks: traded(bids, asks) < 0, size="2x2")
    assert (none.verdict, none.bids, bool(none)) == ("none", None, False)


def test_a_narrowed_search_is_not_none(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("smt.search.plain_stages.campaign", lambda *arguments: ())  # to save time
    question = "lambda bids, asks: any(len(str(b.price)) == 77 for b in bids)"
    (tmp_path / "q.py").write_text(f"long = {question}\n")
    assert main(["explore", f"{tmp_path}/q.py:long", "--size", "1x0", "--json"]) == 3
    (result,) = json.loads(capsys.readouterr().out)["results"]
    assert (result["verdict"], result["bids"]) == ("inconclusive", None)
    assert "text" in result["reasons"][0]
    assert "prices 0.." in result["covered"][0]


def test_an_exception_is_an_error_that_shows_its_market():
    def fragile(bids, asks):
        return any(bid.quantity == 5 and asks[0].price > 9 for bid in bids)

    with pytest.raises(dsa.InputError, match=r"(?s)IndexError.*bids = \[Order.*quantity=5"):
        smt.explore(fragile, size="1x0")


@pytest.mark.parametrize(
    ("question", "maximize", "advice"),
    [
        (lambda bids, asks: None, False, "Return True or False"),
        (lambda bids, asks: (bid for bid in bids), False, "Return True or False"),
        (traded, False, "--maximize"),
        (lambda bids, asks: True, True, "finite number"),
        (lambda bids, asks: float("nan"), True, "finite number"),
    ],
)
def test_an_answer_of_the_wrong_kind_is_an_error(monkeypatch, question, maximize, advice):
    monkeypatch.syspath_prepend(ROOT)  # loading a target changes sys.path
    asked = HasTrait(Auctions(), Target.of(question), None, maximize).load()
    with pytest.raises(Malformed, match=advice):
        asked([dsa.Order(1, 1, 1, 1)], [dsa.Order(2, 2, 1, 1)])


def test_a_maximum_is_proved_across_paths():
    def two_peaks(bids, asks):
        volume = traded(bids, asks)
        return volume % 7 if volume < 1000 else min(volume, 10**15)

    (best,) = smt.explore(two_peaks, maximize=True, size="1x1")
    assert (best.verdict, best.optimum, best.value) == ("found", "proved", 10**15)
    assert two_peaks(best.bids, best.asks) == 10**15


def test_a_maximum_in_ticks_is_exact():
    def spread(bids, asks):
        return bids[0].price - asks[0].price if bids and asks else None

    (best,) = smt.explore(spread, maximize=True, size="1x1", tick="0.05", prices="1..2.55")
    assert (best.optimum, best.to_json()["value"]) == ("proved", "1.55")
    assert best.bids[0].price == Decimal("2.55")


def test_an_endless_value_is_unbounded_with_the_way_to_raise_it():
    (best,) = smt.explore(lambda bids, asks: traded(bids, asks) // 3, maximize=True, size="1x1")
    assert (best.verdict, best.optimum) == ("found", "unbounded")
    assert "3 to the quantity of order 1, 3 to the quantity of order 2" in best.notes[0]


def test_a_ceiling_beyond_every_probe_is_not_taken_for_unbounded():
    def capped(bids, asks):
        return min(bids[0].price, 10**45) if bids else None

    (best,) = smt.explore(capped, maximize=True, size="1x0", timeout=3)
    assert best.optimum != "unbounded"
    assert best.verdict == "inconclusive" or best.value == 10**45


def test_maximizing_where_no_market_qualifies_is_none():
    assert smt.explore(lambda bids, asks: None, maximize=True, size="1x1")[0].verdict == "none"


def test_count_gives_each_structure_once_and_says_when_there_are_no_more(tmp_path):
    out = tmp_path / "orders.csv"
    found = smt.explore(lambda bids, asks: traded(bids, asks) > 0, count=9, size="1x1", out=out)
    gaps = [result.bids[0].quantity - result.asks[0].quantity for result in found]
    assert sorted(gaps) == [-1, 0, 1]
    assert found[-1].notes == ("The scope has only 3 structures with this trait.",)
    assert [(tuple(a.bids), tuple(a.asks)) for a in dsa.read_auctions(out)] == [
        (result.bids, result.asks) for result in found
    ]


def test_structure_ignores_numbers_and_list_order():
    bids, asks = [dsa.Order(1, 1, 2, 9), dsa.Order(2, 2, 1, 3)], [dsa.Order(3, 3, 1, 5)]
    scaled = [
        [o._replace(quantity=o.quantity * 7, price=o.price + 4) for o in s] for s in (bids, asks)
    ]
    assert structure(scaled[0][::-1], scaled[1]) == structure(bids, asks)
    assert structure(bids, [asks[0]._replace(price=3)]) != structure(bids, asks)


def test_a_finding_is_kept_only_on_request(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    asked = ["explore", "wide-price-range", "--tick", "0.01"]
    assert main(asked) == 0
    assert list(tmp_path.iterdir()) == []
    assert main([*asked, "--store", "kept", "--out", "book.json", "--report", "page.html"]) == 0
    (fixture,) = load_all(Path("kept")).values()
    assert fixture.bids[0].price - fixture.asks[0].price == Decimal("0.10")
    assert smt.replay(lambda bids, asks: [], store="kept", tick="0.01").verdict == "violated"
    assert main(["match", "book.json", "--out", "trades.csv"]) == 0
    assert main(["audit", "--orders", "book.json", "--trades", "trades.csv"]) == 0
    assert "Any price from 100 to 100.1 suits" in Path("page.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["uniform-loses"], "did you mean uniform-loses-volume?"),
        (["q.py:f", "--mechanism", "dsa:uniform_match"], "--mechanism is for presets"),
        (["different-pairs", "--count", "0"], "count must be"),
        (["different-pairs", "--count", "2", "--maximize"], "takes no --count"),
        (["different-pairs", "--out", "book.txt"], "must end in .csv or .json"),
        (["misreport-limit", "--size", "1x1", "--times", "1..2"], "3 values"),
    ],
)
def test_bad_usage_names_its_cause(capsys, arguments, cause):
    assert main(["explore", *arguments]) == 2
    assert cause in capsys.readouterr().err
