"""The expressions that are read: one method for each. Any other is refused."""

import ast

from smt.induction.kernel.arms import Arm
from smt.induction.reading.containers import lists
from smt.induction.reading.containers.operators import compare, truth
from smt.induction.reading.core import numbers, text
from smt.induction.reading.core.constants import global_value, lift
from smt.induction.reading.core.errors import Crash, Unsupported
from smt.induction.reading.core.machine import Machine
from smt.induction.reading.core.merging import as_one_path, pure
from smt.induction.reading.core.objects import attribute, fields_of, inherited
from smt.induction.reading.core.values import Either, Frame, Function, Items, Mark, Place, Value
from smt.induction.reading.language.subscripts import binary, contains, get_item, held
from smt.induction.reading.looping.iteration import unpacked
from smt.logic.terms import FALSE, ONE, TRUE, Term, constant, negate


class Expressions:
    def __init__(self, m: Machine, frame: Frame, *, in_comprehension: bool = False) -> None:
        self.m, self.frame, self.in_comprehension = m, frame, in_comprehension

    def visit(self, node: ast.stmt | ast.expr) -> Value:
        self.m.step()
        self.m.where = f"{self.frame.definition.file.name}:{node.lineno}"
        method = getattr(self, f"visit_{type(node).__name__}", None)
        if method is None:
            raise Unsupported(f"`{ast.unparse(node).splitlines()[0][:40]}`")
        return method(node)

    def enter(self, node: ast.stmt | ast.expr) -> Value:
        """Visit what may be passed over with no test that says so."""
        self._note(node, None, TRUE)
        return self.visit(node)

    def _note(self, node: ast.stmt | ast.expr, outcome: bool | None, condition: Term) -> None:
        definition = self.frame.definition
        arm = Arm.at(definition.code.co_filename, node, outcome)
        self.m.note(arm, f"{definition.file.name}:{node.lineno}", condition)

    def assign(self, target: ast.expr, value: Value) -> None:
        raise NotImplementedError

    def test(self, node: ast.expr) -> bool:
        """One branch for the whole test if it can be had, rather than one for each `and`."""
        m = self.m
        is_compound = any(isinstance(part, ast.BoolOp | ast.Call) for part in ast.walk(node))
        if is_compound and m.guards is None and not m.catching:
            events, serial = len(m.events), m.serial
            try:
                condition = pure(m, TRUE, lambda: self._condition(node))
            except Unsupported:
                del m.events[events:]
                m.serial = serial
            else:
                return m.branch(condition)
        return m.branch(self._condition(node))

    def _condition(self, node: ast.expr) -> Term:
        """Python asks for the truth of each part of a test once, and never of the whole."""
        match node:
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                return negate(self._condition(operand))
            case ast.BoolOp(op=op, values=[*operands, last]):
                for operand in operands:
                    if self.m.branch(self._condition(operand)) == isinstance(op, ast.Or):
                        return constant(isinstance(op, ast.Or))
                return self._condition(last)
        return self._truth(node, self.visit(node))

    def _truth(self, node: ast.expr, value: Value) -> Term:
        holds = truth(self.m, value)
        self._note(node, True, holds)
        self._note(node, False, negate(holds))
        return holds

    # Names.

    def place_of(self, name: str) -> Place | None:
        """Where a variable is, unless it is older than the call."""
        frame: Frame | None = self.frame
        while frame is not None:
            if unmangled(name) in frame.names:
                return frame.number, name
            is_function = frame.names is frame.definition.local_names
            if is_function and name not in frame.definition.code.co_freevars:
                return None
            frame = frame.parent
        return None

    def store(self, name: str, value: Value) -> None:
        if (place := self.place_of(name)) is None:
            raise Unsupported(f"a change to {name}, which outlives the call")
        self.m.store[place] = value

    def visit_Name(self, node: ast.Name) -> Value:
        if (place := self.place_of(node.id)) is None:
            return self._outside(node.id)
        value = self.m.read(place)
        if isinstance(value, Either) and _may_be_unbound(value):
            value = self.m.force(value)
        if value is Mark.UNBOUND:
            raise Crash(f"{node.id} being read before it is set")
        return value

    def _outside(self, name: str) -> Value:
        real, file = self.frame.real, self.frame.definition.file
        if name in self.frame.definition.code.co_freevars:
            cell = real.__closure__[real.__code__.co_freevars.index(name)]
            return global_value(self.m, file, name, cell.cell_contents)
        if name in real.__globals__ or name in file.rebound:
            return global_value(self.m, file, name, real.__globals__.get(name))
        if name not in real.__builtins__:
            raise Crash(f"the unknown name {name}")
        return lift(self.m, real.__builtins__[name])

    def visit_NamedExpr(self, node: ast.NamedExpr) -> Value:
        value = self.visit(node.value)
        self.store(node.target.id, value)
        return value

    # Values and operators.

    def visit_Constant(self, node: ast.Constant) -> Value:
        return lift(self.m, node.value)

    def visit_JoinedStr(self, node: ast.JoinedStr) -> Value:
        for part in node.values:
            self.visit(part)
        return Mark.TEXT

    def visit_FormattedValue(self, node: ast.FormattedValue) -> Value:
        value, parts = self.visit(node.value), getattr(node.format_spec, "values", [])
        is_fixed = all(isinstance(part, ast.Constant) for part in parts)
        if not is_fixed or (parts and node.conversion != -1):
            raise Unsupported("a format that is worked out")
        return text.formatted(self.m, value, "".join(part.value for part in parts))

    def visit_Attribute(self, node: ast.Attribute) -> Value:
        match node.value:
            case ast.Call(func=ast.Name(id="super"), args=[], keywords=[]) if (
                self.visit(node.value.func) is super and not self.in_comprehension
            ):
                first = self.m.read((self.frame.number, self.frame.definition.code.co_varnames[0]))
                return inherited(self.m, self._outside("__class__"), first, unmangled(node.attr))
        return attribute(self.m, self.visit(node.value), unmangled(node.attr))

    def visit_Subscript(self, node: ast.Subscript) -> Value:
        m, target = self.m, self.visit(node.value)
        if not isinstance(node.slice, ast.Slice):
            return get_item(m, target, self.visit(node.slice))
        given = node.slice.lower, node.slice.upper, node.slice.step
        parts = [m.force(part and self.visit(part)) for part in given]
        low, high, step = (None if part is None else numbers.integer(m, part) for part in parts)
        content = fields_of(m, target)  # only now: working out the ends may have changed it
        if not lists.is_sequence(content) or content.kind == "deque":
            raise Unsupported("a slice of this")
        if step is -ONE and low is None and high is None:
            return held(m, lists.backwards(content))
        if step is not None:
            raise Unsupported("a slice with a step")
        return held(m, lists.sliced(m, content, low, high))

    def visit_UnaryOp(self, node: ast.UnaryOp) -> Value:
        value = self.visit(node.operand)
        if isinstance(node.op, ast.Not):
            return negate(truth(self.m, value))
        if isinstance(node.op, ast.Invert):
            raise Unsupported("~")
        sign = -1 if isinstance(node.op, ast.USub) else 1
        if type(value := self.m.force(value)) is float:
            return lift(self.m, sign * value)
        return numbers.signed(self.m, value, sign)

    def visit_BinOp(self, node: ast.BinOp) -> Value:
        return binary(self.m, type(node.op).__name__, self.visit(node.left), self.visit(node.right))

    def visit_BoolOp(self, node: ast.BoolOp) -> Value:
        is_or = isinstance(node.op, ast.Or)
        for operand in node.values[:-1]:
            value = self.visit(operand)
            if self.m.branch(self._truth(operand, value)) == is_or:
                is_bool = isinstance(value, Term) and value.boolean
                return (TRUE if is_or else FALSE) if is_bool else value
        return self.visit(node.values[-1])

    def visit_Compare(self, node: ast.Compare) -> Value:
        left, holds = self.visit(node.left), TRUE
        for op, operand in zip(node.ops, node.comparators):
            if not self.m.branch(holds):
                return FALSE
            right = self.visit(operand) if operand is node.comparators[0] else self.enter(operand)
            if isinstance(op, ast.In | ast.NotIn):
                holds = contains(self.m, right, left)
                holds = holds if isinstance(op, ast.In) else negate(holds)
            else:
                holds = compare(self.m, type(op).__name__, left, right)
            left = right
        return holds

    def visit_IfExp(self, node: ast.IfExp) -> Value:
        def choose() -> Value:
            return self.visit(node.body if self.test(node.test) else node.orelse)

        return whole.value if (whole := as_one_path(self.m, choose)) else choose()

    # Functions.

    def visit_Lambda(self, node: ast.Lambda | ast.FunctionDef) -> Value:
        a, real = node.args, self.frame.real
        defaulted = (a.posonlyargs + a.args)[len(a.posonlyargs + a.args) - len(a.defaults) :]
        given = [*zip(defaulted, a.defaults), *zip(a.kwonlyargs, a.kw_defaults)]
        defaults = {name.arg: self.visit(default) for name, default in given if default}
        definition = self.frame.definition.file.definition_at(node)
        return Function(definition, self.frame, real, tuple(defaults), tuple(defaults.values()))

    def visit_Call(self, node: ast.Call) -> Value:
        m, function, where = self.m, self.visit(node.func), self.m.where
        args: list[Value] = []
        # Python takes a lone starred argument apart last, after the keywords.
        is_lone = len(node.args) == 1 and isinstance(node.args[0], ast.Starred)
        for arg in node.args:
            if isinstance(arg, ast.Starred) and is_lone:
                args.append(self.visit(arg.value))
            elif isinstance(arg, ast.Starred):
                args += unpacked(m, self.visit(arg.value))
            else:
                args.append(self.visit(arg))
        named: list[tuple[str, Value]] = []
        for keyword in node.keywords:
            value = self.visit(keyword.value)
            if keyword.arg is not None:
                named.append((keyword.arg, value))
            elif isinstance(content := m.content(value), Items) and content.kind == "dict":
                named += zip(content.names, content.items)
            else:
                raise Unsupported("** on this")
        if len(dict(named)) < len(named) or not all(type(name) is str for name, _ in named):
            raise Crash("a call with the wrong arguments")
        m.where = where
        return m.call(function, *(unpacked(m, args[0]) if is_lone else args), **dict(named))


def unmangled(name: str) -> str:
    if name.startswith("__") and not name.endswith("__"):
        raise Unsupported(f"the private name {name}")
    return name


def _may_be_unbound(value: Value) -> bool:
    if not isinstance(value, Either):
        return value is Mark.UNBOUND
    return value.constant is Mark.UNBOUND or _may_be_unbound(value.other)
