"""Ids, symbols, and the cells that hold one of a few words."""

import re
from collections.abc import Callable, Sequence
from unicodedata import normalize

from dsa.files.tables import MOST_DIGITS, Table
from dsa.orders import Id

SIDES = {"bid": "buy bid b buyer", "ask": "sell ask s a offer seller sellshort shortsell"}
TYPES = {"limit": "limit lmt lim l lo loo loc", "market": "market mkt m mo moo moc"}
ACTIONS = {
    "new": "new add insert enter entry create submit place n",
    "amend": "amend amended amendment modify modified update change replace m u",
    "cancel": "cancel cancelled canceled cxl delete deleted remove withdraw d x",
}

# A data frame with a gap in a column of ids writes 12 as 12.0.
_INTEGER = re.compile(rf"(0|[1-9][0-9]{{0,{MOST_DIGITS - 1}}})(?:\.0)?")
_ROUNDED = re.compile(r"\d[.,]\d+[Ee]\+\d+")
# A spreadsheet would run such text. One more apostrophe in front keeps it text.
_FORMULA = re.compile(r"'*[=+\-@]")


def one_of(meanings: dict[str, str], *, blank: bool = False) -> Callable[[str], str | None]:
    lookup = {word: meaning for meaning, words in meanings.items() for word in words.split()}
    usual = " or ".join(words.split()[0] for words in meanings.values())

    def parse(cell: str) -> str | None:
        word = re.sub(r"[\s_-]|order$", "", normalize("NFKC", cell).casefold())
        if word not in lookup and (cell or not blank):
            raise ValueError(f"is not {usual}; if this is the wrong column, see --columns")
        return lookup.get(word)

    return parse


def guarded(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) else text


def name(cell: str) -> str:
    """An id or a symbol, without what was added to keep it text in a spreadsheet."""
    if cell[:2] == '="' and cell[-1:] == '"' and cell.count('"') == 2:
        cell = cell[2:-1]
    elif cell[:1] == "'" and _FORMULA.match(cell):
        cell = cell[1:]
    if not cell or cell == "\0nested":
        raise ValueError("is not a name")
    if _ROUNDED.fullmatch(cell):
        raise ValueError("was rounded by a spreadsheet; store the column as text")
    return cell


def order_ids(tables: Sequence[Table]) -> tuple[list[list[Id]], bool]:
    """Each table's ids, and whether they are integers: they are if all are written as such."""
    if all("id" in table.integers for table in tables):
        return [table.integers["id"] for table in tables], True
    names = [_names(table, "id") for table in tables]
    if all(all(map(_INTEGER.fullmatch, ids)) for ids in names):
        return [list(map(_integer_if_possible, ids)) for ids in names], True
    return names, False


def trade_ids(table: Table, field: str, integers: bool) -> list[Id]:
    if not integers:
        return _names(table, field)
    return table.integers.get(field) or list(map(_integer_if_possible, _names(table, field)))


def _integer_if_possible(text: str) -> Id:
    digits = _INTEGER.fullmatch(text)
    return int(digits[1]) if digits else text


def _names(table: Table, field: str) -> list[str]:
    cells = list(map(str.strip, table.text(field)))
    text = "".join(cells)
    if all(cells) and not any(sign in text for sign in "='+\0"):
        return cells
    return table.parsed(field, name)
