"""Results as sections of the HTML page."""

from collections.abc import Iterator

from dsa.numbers import to_text
from dsa.orders import ask_priority, best_first, bid_priority
from dsa.properties import record_of
from smt.records.markets import Counterexample, Market
from smt.records.results import Result
from smt.reports.html import Picture, Section
from smt.reports.terminal import case_lines, gravest_first, summary
from smt.reports.text import indented, trade_table


def result_section(result: Result) -> Section:
    shown = [_market(found) for found, _ in gravest_first(result)]
    return Section(result.target, result.verdict, [*summary(result), *result.notes], shown)


def drawn(found: Counterexample, caption: str, better_name: str) -> Picture:
    shown = found.observed, found.witness, found.orders, better_name
    return Picture(found.bids, found.asks, caption, *shown, lines=[*_undrawn(found.case)])


def _market(found: Counterexample) -> Picture:
    better_name = "better" if record_of(found.property).witness else "expected"
    return drawn(found, f"{found.property}: {found.message}", better_name)


def _undrawn(case: Market) -> Iterator[str]:
    """What it takes to repeat the call, beyond the ranked book that the picture shows."""
    if case.earlier or case.seed:
        yield from case_lines(case)
        return
    for side, orders, key in (("bids", case.bids, bid_priority), ("asks", case.asks, ask_priority)):
        if list(orders) != best_first(orders, key):
            yield f"The {side} were listed in the order {', '.join(str(o.id) for o in orders)}."
    if case.reference is not None:
        yield f"The reference price was {to_text(case.reference)}."
    if case.matching is not None:
        yield from ["The input matching:", *indented(trade_table(case.matching))]
