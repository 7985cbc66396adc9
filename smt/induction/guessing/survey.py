"""The terms that a loop's invariants are likely to be about."""

from collections.abc import Iterable
from random import Random
from typing import NamedTuple, TypeVar

from smt.induction.guessing.samples import Samples
from smt.induction.kernel import book
from smt.induction.kernel.book import COUNT, PRICE, ROW, SIDES, VOLUME
from smt.induction.kernel.program import Fact, Loop, Task
from smt.induction.kernel.world import World
from smt.induction.reading.core.unify import leaves, nodes
from smt.induction.reading.core.values import Ledger, Mark, Member, Pool, Run
from smt.logic.substitution import at, substitute
from smt.logic.terms import INDEX, Term, by_digest, variable

T = TypeVar("T")
_MOST_SAMPLES = 300


def unique(items: Iterable[T]) -> list[T]:
    return list(dict.fromkeys(items))


class Rows(NamedTuple):
    """A list with no side, and each of its columns with the side that it is a rank of, if any."""

    low: Term
    high: Term
    columns: list[tuple[Term, str | None]]


def terms_read(loop: Loop, tasks: list[Task]) -> list[Term]:
    """What the body branches on and works out, with what an inner loop reads on its first turn."""
    found: list[Term] = []
    for task in tasks:
        if task.loop is loop and task.is_back:
            body = task.known[task.known.index(loop) + 1 :]
            terms = [f.body for f in body if isinstance(f, Fact) and not f.over]
            terms += task.values.values()
            for inner in (known for known in body[::-1] if isinstance(known, Loop)):
                terms = unique(terms + terms_read(inner, tasks))
                terms = [substitute(term, inner.entry) for term in terms]
            found += terms
    return unique(found)


