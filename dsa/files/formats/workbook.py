"""Excel workbooks, read as the values that Excel shows.

openpyxl finds the sheets and the number formats. The cells are read here, because it is slow at
that, rounds times to milliseconds, and gives a formula with no saved value as a blank.
"""

import io
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache, partial
from math import ulp
from pathlib import Path
from typing import IO, Any, NamedTuple
from xml.etree.ElementTree import Element, iterparse

import openpyxl
from defusedxml.ElementTree import iterparse as guarded_iterparse  # type: ignore[import-untyped]
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE, is_date_format
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.utils import column_index_from_string, get_column_letter
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS

from dsa.errors import InputError
from dsa.files.formats.sheets import Sheet, Stored, Unsaved
from dsa.files.formats.unpacking import readable_as

MOST_ROWS = 1_048_576  # Excel's own limits
MOST_CHARACTERS = 32_767
_EXACT_BELOW = 10**15  # Excel keeps 15 digits
_MICROSECONDS = 86_400 * 10**6  # in a day
_ROW, _VALUE, _FORMULA, _INLINE, _STRING, _TEXT, _RUN, _CALCULATION = (
    f"{{{SHEET_MAIN_NS}}}{tag}" for tag in ("row", "v", "f", "is", "si", "t", "r", "calcPr")
)
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
# The East Asian date and time formats, which a workbook names only by number.
_LOCAL_DATES = dict.fromkeys([*range(27, 37), *range(50, 59)], "yyyy-mm-dd")
_is_date = cache(is_date_format)
_column_number = cache(column_index_from_string)


class _Book(NamedTuple):
    path: Path
    open: Callable[[str], IO[bytes]]
    strings: list[str]
    number: Callable[[str, str], str]  # from a cell's digits and style to its text
    zero_is_unsaved: bool  # some writers save 0 for each formula, and ask Excel to calculate


def workbook_sheets(path: Path, data: bytes, point: str) -> list[Sheet]:
    with readable_as(".xlsx workbook", path), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which hold no values
        reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        reader.read_manifest()
        reader.read_workbook()
        apply_stylesheet(reader.archive, reader.wb)
        opener, shared = reader.archive.open, reader.package.find(SHARED_STRINGS)
        strings = _elements(opener, shared.PartName[1:], _STRING) if shared else ()
        settings = _elements(opener, reader.parser.workbook_part_name, _CALCULATION)
        book = _Book(
            path,
            opener,
            list(map(_string, strings)),
            lru_cache(2**16)(partial(_number, _formats(reader.wb), reader.wb.epoch, point)),
            any(element.get("fullCalcOnLoad") in ("1", "true") for element in settings),
        )
        parts = [
            (s.name, r.target) for s, r in reader.parser.find_sheets() if "chart" not in r.Type
        ]
    return [_sheet(book, name, part) for name, part in parts]


def workbook_bytes(rows: Iterable[Sequence[str | Decimal]]) -> bytes:
    """One sheet, in which text is never a formula and nothing is rounded or cut."""
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title = "trades"
    for r, row in enumerate(rows, 1):
        if r > MOST_ROWS:
            raise InputError(f"a sheet holds at most {MOST_ROWS:,} rows; write CSV instead")
        for c, value in enumerate(row, 1):
            if isinstance(value, Decimal) and _fits_a_cell(value):
                sheet.cell(r, c, value)
            else:
                text = value if isinstance(value, str) else format(value, "f")
                sheet.cell(r, c, _escaped(text)).data_type = "s"
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _fits_a_cell(number: Decimal) -> bool:
    return len(number.as_tuple().digits) <= 15 and abs(number.adjusted()) < 300


def _escaped(text: str) -> str:
    if not text.isprintable():
        raise InputError(f"a workbook cannot hold the text {text!r:.60}; write CSV instead")
    escaped = re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", text)  # Excel reads _x0041_ as A
    if len(escaped.encode("utf-16-le")) > 2 * MOST_CHARACTERS:
        raise InputError(
            f"the text {text!r:.60} is longer than the {MOST_CHARACTERS:,} characters that a "
            "workbook's cell holds; write CSV instead"
        )
    return escaped


