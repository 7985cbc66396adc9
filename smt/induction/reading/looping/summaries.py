"""A loop whose turns do not depend on each other, taken all at once. It needs no invariant.

The body is run on one arbitrary element, with all that it changes hidden behind new symbols. If it
only adds to sums and containers, and touches only its own cell of any array, its effect is known.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from smt.induction.kernel.book import COUNT
from smt.induction.kernel.program import Check
from smt.induction.reading.containers.loop_sums import first_exit, rationed, running_total
from smt.induction.reading.containers.totals import total
from smt.induction.reading.core.errors import Exit, Unsupported
from smt.induction.reading.core.machine import Body, Floor, LoopKey, Machine, Way
from smt.induction.reading.core.merging import is_in, merged
from smt.induction.reading.core.unify import Leaf, blank, coerce, join, leaves, mapped, shape
from smt.induction.reading.core.values import (
    Collector,
    Lost,
    Mark,
    Place,
    Run,
    Stale,
    Value,
    born,
    is_number,
)
from smt.induction.reading.looping.collecting import Collected, collector_for, reading
from smt.logic.substitution import at, put, replaced, substitute
from smt.logic.terms import (
    FALSE,
    INDEX,
    TRUE,
    ZERO,
    Symbol,
    Term,
    apply,
    both,
    either,
    eq,
    implies,
    ite,
    negate,
    variable,
)

_CARRIED = "a loop whose turns depend on each other"
_UNORDERED = "a search through orders that are in no known order"


class _Turn(NamedTuple):
    """The body, run on any one row of a run."""

    run: Run
    position: Term
    stays: list[Way]
    leaves: Term
    leaves_quietly: bool  # no turn that leaves changes anything
    events: range


class Summary:
    def __init__(self, m: Machine, key: LoopKey | None, runs: list[Run], *, mixed: bool) -> None:
        """Mixed runs are summarised together, as each may see the others' work."""
        self.m, self.key, self.runs, self.mixed = m, key, runs, mixed
        self.start, self.before = m.tick(), dict(m.store)
        self.temporaries: set[Place] = set()
        self.collectors: dict[Place, Collector] = {}
        self.values: dict[Place, Value] = {}  # as they were, in a shape that holds all they become
        self.hidden: dict[tuple[Place, tuple[str | int, ...]], Term] = {}
        self.was_hidden: set[Term] = set()  # when the body was last run
        self.forms: dict[Term, Term] = {}  # of numbers that are carried from turn to turn
        self.exits: set[Exit | None] = set()  # the ways out, with None for one that has an effect
        self.collected = Collected(m, self.start, mixed=mixed)

    def apply(
        self, row_of: Callable[[Run, Term], Value], body: Body, *, any_order: bool
    ) -> tuple[Term, Term] | None:
        """Leave the store as it is after the turns that stay. Returns if and where one leaves."""
        m, first_event = self.m, len(self.m.events)
        if len({run.domain for run in self.runs}) < len(self.runs):
            raise Unsupported(_CARRIED)
        for _ in range(6):
            del m.events[first_event:]
            self.was_hidden = set(self.hidden.values())
            turns = [self._turn(run, row_of, body) for run in self.runs]
            learnt = [self._learn(outcome) for turn in turns for outcome in turn.stays]
            if not any(learnt):
                break
        else:
            raise Unsupported(_CARRIED)
        m.store = self.before | self.values
        exits = [self._finish(turn, any_order) for turn in turns]
        for place in sorted(self.temporaries, key=repr):
            m.store[place] = Stale(self.key) if self.key else Lost("a variable that a loop has set")
        return next(filter(None, exits), None)

    def _turn(self, run: Run, row_of: Callable[[Run, Term], Value], body: Body) -> _Turn:
        m, index, first_event = self.m, self.m.element(run.domain), len(self.m.events)
        unreadable = dict.fromkeys(sorted(self.temporaries, key=repr), Lost(_CARRIED))
        m.store = self.before | self.collectors | unreadable
        for place, value in self.values.items():
            m.store[place] = mapped(value, partial(self._masked, place, run, index))
        masked = m.store
        with m.setting(floors=[*m.floors, Floor(self.start, is_summarised=True)]):
            outcomes = m.outcomes(is_in(run, index), lambda: body(row_of(run, index)))
        stays, leaving, is_quiet = [], [], True
        self.exits = set()
        for outcome in outcomes:
            changed = {
                place: value
                for place, value in outcome.store.items()
                if born(place) <= self.start and (place not in masked or masked[place] is not value)
            }
            if outcome.left:
                leaving.append(outcome.condition)
                is_quiet &= not changed
                self.exits.add(outcome.left if changed.keys() <= self.temporaries else None)
            else:
                stays.append(self.collected.pooled(run, index, outcome, changed))
        events = range(first_event, len(m.events))
        return _Turn(run, index, stays, either(*leaving), is_quiet, events)

    def _masked(self, place: Place, run: Run, index: Term, leaf: Leaf) -> Term:
        hidden = self.hidden.get((place, leaf.path))
        if hidden is None:
            return leaf.term
        return ite(eq(INDEX, index), leaf.term, hidden) if self._owns(run, leaf) else hidden

    def _owns(self, run: Run, leaf: Leaf) -> bool:
        """Whether the turn at an index is the only one that may touch the array there."""
        return leaf.domain is not None and (leaf.domain == run.domain or not self.mixed)

    def _learn(self, outcome: Way) -> bool:
        """Hide what this outcome changes. Says whether any of that was not hidden yet."""
        size = len(self.temporaries), len(self.collectors), len(self.hidden)
        reshaped = False
        for place, new in outcome.store.items():
            old = self.values.get(place, self.before.get(place, Mark.ABSENT))
            if place in self.temporaries or place in self.collectors:
                if place in self.collectors and not isinstance(new, Collector):
                    raise Unsupported(_CARRIED)
            elif isinstance(new, Collector):
                self.collectors[place] = collector_for(old)
            elif isinstance(place, tuple) and not self._may_be_a_sum(place, old, new):
                self.temporaries.add(place)
            elif old is Mark.ABSENT:
                raise Unsupported(_CARRIED)
            else:
                reshaped |= self._hide(place, old, new)
        for place in self.temporaries | self.collectors.keys():
            self.values.pop(place, None)
        return reshaped or size != (len(self.temporaries), len(self.collectors), len(self.hidden))

    def _may_be_a_sum(self, place: Place, old: Value, new: Value) -> bool:
        if not (is_number(old) and is_number(new)):
            return False
        hidden = self.hidden.get((place, leaves(old)[0].path))
        return (
            hidden is None or hidden not in self.was_hidden or leaves(new)[0].term.mentions(hidden)
        )

    def _hide(self, place: Place, old: Value, new: Value) -> bool:
        like = join(old, new)
        is_new = place not in self.values or shape(like) != shape(old)
        value = self.values[place] = coerce(old, blank(like))
        for leaf, after in zip(leaves(value), leaves(coerce(new, value))):
            if leaf.term is not after.term and (place, leaf.path) not in self.hidden:
                name = f"hidden.{self.start}.{len(self.hidden)}"
                hidden = Symbol(
                    name, leaf.domain, boolean=leaf.term.boolean, kind=after.term.kind, bound=True
                )
                self.hidden[place, leaf.path] = (
                    apply(hidden, INDEX) if leaf.domain else variable(hidden)
                )
        return is_new

    def _finish(self, turn: _Turn, any_order: bool) -> tuple[Term, Term] | None:
        m, index = self.m, turn.position
        steps, cells = self._changes(turn)
        used = [turn.leaves, *cells.values(), *self.collected.terms(turn.stays)]
        known = self._earlier_turns(turn, steps, used)
        has_effect = bool(steps or cells or self.collectors)
        run, leaving = turn.run, None
        if self.mixed and any_order and (has_effect or self.temporaries):
            raise Unsupported(_UNORDERED)
        if turn.leaves is not FALSE:
            any_order &= turn.leaves_quietly
            if (self.mixed and not any_order) or (has_effect and not run.is_directed):
                raise Unsupported(_UNORDERED)
            leaves_at = put(substitute(turn.leaves, known), index, INDEX)
            run, leaving = first_exit(m, run, leaves_at, any_order)

        def general(term: Term) -> Term:
            return put(substitute(term, known), index, INDEX)

        def final(place: Place, leaf: Leaf) -> Term:
            hidden = self.hidden.get((place, leaf.path))
            if hidden in cells:
                is_whole = (run.low, run.high) == (ZERO, COUNT.get(str(leaf.domain)))
                visited = run.keep.body if is_whole else is_in(run, INDEX)
                return ite(visited, general(cells[hidden]), leaf.term)
            if hidden in self.forms:
                return at(self.forms[hidden], run.high)
            if hidden in steps:
                return leaf.term + total(m, run, put(steps[hidden], index, INDEX))
            return leaf.term

        for place in self.values:
            m.store[place] = mapped(m.store[place], partial(final, place))
        self.collected.commit(run, index, turn.stays, general)
        return leaving

    def _changes(self, turn: _Turn) -> tuple[dict[Term, Term], dict[Term, Term]]:
        """By hidden symbol: what a turn adds to each number, and leaves in its own cells."""
        steps, cells, index = {}, {}, turn.position
        for place, value in list(self.values.items()):
            masked = mapped(value, partial(self._masked, place, turn.run, index))
            news = [leaves(coerce(stay.store.get(place, masked), masked)) for stay in turn.stays]
            for old, *afters in zip(leaves(masked), *news) if news else ():
                hidden = self.hidden.get((place, old.path))
                terms = [after.term for after in afters]
                if all(term is old.term for term in terms):
                    continue
                if hidden is None or (hidden.boolean and not old.domain):
                    raise Unsupported(_CARRIED)
                if not old.domain:
                    steps[hidden] = merged(turn.stays, [term - hidden for term in terms])
                    continue
                elsewhere = {replaced(term, eq(INDEX, index), FALSE) for term in terms}
                if not self._owns(turn.run, old) or elsewhere != {hidden}:
                    raise Unsupported(_CARRIED)
                cells[hidden] = merged(turn.stays, [at(term, index) for term in terms])
        return steps, cells

    def _earlier_turns(
        self, turn: _Turn, steps: dict[Term, Term], used: list[Term]
    ) -> dict[Symbol, Term]:
        """What each sum has reached when a turn reads it. Nothing else hidden may be read."""
        m, index, run = self.m, turn.position, turn.run
        hidden = {term.data: term for term in self.hidden.values()}
        hidden |= {reading(place): TRUE for place in self.collectors}
        starts = {
            self.hidden[place, leaf.path]: leaf.term
            for place in self.values
            for leaf in leaves(m.store[place])
            if (place, leaf.path) in self.hidden
        }
        checks = {i: e for i in turn.events if isinstance(e := m.events[i], Check)}
        read = {s for term in used for s in term.symbols if s in hidden}
        checked = {s for check in checks.values() for s in check.condition.symbols if s in hidden}
        vital = {s for check in checks.values() if not check.arm for s in check.condition.symbols}
        known, premises = self._carried(turn, steps, starts, set(hidden)), []
        for name in sorted((read | checked) - known.keys(), key=lambda s: s.name):
            term = hidden[name]
            if term not in steps and name in read:
                raise Unsupported(_CARRIED)
            if term not in steps:  # a check of it then has to hold for any value
                continue
            start, step = starts[term], put(steps[term], index, INDEX)
            so_far = running_total(m, run, step, index, mixed=self.mixed, insist=name in read)
            if so_far is not None:
                known[name] = start + so_far
            elif name in vital and not self.mixed:  # a sum that rises is between its ends
                rises = implies(is_in(run, index), m.decided(steps[term] >= 0))
                m.check(rises, "it cannot bound a sum")
                end = start + total(m, run, step)
                premises.append(both(term >= start, term + steps[term] <= end))
        for position, check in checks.items():
            condition = implies(both(*premises), substitute(check.condition, known))
            m.events[position] = check._replace(condition=condition)
        return known

    def _carried(
        self, turn: _Turn, steps: dict[Term, Term], starts: dict[Term, Term], hidden: set[Symbol]
    ) -> dict[Symbol, Term]:
        """The same for sums whose steps depend on earlier turns, as in handing out a volume."""
        m, index, run = self.m, turn.position, turn.run
        carried = {term: step for term, step in steps.items() if step.symbols & hidden}
        if not carried:
            return {}
        own = {term: starts[term] for term in carried}
        others = hidden - {term.data for term in carried}
        if self.mixed or any(step.symbols & others for step in carried.values()):
            raise Unsupported(_CARRIED)
        self.forms, follows, guess = rationed(m, run, index, own, carried)
        known = {term.data: at(form, index) for term, form in self.forms.items()}
        leaving = substitute(turn.leaves, known)
        if leaving.symbols & hidden:
            raise Unsupported(_CARRIED)
        stays = both(is_in(run, index), negate(leaving))
        m.check(implies(stays, follows), "it cannot show how the volume is handed out", guess)
        return known
