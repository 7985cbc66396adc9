"""Which ways through the source CPython really takes. It knows nothing of the interpreter."""

import ast
import gc
import linecache
import sys
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache
from types import CodeType, FrameType, FunctionType
from typing import Any

from smt.induction.kernel.arms import Arm
from smt.targets import limits, origins

_PLACEHOLDER = "<the recorder of arms>"


class Recorder:
    """Runs a function with a probe at each arm of all the code that it enters."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._swaps: list[tuple[FunctionType, CodeType, CodeType]] = []
        self._met: set[str] = set()
        self._files: list[_ProbedFile] = []

    def arms(self, arguments: Callable[[], list[Any]]) -> set[Arm]:
        while unprobed := self._run(arguments()):
            with limits.paused():
                for filename in unprobed:
                    self._probe(filename)
        return {arm for file in self._files for arm in file.taken()}

    def _run(self, arguments: list[Any]) -> set[str]:
        """The files without probes that it entered."""
        met, outer = set[str](), sys.gettrace()

        def on_call(frame: FrameType, event: str, arg: object) -> None:
            met.add(frame.f_code.co_filename)

        for file in self._files:
            file.seen.clear()
        for function, _, probed in self._swaps:
            function.__code__ = probed
        sys.settrace(on_call)
        try:
            self._function(*arguments)
        finally:
            sys.settrace(outer)
            for function, original, _ in self._swaps:
                function.__code__ = original
        new = met - self._met
        self._met |= new
        return {name for name in new if not (origins.is_standard(name) or origins.is_harness(name))}

    def _probe(self, filename: str) -> None:
        """A function that gets no probes takes no arm, so no proof can rest on it."""
        self._files.append(file := _probed_file(filename, "".join(linecache.getlines(filename))))
        for value in gc.get_objects() if file.twins else ():
            is_here = type(value) is FunctionType and value.__code__.co_filename == filename
            if is_here and value.__code__ in file.twins:
                self._swaps.append((value, value.__code__, file.twins[value.__code__]))


class _ProbedFile:
    """`twins` has the probed form of each function's code. The probes call this object."""

    def __init__(self, filename: str, text: str) -> None:
        self.seen: set[tuple[int, bool | None]] = set()
        self._filename, self._sites = filename, list[ast.stmt | ast.expr]()
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text)
            plain = _by_place(compile(tree, filename, "exec", dont_inherit=True))
            tree = ast.fix_missing_locations(_Probes(self._sites).visit(tree))
            probed = _by_place(self._linked(compile(tree, filename, "exec", dont_inherit=True)))
        self.twins = {
            before: after
            for place, codes in plain.items()
            if len(codes) == len(probed[place])
            for before, after in zip(codes, probed[place])
        }

    def entered(self, site: int) -> None:
        self.seen.add((site, None))

    def tested(self, site: int, value: object) -> object:
        self.seen.add((site, bool(value)))
        return value

    def taken(self) -> Iterator[Arm]:
        return (Arm.at(self._filename, self._sites[site], outcome) for site, outcome in self.seen)

    def _linked(self, code: CodeType) -> CodeType:
        def link(constant: object) -> object:
            if isinstance(constant, CodeType):
                return self._linked(constant)
            return self if type(constant) is str and constant == _PLACEHOLDER else constant

        return code.replace(co_consts=tuple(map(link, code.co_consts)))


_probed_file = cache(_ProbedFile)


def _by_place(module: CodeType) -> dict[object, list[CodeType]]:
    found, pending = defaultdict[object, list[CodeType]](list), [module]
    for code in pending:
        inner = [constant for constant in code.co_consts if isinstance(constant, CodeType)]
        for each in inner:
            found[each.co_qualname, each.co_firstlineno, each.co_freevars].append(each)
        pending += inner
    return found


class _Probes(ast.NodeTransformer):
    def __init__(self, sites: list[ast.stmt | ast.expr]) -> None:
        self._sites = sites
        self._functions = 0  # that the node in hand is within

    def _call(self, method: str, node: ast.stmt | ast.expr, *values: ast.expr) -> ast.expr:
        self._sites.append(node)
        probe = ast.Attribute(ast.Constant(_PLACEHOLDER), method, ast.Load())
        call = ast.Call(probe, [ast.Constant(len(self._sites) - 1), *values], [])
        return ast.copy_location(call, node)

    def _entered(self, node: ast.expr) -> ast.expr:
        probed = ast.BoolOp(ast.Or(), [self._call("entered", node), self.visit(node)])
        return ast.copy_location(probed, node)

    def _tested(self, node: ast.expr) -> ast.expr:
        return self._call("tested", node, self.visit(node))

    def _condition(self, node: ast.expr) -> ast.expr:
        if isinstance(node, ast.BoolOp):
            node.values = list(map(self._condition, node.values))
        elif isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not):
            node.operand = self._condition(node.operand)
        else:
            return self._tested(node)
        return node

    def _statements(self, node: ast.stmt) -> Iterator[ast.stmt]:
        if self._functions:
            yield ast.copy_location(ast.Expr(self._call("entered", node)), node)
        yield self.visit(node)

    def generic_visit(self, node: ast.AST) -> ast.AST:
        is_function = isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef)
        self._functions += 1 if is_function else 0
        for field, value in ast.iter_fields(node):
            if isinstance(value, list):
                parts = (self._parts(node, field, i, part) for i, part in enumerate(value))
                setattr(node, field, [new for each in parts for new in each])
            elif isinstance(value, ast.AST) and field not in ("annotation", "returns"):
                setattr(node, field, *self._parts(node, field, 0, value))
        self._functions -= 1 if is_function else 0
        return node

    def _parts(self, parent: ast.AST, field: str, index: int, node: Any) -> list[Any]:
        """What takes the place of one child."""
        if isinstance(node, ast.stmt):
            return list(self._statements(node))
        if field in ("test", "ifs", "guard"):
            return [self._condition(node)]
        if isinstance(parent, ast.BoolOp) and field == "values" and node is not parent.values[-1]:
            return [self._tested(node)]
        if field == "generators" and index:
            source, node.iter = node.iter, ast.Constant(None)
            self.visit(node).iter = self._entered(source)
            return [node]
        if field in _PASSED_OVER.get(type(parent), ()) or (field == "comparators" and index):
            return [self._entered(node)]
        return [self.visit(node) if isinstance(node, ast.AST) else node]


# The expressions that may go unrun with no test that says so.
_PASSED_OVER: dict[type, tuple[str, ...]] = {
    **dict.fromkeys((ast.ListComp, ast.SetComp, ast.GeneratorExp), ("elt",)),
    ast.DictComp: ("key", "value"),
    ast.Lambda: ("body",),
}
