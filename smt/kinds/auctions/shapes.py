"""What a symbolic market fixes in advance, and every way to fix it within a scope."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from dsa.errors import InputError
from smt.records.scope import Scope

_MOST_PAIRINGS = 10**6


class Shape(NamedTuple):
    """How many orders there are, and which of them each input trade pairs, by rank."""

    bids: int
    asks: int
    pairs: tuple[tuple[int, int], ...] | None = None
    at_market: tuple[int, int] = (0, 0)  # how many of the bids, and of the asks, have no limit


def shapes(scope: Scope) -> Iterator[Shape]:
    """Every shape in the scope, fewest orders first."""
    pairings = (scope.bids * scope.asks) ** min(scope.trades or 0, 64)
    if pairings > _MOST_PAIRINGS or (scope.trades or 0) > 64:
        raise InputError(f"{scope.trades} trades pair {scope.size} orders in too many ways")
    for bids, asks in _sizes(scope):
        if scope.trades is not None:
            for length in range(scope.trades + 1):
                for pairs in product(product(range(bids), range(asks)), repeat=length):
                    yield Shape(bids, asks, pairs)
        elif scope.market_orders:
            for at_market in sorted(product(range(bids + 1), range(asks + 1)), key=sum):
                yield Shape(bids, asks, None, at_market)
        else:
            yield Shape(bids, asks)


def _sizes(scope: Scope) -> Iterator[tuple[int, int]]:
    """One total at a time, since a large scope is seldom gone through to its end."""
    for orders in range(scope.bids + scope.asks + 1):
        counts = range(max(0, orders - scope.asks), min(orders, scope.bids) + 1)
        sizes = [(bids, orders - bids) for bids in counts]
        yield from sorted(sizes, key=lambda size: (max(size), -size[0]))
