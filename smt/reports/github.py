"""Results as annotations and a step summary for GitHub Actions."""

import ast
from collections.abc import Sequence
from contextlib import suppress
from html import escape
from pathlib import Path

from smt.records.results import Result
from smt.reports.terminal import result_text
from smt.reports.text import printable


def annotation(result: Result, root: str, workspace: Path) -> str | None:
    """A workflow command, for anything short of a full pass."""
    if result.verdict in ("proved", "passed"):
        return None
    fields = _definition(result.target, Path(root), workspace)
    fields["title"] = printable(f"dsa: {result.target} is {result.verdict}")
    listed = ",".join(
        f"{name}={_escaped(value).replace(':', '%3A').replace(',', '%2C')}"
        for name, value in fields.items()
    )
    return f"::{'warning' if result.ok else 'error'} {listed}::{_escaped(result_text(result))}"


def step_summary(results: Sequence[Result]) -> str:
    # HTML blocks, because Markdown is not read inside them.
    rows = [
        _row("td", result.verdict, result.target, " ".join(result.properties), result.scope)
        for result in results
    ]
    table = ["<table>", _row("th", "verdict", "target", "properties", "scope"), *rows, "</table>"]
    details = [
        f"<pre>{escape(result_text(result))}</pre>"
        for result in results
        if result.verdict not in ("proved", "passed")
    ]
    return "\n\n".join(["\n### dsa", "\n".join(table), *details]) + "\n\n"


def _row(tag: str, *cells: str) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(printable(c))}</{tag}>" for c in cells) + "</tr>"


def _escaped(text: str) -> str:
    return text.replace("%", "%25").replace("\r", "%0D").replace("\n", "%0A")


def _definition(target: str, root: Path, workspace: Path) -> dict[str, str]:
    """The target's file and line, as far as they can be told without importing it."""
    where, _, function = target.rpartition(":")
    module = where.replace(".", "/")
    names = [where] if where.endswith(".py") else [f"{module}.py", f"{module}/__init__.py"]
    for path in (folder / name for folder in (root, root / "src") for name in names):
        with suppress(OSError, ValueError, SyntaxError):
            file = path.resolve().relative_to(workspace.resolve()).as_posix()
            nodes = ast.walk(ast.parse(path.read_bytes()))
            name = function.rpartition(".")[2]
            lines = (n.lineno for n in nodes if isinstance(n, ast.FunctionDef) and n.name == name)
            return {"file": file, "line": str(next(lines, 1))}
    return {}
