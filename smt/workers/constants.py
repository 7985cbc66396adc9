"""The numbers that a target's code mentions. Its mistakes tend to lie beside them."""

import dis
import functools
import gc
import linecache
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from smt.targets import origins
from smt.workers.runner import Runner

_MOST_CONSTANTS = 200
_MOST_OBJECTS = 5000
_LONGEST_SOURCE = 1 << 20
_WRAPPERS = (functools.partial, MethodType, property, staticmethod, classmethod)
_LITERAL = re.compile(r"(?<![\w.])\d[\d_]{0,24}(?:\.\d{1,12})?")


def constants_named_by(runner: Runner) -> list[Fraction]:
    """Those that the target's functions can reach by name."""
    return _numbers(_reachable(runner.function, {}))


def constants_in(runner: Runner) -> list[Fraction]:
    """First those that it names, then the rest of their files."""
    files: dict[str, None] = {}
    near = _numbers(_reachable(runner.function, files))
    for module in list(sys.modules.values()):
        if isinstance(module, ModuleType) and _is_users(name := vars(module).get("__file__")):
            files[str(name)] = None
    texts = ["".join(linecache.getlines(name)) for name in files]
    for name in runner.claim.source_files():
        with suppress(OSError, ValueError):
            if Path(name).stat().st_size < _LONGEST_SOURCE:
                texts.append(Path(name).read_text())
    far = _numbers(literal for text in texts for literal in _LITERAL.findall(text))
    return list(dict.fromkeys([*near, *far]))[:_MOST_CONSTANTS]


def _is_users(filename: object) -> bool:
    return isinstance(filename, str) and origins.is_users(filename)


def _reachable(function: object, files: dict[str, None]) -> Iterator[object]:
    pending = [function]
    seen: set[int] = set()
    for value in pending:
        if id(value) not in seen and len(seen) < _MOST_OBJECTS:
            seen.add(id(value))
            yield value
            pending += _parts(value, files)


def _parts(value: Any, files: dict[str, None]) -> list[object]:
    kind = type(value)
    if kind is CodeType:
        # Since 3.14 a small integer is in its instruction, and a literal slice is one constant.
        small = (i.argval for i in dis.get_instructions(value) if i.opname == "LOAD_SMALL_INT")
        return [*value.co_consts, *small]
    if kind is slice:
        return [value.start, value.stop, value.step]
    if kind in (tuple, list, set, frozenset):
        return list(value)[:_MOST_CONSTANTS]
    if kind is dict:
        return [part for item in list(value.items())[:_MOST_CONSTANTS] for part in item]
    if kind is FunctionType:
        parts: list[object] = []
        for cell in value.__closure__ or ():
            with suppress(ValueError):  # it is not bound yet
                parts.append(cell.cell_contents)
        if _is_users(value.__code__.co_filename):
            files[value.__code__.co_filename] = None
            parts += [value.__code__, value.__defaults__, value.__kwdefaults__]
            parts += (value.__globals__.get(name) for name in _names(value.__code__))
        return parts
    if issubclass(kind, _WRAPPERS):
        return gc.get_referents(value)
    owner = value if issubclass(kind, type) else kind
    home = value if kind is ModuleType else sys.modules.get(owner.__module__)
    if _is_users(getattr(home, "__file__", None)):
        with suppress(TypeError):  # it has slots
            return [owner, *(v for k, v in vars(value).items() if k != "__builtins__")]
    return []


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _numbers(values: Iterable[object]) -> list[Fraction]:
    """Largest first, since small numbers are tried anyway."""
    found = set()
    for value in values:
        kind = type(value)
        if kind in (int, float, Decimal) or (kind is str and _LITERAL.fullmatch(str(value))):
            with suppress(ValueError, OverflowError):
                found.add(Fraction(str(value).replace("_", "")))
    return sorted((n for n in found if abs(n) < 2**64), key=lambda n: (-abs(n), n))
