"""Whose code a file is: Python's, an installed package's, this harness's or the user's."""

import os
import sysconfig
from types import FrameType

_HARNESS = os.path.dirname(os.path.dirname(__file__)) + os.sep
_AUCTION = os.path.join(os.path.dirname(_HARNESS[:-1]), "dsa", "")
_STANDARD = os.path.dirname(os.__file__) + os.sep, sysconfig.get_path("platstdlib") + os.sep

# Too large to follow or to watch, and with no auction state of their own.
_BULK_LIBRARIES = frozenset(
    {"numpy", "pandas", "scipy", "polars", "pyarrow", "numba", "torch", "jax", "matplotlib"}
    | {"pytest", "_pytest", "hypothesis", "z3", "loguru", "structlog", "tqdm", "rich"}
)


def is_bulk_library(module_name: object) -> bool:
    return isinstance(module_name, str) and module_name.partition(".")[0] in _BULK_LIBRARIES


def is_installed(filename: str) -> bool:
    return f"{os.sep}site-packages{os.sep}" in filename or "dist-packages" in filename


def is_standard(filename: str) -> bool:
    in_python = filename.startswith((*_STANDARD, "<frozen "))
    return in_python and not is_installed(filename)


def is_harness(filename: str) -> bool:
    return filename.startswith(_HARNESS)


def is_project(filename: str) -> bool:
    return not (is_standard(filename) or is_installed(filename) or is_harness(filename))


def is_users(filename: str) -> bool:
    """In the project, and neither generated nor a part of `dsa` installed from a checkout."""
    return is_project(filename) and not filename.startswith(("<", _AUCTION))


def place_of_frame(frame: FrameType | None) -> str:
    """`file.py:12` for the innermost frame that the user can do something about."""
    stack = []
    while frame is not None:
        stack.append((frame, frame.f_lineno))
        frame = frame.f_back
    return _place(stack)


def place_of_error(error: BaseException) -> str:
    stack, entry = [], error.__traceback__
    while entry is not None:
        stack.append((entry.tb_frame, entry.tb_lineno))
        entry = entry.tb_next
    return _place(stack[::-1])


def _place(stack: list[tuple[FrameType, int]]) -> str:
    # This runs under the tracer, so it keeps clear of `os.path` and other Python code.
    for frame, line in stack:
        filename = frame.f_code.co_filename
        if is_standard(filename) or is_harness(filename) or filename == "<string>":
            continue
        if not is_bulk_library(frame.f_globals.get("__name__")):
            here = os.getcwd() + os.sep
            nearby = filename.startswith(here) and not is_installed(filename)
            shown = filename[len(here) :] if nearby else "/".join(filename.split(os.sep)[-2:])
            return f"{shown}:{line}"
    return "the target"
