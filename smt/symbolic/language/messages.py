"""Printing, logging and warning.

A message is dropped only where it is known to go somewhere that the target cannot read back.
Anywhere else it is really written, which needs its values, or the run stops.
"""

import io
import logging
import sys
import warnings
from collections.abc import Callable
from types import FrameType
from typing import Any

from smt.symbolic.containers import unordered_lists
from smt.symbolic.trace import active, give_up
from smt.symbolic.unfollowed import Unfollowed
from smt.symbolic.values.proxy import ATOMS, SymbolicText, as_text, concatenated, is_proxy, needed
from smt.symbolic.values.texts import format_text, percent_format
from smt.targets.origins import is_bulk_library, is_project

LEVELS = {"debug": 10, "info": 20, "warning": 30, "warn": 30, "error": 40, "exception": 40}
LEVELS |= {"critical": 50, "fatal": 50}
_LIBRARY_LEVELS = frozenset({*LEVELS, "trace", "success", "msg", "log"})
_LIBRARY_BINDERS = frozenset({"bind", "unbind", "new", "opt", "get_logger", "getLogger"})
_LIBRARY_CONTEXT = frozenset({"bind_contextvars", "unbind_contextvars", "clear_contextvars"})
_WRITE_ONLY = frozenset(
    {"FileHandler", "RotatingFileHandler", "TimedRotatingFileHandler", "WatchedFileHandler"}
    | {"NullHandler", "_StderrHandler"}
    | {"SysLogHandler", "SocketHandler", "DatagramHandler", "HTTPHandler", "SMTPHandler"}
)
_SHOWS_WARNINGS = warnings.showwarning, vars(warnings)["_showwarnmsg_impl"]

Model = Callable[..., Any]


def is_discarded(stream: Any) -> bool:
    """Whether this is the process's own output, or a file that is open only for writing."""
    if type(stream) is io.TextIOWrapper:
        return not stream.closed and not stream.readable()
    return is_bulk_library(type(stream).__module__)  # pytest's capture, for one


def printer(callee: Callable[[Any], Any]) -> Model:
    def print_(
        *values: Any, sep: Any = None, end: Any = None, file: Any = None, flush: Any = False
    ) -> None:
        file = sys.stdout if file is None else file
        if file is None or is_discarded(file):
            for value in values:
                _describe(value)
            return
        parts = [p for v in values for p in (" " if sep is None else sep, as_text(str, v))][1:]
        callee(file.write)(concatenated(*parts, "\n" if end is None else end))

    return print_


def _describe(value: Any) -> None:
    """Make a value's text, for any effect or exception that its `__str__` has."""
    if unordered_lists.is_unobserved(value):
        unordered_lists.each_unobserved(
            value, lambda items: [as_text(repr, item) for item in items]
        )
    elif type(value) not in ATOMS and not is_proxy(value):
        as_text(str, value)


def standard_log(name: str, *, is_method: bool) -> Model:
    """One of `logging`'s functions. It swallows whatever formatting the message raises."""

    def log(*args: Any, **kwargs: Any) -> None:
        logger, args = (args[0], args[1:]) if is_method else (logging.root, args)
        level = LEVELS.get(name) or needed(args[0])
        with Unfollowed():
            if is_switched_off(logger, level):
                return
            part = readable_part(logger)
        if part:
            give_up(f"logs through a {part}, which the target could read back")
        for value in args:
            try:  # noqa: SIM105  the tracer would take `suppress` for the target's code
                _describe(value)
            except Exception:
                pass

    return log


def is_switched_off(logger: Any, level: int) -> bool:
    is_standard = type(logger) in (logging.Logger, logging.RootLogger, logging.LoggerAdapter)
    return is_standard and not logger.isEnabledFor(level)


def readable_part(logger: Any) -> str | None:
    """The name of a logger, handler, filter or formatter that may keep a message or run code."""
    while logger is not None:
        state = vars(logger)
        handlers = state.get("handlers", [])
        helpers = [f for owner in (logger, *handlers) for f in vars(owner).get("filters", ())]
        helpers += filter(_is_users, (vars(handler).get("formatter") for handler in handlers))
        for part in (logger, *handlers, *helpers):
            module = type(part).__module__
            if module.partition(".")[0] != "logging" and not is_bulk_library(module):
                return type(part).__name__
        for handler in handlers:
            if not _is_write_only(handler):
                return type(handler).__name__
        logger = state.get("logger") or (state.get("parent") if state.get("propagate") else None)
    return None


