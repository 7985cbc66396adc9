"""A Hypothesis strategy for markets in which ties and exact fills are common."""

from typing import Any

from hypothesis import strategies as st

from smt.kinds.auctions.kind import parse_auctions
from smt.records.options import SCOPE_OPTIONS, given
from smt.sampling.campaign import LARGEST_LABEL


def markets(**scope: Any) -> st.SearchStrategy[tuple[Any, ...]]:
    """`(bids, asks)` for your own tests; with `trades=N`, `(trades, bids, asks)`.

    It takes the scope options of `smt.verify`: size, prices, quantities, times, tied_times,
    arrival_order, tick, lot, numbers, trades, market_orders and reference, which comes last.
    """
    if unknown := scope.keys() - SCOPE_OPTIONS.keys():
        raise TypeError(f"markets() got an unexpected keyword argument {min(unknown)!r}")
    parsed = parse_auctions(**given(scope))
    sample = parsed.sampler((), LARGEST_LABEL)
    # Hypothesis makes this generator's choices, so it can shrink them.
    choices = st.randoms(use_true_random=False)
    return choices.map(lambda rng: tuple(parsed.arguments(sample(rng))))
