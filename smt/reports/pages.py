"""Results as sections of the HTML page."""

from smt.cases import Counterexample
from smt.reports.html import Market, Section
from smt.reports.terminal import summary
from smt.results import Result


def result_section(result: Result) -> Section:
    markets = [_market(found) for found in result.counterexamples]
    return Section(result.target, result.verdict, [*summary(result), *result.notes], markets)


def _market(found: Counterexample) -> Market:
    caption = f"{found.property}: {found.message}"
    return Market(found.bids, found.asks, caption, found.observed, found.witness, found.orders)
