"""The results of `theorems`, as text and as sections of the page."""

from collections import Counter
from collections.abc import Iterator, Sequence

from smt.reports.html import Section
from smt.reports.pages import drawn
from smt.reports.terminal import case_lines
from smt.reports.text import indented, printable, titled_trades
from smt.theorems.statements import TheoremResult


def theorem_text(result: TheoremResult, previous: TheoremResult | None) -> str:
    """One line if all is well. The scope heads each run of results that share it."""
    lines = []
    if previous is None or previous.scope != result.scope:
        lines += ([] if previous is None else [""]) + [f"scope: {result.scope}"]
    lines.append(f"{result.verdict:8} {result.name:23} {result.statement}")
    return "\n".join([*lines, *indented([*_remarks(result), *_witness(result)])])


def tally(results: Sequence[TheoremResult], cross_checked: bool) -> str:
    counts = Counter(result.verdict for result in results)
    text = ", ".join(f"{count} {verdict}" for verdict, count in counts.items())
    if unexpected := [result.name for result in results if not result.ok]:
        return f"{text}. Not as expected: {', '.join(unexpected)}."
    return f"{text}, each as expected." + (" cvc5 agrees on every query." if cross_checked else "")


def theorem_section(result: TheoremResult) -> Section:
    verdict = "refuted, as expected" if result.ok and result.witness else result.verdict
    lines = [result.statement, f"scope: {result.scope}", *_remarks(result)]
    markets = [drawn(result.witness, result.witness.message, "other")] if result.witness else []
    return Section(result.name, verdict, lines, markets)


def _remarks(result: TheoremResult) -> Iterator[str]:
    if not result.ok:
        yield f"expected: {result.expected}"
    yield from (f"because: {printable(reason)}" for reason in result.reasons)


def _witness(result: TheoremResult) -> Iterator[str]:
    if found := result.witness:
        yield printable(found.message)
        yield from case_lines(found.case, found.orders)
        yield from titled_trades(
            ("the trades", found.observed), ("the other trades", found.witness)
        )
        yield ""
