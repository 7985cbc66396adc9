"""Swapping rewritten code into the functions that a run enters, and out again afterwards.

A tracer sees every Python frame, so no code can handle a proxy without having been rewritten.
"""

import copy
import copyreg
import fractions
import gc
import linecache
import numbers
import os
import sys
from collections import defaultdict
from collections.abc import Callable
from glob import escape, glob
from types import CellType, CodeType, FrameType, FunctionType
from typing import Any

from smt.logic import evaluation, terms
from smt.logic.terms import Formula
from smt.records import narrowing
from smt.records.narrowing import Need, Obstacle
from smt.symbolic.containers.sorting import is_generated
from smt.symbolic.language import hooks, plain_hooks
from smt.symbolic.language.messages import is_finding_a_logger_method
from smt.symbolic.rewriting.catching import Raised, noted, raised_on_plain_values
from smt.symbolic.rewriting.recompile import Recompiled, nested, recompiled
from smt.symbolic.trace import Stopped, Trace, active
from smt.symbolic.unfollowed import EXACT_FILES
from smt.targets import origins

# The engine itself, and the standard modules that are exact on proxies as they stand.
EXACT_FILES.update(
    glob(f"{escape(os.path.dirname(__file__))}/**/*.py", recursive=True)
    + [module.__file__ for module in (terms, evaluation, narrowing, origins)]
    + [module.__file__ for module in (copy, copyreg, fractions, numbers)]
    + ["<frozen abc>", "<frozen importlib._bootstrap>"]
)


