"""Excel workbooks, read as the values that Excel shows."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.styles.numbers import is_date_format

from dsa.errors import InputError
from dsa.files.sheets import MOST_BYTES, Sheet, Stored

MOST_ROWS = 1_048_576  # Excel's own limit
_EXACT_BELOW = 10**15  # Excel keeps 15 digits
_is_date = cache(is_date_format)


def workbook_sheets(path: Path, data: bytes, point: str) -> list[Sheet]:
    with _reading(path), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which hold no values
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > MOST_BYTES:
                raise InputError(f"{path}: unpacks to more than the limit of {MOST_BYTES >> 20} MB")
        book = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, keep_links=False
        )
    # Left to itself, openpyxl rounds times to milliseconds, which would make ties out of turns.
    book._date_formats = set()
    return [Sheet(s.title, "\t", _rows(path, s, book.epoch, point)) for s in book.worksheets]


def workbook_bytes(rows: Iterable[Sequence[str | Decimal]]) -> bytes:
    """One sheet, in which text is never a formula and no number is rounded."""
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title = "trades"
    for r, row in enumerate(rows, 1):
        if r > MOST_ROWS:
            raise InputError(f"a sheet holds at most {MOST_ROWS:,} rows; write CSV instead")
        for c, value in enumerate(row, 1):
            if isinstance(value, Decimal) and len(value.as_tuple().digits) <= 15:
                sheet.cell(r, c, value)
                continue
            text = value if isinstance(value, str) else format(value, "f")
            if not text.isprintable():
                raise InputError(f"a workbook cannot hold the text {text!r:.60}; write CSV instead")
            sheet.cell(r, c, text).data_type = "s"
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # openpyxl lets a damaged file raise nearly anything
        raise InputError(f"{path}: not a readable .xlsx workbook: {error!s:.200}") from error


def _rows(path: Path, sheet: Any, epoch: datetime, point: str) -> Iterator[list[str]]:
    with _reading(path):
        sheet.reset_dimensions()  # some writers understate them, which would hide rows
        for number, row in enumerate(sheet.iter_rows(), 1):
            if number > MOST_ROWS:
                raise InputError(f"{path}: more rows than the limit of {MOST_ROWS:,}")
            yield [_text(cell, epoch, point) for cell in row]


def _text(cell: Any, epoch: datetime, point: str) -> str:
    value = cell.value
    if type(value) not in (int, float):
        return "" if value is None else str(value)
    shown_as = cell.number_format or ""
    if _is_date(shown_as) and 0 <= value < 2_900_000:
        moment = epoch + timedelta(days=int(value), microseconds=round(value % 1 * 86_400e6))
        return moment.time().isoformat() if value < 1 else moment.isoformat()
    if isinstance(value, float) and abs(value) >= _EXACT_BELOW:
        return f"{value:.14E}"  # digits are lost, and as an id or a time this form is refused
    if value == int(value):
        return str(int(value)).zfill(len(shown_as) if re.fullmatch("0+", shown_as) else 0)
    return Stored(format(Decimal(f"{value:.15g}"), "f").replace(".", point))