def _elements(opener: Callable[[str], IO[bytes]], part: str, tag: str) -> Iterator[Element]:
    # Entities, which can swell without bound, are declared before the first element. So the slow
    # parser that refuses them need go no further.
    with opener(part) as source:
        next(guarded_iterparse(source, ["start"], forbid_dtd=True))
    with opener(part) as source:
        for _, element in iterparse(source):
            if element.tag == tag:
                yield element
                element.clear()


def _string(element: Element) -> str:
    text = element.findtext(_TEXT) or ""
    if len(element) > 1 or not text:
        text += "".join(run.findtext(_TEXT) or "" for run in element.findall(_RUN))
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text


def _formats(book: Any) -> list[str]:
    """The number format of each style."""
    own = dict(enumerate(book._number_formats, BUILTIN_FORMATS_MAX_SIZE))
    known = {**_LOCAL_DATES, **BUILTIN_FORMATS, **own}
    return [known.get(style.numFmtId) or "" for style in book._cell_styles]


def _sheet(book: _Book, name: str, part: str) -> Sheet:
    unsaved: list[Unsaved] = []
    return Sheet(name, "\t", _rows(book, part, unsaved), unsaved=unsaved)


def _rows(book: _Book, part: str, unsaved: list[Unsaved]) -> Iterator[list[str]]:
    last = 0
    with readable_as(".xlsx workbook", book.path):
        for row in _elements(book.open, part, _ROW):
            number = int(float(row.get("r") or last + 1))
            if number > MOST_ROWS:
                raise InputError(f"{book.path}: more rows than the limit of {MOST_ROWS:,}")
            if number <= last:
                raise ValueError(f"row {number} comes after row {last}")
            yield from ([] for _ in range(last + 1, number))
            last, place = number, -1
            texts: list[str] = []
            for cell in row:
                name = cell.get("r")
                place = _column_number(name.rstrip("0123456789")) - 1 if name else place + 1
                if place < len(texts):
                    raise ValueError(f"the cell {name} is out of order")
                if text := _text(book, cell):
                    if place > len(texts):
                        texts += [""] * (place - len(texts))
                    texts.append(text)
                elif text is None:
                    address = f"{get_column_letter(place + 1)}{number}"
                    unsaved.append(Unsaved(number, place, address))
            yield texts


def _text(book: _Book, cell: Element) -> str | None:
    """None for a formula with no saved value."""
    kind, value = cell.get("t", "n"), cell.findtext(_VALUE)
    if kind == "inlineStr" and (inline := cell.find(_INLINE)) is not None:
        return _string(inline)
    doubtful = not value or (value == "0" and book.zero_is_unsaved)
    if doubtful and cell.find(_FORMULA) is not None:
        return "" if (kind, value) == ("str", "") else None
    if not value:
        return ""
    if kind == "n":
        return book.number(value, cell.get("s") or "0")
    if kind == "s":
        return book.strings[int(value)]
    return str(value != "0") if kind == "b" else value


def _number(formats: list[str], epoch: datetime, point: str, digits: str, style: str) -> str:
    value = int(digits) if digits.lstrip("-").isdigit() else float(digits)
    shown_as = formats[int(style)]
    if _is_date(shown_as) and 0 <= value < 2_900_000:
        moment = epoch + timedelta(microseconds=_microseconds(value))
        return moment.time().isoformat() if value < 1 else moment.isoformat()
    if isinstance(value, float) and abs(value) >= _EXACT_BELOW:
        return f"{value:.14E}"  # digits are lost, and as an id or a time this form is refused
    if value == int(value):
        return str(int(value)).zfill(0 if shown_as.strip("0") else len(shown_as))
    return Stored(format(Decimal(f"{value:.15g}"), "f").replace(".", point))


def _microseconds(days: float) -> int:
    """The whole millisecond that the stored number may stand for, or else the nearest microsecond.

    Beside a date, 15 digits hold a time only to nine microseconds, and a float to about one.
    """
    digits = 15 if float(f"{days:.15g}") == days else 16
    error = (10.0 ** (Decimal(days).adjusted() + 1 - digits) / 2 + ulp(days)) * _MICROSECONDS
    exact = Fraction(days) * _MICROSECONDS
    rounded = round(exact / 1000) * 1000
    return rounded if abs(rounded - exact) <= error else round(exact)
