"""Deciding a statement about matchings: one query for each claim and size of book."""

import time

from dsa.orders import Order, Trade
from smt.kinds.auctions.kind import Auctions
from smt.logic.encodings import Book, Trades, unknown_orders, volume
from smt.logic.evaluation import Model, value_of
from smt.logic.solver import solve
from smt.logic.solver_options import Undecided
from smt.logic.terms import Formula, all_of, distinct, eq, le, lt, negate, term, variable
from smt.records.markets import Counterexample, Market
from smt.search.settings import Settings
from smt.theorems.statements import AboutMatchings, Decision, Implication

VACUOUS = "it is vacuous: nothing trades in any market of the scope that meets its hypotheses"


def decide_by_solving(statement: AboutMatchings, size: Auctions, settings: Settings) -> Decision:
    scope = f"{size.size_in_words()}, any prices and times, quantities from 1"
    is_met: dict[int, bool] = {}
    for shape in size.shapes():
        book = Book(unknown_orders("bid", shape.bids), unknown_orders("ask", shape.asks))
        at = f"{shape.bids}x{shape.asks}"
        settings.progress(f"at {at}")
        rules = [lt(0, order.quantity) for order in [*book.bids, *book.asks]]
        for index, claim in enumerate(statement.claims(book)):
            if settings.deadline is not None and time.monotonic() > settings.deadline:
                return Decision("inconclusive", scope, (f"time ran out at {at}",))
            given = all_of([*rules, *claim.given])
            broken = all_of([given, negate(all_of(claim.then))])
            try:
                if solve(broken, settings.solver_options) is not None:
                    return Decision("refuted", scope, (), _witness(statement, broken, claim, book))
                if not is_met.get(index):
                    trading = all_of([given, *(lt(0, volume(m)) for m in claim.matchings[:1])])
                    is_met[index] = (
                        all(book) and solve(trading, settings.solver_options) is not None
                    )
            except Undecided as error:
                return Decision("inconclusive", scope, (f"{error}, at {at}",))
    if not is_met or not all(is_met.values()):
        return Decision("inconclusive", scope, (VACUOUS,))
    return Decision("proved", scope)


def _witness(
    statement: AboutMatchings, broken: Formula, claim: Implication, book: Book
) -> Counterexample:
    model = _tidy_model(broken, claim, book)
    bids, asks = (
        tuple(Order(*(value_of(field, model) for field in order)) for order in side)
        for side in book
    )

    def plain(trades: Trades) -> tuple[Trade, ...]:
        rows = (
            Trade(bids[i].id, asks[j].id, value_of(quantity, model), value_of(term(price), model))
            for i, j, quantity, price in trades
        )
        return tuple(trade for trade in rows if trade.quantity)

    first, second = [*map(plain, claim.matchings), None, None][:2]
    return Counterexample(
        statement.name,
        statement.name,
        statement.witness_shows,
        Market(bids, asks),
        (),
        first,
        second,
    )


def _tidy_model(formula: Formula, claim: Implication, book: Book) -> Model:
    """A model in numbers as small and as ordinary as the formula allows."""
    orders = [*book.bids, *book.asks]
    rows = [*orders, *(trade for matching in claim.matchings for trade in matching)]
    shown = sorted({name for row in rows for field in row for name in term(field).names})
    amounts = [variable(n) for n in shown if n.endswith((".price", ".quantity"))]
    wishes = [
        *(eq(order.id, number) for number, order in enumerate(orders, 1)),
        all_of(le(0, amount) for amount in amounts),
        distinct(order.time for order in orders),
        *(all_of([le(1, order.time), le(order.time, len(orders))]) for order in orders),
        *(eq(order.time, number) for number, order in enumerate(orders, 1)),
        *(all_of(le(amount, most) for amount in amounts) for most in (1000, 10, 3, 2, 1)),
    ]
    model = dict.fromkeys(shown, 0) | (solve(formula) or {})
    for wish in wishes:
        if (found := solve(all_of([formula, wish]))) is not None:
            formula, model = all_of([formula, wish]), model | found
    return model
