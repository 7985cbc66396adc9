"""Every market in a small range, for code that only runs on plain values."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, permutations, product
from math import factorial

from dsa.orders import Order, Trade
from smt.kinds.auctions.symbolic import Shape, shapes
from smt.records.cases import Case
from smt.records.scope import Scope, Span
from smt.sampling.batches import Batch
from smt.workers.runner import Runner

_MARKETS_PER_JOB = 1000
# Orders a side, prices, quantities, and whether times come in every order. Cheapest first.
_LADDER = (
    (1, 4, 3, True),
    (2, 2, 2, True),
    (3, 2, 2, False),
    (2, 3, 2, True),
    (3, 3, 2, False),
    (4, 2, 2, False),
)


@dataclass(frozen=True)
class Grid:
    scope: Scope  # with the grid's size, prices and quantities
    any_time_order: bool

    def __str__(self) -> str:
        scope = self.scope
        first = scope.times.few(scope.bids + scope.asks, start=1).start
        times = f"times counted from {first} in {'every' if self.any_time_order else 'list'} order"
        parts = [scope.describe_size(), scope.describe("price"), scope.describe("quantity")]
        parts += [times + (" or all equal" if scope.tied_times else ""), "ids from 1 in list order"]
        parts += ["market orders"] * scope.market_orders
        parts += ["a reference among those prices"] * scope.any_reference
        return ", ".join(parts + ["trades at their ask's limit"] * (scope.trades is not None))

    def covers(self, other: "Grid") -> bool:
        mine, theirs = self.scope, other.scope
        return (
            mine.bids >= theirs.bids
            and mine.asks >= theirs.asks
            and all(map(mine.prices.admits, _values(theirs.prices)))
            and all(map(mine.quantities.admits, _values(theirs.quantities)))
            and self.any_time_order >= other.any_time_order
        )

    def count(self, shape: Shape) -> int:
        """How many markets `market` numbers, some of which the scope may rule out."""
        orders = shape.bids + shape.asks
        prices, quantities = len(self._limits()), len(_values(self.scope.quantities))
        timings = (factorial(orders) if self.any_time_order else 1) + self.scope.tied_times
        books = timings * (prices * quantities) ** orders
        return int(books * quantities ** len(shape.pairs or ()) * len(self._references()))

    def total(self) -> int:
        return sum(map(self.count, self._shapes()))

    def jobs(self) -> Iterator["Sweep"]:
        for shape in self._shapes():
            for start in range(0, self.count(shape), _MARKETS_PER_JOB):
                yield Sweep(self, shape, start)

    def markets(self, shape: Shape, start: int, stop: int) -> Iterator[Case]:
        scope, orders = self.scope, shape.bids + shape.asks
        quantities = _values(scope.quantities)
        clock = tuple(scope.times.few(orders, start=1))
        clock += clock[-1:] * (orders - len(clock))
        timings = list(permutations(clock)) if self.any_time_order else [clock]
        timings += [clock[:1] * orders] * scope.tied_times
        choices = product(
            product(product(quantities, self._limits()), repeat=orders),
            timings,
            product(quantities, repeat=len(shape.pairs or ())),
            self._references(),
        )
        for amounts, times, traded, reference in islice(choices, start, stop):
            book = [Order(i + 1, times[i], *amounts[i]) for i in range(orders)]
            bids, asks = tuple(book[: shape.bids]), tuple(book[shape.bids :])
            matching = tuple(
                Trade(bids[i].id, asks[j].id, quantity, asks[j].price)
                for (i, j), quantity in zip(shape.pairs or (), traded)
            )
            case = Case(bids, asks, None if shape.pairs is None else matching, reference=reference)
            if not (matching or scope.arrival_order) or scope.allows(case):
                yield case

    def _shapes(self) -> Iterator[Shape]:
        """Here a market order is one more price, since its place in the list matters."""
        return shapes(replace(self.scope, market_orders=False))

    def _limits(self) -> list[int | None]:
        return [*_values(self.scope.prices), *[None] * self.scope.market_orders]

    def _references(self) -> Sequence[int | None]:
        return _values(self.scope.prices) if self.scope.any_reference else [None]


@dataclass(frozen=True)
class Sweep(Batch):
    grid: Grid
    shape: Shape
    start: int

    def cases(self, runner: Runner) -> Iterator[Case]:
        return self.grid.markets(self.shape, self.start, self.start + _MARKETS_PER_JOB)


def ladder(scope: Scope) -> list[Grid]:
    """Grids within the scope, cheapest first, none covered by an earlier one."""
    grids: list[Grid] = []
    rungs = [*_LADDER, (max(scope.bids, scope.asks), 2, 2, False)]
    for side, prices, quantities, any_time_order in rungs:
        # One step below zero where the scope has negative prices, and from 1 where it has none.
        few_prices = scope.prices.few(prices, start=-1 if scope.prices.admits(-1) else prices < 3)
        few_quantities = scope.quantities.few(quantities)
        small = replace(
            scope,
            bids=min(scope.bids, side),
            asks=min(scope.asks, side),
            prices=Span(few_prices[0], few_prices[-1]),
            quantities=Span(few_quantities[0], few_quantities[-1]),
        )
        grid = Grid(small, any_time_order)
        if not any(earlier.covers(grid) for earlier in grids):
            grids.append(grid)
    return grids


def _values(span: Span) -> range:
    assert span.low is not None and span.high is not None
    return range(span.low, span.high + 1)
