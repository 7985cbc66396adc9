"""Markets that tell auctions apart, for a target whose own paths cannot be followed."""

from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace

from smt.kinds.auctions.symbolic import shapes
from smt.paths.covering import Paths
from smt.records.cases import Case
from smt.records.narrowing import Narrowing
from smt.records.scope import Scope
from smt.search.settings import Settings
from smt.verifying.check import SHIPPED, Check
from smt.workers.pool import LocalPool, in_order


def covering_markets(check: Check, settings: Settings) -> Iterable[Case]:
    """One market for each path through the shipped algorithm of the same spec."""
    side = 3 if check.scope.trades is None else 2
    scope = Scope(
        bids=min(check.scope.bids, side),
        asks=min(check.scope.asks, side),
        trades=check.scope.trades and min(check.scope.trades, 2),
        prices=check.scope.prices,
        quantities=check.scope.quantities,
        arrival_order=check.scope.arrival_order,
    )
    shipped = replace(Check.parse(SHIPPED[check.spec], spec=check.spec), scope=scope)
    jobs = (Paths(shape, Narrowing(), keep_cases=True) for shape in shapes(scope))
    with closing(LocalPool(shipped.question(), shipped.call_seconds, 1)) as pool:
        return [
            case for _, report in in_order(pool, jobs, settings.deadline) for case in report.cases
        ]
