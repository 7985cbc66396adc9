"""What every format is read into: rows of text cells."""

from collections.abc import Iterator
from typing import NamedTuple

MOST_BYTES = 512 * 2**20
MOST_COLUMNS = 1000


class Stored(str):
    """A decimal that the file holds as a number, so that its mark is beyond doubt."""


class Sheet(NamedTuple):
    """Rows of cells, blank rows included. A text file gives one sheet per possible delimiter."""

    name: str  # empty unless the file has named parts
    style: str  # the delimiter, which hints at the decimal mark
    rows: Iterator[list[str]]
    first_row: int = 1
