"""Prices and quantities as people write them, read exactly."""

import re
from collections.abc import Callable
from decimal import Decimal

from dsa.files.sheets import TYPED
from dsa.files.tables import Table
from dsa.numbers import Number

MOST_DIGITS = 100

_CURRENCY = re.compile(r"[$€£¥₹₩₽₺₪]")
_GROUPING = str.maketrans(dict.fromkeys("'\u2019\u00a0\u2009\u202f", " ") | {"\u2212": "-"})


def _form(point: str, comma: str) -> re.Pattern[str]:
    # Groups of three, or India's groups of two before a last three.
    grouped = rf"[1-9]\d{{0,2}}(?:[ {comma}]\d{{3}})+|[1-9]\d?(?:[ {comma}]\d\d)+[ {comma}]\d{{3}}"
    return re.compile(
        rf"([-+]?)(?=[{point}]?\d)(\d*|{grouped})(?:[{point}](\d*))?(?:[eE]([-+]?\d{{1,3}}))?",
        re.ASCII,
    )


_FORMS = {"point": _form(".", ","), "comma": _form(",", ".")}


def number_reader(table: Table, decimal: str | None, notes: list[str]) -> Callable[[str], Number]:
    """A parser for this table's numbers, with the decimal mark that its cells show."""
    cells = [(f, cell) for f in ("price", "quantity") for cell in dict.fromkeys(table.cells[f])]
    currencies = {sign: (f, cell) for f, cell in cells for sign in _CURRENCY.findall(cell)}
    if len(currencies) > 1:
        first, second, *_ = currencies
        raise table.error_at(*currencies[second], f"is in {second}, but others are in {first}")
    mark = decimal or _decimal_mark(table, cells, notes)
    return lambda cell: _number(cell, mark)


def _decimal_mark(table: Table, cells: list[tuple[str, str]], notes: list[str]) -> str:
    shown: dict[str, tuple[str, str]] = {}
    doubtful = []
    for field, cell in cells:
        if ("." in cell or "," in cell) and len(cell) <= 2 * MOST_DIGITS:
            fits = [mark for mark, form in _FORMS.items() if form.fullmatch(_bare(cell))]
            if len(fits) == 1:
                shown.setdefault(fits[0], (field, cell))
            elif fits:
                doubtful.append((field, cell))
    settle = "say which with --decimal point or --decimal comma"
    if len(shown) == 2:
        other = shown["point"][1].strip()
        cause = f"has a decimal comma, but {other!r:.60} has a decimal point; {settle}"
        raise table.error_at(*shown["comma"], cause)
    for field, cell in doubtful:
        if table.style == TYPED and "comma" in shown:
            clear = "," in cell  # a cell with a point may have been stored as a number
        elif shown or "." in cell:
            by_style = table.style in (",", TYPED) or (table.style != ";" and field == "price")
            clear = bool(shown) or by_style
        else:
            clear = table.style == "," and field == "quantity"
        if not clear:
            raise table.error_at(field, cell, f"could be a decimal or thousands; {settle}")
    if not shown and (grouped := next((cell for _, cell in doubtful if "," in cell), None)):
        notes.append(f"{table.file}: {grouped.strip()} was read as thousands; see --decimal.")
    return next(iter(shown), "point")


def _number(cell: str, mark: str) -> Number:
    if len(cell) > 2 * MOST_DIGITS:
        raise ValueError(f"has more digits than the limit of {MOST_DIGITS}")
    if cell.isascii() and cell.isdigit() and len(cell) <= MOST_DIGITS:
        return int(cell)
    parts = _FORMS[mark].fullmatch(_bare(cell))
    if not parts:
        marked = "." in cell or "," in cell
        raise ValueError("is not a number" + f" with a decimal {mark}; see --decimal" * marked)
    sign, whole, fraction, exponent = parts.groups("")
    whole = re.sub(r"\D", "", whole)
    if len(whole + fraction) + abs(int(exponent or 0)) > MOST_DIGITS:
        raise ValueError(f"has more digits than the limit of {MOST_DIGITS}")
    value = Decimal(f"{sign}{whole or 0}.{fraction}e{exponent or 0}")
    return int(value) if len(fraction) <= int(exponent or 0) else value


def _bare(cell: str) -> str:
    """Without a currency sign, and with accountants' minus signs in front."""
    text = _CURRENCY.sub("", cell.strip().removeprefix("'"), 1).translate(_GROUPING).strip()
    if text[:1] == "(" and text[-1:] == ")":
        return f"-{text[1:-1].strip()}"
    return f"-{text[:-1]}" if text[-1:] == "-" else text
