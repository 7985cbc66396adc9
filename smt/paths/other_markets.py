"""Markets that meet a path's conditions but lie far from the one that found it.

They are proposed with no solver, and kept only if every rule and condition holds of them.
"""

import random
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction

from smt.kinds.scope import SymbolicInput
from smt.logic.evaluation import Model, holds
from smt.logic.terms import Formula, Term, all_of, conjuncts, eq
from smt.paths.branch_flips import BranchFlipper
from smt.records.ranges import Ranges
from smt.symbolic.trace import kinds_in

# Where text grows by a digit, and where machine numbers wrap or round.
_LANDMARKS = [10**n for n in (6, 3, 2, 9, 1, 4, 5, 12, 7, 8, 16, 19)]
_LANDMARKS += [2**n for n in (31, 16, 8, 53, 32, 64, 15, 7, 24)]
_LEADING_CONSTANTS = 12


class OtherMarkets:
    def __init__(
        self, market: SymbolicInput, ranges: Ranges, constants: Sequence[Fraction], seed: str
    ) -> None:
        self._market, self._random = market, random.Random(seed)
        self._rules = conjuncts(all_of(market.rules.values()))
        self._rules_on: dict[str, list[Formula]] = {}
        steps = {"price": ranges.tick, "quantity": ranges.lot, "time": None, "id": None}
        self._notable = {kind: _notable(constants, step) for kind, step in steps.items()}
        self._flipper = BranchFlipper(self._rules, market.amounts, remembers=False)

    def of_path(
        self, conditions: Sequence[Formula], own: Model, outputs: Sequence[Term], count: int
    ) -> Iterator[Model]:
        """`outputs` are the terms of the path's result."""
        for turn in range(count):
            model = own
            # With room for it, each notable number gets a turn in every field at once.
            index = turn if count > _LEADING_CONSTANTS else None
            for kind in self._notable:
                model = self._moved(model, kind, self._pick(kind, index), conditions)
            if turn % 4 == 1 or count == 1:
                model = self._aimed(model, conditions, outputs)
            if self._random.random() < 0.25:
                model = self._reordered(model, conditions)
            if model != own:
                yield model

    def _pick(self, kind: str, index: int | None) -> int:
        numbers = self._notable[kind]
        if index is None:
            index = int(len(numbers) * self._random.random() ** 2)
        return numbers[index % len(numbers)]

    def _moved(self, model: Model, kind: str, goal: int, conditions: Sequence[Formula]) -> Model:
        """One field set to the goal, with those that must move along to stay on the path."""
        names = _named(model, kind)
        if not names:
            return model
        chosen = self._random.choice(names)
        value, gap = model[chosen], goal - model[chosen]
        beyond = [name for name in names if (model[name] - value) * gap >= 0]
        moves = [{name: model[name] + gap for name in group} for group in (beyond, names)]
        if self._random.random() < 0.3:
            moves.insert(0, {chosen: goal})
        if kind == "quantity" and goal >= value > 0:
            moves.append({name: model[name] * -(-goal // value) for name in names})
        for move in moves:
            if self._is_on_path(moved := model | move, kind, conditions):
                return moved
        return model

    def _aimed(self, model: Model, conditions: Sequence[Formula], outputs: Sequence[Term]) -> Model:
        """At the very edge of one condition, or with a notable number in the result."""
        aims = [eq(term, self._pick("id", None)) for term in outputs]
        for bound in filter(None, (condition.bound for condition in conditions)):
            aims.append(eq(bound.form, int(min(bound.low, bound.high, key=abs))))
        if not (aims := [aim for aim in aims if aim.names & self._market.amounts]):
            return model
        return self._flipper.flipped(model, [*conditions, self._random.choice(aims)]) or model

    def _reordered(self, model: Model, conditions: Sequence[Formula]) -> Model:
        for kind, side in (("place", "bid"), ("place", "ask"), ("id", ""), ("time", "")):
            names = [name for name in _named(model, kind) if name.startswith(side)]
            values = self._random.sample([model[name] for name in names], len(names))
            if self._is_on_path(moved := model | dict(zip(names, values)), kind, conditions):
                model = moved
        return model

    def _is_on_path(self, model: Model, changed: str, conditions: Sequence[Formula]) -> bool:
        if changed not in self._rules_on:
            self._rules_on[changed] = [rule for rule in self._rules if changed in kinds_in(rule)]
        touched = [condition for condition in conditions if changed in kinds_in(condition)]
        return all(holds(formula, model) for formula in touched + self._rules_on[changed])


def _named(model: Model, kind: str) -> list[str]:
    return sorted(name for name in model if name.endswith(f".{kind}"))


def _notable(constants: Sequence[Fraction], step: Decimal | None) -> list[int]:
    """In steps, most telling first: the numbers themselves, and then their neighbours."""
    unit = Fraction(step or 1)
    own = [round(number / unit) for number in constants if abs(number / unit) > 1]
    centres = [*own[:_LEADING_CONSTANTS], *(round(n / unit) for n in _LANDMARKS)]
    near = [centre + offset for offset in (1, -1) for centre in centres]
    rest = [centre + offset for centre in own[_LEADING_CONSTANTS:] for offset in (0, 1, -1)]
    return list(dict.fromkeys([*centres, 3, 7, 0, -1, -1000, *near, *rest]))
