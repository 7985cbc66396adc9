"""The arguments that a mechanism is handed, and the checks on what it returns."""

from fractions import Fraction
from typing import NamedTuple

import dsa
from smt.induction.kernel import book, goals
from smt.induction.kernel.book import ASK, BID, COUNT, EACH, OTHER, PRICE, ROW, SIDES, VOLUME
from smt.induction.kernel.goals import GIVEN_VOLUME, Demands, Price
from smt.induction.kernel.program import Fact, Result
from smt.induction.reading.containers import dicts
from smt.induction.reading.containers.indexing import parts_of
from smt.induction.reading.containers.loop_sums import arrival
from smt.induction.reading.containers.totals import total_of_fills
from smt.induction.reading.core.errors import Crash, Unsupported
from smt.induction.reading.core.machine import Machine
from smt.induction.reading.core.merging import AlwaysCrashes, for_rows, is_in
from smt.induction.reading.core.objects import attribute, is_instance
from smt.induction.reading.core.unify import DECIMAL, common_unit, steps_in
from smt.induction.reading.core.values import (
    Array,
    Id,
    Items,
    Ledger,
    Order,
    Run,
    Scaled,
    Table,
    Value,
    is_number,
    run_of,
    tuple_of,
)
from smt.induction.reading.looping.iteration import collected
from smt.logic.substitution import at
from smt.logic.terms import (
    FALSE,
    INDEX,
    ZERO,
    Symbol,
    Term,
    apply,
    both,
    eq,
    implies,
    ite,
    negate,
    variable,
    within,
)

GIVEN_COUNT = variable(Symbol("given.count"))
GIVEN_COLUMNS = [
    Symbol(f"given.{name}", ROW, kind=kind)
    for name, kind in zip(dsa.Trade._fields, (None, None, VOLUME, PRICE))
]
GIVEN_FILLS = {side: Symbol(f"given.{side}.fill", side, kind=VOLUME) for side in SIDES}


class Trades(NamedTuple):
    """A result as its run, with each row the ranks of its orders, its lots and its price."""

    run: Run | None
    per_tick: int = 1


class Fills(NamedTuple):
    fills: dict[str, Term]
    paid: Price


def arguments(m: Machine) -> list[Value]:
    units = dicts.units_of(m)
    sides = [
        run_of("list", side, ZERO, COUNT[side], Order(side, INDEX, units)).but(order=arrival(side))
        for side in SIDES
    ]
    return [
        m.new(run)
        for run in [*([_given_matching(m)] if "trades" in m.book.scope.parameters else []), *sides]
    ]


def _given_matching(m: Machine) -> Run:
    bid, ask, lots, ticks = (apply(column, INDEX) for column in GIVEN_COLUMNS)
    ids, (tick, lot) = (Id(BID, bid), Id(ASK, ask)), dicts.units_of(m)
    amounts = [
        term if unit is None else Scaled(term, unit, DECIMAL)
        for term, unit in ((lots, lot), (ticks, tick))
    ]
    fills = {side: apply(GIVEN_FILLS[side], INDEX) for side in SIDES}
    ledger = Ledger(
        Array(ROW, (*ids, lots)), GIVEN_VOLUME, *(Array(side, fills[side]) for side in SIDES)
    )
    is_trade = at(implies(within(INDEX, 0, GIVEN_COUNT), goals.is_trade(bid, ask, lots)), EACH[ROW])
    facts = [Fact(both(GIVEN_COUNT >= 0, GIVEN_VOLUME >= 0)), Fact(is_trade, (EACH[ROW],))]
    facts += (Fact(goals.within_quantity(side, fills[side]), (EACH[side],)) for side in SIDES)
    symbols = [GIVEN_COUNT.data, GIVEN_VOLUME.data, *GIVEN_COLUMNS, *GIVEN_FILLS.values()]
    m.define(symbols, facts, lambda world: None)
    return run_of(
        "list", None, ZERO, GIVEN_COUNT, Items("tuple", (*ids, *amounts), cls=dsa.Trade)
    ).but(ledger=ledger)


def judge(m: Machine, returned: Value, demands: Demands) -> None:
    content = m.content(returned)
    parts = content.items if isinstance(content, Items) and content.kind == "tuple" else ()
    mappings = [m.content(part) for part in parts if dicts.is_dict(m.content(part))]
    others = [part for part in parts if not dicts.is_dict(m.content(part))]
    if mappings and len(others) == 1 and (content.cls is None or len(parts) == 2):
        _judge_fills(m, mappings, others[0], demands)
    elif mappings or getattr(content, "kind", None) in ("dict", "set", "object"):
        raise Unsupported("a result of this shape")
    else:
        _judge_trades(
            m, collected(m, returned), demands, is_tuple=getattr(content, "kind", "") == "tuple"
        )


def _demand(m: Machine, name: str, condition: Term) -> None:
    m.check(condition, f"it cannot show {name}")


def _lots(m: Machine, value: Value) -> Term:
    if not is_number(value):
        raise Unsupported("a quantity that may not be a number")
    return steps_in(value, Fraction(m.book.scope.lot or 1))


def _price(m: Machine, value: Value) -> Price:
    tick = Scaled(INDEX, Fraction(m.book.scope.tick or 1), DECIMAL)
    unit = common_unit(tick, value)
    return Price(steps_in(value, unit), int(tick.unit / unit))


