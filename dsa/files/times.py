"""Times as numbers that sort the same way. Clock times become nanoseconds."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from dsa.errors import InputError
from dsa.files.sheets import Stored
from dsa.files.tables import MOST_DIGITS, Reading, Table
from dsa.numbers import Number, to_text

_SECOND, _DAY = 10**9, 86_400
_EPOCH = datetime(1970, 1, 1).toordinal()
_NUMBER = re.compile(r"[-+]?\d+(?:[.,]\d+)?", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}([,. '\u2019\u00a0\u202f])\d{3}(?:\1\d{3})*", re.ASCII)
_FRACTION = re.compile(r"(.*:\d\d:\d\d)[.,](\d{1,9})0*(\D.*)?", re.ASCII)
_CLOCK = re.compile(
    r"(?:(?P<date>.*?\d),?(?:T|\s+|-))?(?P<h>\d\d?):(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d|60))?"
    r"\s*(?:(?P<half>[AP])\.?M\.?)?\s*(?P<zone>Z|UTC|GMT|[-+]\d\d(?::?[0-5]\d)?)?",
    re.IGNORECASE,
)
_PLAIN_DATES = ("%Y %m %d", "%Y%m%d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y")
DATE_ORDERS = {"day-first": ("%d %m %Y", "%d %m %y"), "month-first": ("%m %d %Y", "%m %d %y")}


class Times(NamedTuple):
    values: list[Number]
    cutoff: Number
    text: Callable[[Number], str]


class _Stamp(NamedTuple):
    """A time in whole seconds."""

    date: str
    seconds: int
    offset: int | None

    @property
    def kind(self) -> str:
        day = "a date" if self.date else "a time of day"
        return day + (" with no time zone" if self.offset is None else " with a time zone")


def read_times(table: Table, cutoff: str | None, reading: Reading, notes: list[str]) -> Times:
    if "time" not in table.cells and "date" in table.cells:
        table.cells["time"] = table.cells.pop("date")
    if "time" not in table.cells:
        if cutoff is not None:
            raise InputError(f"{table.file}: --cutoff needs a time column; see --columns")
        notes.append(f"{table.file} has no time column, so row order serves as time.")
        return Times(list(table.rows), None, lambda row: f"row {row}")
    cells = table.cells["time"]
    if not cells or _is_number(cells[0].strip()):
        return Times(_numbers(table, reading.decimal), _numeric_cutoff(cutoff), to_text)
    clock = _CLOCK.fullmatch(_split(cells[0])[0].strip()[:MOST_DIGITS])
    if "date" in table.cells and clock and not clock["date"]:
        days = table.parsed("date", _day_part)
        cells = table.cells["time"] = [f"{day} {time.strip()}" for day, time in zip(days, cells)]
    values, limit = _clock_times(table, cutoff, reading.dates)
    written = cache(lambda: dict(zip(values, cells)))
    return Times(values, limit, lambda value: written().get(value, "").strip())


def _day_part(cell: str) -> str:
    if not cell:
        raise ValueError
    return re.sub(r"[T ]00:00(:00)?$", "", cell)


def _is_number(cell: str) -> bool:
    dotted_date = re.fullmatch(r"\d\d?\.\d\d?\.\d+", cell)
    return not dotted_date and bool(_NUMBER.fullmatch(cell) or _GROUPED.fullmatch(cell))


def _numbers(table: Table, decimal: str | None) -> list[Number]:
    if "date" in table.cells and len({day.strip() for day in table.cells["date"]}) > 1:
        raise InputError(
            f"{table.file}: the times are plain numbers and the dates differ, so the order of the "
            "rows is unclear; write both in one time column, such as 2024-01-31T09:00:00"
        )
    if "time" in table.integers:
        return table.integers["time"]
    marks = {"point": ".", "comma": ","}[decimal] if decimal else _decimal_marks(table)
    return table.parsed("time", lambda cell: _number(cell, marks))


def _decimal_marks(table: Table) -> str:
    """The marks that are decimal marks in this column. Any other groups thousands."""
    cells = list(dict.fromkeys(table.cells["time"]))
    sure = [c for c in cells if isinstance(c, Stored) or not _GROUPED.fullmatch(c.strip())]
    marks = ""
    for mark in ".,":
        doubtful = next((cell for cell in cells if mark in cell), None)
        if doubtful is None or any(cell.count(mark) > 1 for cell in cells):
            continue
        # If every time has the mark, they sort the same either way.
        if any(mark in c for c in sure) or all(mark in c for c in cells):
            marks += mark
        elif table.style == ",":
            marks += "." * (mark == ".")
        else:
            raise table.error_at("time", doubtful, "could be a decimal or thousands; see --decimal")
    return marks


def _number(cell: str, decimal_marks: str) -> Number:
    if len(cell) > MOST_DIGITS:
        raise ValueError(f"has more digits than the limit of {MOST_DIGITS}")
    if (grouped := _GROUPED.fullmatch(cell)) and grouped[1] not in decimal_marks:
        return int(cell.replace(grouped[1], ""))
    if not _NUMBER.fullmatch(cell):
        raise ValueError("is not a plain number, as the first time is")
    value = Decimal(cell.replace(",", "."))
    return int(value) if value == int(value) else value


def _numeric_cutoff(cutoff: str | None) -> Number:
    try:
        return None if cutoff is None else _number(cutoff.strip(), ".")
    except ValueError as error:
        raise InputError(f"--cutoff {cutoff!r:.60} {error}") from None


def _clock_times(table: Table, cutoff: str | None, dates: str | None) -> tuple[list[int], Number]:
    stamps: dict[str, _Stamp] = {}
    first_cell: dict[_Stamp, str] = {}
    wholes, fractions = [], []
    for cell in table.cells["time"]:
        whole, fraction = _split(cell)
        if whole not in stamps:
            try:
                stamps[whole] = _stamp(whole)
            except ValueError as error:
                raise table.error_at("time", cell, str(error)) from None
            first_cell.setdefault(stamps[whole], cell)
        wholes.append(stamps[whole])
        fractions.append(fraction)
    for stamp, cell in first_cell.items():
        if stamp.kind != wholes[0].kind:
            raise table.error_at(
                "time", cell, f"is {stamp.kind}, but the first is {wholes[0].kind}"
            )
    if cutoff is not None:
        whole, fraction = _split(cutoff)
        wholes.append(_cutoff_stamp(whole, list(first_cell)))
        fractions.append(fraction)
        first_cell.setdefault(wholes[-1], "")
    seconds = _instants(table, first_cell, dates)
    values = [seconds[stamp] * _SECOND + fraction for stamp, fraction in zip(wholes, fractions)]
    return values, None if cutoff is None else values.pop()


def _split(cell: str) -> tuple[str, int]:
    """The time without its fraction of a second, and that in nanoseconds."""
    if len(cell) <= MOST_DIGITS and (parts := _FRACTION.fullmatch(cell)):
        return parts[1] + (parts[3] or ""), int(parts[2].ljust(9, "0"))
    return cell, 0


def _stamp(text: str) -> _Stamp:
    text = text.strip()
    clock = _CLOCK.fullmatch(text) if len(text) <= MOST_DIGITS else None
    if clock is None and any(_day(text, order) for order in DATE_ORDERS):
        return _Stamp(text, 0, None)
    if clock is None or int(clock["h"]) > (12 if clock["half"] else 23):
        raise ValueError(
            "is not a time such as 17, 09:00:00.123456789 or 2024-01-31T09:00:00+01:00"
        )
    hour, zone = int(clock["h"]), clock["zone"]
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"].upper() == "P")
    offset = None if zone is None else 0
    if zone and zone[0] in "+-":
        offset = int(f"{zone[0]}60") * (int(zone[1:3]) * 60 + int(zone[3:].lstrip(":") or 0))
    seconds = hour * 3600 + int(clock["m"]) * 60 + int(clock["s"] or 0)
    return _Stamp(clock["date"] or "", seconds, offset)


def _cutoff_stamp(text: str, stamps: list[_Stamp]) -> _Stamp:
    """The cut-off may leave out a date or a time zone that every row shares."""
    try:
        stamp = _stamp(text)
    except ValueError as error:
        raise InputError(f"--cutoff {text!r:.60} {error}") from None
    if not stamp.date and len({other.date for other in stamps}) == 1:
        stamp = stamp._replace(date=stamps[0].date)
    if stamp.offset is None and len({other.offset for other in stamps}) == 1:
        stamp = stamp._replace(offset=stamps[0].offset)
    if stamp.kind != stamps[0].kind:
        raise InputError(f"--cutoff is {stamp.kind}, but each time in the file is {stamps[0].kind}")
    return stamp


def _instants(table: Table, cells: dict[_Stamp, str], dates: str | None) -> dict[_Stamp, int]:
    readings = []
    for order in [dates] if dates else DATE_ORDERS:
        days = {date: _day(date, order) if date else _EPOCH for date in {s.date for s in cells}}
        bad = next((stamp for stamp in cells if not days[stamp.date]), None)
        if bad is None:
            midnight = {date: (day - _EPOCH) * _DAY for date, day in days.items()}
            readings.append({s: midnight[s.date] + s.seconds - (s.offset or 0) for s in cells})
    if bad is not None and not readings:
        if not cells[bad]:
            raise InputError(f"--cutoff has no valid date: {bad.date!r}")
        raise table.error_at("time", cells[bad], "has no valid date")
    rankings = [sorted(cells, key=reading.__getitem__) for reading in readings]
    if rankings[0] != rankings[-1]:
        stamp = next(s for s in cells if readings[0][s] != readings[-1][s])
        cause = "could be day first or month first, and that changes the order; "
        cause += "say which with --dates day-first or --dates month-first"
        if not cells[stamp]:
            raise InputError(f"--cutoff {cause}")
        raise table.error_at("time", cells[stamp], cause)
    return readings[0]


def _day(date: str, order: str) -> int:
    """The day's number, or 0 if this is no date."""
    words = " ".join(re.split(r"[-/.,\s]+", date[:40]))
    for form in (*_PLAIN_DATES, *DATE_ORDERS[order]):
        with suppress(ValueError):
            if form != "%Y%m%d" or len(words) == 8:
                return datetime.strptime(words, form).toordinal()
    return 0
