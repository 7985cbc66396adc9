"""Do two mechanisms give each order the same quantity at each price? Pairings may differ."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from dsa.errors import InputError
from dsa.numbers import Number, to_text
from dsa.orders import Id, Trade
from smt.logic.terms import Formula, Term, any_of, eq, ite, ne, total
from smt.records.cases import Case
from smt.symbolic.market import SymbolicMarket
from smt.symbolic.unfollowed import unfollowed
from smt.targets import origins
from smt.targets.errors import Malformed
from smt.targets.function import Target, describe
from smt.targets.isolation import Draws, OwnImports, PastImports
from smt.targets.revisions import Revision
from smt.verifying.mechanism import as_trades
from smt.verifying.properties import AboutMechanism, encoded, stray_trade
from smt.workers.question import Finding

COMPARED = ("returns", "same-fills", "same-prices")

# The target's trades, the other's, and why they cannot be compared, if they cannot.
_Answer = tuple[list[Trade], list[Trade], str | None]


@dataclass(frozen=True)
class SameOutcome(AboutMechanism):
    other: Target | Revision

    def load(self) -> Callable[..., Any]:
        here, name = OwnImports(), self.other.name
        if isinstance(self.other, Revision):
            there: OwnImports = PastImports(self.other)
            other = there.load(self.target, self.parameters())
        else:
            there = OwnImports()
            other = there.load(self.other, self.parameters())
        self._refuse(there.fault)
        run_ours = _inside(here, as_trades(here.load(self.target, self.parameters())))
        run_theirs = _inside(there, _blamed(name, as_trades(other)))
        draws = Draws()
        mark, rewind, finish = map(unfollowed, (draws.mark, draws.rewind, draws.finish))

        def both(*lists: list[Any]) -> _Answer:
            try:
                mark()
                ours = run_ours(*lists)
                rewind()
                theirs = run_theirs(*lists)
                finish()
            except Exception:
                if not (here.fault or there.fault):
                    raise
                ours = theirs = []
            return ours, theirs, here.fault or there.fault

        return both

    def judge(self, answer: _Answer, case: Case) -> Finding | None:
        ours, theirs, fault = answer
        self._refuse(fault)
        if stray := stray_trade(ours, case):
            return stray
        if stray := stray_trade(theirs, case):
            return replace(stray, message=f"With {self.other.name}: {stray.message}", observed=None)
        for name, side, order, here, there in _differences(ours, theirs, case):
            message = f"{side} {order} trades {here}, but {there} with {self.other.name}."
            return Finding(name, message, (order,), tuple(ours), tuple(theirs))
        return None

    def sought(self, answer: _Answer, market: SymbolicMarket) -> Formula:
        self._refuse(answer[2])
        ours, theirs = encoded(answer[0], market), encoded(answer[1], market)
        return any_of(
            ne(_traded_like(trade, side, ours), _traded_like(trade, side, theirs))
            for trade in ours + theirs
            for side in (0, 1)
        )

    def _refuse(self, fault: str | None) -> None:
        if fault:
            raise InputError(f"cannot compare {self.target.name} with {self.other.name}: {fault}")


def _inside(
    imports: OwnImports, mechanism: Callable[..., list[Trade]]
) -> Callable[..., list[Trade]]:
    enter, leave = unfollowed(imports.enter), unfollowed(imports.leave)

    def call(*lists: list[Any]) -> list[Trade]:
        enter()
        try:
            return mechanism(*lists)
        finally:
            leave()

    return call


def _blamed(name: str, mechanism: Callable[..., list[Trade]]) -> Callable[..., list[Trade]]:
    """The other mechanism, whose crashes must not read as the target's."""

    def call(*lists: list[Any]) -> list[Trade]:
        try:
            return mechanism(*lists)
        except Malformed as error:
            raise Malformed(f"With {name}: {error}") from None
        except (Exception, SystemExit) as error:
            where = origins.place_of_error(error)
            raise Malformed(f"With {name}: It raises {describe(error)} at {where}.") from None

    return call


def _traded_like(trade: Trade, side: int, trades: list[Trade]) -> Term:
    """How much the trade's bid, or its ask, trades at that trade's price."""
    own = (t for t in trades if t[side] == trade[side])
    return total(ite(eq(t.price, trade.price), t.quantity, 0) for t in own)


def _differences(
    ours: list[Trade], theirs: list[Trade], case: Case
) -> Iterator[tuple[str, str, Id, str, str]]:
    """Property, side, order and what each mechanism gives it. Fills come before prices."""
    outcomes = [
        (side, order.id, _by_price(order.id, ours), _by_price(order.id, theirs))
        for side, orders in (("Bid", case.bids), ("Ask", case.asks))
        for order in orders
    ]
    for side, order, here, there in outcomes:
        if (filled := sum(here.values())) != (other := sum(there.values())):
            yield "same-fills", side, order, to_text(filled), to_text(other)
    for side, order, here, there in outcomes:
        if here != there:
            yield "same-prices", side, order, _listed(here), _listed(there)


def _by_price(order: Id, trades: list[Trade]) -> dict[Number, Number]:
    quantities: Counter[Number] = Counter()
    for trade in trades:
        if order in (trade.bid, trade.ask):
            quantities[trade.price] += trade.quantity
    return {price: quantity for price, quantity in sorted(quantities.items()) if quantity}


def _listed(by_price: dict[Number, Number]) -> str:
    parts = (f"{to_text(quantity)} at {to_text(price)}" for price, quantity in by_price.items())
    return " and ".join(parts) or "nothing"
