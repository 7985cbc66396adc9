"""From a file to columns of text, each cell with its row number."""

import csv
import json
import re
from array import array
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple, TypeVar

from dsa.auctions import Progress
from dsa.errors import InputError
from dsa.files.headers import Columns, Layout, candidates
from dsa.files.opening import read_sheets
from dsa.files.sheets import MOST_COLUMNS, Sheet

MOST_DIGITS = 100

_HEADER_WITHIN = 100
_CHUNK = 1024  # rows that stay in the processor's cache while their columns are picked out
_REPETITIVE = ("side", "price", "quantity", "type", "action", "symbol", "date")
_OFTEN_INTEGERS = ("id", "time", "bid", "ask")
_DIGITS_AS_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)
_NUMERAL = re.compile(r"\s*-?\d[\d.,]*\s*")
_Value = TypeVar("_Value")


class Reading(NamedTuple):
    """The options that settle how a file is read."""

    columns: Columns
    sheets: Sequence[str]
    encoding: str | None
    decimal: str | None
    dates: str | None
    progress: Progress


class Table(NamedTuple):
    file: str
    style: str
    header: Sequence[str]
    cells: dict[str, list[str]]  # by field
    rows: "array[int]"
    # A column of plainly written integers is kept here instead, and its cells are left empty.
    integers: dict[str, list[int]]

    def text(self, field: str) -> list[str]:
        if field in self.integers:
            self.cells[field] = list(map(str, self.integers.pop(field)))
        return self.cells[field]

    def error(self, index: int, cause: str) -> InputError:
        return InputError(f"{self.file}, row {self.rows[index]}: {cause}")

    def error_at(self, field: str, cell: str, cause: str) -> InputError:
        """An error at the first row that has this cell."""
        what = "is blank" if not cell.strip() else f"{cell.strip()!r:.60} {cause}"
        what = "is a list or an object" if cell == "\0nested" else what
        return self.error(self.cells[field].index(cell), f"the {field} {what}")

    def parsed(self, field: str, parse: Callable[[str], _Value]) -> list[_Value]:
        """A column's values. `parse` sees each spelling once, and may raise ValueError."""
        values = {}
        for cell in dict.fromkeys(self.text(field)):
            try:
                values[cell] = parse(cell.strip())
            except ValueError as error:
                raise self.error_at(field, cell, str(error)) from None
        return list(map(values.__getitem__, self.cells[field]))


class _Start(NamedTuple):
    """A sheet whose best guess at a header row has been read."""

    sheet: Sheet
    above: list[list[str]]
    header: list[str]
    fields: dict[str, list[int]]
    missing: list[str]


def read_table(path: Path, layout: Layout, reading: Reading, notes: list[str]) -> Table:
    sheets = read_sheets(path, reading.encoding, reading.decimal, notes)
    names = [sheet.name for sheet in sheets if sheet.name]
    if reading.sheets and len(names) > 1:
        sheets = [sheet for sheet in sheets if sheet.name in reading.sheets]
        if not sheets:
            raise InputError(f"{path}: --sheet names none of its parts: {', '.join(names)}")
    start = _choose(path, [_start(path, sheet, layout, reading) for sheet in sheets], layout)
    sheet, header = start.sheet, start.header
    file = f"{path} [{sheet.name}]" if sheet.name and len(names) > 1 else str(path)
    if others := [name for name in names if name != sheet.name]:
        notes.append(f"{file} holds the {layout.what}; not read for them: {', '.join(others)}.")
    if not header:
        return _empty(file, sheet, [], layout.required)
    header_row = sheet.first_row + len(start.above)
    for field, places in start.fields.items():
        if len(places) > 1:
            raise InputError(
                f"{file}, row {header_row}: {' and '.join(repr(header[i]) for i in places)} "
                f"could each be the {field}; choose with --columns {field}=HEADER"
            )
    fields = {field: places[0] for field, places in start.fields.items()}
    for number, row in enumerate(start.above, sheet.first_row):
        if all(_NUMERAL.fullmatch("".join(row[fields[f] :][:1])) for f in ("price", "quantity")):
            raise InputError(f"{file}, row {number}: data above the header in row {header_row}")
    if titles := sum(not _is_blank(row) for row in start.above):
        notes.append(f"{file}: {titles} row(s) above the header were taken as a title.")
    if unused := [
        c.strip() for i, c in enumerate(header) if c.strip() and i not in fields.values()
    ]:
        notes.append(f"{file}: these columns were not used: {', '.join(unused)}.")
    return _collect(file, sheet._replace(first_row=header_row + 1), header, fields, reading, notes)


def read_headerless(path: Path, fields: Sequence[str], reading: Reading, notes: list[str]) -> Table:
    sheets = read_sheets(path, reading.encoding, reading.decimal, notes)
    if not sheets:
        raise InputError(f"{path}: it has no sheet")
    sheet = sheets[0]
    for other in sheets[1:]:  # commas are the last resort, because they may be decimal commas
        with suppress(csv.Error):
            opening = list(islice(other.rows, _HEADER_WITHIN))
            if any(len(row) >= len(fields) for row in opening):
                sheet = other._replace(rows=chain(opening, other.rows))
    places = {field: place for place, field in enumerate(fields)}
    return _collect(str(path), sheet, list(fields), places, reading, notes)


def _split_rows(sheet: Sheet) -> Iterator[list[str]]:
    """Rows to look for a header in. A title, or the wrong delimiter, may not split at all."""
    while True:
        try:
            yield next(sheet.rows)
        except StopIteration:
            return
        except csv.Error as error:
            yield [f"<{error}>"]


