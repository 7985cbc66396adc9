"""The formula of each property, for the path search. The predicates are written apart, in `dsa`."""

from collections.abc import Callable
from typing import NamedTuple

from dsa.standards import Standard
from smt.logic import ranked, venue
from smt.logic.encodings import Book, Trades, volume
from smt.logic.price_rule import keeps_price_rule
from smt.logic.terms import TRUE, Formula, Rational, all_of, le


class Cleared(NamedTuple):
    """A ranked book and a target's trades on it, with all else that a formula may need."""

    trades: Trades
    book: Book
    slack: Rational  # the tolerance
    given: Trades  # the input matching
    standard: Standard
    tied_times: bool
    asked: tuple[str, ...]  # the properties whose formulas are in the same conjunction
    model: (
        dict[str, int] | None
    )  # if given, a formula may ask for more, so long as this market has it


def _in_turn(c: Cleared, *, by_time: bool) -> Formula:
    last = c.standard.market_priority == "last"
    # Where times may tie, or market orders wait, ranks are not the order of priority.
    if by_time and not (c.tied_times or last or c.slack):
        return ranked.fair(c.trades, c.book)
    return venue.in_turn(c.trades, c.book, c.slack, by_time=by_time, market_last=last)


def _pro_rata(c: Cleared) -> Formula:
    shares = venue.in_proportion(c.trades, c.book, c.standard.lot, c.slack)
    return all_of([_in_turn(c, by_time=False), shares])


def _price(c: Cleared) -> Formula:
    # Beside these four, the volume is the greatest.
    is_known = not c.slack and {"matching", "ir", "uniform", "optimal"} <= {*c.asked}
    greatest, last = volume(c.trades) if is_known else None, c.standard.market_priority == "last"
    return keeps_price_rule(
        c.trades, c.book, c.standard.rule, market_last=last, slack=c.slack, greatest=greatest
    )


def _same_volume(c: Cleared) -> Formula:
    gap = volume(c.trades) - volume(c.given)
    return all_of([le(-c.slack, gap), le(gap, c.slack)])


FORMULAS: dict[str, Callable[[Cleared], Formula]] = {
    "returns": lambda c: TRUE,  # or the path would have no trades to judge
    "matching": lambda c: ranked.matching(c.trades, c.book, c.slack),
    "ir": lambda c: ranked.ir(c.trades, c.book, c.slack),
    "uniform": lambda c: ranked.uniform(c.trades, c.slack),
    "fair": lambda c: _in_turn(c, by_time=True),
    "price-fair": lambda c: _in_turn(c, by_time=False),
    "optimal": lambda c: ranked.optimal(c.trades, c.book, c.model, c.slack),
    "maximum": lambda c: ranked.maximum(c.trades, c.book, c.model, c.slack),
    "equilibrium": lambda c: venue.equilibrium(c.trades, c.book, c.slack),
    "pro-rata": _pro_rata,
    "budget": lambda c: venue.budget(c.trades, c.slack, c.model),
    "price": _price,
    "same-volume": _same_volume,
}
