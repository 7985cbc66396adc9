"""Plain-text building blocks that keep users' text from steering the terminal."""

from collections.abc import Iterable, Sequence

from dsa.numbers import to_text
from dsa.orders import Trade

_MOST_ROWS = 100
_WIDEST_CELL = 200


def printable(text: object) -> str:
    """One line, with control characters spelled out."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))


def cut(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[:most]}... ({len(text) - most:,} more characters)"


def table(
    header: Sequence[str], rows: Iterable[Sequence[object]], marked: Iterable[int] = ()
) -> list[str]:
    """Right-aligned columns under a header. A long one keeps its `marked` rows, then its first."""
    rows = list(rows)
    shown = sorted(list(dict.fromkeys([*marked, *range(len(rows))[:_MOST_ROWS]]))[:_MOST_ROWS])
    cells = [list(header), *([_cell(value) for value in rows[index]] for index in shown)]
    widths = [max(map(len, column)) for column in zip(*cells)]
    lines = ["  ".join(map(str.rjust, row, widths)).rstrip() for row in cells]
    if hidden := len(rows) - len(shown):
        lines.append(f"and {hidden:,} more; --json lists them all")
    return lines


def _cell(value: object) -> str:
    return printable(cut(to_text(value), _WIDEST_CELL))


def trade_table(trades: Sequence[Trade]) -> list[str]:
    if not trades:
        return ["no trades"]
    return table(Trade._fields, (["-" if c is None else c for c in trade] for trade in trades))


def titled_trades(*tables: tuple[str, Sequence[Trade] | None]) -> list[str]:
    """Each table under its title. Those that are None are left out."""
    return [
        line
        for title, trades in tables
        if trades is not None
        for line in (f"{title}:", *indented(trade_table(trades)))
    ]


def indented(lines: Iterable[str]) -> list[str]:
    return [f"  {line}" if line else line for line in lines]
