"""Every change that mutmut's operators make to the shipped algorithms."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import libcst
from libcst import matchers
from mutmut.mutation.mutators import mutation_operators

import dsa

SOURCES = {
    name: Path(dsa.__file__).with_name(f"{name}.py").read_text()
    for name in ("algorithms", "orders")
}


@dataclass(frozen=True)
class Mutant:
    name: str  # the function, and the changed line as it reads now
    file: str
    source: str
    callers: frozenset[str]  # the functions that can reach the change
    only_when_raising: bool

    def write(self, folder: Path) -> Path:
        for name, source in (SOURCES | {self.file: self.source}).items():
            source = source.replace("from dsa.orders import", "from mutant_orders import")
            (folder / f"mutant_{name}.py").write_text(source)
        return folder / "mutant_algorithms.py"


def all_mutants() -> list[Mutant]:
    """Of all of algorithms.py, and of the functions in orders.py that it reaches."""
    modules = {file: libcst.parse_module(source) for file, source in SOURCES.items()}
    functions = {
        node.name.value: (file, node)
        for file, module in modules.items()
        for node in module.body
        if isinstance(node, libcst.FunctionDef)
    }
    used = {name: set(_names(node.body)) for name, (_, node) in functions.items()}
    used_to_return = {name: set(_names(node.body, False)) for name, (_, node) in functions.items()}
    public = {name for name, (file, _) in functions.items() if file == "algorithms"} & {
        *dsa.__all__
    }
    seen: Counter[str] = Counter()
    mutants = []
    for function, (file, definition) in functions.items():
        callers = _callers(function, used) & public
        builds_an_error = not _callers(function, used_to_return) & public
        for node, changed, raising in _changes(definition) if callers else ():
            source = modules[file].deep_replace(node, changed).code
            lines = zip(SOURCES[file].splitlines(), source.splitlines())
            name = f"{function}: {next(new for old, new in lines if old != new).strip()}"
            seen[name] += 1
            name += f" #{seen[name]}" * (seen[name] > 1)
            mutants.append(Mutant(name, file, source, callers, raising or builds_an_error))
    return mutants


def _nodes(node: libcst.CSTNode, raising: bool = False) -> Iterator[tuple[libcst.CSTNode, bool]]:
    """The code that runs, and whether each part is inside a `raise`."""
    is_docstring = matchers.matches(node, matchers.Expr(matchers.SimpleString()))
    if not is_docstring and not isinstance(node, libcst.Annotation):
        raising |= isinstance(node, libcst.Raise)
        yield node, raising
        for child in node.children:
            yield from _nodes(child, raising)


def _names(body: libcst.CSTNode, in_raises: bool = True) -> Iterator[str]:
    for node, raising in _nodes(body):
        if isinstance(node, libcst.Name) and (in_raises or not raising):
            yield node.value


def _callers(function: str, used: dict[str, set[str]]) -> frozenset[str]:
    found = {function}
    while more := {name for name in used if used[name] & found} - found:
        found |= more
    return frozenset(found)


def _changes(function: libcst.FunctionDef) -> Iterator[tuple[libcst.CSTNode, libcst.CSTNode, bool]]:
    for node, raising in _nodes(function):
        for kind, _, operator in mutation_operators:
            if isinstance(node, kind):
                yield from ((node, changed, raising) for changed in operator(node))