def _start(path: Path, sheet: Sheet, layout: Layout, reading: Reading) -> _Start:
    above: list[list[str]] = []
    best = _Start(sheet, [], [], {}, list(layout.required))
    for row in _split_rows(sheet):
        while row and not row[-1].strip():
            row.pop()
        if len(row) > MOST_COLUMNS:
            raise InputError(f"{path}: more columns than the limit of {MOST_COLUMNS}")
        fields = candidates(row, layout, reading.columns) if row else {}
        missing = [field for field in layout.required if field not in fields]
        if row and (not best.header or len(missing) < len(best.missing)):
            best = _Start(sheet, list(above), row, fields, missing)
        above.append(row)
        if not missing or (len(above) >= _HEADER_WITHIN and best.header):
            break
    return best


def _choose(path: Path, starts: list[_Start], layout: Layout) -> _Start:
    fitting = [start for start in starts if not start.missing]
    if len(fitting) > 1 and fitting[0].sheet.name:
        names = " and ".join(repr(start.sheet.name) for start in fitting)
        raise InputError(f"{path}: {names} each hold {layout.what}; choose with --sheet NAME")
    if fitting:
        return fitting[0]
    if not starts:
        raise InputError(f"{path}: it has no sheet")
    for start in starts:
        if not start.header and start.sheet.name.lower() == layout.what:
            return start
    best = min(starts, key=lambda start: (len(start.missing), -len(start.header)))
    if not best.header:
        return best
    raise InputError(
        f"{path}: no header row names the {', '.join(best.missing)} of the {layout.what}; "
        f"row {best.sheet.first_row + len(best.above)} reads {', '.join(best.header)!r:.200}. "
        f"Add a header such as {','.join(layout.required)}, "
        f"or name yours with --columns {best.missing[0]}=HEADER"
    )


def _collect(
    file: str,
    sheet: Sheet,
    header: list[str],
    fields: dict[str, int],
    reading: Reading,
    notes: list[str],
) -> Table:
    table = _empty(file, sheet, header, list(fields))
    spellings: dict[str, str] = {}
    key, at, repeats = fields.get("id", fields.get("bid", 0)), sheet.first_row, 0
    while chunk := _next_chunk(file, sheet, at):
        numbers = list(range(at, at + len(chunk)))
        at += len(chunk)
        columns = list(zip(*chunk))
        if set(map(len, chunk)) != {len(header)} or not _all_data(columns[key], header[key]):
            kept = [(n, _fitted(file, n, row, header)) for n, row in zip(numbers, chunk)]
            kept = [(n, row) for n, row in kept if not _is_blank(row)]
            numbers = [n for n, row in kept if not _is_header(row, header)]
            chunk = [row for _, row in kept if not _is_header(row, header)]
            repeats += len(kept) - len(chunk)
            columns = list(zip(*chunk)) or [()] * len(header)
        table.rows.fromlist(numbers)
        for field, place in fields.items():
            cells = columns[place]
            if field in table.integers and (integers := _plain_integers(cells)) is not None:
                table.integers[field] += integers
            elif field in _REPETITIVE:  # one string per spelling saves most of the memory
                table.cells[field] += map(spellings.setdefault, cells, cells)
            else:
                table.text(field).extend(cells)
        reading.progress(f"reading {file}: {len(table.rows):,} rows")
    if repeats:
        notes.append(f"{file}: {repeats} row(s) that repeat the header were passed over.")
    return table


def _empty(file: str, sheet: Sheet, header: list[str], fields: Sequence[str]) -> Table:
    integers: dict[str, list[int]] = {field: [] for field in fields if field in _OFTEN_INTEGERS}
    return Table(file, sheet.style, header, {field: [] for field in fields}, array("l"), integers)


def _all_data(cells: Sequence[str], heading: str) -> bool:
    """A quick look at one column: true only if no row is blank or repeats the header."""
    return all(map(str.strip, cells)) and heading.strip() not in "".join(cells)


def _plain_integers(cells: Sequence[str]) -> list[int] | None:
    """JSON's integers are exactly those that can be written back as they were, and it is quick."""
    text = ",".join(cells)
    shape = text.encode("ascii", "replace").translate(_DIGITS_AS_ZEROS)
    if not shape.translate(None, b"0,") and b"0" * (MOST_DIGITS + 1) not in shape:
        with suppress(ValueError):
            integers: list[int] = json.loads(f"[{text}]")
            if len(integers) == len(cells):
                return integers
    return None


def _next_chunk(file: str, sheet: Sheet, at: int) -> list[list[str]]:
    chunk: list[list[str]] = []
    try:
        chunk.extend(islice(sheet.rows, _CHUNK))
    except csv.Error as error:
        cause = "a cell is too long" if "limit" in str(error) else "its quotes do not pair up"
        raise InputError(f"{file}, row {at + len(chunk)}: {cause} ({error})") from error
    return chunk


def _fitted(file: str, number: int, row: list[str], header: list[str]) -> list[str]:
    if not _is_blank(row[len(header) :]):
        raise InputError(
            f"{file}, row {number}: {len(row)} cells where {len(header)} were expected; "
            "put quotes around any value that holds the delimiter"
        )
    return list(islice(chain(row, [""] * len(header)), len(header)))


def _is_header(row: list[str], header: list[str]) -> bool:
    return all(a.strip(" \ufeff") == b.strip() for a, b in zip(row, header))


def _is_blank(row: Sequence[str]) -> bool:
    return not "".join(row).strip().strip("\x1a")  # DOS ends a file with Ctrl-Z
