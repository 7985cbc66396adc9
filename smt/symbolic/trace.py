"""The record of one symbolic run: the conditions that its path rests on."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from math import inf
from typing import Any, NoReturn

from smt.logic import terms
from smt.logic.evaluation import largest
from smt.logic.terms import FALSE, TRUE, Formula, Rational, Term
from smt.records.doubts import Doubt
from smt.records.narrowing import Need, Obstacle
from smt.targets.origins import place_of_frame

# One expression tested against this many thresholds is a loop that counts up to it.
_MOST_THRESHOLDS = 24
_LARGEST_TERM = 3000
_LARGEST_COUNTER = 10**12


class Stopped(BaseException):
    """Unwinds a run that cannot be followed. The reason is on the trace, in case it is caught."""


@dataclass(frozen=True)
class Premises:
    """What holds for every market of one shape, before the code runs."""

    facts: frozenset[Formula] = frozenset()
    ranges: dict[str, tuple[float, float]] = field(default_factory=dict)
    concrete: frozenset[str] = frozenset()
    most_conditions: int = 1000


class Trace:
    def __init__(self, premises: Premises, model: dict[str, int], *, plain: bool = False) -> None:
        self.premises = premises
        self.model = model
        self.plain = plain  # random draws follow the model, but as plain numbers
        self.conditions: dict[Formula, None] = {}
        self.obstacle: Obstacle | None = None
        self.effects = 0  # rises whenever code runs that may change something
        self.hashes = 0  # rises whenever a symbolic number is hashed
        self.hashed: list[Any] | None = None  # collects them, while a key is being looked into
        self.real_hashes = False
        self.rehashed: list[Any] = []  # the numbers in an OrderedDict's keys, which it hashes again
        self.keys_seen: dict[int, tuple[object, list[Term]]] = {}
        self.raised: set[tuple[str, int, type]] = set()
        self.draws = 0
        self.uses_the_zone = False
        self.kept: dict[str, Callable[[str], Doubt]] = {}  # by unknown: the doubt at a given line
        self.memory: Any = None  # what stands in for the target's state
        self.memos: dict[int, tuple[object, dict[Any, Any], bool]] = {}
        self.loops: list[Any] = []  # those in progress whose order is not on the path
        self.insertions = 0
        self.imports = 0  # those in progress
        self.keyed_by_amount: Obstacle | None = None
        self.nonlinear: Obstacle | None = None
        self.texts: list[list[tuple[Term, Rational]]] = []  # what each unfinished text is made of
        # Conditions that an earlier, watched run recorded, and what to do on leaving its path.
        self.familiar: frozenset[Formula] | None = None
        self.needs_tracing = False  # it left that path before its conditions said so
        self.on_new_ground: Callable[[], None] = lambda: None
        self._ranges = premises.ranges.copy()
        self._thresholds: dict[str, int] = {}

    def decide(self, difference: Term, relation: str, outcome: bool) -> bool:
        """Record that `difference <relation> 0` came out as `outcome`."""
        formula, form, low, high, inside = _literal(difference, relation, outcome)
        if formula == TRUE or formula in self.conditions or formula in self.premises.facts:
            return outcome
        known_low, known_high = self._ranges.get(form, (-inf, inf))
        if inside:
            if low <= known_low and known_high <= high:
                return outcome
            self._ranges[form] = max(low, known_low), min(high, known_high)
            self._thresholds[form] = self._thresholds.get(form, 0) + 1
            if self._thresholds[form] > _MOST_THRESHOLDS:
                self._stop_looping(formula)
        elif not known_low <= low <= known_high:
            return outcome
        elif low in (known_low, known_high):
            self._ranges[form] = (low + 1, known_high) if low == known_low else (known_low, low - 1)
        self.require(formula)
        return outcome

    def require(self, formula: Formula) -> None:
        """Record a formula that is true of this run's numbers."""
        if formula == FALSE:
            self.stop(Need.PLAIN_VALUES, "gave a result that its symbolic form rules out")
        if formula != TRUE and formula not in self.premises.facts:
            if "outside" in kinds_in(formula):
                self.refuse_outside(formula)
            self.conditions[formula] = None
            if self.familiar is not None and formula not in self.familiar:
                self.leave_familiar_ground()
            if len(self.conditions) > self.premises.most_conditions:
                self._stop_looping(formula)

    def leave_familiar_ground(self) -> None:
        if self.familiar is not None:
            self.familiar = None
            self.on_new_ground()

    def implies(self, formula: Formula) -> bool:
        """Whether the formula is plainly among the conditions, or weaker than one of them."""
        if formula in self.conditions or formula in self.premises.facts:
            return True
        bound = formula.bound
        if bound is None or not bound.inside:
            return False
        low, high = self._ranges.get(bound.form.text, (-inf, inf))
        return bound.low <= low and high <= bound.high

    def pin(self, term: Term, value: Rational, why: str, where: str = "") -> None:
        """Branch on the term being exactly this value, if its fields have few enough values."""
        if not kinds_in(term) <= self.premises.concrete:
            self.refuse_outside(term)
            if where:
                found = Obstacle(Need.CONCRETE_FIELDS, f"{where} {why}", kinds_in(term))
                self.obstacle = self.obstacle or found
            self.stop(Need.CONCRETE_FIELDS, why, kinds_in(term))
        self.decide(term - value, "==", True)

    def refuse_outside(self, formula: Formula) -> None:
        """Stop if the formula mentions the clock, or state that earlier calls have left."""
        for name in sorted(formula.names):
            if name in self.kept:
                self.doubt(self.kept[name](place_of_frame(sys._getframe())))
            if name.endswith(".outside"):
                self.stop(Need.SAMPLING, "depends on the clock, an address or a unique id")

    def doubt(self, doubt: Doubt) -> NoReturn:
        self.obstacle = self.obstacle or Obstacle(Need.SAMPLING, doubt.reason, cause=doubt.cause)
        raise Stopped

    def check_size(self, term: Term) -> None:
        if any(atom.size > _LARGEST_TERM for atom, _ in term.parts):
            self._stop_looping(term)

    def may_exceed(self, term: Term, limit: Rational) -> bool:
        """Whether the scope's ranges leave room for the term to pass `limit`, either way."""
        spread = self.spread(term)
        return spread is None or spread + max(term.constant, -term.constant) > limit

    def spread(self, term: Term) -> Rational | None:
        """How far the scope's ranges let the term be from its constant. None if without end."""
        sizes = {}
        for name in term.names:
            unlisted = _LARGEST_COUNTER if name in self.kept else inf
            end = max(map(abs, self.premises.ranges.get(name, (unlisted,))))
            if end == inf:
                return None
            sizes[name] = int(end)
        widest: Rational = largest(term - term.constant, sizes)
        return widest

    def obstacle_here(self, need: str, why: str, kinds: frozenset[str] = frozenset()) -> Obstacle:
        return Obstacle(need, f"{place_of_frame(sys._getframe())} {why}", kinds)

    def stop(self, need: str, why: str, kinds: frozenset[str] = frozenset()) -> NoReturn:
        self.obstacle = self.obstacle or self.obstacle_here(need, why, kinds)
        raise Stopped

    def _stop_looping(self, formula: Formula) -> NoReturn:
        kinds = kinds_in(formula)
        self.stop(Need.CONCRETE_FIELDS, f"loops as often as {name_kinds(kinds)} says", kinds)


