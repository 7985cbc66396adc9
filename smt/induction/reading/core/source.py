"""The source of a function, on condition that it compiles to the very code that is in memory."""

import ast
import copy
import dis
import linecache
import os
import sys
import warnings
from collections.abc import Iterator
from functools import cached_property
from types import CodeType
from typing import Any

from smt.induction.reading.core.errors import Unsupported

FunctionNode = ast.FunctionDef | ast.Lambda
_READING_METHODS = frozenset({"get", "items", "keys", "values"})
_IN_THE_TWIN: dict[type, type] = {
    **dict.fromkeys((ast.ListComp, ast.SetComp, ast.DictComp), ast.GeneratorExp),
    ast.Nonlocal: ast.Global,
}


class Definition:
    """One `def` or `lambda`. Python's own compiler says which names are its locals."""

    def __init__(self, node: FunctionNode, code: CodeType, file: "File") -> None:
        self.node, self.code, self.file = node, code, file
        self.local_names = _local_names(node, code)
        parts = list(ast.walk(node))
        returns = sum(isinstance(part, ast.Return) for part in parts)
        has_loop = any(isinstance(part, ast.While | ast.For) for part in parts)
        # Such as a helper that picks the price. It is worth trying to merge its paths.
        self.only_chooses = returns > 1 and not has_loop


class File:
    def __init__(self, filename: str, text: str) -> None:
        nearby = filename.startswith(os.getcwd() + os.sep) and "site-packages" not in filename
        self.name = os.path.relpath(filename) if nearby else "/".join(filename.split(os.sep)[-2:])
        with warnings.catch_warnings(action="ignore"):
            self._tree = ast.parse(text)
            self._codes = list(_nested(compile(text, filename, "exec", dont_inherit=True)))
        self._nodes = list(ast.walk(self._tree))
        self._definitions: dict[ast.AST, Definition] = {}

    def definition_of(self, code: CodeType) -> Definition:
        if not any(code == own and _spans(code) == _spans(own) for own in self._codes):
            raise Unsupported(f"{code.co_name}, whose source is not the code that is in memory")
        return self._definition(self._node_of(code), code)

    def definition_at(self, node: FunctionNode) -> Definition:
        if node in self._definitions:
            return self._definitions[node]
        near = (code for code in self._codes if _starts_alike(node, code))
        codes = [code for code in near if self._node_of(code) is node]
        if len(codes) != 1:
            raise Unsupported("a function that cannot be told from its neighbours")
        return self._definition(node, codes[0])

    def _definition(self, node: FunctionNode, code: CodeType) -> Definition:
        return self._definitions.setdefault(node, Definition(node, code, self))

    def _node_of(self, code: CodeType) -> FunctionNode:
        found = [n for n in self._nodes if isinstance(n, FunctionNode) and _starts_alike(n, code)]
        if len(found) > 1:  # lambdas on one line: take the innermost whose body holds the code
            spans = _spans(code)
            found = [n for n in found if spans and all(_holds(n.body, span) for span in spans)]
            found = [n for n in found if all(_holds(m, _span(n)) for m in found)]
        if len(found) != 1:
            raise Unsupported("a function that cannot be told from its neighbours")
        return found[0]

    @cached_property
    def rebound(self) -> frozenset[str]:
        """The names that some function here declares `global` or `nonlocal`."""
        declarations = (n for n in self._nodes if isinstance(n, ast.Global | ast.Nonlocal))
        return frozenset(name for node in declarations for name in node.names)

    @cached_property
    def assigned_attributes(self) -> frozenset[str]:
        """The attributes that are set here on anything but `self`."""
        return frozenset(
            node.attr
            for node in self._nodes
            if isinstance(node, ast.Attribute) and not isinstance(node.ctx, ast.Load)
            if not (isinstance(node.value, ast.Name) and node.value.id == "self")
        )

    def only_reads(self, name: str) -> bool:
        """Whether the container of this name is made here, and then only looked into."""
        made = [
            target
            for node in self._tree.body
            if isinstance(node, ast.Assign | ast.AnnAssign)
            if isinstance(node.value, ast.Dict | ast.List | ast.Set)
            for target in (node.targets if isinstance(node, ast.Assign) else [node.target])
            if len(getattr(node, "targets", ())) < 2
        ]
        reads = {id(read) for read in (*made, *map(_looked_into, self._nodes))}
        uses = [node for node in self._nodes if isinstance(node, ast.Name) and node.id == name]
        return any(use in made for use in uses) and all(id(use) in reads for use in uses)


