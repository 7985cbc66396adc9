"""Making a failing market smaller: fewest orders first, then small numbers."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from smt.records.cases import Case
from smt.records.scope import Scope, renumbered
from smt.workers.runner import Failure

_MOST_PROBES = 4000
_MOST_SECONDS = 30
# Rounding bugs strike at scattered values, which halving would jump over.
_SCANNED_VALUES = 110


def shrink(failure: Failure, scope: Scope, probe: Callable[[Case], Failure | None]) -> Failure:
    tried = {failure.case}
    give_up_at = time.monotonic() + _MOST_SECONDS
    while True:
        for candidate in _simpler(failure.case, scope):
            if len(tried) > _MOST_PROBES or time.monotonic() > give_up_at:
                return failure
            candidate = scope.arranged(candidate)
            if candidate in tried or _cost(candidate) >= _cost(failure.case):
                continue
            tried.add(candidate)
            found = probe(candidate) if scope.allows(candidate) else None
            if found and found.finding.ran_out <= failure.finding.ran_out:
                failure = found
                break
        else:
            return failure


def _cost(case: Case) -> tuple[object, ...]:
    orders, trades = case.bids + case.asks, case.matching or ()
    amounts = sum(abs(row.quantity) + abs(row.price) for row in case.rows())
    return len(orders), len(trades), amounts, [_label_cost(o) for o in orders]


def _label_cost(order: Any) -> tuple[int, int]:
    return abs(order.id - 1) + (order.id < 1) * 10**4, abs(order.time - 1) + (
        order.time < 1
    ) * 10**4


def _simpler(case: Case, scope: Scope) -> Iterator[Case]:
    orders, trades = case.bids + case.asks, case.matching or ()
    yield from _tidier(case, scope)
    for order in orders:
        yield _without(case, {order.id})
    for bid in case.bids:
        for ask in case.asks:
            yield _without(case, {bid.id, ask.id})
    for index in range(len(trades)):
        yield replace(case, matching=trades[:index] + trades[index + 1 :])
    rows = case.rows()
    for field, span in (("price", scope.prices), ("quantity", scope.quantities)):
        values = sorted({getattr(row, field) for row in rows})
        floor = span.clamp(0)
        yield _mapped(case, field, dict(zip(values, span.few(len(values)))))
        yield _mapped(case, field, dict.fromkeys(values, floor))
        for index, value in enumerate(values):
            for lower in _towards(value, floor):
                # With every larger value, to keep the gaps; then with its equals alone.
                yield _mapped(case, field, {v: v - value + lower for v in values[index:]})
                yield _mapped(case, field, {value: lower})
        for row in rows:
            for lower in _towards(getattr(row, field), floor, scanned=4):
                yield _mapped(case, field, {getattr(row, field): lower}, only=row)


def _tidier(case: Case, scope: Scope) -> Iterator[Case]:
    orders = case.bids + case.asks
    count, bids = len(orders), len(case.bids)
    yield renumbered(case, range(1, bids + 1), range(bids + 1, count + 1))
    ranks = {old: new for new, old in enumerate(sorted(order.id for order in orders), 1)}
    yield renumbered(case, (ranks[o.id] for o in case.bids), (ranks[o.id] for o in case.asks))
    clock = scope.times.few(count, start=1)
    if len(clock) == count:
        timed = [order._replace(time=time) for order, time in zip(orders, clock)]
        yield replace(case, bids=tuple(timed[:bids]), asks=tuple(timed[bids:]))
    yield _mapped(case, "time", dict(zip(sorted({order.time for order in orders}), clock)))
    yield replace(case, bids=case.bids[::-1])
    yield replace(case, asks=case.asks[::-1])


def _towards(value: int, floor: int, scanned: int = _SCANNED_VALUES) -> Iterator[int]:
    distance, sign = abs(value - floor), 1 if value > floor else -1
    yield from (floor + sign * step for step in range(min(distance, scanned)))
    while distance := distance // 2:
        yield value - sign * distance


def _without(case: Case, ids: set[int]) -> Case:
    return replace(
        case,
        bids=tuple(bid for bid in case.bids if bid.id not in ids),
        asks=tuple(ask for ask in case.asks if ask.id not in ids),
        matching=case.matching and tuple(t for t in case.matching if not {t.bid, t.ask} & ids),
    )


def _mapped(case: Case, field: str, new: dict[int, int], only: object = None) -> Case:
    def changed(rows: Any) -> Any:
        return rows and tuple(
            row._replace(**{field: new[getattr(row, field)]})
            if getattr(row, field, None) in new and (only is None or row is only)
            else row
            for row in rows
        )

    return replace(
        case, bids=changed(case.bids), asks=changed(case.asks), matching=changed(case.matching)
    )
