"""Sums over any number of rows, in closed form."""

from collections.abc import Iterator
from typing import NamedTuple

from smt.induction.kernel import book, goals
from smt.induction.kernel.book import COUNT, EACH, PRICE, SIDES
from smt.induction.kernel.program import Fact
from smt.induction.kernel.world import World
from smt.induction.reading.containers.bounds import narrowed
from smt.induction.reading.core.machine import Machine
from smt.induction.reading.core.values import Array, Run, run_of
from smt.logic.substitution import at, put, replaced
from smt.logic.terms import (
    INDEX,
    TRUE,
    ZERO,
    Symbol,
    Term,
    apply,
    clamp,
    either,
    eq,
    implies,
    ite,
    linear,
    negate,
    product,
    variable,
    within,
)


class Listing(NamedTuple):
    """A set of prices that has been made a list, with each once."""

    size: Term
    covers: frozenset[str]  # the sides whose every limit is in it
    is_sorted: bool


def total(m: Machine, run: Run, body: Term, *, guessing: bool = True) -> Term:
    """The sum of the body over the rows that are kept. If need be, a new symbol stands for it."""
    found = closed_total(m, run, body, guessing=guessing)
    if found is not None:
        return found
    low, high, keep = run.low, run.high, run.keep.body
    unknown = variable(Symbol(m.name_for("sum", low, high, keep, body), kind=body.kind))

    def compute(world: World) -> None:
        rows = world.indexes(low, high, keep)
        world[unknown.data.name] = sum(world.value(body, index) for index in rows)

    facts = [Fact(implies(high <= low, eq(unknown, 0)))]
    if m.is_certain(body >= 0):
        each = EACH[run.domain]
        counted = implies(within(each, low, high), unknown >= at(ite(keep, body, ZERO), each))
        facts += [Fact(unknown >= 0), Fact(counted, (each,))]
    m.define([unknown.data], facts, compute)
    return unknown


def side_total(m: Machine, side: str, body: Term) -> Term:
    return total(m, run_of("list", side, ZERO, COUNT[side], None), body, guessing=False)


def total_of_fills(m: Machine, side: str, fill: Term) -> Term:
    """Fills that come from a formula may be the shares of some volume that stands in it."""
    whole = run_of("list", side, ZERO, COUNT[side], None)
    if (found := closed_total(m, whole, fill)) is not None:
        return found
    volumes = list(dict.fromkeys(volumes_in(fill)))
    option, guess = m.guess(f"shares of {side}s")
    if option >= len(volumes) or not fill.symbols.isdisjoint(m.sums):
        return total(m, whole, fill)
    m.check(goals.fair(side, fill, volumes[option]), "it cannot work out the volume", guess)
    return clamp(volumes[option], ZERO, book.before(side, COUNT[side]))


def volumes_in(term: Term) -> Iterator[Term]:
    if term.mentions(INDEX):
        fixed = [(f, part) for part, f in term.parts if not part.mentions(INDEX)]
        if term.op == "+" and linear(fixed).kind == book.VOLUME:
            yield linear(fixed) * (1 if max(fixed, key=lambda one: one[1].size)[0] > 0 else -1)
        for arg in term.args:
            is_fixed = arg.kind == book.VOLUME and not arg.mentions(INDEX) and not arg.boolean
            yield from [arg] if is_fixed else volumes_in(arg)


def closed_total(m: Machine, run: Run, body: Term, *, guessing: bool = False) -> Term | None:
    bare = run.but(keep=Array(run.domain, TRUE))
    return _Sum(m, guessing).over(bare, ite(run.keep.body, body, ZERO))


