"""The two kinds of input for call auctions: a market, and a market with a matching."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product
from random import Random
from typing import Any, ClassVar, Self

from dsa.errors import InputError
from dsa.orders import Trade
from dsa.properties import is_matching
from smt.kinds.auctions import books, edges, grids, shrinking
from smt.kinds.auctions.markets import MarketScope, Shape
from smt.kinds.auctions.symbolic import SymbolicMarket, locate
from smt.kinds.scope import size_text
from smt.records.markets import Market
from smt.records.names import counted
from smt.records.narrowing import Narrowing

_MOST_TRADES = 64
_MOST_PAIRINGS = 10**6


class Auctions(MarketScope):
    parameters: ClassVar[tuple[str, ...]] = ("bids", "asks")

    def symbolic(self, shape: Shape, narrowing: Narrowing) -> SymbolicMarket:
        return SymbolicMarket(self, shape, narrowing)

    locate = locate
    everyday_cases = books.everyday_books
    edge_cases = edges.edge_markets
    sampler = books.sampler
    long_cases = books.long_books
    grids = grids.ladder
    cut = shrinking.cut
    scaled_down = shrinking.scaled_down
    shrink = shrinking.shrink
    make_presentable = shrinking.make_presentable


@dataclass(frozen=True, kw_only=True)
class Matchings(Auctions):
    """For code shaped like `make_fair`."""

    trades: int  # the longest input matching
    parameters = ("trades", "bids", "asks")

    @classmethod
    def parse(cls, **options: Any) -> Self:
        if type(trades := options["trades"]) is not int or trades < 0:
            raise InputError(f"trades must be a whole number from 0, not {trades!r}")
        if options.get("market_orders"):
            raise InputError("an input matching is between limit orders: drop --market-orders")
        return super().parse(**options)

    def simplest(self) -> Self:
        size = tuple(min(count, 2) for count in self.size)
        return replace(super().simplest(), size=size, trades=min(self.trades, 2))

    def size_in_words(self) -> str:
        return f"{super().size_in_words()} with {counted(self.trades, 'trade')} or fewer"

    def shapes(self, *, for_grids: bool = False) -> Iterator[Shape]:
        bids, asks = self.size
        if self.trades > _MOST_TRADES or (bids * asks) ** self.trades > _MOST_PAIRINGS:
            size = size_text(self.size)
            raise InputError(f"{self.trades} trades pair {size} orders in too many ways")
        for shape in super().shapes():
            for length in range(self.trades + 1):
                for pairs in product(product(range(shape.bids), range(shape.asks)), repeat=length):
                    yield shape._replace(pairs=pairs)

    def allows(self, case: Market) -> bool:
        return super().allows(case) and is_matching(case.matching or (), case.bids, case.asks)

    def fits(self, case: Market) -> bool:
        return super().fits(case) and len(case.matching or ()) <= self.trades

    def completed(self, case: Market, rng: Random) -> Market:
        """The matching is blind to priority, and some of its prices are to the limits too."""
        left = {order.id: order.quantity for order in case.orders}
        trades = []
        most_tries = 2 * len(left) if case.bids and case.asks else 0
        for _ in range(rng.choice([rng.randint(0, most_tries), most_tries])):
            bid, ask = rng.choice(case.bids), rng.choice(case.asks)
            if bid.price >= ask.price and (room := min(left[bid.id], left[ask.id])):
                quantity = rng.choice([room, rng.randint(1, room)])
                left[bid.id] -= quantity
                left[ask.id] -= quantity
                price = rng.randint(ask.price, bid.price) + rng.choice([0, 0, 0, -9, 9])
                trades.append(Trade(bid.id, ask.id, quantity, self.prices.clamp(price)))
        most = self.trades if super().fits(case) else len(trades)
        return super().completed(replace(case, matching=tuple(trades[:most])), rng)

    def edge_cases(self, constants: Sequence[Fraction]) -> Iterator[Market]:
        for case in super().edge_cases(constants):
            bid, ask = case.bids[-1], case.asks[-1]
            whole = Trade(bid.id, ask.id, min(bid.quantity, ask.quantity), ask.price)
            yield replace(case, matching=(whole,)[: self.trades])


def parse_auctions(**options: Any) -> Auctions:
    """For callers that have no spec to say which kind."""
    return (Matchings if "trades" in options else Auctions).parse(**options)
