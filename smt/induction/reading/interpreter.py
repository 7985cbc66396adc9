"""Reading a mechanism into a program, path by path."""

import ast
import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

from smt.induction.kernel.book import Book
from smt.induction.kernel.goals import Demands
from smt.induction.kernel.program import Path, Program
from smt.induction.reading import results
from smt.induction.reading.core import objects
from smt.induction.reading.core.constants import is_standard, lift
from smt.induction.reading.core.errors import (
    Crash,
    EndOfPath,
    Exit,
    Leave,
    Restart,
    Return,
    Unsupported,
)
from smt.induction.reading.core.machine import Body, LoopKey, Machine
from smt.induction.reading.core.merging import as_one_path
from smt.induction.reading.core.registry import call_model
from smt.induction.reading.core.values import (
    Frame,
    Function,
    Items,
    Library,
    Mark,
    Partial,
    Value,
    tuple_of,
)
from smt.induction.reading.language import extremes, library  # noqa: F401 (they register models)
from smt.induction.reading.language.expressions import unmangled
from smt.induction.reading.language.iterators import stream
from smt.induction.reading.language.statements import Statements
from smt.induction.reading.looping import iteration
from smt.logic.terms import FALSE, Term


def read(
    function: Callable[..., Any],
    book: Book,
    demands: Demands,
    guesses: dict[Any, int],
    is_valid: Callable[[Term], bool],
) -> Program:
    """`guesses` and `is_valid` need not be right: checks and lemmas answer for them."""
    while True:
        try:
            return Interpreter(book, guesses, is_valid).read_all(function, demands)
        except Restart:  # the book has a new ranking
            continue


class Interpreter(Machine):
    def read_path(self, function: Callable[..., Any], demands: Demands) -> None:
        try:
            returned = self.call(lift(self, function), *results.arguments(self))
            results.judge(self, returned, demands)
        except Crash as crash:
            self.check(FALSE, f"it cannot rule out {crash}")
        except Unsupported as construct:
            self.check(FALSE, f"it cannot read {construct}")
        except EndOfPath:
            pass

    def read_all(self, function: Callable[..., Any], demands: Demands) -> Program:
        self.nodes.clear()
        while self.todo:
            self.begin(self.todo.pop())
            try:
                self.read_path(function, demands)
            except Restart as restart:
                if restart.loop is None:
                    raise
                self._rewind(restart.loop)
        return Program(self.nodes, [lemma for lemma, holds in self.lemmas.items() if holds])

    def _rewind(self, loop: LoopKey) -> None:
        """Drop all that was read from this loop on."""
        start = loop[0]

        def is_past(path: Path) -> bool:
            return path[: len(start)] == start

        self.nodes = {path: events for path, events in self.nodes.items() if not is_past(path)}
        self.todo = [*(path for path in self.todo if not is_past(path)), start]
        self.plans = {
            key: plan
            for key, plan in self.plans.items()
            if not is_past(key[0]) or (key[0] == start and key[1] <= loop[1])
        }

    def drive(self, iterable: Value, body: Body, *, any_order: bool = False) -> None:
        iteration.drive(self, iterable, body, any_order)

    def call(self, function: Value, /, *args: Value, **named: Value) -> Value:
        function = self.force(function)
        if isinstance(function, Function):
            return self._enter(function, args, named)
        if isinstance(function, Partial):
            earlier = dict(zip(function.names, function.values))
            return self.call(function.function, *function.args, *args, **earlier | named)
        if isinstance(function, Library):
            return call_model(self, function.name, args, named)
        if isinstance(function, type) and is_standard(function):
            return call_model(self, f"{function.__module__}.{function.__name__}", args, named)
        if isinstance(function, type):
            return objects.construct(self, function, args, named)
        if method := objects.special(self, function, "__call__"):
            return self.call(method, *args, **named)
        raise Unsupported("calling this")

    def _enter(self, function: Function, args: tuple[Value, ...], named: dict[str, Value]) -> Value:
        flags = function.definition.code.co_flags
        if flags & (inspect.CO_COROUTINE | inspect.CO_ASYNC_GENERATOR):
            raise Unsupported("async")
        if self.running.count(function.definition) > 1:
            raise Unsupported("recursion")
        values = self._bound(function, args, named)
        if not flags & inspect.CO_GENERATOR:
            run = partial(self._run, function, values, None)
            may_merge = function.definition.only_chooses and self.running
            return whole.value if may_merge and (whole := as_one_path(self, run)) else run()

        def produce(body: Body, any_order: bool) -> None:
            # The consumer runs at each `yield`. If it leaves, the generator must not see how.
            closed, exits = Leave(), []

            def consume(row: Value) -> None:
                try:
                    body(row)
                except Exit as exit_:
                    exits.append(exit_)
                    raise closed from None

            if iteration.until(closed, lambda: self._run(function, values, consume)):
                raise exits[-1]

        return stream(self, produce)

    def _bound(
        self, function: Function, args: tuple[Value, ...], named: dict[str, Value]
    ) -> dict[str, Value]:
        signature, real = function.definition.node.args, function.real
        positional = [unmangled(p.arg) for p in signature.posonlyargs + signature.args]
        named_only = [unmangled(p.arg) for p in signature.kwonlyargs]
        keywords = positional[len(signature.posonlyargs) :] + named_only
        extra = {name: value for name, value in named.items() if name not in keywords}
        rest: dict[str, Value] = {}
        if signature.vararg:
            rest[signature.vararg.arg] = tuple_of(*args[len(positional) :])
            args = args[: len(positional)]
        if signature.kwarg:
            rest[signature.kwarg.arg] = self.new(Items("dict", tuple(extra.values()), tuple(extra)))
        elif extra:
            raise Crash("a call with the wrong arguments")

        def default(name: str) -> Value:
            if function.frame is not None:
                return dict(zip(function.names, function.defaults)).get(name, Mark.ABSENT)
            given = dict(zip(positional[::-1], (real.__defaults__ or ())[::-1]))
            given |= real.__kwdefaults__ or {}
            return lift(self, given[name]) if name in given else Mark.ABSENT

        own = {name: value for name, value in named.items() if name in keywords}
        return objects.bind(positional, named_only, args, own, default) | rest

    def _run(self, function: Function, values: dict[str, Value], consume: Body | None) -> Value:
        definition, where = function.definition, self.where
        frame = Frame(
            self.tick(), definition.local_names, definition, function.frame, function.real
        )
        self.store.update({(frame.number, name): value for name, value in values.items()})
        consumers = self.consumers | ({frame.number: consume} if consume else {})
        stacks = {"frames": [*self.frames, frame.number], "running": [*self.running, definition]}
        with self.setting(consumers=consumers, **stacks):
            body, reader = definition.node.body, Statements(self, frame)
            try:
                result = reader.enter(body) if isinstance(body, ast.expr) else None
                reader.block(body if isinstance(body, list) else [])
            except Return as returned:
                result = returned.value
        self.where = where or self.where
        return result
