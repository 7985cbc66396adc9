"""Choosing where to use each general fact, so that the solver never meets a quantifier."""

from collections.abc import Iterable
from itertools import permutations, product

from smt.induction.kernel import book
from smt.induction.kernel.book import ASK, BID, COUNT, EACH, RIVAL, ROW, SIDES, Book
from smt.induction.kernel.checker import Instance, formula_of
from smt.induction.kernel.program import Fact
from smt.logic.terms import ZERO, Symbol, Term, by_digest

_LEVELS = frozenset(book.level.symbols.values())
_CUTS = frozenset(book.accepting.symbols.values())


class Instances:
    """Facts about a side are used at each rank in sight, and those about a list at each row."""

    def __init__(
        self, facts: Iterable[Fact], goals: Iterable[Term], market: Book, *, with_ties: bool
    ) -> None:
        """`with_ties` adds what is known of times, ids and places, which few proofs need."""
        goals = list(goals)
        facts = _in_use(list(facts), goals)
        self.found: dict[Instance, None] = {}
        self._seen: set[Term] = set().union(*(goal.applications for goal in goals))
        for fact in facts:
            self._seen.update(a for a in fact.body.applications if a.is_ground)
        general = [fact for fact in facts if fact.over]
        on_rows = [fact for fact in general if fact.over[0] is EACH[ROW]][::-1]
        has_levels = any(not goal.symbols.isdisjoint(_LEVELS) for goal in goals)
        on_rows = [f for f in on_rows if has_levels or f.body.symbols.isdisjoint(_LEVELS)]
        for fact in general:
            for value in fact.only_at:
                if value.is_ground or any(a.mentions(value) for a in self._seen):
                    self._add(fact, value)
        self._use_on_rows(on_rows)
        ranks = {EACH[side]: self._ranks(side) for side in SIDES}
        for fact in (f for f in general if f.over[0] in ranks and not f.only_at):
            choices = [ranks[variable] for variable in fact.over]
            if len(choices) > 1 and book.quantity.symbols[BID] in fact.body.symbols:
                choices[1] = [fact.over[1]]  # enough for `optimal`, which comes both ways round
            for values in product(*choices):
                self._add(fact, *values)
        terms = (*goals, *(fact.body for fact in facts))
        self._use_axioms(market, any(term.mentions(RIVAL) for term in terms))
        if with_ties:
            self._use(market.axioms["apart", BID], product(self.ranks[BID], self.ranks[ASK]))
            for side in SIDES:
                self._use(market.axioms["ranked", side], permutations(self.ranks[side], 2))

    def _add(self, fact: Fact, *values: Term) -> None:
        instance = Instance(fact, values)
        if instance not in self.found:
            self.found[instance] = None
            self._seen |= formula_of(instance).applications

    def _use_on_rows(self, facts: list[Fact]) -> None:
        """A later list leads into an earlier one. A fact about neighbours gets one round."""
        for is_first in (True, False):
            for fact in facts:
                rows, has_neighbour = self._rows(fact)
                if is_first or not has_neighbour:
                    for values in permutations(rows, len(fact.over)):
                        self._add(fact, *values)

    def _rows(self, fact: Fact) -> tuple[list[Term], bool]:
        """The values of the fact's variable at which it speaks of a term that is in sight."""
        row = fact.over[0]
        offsets: dict[Symbol, list[Term]] = {}
        for application in sorted(fact.body.applications, key=by_digest):
            if dict(application.args[0].parts).get(row) == 1:
                offsets.setdefault(application.data, []).append(application.args[0] - row)
        rows = {
            a.args[0] - (ZERO if ZERO in offsets[a.data] else offsets[a.data][0])
            for a in self._seen
            if a.data in offsets
        }
        if not _CUTS.isdisjoint(offsets):  # it tries every tick, of which the limits matter
            rows |= {book.price(s, EACH[s]) for s in SIDES if book.price(s, EACH[s]) in self._seen}
        return sorted(rows, key=by_digest), any(len(found) > 1 for found in offsets.values())

    def _ranks(self, side: str) -> list[Term]:
        return sorted({a.args[0] for a in self._seen if a.data.domain == side}, key=by_digest)

    def _use_axioms(self, market: Book, has_rival: bool) -> None:
        self.ranks = {}
        for side in SIDES:
            axiom = {name: fact for (name, own), fact in market.axioms.items() if own == side}
            levels = self._applications_of(book.level.symbols[side])
            if len(levels) < 3:  # each adds ranks
                for level in levels:
                    self._add(axiom["level"], level.args[0])
            cuts = self._applications_of(book.accepting.symbols[side])
            ranks = list(dict.fromkeys([ZERO, COUNT[side], *self._ranks(side), *cuts]))
            self.ranks[side] = ranks
            self._use(axiom["order"], product(ranks))
            self._use(axiom["pair"], permutations(ranks, 2))
            self._use(axiom["accepting"], product(ranks, [cut.args[0] for cut in cuts]))
        if has_rival:
            self._use(market.axioms["cover", BID], product(self.ranks[BID], self.ranks[ASK]))

    def _applications_of(self, function: Symbol) -> list[Term]:
        return sorted((a for a in self._seen if a.data == function), key=by_digest)

    def _use(self, fact: Fact, choices: Iterable[tuple[Term, ...]]) -> None:
        """Unlike `_add`, it brings no new terms into sight."""
        self.found |= dict.fromkeys(Instance(fact, values) for values in choices)


def _in_use(facts: list[Fact], goals: list[Term]) -> list[Fact]:
    """Without the definitions of what nothing speaks of. Each speaks only of earlier ones."""
    claims = (*goals, *(fact.body for fact in facts if not fact.about))
    spoken = {symbol for claim in claims for symbol in claim.symbols}
    kept = []
    for fact in reversed(facts):
        if not fact.about or not spoken.isdisjoint(fact.about):
            kept.append(fact)
            spoken |= fact.body.symbols
    return kept[::-1]