def _is_users(formatter: object) -> bool:
    module = sys.modules.get(type(formatter).__module__)
    return formatter is not None and is_project(str(getattr(module, "__file__", None)))


def _is_write_only(handler: Any) -> bool:
    kind = type(handler)
    if kind is logging.StreamHandler:
        return is_discarded(handler.stream)
    return kind.__name__ in _WRITE_ONLY or is_bulk_library(kind.__module__)


def library_call(function: Any, owner: Any = None) -> Model | None:
    """A model of a function or method of loguru or structlog, if it has one."""
    if not str(function.__module__).startswith(("loguru.", "structlog.")):
        return None
    library, name = function.__module__.partition(".")[0], function.__name__
    with Unfollowed():
        readable = _loguru_keeps(owner) if library == "loguru" else _structlog_keeps(owner)
    if readable:
        return None
    if name in _LIBRARY_LEVELS or name in ("_nop", "meth", "_proxy_to_logger"):
        return _library_log(library, skips_level=name == "log")
    if name in _LIBRARY_CONTEXT:
        return lambda *args, **kwargs: None
    if name in _LIBRARY_BINDERS or name == "finalized_bind":

        def bind(*args: Any, **kwargs: Any) -> Any:
            if kwargs.get("lazy") or kwargs.get("record") or kwargs.get("colors"):
                give_up(f"logs with options of {library} that run code or read the message")
            given = {key: None if is_proxy(value) else value for key, value in kwargs.items()}
            args = tuple(map(needed, args if owner is None else (owner, *args)))
            with Unfollowed():
                return function(*args, **given)

        return bind
    return None


def _library_log(library: str, *, skips_level: bool) -> Model:
    """Unlike `logging`, these let an error in formatting reach their caller."""

    def log(*args: Any, **kwargs: Any) -> None:
        if skips_level:
            needed(args[0])
            args = args[1:]
        message, *values = args or ("",)
        for value in (message, *values, *kwargs.values()):
            _describe(value)
        if values or (kwargs and library == "loguru"):
            template = needed(message) if type(message) is SymbolicText else message
            if library == "loguru":
                format_text(str(template), *values, **kwargs)
            elif not (len(values) == 1 and isinstance(values[0], dict)):
                percent_format(template, tuple(values))

    return log


def _loguru_keeps(logger: Any) -> bool:
    core = getattr(logger, "_core", None)
    if core is None or core.patcher or logger._options[-2]:
        return True
    for handler in core.handlers.values():
        sink, own = handler._sink, (handler._filter, handler._formatter)
        is_file = type(sink).__name__ == "FileSink"
        if not (is_file or is_discarded(getattr(sink, "_stream", None))):
            return True
        if any(callable(part) and not _is_librarys(part) for part in own):
            return True
    return False


def _structlog_keeps(logger: Any) -> bool:
    settings = sys.modules["structlog"].get_config()
    state = vars(logger) if logger is not None else {}
    processors = state.get("_processors") or settings["processors"]
    output = state.get("_logger") or settings["logger_factory"]()
    if not all(map(_is_librarys, processors)):
        return True
    if isinstance(output, logging.Logger):
        return readable_part(output) is not None
    return not is_discarded(getattr(output, "_file", None))


def _is_librarys(function: Any) -> bool:
    module = str(getattr(getattr(function, "func", function), "__module__", None))
    return module.startswith(("loguru.", "structlog.")) and module != "structlog.testing"


def is_finding_a_logger_method(frame: FrameType | None) -> bool:
    """Whether structlog is running only to look up `log.info`, before any argument is seen."""
    while frame is not None:
        module = str(frame.f_globals.get("__name__"))
        if frame.f_code.co_name == "__getattr__" and module.startswith("structlog."):
            return True
        frame = frame.f_back
    return False


def warn(message: Any, category: Any = None, *args: Any, **kwargs: Any) -> None:
    """Only a filter or a recorder can bring a warning's text back to the target."""
    filters = vars(warnings)["filters"]
    ignored = filters and filters[0] == ("ignore", None, Warning, None, 0)
    shown = warnings.showwarning, vars(warnings)["_showwarnmsg_impl"]
    is_read = shown != _SHOWS_WARNINGS or not is_discarded(sys.stderr)
    if not ignored and (is_read or any(action == "error" for action, *_ in filters)):
        active.trace.effects += 1
        message = message if isinstance(message, Warning) else needed(message)
        with Unfollowed():
            warnings.warn(message, category, stacklevel=2)
