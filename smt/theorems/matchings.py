"""What the paper says of matchings in general. Each function yields claims about one book."""

from collections.abc import Iterator
from itertools import pairwise

from smt.logic import ranked
from smt.logic.encodings import (
    Book,
    Trades,
    ask_ahead,
    ask_volumes,
    at_price,
    bid_ahead,
    bid_volumes,
    demand,
    equilibrium,
    fair,
    ir,
    matching,
    supply,
    uniform,
    unknown_trades,
    volume,
)
from smt.logic.terms import Formula, all_of, any_of, eq, le, negate, total, variable
from smt.theorems import constructions
from smt.theorems.constructions import between, lesser
from smt.theorems.statements import AboutMatchings, Implication


def best_first(book: Book) -> Formula:
    """No order is ahead of the one before it. Any book can be listed so, even with tied times."""
    bids = (bid_ahead(later, earlier) for earlier, later in pairwise(book.bids))
    asks = (ask_ahead(later, earlier) for earlier, later in pairwise(book.asks))
    return negate(any_of([*bids, *asks]))


def equilibrium_exists(book: Book) -> Iterator[Implication]:
    m = unknown_trades("m", book)
    given = [best_first(book), matching(m, book), ir(m, book), uniform(m), fair(m, book)]
    limits = [0, *(order.price for order in (*book.bids, *book.asks))]
    repriced = ([trade._replace(price=limit) for trade in m] for limit in limits)
    keeps = any_of(all_of([ir(n, book), equilibrium(n, book)]) for n in repriced)
    yield Implication([*given, ranked.optimal(m, book)], [keeps], [m])


def volume_sum(book: Book) -> Iterator[Implication]:
    m = unknown_trades("m", book)
    for orders, fills in ((book.bids, bid_volumes(m, book)), (book.asks, ask_volumes(m, book))):
        whole = total(order.quantity for order in orders)
        yield Implication(
            [matching(m, book)], [eq(volume(m), total(fills)), le(volume(m), whole)], [m]
        )


def volume_bound(book: Book) -> Iterator[Implication]:
    m, price = unknown_trades("m", book), variable("any.price")
    yield Implication(
        [matching(m, book)], [le(volume(m), demand(book, price) + supply(book, price))], [m]
    )


def volume_bound_is_tight(book: Book) -> Iterator[Implication]:
    m, price = unknown_trades("m", book), variable("any.price")
    bound = demand(book, price) + supply(book, price - 1)
    yield Implication([matching(m, book)], [le(volume(m), bound)], [m])
    prices = [0, *(ask.price for ask in book.asks[:1]), *(bid.price + 1 for bid in book.bids)]
    bounds = [demand(book, p) + supply(book, p - 1) for p in prices]
    least = variable("least.bound")
    is_least = [*(le(least, b) for b in bounds), any_of(eq(least, b) for b in bounds)]
    built = constructions.best_with_worst(book, least)
    then = [matching(built, book), eq(volume(built), least)]
    yield Implication([best_first(book), *is_least], then, [built])


def uniform_exchange(book: Book) -> Iterator[Implication]:
    if book.bids and book.asks:
        m, price = unknown_trades("m", book), variable("one.price")
        goal = lesser(book.bids[0].quantity, book.asks[0].quantity)
        built = constructions.best_with_best(book, volume(m), price)
        yield Implication(
            [best_first(book), _uniform_ir(m, book), at_price(m, price), le(goal, volume(m))],
            [_uniform_ir(built, book), _same_volume(m, built), eq(between(built, 0, 0), goal)],
            [m, built],
        )


def maximum_exchange_bid(book: Book) -> Iterator[Implication]:
    if book.bids and book.asks:
        m, goal = unknown_trades("m", book), lesser(book.bids[0].quantity, book.asks[-1].quantity)
        built = constructions.top_bid_filled(m, book, goal)
        yield Implication(
            [best_first(book), matching(m, book), le(goal, volume(m))],
            [matching(built, book), _same_volume(m, built), le(goal, bid_volumes(built, book)[0])],
            [m, built],
        )


def maximum_exchange_pair(book: Book) -> Iterator[Implication]:
    if book.bids and book.asks:
        m, bid, ask = unknown_trades("m", book), book.bids[0], book.asks[-1]
        goal, filled = lesser(bid.quantity, ask.quantity), bid_volumes(m, book)[0]
        built = constructions.ends_joined(m, book, goal)
        joined = between(built, 0, len(book.asks) - 1)
        yield Implication(
            [best_first(book), matching(m, book), le(ask.price, bid.price), le(goal, filled)],
            [matching(built, book), _same_volume(m, built), eq(joined, goal)],
            [m, built],
        )


def equal_volume_fixes_fills(book: Book) -> Iterator[Implication]:
    m, n = _two(book)
    given = [ranked.is_ranked(book), _fair(m, book), _fair(n, book), _same_volume(m, n)]
    yield Implication(given, [_same_fills(m, n, book)], [m, n])


def optimal_fixes_fills(book: Book) -> Iterator[Implication]:
    m, n = _two(book)
    given = [ranked.is_ranked(book), _fair_optimal(m, book), _fair_optimal(n, book)]
    yield Implication(given, [_same_fills(m, n, book)], [m, n])


