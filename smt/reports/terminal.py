"""Results and markets as lines of text."""

from collections.abc import Collection, Iterator

from dsa.orders import Id, ask_priority, bid_priority
from smt.records.cases import Case, Counterexample
from smt.records.results import Result
from smt.records.scope import counted
from smt.reports.text import indented, printable, table, titled_trades

_MEANINGS = {
    "exhausted": "holds wherever it could be checked, which is less than the whole scope",
    "inconclusive": "no counterexample was found, but that is no guarantee",
}
WITNESS_NAMES = {
    "optimal": "a better matching",
    "maximum": "a larger matching",
    "fair": "a fair matching of the same volume",
    "price-fair": "a fair matching of the same volume",
    "same-volume": "a fair matching of the input's volume",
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


def details(result: Result) -> Iterator[str]:
    yield from summary(result)
    for index, found in enumerate(result.counterexamples):
        yield ""
        yield from counterexample_lines(found)
        yield from (f"fixture: {printable(path)}" for path in result.fixtures[index : index + 1])
    yield from map(printable, result.notes)


def counterexample_lines(found: Counterexample) -> Iterator[str]:
    yield f"{found.property}: {printable(found.message)}"
    yield ""
    yield from case_lines(found.case, found.orders)
    witness = WITNESS_NAMES.get(found.property, "expected")
    yield from titled_trades(("it returned", found.observed), (witness, found.witness))


def case_lines(case: Case, marked: Collection[Id] = ()) -> Iterator[str]:
    for number, earlier in enumerate(case.earlier[-3:], max(len(case.earlier) - 2, 1)):
        yield f"earlier call {number}:"
        yield from indented(_book(earlier, ()))
    unranked = (case.bids, case.asks) != (
        tuple(sorted(case.bids, key=bid_priority)),
        tuple(sorted(case.asks, key=ask_priority)),
    )
    seed = f", after random.seed({case.seed})" if case.seed else ""
    yield f"the book{', in the order given' * unranked}{seed}:"
    yield from indented(_book(case, marked))
    yield from titled_trades(("the input matching", case.matching))


def _book(case: Case, marked: Collection[Id]) -> list[str]:
    rows = [
        [side, *order, "<" if order.id in marked else ""]
        for side, orders in (("bid", case.bids), ("ask", case.asks))
        for order in orders
    ]
    return table(["side", "id", "time", "quantity", "price", ""], rows) if rows else ["no orders"]