class Survey:
    def __init__(self, loop: Loop, tasks: list[Task], states: list[World]) -> None:
        self.loop = loop
        self.samples = Samples(Random(0).sample(states, min(len(states), _MOST_SAMPLES)))
        arrival = next(task for task in tasks if task.loop is loop and not task.is_back)
        self._named = book.SYMBOLS.union(arrival.symbols, loop.entry)
        read = {a for term in terms_read(loop, tasks) for a in term.applications}
        self._read = sorted(read, key=by_digest)
        self._parts = [node for value in loop.state for node in nodes(value)]
        every_leaf = (leaf for value in loop.state for leaf in leaves(value))
        self._leaves = [leaf for leaf in every_leaf if self._is_named(leaf.term)]
        self._sort_scalars()
        self.lists = self._lists()
        self.arrays = {side: self._arrays(side) for side in SIDES}
        self.cursors = {side: self._cursors(side) for side in SIDES}
        self._find_marks()
        self.ranks = {
            s: [t for t in unique(self.cursors[s] + self.marks[s]) if t.op != "constant"]
            for s in SIDES
        }
        self.totals = self._totals()
        priced = (a.args[0] for a in self._read if a.data.domain == PRICE)
        self.probes = unique(filter(self.is_usable, priced))  # prices that it tries
        self.has_levels = any(a.data in book.level.symbols.values() for a in self._read)
        self.memberships = unique(
            leaf.term for leaf in self._leaves if leaf.domain == PRICE and leaf.term.boolean
        )
        runs = [node for node in self._parts if isinstance(node, Run)]
        self.ends = {
            s: [end for run in runs if run.side == s for end in (run.low, run.high)] for s in SIDES
        }

    def on_arrival(self, term: Term) -> Term:
        return substitute(term, self.loop.entry)

    def _is_named(self, term: Term) -> bool:
        return term.symbols <= self._named | {INDEX.data}

    def is_usable(self, term: Term) -> bool:
        return term.symbols <= self._named

    def moves(self, term: Term) -> bool:
        return not term.symbols.isdisjoint(self.loop.entry)

    def _sort_scalars(self) -> None:
        scalars = unique(leaf.term for leaf in self._leaves if not leaf.domain)
        self.flags = [term for term in scalars if term.boolean and self.moves(term)]
        numbers = [term for term in scalars if not term.boolean]
        entry = self.loop.entry
        numbers += [entry[t.data] for t in numbers if t.op == "variable" and t.data in entry]
        numbers = [term for term in unique(numbers) if term.op != "constant"]
        self.counts, self.volumes, self.prices = (
            [t for t in numbers if t.kind == kind] for kind in (None, VOLUME, PRICE)
        )
        are_negated = [p for p in self.prices if self.moves(p) and self.samples.hold(p <= 0)]
        self.prices = [-p if p in are_negated else p for p in self.prices]

    def _lists(self) -> list[Rows]:
        pools = [node for node in self._parts if isinstance(node, Pool) and node.rows.domain == ROW]
        found = []
        for run in (node for node in self._parts if isinstance(node, Run) and not node.side):
            held = [pool.rows for pool in pools if isinstance(run.rows.body, Member)]
            columns = leaves((run.rows, run.ledger and run.ledger.notes, *held))
            sides = {
                leaf.term: leaf.side for leaf in sorted(columns, key=lambda leaf: bool(leaf.side))
            }
            named = [
                (t, side) for t, side in sides.items() if t.mentions(INDEX) and self._is_named(t)
            ]
            if self.moves(run.high - run.low) or any(self.moves(term) for term, _ in named):
                found.append(Rows(run.low, run.high, named))
        return [rows for i, rows in enumerate(found) if rows not in found[:i]]

    def _arrays(self, side: str) -> list[Term]:
        own = (leaf.term for leaf in self._leaves if leaf.domain == side and not leaf.side)
        telling = (t for t in own if t.boolean or t.kind == VOLUME)
        return unique(t for t in telling if any(s.domain == side for s in t.symbols - book.SYMBOLS))

    def _cursors(self, side: str) -> list[Term]:
        """The ranks at which the body reads the book, or the lists that it uses up have got to."""
        found = [a.args[0] for a in self._read if a.data.domain == side]
        found = [t for t in found if not self._rests_on_a_moving_price(t)]
        for run in (node for node in self._parts if isinstance(node, Run) and node.side == side):
            ends = (run.low, run.high - 1 if run.order is Mark.DOWN else run.high)
            found += filter(self.moves, ends)
        if self.loop.cursor and self.loop.cursor[1].side == side:
            position, run = self.loop.cursor
            found.append(position if run.order is Mark.UP else position - 1)
        return unique(
            t for t in found if self.is_usable(t) and t.op != "constant" and t is not COUNT[side]
        )

    def _rests_on_a_moving_price(self, term: Term) -> bool:
        return any(a.data.domain == PRICE and self.moves(a) for a in term.applications)

    def _find_marks(self) -> None:
        """Ranks and prices that the state remembers, the last row of each list among them."""
        self.marks = {
            s: [leaf.term for leaf in self._leaves if leaf.side == s and not leaf.domain]
            for s in SIDES
        }
        self.last_prices: list[Term] = []
        self.partial: list[tuple[Term, Term]] = []  # a term, and when it means something
        for rows in self.lists:
            for column, side in rows.columns:
                last = at(column, rows.high - 1)
                if last.op == "apply":
                    self.partial.append((last, rows.low < rows.high))
                if side:
                    self.marks[side].append(last)
                elif last.kind == PRICE and not last.boolean:
                    self.last_prices.append(last)
        # The ranks in the row before this one.
        self.previous: dict[str, list[Term]] = {side: [] for side in SIDES}
        if self.loop.cursor and not self.loop.cursor[1].side:
            position, run = self.loop.cursor
            for leaf in leaves(run.rows):
                if leaf.side:
                    self.previous[leaf.side].append(at(leaf.term, position - 1))

    def _totals(self) -> list[Term]:
        """What may be the volume that has been handed out so far."""
        ledgers = (node for node in self._parts if isinstance(node, Ledger))
        found = [ledger.volume for ledger in ledgers if self.moves(ledger.volume)]
        slots = self.loop.entry.items()
        sums = [(variable(s), start) for s, start in slots if s.name.endswith(".total")]
        if not found:
            found = [term for now, start in sums for term in (now, now - start, start - now)]
        found = found or [term for term in self.volumes if self.moves(term)]
        return unique(term for term in found if self.samples.hold(term >= 0))