def fills_fix_fairness(book: Book) -> Iterator[Implication]:
    m, n = _two(book)
    given = [_fair(m, book), matching(n, book), _same_fills(m, n, book)]
    yield Implication(given, [fair(n, book)], [m, n])


def all_four_at_once(book: Book) -> Iterator[Implication]:
    # If any uniform IR matching is maximum, then an optimal one is.
    m, n = _two(book)
    given = [best_first(book), _fair_optimal(m, book), _fair(n, book), ir(n, book)]
    yield Implication(given, [le(volume(n), volume(m))], [m, n])


def optimal_fixes_pairs(book: Book) -> Iterator[Implication]:
    m, n = _two(book)
    given = [ranked.is_ranked(book), _fair_optimal(m, book), _fair_optimal(n, book)]
    yield Implication(given, [eq(a.quantity, b.quantity) for a, b in zip(m, n)], [m, n])


def fair_fixes_fills(book: Book) -> Iterator[Implication]:
    m, n = _two(book)
    given = [_uniform_ir(m, book), fair(m, book), _uniform_ir(n, book), fair(n, book)]
    yield Implication([ranked.is_ranked(book), *given], [_same_fills(m, n, book)], [m, n])


def optimal_fixes_fills_despite_ties(book: Book) -> Iterator[Implication]:
    m, n = _two(book)
    given = [best_first(book), _fair_optimal(m, book), _fair_optimal(n, book)]
    yield Implication(given, [_same_fills(m, n, book)], [m, n])


def _two(book: Book) -> tuple[Trades, Trades]:
    return unknown_trades("m", book), unknown_trades("n", book)


def _fair(m: Trades, book: Book) -> Formula:
    return all_of([matching(m, book), fair(m, book)])


def _uniform_ir(m: Trades, book: Book) -> Formula:
    return all_of([matching(m, book), ir(m, book), uniform(m)])


def _fair_optimal(m: Trades, book: Book) -> Formula:
    return all_of([_uniform_ir(m, book), fair(m, book), ranked.optimal(m, book)])


def _same_volume(m: Trades, n: Trades) -> Formula:
    return eq(volume(m), volume(n))


def _same_fills(m: Trades, n: Trades, book: Book) -> Formula:
    fills = (bid_volumes(trades, book) + ask_volumes(trades, book) for trades in (m, n))
    return all_of(map(eq, *fills))


STATEMENTS = [
    AboutMatchings(
        "volume-sum",
        "A matching's volume is the sum of either side's fills, and at most that side's quantity.",
        volume_sum,
    ),
    AboutMatchings(
        "volume-bound",
        "At any price, no matching's volume exceeds demand plus supply.",
        volume_bound,
    ),
    AboutMatchings(
        "volume-bound-tight",
        "With supply counted strictly below the price, the bound holds and is met at some price.",
        volume_bound_is_tight,
    ),
    AboutMatchings(
        "um-exchange",
        "A large enough uniform IR matching can be redone to join the best bid and the best ask.",
        uniform_exchange,
    ),
    AboutMatchings(
        "mm-exchange-bid",
        "A large enough matching can be redone so that the best bid trades its share.",
        maximum_exchange_bid,
    ),
    AboutMatchings(
        "mm-exchange-pair",
        "Such a matching can be redone to join the best bid and the worst ask, if they cross.",
        maximum_exchange_pair,
    ),
    AboutMatchings(
        "unique-equal-volume",
        "With distinct times, fair matchings of equal volume give each order the same fill.",
        equal_volume_fixes_fills,
    ),
    AboutMatchings(
        "unique-optimal",
        "With distinct times, fair optimal matchings give each order the same fill.",
        optimal_fixes_fills,
    ),
    AboutMatchings(
        "unique-converse",
        "A matching with the same fills as a fair matching is fair.",
        fills_fix_fairness,
    ),
    AboutMatchings(
        "all-four-at-once",
        "Some matching is always uniform, IR, fair and maximum at once.",
        all_four_at_once,
        expected="refuted",
        witness_shows="The first matching is the largest at one price. The other is larger.",
    ),
    AboutMatchings(
        "unique-pairing",
        "Fair optimal matchings pair the same orders.",
        optimal_fixes_pairs,
        expected="refuted",
        witness_shows="Both matchings are fair and optimal, but their pairs differ.",
    ),
    AboutMatchings(
        "unique-without-optimal",
        "Fair, IR, uniform matchings give each order the same fill.",
        fair_fixes_fills,
        expected="refuted",
        witness_shows="Both matchings are fair, IR and uniform, but their fills differ.",
    ),
    AboutMatchings(
        "unique-with-tied-times",
        "Even with tied times, fair optimal matchings give each order the same fill.",
        optimal_fixes_fills_despite_ties,
        expected="refuted",
        witness_shows="Both matchings are fair and optimal, but their fills differ.",
    ),
    AboutMatchings(
        "equilibrium-exists",
        "A fair optimal matching has a price that leaves no better order short.",
        equilibrium_exists,
    ),
]
