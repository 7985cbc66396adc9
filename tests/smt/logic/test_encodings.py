"""The formulas against brute force. `tests/dsa` holds the plain predicates against the same."""

from hypothesis import given, settings
from hypothesis import strategies as st

import dsa
from dsa.orders import Prices
from smt.logic import encodings, ranked, venue
from smt.logic.encodings import Book
from smt.logic.solver import solve
from smt.logic.terms import FALSE, TRUE, all_of, eq
from tests.dsa.markets import PRICES, VENUE_PROPERTIES, books, broken, outcomes


def by_index(trades, bids, asks):
    bid_at, ask_at = ({o.id: i for i, o in enumerate(side)} for side in (bids, asks))
    return [t._replace(bid=bid_at[t.bid], ask=ask_at[t.ask]) for t in trades], Book(bids, asks)


def definitions(trades, book):
    return {
        "matching": encodings.matching(trades, book),
        "ir": encodings.ir(trades, book),
        "uniform": encodings.uniform(trades),
        "fair": encodings.fair(trades, book),
        "price-fair": encodings.price_fair(trades, book),
    }


@settings(max_examples=150)
@given(outcomes())
def test_definitions_agree_with_brute_force(outcome):
    expected = broken(*outcome)
    for name, formula in definitions(*by_index(*outcome)).items():
        assert formula == (FALSE if name in expected else TRUE), name


@settings(max_examples=40)
@given(outcomes())
def test_the_solver_agrees_when_the_orders_are_unknowns(outcome):
    trades, given_book = by_index(*outcome)
    book = Book(*map(encodings.unknown_orders, ("bid", "ask"), map(len, given_book)))
    pairs = zip([*book.bids, *book.asks], [*given_book.bids, *given_book.asks])
    pinned = all_of(eq(x, value) for unknown, order in pairs for x, value in zip(unknown, order))
    rival = encodings.unknown_trades("rival", book)

    def possible(formula):
        return solve(all_of([pinned, formula])) is not None

    found = {name for name, formula in definitions(trades, book).items() if not possible(formula)}
    rivals = {"optimal": encodings.better_uniform, "maximum": encodings.larger}
    found |= {name for name, beats in rivals.items() if possible(beats(rival, trades, book))}
    assert found == broken(*outcome)


@settings(max_examples=200)
@given(outcomes(ties=False))
def test_ranked_formulas_agree_with_brute_force(outcome):
    trades, bids, asks = outcome
    ordered = sorted(bids, key=dsa.bid_priority), sorted(asks, key=dsa.ask_priority)
    assert ranked.is_ranked(Book(*ordered)) == TRUE
    assert (ranked.is_ranked(Book(bids, asks)) == TRUE) == ((bids, asks) == ordered)
    trades, book = by_index(trades, *ordered)
    formulas = {name: getattr(ranked, name)(trades, book) for name in ("ir", "fair", "optimal")}
    formulas |= {"uniform": ranked.uniform(trades), "maximum": ranked.maximum(trades, book)}
    expected = broken(*outcome)
    assert formulas == {name: FALSE if name in expected else TRUE for name in formulas}


@settings(max_examples=100)
@given(outcomes())
def test_a_venues_formulas_agree_with_brute_force(outcome):
    trades, book = by_index(*outcome)
    by_price = venue.in_turn(trades, book, 0, by_time=False, market_last=False)
    formulas = [
        ("equilibrium", encodings.equilibrium(trades, book)),
        ("equilibrium", venue.equilibrium(trades, book, 0)),
        ("pro-rata", all_of([by_price, venue.in_proportion(trades, book, 1, 0)])),
    ]
    expected = broken(*outcome, VENUE_PROPERTIES)
    for name, formula in formulas:
        assert formula == (FALSE if name in expected else TRUE), name


@settings(max_examples=50)
@given(st.lists(st.tuples(st.integers(1, 3), *[st.sampled_from(PRICES)] * 2), max_size=3))
def test_the_budget_agrees_with_counting_each_units_money(rows):
    trades = [dsa.Trade(0, 0, quantity, Prices(*prices)) for quantity, *prices in rows]
    kept = sum(paid - got for quantity, paid, got in rows for _ in range(quantity))
    assert venue.budget(trades, 0) == (TRUE if kept >= 0 else FALSE)
    assert bool(dsa.violations(trades, [], [], ["budget"])) == (kept < 0)


@settings(max_examples=30)
@given(books())
def test_demand_and_supply_agree_with_the_plain_ones(book):
    for price in PRICES:
        assert eq(encodings.demand(Book(*book), price), dsa.demand(book[0], price)) == TRUE
        assert eq(encodings.supply(Book(*book), price), dsa.supply(book[1], price)) == TRUE
