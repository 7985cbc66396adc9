"""Reading back the simplest formulas: one sum of variables, compared with a number."""

import re
from functools import lru_cache
from math import inf
from typing import NamedTuple

from smt.logic.terms import Formula

_NUMBER = r"\d+|\(- \d+\)"
_NAME = r"[a-z]\w*\.\w+"
_SUMMAND = re.compile(rf"({_NAME})|\(\* ({_NUMBER}) ({_NAME})\)")
_ANY_SUMMAND = rf"(?:{_NAME}|\(\* (?:{_NUMBER}) {_NAME}\))"
_COMPARISON = re.compile(rf"\((<=|=) ({_ANY_SUMMAND}|\(\+(?: {_ANY_SUMMAND})+\)) ({_NUMBER})\)")


class Bound(NamedTuple):
    """`low <= form <= high`, or its opposite if not `inside`."""

    form: str
    factors: tuple[tuple[str, int], ...]
    low: float
    high: float
    inside: bool

    def value(self, model: dict[str, int]) -> int:
        total = 0
        for name, factor in self.factors:
            total += factor * model[name]
        return total


@lru_cache(maxsize=1 << 14)
def as_bound(formula: Formula) -> Bound | None:
    negated = formula.startswith("(not ")
    found = _COMPARISON.fullmatch(formula[5:-1] if negated else formula)
    if not found:
        return None
    relation, form, edge = found[1], found[2], _integer(found[3])
    factors = tuple(
        (bare or name, _integer(by or "1")) for bare, by, name in _SUMMAND.findall(form)
    )
    if relation == "=":
        return Bound(form, factors, edge, edge, not negated)
    low, high = (edge + 1, inf) if negated else (-inf, edge)
    return Bound(form, factors, low, high, True)


def _integer(text: str) -> int:
    return -int(text[3:-1]) if text[0] == "(" else int(text)
