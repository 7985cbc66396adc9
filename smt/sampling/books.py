"""Random books of everyday numbers and of any size: deep, tied and crossing."""

import random
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from dsa.orders import Order, Trade
from smt.records.cases import Case
from smt.records.scope import Scope
from smt.sampling.batches import Batch
from smt.sampling.extras import with_scope_extras
from smt.workers.constants import constants_named_by
from smt.workers.jobs import Report
from smt.workers.runner import Run, Runner

_USUAL_SIDES = (3, 4, 5, 6, 7, 9, 13, 17, 33, 65, 130, 300)
_MOST_A_SIDE = 1100
_MOST_CONSTANTS = 8
_SECONDS = 2.0  # for all the larger books
_QUICK_CALL = 0.02


class _Style(NamedTuple):
    levels: int | None  # prices a side; None gives each order its own
    overlap: float  # the share of those that cross
    most_quantity: int
    short_side: str | None = None  # it offers too little, so that the other is rationed


_STYLES = (
    _Style(None, 1, 1),
    _Style(1, 1, 9, "ask"),
    _Style(1, 1, 9, "bid"),
    _Style(None, 1, 9),
    _Style(4, 0.6, 5),
    _Style(None, 0.7, 3),
)


@dataclass(frozen=True)
class SmallBooks(Batch):
    """Within the scope's size, smallest first. Most slips of logic show in the first few."""

    scope: Scope
    seed: int
    count: int

    def cases(self, runner: Runner) -> Iterable[Case]:
        rng, scope = random.Random(self.seed), self.scope
        books = list(_book(scope, rng, 0, 0, _STYLES[0]))
        for _ in range(self.count):
            bids, asks = (
                rng.choice([n, rng.randint(min(n, 1), n)]) for n in (scope.bids, scope.asks)
            )
            style = _Style(rng.choice([1, 2, 3, 8, 40]), rng.random(), rng.choice([2, 4, 9]))
            books += _book(scope, rng, bids, asks, style)
        return sorted(books, key=lambda book: len(book.bids + book.asks))


@dataclass(frozen=True)
class LargerBooks(Batch):
    """Ever larger, while the target is quick enough. The report's one case is the largest."""

    audited = False
    scope: Scope

    def cases(self, runner: Runner) -> Iterable[Case]:
        rng, spent = random.Random(0), 0.0
        last_side, last_seconds = 1, 0.0
        named = _sides_near(constants_named_by(runner))
        for side in sorted({*_USUAL_SIDES, *named}):
            if side > 7 and spent + last_seconds * (side / last_side) ** 2 > _SECONDS:
                return
            started = time.perf_counter()
            for case in self._of_side(side, rng, briefly=side > 100 and side not in named):
                yield case
                if spent + time.perf_counter() - started > 2 * _SECONDS:
                    return
            last_side, last_seconds = side, time.perf_counter() - started
            spent += last_seconds

    def _of_side(self, side: int, rng: random.Random, *, briefly: bool) -> Iterator[Case]:
        for style in _STYLES[:3] if briefly else _STYLES * (3 if side < 8 else 1):
            yield from _book(self.scope, rng, side, side, style)
        for style in _STYLES[: 1 if briefly else 3]:
            for sides in ((side, 1), (1, side)):
                yield from _book(self.scope, rng, *sides, style)

    def attempt(self, runner: Runner, case: Case, report: Report) -> Run | None:
        run = runner.run(case)
        if run.failure and run.failure.finding.ran_out and _slows_by_degrees(runner, case):
            return None
        report.cases = (max([*report.cases, case], key=lambda c: len(c.bids + c.asks)),)
        return run


def _slows_by_degrees(runner: Runner, case: Case) -> bool:
    """As the book grows to this one. An endless loop starts at once."""
    for length in range(1, max(len(case.bids), len(case.asks))):
        bids, asks = case.bids[:length], case.asks[:length]
        ids = {order.id for order in bids + asks}
        matching = case.matching and tuple(t for t in case.matching if {t.bid, t.ask} <= ids)
        run = runner.run(replace(case, bids=bids, asks=asks, matching=matching))
        if run.failure or run.seconds > _QUICK_CALL:
            return not run.failure
    return False


def _sides_near(constants: Iterable[Fraction]) -> set[int]:
    """At and just past each number in the code that could be a size."""
    sizes = [int(n) for n in constants if n.denominator == 1 and 7 <= n < _MOST_A_SIDE]
    return {n + past for n in sizes[:_MOST_CONSTANTS] for past in (0, 1)}


def _book(scope: Scope, rng: random.Random, bids: int, asks: int, style: _Style) -> Iterator[Case]:
    """One book, if the scope has room for it."""
    count = bids + asks
    levels = style.levels or max(bids, asks, 1)
    lead = round((2 * style.overlap - 1) * (levels - 1))  # of the bids' prices over the asks'
    prices = scope.prices.few(levels + abs(lead), start=100)
    clock = scope.times.few(count // 3 + 1 if scope.tied_times else count, start=1)
    if len(clock) < count and not scope.tied_times:
        return
    ids, times = rng.sample(range(1, count + 1), count), rng.sample(range(count), count)

    def side(name: str, length: int, lowest: int) -> tuple[Order, ...]:
        # Against many orders, a few must be large enough to reach far down the queue.
        scale = max(bids, asks) / max(length, 1) * (0.6 if name == style.short_side else 1)
        steps = rng.sample(range(levels), length) if style.levels is None else None
        orders = []
        for i in range(length):
            step = steps[i] if steps else rng.randrange(levels)
            quantity = scope.quantities.clamp(1) - 1 + rng.randint(1, style.most_quantity)
            quantity = scope.quantities.clamp(round(quantity * scale))
            price = prices[min(lowest + step, len(prices) - 1)]
            orders.append(Order(ids.pop(), clock[times.pop() % len(clock)], quantity, price))
        return tuple(orders)

    case = Case(side("bid", bids, max(lead, 0)), side("ask", asks, max(-lead, 0)))
    if scope.trades is not None:
        case = replace(case, matching=_some_matching(case, rng, scope))
    case = scope.arranged(with_scope_extras(case, scope, rng))
    if scope.allows(case):
        yield case


def _some_matching(case: Case, rng: random.Random, scope: Scope) -> tuple[Trade, ...]:
    """Blind to priority. Only a book past the scope's size has more trades than the scope."""
    larger = len(case.bids) > scope.bids or len(case.asks) > scope.asks
    left = {order.id: order.quantity for order in case.bids + case.asks}
    trades = []
    for turn in range(len(left) if case.bids and case.asks else 0):
        bid, ask = case.bids[turn % len(case.bids)], rng.choice(case.asks)
        if bid.price >= ask.price and (room := min(left[bid.id], left[ask.id])):
            quantity = rng.choice([room, rng.randint(1, room)])
            left[bid.id] -= quantity
            left[ask.id] -= quantity
            trades.append(Trade(bid.id, ask.id, quantity, rng.randint(ask.price, bid.price)))
    return tuple(trades if larger else trades[: scope.trades])
