"""The `[[tool.dsa.check]]` tables of a project's pyproject.toml."""

import codecs
import os
import tomllib
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from dsa.errors import InputError
from smt.records.store import DEFAULT_STORE
from smt.verifying.check import reject_unknown
from smt.verifying.requests import Request, parse_request

FILE_NAME = "pyproject.toml"

_TEXT = "text in quotes", (str,)
_SWITCH = "true or false", (bool,)
_COUNT = "a whole number", (int,)
_TIME = 'seconds, or text like "10m"', (str, int, float)
_STEP = 'a decimal like "0.01"', (str, int, float)
_KINDS: dict[str, tuple[str, tuple[type, ...]]] = {
    **dict.fromkeys(["target", "command", "against", "spec", "numbers"], _TEXT),
    **dict.fromkeys(["store", "export", "scheduler"], _TEXT),
    **dict.fromkeys(["size", "sample"], ('text like "3x3"', (str,))),
    **dict.fromkeys(["prices", "quantities", "times"], ('text like "1..100"', (str,))),
    **dict.fromkeys(["tied-times", "arrival-order", "cross-check"], _SWITCH),
    **dict.fromkeys(["no-store", "no-cache", "no-induction", "fail-fast"], _SWITCH),
    **dict.fromkeys(["trades", "jobs"], _COUNT),
    **dict.fromkeys(["timeout", "budget", "call-timeout"], _TIME),
    **dict.fromkeys(["tick", "lot"], _STEP),
    **dict.fromkeys(["rule", "assume"], ('a list like ["rules.py:all_or_none"]', (list, str))),
    "price-rule": ('a list like ["equilibrium", "midpoint"]', (list, str)),
    "reference": ('a price like "10.05", or "any"', (str, int, float)),
    "tolerance": ("a number like 1e-9", (str, int, float)),
    "market-orders": _SWITCH,
    "market-priority": _TEXT,
    "ignore-state": ('a list like ["package.module.counter"]', (list, str)),
    "properties": ('a list like ["matching", "ir"]', (list, str)),
}


def find_config(start: Path) -> Path | None:
    """The nearest pyproject.toml with a `tool.dsa` table, up to the top of the repository."""
    start = start.absolute()
    for folder in (start, *start.parents):
        path = folder / FILE_NAME
        if path.is_file() and _settings(path) is not None:
            return path
        if (folder / ".git").exists():
            break
    return None


def read_checks(path: Path) -> list[Request]:
    """Each check, validated, with its paths made relative to the current folder."""
    settings, shown = _settings(path), os.path.relpath(path)
    if not isinstance(settings, dict):
        raise InputError(f"{shown}: tool.dsa must hold [[tool.dsa.check]] tables")
    if stray := settings.keys() - {"check"}:
        raise InputError(
            f"{shown}: unknown key {min(stray)!r} in tool.dsa; did you mean [[tool.dsa.check]]?"
        )
    tables = settings.get("check")
    if not tables or not isinstance(tables, list) or not all(type(t) is dict for t in tables):
        raise InputError(f"{shown}: write each check as [[tool.dsa.check]], with double brackets")
    requests = []
    for number, table in enumerate(tables, 1):
        try:
            requests.append(_request(table, os.path.dirname(shown)))
        except InputError as error:
            raise InputError(f"{shown}: check {number}: {error}") from None
    return requests


def _request(table: dict[str, Any], root: str) -> Request:
    options: Request = {}
    for spelling, value in table.items():
        key = spelling.replace("_", "-")
        reject_unknown([key if key in _KINDS else spelling], list(_KINDS))
        wanted, types = _KINDS[key]
        if type(value) not in types or value == "":
            raise InputError(f"{spelling} must be {wanted}, not {value!r}")
        if any("\0" in v for v in (value if type(value) is list else [value]) if type(v) is str):
            raise InputError(f"{spelling} holds a NUL character: {value!r}")
        if (name := key.replace("-", "_")) in options:
            raise InputError(f"{key} is given twice, once with an underscore")
        options[name] = value
    if "target" in options:
        options["mechanism"] = options.pop("target")
    elif "command" not in options:
        raise InputError('it has no target; add one like target = "engine.py:clear"')
    if options.get("no_store") and "store" in options:
        raise InputError("give either store or no-store")
    store = Path(root, options.get("store", DEFAULT_STORE))
    options["store"] = None if options.pop("no_store", False) else store
    options["cache"] = not options.pop("no_cache", False)
    if options.pop("no_induction", False):
        options["induction"] = False
    if "export" in options:
        options["export"] = Path(root, options["export"])
    request = {"spec": "uniform", **options, "root": root}
    parse_request(request)
    return request


def _settings(path: Path) -> object:
    shown = os.path.relpath(path)
    try:
        data = path.read_bytes()
        if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            document = tomllib.loads(data.decode("utf-16"))
        else:
            document = tomllib.loads(data.decode("utf-8-sig"))
    except OSError as error:
        raise InputError(f"{shown}: cannot read it: {error.strerror}") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{shown}: line {line} is not UTF-8; save the file as UTF-8") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{shown}: not valid TOML: {error}") from None
    tools = document.get("tool")
    if isinstance(tools, dict) and "dsa" in tools:
        return tools["dsa"]
    # Passing over a misspelt header would verify the shipped algorithms, and the gate would pass.
    if header := _misspelt_header(document):
        raise InputError(f"{shown}: unknown table {header}; did you mean [[tool.dsa.check]]?")
    return None


def _misspelt_header(document: dict[str, Any]) -> str | None:
    places = [("", document), *((f"{k}.", v) for k, v in document.items() if type(v) is dict)]
    for prefix, tables in places:
        for name, table in tables.items():
            near = name == "smt" or get_close_matches(name.lower(), ["dsa"])
            if near and type(table) is dict and (keys := table.keys() & {"check", "checks"}):
                return f"{prefix}{name}.{min(keys)}"
    return None
