"""Trades in any form that the reader takes back."""

import csv
import io
import json
from collections.abc import Sequence
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import Any

from dsa.atomic import write_atomically
from dsa.clearing import Clearing
from dsa.errors import InputError
from dsa.files.cells.words import guarded
from dsa.numbers import Number, to_json, to_text
from dsa.orders import Trade


def write_trades(
    path: str | PathLike[str], clearings: Sequence[Clearing], *, symbols: bool = False
) -> None:
    """Write .xlsx, .json, .jsonl, .tsv, or else CSV. Several auctions get a symbol column."""
    suffix = Path(path).suffix.lower()
    content: str | bytes
    if suffix == ".xlsx":
        from dsa.files.formats.workbook import workbook_bytes

        header, rows = _table(clearings, symbols)
        cells = ([*map(str, row[:-2]), *map(_decimal, row[-2:])] for row in rows)
        content = workbook_bytes([header, *cells])
    elif suffix in (".json", ".jsonl", ".ndjson"):
        header, rows = _table(clearings, symbols)
        lines = [json.dumps(dict(zip(header, [*r[:-2], *map(to_json, r[-2:])]))) for r in rows]
        whole = "[\n" + ",\n".join(lines) + "\n]\n"
        content = whole if suffix == ".json" else "".join(f"{line}\n" for line in lines)
    else:
        content = trades_as_text(clearings, symbols, "\t" if suffix == ".tsv" else ",")
    try:
        write_atomically(Path(path), content)
    except UnicodeEncodeError as error:
        raise InputError(f"{path}: an id is not valid Unicode; write JSON instead") from error


def trades_as_text(clearings: Sequence[Clearing], symbols: bool, delimiter: str = ",") -> str:
    header, rows = _table(clearings, symbols)
    text = io.StringIO()
    plain = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    # A spreadsheet set to semicolons would start a new cell inside an unquoted id, and GitHub's
    # runner obeys a line that starts with `::`.
    quoted = csv.writer(text, delimiter=delimiter, lineterminator="\n", quoting=csv.QUOTE_ALL)
    plain.writerow(header)
    for row in rows:
        names = [guarded(str(name)) for name in row[:-2]]
        safe = {";", "\t", "\r"}.isdisjoint("".join(names)) and names[0].lstrip()[:2] != "::"
        writer = plain if safe else quoted
        writer.writerow([*names, *map(to_text, row[-2:])])
    return text.getvalue()


def _table(clearings: Sequence[Clearing], symbols: bool) -> tuple[list[str], list[Sequence[Any]]]:
    if symbols or len(clearings) > 1:
        return ["symbol", *Trade._fields], [(c.name, *t) for c in clearings for t in c.trades]
    return list(Trade._fields), [trade for clearing in clearings for trade in clearing.trades]


def _decimal(number: Number) -> str | Decimal:
    text = to_text(number)
    return text if "/" in text else Decimal(text)
