"""Small markets to learn from, and each one as a world for terms."""

from collections import Counter
from collections.abc import Iterator
from functools import cmp_to_key, partial
from itertools import accumulate, count
from random import Random

import dsa
from smt.induction.kernel import book
from smt.induction.kernel.book import BID, COUNT, RIVAL, SIDES, Book
from smt.induction.kernel.goals import GIVEN_VOLUME
from smt.induction.kernel.world import Cells, World
from smt.induction.reading.results import GIVEN_COLUMNS, GIVEN_COUNT, GIVEN_FILLS
from smt.kinds.auctions import books
from smt.kinds.auctions.markets import MarketScope
from smt.records.markets import Market


def small_markets(scope: MarketScope) -> Iterator[Market]:
    random = Random(2)
    for number in count():
        sizes = divmod(number, 3) if number < 9 else (random.randint(0, 6), random.randint(0, 6))
        if number > 9 and number % 3:
            sizes = (max(sizes[0], 2), max(sizes[1], 2))
        yield market(scope, random, *sizes)


def market(
    scope: MarketScope, random: Random, bids: int, asks: int, *, crossed: bool = False
) -> Market:
    room = len(scope.times.few(bids + asks)) if not scope.tied_times else bids + asks
    bids, asks = min(bids, room - min(asks, room // 2)), min(asks, max(room - bids, room // 2))
    style = books.Style(
        levels=random.choice((3, 7, 31)),
        overlap=1 if crossed else random.choice((0.5, 0.5, 0.7, 1)),
        most_quantity=random.choice((2, 5, 40)),
        short_side=random.choice((None, None, *SIDES)),
        lowest_price=random.choice((0, 0, 50)),
        first_id=random.randrange(9),
        first_time=random.randrange(9),
    )
    return books.book(scope.square(0), random, bids, asks, style)  # so no matching is cut short


def world_of(case: Market, ranked_by: Book, random: Random) -> World:
    world = World({RIVAL.data.name: dsa.volume(dsa.maximum_match(case.bids, case.asks))})
    trades, columns = case.matching or (), []
    for side, orders in zip(SIDES, (case.bids, case.asks)):
        places = list(range(len(orders)))
        _set_fields(world, side, list(orders), places)
        places.sort(key=cmp_to_key(partial(world.compare, ranked_by.ranking(side))))
        ranked = [orders[place] for place in places]
        _set_fields(world, side, ranked, places)
        _go_on_without_end(world, side, ranked, ranked_by.scope, random)
        ranks, fills = {order.id: rank for rank, order in enumerate(ranked)}, Counter[int]()
        columns.append([ranks[getattr(trade, side)] for trade in trades])
        for rank, trade in zip(columns[-1], trades):
            fills[rank] += trade.quantity
        world[GIVEN_FILLS[side].name] = fills
    columns += [[trade.quantity for trade in trades], [trade.price for trade in trades]]
    world.update({name.name: Cells.of(column) for name, column in zip(GIVEN_COLUMNS, columns)})
    world.update({GIVEN_COUNT.data.name: len(trades), GIVEN_VOLUME.data.name: dsa.volume(trades)})
    return world


def _set_fields(world: World, side: str, orders: list[dsa.Order], places: list[int]) -> None:
    functions = (book.identity, book.time, book.quantity, book.price)
    for field, function in enumerate(functions):
        world[function.symbols[side].name] = Cells.of([order[field] for order in orders])
    world.update(
        {book.place.symbols[side].name: Cells.of(places), COUNT[side].data.name: len(orders)}
    )


def _go_on_without_end(
    world: World, side: str, ranked: list[dsa.Order], scope: MarketScope, random: Random
) -> None:
    """As the axioms have it. The made-up orders vary, so that no invariant rests on them."""
    size, sums = len(ranked), [0, *accumulate(order.quantity for order in ranked)]
    lots, sign = scope.quantities.clamp(random.randint(1, 40)), -1 if side == BID else 1
    step = random.randint(0, 9) * sign

    def price(rank: int) -> int:
        nearest = min(max(rank, 0), max(size - 1, 0))
        return int(ranked[nearest].price if ranked else 5) + step * (rank - nearest)

    functions = {
        book.price: price,
        book.quantity: lambda k: ranked[k].quantity if 0 <= k < size else lots,
        book.before: lambda k: k * lots if k < 0 else sums[min(k, size)] + max(k - size, 0) * lots,
        book.accepting: lambda p: sum([sign * order.price <= sign * p for order in ranked]),
        book.level: lambda p: sum([order.quantity for order in ranked if order.price == p]),
    }
    world.update({f.symbols[side].name: Cells(values) for f, values in functions.items()})