class _Sum(NamedTuple):
    m: Machine
    guessing: bool

    def over(self, run: Run, body: Term) -> Term | None:
        if not body.mentions(INDEX) or run.low is run.high:
            return product(body, run.high - run.low) if run.low is not run.high else ZERO
        if run.ledger and body is run.ledger.notes.body[2]:
            return run.ledger.volume
        if (by_order := self._by_order(run, body)) is not None:
            return by_order
        if body.op == "+":
            offset, factors = body.constant, dict(body.parts)
            parts = [(factor, self.over(run, part)) for part, factor in factors.items()]
            known = [(factor, part) for factor, part in parts if part is not None]
            is_known = len(known) == len(parts)
            return linear([(offset, run.high - run.low), *known]) if is_known else None
        if body.op == "ite":
            return self._choice(run, *body.args)
        if run.side and body is book.quantity(run.side, INDEX):
            return book.ahead_of(run.side, run.high) - book.ahead_of(run.side, run.low)
        if run.side == getattr(body.data, "domain", None) and body.data in self.m.sums:
            return self._whole_array(run, body)
        return None

    def _whole_array(self, run: Run, body: Term) -> Term | None:
        whole = run.but(low=ZERO, high=COUNT[run.domain])
        is_whole = (run.low, run.high) == (whole.low, whole.high)
        outside = either(within(INDEX, run.low, run.high), eq(body, 0))
        if body.args[0] is INDEX and (is_whole or self._guessed(whole, outside, "zero elsewhere")):
            return self.m.sums[body.data]
        return None

    def _choice(self, run: Run, condition: Term, then: Term, otherwise: Term) -> Term | None:
        if not condition.mentions(INDEX):
            a, b = self.over(run, then), self.over(run, otherwise)
            return None if a is None or b is None else ite(condition, a, b)
        factors = dict(condition.args[0].parts) if condition.op == "=" else {}
        if abs(factors.get(INDEX, 0)) == 1:
            index = INDEX - condition.args[0] * factors[INDEX]
            if not index.mentions(INDEX) and (rest := self.over(run, otherwise)) is not None:
                change = at(then, index) - at(otherwise, index)
                return rest + ite(within(index, run.low, run.high), change, ZERO)
        for holds, a, b in ((condition, then, otherwise), (negate(condition), otherwise, then)):
            part = narrowed(run.but(keep=Array(run.domain, holds), ledger=None))
            if part.keep.body is not holds and (rest := self.over(run, b)) is not None:
                extra = self.over(part, ite(part.keep.body, a - b, ZERO))
                return None if extra is None else rest + extra
        if then is ZERO:
            condition, then, otherwise = negate(condition), otherwise, then
        found = self.over(run, then)
        same = either(condition, eq(then, otherwise))
        return found if found is not None and self._guessed(run, same, "the same") else None

    def _guessed(self, run: Run, claim: Term, what: str) -> bool:
        option, name = self.m.guess(what)
        if self.guessing and not option:
            index = self.m.element(run.domain)
            holds = implies(within(index, run.low, run.high), at(claim, index))
            self.m.check(holds, "it cannot work out a sum", name)
        return self.guessing and not option

    def _by_order(self, run: Run, body: Term) -> Term | None:
        """A sum over every price level is a sum over the orders."""
        listed = [a for a in body.applications if a.data in self.m.listings and a.args[0] is INDEX]
        if len(listed) != 1 or (run.low, run.high) != (ZERO, self.m.listings[listed[0].data].size):
            return None
        limit = EACH[PRICE]
        body = replaced(body, apply(listed[0].data, INDEX), limit)
        conditions = []
        while body.op == "ite" and body.args[2] is ZERO:
            conditions.append(body.args[0])
            body = body.args[1]
        covered = self.m.listings[listed[0].data].covers
        side = next((s for s in SIDES if s in covered and body is book.level(s, limit)), None)
        if side is None or any(condition.mentions(INDEX) for condition in conditions):
            return None
        body = book.quantity(side, INDEX)
        for condition in conditions:
            body = ite(put(condition, limit, book.price(side, INDEX)), body, ZERO)
        return self.over(run_of("list", side, ZERO, COUNT[side], None), body)
