"""The results of `explore`, as text and as sections of the page."""

from collections.abc import Iterator

from dsa.numbers import to_text
from smt.exploring.presets import PRESETS
from smt.exploring.results import Discovery
from smt.reports.html import Section
from smt.reports.pages import drawn
from smt.reports.terminal import case_lines
from smt.reports.text import indented, printable, titled_trades

_OPTIMA = {
    "proved": "which is proved to be the largest in the scope",
    "unbounded": "but there is no largest: it is proved unbounded",
    None: "the largest found, but not proved to be the largest",
}


def discovery_text(result: Discovery) -> str:
    lines = list(map(printable, _summary(result)))
    if market := result.market:
        lines += ["", printable(market.message), "", *case_lines(market.case, market.orders)]
        titles = "the trades" if result.mechanism else "UM's trades", f"the {_other(result)} trades"
        lines += titled_trades(*zip(titles, (market.observed, market.witness)))
    lines += map(printable, _afterword(result))
    return "\n".join([f"{result.verdict}  {printable(result.question)}", *indented(lines)])


def discovery_section(result: Discovery) -> Section:
    markets = []
    if market := result.market:
        caption = market.message + ("" if result.mechanism else " The trades shown are UM's.")
        markets.append(drawn(market, caption, _other(result))._replace(marked_name="named order"))
    lines = [*_summary(result), *_afterword(result)]
    return Section(result.question, result.verdict, lines, markets)


def _summary(result: Discovery) -> Iterator[str]:
    if result.mechanism:
        yield f"trait: {PRESETS[result.question].trait}"
        yield f"mechanism: {result.mechanism}"
    yield f"scope: {result.scope}"
    if result.verdict == "none":
        yield "proved: no market in the scope has it"
    if result.value is not None:
        yield f"value: {to_text(result.value)}, {_OPTIMA[result.optimum]}"
    yield from (f"because: {reason}" for reason in result.reasons)
    yield from (f"checked, with nothing new found: {line}" for line in result.covered)


def _afterword(result: Discovery) -> Iterator[str]:
    yield from result.notes
    if result.fixture:
        yield f"fixture: {result.fixture}"


def _other(result: Discovery) -> str:
    return PRESETS[result.question].others if result.mechanism else ""