class Sources:
    def __init__(self) -> None:
        self._files: dict[str, File] = {}
        self._definitions: dict[int, Definition] = {}

    def definition_of(self, code: CodeType) -> Definition:
        if sys.flags.optimize:
            raise Unsupported("code that is run with -O")
        if id(code) not in self._definitions:
            self._definitions[id(code)] = self.file(code.co_filename).definition_of(code)
        return self._definitions[id(code)]

    def files(self) -> list[File]:
        return list(self._files.values())

    def file(self, filename: str) -> File:
        if filename not in self._files:
            linecache.checkcache(filename)
            text = "".join(linecache.getlines(filename))
            try:
                self._files[filename] = File(filename, text)
            except (SyntaxError, ValueError):
                raise Unsupported("code whose source no longer compiles") from None
        return self._files[filename]


def _local_names(node: FunctionNode, code: CodeType) -> frozenset[str]:
    """Since 3.12 the code also lists the variables of its comprehensions, which it inlines."""
    twin = _not_inlined(node)
    listed = frozenset(code.co_varnames + code.co_cellvars)
    inlined = listed.difference(twin.co_varnames, twin.co_cellvars)
    for name in sorted(inlined):
        # CPython can then take an outer variable of the same name for the comprehension's.
        if _uses_as_global(name, code) != _uses_as_global(name, twin):
            raise Unsupported(f"a comprehension's variable {name}, which hides an outer one")
    return listed - inlined


def _not_inlined(node: FunctionNode) -> CodeType:
    """The function on its own, so that outer variables are globals, with lazy comprehensions."""
    module = ast.parse("def twin(): pass")
    twin: Any = module.body[0]
    twin.args, body = copy.deepcopy((node.args, node.body))
    twin.body = body if isinstance(body, list) else [ast.Expr(body)]
    parts: list[Any] = list(ast.walk(twin))
    for part in parts:
        if type(part) is ast.DictComp:
            vars(part)["elt"] = ast.Tuple([part.key, part.value], ast.Load())
        part.__class__ = _IN_THE_TWIN.get(type(part), type(part))
    with warnings.catch_warnings(action="ignore"):
        compiled = compile(ast.fix_missing_locations(module), "", "exec", dont_inherit=True)
    return next(code for code in _nested(compiled) if code.co_name == "twin")


def _uses_as_global(name: str, code: CodeType) -> set[object]:
    steps = (step for inner in _nested(code) for step in dis.get_instructions(inner))
    return {s.positions for s in steps if s.opname.endswith("_GLOBAL") and s.argval == name}


def _looked_into(node: ast.AST) -> ast.AST | None:
    match node:
        case ast.Subscript(value=container, ctx=ast.Load()):
            return container
        case ast.Compare(ops=[ast.In() | ast.NotIn()], comparators=[container]):
            return container
        case ast.For(iter=container) | ast.comprehension(iter=container):
            return container
        case ast.Attribute(value=container, attr=method) if method in _READING_METHODS:
            return container
    return None


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _nested(inner)


def _starts_alike(node: FunctionNode, code: CodeType) -> bool:
    first = min(part.lineno for part in (node, *getattr(node, "decorator_list", ())))
    return first == code.co_firstlineno and getattr(node, "name", "<lambda>") == code.co_name


Span = tuple[tuple[int, int], tuple[int, int]]


def _spans(code: CodeType) -> list[Span]:
    """Where each instruction comes from, but for those that the compiler adds."""
    return [
        ((line, column or 0), (last or line, end))
        for line, last, column, end in code.co_positions()
        if line and end
    ]


def _span(node: ast.stmt | ast.expr) -> Span:
    return (node.lineno, node.col_offset), (node.end_lineno or 0, node.end_col_offset or 0)


def _holds(node: object, span: Span) -> bool:
    return isinstance(node, ast.expr) and _span(node)[0] <= span[0] and span[1] <= _span(node)[1]
