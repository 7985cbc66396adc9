import re
from decimal import Decimal
from fractions import Fraction
from html.parser import HTMLParser

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsa import Order, Trade
from smt.reports.html import Picture, Section, page, write_page

BIDS = [Order(1, 1, 5, 10), Order(2, 2, 5, 8)]
ASKS = [Order(1, 3, 4, 7), Order(4, 4, 5, 9)]


def drawn(market):
    return page("title", [Section("name", "violated", [], [market])])


def marked_rows(html):
    return [re.findall("<td>(.*?)</td>", row) for row in re.findall('"offending">(.*)', html)]


def test_fills_stand_beside_the_better_ones_and_offenders_are_marked():
    better = [Trade(1, 1, 4, 9), Trade(1, 4, 1, 9)]
    html = drawn(Picture(BIDS, ASKS, "", [Trade(2, 1, 4, 7)], better, [("bid", 1)]))
    assert marked_rows(html) == [["1", "1", "5", "10", "0", "<b>5</b>"]]
    assert "clearing price 7" in html


def test_a_plain_id_marks_it_on_either_side():
    assert len(marked_rows(drawn(Picture(BIDS, ASKS, offending=[1])))) == 2


def test_users_text_stays_text_and_the_page_loads_nothing(tmp_path):
    evil = '"><script src=x>\x1b\ud800'
    market = Picture([Order(evil, 1, 1, 1)], [], evil, [Trade(evil, None, 1, 1)], [], [evil], evil)
    write_page(tmp_path / "page.html", evil, [Section(evil, evil, [evil], [market])] * 2)
    tags = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed((tmp_path / "page.html").read_text(encoding="utf-8"))
    assert "svg" in dict(tags)
    assert not [tag for tag, given in tags if tag in ("script", "link") or "src" in given]


prices = st.sampled_from([0, 1, -5, 2**30 - 1, 10**400, Decimal("1.25"), Fraction(1, 3)])
quantities = st.sampled_from([1, 7, 10**400, Fraction(1, 2)])
sides = st.lists(st.builds(Order, st.integers(0, 5), st.just(0), quantities, st.none() | prices))
ids = st.none() | st.integers(0, 9)
trades = st.none() | st.lists(st.builds(Trade, ids, ids, quantities | st.integers(-2, 0), prices))


@given(sides, sides, trades, trades)
def test_any_market_is_drawn_inside_the_frame(bids, asks, found, better):
    html = drawn(Picture(bids, asks, "", found, better, [1, 2]))
    assert ("<svg" in html) == bool(bids or asks)
    for moves in re.findall(' d="(.*?)"', html):
        assert all(0 <= float(n) <= 736 for n in re.split("[MHVhv ]", moves) if n)


@pytest.mark.parametrize("offender", [0, 19_999])
def test_a_large_book_makes_a_small_page_that_keeps_the_offender(offender):
    bids = [Order(i, i, 1 + i % 7, 30_000 - i) for i in range(20_000)]
    asks = [Order(-i - 1, i, 1 + i % 5, 15_000 + i) for i in range(20_000)]
    html = drawn(Picture(bids, asks, "", [], None, [offender]))
    assert len(html) < 40_000
    assert [row[0] for row in marked_rows(html)] == [str(offender)]
