"""From a table's text to orders and trades."""

from array import array
from collections.abc import Callable, Iterable
from functools import partial
from itertools import compress
from typing import Any, NamedTuple

from dsa.auctions import Rows
from dsa.files import words
from dsa.files.log import BLANK, Entry, replay
from dsa.files.numerals import number_reader
from dsa.files.tables import Reading, Table
from dsa.files.times import read_times
from dsa.numbers import Number
from dsa.orders import Id, Order, Trade

_MARKET = ("market", "mkt")
# Tuples of the right class, without a Python call for each.
_order: Callable[[Any], Order] = partial(tuple.__new__, Order)
_trade: Callable[[Any], Trade] = partial(tuple.__new__, Trade)


class Meaning(NamedTuple):
    """The options that settle what an order file's rows mean."""

    sentinels: dict[str, Number]  # by side, the price that stands for a market order
    cutoff: str | None = None
    amend_priority: str = "reduce"


class Book(NamedTuple):
    """The standing orders of a whole file, in columns."""

    columns: Entry
    symbols: list[str]  # every symbol in the file, even one whose orders were all cancelled
    time_text: Callable[[Number], str]


def read_book(
    table: Table, ids: list[Id], reading: Reading, meaning: Meaning, notes: list[str]
) -> Book:
    is_log = "action" in table.cells
    number = number_reader(table, reading.decimal, notes)
    times = read_times(table, meaning.cutoff, reading, notes)
    sides = table.parsed("side", words.one_of(words.SIDES, blank=is_log))

    def quantity(cell: str) -> Number:
        value = _whole_if_possible(number(cell)) if cell or not is_log else BLANK
        if not is_log and value <= 0:
            raise ValueError("must be above zero")
        return value

    prices = _prices(table, number, is_log)
    symbols = table.parsed("symbol", words.name) if "symbol" in table.cells else [""] * len(ids)
    quantities = table.parsed("quantity", quantity)
    columns = Entry(ids, times.values, quantities, prices, sides, symbols, table.rows)
    if is_log or times.cutoff is not None:
        new = ["new"] * len(ids)
        actions = table.parsed("action", words.one_of(words.ACTIONS)) if is_log else new
        columns = replay(table, columns, actions, times.cutoff, meaning.amend_priority)
        late = 0 if times.cutoff is None else sum(time > times.cutoff for time in times.values)
        notes.append(
            f"{table.file}: {len(ids) - late:,} row(s) leave {len(columns.id):,} order(s) standing"
            + (f"; {late:,} row(s) come after the cut-off." if times.cutoff is not None else ".")
        )
    else:
        _refuse_duplicates(table, columns)
    if meaning.sentinels:
        marked = zip(columns.price, map(meaning.sentinels.get, columns.side))
        columns = columns._replace(price=[None if own == mark else own for own, mark in marked])
    return Book(columns, list(dict.fromkeys(symbols)), times.text)


def side_of(columns: Entry, side: str, file: str) -> tuple[list[Order], Rows]:
    chosen = [own == side for own in columns.side]
    orders = map(_order, zip(*(compress(column, chosen) for column in columns[:4])))
    return list(orders), Rows(file, array("l", list(compress(columns.row, chosen))))


def read_trades(table: Table, integers: bool, reading: Reading, notes: list[str]) -> list[Trade]:
    number = number_reader(table, reading.decimal, notes)
    columns: list[Iterable[Any]] = [
        words.trade_ids(table, "bid", integers),
        words.trade_ids(table, "ask", integers),
        table.parsed("quantity", lambda cell: _whole_if_possible(number(cell))),
        table.parsed("price", number),
    ]
    return list(map(_trade, zip(*columns)))


def _prices(table: Table, number: Callable[[str], Number], is_log: bool) -> list[Number]:
    typed = "type" in table.cells

    def price(cell: str) -> Number:
        if cell.casefold() in _MARKET:
            return None
        return number(cell) if cell or not (is_log or typed) else BLANK

    if not typed:
        return table.parsed("price", price)
    kinds = table.parsed("type", words.one_of(words.TYPES, blank=True))
    # Whatever stands in a market order's price cell is a placeholder.
    cells = zip(kinds, table.cells["price"])
    table.cells["price"] = [_MARKET[0] if kind == "market" else cell for kind, cell in cells]
    prices = table.parsed("price", price)
    for index, (kind, limit) in enumerate(zip(kinds, prices)):
        if (limit is None and kind == "limit") or (limit is BLANK and not is_log):
            raise table.error(index, "a limit order needs a price")
    return prices


def _whole_if_possible(number: Number) -> Number:
    return int(number) if number == int(number) else number


def _refuse_duplicates(table: Table, columns: Entry) -> None:
    if len(set(columns.id)) == len(columns.id):
        return
    first_at: dict[tuple[str, str, Id], int] = {}
    for index, key in enumerate(zip(columns.symbol, columns.side, columns.id)):
        if (first := first_at.setdefault(key, index)) != index:
            raise table.error(
                index,
                f"duplicate id: {key[1]} {key[2]} is also in row {table.rows[first]}; for an "
                "order log or several auctions, name the action or symbol column with --columns",
            )