def _judge_fills(m: Machine, mappings: list[Value], price: Value, demands: Demands) -> None:
    fills = dict.fromkeys(SIDES, ZERO)
    for table in (mapping for mapping in mappings if not dicts.is_empty(mapping)):
        if not isinstance(table, Table) or table.key != "id":
            raise Unsupported("fills that are keyed by something other than ids")
        for side, values in zip(SIDES, table.values):
            if isinstance(values, Array):
                if fills[side] is not ZERO:
                    raise Unsupported("one side's fills in two dicts")
                fills[side] = _lots(m, values.body)
    volume, sold = (total_of_fills(m, side, fills[side]) for side in SIDES)
    _demand(m, "matching", eq(volume, sold))
    for name, goal in goals.about_fills(demands, fills, volume):
        _demand(m, name, goal)
    price = m.force(price)
    paid = _price(m, price) if is_number(price) else Price(ZERO)
    if not (is_number(price) or price is None or type(price) is float):
        raise Unsupported("a price that may not be a number")
    # One price within the limits of all that trade also lets the fills be paired into a matching.
    for side in SIDES:
        trades = both(book.is_rank(side, EACH[side]), at(fills[side], EACH[side]) > 0)
        _demand(
            m,
            "ir",
            implies(trades, goals.ir(side, EACH[side], paid) if is_number(price) else FALSE),
        )
    for name, goal in goals.about_price(demands, fills, volume, paid):
        _demand(m, name, implies(volume > 0, goal))
    m.events.append(Result(Fills(fills, paid)))


def _judge_trades(m: Machine, sequence: Value, demands: Demands, *, is_tuple: bool) -> None:
    parts = parts_of(sequence)
    if not parts:
        for name, goal in goals.about_fills(demands, dict.fromkeys(SIDES, ZERO), ZERO):
            _demand(m, name, goal)
        m.events.append(Result(Trades(None)))
        return
    run = parts[0]
    if len(parts) > 1 or not isinstance(run, Run) or run.ledger is None:
        raise Unsupported("trades that were not made by one loop, and then at most copied")
    try:
        rows = for_rows(m, run, lambda row: _columns(m, row, is_tuple))
    except AlwaysCrashes:  # which is harmless only if there are no rows
        _demand(m, "returns", negate(is_in(run, EACH[ROW])))
        rows = Array(ROW, tuple_of(*run.ledger.notes.body, ZERO))
    bid, ask, amount, price = rows.body.items
    noted, lots, paid = run.ledger.notes.body, _lots(m, amount), _price(m, price)
    row, fills = EACH[ROW], {BID: run.ledger.bids.body, ASK: run.ledger.asks.body}

    def of_each_trade(name: str, goal: Term) -> None:
        _demand(m, name, implies(is_in(run, row), at(goal, row)))

    as_noted = both(eq(bid.rank, noted[0].rank), eq(ask.rank, noted[1].rank), eq(lots, noted[2]))
    _demand(
        m,
        "matching",
        at(
            implies(
                within(INDEX, run.low, run.high), ite(run.keep.body, as_noted, eq(noted[2], 0))
            ),
            row,
        ),
    )
    of_each_trade("matching", goals.is_trade(bid.rank, ask.rank, lots))
    if "ir" in demands.properties:
        of_each_trade("ir", both(goals.ir(BID, bid.rank, paid), goals.ir(ASK, ask.rank, paid)))
    if "uniform" in demands.properties:
        of_each_trade(
            "uniform",
            implies(is_in(run, OTHER[ROW]), eq(paid.parts, at(paid.parts, OTHER[ROW]))),
        )
    for name, goal in goals.about_fills(demands, fills, run.ledger.volume):
        _demand(m, name, goal)
    for name, goal in goals.about_price(demands, fills, run.ledger.volume, paid):
        of_each_trade(name, goal)
    m.events.append(
        Result(
            Trades(run.but(rows=Array(ROW, (bid.rank, ask.rank, lots, paid.parts))), paid.per_tick)
        )
    )


def _columns(m: Machine, row: Value, is_in_tuple: bool) -> Items:
    """As the harness reads a row: by its keys, or by its attributes, or in order."""
    content, names = m.content(row), dsa.Trade._fields
    if not isinstance(content, Items) or (is_in_tuple and content.kind == "dict"):
        raise Unsupported("a trade of this shape")
    if content.kind == "dict" and set(names) <= set(content.names):
        columns = [content.items[content.names.index(name)] for name in names]
    elif is_instance(content) and (hasattr(content.cls, "items") or "items" in content.names):
        raise Unsupported("a trade of this shape")
    elif content.kind == "object" or (
        content.cls and all(hasattr(content.cls, name) for name in names)
    ):
        columns = [attribute(m, row, name) for name in names]
    elif content.kind in ("tuple", "list") and len(content.items) == 4:
        columns = list(content.items)
    else:
        raise Unsupported("a trade of this shape")
    bid, ask, amount, price = map(m.force, columns)
    is_pair = isinstance(bid, Id) and isinstance(ask, Id) and (bid.side, ask.side) == SIDES
    if not (is_pair and is_number(amount) and is_number(price)):
        raise Crash("a trade that is not two ids, a quantity and a price")
    return tuple_of(bid, ask, amount, price)
