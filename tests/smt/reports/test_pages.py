from dsa import Order, Trade
from smt.records.markets import Counterexample, Market
from smt.records.results import Result
from smt.reports.html import page
from smt.reports.pages import result_section

BIDS = Order(1, 1, 1, 5), Order(2, 2, 1, 9)
ASKS = (Order(3, 3, 1, 5),)


def page_of(case):
    found = Counterexample("engine.py:clear", "fair", "It is unfair.", case)
    result = Result(
        target=found.target, verdict="violated", scope="", properties=(), counterexamples=(found,)
    )
    return page("dsa verify", [result_section(result)])


def test_list_order_is_told_only_where_the_ranked_tables_hide_it():
    assert "The bids were listed in the order 1, 2." in page_of(Market(BIDS, ASKS))
    assert "listed" not in page_of(Market(BIDS[::-1], ASKS))


def test_the_rest_of_the_call_is_on_the_page():
    assert "input matching" in page_of(Market(BIDS, ASKS, (Trade(1, 3, 1, 5),)))
    assert "random.seed(7)" in page_of(Market(BIDS, ASKS, seed=7))
    assert "earlier call 1" in page_of(Market(BIDS, ASKS, earlier=(Market((), ()),)))
