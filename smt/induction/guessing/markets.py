"""Small markets to learn from, and each one as a world for terms."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cmp_to_key, partial
from itertools import accumulate, count
from random import Random

import dsa
from smt.induction.kernel import book
from smt.induction.kernel.book import BID, COUNT, RIVAL, SIDES, Book
from smt.induction.kernel.goals import GIVEN_VOLUME
from smt.induction.kernel.world import Cells, World
from smt.induction.reading.results import GIVEN_COLUMNS, GIVEN_COUNT, GIVEN_FILLS
from smt.records.cases import Case
from smt.records.scope import Scope


def small_markets(scope: Scope) -> Iterator[Case]:
    random = Random(1)
    for number in count():
        sizes = divmod(number, 3) if number < 9 else (random.randint(0, 6), random.randint(0, 6))
        if number > 9 and number % 3:
            sizes = (max(sizes[0], 2), max(sizes[1], 2))
        yield market(scope, random, *sizes)


def market(scope: Scope, random: Random, bids: int, asks: int, *, crossed: bool = False) -> Case:
    size = len(scope.times.few(bids + asks)) if not scope.tied_times else bids + asks
    bids, asks = min(bids, size - min(asks, size // 2)), min(asks, max(size - bids, size // 2))
    prices = scope.prices.few(random.choice((3, 7, 31)), start=random.choice((0, 0, 50)))
    lead, lots = random.choice((0, 0, 3, 15)), random.choice((2, 5, 40))
    lead = len(prices) if crossed else lead
    most = random.choice([(lots, lots), (lots, lots), (lots, 5 * lots), (5 * lots, lots)])
    ids, stamps = random.sample(range(3 * size), size), scope.times.few(3 * size)
    times = random.choices(stamps[:3], k=size) if scope.tied_times else random.sample(stamps, size)
    orders = [
        dsa.Order(
            ids[i],
            times[i],
            random.choice(scope.quantities.few(most[i < bids])),
            scope.prices.clamp(random.choice(prices) + lead * (i < bids)),
        )
        for i in range(bids + asks)
    ]
    return completed(scope, random, Case(tuple(orders[:bids]), tuple(orders[bids:])))


def completed(scope: Scope, random: Random, case: Case) -> Case:
    """With a matching, if the mechanism takes one, and its lists in the order of the scope."""
    if scope.trades is not None:
        left, trades = {order.id: order.quantity for order in case.bids + case.asks}, []
        for _ in range(random.randint(0, 2 * len(left)) if case.bids and case.asks else 0):
            bid, ask = random.choice(case.bids), random.choice(case.asks)
            if bid.price >= ask.price and (room := min(left[bid.id], left[ask.id])):
                lots = random.choice((room, random.randint(1, room)))
                trades.append(
                    dsa.Trade(bid.id, ask.id, lots, scope.prices.clamp(random.randint(0, 40)))
                )
                left[bid.id] -= lots
                left[ask.id] -= lots
        case = replace(case, matching=tuple(trades))
    return scope.arranged(case)


def world_of(case: Case, ranked_by: Book, random: Random) -> World:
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
    world: World, side: str, ranked: list[dsa.Order], scope: Scope, random: Random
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
