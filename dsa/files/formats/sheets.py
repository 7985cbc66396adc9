"""What every format is read into: rows of text cells."""

import csv
import io
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple, TextIO

MOST_BYTES = 512 * 2**20
MOST_COLUMNS = 1000
NESTED = "\0nested"  # a list or an object: fine in a column that is not used


class Stored(str):
    """A decimal that the file holds as a number, so that its mark is beyond doubt."""


class Unsaved(NamedTuple):
    """A formula whose value the workbook does not hold. Its cell is given as blank."""

    row: int
    place: int
    name: str


class Sheet(NamedTuple):
    """Rows of cells, blank rows included. A text file gives one sheet per possible delimiter."""

    name: str  # empty unless the file has named parts
    style: str  # the delimiter, which hints at the decimal mark
    rows: Iterator[list[str]]
    first_row: int = 1
    unsaved: Sequence[Unsaved] = ()  # grows as the rows are read
    text: TextIO | None = None  # what `rows` has yet to split, if that is all that is left


def text_sheet(text: TextIO, delimiter: str, start: str = "") -> Sheet:
    """`start` is whole lines that were taken from the text."""
    lines = chain(io.StringIO(start, newline=""), text)
    rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    return Sheet("", delimiter, rows, text=None if start else text)
