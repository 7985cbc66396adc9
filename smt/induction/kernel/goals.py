"""The properties, as formulas on a ranked book. Each must hold for all values of EACH and OTHER.

`dsa theorems` shows most of them equal to the definitions, up to a size.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from smt.induction.kernel.book import (
    ASK,
    BID,
    EACH,
    RIVAL,
    SIDES,
    accepts,
    before,
    is_rank,
    price,
    quantity,
    through,
)
from smt.logic.substitution import at
from smt.logic.terms import (
    ZERO,
    Symbol,
    Term,
    both,
    clamp,
    either,
    eq,
    floor_divided,
    greatest,
    implies,
    ite,
    least,
    variable,
    within,
)

GIVEN_VOLUME = variable(Symbol("given.volume", kind="volume"))  # of an input matching


class Demands(NamedTuple):
    properties: tuple[str, ...]
    price_rule: tuple[str, ...] = ()  # "equilibrium" or not, then "lowest", "highest" or "midpoint"
    has_tick: bool = False


class Price(NamedTuple):
    """So many parts of a tick, with `per_tick` parts to each."""

    parts: Term
    per_tick: int = 1


def share(side: str, rank: Term, volume: Term) -> Term:
    """What an order gets when the volume is handed out from the top."""
    return clamp(volume - before(side, rank), ZERO, quantity(side, rank))


def within_quantity(side: str, fill: Term) -> Term:
    rank = EACH[side]
    return implies(is_rank(side, rank), within(at(fill, rank), 0, quantity(side, rank) + 1))


def fair(side: str, fill: Term, volume: Term) -> Term:
    rank = EACH[side]
    return implies(is_rank(side, rank), eq(at(fill, rank), share(side, rank, volume)))


def optimal_for(bid: Term, ask: Term, volume: Term) -> Term:
    """If these two cross, one price would trade all that is ahead of one of them, and it too."""
    apart = price(BID, bid) < price(ASK, ask)
    return either(apart, volume >= through(BID, bid), volume >= through(ASK, ask))


def optimal(volume: Term) -> Term:
    return implies(_both_are_ranks(), optimal_for(EACH[BID], EACH[ASK], volume))


def is_trade(bid: Term, ask: Term, amount: Term) -> Term:
    return both(
        amount > 0, is_rank(BID, bid), is_rank(ASK, ask), price(BID, bid) >= price(ASK, ask)
    )


def ir(side: str, rank: Term, paid: Price) -> Term:
    return accepts(side, rank, *paid)


def equilibrium(side: str, fill: Term, paid: Price) -> Term:
    rank, parts = EACH[side], paid.parts + (1 if side == BID else -1)
    is_better = both(is_rank(side, rank), accepts(side, rank, parts, paid.per_tick))
    return implies(is_better, at(fill, rank) >= quantity(side, rank))


def keeps_price_rule(demands: Demands, volume: Term, paid: Price) -> Term:
    """Given that the volume is optimal, the orders that hold its last unit bound the price."""
    bid, ask = EACH[BID], EACH[ASK]
    low, high = price(ASK, ask), price(BID, bid)
    if "equilibrium" in demands.price_rule:
        short = {s: ite(through(s, EACH[s]) > volume, EACH[s], EACH[s] + 1) for s in SIDES}
        low = ite(is_rank(BID, short[BID]), greatest(low, price(BID, short[BID])), low)
        high = ite(is_rank(ASK, short[ASK]), least(high, price(ASK, short[ASK])), high)
    parts, per_tick = paid
    miss = parts * 2 - (low + high) * per_tick
    if demands.price_rule[-1] != "midpoint":
        allowed = eq(parts, (low if demands.price_rule[-1] == "lowest" else high) * per_tick)
    elif demands.has_tick:
        allowed = either(*(eq(miss, half * per_tick) for half in (-1, 0, 1)))
        allowed = both(allowed, eq(parts, _whole_ticks(paid) * per_tick))
    else:
        allowed = eq(miss, 0)
    marginal = [both(before(s, EACH[s]) < volume, volume <= through(s, EACH[s])) for s in SIDES]
    return implies(both(_both_are_ranks(), *marginal), allowed)


def about_fills(
    demands: Demands, fills: Mapping[str, Term], volume: Term
) -> Iterator[tuple[str, Term]]:
    """`fills` are bodies over INDEX, and `volume` is the sum of each over its side."""
    wanted = demands.properties
    fairness = next((name for name in ("fair", "price-fair") if name in wanted), None)
    for side in SIDES:
        if fairness:  # which implies that no order is overfilled
            yield fairness, fair(side, fills[side], volume)
        else:
            yield "matching", within_quantity(side, fills[side])
    if "optimal" in wanted or "price" in wanted:
        yield "optimal", optimal(volume)
    if "maximum" in wanted:
        yield "maximum", volume >= RIVAL
    if "same-volume" in wanted:
        yield "same-volume", eq(volume, GIVEN_VOLUME)


def about_price(
    demands: Demands, fills: Mapping[str, Term], volume: Term, paid: Price
) -> Iterator[tuple[str, Term]]:
    """What must hold of each price at which something trades."""
    if "equilibrium" in demands.properties:
        yield from (("equilibrium", equilibrium(side, fills[side], paid)) for side in SIDES)
    if "price" in demands.properties:
        # That the volume can trade at one price makes it the optimal one, and no more.
        for side in SIDES:
            trades = both(is_rank(side, EACH[side]), before(side, EACH[side]) < volume)
            yield "price", implies(trades, ir(side, EACH[side], paid))
        yield "price", keeps_price_rule(demands, volume, paid)


def _both_are_ranks() -> Term:
    return both(*(is_rank(side, EACH[side]) for side in SIDES))


def _whole_ticks(paid: Price) -> Term:
    return floor_divided(paid.parts, paid.per_tick)