class _Active:
    """Holds the trace of the run in progress. A process follows one run at a time."""

    trace = Trace(Premises(), {})


active = _Active()


def unwind_if_stopped() -> None:
    """At the top of each `except`, so that a bare one cannot keep a stopped run going."""
    if active.trace.obstacle:
        raise Stopped


def give_up(why: str) -> NoReturn:
    active.trace.stop(Need.PLAIN_VALUES, why)


@lru_cache(maxsize=1 << 12)
def kinds_in(term: Term) -> frozenset[str]:
    """The fields that it mentions, like "price" for `bid0.price`."""
    return frozenset(name.partition(".")[2] for name in term.names)


def name_kinds(kinds: frozenset[str]) -> str:
    return " or ".join("an id" if kind == "id" else f"a {kind}" for kind in sorted(kinds))


@lru_cache(maxsize=1 << 15)
def _literal(term: Term, relation: str, outcome: bool) -> tuple[Formula, str, float, float, bool]:
    """The formula for an outcome, and the range that it puts a form inside, or else outside."""
    compare = {"==": terms.eq, "<": terms.lt, "<=": terms.le}[relation.replace(">", "<")]
    formula = compare(0, term) if ">" in relation else compare(term, 0)
    formula = formula if outcome else terms.negate(formula)
    if (bound := formula.bound) is None:
        return formula, "", 0, 0, True
    return formula, bound.form.text, bound.low, bound.high, bound.inside
