"""Auctions from an order file and a trade file, or from a folder."""

import re
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path

from dsa.auctions import Auction, Progress, Rows, Source, exact_and_in_bulk, no_progress
from dsa.errors import InputError
from dsa.files import words
from dsa.files.columns import Book, Meaning, read_book, read_trades, side_of
from dsa.files.headers import ORDERS, TRADES, parse_columns, unmatched
from dsa.files.log import AMEND_PRIORITIES, Entry
from dsa.files.tables import Reading, Table, read_headerless, read_table
from dsa.files.times import DATE_ORDERS
from dsa.numbers import Number
from dsa.orders import Id, Trade
from dsa.pricing import exact_option

DECIMAL_MARKS = ("point", "comma")
_SUFFIXES = (".bid", ".ask", ".trade")


@exact_and_in_bulk()
def read_auctions(
    orders: str | PathLike[str],
    trades: str | PathLike[str] | None = None,
    *,
    market_bid: Number = None,
    market_ask: Number = None,
    cutoff: str | int | None = None,
    amend_priority: str = "reduce",
    columns: str | Mapping[str, str] | None = None,
    sheets: Sequence[str] = (),
    encoding: str | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    progress: Progress = no_progress,
) -> list[Auction]:
    """One auction per symbol; or, if `orders` is a folder, per set of .bid, .ask and .trade."""
    for option, value, choices in [
        ("--amend-priority", amend_priority, AMEND_PRIORITIES),
        ("--decimal", decimal, DECIMAL_MARKS),
        ("--dates", dates, tuple(DATE_ORDERS)),
    ]:
        if value is not None and value not in choices:
            raise InputError(f"unknown {option} {value!r}; choose from {', '.join(choices)}")
    given = {"bid": market_bid, "ask": market_ask}
    sentinels = {s: exact_option(p, f"--market-{s}") for s, p in given.items() if p is not None}
    meaning = Meaning(sentinels, None if cutoff is None else str(cutoff), amend_priority)
    wanted = [sheets] if isinstance(sheets, str) else sheets
    reading = Reading(parse_columns(columns), wanted, encoding, decimal, dates, progress)
    if not Path(orders).is_dir():
        return _from_files(Path(orders), None if trades is None else Path(trades), reading, meaning)
    if trades is not None or columns:
        raise InputError(f"{orders}: a folder holds its own trades, and its columns are fixed")
    return [_from_set(*item, reading, meaning) for item in _file_sets(Path(orders)).items()]


def _from_files(
    orders: Path, trades: Path | None, reading: Reading, meaning: Meaning
) -> list[Auction]:
    notes: list[str] = []
    table = read_table(orders, ORDERS, reading, notes)
    if not table.rows:
        raise InputError(f"{table.file}: it holds no orders")
    reading.progress(f"reading {table.file}: parsing {len(table.rows):,} rows")
    (ids,), integers = words.order_ids([table])
    book = read_book(table, ids, reading, meaning, notes)
    table.cells.clear()  # the text is as large as the orders
    books = _by_symbol(book)
    headers, file = list(table.header), ""
    found: dict[str, tuple[list[Trade], Sequence[int]]] = {}
    if trades is not None:
        traded = read_table(trades, TRADES, reading, notes)
        headers, file = [*headers, *traded.header], traded.file
        found = _trades_by_symbol(traded, read_trades(traded, integers, reading, notes), book)
    if absent := unmatched(reading.columns, headers):
        raise InputError(f"--columns names the header {absent[0]!r}, which no file has")
    auctions = []
    for symbol in {**books, **found}:
        columns = books.get(symbol) or _picked(book.columns, [])
        bids, bid_rows = side_of(columns, "bid", table.file)
        asks, ask_rows = side_of(columns, "ask", table.file)
        its_trades, rows = found.get(symbol, ([], []))
        source = Source(bid_rows, ask_rows, Rows(file, rows), book.time_text, bool(symbol))
        auctions.append(Auction(symbol or orders.stem, bids, asks, its_trades, notes, source))
    return auctions


def _by_symbol(book: Book) -> dict[str, Entry]:
    if len(book.symbols) == 1:
        return {book.symbols[0]: book.columns}
    places = _places(book.columns.symbol)
    return {symbol: _picked(book.columns, places.get(symbol, [])) for symbol in book.symbols}


