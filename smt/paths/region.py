"""Asking the solver about the markets of one shape that meet some conditions."""

import time
from collections.abc import Sequence
from contextlib import suppress

from smt.kinds.scope import SymbolicInput
from smt.logic import terms
from smt.logic.evaluation import Model
from smt.logic.solver import Solver
from smt.logic.solver_options import SolverOptions, Undecided
from smt.logic.terms import FALSE, TRUE, Formula, all_of, le, lt
from smt.symbolic.values.nondeterminism import DRAW_VALUES

_AMOUNTS = ("price", "quantity")


class Region:
    """The conditions assumed so far. A field's rules join them once something mentions it."""

    def __init__(self, market: SymbolicInput, solver_options: SolverOptions) -> None:
        self.seconds = 0.0
        self._market = market
        self._solver = Solver(solver_options)
        self._conditions: list[Formula] = []
        self._names: list[frozenset[str]] = [frozenset()]  # the variables in play, at each depth
        self._rules = {kind: (rule, rule.names) for kind, rule in market.rules.items()}
        self._push(TRUE, market.amounts)

    def move_to(self, conditions: Sequence[Formula]) -> None:
        shared = 0
        for old, new in zip(self._conditions, conditions):
            if old != new:
                break
            shared += 1
        self._keep(shared)
        for condition in conditions[shared:]:
            self.assume(condition)

    def assume(self, condition: Formula) -> None:
        self._conditions.append(condition)
        self._push(condition, condition.names)

    def is_possible(self, formula: Formula) -> bool:
        return self._ask(formula, for_values=False) is not None

    def find(self, formula: Formula) -> Model | None:
        """A market of the region on which the formula holds, or None if there is none."""
        model = self._ask(formula, for_values=True)
        return None if model is None else self._market.completed(model)

    def _ask(self, formula: Formula, *, for_values: bool) -> Model | None:
        if formula == FALSE:
            return None
        started, depth = time.perf_counter(), len(self._conditions)
        names = formula.names
        try:
            if not names <= self._names[-1]:
                self._conditions.append(TRUE)
                self._push(TRUE, names)
            return self._solver.find(formula, sorted(self._names[-1]) if for_values else ())
        finally:
            self._keep(depth)
            self.seconds += time.perf_counter() - started

    def smallest(self, formula: Formula, model: Model) -> Model:
        """From a model of the formula, one with prices and quantities nearest zero."""
        names = sorted(name for name in self._market.amounts)
        with suppress(Undecided):
            for group in (names, *([name] for name in names)):
                low, high = 0, max((abs(model[name]) for name in group), default=0)
                while low < high:
                    middle = min((low + high) // 2, 4 * low + 2)
                    if better := self.find(all_of([formula, _within(group, middle)])):
                        model, high = better, max(abs(better[name]) for name in group)
                    else:
                        low = middle + 1
                formula = all_of([formula, _within(group, high)])
        return model

    def _push(self, condition: Formula, names: frozenset[str]) -> None:
        known, formulas = self._names[-1], [condition]
        if fresh := names - known:
            known |= fresh
            kinds = self._market.linked({name.partition(".")[2] for name in fresh})
            for kind in sorted(kinds):
                rule, mentioned = self._rules.get(
                    "amount" if kind in _AMOUNTS else kind, (TRUE, known)
                )
                formulas.append(rule)
                known |= mentioned
            for draw in (terms.variable(n) for n in sorted(fresh) if n.endswith(".draw")):
                formulas += [le(0, draw), lt(draw, DRAW_VALUES)]
        self._solver.assume(all_of(formulas), declaring=known - self._names[-1] if fresh else ())
        self._names.append(known)

    def _keep(self, depth: int) -> None:
        if depth < len(self._conditions):
            del self._conditions[depth:]
            del self._names[depth + 2 :]
            self._solver.keep(depth + 1)


def _within(names: list[str], limit: int) -> Formula:
    unknowns = [terms.variable(name) for name in names]
    return all_of(all_of([le(-limit, x), le(x, limit)]) for x in unknowns)
