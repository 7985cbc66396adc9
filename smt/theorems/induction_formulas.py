"""Each formula that induction proves says the same as the definition, and its axioms are true."""

from collections.abc import Callable, Iterable, Iterator
from itertools import product
from typing import Any

from smt.induction.kernel import book as ranks
from smt.induction.kernel import goals
from smt.induction.kernel.book import ASK, BID, COUNT, EACH, PRICE, SIDES
from smt.induction.kernel.goals import Price
from smt.kinds.auctions.kind import Auctions
from smt.logic import encodings, ranked, terms
from smt.logic.encodings import Book, Trades, unknown_trades
from smt.logic.substitution import rebuilt
from smt.logic.terms import Formula, Term, all_of, any_of, eq, implies, ite, le, lt, negate, total
from smt.records.ranges import Span
from smt.theorems import fast_encodings
from smt.theorems.fast_encodings import both_ways
from smt.theorems.matchings import best_first
from smt.theorems.statements import AboutMatchings, Implication

_VOLUME, _PRICE, _LOTS = (terms.variable(terms.Symbol(n)) for n in ("volume", "paid", "lots"))
_FILL = {side: terms.apply(terms.Symbol(f"{side}.fill", side), terms.INDEX) for side in SIDES}


class OnBook:
    """Induction's formulas, for the orders of one ranked book and the trades of one matching."""

    def __init__(self, book: Book, trades: Trades = ()) -> None:
        self.orders = dict(zip(SIDES, book))
        self.values: dict[Any, Any] = {COUNT[s].data: len(self.orders[s]) for s in SIDES}
        self.values[_VOLUME.data] = encodings.volume(trades)
        fills = encodings.bid_volumes(trades, book), encodings.ask_volumes(trades, book)
        for side, own in zip(SIDES, fills):
            self.values |= self._functions(side, book) | {_FILL[side].data: own.__getitem__}

    def _functions(self, side: str, book: Book) -> dict[Any, Callable[[Any], Any]]:
        """Past its ends, the book goes on in orders of one lot at the nearest limit."""
        orders = self.orders[side]

        def quantity(rank: int) -> Any:
            return orders[rank].quantity if 0 <= rank < len(orders) else 1

        def accepting(price: Term) -> Term:
            pairs = ((price, o.price) if side == BID else (o.price, price) for o in orders)
            return total(ite(le(*pair), 1, 0) for pair in pairs)

        functions: dict[ranks.Function, Callable[[Any], Any]] = {
            ranks.price: lambda k: orders[min(max(k, 0), len(orders) - 1)].price if orders else 0,
            ranks.quantity: quantity,
            ranks.before: lambda k: total(map(quantity, range(k))) + min(k, 0),
            ranks.accepting: accepting,
            ranks.level: lambda p: total(ite(eq(o.price, p), o.quantity, 0) for o in orders),
        }
        return {function.symbols[side]: values for function, values in functions.items()}

    def of(self, term: Term, given: dict[Term, Any]) -> Any:
        if term.op in ("and", "or"):  # in turn, since a rank is checked before it is used
            parts = []
            for arg in term.args:
                parts.append(self.of(arg, given))
                if parts[-1] == (terms.FALSE if term.op == "and" else terms.TRUE):
                    break
            return (all_of if term.op == "and" else any_of)(parts)
        args = [self.of(arg, given) for arg in term.args]
        if term.op == "variable":
            return terms.term(given[term] if term in given else self.values[term.data])
        return self._applied(term.data, args[0]) if term.op == "apply" else rebuilt(term, args)

    def _applied(self, function: terms.Symbol, argument: Term) -> Term:
        values = self.values[function]
        if function.domain == PRICE or not argument.parts:
            return terms.term(values(argument if function.domain == PRICE else argument.constant))
        possible = range(len(self.orders[str(function.domain)]) + 1)  # it is a count of orders
        return total(ite(eq(argument, rank), values(rank), 0) for rank in possible)

    def each(self, formulas: Iterable[Term], given: dict[Any, Any] | None = None) -> Formula:
        """For every rank of each side, and one past the last."""
        pairs = list(product(*(range(len(self.orders[side]) + 1) for side in SIDES)))
        return all_of(
            self.of(formula, {EACH[BID]: bid, EACH[ASK]: ask} | (given or {}))
            for formula in formulas
            for bid, ask in pairs
        )

    def each_trade(self, trades: Trades, *formulas: Term) -> Formula:
        columns = EACH[BID], EACH[ASK], _LOTS, _PRICE
        return all_of(
            implies(lt(0, trade.quantity), self.of(formula, dict(zip(columns, trade))))
            for trade in trades
            for formula in formulas
        )


