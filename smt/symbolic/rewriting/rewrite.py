"""Rewriting source so that what a proxy cannot see for itself goes through `hooks`.

A proxy is never told about `type(x)`, `x is y`, `x in {1, 2}` or a call into compiled code.
"""

import ast
import copy
from typing import Any

from smt.symbolic.rewriting.unordered_syntax import (
    CONSUMERS,
    is_effect_free,
    is_simple,
    own_loops,
    running_totals,
)

# A constant that `recompile` replaces with the hooks module. It needs no name in the user's scope.
HOOKS = "<dsa hooks>"

_OPERATORS: dict[type, str] = {
    ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Div: "truediv", ast.FloorDiv: "floordiv",
    ast.Mod: "mod", ast.Pow: "pow", ast.LShift: "lshift", ast.RShift: "rshift", ast.BitOr: "or",
    ast.BitAnd: "and", ast.BitXor: "xor", ast.MatMult: "matmul", ast.Lt: "lt", ast.LtE: "le",
    ast.Gt: "gt", ast.GtE: "ge", ast.Eq: "eq", ast.NotEq: "ne",
}  # fmt: skip
_RETURN_HOOKS = dict.fromkeys(("__str__", "__repr__", "__format__"), "returned_text")
_RETURN_HOOKS["__hash__"] = "hashed"
_VIEWS = ("keys", "values", "items")


def rewrite(module: ast.Module, *, is_standard: bool) -> ast.Module:
    return ast.fix_missing_locations(_Rewriter(is_standard).visit(module))  # type: ignore[no-any-return]


def _hook(name: str, *args: ast.expr) -> ast.Call:
    return ast.Call(ast.Attribute(ast.Constant(HOOKS), name, ast.Load()), list(args), [])


def _operation(operator: ast.AST, prefix: str = "") -> ast.expr:
    module = ast.Attribute(ast.Constant(HOOKS), "operator", ast.Load())
    return ast.Attribute(module, f"__{prefix}{_OPERATORS[type(operator)]}__", ast.Load())


def _pair(first: ast.expr, second: ast.expr) -> ast.expr:
    return ast.Tuple([first, second], ast.Load())


def _is_text(node: ast.AST | None) -> bool:
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def _is_none(node: ast.AST) -> bool:
    return isinstance(node, ast.Constant) and node.value is None


