"""Giving an index to what has none: a set, a filtered list, a list in no useful order."""

from functools import cmp_to_key, partial, reduce

from smt.induction.kernel import book
from smt.induction.kernel.book import COUNT, EACH, OTHER, ROW, SIDES
from smt.induction.kernel.program import Fact
from smt.induction.kernel.world import Cells, World
from smt.induction.reading.containers.bounds import narrowed, while_true
from smt.induction.reading.containers.totals import Listing
from smt.induction.reading.core.errors import Unsupported
from smt.induction.reading.core.machine import Machine
from smt.induction.reading.core.merging import is_in
from smt.induction.reading.core.unify import as_run, cell, coerce, join, merge, scaled
from smt.induction.reading.core.values import (
    Array,
    Chain,
    Items,
    Mark,
    Run,
    Scaled,
    Value,
    is_number,
    run_of,
)
from smt.logic.substitution import at
from smt.logic.terms import (
    INDEX,
    TRUE,
    ZERO,
    Symbol,
    Term,
    apply,
    both,
    either,
    eq,
    implies,
    variable,
    within,
)


def parts_of(content: Run | Items | Chain) -> list[Run | Items]:
    parts = content.parts if isinstance(content, Chain) else (content,)
    return [p for p in parts if (p.items if isinstance(p, Items) else p.low is not p.high)]


def index_of(run: Run, position: Term) -> Term:
    return run.low + position if run.order is Mark.UP else run.high - 1 - position


def indexed(m: Machine, content: Run | Items | Chain) -> Run:
    """The same elements, of which there must be a type, as a directed run that keeps every row."""
    if isinstance(content, Run):
        if content.kind == "heap":
            raise Unsupported("a heap that is read past its top")
        run = unfiltered(m, content)
        return run if run.is_directed else arranged(m, run)
    if isinstance(content, Items):
        return as_run(content)
    if content.mixed:
        kind = "list" if content.kind == "set" else content.kind
        return listed(m, content, is_sorted=False).but(kind=kind)
    runs = [indexed(m, part) for part in parts_of(content) or content.parts[:1]]
    return reduce(_end_to_end, runs).but(kind=content.kind)


def _end_to_end(a: Run, b: Run) -> Run:
    size = a.high - a.low
    first, second = cell(a.rows, index_of(a, INDEX)), cell(b.rows, index_of(b, INDEX - size))
    return run_of("list", None, ZERO, size + b.high - b.low, merge(size > INDEX, first, second))


def unfiltered(m: Machine, run: Run) -> Run:
    """Most filters keep the best orders, or the rest. Each of those is tried first."""
    run = narrowed(run)
    keep, (option, guess) = run.keep.body, m.guess("filter")
    if keep is TRUE:
        return run
    whole = run.but(keep=Array(run.domain, TRUE))
    if option < (3 if run.side else 1):
        order = Mark.DOWN if option == 2 else Mark.UP
        kept = while_true(m, whole.but(order=order), keep).but(order=run.order) if option else whole
        index = m.element(run.domain)
        agree = eq(at(keep, index), within(index, kept.low, kept.high))
        claim = implies(within(index, run.low, run.high), agree)
        m.check(claim, "it cannot read a filter", guess)
        return kept
    return _picked(m, run) if run.is_directed else arranged(m, run)


def through(run: Run, index: Symbol, size: Term) -> Run:
    """The rows at these indexes. If that is not every row once, the ledger must then be dropped."""
    picked = apply(index, INDEX)
    ledger = run.ledger and run.ledger.but(notes=Array(ROW, cell(run.ledger.notes, picked)))
    return run_of(run.kind, None, ZERO, size, cell(run.rows, picked)).but(ledger=ledger)


def _picked(m: Machine, run: Run) -> Run:
    name = m.name_for("kept", run.low, run.high, run.keep.body)
    pick, size = Symbol(name, ROW), variable(Symbol(f"{name}.size"))
    row, other, each = EACH[ROW], OTHER[ROW], EACH[run.domain]
    first, last = apply(pick, 0), apply(pick, size - 1)
    rising = implies(
        both(row >= 0, row < other, other < size), apply(pick, row) < apply(pick, other)
    )
    facts = [
        Fact(both(size >= 0, implies(size > 0, both(is_in(run, first), is_in(run, last))))),
        Fact(implies(within(row, 0, size), is_in(run, apply(pick, row))), (row,)),
        Fact(rising, (row, other)),
        Fact(implies(is_in(run, each), both(size > 0, first <= each, each <= last)), (each,)),
    ]

    def compute(world: World) -> None:
        indexes = world.indexes(run.low, run.high, run.keep.body)
        world.update({name: Cells.of(indexes), size.data.name: len(indexes)})

    m.define([pick, size.data], facts, compute)
    return through(run, pick, size).but(order=run.order, ledger=None)


def arranged(m: Machine, run: Run) -> Run:
    """Orders in an order that is not by rank. Little is known but that each is somewhere."""
    name = m.name_for("arranged", run)
    rank, spot = Symbol(name, ROW), Symbol(f"{name}.spot", run.domain)
    size = variable(Symbol(f"{name}.size"))
    row, each = EACH[ROW], EACH[run.domain]
    found = both(within(apply(spot, each), 0, size), eq(apply(rank, apply(spot, each)), each))
    once = both(is_in(run, apply(rank, row)), eq(apply(spot, apply(rank, row)), row))
    facts = [
        Fact(size >= 0),
        Fact(implies(within(row, 0, size), once), (row,)),
        Fact(implies(is_in(run, each), found), (each,), (each,)),
        Fact(implies(is_in(run, run.low), size > 0)),
    ]
    if run.keep.body is TRUE:
        facts.append(Fact(implies(run.low <= run.high, eq(size, run.high - run.low))))

    def compute(world: World) -> None:
        ranks = in_order(world, run)
        spots = Cells(lambda index: ranks.index(index) if index in ranks else 0)
        world.update({name: Cells.of(ranks), spot.name: spots, size.data.name: len(ranks)})

    m.define([rank, spot, size.data], facts, compute)
    return through(run, rank, size).but(ledger=None)