def axioms(book: Book) -> Iterator[Implication]:
    market, limit = OnBook(book), terms.variable("any.price")
    facts = ranks.Book(Auctions(prices=Span(None, None)), time_matters=True).axioms
    then = []
    for (name, side), fact in facts.items():
        around = range(-1, len(market.orders[side]) + 2)
        choices = [[limit] if variable is EACH[PRICE] else around for variable in fact.over]
        # `maximum` sees to the first, and the others repeat the scope's rules on times and ids.
        for values in product(*choices) if name not in ("cover", "ranked", "apart") else ():
            then.append(market.of(fact.body, dict(zip(fact.over, values))))
    yield Implication([best_first(book)], then)


def matching(book: Book) -> Iterator[Implication]:
    m = unknown_trades("m", book)
    on = OnBook(book, m)
    fills = on.each(goals.within_quantity(side, _FILL[side]) for side in SIDES)
    formula = all_of([fills, on.each_trade(m, goals.is_trade(EACH[BID], EACH[ASK], _LOTS))])
    yield from both_ways([le(0, t.quantity) for t in m], formula, encodings.matching(m, book), m)


def ir(book: Book) -> Iterator[Implication]:
    m = unknown_trades("m", book)
    formulas = (goals.ir(side, EACH[side], Price(_PRICE)) for side in SIDES)
    yield from both_ways([], OnBook(book, m).each_trade(m, *formulas), encodings.ir(m, book), m)


def fair(book: Book) -> Iterator[Implication]:
    m = unknown_trades("m", book)
    formula = OnBook(book, m).each(goals.fair(side, _FILL[side], _VOLUME) for side in SIDES)
    given = [ranked.is_ranked(book), encodings.matching(m, book)]
    yield from both_ways(given, formula, encodings.fair(m, book), m)
    yield Implication([best_first(book), formula], [encodings.fair(m, book)], [m])
    prices = [[o.price for o in side] for side in book]
    by_price = [*map(le, prices[0][1:], prices[0]), *map(le, prices[1], prices[1][1:])]
    yield Implication([*by_price, formula], [encodings.price_fair(m, book)], [m])


def optimal(book: Book) -> Iterator[Implication]:
    formulas = [goals.optimal(_VOLUME), _VOLUME >= 0]  # the second is so of any matching
    return fast_encodings.optimal(book, lambda m, _: OnBook(book, m).each(formulas))


def maximum(book: Book) -> Iterator[Implication]:
    """Induction shows the volume to reach any that the covers allow, so they forbid one more."""
    one_more = ranks.cover(EACH[BID], EACH[ASK], _VOLUME + 1)
    return fast_encodings.maximum(book, lambda m, _: negate(OnBook(book, m).each([one_more])))


def equilibrium(book: Book) -> Iterator[Implication]:
    m = unknown_trades("m", book)
    on, each = OnBook(book, m), [goals.equilibrium(s, _FILL[s], Price(_PRICE)) for s in SIDES]
    formula = all_of(implies(lt(0, t.quantity), on.each(each, {_PRICE: t.price})) for t in m)
    yield from both_ways([], formula, encodings.equilibrium(m, book), m)


STATEMENTS = [
    AboutMatchings(f"induction-{claims.__name__}", f"Induction's {what}.", claims)
    for claims, what in [
        (axioms, "axioms hold of any book"),
        (matching, "formula for matching equals the definition"),
        (ir, "formula for IR equals the definition"),
        (fair, "formula for fair equals the definition, and implies it where times tie"),
        (optimal, "formula for optimal holds just when no uniform IR matching is larger"),
        (maximum, "formula for maximum holds just when no matching is larger"),
        (equilibrium, "formula for equilibrium equals the definition"),
    ]
]