class _Rewriter(ast.NodeTransformer):
    def __init__(self, is_standard: bool) -> None:
        self._return_hook: str | None = None
        self._in_any_order: list[ast.For] = []
        self._totals: list[ast.stmt] = []
        # Python's own modules may keep what they make for good, and get no orders to loop over.
        self._makes_stand_ins = not is_standard

    def visit(self, node: ast.AST) -> Any:
        if isinstance(node, ast.pattern | ast.arg):
            return node
        new = super().visit(node)
        for made in new if isinstance(new, list) else [new]:
            if made is not node:
                ast.copy_location(made, node)
        return new

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        effect_free = is_effect_free(node.body)
        for loop in own_loops(node) if self._makes_stand_ins else ():
            if (totals := running_totals(loop, node)) is not None:
                self._in_any_order.append(loop)
                self._totals += totals
        outer, self._return_hook = self._return_hook, _RETURN_HOOKS.get(node.name)
        returns, node.returns = node.returns, None
        self.generic_visit(node)
        node.returns, self._return_hook = returns, outer
        if not effect_free:
            after_docstring = 0 if ast.get_docstring(node) is None else 1
            node.body.insert(after_docstring, ast.Expr(_hook("effect")))
        return node

    def visit_Lambda(self, node: ast.Lambda) -> ast.AST:
        effect_free = is_effect_free([node.body])
        self.generic_visit(node)
        if not effect_free:
            node.body = ast.BoolOp(ast.Or(), [_hook("effect"), node.body])
        return node

    def visit_Return(self, node: ast.Return) -> ast.AST:
        self.generic_visit(node)
        if self._return_hook and node.value:
            node.value = _hook(self._return_hook, node.value)
        return node

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        node.target = self.visit(node.target)
        node.value = node.value and self.visit(node.value)
        return node

    def visit_For(self, node: ast.For) -> ast.AST:
        source, node.iter = self._source(node.iter), ast.Constant(None)
        self.generic_visit(node)
        if node not in self._in_any_order:
            node.iter = ast.copy_location(_hook("iterated", source), source)
            return node
        node.iter = ast.Name("<turns>", ast.Load())
        turns = ast.withitem(_hook("looped", source), ast.Name("<turns>", ast.Store()))
        return ast.With([turns], [node])

    def visit_comprehension(self, node: ast.comprehension) -> ast.AST:
        self.generic_visit(node)
        node.iter = ast.copy_location(_hook("iterated", node.iter), node.iter)
        return node

    def _source(self, node: ast.expr, *function: ast.expr) -> ast.expr:
        """What is gone through at once. A dict's view need not show the dict's order there."""
        match node:
            case ast.Call(ast.Attribute(owner, name), [], []) if name in _VIEWS:
                view = _hook("viewed", self.visit(owner), ast.Constant(name), *function)
                return ast.copy_location(view, node)
        return self.visit(node)  # type: ignore[no-any-return]

    def _visit_spread(self, node: ast.Starred | ast.YieldFrom | ast.Assign) -> ast.AST:
        self.generic_visit(node)
        targets = getattr(node, "targets", None)
        forms = (getattr(target, "slice", target) for target in targets or ())
        is_sliced = any(isinstance(form, ast.Slice) for form in forms)
        unpacks = targets is None or any(isinstance(t, ast.Tuple | ast.List) for t in targets)
        stores = isinstance(getattr(node, "ctx", None), ast.Store)
        if (unpacks or is_sliced) and not stores and not isinstance(node.value, ast.Tuple):
            node.value = _hook("iterated", node.value)
        return node

    visit_Starred = visit_YieldFrom = _visit_spread

    def visit_Assign(self, node: ast.Assign) -> ast.AST:
        if node not in self._totals:
            return self._visit_spread(node)
        call: Any = node.value
        given = map(self.visit, call.args)
        node.value = _hook("extreme_so_far", call.func, _hook("callee", call.func), *given)
        return node

    def visit_List(self, node: ast.List) -> ast.AST:
        if isinstance(node.ctx, ast.Load) and self._makes_stand_ins:
            sources = [item.value for item in node.elts if isinstance(item, ast.Starred)]
            if len(sources) == len(node.elts) and all(isinstance(s, ast.Name) for s in sources):
                return _hook("spread" if sources else "new_list", *sources)
        return self.generic_visit(node)

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        self.generic_visit(node)
        if node.attr == "__dict__":
            if isinstance(node.ctx, ast.Load):
                return _hook("variables", node)
            # A new object that takes on older variables is no longer its turn's own.
            node.value = ast.BoolOp(ast.Or(), [_hook("effect"), node.value])
        elif not isinstance(node.ctx, ast.Load):
            node.value = _hook("changed", node.value)
        elif node.attr == "flags":
            node.value = _hook("flags_of", node.value)
        return node

    def visit_ExceptHandler(self, node: ast.ExceptHandler) -> ast.AST:
        self.generic_visit(node)
        node.body.insert(0, ast.Expr(_hook("unwind_if_stopped")))
        return node

    def visit_Import(self, node: ast.Import | ast.ImportFrom) -> ast.AST:
        if getattr(node, "module", None) == "__future__":
            return node
        return ast.With([ast.withitem(_hook("Importing"))], [node])

    visit_ImportFrom = visit_Import

    def visit_Match(self, node: ast.Match) -> ast.AST:
        patterns = [inner for case in node.cases for inner in ast.walk(case.pattern)]
        self.generic_visit(node)
        node.subject = _hook("matched", node.subject)
        keys = [key for p in patterns if isinstance(p, ast.MatchMapping) for key in p.keys]
        if not all(map(_is_text, keys)):
            why = ast.Constant("matches a mapping by keys that are not text")
            node.subject = _hook("unmodelled", node.subject, why)
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        first = node.args[0] if len(node.args) == 1 else None
        named = isinstance(node.func, ast.Name) and node.func.id in CONSUMERS
        if named and isinstance(first, ast.GeneratorExp) and is_simple(first):
            node.args = []
            self.generic_visit(node)
            node.args = [_hook("consumed", copy.copy(node.func), *self._numbered(first))]
        elif named and first:
            node.args = []
            self.generic_visit(node)
            node.args = [self._source(first, copy.copy(node.func))]
        else:
            self.generic_visit(node)
        node.func = _hook("consumer" if named else "callee", node.func)
        return node

    def visit_ListComp(self, node: ast.ListComp) -> ast.AST:
        if is_simple(node):
            return _hook("comprehend", *self._numbered(node))
        return self.generic_visit(node)

    def visit_SetComp(self, node: ast.SetComp) -> ast.AST:
        as_list = ast.copy_location(ast.ListComp(node.elt, node.generators), node)
        return _hook("make_set", self.visit(as_list))

    def _numbered(self, node: ast.ListComp | ast.GeneratorExp) -> tuple[ast.expr, ast.expr]:
        """The source, and `lambda items: ((i, elt) for i, target in items if ...)`."""
        clause = node.generators[0]
        node.elt, source = self.visit(node.elt), self._source(clause.iter)
        clause.ifs = [self.visit(condition) for condition in clause.ifs]
        index = ast.Name("<index>", ast.Store())
        target = ast.Tuple([index, self.visit(clause.target)], ast.Store())
        loop = ast.comprehension(target, ast.Name("<items>", ast.Load()), clause.ifs, 0)
        body = type(node)(_pair(ast.Name("<index>", ast.Load()), node.elt), [loop])
        parameters = ast.arguments([], [ast.arg("<items>")], None, [], [], None, [])
        return source, ast.copy_location(ast.Lambda(parameters, body), node)

    def visit_GeneratorExp(self, node: ast.GeneratorExp) -> ast.AST:
        self.generic_visit(node)
        clause = node.generators[0]
        clause.ifs.insert(0, ast.UnaryOp(ast.Not(), _hook("effect")))
        return node

    def visit_DictComp(self, node: ast.DictComp) -> ast.AST:
        as_list = ast.ListComp(_pair(node.key, node.value), node.generators)
        located = ast.fix_missing_locations(ast.copy_location(as_list, node))
        return _hook("make_dict", self.visit(located))

    def visit_Dict(self, node: ast.Dict) -> ast.AST:
        self.generic_visit(node)
        if not node.keys and self._makes_stand_ins:
            return _hook("new_dict")
        if all(map(_is_text, node.keys)):
            return node
        items = [
            ast.Starred(_hook("pairs", value), ast.Load()) if key is None else _pair(key, value)
            for key, value in zip(node.keys, node.values)
        ]
        return _hook("make_dict", ast.List(items, ast.Load()))

    def visit_Set(self, node: ast.Set) -> ast.AST:
        self.generic_visit(node)
        return _hook("make_set", ast.List(node.elts, ast.Load()))

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        self.generic_visit(node)
        is_read = isinstance(node.ctx, ast.Load)
        node.value = _hook("subscripted" if is_read else "stored_in", node.value)
        return node

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        return _hook("binary", _operation(node.op), node.left, node.right)

    def visit_AugAssign(self, node: ast.AugAssign) -> list[ast.stmt]:
        self.generic_visit(node)
        statements: list[ast.stmt] = []

        def once(value: ast.expr, name: str) -> ast.expr:
            statements.append(ast.Assign([ast.Name(name, ast.Store())], value))
            return ast.Name(name, ast.Load())

        target = node.target
        if not isinstance(target, ast.Name):
            target.value = once(target.value, "<owner>")
        if isinstance(target, ast.Subscript):
            target.slice = once(target.slice, "<key>")
        current = copy.copy(target)
        current.ctx = ast.Load()
        hook = "accumulated" if node in self._totals else "binary"
        result = _hook(hook, _operation(node.op), current, node.value, _operation(node.op, "i"))
        return [*statements, ast.Assign([target], result)]

    def visit_Compare(self, node: ast.Compare) -> ast.AST:
        self.generic_visit(node)
        operands = [node.left, *node.comparators]
        identity = [isinstance(op, ast.Is | ast.IsNot) for op in node.ops]
        if len(node.ops) > 1:
            if any(identity):
                why = ast.Constant("chains `is` with another comparison")
                return _hook("unmodelled", node, why)
            node.left = _hook("Link", node.left)
            node.comparators = [_hook("Link", operand) for operand in node.comparators]
            return node
        op = node.ops[0]
        if identity[0] and _is_none(operands[1]):
            test = _hook("is_none", operands[0])
        elif identity[0]:
            test = _hook("identical", *operands)
        elif isinstance(op, ast.In | ast.NotIn):
            test = _hook("is_in", *operands)
        else:
            return _hook("compare", _operation(op), *operands)
        return ast.UnaryOp(ast.Not(), test) if isinstance(op, ast.IsNot | ast.NotIn) else test

    def visit_JoinedStr(self, node: ast.JoinedStr) -> ast.AST:
        self.generic_visit(node)
        return _hook("concatenated", *node.values)

    def visit_FormattedValue(self, node: ast.FormattedValue) -> ast.AST:
        self.generic_visit(node)
        spec = node.format_spec or ast.Constant("")
        return _hook("formatted", node.value, ast.Constant(node.conversion), spec)
