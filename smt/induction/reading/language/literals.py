"""Lists, tuples, sets and dicts as they are written out, and comprehensions."""

import ast
from collections.abc import Callable

from smt.induction.reading.containers import lists
from smt.induction.reading.core.errors import Unsupported
from smt.induction.reading.core.machine import Body
from smt.induction.reading.core.values import Items, Lost, Value, tuple_of
from smt.induction.reading.language.expressions import Expressions
from smt.induction.reading.language.iterators import stream
from smt.induction.reading.language.methods import update
from smt.induction.reading.language.subscripts import add, extend, set_item
from smt.induction.reading.looping.iteration import append, opened

Comprehension = ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp


class Literals(Expressions):
    def visit_Tuple(self, node: ast.Tuple) -> Value:
        if not any(isinstance(item, ast.Starred) for item in node.elts):
            return tuple_of(*map(self.visit, node.elts))
        return lists.joined("tuple", [self.m.content(self.visit_List(node))])

    def visit_List(self, node: ast.List | ast.Tuple) -> Value:
        target = self.m.new(Items("list"))
        for item in node.elts:
            if isinstance(item, ast.Starred):
                extend(self.m, target, self.visit(item.value))
            else:
                append(self.m, target, self.visit(item))
        return target

    def visit_Set(self, node: ast.Set) -> Value:
        target = self.m.new(Items("set"))
        for item in node.elts:
            if isinstance(item, ast.Starred):
                update(self.m, target, self.visit(item.value))
            else:
                add(self.m, target, self.visit(item))
        return target

    def visit_Dict(self, node: ast.Dict) -> Value:
        target = self.m.new(Items("dict"))
        for key, value in zip(node.keys, node.values):
            if key is not None:
                set_item(self.m, target, self.visit(key), self.visit(value))
            elif getattr(self.m.content(other := self.visit(value)), "kind", None) == "dict":
                update(self.m, target, other)
            else:
                raise Unsupported("** on this")
        return target

    def visit_ListComp(self, node: ast.ListComp) -> Value:
        return self._filled(node, "list", append, node.elt)

    def visit_SetComp(self, node: ast.SetComp) -> Value:
        return self._filled(node, "set", add, node.elt)

    def visit_DictComp(self, node: ast.DictComp) -> Value:
        return self._filled(node, "dict", set_item, node.key, node.value)

    def visit_GeneratorExp(self, node: ast.GeneratorExp) -> Value:
        first = opened(self.m, self.visit(node.generators[0].iter))

        def produce(body: Body, any_order: bool) -> None:
            self._clauses(node, 0, first, {}, lambda inner: body(inner.enter(node.elt)), any_order)

        return stream(self.m, produce)

    def _filled(
        self, node: Comprehension, kind: str, put: Callable[..., None], *parts: ast.expr
    ) -> Value:
        first, target = self.visit(node.generators[0].iter), self.m.new(Items(kind))

        def finish(inner: Expressions) -> None:
            put(self.m, target, *[inner.enter(part) for part in parts])

        self._clauses(node, 0, first, {}, finish, False)
        return target

    def _clauses(
        self,
        node: Comprehension,
        depth: int,
        iterable: Value,
        earlier: dict[str, Value],
        finish: Callable[[Expressions], None],
        any_order: bool,
    ) -> None:
        """Python has one frame for all the turns. Here each has its own, which ends with it."""
        m, clause = self.m, node.generators[depth]
        targets = (part for each in node.generators for part in ast.walk(each.target))
        variables = (part for part in targets if isinstance(part, ast.Name))
        names = frozenset(name.id for name in variables if isinstance(name.ctx, ast.Store))
        if clause.is_async:
            raise Unsupported("async")

        def turn(row: Value) -> None:
            frame = self.frame._replace(number=m.tick(), names=names, parent=self.frame)
            inner = type(self)(m, frame, in_comprehension=True)
            m.store.update({(frame.number, name): value for name, value in earlier.items()})
            inner.assign(clause.target, row)
            places = {name: (frame.number, name) for name in sorted(names)}
            own = {name: m.store[place] for name, place in places.items() if place in m.store}
            if any(own[name] is not value for name, value in earlier.items()):
                raise Unsupported("a comprehension that uses one name twice")
            with m.setting(frames=[*m.frames, frame.number]):
                if not all(inner.test(condition) for condition in clause.ifs):
                    pass
                elif depth + 1 < len(node.generators):
                    source = inner.enter(node.generators[depth + 1].iter)
                    self._clauses(node, depth + 1, source, own, finish, any_order)
                else:
                    finish(inner)
            m.store.update(dict.fromkeys(((frame.number, name) for name in names), _ENDED))

        m.drive(iterable, turn, any_order=any_order)


_ENDED = Lost("a function that outlives the turn of the comprehension that made it")
