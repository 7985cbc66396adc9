"""From a market in ticks and lots to what a target is handed, and what is judged."""

from fractions import Fraction
from typing import Any

from smt.records.cases import Case
from smt.records.scope import Scope, converted


def plain_arguments(case: Case, scope: Scope) -> list[list[Any]]:
    """Fresh lists for the target, from a market in ticks and lots."""
    lists: list[Any] = [case.bids, case.asks]
    if case.matching is not None:
        lists.insert(0, case.matching)
    hand, lot, tick = scope.handed, scope.lot, scope.tick
    return [
        [
            type(row)(hand(row[0], None), hand(row[1], None), hand(row[2], lot), hand(row[3], tick))
            for row in rows
        ]
        for rows in lists
    ]


def in_fractions(case: Case, scope: Scope) -> Case:
    if scope.tick is None and scope.lot is None:
        return case
    lot, tick = Fraction(scope.lot or 1), Fraction(scope.tick or 1)
    return converted(case, lambda lots: lots * lot, lambda ticks: ticks * tick)