def in_order(world: World, run: Run) -> list[int]:
    indexes = world.indexes(run.low, run.high, run.keep.body)
    if isinstance(run.order, Term):
        return sorted(indexes, key=cmp_to_key(partial(world.compare, run.order)))
    world.is_exact &= run.is_directed
    return indexes[::-1] if run.order is Mark.DOWN else indexes


def listed(m: Machine, numbers: Chain, *, is_sorted: bool) -> Run:
    """Numbers that have no order of their own. Those of a set come once each."""
    runs = [narrowed(p) if isinstance(p, Run) else as_run(p) for p in parts_of(numbers)]
    if not runs or not all(is_number(run.rows.body) for run in runs):
        raise Unsupported("both sides in one list, in no known order")
    like = reduce(join, [run.rows.body for run in runs])
    runs = [
        run.but(rows=run.rows.but(body=scaled(coerce(run.rows.body, like)).steps)) for run in runs
    ]
    meaning = [term for run in runs for term in (run.low, run.high, run.keep.body, run.rows.body)]
    is_set, order = numbers.kind == "set", Mark.UP if is_sorted else Mark.UNKNOWN
    name = m.name_for("sorted" if is_sorted else "listed", is_set, order, *meaning)
    member = Symbol(name, ROW, kind=scaled(like).steps.kind)
    size = variable(Symbol(f"{name}.size"))
    spots = [Symbol(f"{name}.spot{i}", run.domain) for i, run in enumerate(runs)]
    covers = frozenset(run.domain for run in runs if is_every_limit(run, run.rows.body))
    facts = [*_membership(runs, member, size, spots)]
    if is_sorted:
        facts += _ascending(member, size, is_set, covers if is_set else frozenset())

    def compute(world: World) -> None:
        rows = [world.cells(run.rows.body) for run in runs]
        values = [
            row[i]
            for run, row in zip(runs, rows)
            for i in world.indexes(run.low, run.high, run.keep.body)
        ]
        values = sorted(set(values) if is_set else values)
        world.is_exact &= is_sorted
        world.update({name: Cells.of(values), size.data.name: len(values)})
        frozen = World(world)
        for spot, run in zip(spots, runs):
            world[spot.name] = Cells(partial(_spot, values, frozen.cells(run.rows.body)))

    m.define([member, size.data, *spots], facts, compute)
    if is_set:
        m.listings[member] = Listing(size, covers, is_sorted)
    row: Value = apply(member, INDEX)
    row = like.but(steps=row) if isinstance(like, Scaled) else row
    return run_of("list", None, ZERO, size, row)


def _spot(values: list[int], row: Cells, index: int) -> int:
    return values.index(row[index]) if row[index] in values else 0


def is_every_limit(run: Run, row: Term) -> bool:
    """Whether the row, over the whole run, gives the limit of each order of its side."""
    return is_whole_side(run) and row is book.price(run.domain, INDEX)


def is_whole_side(run: Run) -> bool:
    bounds = run.low, run.high, run.keep.body
    return run.side is not None and bounds == (ZERO, COUNT[run.side], TRUE)


def _membership(runs: list[Run], member: Symbol, size: Term, spots: list[Symbol]) -> list[Fact]:
    facts = [Fact(both(size >= 0, implies(size > 0, either(*(r.low < r.high for r in runs)))))]
    for run, spot in zip(runs, spots):
        each = EACH[run.domain]
        where = apply(spot, each)
        facts.append(Fact(implies(is_in(run, run.low), size > 0)))
        found = both(within(where, 0, size), eq(apply(member, where), at(run.rows.body, each)))
        facts.append(Fact(implies(is_in(run, each), found), (each,), (each,) if run.side else ()))
    if all(run.side and run.rows.body is book.price(run.side, INDEX) for run in runs):
        limit = apply(member, EACH[ROW])
        is_limit = either(*(book.level(run.domain, limit) > 0 for run in runs))
        facts.append(Fact(implies(within(EACH[ROW], 0, size), is_limit), (EACH[ROW],)))
    return facts


def _ascending(member: Symbol, size: Term, is_set: bool, covers: frozenset[str]) -> list[Fact]:
    row, other = EACH[ROW], OTHER[ROW]
    here, there = apply(member, row), apply(member, other)
    rising = here < there if is_set else here <= there
    facts = [Fact(implies(both(row >= 0, row < other, other < size), rising), (row, other))]
    for side in (side for side in SIDES if side in covers):  # no limit lies between two members
        step, best, worst = (1, size - 1, ZERO) if side == book.BID else (-1, ZERO, size - 1)
        better = book.reaching(side, here) - book.level(side, here)
        are_neighbours = both(within(row, 0, size), within(other, 0, size), eq(other, row + step))
        ends = both(
            implies(eq(row, best), eq(better, 0)),
            implies(eq(row, worst), eq(book.accepting(side, here), COUNT[side])),
        )
        facts += [
            Fact(implies(are_neighbours, eq(better, book.reaching(side, there))), (row, other)),
            Fact(implies(within(row, 0, size), both(ends, book.level(side, here) >= 0)), (row,)),
        ]
    return facts
