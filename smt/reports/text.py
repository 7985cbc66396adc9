"""Plain-text building blocks that keep users' text from steering the terminal."""

from collections.abc import Iterable, Sequence

from dsa.numbers import to_text
from dsa.orders import Trade


def printable(text: object) -> str:
    """One line, with control characters spelled out."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> list[str]:
    """Right-aligned columns under a header."""
    cells = [list(header), *([printable(to_text(cell)) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells)]
    return ["  ".join(map(str.rjust, row, widths)).rstrip() for row in cells]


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
