"""What a scope may add to a market of limit orders: market orders, and a reference price."""

from dataclasses import replace
from random import Random

from dsa.orders import Order
from smt.records.cases import Case
from smt.records.scope import Scope


def with_scope_extras(case: Case, scope: Scope, rng: Random) -> Case:
    """The market, in ticks and lots, with some of each. The scope allows it if it did before."""
    if scope.any_reference:
        limits = [order.price for order in case.bids + case.asks if order.price is not None] or [0]
        low, high = min(limits), max(limits)
        near = rng.choice([rng.choice(limits), rng.randint(low, high), low - 2, high + 2])
        case = replace(case, reference=scope.prices.clamp(near + rng.randint(-1, 1)))
    if not scope.market_orders:
        return case

    def sprinkled(side: tuple[Order, ...]) -> tuple[Order, ...]:
        share = rng.choice([0, 0.05, 0.3, 0.3, 0.6, 1])
        return tuple(o._replace(price=None) if rng.random() < share else o for o in side)

    return replace(case, bids=sprinkled(case.bids), asks=sprinkled(case.asks))