class Instrumenter:
    """With `on_plain_markets`, it leaves alone Python's own modules and what cannot be followed."""

    def __init__(self, *, on_plain_markets: bool = False) -> None:
        self._is_lenient = on_plain_markets
        self._hooks: Any = plain_hooks if on_plain_markets else hooks
        self._passed_over: dict[int, CodeType] = {}
        self._factories: list[CellType] = []
        self._catches = False  # whether any of the user's code has a `try` or a `with`
        self._ever_raised: set[Raised] = set()
        self._swaps: list[tuple[object, str, object, object]] = []
        self._followable: dict[int, CodeType] = {}
        self._files: dict[str, Recompiled] = {}
        self._met: dict[CodeType, tuple[dict[str, Any], str]] = {}

    def run(
        self,
        function: Callable[..., Any],
        prepare: Callable[[], tuple[Trace, list[Any]]],
        familiar: frozenset[Formula] | None = None,
    ) -> tuple[Trace, Any]:
        """The trace and result of a call. With an obstacle on the trace, the result is void.

        Tracing doubles the time. While a run records only `familiar` conditions, it repeats one
        that was traced here before, so the tracer starts only where the two part.
        """
        while True:
            trace, arguments = prepare()
            active.trace, trace.familiar = trace, familiar
            self._met = {}
            result = None
            try:
                result = self._follow(function, arguments)
            except Stopped:
                pass
            except BaseException as error:
                trace.obstacle = trace.obstacle or _unexpected(error)
            if trace.needs_tracing or (trace.familiar is not None and not trace.obstacle):
                familiar = None  # it did not part from the earlier run where that was expected
                continue
            if not self._met:
                return trace, result
            # What this run recorded is void, since some of it ran unwatched.
            if obstacle := self._admit_what_was_met():
                trace.obstacle = obstacle
                return trace, None

    def meets_same_exceptions(self, trace: Trace, plain_call: Callable[[], Any]) -> bool:
        """Whether a plain call, which is made only if it could matter, raises as the run did."""
        self._ever_raised |= trace.raised  # a run's own set lacks those before its tracer began
        if not (self._catches or trace.raised):
            return True
        return trace.raised <= raised_on_plain_values(plain_call) <= self._ever_raised

    def _follow(self, function: Callable[..., Any], arguments: list[Any]) -> Any:
        followable, met = self._followable, self._met
        passed_over, is_lenient = self._passed_over, self._is_lenient

        def on_call(frame: FrameType, event: str, arg: object) -> Any:
            code = frame.f_code
            if code.co_filename in EXACT_FILES or id(code) in passed_over:
                return None
            if id(code) in followable:
                frame.f_trace_lines = False
                return _on_exception
            module = frame.f_globals.get("__name__")
            if is_lenient and _is_beyond_the_target(code.co_filename, module):
                passed_over[id(code)] = code
                return None
            if "structlog" in sys.modules and is_finding_a_logger_method(frame):
                return None
            if not (code.co_filename == "<string>" and str(module).startswith("namedtuple_")):
                if code not in met:
                    met[code] = frame.f_globals, origins.place_of_frame(frame)
                if origins.is_bulk_library(module):
                    raise Stopped
            return None

        def start_tracing() -> None:
            frame: FrameType | None = sys._getframe()
            while frame is not None:
                if id(frame.f_code) in followable:
                    frame.f_trace, frame.f_trace_lines = _on_exception, False
                frame = frame.f_back
            sys.settrace(on_call)

        trace = active.trace
        trace.on_new_ground = start_tracing
        swaps = self._swaps + [self._factory_swap(cell) for cell in self._factories]
        for owner, attribute, _, followed in swaps:
            setattr(owner, attribute, followed)
        outer = sys.gettrace()
        collecting = gc.isenabled()
        gc.disable()  # a finalizer that ran now would be taken for the target's code
        sys.settrace(on_call if trace.familiar is None else None)
        try:
            return self._hooks.callee(function)(*arguments)
        finally:
            intact = sys.gettrace() is on_call
            sys.settrace(outer)
            if collecting:
                gc.enable()
            for owner, attribute, original, _ in swaps:
                setattr(owner, attribute, original)
            trace.on_new_ground = lambda: None
            if not (intact or met or trace.obstacle or trace.familiar is not None):
                trace.obstacle = Obstacle(Need.PLAIN_VALUES, "the target stops the tracer")

    def _admit_what_was_met(self) -> Obstacle | None:
        met = self._met
        bulk = {c: at for c, at in met.items() if origins.is_bulk_library(at[0].get("__name__"))}
        self._met = {code: at for code, at in met.items() if code not in bulk}
        functions = defaultdict(list)
        filenames = {code.co_filename for code in self._met}
        for value in gc.get_objects() if filenames else ():
            if type(value) is FunctionType and value.__code__.co_filename in filenames:
                functions[value.__code__.co_filename].append(value)
        known = len(self._swaps), len(self._followable)
        for code, (namespace, _) in self._met.items():
            self._admit(code, namespace, functions[code.co_filename])
        if known != (len(self._swaps), len(self._followable)):
            return None
        # Only now is it known that no model stands in between.
        for namespace, where in bulk.values():
            library = str(namespace["__name__"]).partition(".")[0]
            return Obstacle(Need.PLAIN_VALUES, f"{where} calls {library}")
        if self._is_lenient:
            self._passed_over.update((id(code), code) for code in self._met)
            return None
        where = next(iter(self._met.values()))[1]
        return Obstacle(Need.PLAIN_VALUES, f"{where} runs code that has no source file to follow")

    def _admit(self, code: CodeType, namespace: dict[str, Any], functions: list[Any]) -> None:
        if is_generated(code):
            self._followable[id(code)] = code
            for function in functions:
                if function.__code__ is code:
                    cells = zip(code.co_freevars, function.__closure__ or ())
                    self._factories += (cell for name, cell in cells if "dflt_" in name)
            return
        filename = code.co_filename
        if filename not in self._files:
            source = namespace.get("__file__") if filename.startswith("<frozen ") else filename
            text = "".join(linecache.getlines(str(source)))
            self._files[filename] = recompiled(code, text, self._hooks)
            self._followable.update((id(new), new) for new in self._files[filename].followed)
        swapped = {id(owner) for owner, *_ in self._swaps}
        for function in functions:
            followed = self._files[filename].counterpart(function.__code__)
            if followed and id(function) not in swapped:
                self._swaps.append((function, "__code__", function.__code__, followed))
                handles = any(inner.co_exceptiontable for inner in nested(function.__code__))
                self._catches |= handles and origins.is_project(filename)

    def _factory_swap(self, cell: CellType) -> tuple[object, str, object, object]:
        """A dataclass's `default_factory`, which its generated code would call unseen."""
        factory = cell.cell_contents
        followed = (lambda: self._hooks.callee(factory)()) if callable(factory) else factory
        return cell, "cell_contents", factory, followed


def _is_beyond_the_target(filename: str, module: object) -> bool:
    is_pythons = origins.is_standard(filename) or origins.is_harness(filename)
    return is_pythons or origins.is_bulk_library(module)


def _on_exception(frame: FrameType, event: str, arg: Any) -> Any:
    """Catch Python tripping over a proxy's real type, before the target can swallow the error."""
    if event != "exception":
        return _on_exception
    active.trace.raised |= noted(frame, arg[0])
    if arg[0] is RecursionError or any(type(a) is str and "Symbolic" in a for a in arg[1].args):
        why = f"{origins.place_of_frame(frame)} needs a plain value"
        active.trace.obstacle = active.trace.obstacle or Obstacle(Need.PLAIN_VALUES, why)
    return _on_exception


def _unexpected(error: BaseException) -> Obstacle:
    where = origins.place_of_error(error)
    return Obstacle(Need.PLAIN_VALUES, f"{where} raises {type(error).__name__} on symbolic values")
