"""Any file as sheets of text cells. This is the one place that opens and decodes input."""

import codecs
import csv
import io
from pathlib import Path

from dsa.errors import InputError
from dsa.files.sheets import MOST_BYTES, Sheet

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old-style or password-protected workbook; save it as .xlsx or CSV",
    b"\x1f\x8b": "a gzip archive; unpack it",
    b"%PDF": "a PDF; export the table as CSV",
    b"PAR1": "a Parquet file; export it as CSV",
}


def read_sheets(
    path: Path, encoding: str | None, decimal: str | None, notes: list[str]
) -> list[Sheet]:
    data = _content(path)
    point = "," if decimal == "comma" else "."  # how to spell a stored decimal
    if data.startswith(b"PK\x03\x04"):
        from dsa.files.workbook import workbook_sheets

        return workbook_sheets(path, data, point)
    encoding = _encoding(path, data, encoding, notes)

    def text() -> io.TextIOWrapper:
        return io.TextIOWrapper(io.BytesIO(data), encoding, newline="")

    opening = text().read(4096).lstrip()[:80]
    if path.suffix.lower() in (".json", ".jsonl", ".ndjson") or _starts_json(opening):
        from dsa.files.json_sheets import json_sheets

        return json_sheets(path, text().read(), point)
    return [
        Sheet("", mark, csv.reader(text(), delimiter=mark, skipinitialspace=True, strict=True))
        for mark in ",;\t|"
    ]


def _starts_json(opening: str) -> bool:
    # A title such as "[Orders]" starts with a bracket too.
    return opening[:1] in ("[", "{") and opening[1:].lstrip()[:1] in '{["]}'


def _content(path: Path) -> bytes:
    try:
        too_large = path.stat().st_size > MOST_BYTES
        with path.open("rb") as file:
            data = b"" if too_large else file.read(MOST_BYTES + 1)  # a pipe has no size
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from error
    if too_large or len(data) > MOST_BYTES:
        raise InputError(f"{path}: larger than the limit of {MOST_BYTES >> 20} MB; split it")
    for signature, kind in _UNREADABLE.items():
        if data.startswith(signature):
            raise InputError(f"{path}: this is {kind}")
    return data


def _encoding(path: Path, data: bytes, given: str | None, notes: list[str]) -> str:
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if not marked and not given and data[:200].count(0) * 8 > len(data[:200]):
        marked = "utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"
    known, line = marked or given, 1
    for name in [known] if known else ["utf-8", "cp1252"]:
        if name == "cp1252" and not known and not data.decode(errors="ignore").isascii():
            break  # partly UTF-8: damaged, or in a code page that would read as nonsense
        try:
            data.decode(name)
        except LookupError:
            raise InputError(f"--encoding {name}: no such text encoding") from None
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            continue
        if name == "cp1252" and not known:
            notes.append(f"{path} is not UTF-8. It was read as Windows-1252; see --encoding.")
        return name
    raise InputError(
        f"{path}, line {line}: not {known or 'UTF-8'} text; "
        "name the file's encoding with --encoding"
    )
