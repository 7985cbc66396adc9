"""The statements that are read: one method for each. Any other is refused."""

import __future__

import ast
from collections import Counter
from functools import partial
from types import WrapperDescriptorType

from smt.induction.reading.containers import lists
from smt.induction.reading.containers.operators import is_equal, is_same
from smt.induction.reading.core import classes
from smt.induction.reading.core.constants import imported, lift, module_attribute
from smt.induction.reading.core.errors import (
    Break,
    Continue,
    Crash,
    Leave,
    Raised,
    Return,
    Unsupported,
)
from smt.induction.reading.core.machine import Body
from smt.induction.reading.core.merging import as_one_path
from smt.induction.reading.core.objects import attribute, set_attribute
from smt.induction.reading.core.values import Items, Lost, Mark, Value
from smt.induction.reading.language import methods
from smt.induction.reading.language.expressions import unmangled
from smt.induction.reading.language.literals import Literals
from smt.induction.reading.language.subscripts import binary, get_item, set_item
from smt.induction.reading.looping.cutting import repeat
from smt.induction.reading.looping.iteration import collected, drive, unpacked, until
from smt.logic.terms import ZERO, constant

_ANNOTATION = (
    ast.Name,
    ast.Constant,
    ast.Subscript,
    ast.Tuple,
    ast.List,
    ast.BinOp,
    ast.BitOr,
    ast.Attribute,
    ast.Load,
)
_JUMPS = ast.Return | ast.While | ast.Yield | ast.YieldFrom
# Their constructors look at their arguments.
_PARTICULAR_ERRORS = (OSError, UnicodeError, SyntaxError, BaseExceptionGroup)


