"""What can be told of code by reading it: whether the order of a loop's turns may go unnoticed."""

import ast
from collections.abc import Iterator
from typing import Any

CONSUMERS = frozenset({"sum", "min", "max", "sorted", "list", "set", "any", "all"})
# Syntax that changes nothing unseen. Calls, stores and iteration report their own effects.
_EFFECT_FREE = (
    ast.Return, ast.If, ast.Assign, ast.AnnAssign, ast.AugAssign, ast.Expr, ast.Pass, ast.Raise,
    ast.Assert, ast.For, ast.While, ast.Break, ast.Continue, ast.Try, ast.ExceptHandler,
    ast.Name, ast.Constant, ast.Attribute, ast.Subscript, ast.Slice, ast.Tuple, ast.List, ast.Dict,
    ast.Set, ast.BoolOp, ast.BinOp, ast.UnaryOp, ast.Compare, ast.IfExp, ast.Call, ast.keyword,
    ast.JoinedStr, ast.FormattedValue, ast.Lambda, ast.arguments, ast.arg, ast.comprehension,
    ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp, ast.Starred, ast.operator,
    ast.boolop, ast.unaryop, ast.cmpop, ast.expr_context,
)  # fmt: skip
_COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)
_SCOPES = (ast.Lambda, ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
_SEE_LOCALS = frozenset({"locals", "vars", "eval", "exec", "dir"})


def is_effect_free(nodes: list[Any]) -> bool:
    return all(isinstance(node, _EFFECT_FREE) for node in _within(nodes))


def is_simple(node: Any) -> bool:
    """Whether a comprehension treats each item of one source on its own."""
    first, *rest = node.generators
    parts = [node.elt, *first.ifs]
    if rest or first.is_async or not is_effect_free([*parts, first.target]):
        return False
    # A closure that outlives its turn sees the loop's last item, and so the order.
    own = _stored([first.target])
    return all(own.isdisjoint(_unsafe(part, own, None)) for part in parts)


def own_loops(node: ast.AST) -> Iterator[ast.For]:
    """A function's loops, without those of the functions inside it."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.For):
            yield child
        if not isinstance(child, _SCOPES):
            yield from own_loops(child)


def running_totals(loop: ast.For, function: ast.FunctionDef) -> list[ast.stmt] | None:
    """The statements that add to a total, or None if other variables pass between the turns.

    A total is only ever added to, or only ever raised to a maximum, or only set to one constant.
    """
    names = {node.id for node in ast.walk(function) if isinstance(node, ast.Name)}
    is_unpacked = all(
        isinstance(n, ast.Name | ast.Tuple | ast.Store) for n in ast.walk(loop.target)
    )
    if not is_unpacked or not is_effect_free(loop.body) or not names.isdisjoint(_SEE_LOCALS):
        return None
    assigned = _stored([loop.target, *loop.body])
    shared = (n.names for n in ast.walk(function) if isinstance(n, ast.Global | ast.Nonlocal))
    if any(not assigned.isdisjoint(declared) for declared in shared):
        return None
    totals: list[ast.stmt] = []
    for name in sorted(assigned & _unsafe_in(function.body, set(), loop)):
        updates = [(n, how) for n in _within(loop.body) if (how := _update_of(name, n))]
        mentions = sum(getattr(n, "id", None) == name for n in _within([loop.target, *loop.body]))
        expected = sum(2 if how in ("min", "max") else 1 for _, how in updates)
        is_captured = any(
            name in _unsafe(n, {name}, None) for n in _within(function.body) if _is_closure(n)
        )
        if len({how for _, how in updates}) != 1 or mentions != expected or is_captured:
            return None
        totals += (node for node, how in updates if how in ("+", "min", "max"))
    return totals


def _update_of(name: str, node: Any) -> str | None:
    if isinstance(node, ast.AugAssign) and isinstance(node.op, ast.Add | ast.Sub):
        return "+" if getattr(node.target, "id", None) == name else None
    if not isinstance(node, ast.Assign) or [getattr(t, "id", "") for t in node.targets] != [name]:
        return None
    value = node.value
    if isinstance(value, ast.Constant):
        return f"= {value.value!r}"
    if isinstance(value, ast.Call) and len(value.args) == 2 and not value.keywords:
        function = getattr(value.func, "id", None)
        is_plain = not any(isinstance(argument, ast.Starred) for argument in value.args)
        has_total = name in [getattr(argument, "id", None) for argument in value.args]
        return function if function in ("min", "max") and is_plain and has_total else None
    return None


def _within(nodes: list[Any]) -> Iterator[Any]:
    return (inner for outer in nodes for inner in ast.walk(outer))


def _is_closure(node: Any) -> bool:
    return isinstance(node, (*_SCOPES, ast.GeneratorExp))


def _stored(nodes: list[Any]) -> set[str]:
    """The variables of this scope that these nodes assign."""
    names: set[str] = set()
    for node in nodes:
        if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
            names.add(node.id)
        elif not isinstance(node, _COMPREHENSIONS + _SCOPES):
            names |= _stored(list(ast.iter_child_nodes(node)))
            names |= {node.name} if isinstance(node, ast.ExceptHandler) and node.name else set()
    return names


def _unsafe_in(block: list[Any], safe: set[str], loop: ast.For | None) -> set[str]:
    """The names that may be read with a value from an earlier turn of `loop`, or from its last."""
    found: set[str] = set()
    for statement in block:
        has_loop = any(node is loop for node in ast.walk(statement))
        safe = set() if has_loop else safe
        found |= _unsafe(statement, safe, loop)
        safe = safe if has_loop else safe | _surely_assigned(statement)
    return found


def _surely_assigned(statement: Any) -> set[str]:
    if isinstance(statement, ast.If):
        blocks = (statement.body, statement.orelse)
        return set.intersection(*(set().union(*map(_surely_assigned, b)) for b in blocks))
    if isinstance(statement, ast.Assign | ast.AnnAssign) and statement.value:
        return _stored([statement]) if not _has_walrus(statement) else set()
    return set()


def _has_walrus(node: ast.AST) -> bool:
    return any(isinstance(inner, ast.NamedExpr) for inner in ast.walk(node))


def _unsafe(node: Any, safe: set[str], loop: ast.For | None, *, at_once: bool = False) -> set[str]:
    """The names that a node may read, other than `safe` ones while they are still safe.

    A lambda or a generator may run in a later turn, when none is, unless it is used `at_once`.
    """
    if isinstance(node, ast.Name):
        return set() if isinstance(node.ctx, ast.Store) else {node.id} - safe
    if isinstance(node, ast.For):
        inside = _unsafe_in(node.body, safe | _stored([node.target]), loop)
        outside = _unsafe(node.iter, safe, loop) | _unsafe(node.target, safe, loop)
        return inside | outside | _unsafe_in(node.orelse, safe, loop)
    if isinstance(node, _COMPREHENSIONS):
        own = _stored([clause.target for clause in node.generators])
        inner = set() if isinstance(node, ast.GeneratorExp) and not at_once else safe
        first = node.generators[0]  # whose source is worked out on the spot, in the outer scope
        parts = [c for c in ast.iter_child_nodes(node) if c is not first] + first.ifs
        found = set().union(*(_unsafe(part, inner | own, loop) for part in parts)) - own
        return found | _unsafe(first.iter, safe, loop)
    if isinstance(node, _SCOPES):
        arguments = getattr(node, "args", ast.Pass())  # whose defaults are worked out on the spot
        parts = [child for child in ast.iter_child_nodes(node) if child is not arguments]
        found = set().union(*(_unsafe(part, safe if at_once else set(), None) for part in parts))
        if isinstance(node, ast.Lambda):
            found -= {n.arg for n in ast.iter_child_nodes(arguments) if isinstance(n, ast.arg)}
        return found | _unsafe(arguments, safe, loop)
    found = set()
    if isinstance(node, ast.AugAssign) and isinstance(node.target, ast.Name):
        found = {node.target.id} - safe  # it reads what it stores to
    for _, part in ast.iter_fields(node):
        children = part if isinstance(part, list) else [part]
        if children and isinstance(children[0], ast.stmt):
            found |= _unsafe_in(children, safe, loop)
            continue
        for child in (child for child in children if isinstance(child, ast.AST)):
            used = child.value if _is_key(child) else child  # type: ignore[attr-defined]
            found |= _unsafe(used, safe, loop, at_once=_uses_at_once(node, child))
    return found


def _is_key(node: ast.AST) -> bool:
    return isinstance(node, ast.keyword) and node.arg == "key"


def _uses_at_once(node: ast.AST, child: ast.AST) -> bool:
    """A call like `min(...)` is done with its key and its generator by the time it returns."""
    if not isinstance(node, ast.Call) or getattr(node.func, "id", "") not in CONSUMERS:
        return False
    return _is_key(child) or (len(node.args) == 1 and isinstance(child, ast.GeneratorExp))
