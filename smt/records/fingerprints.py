"""Short names for values, by their content."""

import dataclasses
import hashlib
import pickle
from pathlib import PurePath
from typing import Any


def digest(data: str | bytes) -> str:
    return hashlib.sha256(data.encode() if isinstance(data, str) else data).hexdigest()[:32]


def fingerprint(*values: object) -> str:
    """The same for equal values in any process, which a pickle is not."""
    return digest(_spelled(values).encode(errors="backslashreplace"))


def _spelled(value: Any) -> str:
    kind = type(value)
    if value is None or kind in (str, int, bool, float, bytes) or isinstance(value, PurePath):
        return repr(value)
    if dataclasses.is_dataclass(kind):
        parts = [_spelled(getattr(value, field.name)) for field in dataclasses.fields(kind)]
    elif isinstance(value, tuple | list):
        parts = list(map(_spelled, value))
    elif isinstance(value, dict):
        parts = list(map(_spelled, value.items()))
    elif isinstance(value, set | frozenset):
        parts = sorted(map(_spelled, value))
    else:
        parts = [pickle.dumps(value).hex()]
    return f"{kind.__module__}.{kind.__qualname__}({','.join(parts)})"