class Statements(Literals):
    def block(self, body: list[ast.stmt]) -> None:
        for node in body:
            self.enter(node)

    def visit_Pass(self, node: ast.stmt) -> None:
        pass

    # The compiler has already said which names these make whose.
    visit_Nonlocal = visit_Global = visit_Pass

    def visit_Expr(self, node: ast.Expr) -> None:
        if isinstance(node.value, ast.YieldFrom):  # only here, since its value is not read
            self.m.drive(self.visit(node.value.value), self._consumer())
        else:
            self.visit(node.value)

    def visit_Return(self, node: ast.Return) -> None:
        raise Return(node.value and self.visit(node.value))

    def visit_If(self, node: ast.If) -> None:
        def choose() -> None:
            self.block(node.body if self.test(node.test) else node.orelse)

        jumps = any(isinstance(part, _JUMPS) for part in ast.walk(node))
        if jumps or not as_one_path(self.m, choose):
            choose()

    # Assignment.

    def visit_Assign(self, node: ast.Assign) -> None:
        value = self.visit(node.value)
        for target in node.targets:
            self.assign(target, value)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> None:
        if node.value:
            self.assign(node.target, self.visit(node.value))
        elif not isinstance(node.target, ast.Name):
            raise Unsupported("an annotation of this with no value")

    def assign(self, target: ast.expr, value: Value) -> None:
        match target:
            case ast.Name(id=name):
                self.store(name, value)
            case ast.Attribute(value=owner, attr=name):
                set_attribute(self.m, self.visit(owner), unmangled(name), value)
            case ast.Subscript(value=container, slice=key):
                set_item(self.m, self.visit(container), self.visit(key), value)
            case ast.Tuple(elts=targets) | ast.List(elts=targets):
                for part, item in zip(targets, self._spread(targets, value)):
                    self.assign(part.value if isinstance(part, ast.Starred) else part, item)
            case _:
                raise Unsupported("assigning to this")

    def _spread(self, targets: list[ast.expr], value: Value) -> tuple[Value, ...]:
        m, stars = self.m, [i for i, part in enumerate(targets) if isinstance(part, ast.Starred)]
        if not stars:
            return unpacked(m, value, len(targets))
        sequence, before, after = collected(m, value), stars[0], len(targets) - stars[0] - 1
        m.require(lists.length(m, sequence) >= before + after, ValueError)
        positions = (*range(before), *range(-after, 0))
        ends = [lists.element(m, sequence, constant(i)) for i in positions]
        rest = lists.sliced(m, sequence, constant(before), constant(-after) if after else None)
        return (*ends[:before], m.new(lists.joined("list", [rest])), *ends[before:])

    def visit_AugAssign(self, node: ast.AugAssign) -> None:
        m, target = self.m, node.target

        def updated(old: Value) -> Value:
            return binary(m, type(node.op).__name__, old, self.visit(node.value), in_place=True)

        if isinstance(target, ast.Name):
            self.store(target.id, updated(self.visit(target)))
        elif isinstance(target, ast.Attribute):
            owner, name = self.visit(target.value), unmangled(target.attr)
            set_attribute(m, owner, name, updated(attribute(m, owner, name)))
        else:
            container, key = self.visit(target.value), self.visit(target.slice)
            set_item(m, container, key, updated(get_item(m, container, key)))

    def visit_Delete(self, node: ast.Delete) -> None:
        for target in node.targets:
            if isinstance(target, ast.Name):
                self.visit(target)
                self.store(target.id, Mark.UNBOUND)
            elif isinstance(target, ast.Subscript):
                container, key = self.visit(target.value), self.visit(target.slice)
                content = self.m.content(container)
                if key is ZERO and getattr(content, "kind", None) == "deque":
                    methods.pop_left(self.m, container)
                elif getattr(content, "cls", None) is Counter:  # which lets a missing key pass
                    methods.pop(self.m, container, key, None)
                else:
                    methods.pop(self.m, container, key)
            else:
                raise Unsupported("deleting an attribute")

    # Loops.

    def visit_Break(self, node: ast.Break) -> None:
        raise Break

    def visit_Continue(self, node: ast.Continue) -> None:
        raise Continue

    def _loop_body(self, body: list[ast.stmt], broken: Leave) -> None:
        try:
            self.block(body)
        except Continue:
            pass
        except Break:
            raise broken from None

    def visit_For(self, node: ast.For) -> None:
        iterable, broken = self.visit(node.iter), Leave()

        def turn(row: Value) -> None:
            self.assign(node.target, row)
            self._loop_body(node.body, broken)

        stop = None if node.orelse else broken  # with no `else`, a `break` is just the end
        if not until(broken, partial(drive, self.m, iterable, turn, False, stop)):
            self.block(node.orelse)

    def visit_While(self, node: ast.While) -> None:
        broken, finished = Leave(), Leave()

        def turn() -> None:
            if not self.test(node.test):
                raise finished
            self._loop_body(node.body, broken)

        if until(finished, lambda: until(broken, partial(repeat, self.m, turn))):
            self.block(node.orelse)

    def visit_Yield(self, node: ast.Yield) -> None:
        self._consumer()(node.value and self.visit(node.value))

    def _consumer(self) -> Body:
        if self.frame.number not in self.m.consumers:
            raise Unsupported("yield here")
        return self.m.consumers[self.frame.number]

    # Exceptions.

    def visit_Assert(self, node: ast.Assert) -> None:
        if not self.test(node.test):
            if node.msg and self.m.catching:
                self.visit(node.msg)
            self.m.throw(AssertionError)

    def visit_Raise(self, node: ast.Raise) -> None:
        call = node.exc if isinstance(node.exc, ast.Call) else None
        maker = call.func if call else node.exc
        if not self.m.catching or maker is None or node.cause or (call and call.keywords):
            raise Crash(ast.unparse(maker) if isinstance(maker, ast.Name) else "an exception")
        error = self.visit(maker)
        for argument in call.args if call else ():
            self.visit(argument)
        is_exception = type(error) is type and issubclass(error, Exception)
        if not is_exception or issubclass(error, _PARTICULAR_ERRORS):
            raise Unsupported("raising this")
        if type(classes.class_attribute(error, "__init__")) is not WrapperDescriptorType:
            raise Unsupported("raising an exception that has fields of its own")
        classes.require_no_special_methods(error)
        raise Raised(error)

    def visit_Try(self, node: ast.Try) -> None:
        if node.finalbody:
            raise Unsupported("finally")
        if self.frame.number in self.m.consumers:  # closing a generator raises at its `yield`
            for handler in node.handlers:
                if issubclass(GeneratorExit, self._caught(handler)):
                    raise Unsupported("a generator that catches everything")
        try:
            with self.m.setting(catching=True):
                self.block(node.body)
        except Raised as raised:
            error = raised.error
        else:
            self.block(node.orelse)
            return
        for handler in node.handlers:
            if issubclass(error, self._caught(handler)):
                if handler.name:
                    self.store(handler.name, Lost(f"the exception {handler.name}"))
                self.block(handler.body)
                if handler.name:
                    self.store(handler.name, Mark.UNBOUND)
                return
        self.m.throw(error)

    def _caught(self, handler: ast.ExceptHandler) -> tuple[type, ...]:
        kinds = self.visit(handler.type) if handler.type else BaseException
        errors = kinds.items if isinstance(kinds, Items) and kinds.kind == "tuple" else (kinds,)
        if not all(type(error) is type and issubclass(error, BaseException) for error in errors):
            raise Unsupported("catching this")
        return errors

    # Definitions.

    def visit_FunctionDef(self, node: ast.FunctionDef) -> None:
        decorators = [self.visit(decorator) for decorator in node.decorator_list]
        function = self.visit_Lambda(node)
        parameters = (part for part in ast.walk(node.args) if isinstance(part, ast.arg))
        for annotation in filter(None, [node.returns, *(p.annotation for p in parameters)]):
            self._require_harmless(annotation)
        for decorator in decorators[::-1]:
            function = self.m.call(decorator, function)
        self.store(node.name, function)

    def _require_harmless(self, annotation: ast.expr) -> None:
        """Python works a parameter's annotation out when it comes to the `def`, and may raise."""
        definition, parts = self.frame.definition, list(ast.walk(annotation))
        if definition.code.co_flags & __future__.annotations.compiler_flag:
            return
        names = {part.id for part in parts if isinstance(part, ast.Name)}
        changing = {*definition.local_names, *definition.code.co_freevars, *definition.file.rebound}
        if names & changing or not all(isinstance(part, _ANNOTATION) for part in parts):
            raise Unsupported("an annotation that runs code")
        try:
            eval(compile(ast.Expression(annotation), "", "eval"), self.frame.real.__globals__)
        except Exception as error:
            raise Crash(type(error).__name__) from None

    def visit_Import(self, node: ast.Import) -> None:
        for alias in node.names:
            if "." in alias.name:
                raise Unsupported(f"importing {alias.name} during the call")
            self.store(alias.asname or alias.name, imported(alias.name))

    def visit_ImportFrom(self, node: ast.ImportFrom) -> None:
        module = imported("." * node.level + (node.module or ""))
        for alias in node.names:
            self.store(alias.asname or alias.name, module_attribute(self.m, module, alias.name))

    def visit_Match(self, node: ast.Match) -> None:
        subject = self.visit(node.subject)
        for case in node.cases:
            captured: dict[str, Value] = {}
            if self._matches(case.pattern, subject, captured):
                for name, value in captured.items():
                    self.store(name, value)
                if case.guard is None or self.test(case.guard):
                    self.block(case.body)
                    return

    def _matches(self, pattern: ast.pattern, value: Value, captured: dict[str, Value]) -> bool:
        m = self.m
        match pattern:
            case ast.MatchValue(value=wanted):
                return m.branch(is_equal(m, value, self.visit(wanted)))
            case ast.MatchSingleton(value=wanted):
                return m.branch(is_same(m, value, lift(m, wanted)))
            case ast.MatchOr(patterns=options):
                return any(self._matches(option, value, captured) for option in options)
            case ast.MatchAs(pattern=inner, name=name):
                captured |= {name: value} if name else {}
                return inner is None or self._matches(inner, value, captured)
            case ast.MatchSequence(patterns=parts) if not any(
                isinstance(p, ast.MatchStar) for p in parts
            ):
                content = m.content(value)
                if isinstance(content, Items) and content.kind == "tuple":
                    each = (self._matches(*pair, captured) for pair in zip(parts, content.items))
                    return len(parts) == len(content.items) and all(each)
        raise Unsupported("this pattern")
