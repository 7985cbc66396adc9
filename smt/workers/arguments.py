"""From a market in ticks and lots to what a target is handed, and what is judged."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from smt.records.cases import Case
from smt.records.scope import Scope, converted


def plain_arguments(case: Case, scope: Scope) -> list[Any]:
    """Fresh lists for the target, from a market in ticks and lots, and then any reference price."""
    lists: list[Any] = [case.bids, case.asks]
    if case.matching is not None:
        lists.insert(0, case.matching)
    hand, lot, tick = scope.handed, scope.lot, scope.tick
    arguments = [
        [
            type(row)(hand(row[0], None), hand(row[1], None), hand(row[2], lot), hand(row[3], tick))
            for row in rows
        ]
        for rows in lists
    ]
    return [*arguments, scope.handed_reference(case)] if scope.has_reference else arguments


def in_fractions(case: Case, scope: Scope) -> Case:
    reference = scope.reference_of(case)
    if scope.tick is not None or scope.lot is not None:
        lot, tick = Fraction(scope.lot or 1), Fraction(scope.tick or 1)
        case = converted(case, lambda lots: lots * lot, lambda ticks: ticks * tick)
    return case if reference is None else replace(case, reference=Fraction(reference))
