"""Which lines of the user's code its plain runs go through."""

import ast
import linecache
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from types import CodeType, FrameType
from typing import Any, NamedTuple

from smt.targets import origins
from smt.workers.runner import Runner

Line = tuple[str, int]
Step = tuple[str, int, int]  # a file, and a move from one line of a function to the next

_LOG_CALLS = frozenset(
    {"print", "debug", "info", "warn", "warning", "error", "exception", "critical", "log", "trace"}
)


class Coverage(NamedTuple):
    """The statements of the functions that were entered, by their first lines."""

    written: frozenset[Line] = frozenset()
    reached: frozenset[Line] = frozenset()

    def joined(self, other: "Coverage") -> "Coverage":
        return Coverage(self.written | other.written, self.reached | other.reached)


class LineRecorder:
    def __init__(self, runner: Runner) -> None:
        self.calls = 0  # of Python functions in the last run: a cost that does not vary with load
        self._runner = runner
        self._statements: dict[CodeType, dict[int, int]] = {}  # from each line to its statement's
        self._pending: dict[CodeType, set[int]] = {}

    def coverage(self) -> Coverage:
        written = {(c.co_filename, n) for c, at in self._statements.items() for n in at.values()}
        pending = {(c.co_filename, n) for c, lines in self._pending.items() for n in lines}
        return Coverage(frozenset(written), frozenset(written - pending))

    @contextmanager
    def recording(self, steps: set[Step] | None = None) -> Iterator[None]:
        """Watch the runner's plain runs. With `steps`, also collect each move between lines."""
        runner, function = self._runner, self._runner.function

        def on_call(frame: FrameType, event: str, arg: object) -> Any:
            self.calls += 1
            code = frame.f_code
            if not _is_users(code.co_filename):
                return None
            if code not in self._statements:
                self._statements[code] = _statements_of(code)
                self._pending[code] = set(self._statements[code].values())
            statements, pending = self._statements[code], self._pending[code]
            if steps is None and not pending:
                return None
            previous = frame.f_lineno

            def on_line(frame: FrameType, event: str, arg: object) -> Any:
                nonlocal previous
                line = frame.f_lineno
                if event == "line":
                    if statements.get(line) in pending:
                        pending.remove(statements[line])
                        runner.reached_a_new_line = True
                    if steps is not None:
                        steps.add((code.co_filename, previous, line))
                    previous = line
                return on_line

            return on_line

        def traced(*arguments: Any) -> Any:
            self.calls, outer = 0, sys.gettrace()
            sys.settrace(on_call)
            try:
                return function(*arguments)
            finally:
                sys.settrace(outer)

        runner.function = traced
        try:
            yield
        finally:
            runner.function = function


_is_users = cache(origins.is_users)


@cache
def _statements_of(code: CodeType) -> dict[int, int]:
    """Those of this function that clear a market: not its `raise`s, nor its logging."""
    definition = _definitions(code.co_filename).get((code.co_name, code.co_firstlineno))
    compiled = {line for _, _, line in code.co_lines() if line}
    found: dict[int, int] = {}
    for statement in _clearing(definition.body) if definition else ():
        inner = [part.lineno for part in _inner_statements(statement)]
        last = max(min(inner) - 1, statement.lineno) if inner else statement.end_lineno or 0
        found |= dict.fromkeys(compiled & {*range(statement.lineno, last + 1)}, statement.lineno)
    return found


@cache
def _definitions(filename: str) -> dict[tuple[str, int], ast.FunctionDef]:
    try:
        tree = ast.parse("".join(linecache.getlines(filename)))
    except (SyntaxError, ValueError, RecursionError):
        return {}
    return {
        (node.name, min([node.lineno, *(d.lineno for d in node.decorator_list)])): node
        for node in ast.walk(tree)
        if isinstance(node, ast.FunctionDef)
    }


def _clearing(block: list[ast.stmt]) -> Iterator[ast.stmt]:
    if block and isinstance(block[-1], ast.Raise) and not any(map(_inner_statements, block)):
        return  # all of it only prepares the exception
    for statement in block:
        if not _only_reports(statement):
            yield statement
        if not isinstance(statement, ast.FunctionDef | ast.ClassDef):
            for inner in _blocks(statement):
                yield from _clearing(inner)


def _only_reports(statement: ast.stmt) -> bool:
    if isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Call):
        function = statement.value.func
        return getattr(function, "attr", getattr(function, "id", "")) in _LOG_CALLS
    return isinstance(statement, ast.Raise | ast.Pass)


def _blocks(statement: ast.stmt) -> Iterator[list[ast.stmt]]:
    for name in ("body", "orelse", "finalbody"):
        yield getattr(statement, name, [])
    for clause in (*getattr(statement, "handlers", ()), *getattr(statement, "cases", ())):
        yield clause.body


def _inner_statements(statement: ast.stmt) -> list[ast.stmt]:
    return [inner for block in _blocks(statement) for inner in block]
