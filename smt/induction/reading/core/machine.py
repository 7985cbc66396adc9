"""The state of one path through the code, and the events that it leaves in the program.

Paths are explored by reading the code again from the start with a script of decisions. So all that
the code can change must be kept in the store, and never in a variable of the interpreter's.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple, NoReturn

from smt.induction.kernel.arms import Arm
from smt.induction.kernel.book import EACH, FIRST, SECOND, Book
from smt.induction.kernel.program import Branch, Check, Define, Event, Fact, Loop, Path
from smt.induction.reading.core.errors import Crash, Exit, GiveUp, Raised, Restart, Unsupported
from smt.induction.reading.core.source import Sources
from smt.induction.reading.core.unify import cell, stored
from smt.induction.reading.core.values import (
    Collector,
    Either,
    Handle,
    Lost,
    Mark,
    Member,
    Place,
    Run,
    Stale,
    Value,
)
from smt.logic.terms import (
    FALSE,
    INDEX,
    TRUE,
    Symbol,
    Term,
    both,
    conjuncts,
    either,
    implies,
    negate,
    variable,
)

Body = Callable[[Value], None]
LoopKey = tuple[Path, int]
_MOST_STEPS = 60_000
_OWN_VARIABLES = (INDEX.data, FIRST.data, SECOND.data)  # a body, or an order, is written in these
_UNSEEN = {
    outcome: f"it can neither rule out nor build a book {what}"
    for outcome, what in [
        (None, "that reaches this code"),
        (True, "that makes this test true"),
        (False, "that makes this test false"),
    ]
}


@dataclass
class Plan:
    """What has been learnt so far about the changes that one loop makes."""

    shapes: dict[Place, Value] = field(default_factory=dict)
    labels: dict[tuple[Place, Any], tuple[int, str | None]] = field(default_factory=dict)
    stale: set[Place] = field(default_factory=set)  # variables that it sets, and nothing reads
    revived: set[Place] = field(default_factory=set)  # those that something does read after all
    owned: list[Place] = field(default_factory=list)  # variables that it gives new objects
    can_be_summarised: bool = True


class Way(NamedTuple):
    """One way through a computation whose branches are merged."""

    condition: Term
    value: Value
    store: dict[Place, Value]
    left: Exit | None  # by break, return or a caught exception


class Floor(NamedTuple):
    """An open loop. Places up to `start` are older than it."""

    start: int
    is_summarised: bool


def _claims(events: list[Event]) -> list[object]:
    """Of each event, its condition, its symbols or its loop."""
    return [event[0] for event in events]


def _spelled_out(meaning: Any) -> tuple[Any, ...]:
    if not isinstance(meaning, Run):
        return (meaning,)
    order = Mark.UNKNOWN if meaning.kind == "heap" else meaning.order
    return meaning.low, meaning.high, meaning.keep.body, order


class Machine(ABC):
    def __init__(self, book: Book, guesses: dict[Any, int], is_valid: Callable[[Term], bool]):
        """What is set here lasts for all the paths. What `begin` sets lasts for one."""
        self.book, self.guesses, self.sources = book, guesses, Sources()
        self.nodes: dict[Path, list[Event]] = {}  # the program: what happens after each branch
        self.todo: list[Path] = [()]  # the scripts of the paths that are still to be read
        self.plans: dict[LoopKey, Plan] = {}
        self.loops: dict[LoopKey, Loop] = {}
        self.lemmas: dict[Term, bool] = {}
        self.moments: dict[tuple[str, int], int] = {}  # when a defaultdict is read and listed
        self.literals: dict[int, tuple[object, Value]] = {}  # Decimals, by the id of their value
        self.steps = 0
        self._is_valid = is_valid
        self._names: dict[Any, int] = {}
        self.begin(())

    def begin(self, script: Path) -> None:
        self._script = script  # the way to go at each branch; past its end, the true way
        self.taken: Path = ()
        self.known: set[Term] = set()  # formulas that hold on this path
        self.store: dict[Place, Value] = {}
        self.guards: list[Term] | None = None  # the branches so far, while they are being merged
        self.reads: dict[Place, Value] | None = None  # what was read, while that is being noted
        self.frames: list[int] = []  # the open ones, by number
        self.running: list[object] = []  # the functions that have been entered
        self.floors: list[Floor] = []  # the innermost last
        self.counts: dict[Term, str] = {}  # terms that lie between 0 and the count of a side
        self.sums: dict[Symbol, Term] = {}  # of a loop's array over its side
        self.listings: dict[Symbol, Any] = {}  # what is known of a set that has been listed
        self.consumers: dict[int, Body] = {}  # by a generator's frame: what runs at its `yield`
        self.serial = 0  # the clock that numbers objects, frames and loops
        self.catching = False  # whether a `try` is open, so that an error is a branch
        self.where = ""  # the file and line
        self.is_real = TRUE  # whether Python ever makes the comparison that is being read
        self._open_node()

    # What the layers above provide.

    @abstractmethod
    def call(self, function: Value, /, *args: Value, **named: Value) -> Value: ...

    @abstractmethod
    def drive(self, iterable: Value, body: Body, *, any_order: bool = False) -> None:
        """Hand each element to `body`. With `any_order`, it does not matter which leaves first."""

    # Events.

    def _open_node(self) -> None:
        self.is_recording = self.taken not in self.nodes
        self.events: list[Event] = []
        self.nodes.setdefault(self.taken, self.events)

    def _require_as_recorded(self) -> None:
        """Only the first reading's checks are proved, so a later one may rest on no others."""
        if not self.is_recording and _claims(self.events) != _claims(self.nodes[self.taken[:-1]]):
            raise GiveUp(f"it read the code in two different ways, at {self.where}")

    def tick(self) -> int:
        self.serial += 1
        return self.serial

    def step(self) -> None:
        self.steps += 1
        if self.steps > _MOST_STEPS:
            raise GiveUp(f"the code has too many paths, at {self.where}")

    def decided(self, formula: Term) -> Term:
        """Simplified by this path's branches, and by the ranges of the orders' fields."""
        if formula in self.known or negate(formula) in self.known:
            return TRUE if formula in self.known else FALSE
        if formula.op in ("and", "or"):
            return (both if formula.op == "and" else either)(*map(self.decided, formula.args))
        if formula.op == "not":
            return negate(self.decided(formula.args[0]))
        if formula.op in ("<=", "="):
            (low, high), is_order = self._bounds(formula.args[0]), formula.op == "<="
            if (low is not None and low > 0) or (not is_order and high is not None and high < 0):
                return FALSE
            if is_order and high is not None and high <= 0:
                return TRUE
        return formula

    def _bounds(self, term: Term) -> tuple[int | None, int | None]:
        offset, factors = term.constant, dict(term.parts)
        bounds: list[int | None] = [offset, offset]
        for part, factor in factors.items():
            ends = self.book.span(part)[:: 1 if factor > 0 else -1]
            bounds = [None if None in (a, b) else a + factor * b for a, b in zip(bounds, ends)]
        return bounds[0], bounds[1]

    def branch(self, condition: Term) -> bool:
        condition = self.decided(condition)
        if condition.op == "constant":
            return bool(condition.data)
        way = self._script[len(self.taken)] if len(self.taken) < len(self._script) else None
        if way is None:
            way = True
            self.todo.append((*self.taken, False))
        self.taken += (way,)
        holds = condition if way else negate(condition)
        self.known.update([holds, *conjuncts(holds)])
        if self.guards is None:
            self.events.append(Branch(condition))
            self._require_as_recorded()
            self._open_node()
        else:
            self.guards.append(holds)
        return way

    def check(self, condition: Term, failure: str, guess: Any = None) -> None:
        condition = implies(both(*self.guards or ()), self.decided(condition))
        if condition is not TRUE:
            self.events.append(Check(condition, failure, self.where, guess))

    def note(self, arm: Arm, where: str, condition: Term = TRUE) -> None:
        """The code takes this arm here if the condition holds."""
        taken = both(*self.guards or (), self.is_real, self.decided(condition))
        if taken is not FALSE:
            self.events.append(Check(negate(taken), _UNSEEN[arm.outcome], where, arm=arm))

    def require(self, condition: Term, error: type[BaseException]) -> None:
        """The code raises this error unless the condition holds."""
        if not self.catching and condition is not FALSE:
            self.check(condition, f"it cannot rule out {error.__name__}")
            self.known.update([condition, *conjuncts(condition)])
        elif not self.branch(condition):
            self.throw(error)

    def throw(self, error: type[BaseException]) -> NoReturn:
        raise Raised(error) if self.catching else Crash(error.__name__)

    def guess(self, what: str) -> tuple[int, Any]:
        """Which of its options to take here, and the name to give the check that justifies it."""
        return self.guesses.get((self.where, what), 0), (self.where, what)

    def lemma(self, formula: Term) -> bool:
        """Whether it holds of any values at all. The checker proves it again."""
        if formula not in self.lemmas:
            self.lemmas[formula] = self._is_valid(formula)
        return self.lemmas[formula]

    def name_for(self, what: str, *meaning: Any) -> str:
        """The only source of a new symbol's name. One meaning has one, however often it is defined.

        `meaning` is all that the symbol depends on. A run stands for its indexes and their order.
        """
        parts = [part for each in meaning for part in _spelled_out(each)]
        terms = (part for part in parts if isinstance(part, Term))
        varies = any(s.bound and s not in _OWN_VARIABLES for term in terms for s in term.symbols)
        if any(part is Mark.UNKNOWN for part in parts):  # it may be another order each time
            varies |= any(not guard.is_ground for guard in self.guards or ())
            parts.append(self.tick())
        if varies:
            raise Unsupported("a search or a sort that is made anew for each element")
        return f"{what}.d{self._names.setdefault((what, *parts), len(self._names))}"

    def define(
        self, symbols: Iterable[Symbol], facts: Iterable[Fact], compute: Callable[[Any], None]
    ) -> None:
        """The facts must hold whichever way the branches that are being merged go."""
        named = tuple(symbols)
        self.events.append(Define(named, tuple(f._replace(about=named) for f in facts), compute))

    def is_certain(self, formula: Term) -> bool:
        """Whether it holds with no help from the branches that are being merged."""
        with self.setting(known=self.known if self.guards is None else set()):
            return self.decided(formula) is TRUE

    # Branches that are merged.

    def element(self, domain: str) -> Term:
        """A variable for any index, unlike any that is in use."""
        if self.guards is None:
            return EACH[domain]
        return variable(Symbol(f"each.{len(self.guards)}", bound=True))

    def outcomes(self, guard: Term, compute: Callable[[], Value]) -> list[Way]:
        """Each way through the computation that does not crash. The store is left as it was."""
        saved = self._script, self.taken, self.todo, self.known, self.guards, self.store
        outer, found, where = list(self.guards or ()), [], self.where
        self.todo = [()]
        try:
            while self.todo:
                self._script, self.taken, self.where = self.todo.pop(), (), where
                self.known, self.store = saved[3] | set(conjuncts(guard)), dict(saved[5])
                guards = self.guards = [*outer, guard]
                try:
                    value, left = compute(), None
                except Exit as exit_:
                    value, left = None, exit_
                except Crash as crash:
                    self.check(FALSE, f"it cannot rule out {crash}")
                    continue
                found.append(Way(both(*guards[len(outer) + 1 :]), value, self.store, left))
        finally:
            self._script, self.taken, self.todo, self.known, self.guards, self.store = saved
        self.where = where
        return found

    @contextmanager
    def setting(self, **values: Any) -> Iterator[None]:
        saved = {name: getattr(self, name) for name in values}
        vars(self).update(values)
        try:
            yield
        finally:
            vars(self).update(saved)

    # The store.

    def new(self, content: Value) -> Handle:
        self.store[self.tick()] = content
        return Handle(self.serial)

    def read(self, place: Place) -> Value:
        value = self.store.get(place, Mark.UNBOUND)
        if isinstance(value, Stale):
            self.plans[value.loop].revived.add(place)
            raise Restart(value.loop)
        if isinstance(value, Lost):
            raise Unsupported(value.reason)
        if self.reads is not None:
            self.reads.setdefault(place, value)
        return value

    def force(self, value: Value) -> Value:
        """The value with its type settled."""
        while isinstance(value, Either):
            value = value.constant if self.branch(value.flag) else value.other
        if isinstance(value, Handle) and isinstance(moved := self.store.get(value.place), Member):
            return moved
        return value

    def content(self, value: Value, *, collecting: bool = False) -> Value:
        """What a handle stands for now. Any other value is its own content."""
        value = self.force(value)
        if isinstance(value, Member):
            return cell(self.read(value.place).rows, value.rank)
        if isinstance(value, Handle):
            value = self.read(value.place)
        if value is Mark.UNBOUND or (isinstance(value, Collector) and not collecting):
            raise Unsupported("reading a container while it is being filled")
        return value

    def write(self, target: Value, content: Value) -> None:
        target = self.force(target)
        if isinstance(target, Member):
            pool = self.read(target.place)
            self.store[target.place] = pool.but(rows=stored(pool.rows, target.rank, content))
        elif isinstance(target, Handle):
            self.store[target.place] = content
        else:
            raise Unsupported("a change to something that is constant, or outlives the call")

    def is_collected(self, target: Value) -> bool:
        """Whether the innermost loop is being summarised, and the container is older than it."""
        floor, is_summarised = self.floors[-1] if self.floors else (0, False)
        return is_summarised and isinstance(target, Handle) and target.place <= floor