def _trades_by_symbol(
    table: Table, trades: list[Trade], book: Book
) -> dict[str, tuple[list[Trade], Sequence[int]]]:
    if "symbol" in table.cells:
        symbols = table.parsed("symbol", words.name)
        if book.symbols == [""] and len(set(symbols)) > 1:
            raise InputError(
                f"{table.file}: the trades have several symbols, but the orders have no symbol "
                "column; name it with --columns symbol=HEADER"
            )
    if len(book.symbols) == 1 and ("symbol" not in table.cells or book.symbols == [""]):
        return {book.symbols[0]: (trades, table.rows)}
    if "symbol" not in table.cells:
        symbols = _symbols_by_id(table, trades, book.columns)
    return {
        symbol: ([trades[i] for i in places], [table.rows[i] for i in places])
        for symbol, places in _places(symbols).items()
    }


def _symbols_by_id(table: Table, trades: list[Trade], columns: Entry) -> list[str]:
    homes: dict[tuple[str, Id], set[str]] = {}
    for side, order_id, symbol in zip(columns.side, columns.id, columns.symbol):
        homes.setdefault((side, order_id), set()).add(symbol)
    symbols = []
    for index, trade in enumerate(trades):
        of_bid, of_ask = homes.get(("bid", trade.bid), set()), homes.get(("ask", trade.ask), set())
        possible = (of_bid & of_ask) or of_bid or of_ask
        if len(possible) != 1:
            raise table.error(
                index,
                f"bid {trade.bid} and ask {trade.ask} do not show which symbol this trade is in; "
                "add a symbol column, or name it with --columns symbol=HEADER",
            )
        symbols.append(min(possible))
    return symbols


def _places(symbols: Iterable[str]) -> dict[str, list[int]]:
    places: dict[str, list[int]] = {}
    for index, symbol in enumerate(symbols):
        places.setdefault(symbol, []).append(index)
    return places


def _picked(columns: Entry, places: list[int]) -> Entry:
    return Entry(*(list(map(column.__getitem__, places)) for column in columns))


def _file_sets(folder: Path) -> dict[str, dict[str, Path]]:
    def naturally(path: Path) -> list[object]:
        return [int(p) if i % 2 else p for i, p in enumerate(re.split("([0-9]+)", path.stem))]

    try:
        # A Mac leaves a hidden ._NAME beside each file that it copies.
        paths = [
            p for p in folder.iterdir() if p.suffix.lower() in _SUFFIXES and p.name[:2] != "._"
        ]
    except OSError as error:
        raise InputError(f"{folder}: cannot list it: {error.strerror}") from error
    if not paths:
        raise InputError(f"{folder}: it holds no .bid, .ask or .trade files")
    sets: dict[str, dict[str, Path]] = {}
    for path in sorted(paths, key=naturally):
        if (other := sets.setdefault(path.stem, {}).setdefault(path.suffix.lower(), path)) != path:
            raise InputError(f"{path} and {other} differ only in case; remove one")
    for name, files in sets.items():
        if missing := [suffix for suffix in _SUFFIXES if suffix not in files]:
            raise InputError(
                f"{folder / name}{missing[0]} is missing; if it has no rows, add an empty file"
            )
    return sets


def _from_set(name: str, files: dict[str, Path], reading: Reading, meaning: Meaning) -> Auction:
    notes: list[str] = []
    fields = ("id", "time", "price", "quantity")
    tables = [read_headerless(files[suffix], fields, reading, notes) for suffix in _SUFFIXES[:2]]
    ids, integers = words.order_ids(tables)
    sides, texts = [], []
    for side, table, its_ids in zip(("bid", "ask"), tables, ids):
        table.cells["side"] = [side] * len(its_ids)
        book = read_book(table, its_ids, reading, meaning, notes)
        sides.append(side_of(book.columns, side, table.file))
        texts += [book.time_text] if its_ids else []
    traded = read_headerless(files[".trade"], ("bid", "ask", "price", "quantity"), reading, notes)
    (bids, bid_rows), (asks, ask_rows) = sides

    def time_text(time: Number) -> str:
        return texts[0](time) or texts[-1](time)

    source = Source(bid_rows, ask_rows, Rows(traded.file, traded.rows), time_text)
    return Auction(name, bids, asks, read_trades(traded, integers, reading, notes), notes, source)
