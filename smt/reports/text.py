"""Plain-text building blocks that keep users' text from steering the terminal."""

from collections.abc import Collection, Iterable, Sequence

from dsa.numbers import to_text
from dsa.orders import Id, Trade

_MOST_ROWS = 100
_MOST_TRADES = 15
_WIDEST_CELL = 200


def printable(text: object) -> str:
    """One line, with control characters spelled out."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))


def cut(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[:most]}... ({len(text) - most:,} more characters)"


def table(
    header: Sequence[str],
    rows: Iterable[Sequence[object]],
    marked: Iterable[int] = (),
    most: int = _MOST_ROWS,
) -> list[str]:
    """Right-aligned columns under a header. A long one keeps its `marked` rows, then its first."""
    rows = list(rows)
    shown = sorted(list(dict.fromkeys([*marked, *range(len(rows))[:most]]))[:most])
    cells = [list(header), *([_cell(value) for value in rows[index]] for index in shown)]
    widths = [max(map(len, column)) for column in zip(*cells)]
    lines = ["  ".join(map(str.rjust, row, widths)).rstrip() for row in cells]
    if hidden := len(rows) - len(shown):
        lines.append(f"and {hidden:,} more; --json lists them all")
    return lines


def _cell(value: object) -> str:
    return printable(cut(to_text(value), _WIDEST_CELL))


def trade_table(trades: Sequence[Trade], named: Collection[Id] = ()) -> list[str]:
    if not trades:
        return ["no trades"]
    marked = [i for i, trade in enumerate(trades) if trade.bid in named or trade.ask in named]
    rows = (["-" if cell is None else cell for cell in trade] for trade in trades)
    return table(Trade._fields, rows, marked[::-1], _MOST_TRADES)


def titled_trades(
    *tables: tuple[str, Sequence[Trade] | None], named: Collection[Id] = ()
) -> list[str]:
    """Each table under its title. Those that are None are left out."""
    return [
        line
        for title, trades in tables
        if trades is not None
        for line in (f"{title}:", *indented(trade_table(trades, named)))
    ]


def indented(lines: Iterable[str]) -> list[str]:
    return [f"  {line}" if line else line for line in lines]
