"""Finding and loading a layout: a venue's options, kept in a TOML file."""

from decimal import Decimal
from os import PathLike, fspath
from pathlib import Path
from stat import S_ISREG
from typing import Any

from dsa.errors import InputError

_SHIPPED = Path(__file__).with_name("layouts")
_MOST_BYTES = 2**18


def shipped() -> list[str]:
    return sorted(path.stem for path in _SHIPPED.glob("*.toml"))


def load(layout: str | PathLike[str]) -> dict[str, Any]:
    """The keys of a shipped layout, by its name, or of a file."""
    import tomllib

    is_name = isinstance(layout, str) and layout.lower() in shipped()
    data = _read(_SHIPPED / f"{fspath(layout).lower()}.toml" if is_name else Path(layout))
    try:
        # Windows' editors and shells write byte-order marks, which tomllib refuses.
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        return tomllib.loads(text, parse_float=Decimal)
    except UnicodeError:
        raise InputError(f"{fspath(layout)}: not UTF-8 text; save the layout as UTF-8") from None
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise InputError(f"{fspath(layout)}: not valid TOML: {error!s:.200}") from None


def _read(path: Path) -> bytes:
    try:
        if not S_ISREG(path.stat().st_mode):  # a command reads it twice, which a pipe would hide
            raise ValueError("it is not a regular file")
        with path.open("rb") as file:
            data = file.read(_MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--layout {path}: cannot read it: {getattr(error, 'strerror', error)}; "
            f"give a TOML file, or one of {', '.join(shipped())}"
        ) from None
    if len(data) > _MOST_BYTES:
        raise InputError(f"{path}: larger than a layout's limit of {_MOST_BYTES >> 10} KB")
    return data
