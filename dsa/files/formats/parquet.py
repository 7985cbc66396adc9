"""Parquet files, through the optional package pyarrow."""

from collections.abc import Iterator
from decimal import Decimal
from importlib import import_module
from pathlib import Path
from typing import Any

from dsa.errors import InputError
from dsa.files.formats.sheets import MOST_BYTES, NESTED, Sheet, Stored
from dsa.files.formats.unpacking import readable_as, too_large_unpacked

_BATCH = 1024


def parquet_sheet(path: Path, data: bytes, point: str) -> Sheet:
    try:
        arrow, parquet = import_module("pyarrow"), import_module("pyarrow.parquet")
    except ImportError as error:
        raise InputError(
            f"{path}: reading Parquet needs pyarrow ({error}); run `pip install pyarrow`"
        ) from None

    def rows() -> Iterator[list[str]]:
        with readable_as("Parquet file", path):
            file = parquet.ParquetFile(arrow.BufferReader(data))
            about, names = file.metadata, file.schema_arrow.names
            stored = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
            # As text, each cell would take a character and a delimiter at the least.
            if max(stored, 2 * about.num_rows * len(names)) > MOST_BYTES:
                raise too_large_unpacked(path)
            yield list(names)
            size = 0
            for batch in file.iter_batches(_BATCH, use_threads=False):
                columns = [_texts(arrow, column, point) for column in batch.columns]
                size += sum(sum(map(len, column)) for column in columns)
                if size > MOST_BYTES:  # a repeated value is stored once
                    raise too_large_unpacked(path)
                yield from map(list, zip(*columns))

    return Sheet("", ",", rows(), first_row=0)


def _texts(arrow: Any, column: Any, point: str) -> list[str]:
    if arrow.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    try:
        texts: list[str] = column.cast(arrow.string()).fill_null("").to_pylist()
    except (arrow.ArrowInvalid, arrow.ArrowNotImplementedError):
        return [NESTED] * len(column)
    if arrow.types.is_floating(column.type):
        exact_below = 2 ** {16: 11, 32: 24, 64: 53}[column.type.bit_width]
    elif arrow.types.is_decimal(column.type):
        exact_below = None
    else:
        return texts
    spelled = {text: _number(text, exact_below, point) for text in set(texts)}
    return list(map(spelled.__getitem__, texts))


def _number(text: str, exact_below: int | None, point: str) -> str:
    if text in ("", "nan"):
        return ""
    value = Decimal(text)
    if exact_below and abs(value) >= exact_below:
        # Digits are lost, and as an id or a time this form is refused.
        return f"{value:.16E}".replace(".", point)
    digits = format(value, "f")
    return Stored(digits.replace(".", point)) if "." in digits else digits
