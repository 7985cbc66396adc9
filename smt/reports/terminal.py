"""Results and markets as lines of text."""

from collections.abc import Collection, Iterator, Sequence
from itertools import groupby, zip_longest
from pathlib import Path

from dsa.numbers import to_text
from dsa.orders import Id, Order, ask_priority, best_first, bid_priority
from smt.records.cases import Case, Counterexample
from smt.records.results import BROKEN, HOLDING, HOLDING_ELSEWHERE, NOT_SETTLED, Result
from smt.records.scope import counted
from smt.reports.text import indented, printable, table, titled_trades

_MEANINGS = {
    "exhausted": "holds wherever it could be checked, which is less than the whole scope",
    "inconclusive": "no counterexample was found, but that is no guarantee",
}
# Money and quantity come before a place in the queue. None stands for every other property.
_GRAVITY = [
    "matching",
    "ir",
    "budget",
    "returns",
    "uniform",
    None,
    "price-fair",
    "pro-rata",
    "fair",
]
_RANKS = {name: rank for rank, name in enumerate(_GRAVITY)}
_LONG_SIDE = 12
_ENDS_OF_A_SIDE = 3
WITNESS_NAMES = {
    "optimal": "a better matching",
    "maximum": "a larger matching",
    "fair": "a fair matching of the same volume",
    "price-fair": "a fair matching of the same volume",
    "same-volume": "a fair matching of the input's volume",
    "price": "by the price rule",
    "equilibrium": "at a price that leaves none short",
    "pro-rata": "shared pro rata",
    "same-fills": "the other returned",
    "same-prices": "the other returned",
}


def result_text(result: Result) -> str:
    return "\n".join([headline(result), *indented(details(result))])


def headline(result: Result) -> str:
    work = [counted(result.paths, "path")] * bool(result.paths)
    work += [counted(result.markets, "plain run")] * bool(result.markets)
    work.append("cached" if result.cached else f"{result.seconds:.1f} s")
    return f"{result.verdict}  {printable(result.target)}  ({', '.join(work)})"


def summary(result: Result) -> Iterator[str]:
    """Everything about a result but its counterexamples."""
    yield f"properties: {' '.join(result.properties)}"
    yield f"scope: {result.scope}"
    yield from (f"assumes: {printable(assumption)}" for assumption in result.assumptions)
    if result.verdict in ("exhausted", "inconclusive"):
        yield f"not proved: {_MEANINGS[result.verdict]}"
    yield from (f"because: {printable(reason)}" for reason in result.reasons)
    yield from (f"checked: {line}" for line in result.covered)
    if result.induction_obstacle:
        yield f"not proved for every size: {printable(result.induction_obstacle)}"
    if result.unreached:
        yield f"lines that no market in the scope reached: {printable(' '.join(result.unreached))}"
    for status in (BROKEN, HOLDING, HOLDING_ELSEWHERE, NOT_SETTLED):
        if names := [name for name, its in result.property_status.items() if its == status]:
            yield f"{status}: {printable(' '.join(names))}"
    if larger := result.larger_counterexample:
        size = f"{counted(len(larger.bids), 'bid')} and {counted(len(larger.asks), 'ask')}"
        yield f"warning: it goes wrong past this size, on a book of {size}"


def gravest_first(result: Result) -> list[tuple[Counterexample, Path | None]]:
    """The counterexamples to show, each with its fixture."""
    pairs = list(zip_longest(result.counterexamples, result.fixtures))
    if result.larger_counterexample:
        pairs.append((result.larger_counterexample, None))
    usual = _GRAVITY.index(None)
    return sorted(pairs, key=lambda p: _RANKS.get(p[0].property, usual))


def details(result: Result) -> Iterator[str]:
    yield from summary(result)
    for found, path in gravest_first(result):
        yield ""
        yield from counterexample_lines(found)
        if path:
            yield f"fixture: {printable(path)}"
    if result.notes and result.counterexamples:
        yield ""
    yield from map(printable, result.notes)


def counterexample_lines(found: Counterexample) -> Iterator[str]:
    yield f"{found.property}: {printable(found.message)}"
    yield ""
    yield from case_lines(found.case, found.orders)
    witness = WITNESS_NAMES.get(found.property, "expected")
    yield from titled_trades(
        ("it returned", found.observed), (witness, found.witness), named=found.orders
    )


def case_lines(case: Case, marked: Collection[Id] = ()) -> Iterator[str]:
    for number, earlier in enumerate(case.earlier[-3:], max(len(case.earlier) - 2, 1)):
        yield f"earlier call {number}:"
        yield from indented(_book(earlier, ()))
    unranked = (case.bids, case.asks) != (
        tuple(best_first(case.bids, bid_priority)),
        tuple(best_first(case.asks, ask_priority)),
    )
    reference = f", with the reference price {to_text(case.reference)}" * (
        case.reference is not None
    )
    seed = f", after random.seed({case.seed})" if case.seed else ""
    yield f"the book{', in the order given' * unranked}{reference}{seed}:"
    yield from indented(_book(case, marked))
    yield from titled_trades(("the input matching", case.matching))


def _book(case: Case, marked: Collection[Id]) -> list[str]:
    rows = [*_side("bid", case.bids, marked), *_side("ask", case.asks, marked)]
    return table(["side", "id", "time", "quantity", "price", ""], rows) if rows else ["no orders"]


def _side(side: str, orders: Sequence[Order], marked: Collection[Id]) -> Iterator[list[object]]:
    """Of a long side, its two ends and the orders that the message names."""

    def is_shown(place: int) -> bool:
        at_an_end = min(place, len(orders) - 1 - place) < _ENDS_OF_A_SIDE
        return len(orders) <= _LONG_SIDE or at_an_end or orders[place].id in marked

    for shown, places in groupby(range(len(orders)), key=is_shown):
        run = [orders[place] for place in places]
        if not shown:
            yield ["...", "", "", "", "", f"{len(run):,} more"]
        for order in run if shown else ():
            price = "market" if order.price is None else order.price
            yield [side, *order[:3], price, "<" if order.id in marked else ""]
