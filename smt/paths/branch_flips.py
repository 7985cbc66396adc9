"""Finding a market on the other side of a branch by changing a few numbers.

It is several times cheaper than the solver, which is asked whenever this fails. It can only add a
path to explore, never rule one out.
"""

from collections.abc import Iterable, Sequence

from smt.logic.evaluation import holds, value_of
from smt.logic.terms import Bound, Formula

_MOST_MOVES = 16


class BranchFlipper:
    def __init__(
        self, rules: Iterable[Formula], movable: frozenset[str], *, remembers: bool = True
    ) -> None:
        """If it `remembers`, it does not try again for a condition that it once missed."""
        self._remembers = remembers
        self._rules_on: dict[str, list[Formula]] = {name: [] for name in movable}
        for rule in rules:
            for name in rule.names & movable:
                self._rules_on[name].append(rule)
        self._hopeless: set[Formula] = set()
        self._moves = 0

    def flipped(
        self, model: dict[str, int], conditions: Sequence[Formula]
    ) -> dict[str, int] | None:
        """From a model of the rules and of all conditions but the last, a model of them all."""
        wanted = conditions[-1]
        if wanted in self._hopeless:
            return None
        self._moves = 0
        moved = model.copy()
        if self._repair(moved, [wanted], conditions, frozenset()):
            return moved
        if self._remembers:
            self._hopeless.add(wanted)
        return None

    def _repair(
        self,
        model: dict[str, int],
        suspects: list[Formula],
        conditions: Sequence[Formula],
        fixed: frozenset[str],
    ) -> bool:
        broken = [formula for formula in suspects if not holds(formula, model)]
        if not broken:
            return True
        if (bound := broken[0].bound) is None:
            return False
        factors = dict(sorted((atom.text, factor) for atom, factor in bound.form.parts))
        touching = {
            name: [condition for condition in conditions if name in condition.names]
            for name in factors
            if name in self._rules_on and name not in fixed
        }
        for name in sorted(touching, key=lambda name: len(touching[name])):
            old = model[name]
            for step in _steps(bound, factors[name], model):
                self._moves += 1
                if self._moves > _MOST_MOVES:
                    break
                model[name] = old + step
                affected = self._rules_on[name] + touching[name] + broken
                if self._repair(model, affected, conditions, fixed | {name}):
                    return True
                model[name] = old
        return False


def _steps(bound: Bound, factor: int, model: dict[str, int]) -> list[int]:
    """The smallest changes to a variable with this factor that may meet the bound."""
    if not bound.inside:
        return [1, -1]
    value = value_of(bound.form, model)
    gap = int(bound.low if value < bound.low else bound.high) - value
    size = -(-abs(gap) // abs(factor))
    return [size if (gap > 0) == (factor > 0) else -size]
