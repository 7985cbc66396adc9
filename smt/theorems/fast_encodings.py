"""Each formula of `smt.logic.ranked` says the same as the paper's definition."""

from collections.abc import Callable, Iterator
from itertools import combinations, product

from dsa.orders import Trade
from smt.logic import encodings, ranked
from smt.logic.encodings import Book, Trades, all_present, unknown_trades, volume
from smt.logic.terms import Formula, all_of, any_of, implies, negate, variable
from smt.theorems import constructions
from smt.theorems.matchings import best_first
from smt.theorems.statements import AboutMatchings, Implication

Fast = Callable[[Trades, Book], Formula]


def rank(book: Book) -> Iterator[Implication]:
    bids = (encodings.bid_ahead(*pair) for pair in combinations(book.bids, 2))
    asks = (encodings.ask_ahead(*pair) for pair in combinations(book.asks, 2))
    yield from both_ways([], ranked.is_ranked(book), all_of([*bids, *asks]))


def matching(book: Book) -> Iterator[Implication]:
    def agree(m: Trades) -> Formula:
        return _iff(ranked.matching(m, book), all_of([encodings.matching(m, book), all_present(m)]))

    yield _for_each_list(book, agree)


def ir(book: Book) -> Iterator[Implication]:
    def agree(m: Trades) -> Formula:
        return implies(all_present(m), _iff(ranked.ir(m, book), encodings.ir(m, book)))

    yield _for_each_list(book, agree)


def uniform(book: Book) -> Iterator[Implication]:
    def agree(m: Trades) -> Formula:
        return implies(all_present(m), _iff(ranked.uniform(m), encodings.uniform(m)))

    yield _for_each_list(book, agree)


def fair(book: Book) -> Iterator[Implication]:
    m = unknown_trades("m", book)
    yield from both_ways([ranked.is_ranked(book)], ranked.fair(m, book), encodings.fair(m, book), m)


def optimal(book: Book, formula: Fast | None = None) -> Iterator[Implication]:
    m, rival = unknown_trades("m", book), unknown_trades("rival", book)
    fast = (formula or ranked.optimal)(m, book)
    yield Implication(
        [best_first(book), fast], [negate(encodings.better_uniform(rival, m, book))], [m, rival]
    )
    size = volume(m) + 1
    rivals = [[], *(constructions.best_with_best(book, size, ask.price) for ask in book.asks)]
    beaten = any_of(encodings.better_uniform(built, m, book) for built in rivals)
    yield Implication([best_first(book), negate(fast)], [beaten], [m])


def maximum(book: Book, formula: Fast | None = None) -> Iterator[Implication]:
    m, rival = unknown_trades("m", book), unknown_trades("rival", book)
    fast = (formula or ranked.maximum)(m, book)
    yield Implication(
        [best_first(book), fast], [negate(encodings.larger(rival, m, book))], [m, rival]
    )
    built = constructions.best_with_worst(book, volume(m) + 1)
    yield Implication(
        [best_first(book), negate(fast)], [encodings.larger(built, m, book)], [m, built]
    )


def both_ways(given: list[Formula], a: Formula, b: Formula, *shown: Trades) -> list[Implication]:
    return [Implication([*given, a], [b], shown), Implication([*given, b], [a], shown)]


def _iff(a: Formula, b: Formula) -> Formula:
    return all_of([implies(a, b), implies(b, a)])


def _for_each_list(book: Book, agree: Callable[[Trades], Formula]) -> Implication:
    """These formulas read a list trade by trade, so short lists, in any order, get their turn."""
    m = unknown_trades("m", book)
    lists = [m, *([*m[:k], *m[k + 1 :]] for k in range(len(m)))]
    for length in range(3):
        lists += (
            [
                Trade(t.bid, t.ask, variable(f"t{k}.quantity"), variable(f"t{k}.price"))
                for k, t in enumerate(pairs)
            ]
            for pairs in product(m, repeat=length)
        )
    return Implication([], list(map(agree, lists)), [m])


STATEMENTS = [
    AboutMatchings(f"fast-{claims.__name__}", f"The fast formula for {what}.", claims)
    for claims, what in [
        (rank, "a ranked book holds just when each order is ahead of all that follow it"),
        (matching, "matching equals the definition"),
        (ir, "IR equals the definition"),
        (uniform, "uniform equals the definition"),
        (fair, "fair equals the definition, with distinct times"),
        (optimal, "optimal holds just when no uniform IR matching is larger"),
        (maximum, "maximum holds just when no matching is larger"),
    ]
]
