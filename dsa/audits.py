"""Checking an auction's trades against its orders, each property by its definition."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dsa import pricing
from dsa.auctions import (
    Auction,
    Progress,
    Sides,
    exact_and_in_bulk,
    has_market_orders,
    limit_prices,
    market_first,
    market_last,
    no_progress,
    prices_of,
)
from dsa.clearing import checked_rule, trades_at
from dsa.errors import InputError
from dsa.numbers import Number, to_text
from dsa.orders import Id, Order, Trade, ask_volumes, bid_volumes
from dsa.outcomes import Outcome, Side, joined
from dsa.pricing import Choice, PriceRule
from dsa.properties import CHECKS, SPECS, Violation

FAIRNESS = ("fair", "price-fair")


class Party(NamedTuple):
    """An order that a finding names."""

    side: str
    order: Order
    row: int | None
    expected: Number  # its fill in `Audit.expected`
    found: Number


class Finding(NamedTuple):
    """A violation, with the evidence for it."""

    property: str
    message: str
    bids: tuple[Id, ...]
    asks: tuple[Id, ...]
    parties: tuple[Party, ...]  # those of the named orders that are in the book
    trades: tuple[int, ...]  # the trades at fault, as indexes into the auction's


class Audit(NamedTuple):
    auction: Auction
    properties: tuple[str, ...]  # those checked; `price` is the price rule
    market_priority: str
    violations: list[Finding]
    expected: list[Trade] | None = None  # after a violation, one right outcome
    passes_with: str | None = None  # the other market priority, if nothing is violated under it

    @property
    def verdict(self) -> str:
        return "violated" if self.violations else "ok"


@exact_and_in_bulk()
def audit(
    auction: Auction,
    *,
    spec: str = "uniform",
    properties: str | Sequence[str] | None = None,
    market_priority: str = "first",
    price_rule: str | Sequence[str] = (),
    tick: Number = None,
    reference: Number = None,
    progress: Progress = no_progress,
) -> Audit:
    """Check the spec's properties, or the named ones, and the price if a rule is given."""
    rule = checked_rule(spec, market_priority, price_rule, tick, reference)
    names = _property_names(spec, properties)
    if set(map(type, auction.trades)) - {Trade}:
        auction = auction._replace(trades=[Trade(*trade) for trade in auction.trades])
    progress(f"{auction.name}: finding each trade's orders")
    plain = joined(auction.trades, *market_first(auction))
    found = list(_broken(auction, plain, names, market_priority, progress))
    checked = names
    if spec == "uniform" and rule != PriceRule():
        checked += ("price",)
        found += _off_rule(auction, pricing.choose(auction, rule))
    if not found:
        return Audit(auction, checked, market_priority, [])

    progress(f"{auction.name}: working out the expected fills")
    other = "last" if market_priority == "first" else "first"
    would_pass = (
        spec == "uniform"
        and (has_market_orders(auction.bids) or has_market_orders(auction.asks))
        and all(violation.property in FAIRNESS for violation in found)
        and not any(
            _broken(auction, plain, [n for n in names if n in FAIRNESS], other, no_progress)
        )
    )
    expected = _expected(auction, plain, spec, market_priority, rule)
    findings = list(_with_evidence(found, auction, plain, expected, market_priority))
    return Audit(
        auction, checked, market_priority, findings, expected, other if would_pass else None
    )


def book_for(auction: Auction, name: str, market_priority: str) -> Sides:
    """The book of limit orders on which the property's definition is applied."""
    if name in FAIRNESS and market_priority == "last" and auction.trades:
        return market_last(auction, traded_price(auction))
    return market_first(auction)


def traded_price(auction: Auction) -> Number:
    """The price that most trades have."""
    return Counter(map(prices_of, auction.trades)).most_common(1)[0][0]


def _property_names(spec: str, properties: str | Sequence[str] | None) -> tuple[str, ...]:
    names = SPECS[spec] if properties is None else pricing.listed(properties)
    for name in names or ("",):
        if name not in CHECKS:
            raise InputError(f"unknown property {name!r}; choose from {', '.join(CHECKS)}")
    return names


def _broken(
    auction: Auction, plain: Outcome, names: Sequence[str], market_priority: str, progress: Progress
) -> Iterator[Violation]:
    for name in names:
        progress(f"{auction.name}: checking {name}")
        if name in FAIRNESS and market_priority == "last":
            yield from CHECKS[name](joined(auction.trades, *book_for(auction, name, "last")))
        else:
            yield from CHECKS[name](plain)


def _off_rule(auction: Auction, choice: Choice | None) -> Iterator[Violation]:
    first_at: dict[Number, int] = {}
    for index, trade in enumerate(auction.trades):
        first_at.setdefault(trade.price, index)
    for price, index in first_at.items():
        if choice is None:
            wanted = "no price"
        elif choice.allows(price):
            continue
        elif choice.lowest == choice.highest:
            wanted = to_text(choice.lowest)
        else:
            kind = "a limit price" if choice.tick is None else "a tick"
            wanted = f"{kind} from {to_text(choice.lowest)} to {to_text(choice.highest)}"
        trade = auction.trades[index]
        message = (
            f"Bid {trade.bid} and ask {trade.ask} trade at {to_text(price)}, "
            f"but the price rule gives {wanted}."
        )
        yield Violation("price", message, (trade.bid,), (trade.ask,), (index,))


def _expected(
    auction: Auction, plain: Outcome, spec: str, market_priority: str, rule: PriceRule
) -> list[Trade]:
    """A right outcome that follows the trades wherever the rules leave a choice."""

    def fullest_first(orders: Sequence[Order], side: Side) -> list[Order]:
        # The algorithms keep list order among orders that tie in price and time.
        turns = [(got < order.quantity) + (got <= 0) for order, got in side.with_fills()]
        return [orders[i] for i in sorted(range(len(orders)), key=turns.__getitem__)]

    book = auction._replace(
        bids=fullest_first(auction.bids, plain.bids),
        asks=fullest_first(auction.asks, plain.asks),
    )
    paid = traded_price(auction) if auction.trades else None
    free = rule == PriceRule()
    if free and not limit_prices(book.bids, book.asks):
        rule = PriceRule(reference=paid or 0)  # between market orders any price is right
    choice = pricing.choose(book, rule)
    if choice is None:
        return []
    in_range = paid is not None and choice.lowest <= paid <= choice.highest
    price = paid if in_range and (free or choice.allows(paid)) else choice.lowest
    return trades_at(book, price, spec, market_priority)


def _with_evidence(
    found: list[Violation],
    auction: Auction,
    plain: Outcome,
    expected: list[Trade],
    market_priority: str,
) -> Iterator[Finding]:
    parties: dict[tuple[str, Id], Party] = {}
    for s, (side, volumes) in enumerate([("bid", bid_volumes), ("ask", ask_volumes)]):
        named = {order_id for v in found for order_id in getattr(v, f"{side}s")}
        due, got = volumes(t for t in expected if t[s] in named), getattr(plain, f"{side}s").fills
        rows = getattr(auction.source, f"{side}s").numbers if auction.source else None
        for index, order in enumerate(getattr(auction, f"{side}s")):
            if order.id in named:
                fills = due.get(order.id, 0), got[index]
                parties[side, order.id] = Party(side, order, rows[index] if rows else None, *fills)
    any_market = has_market_orders(auction.bids) or has_market_orders(auction.asks)
    for name, message, bids, asks, trades in found:
        keys = [*(("bid", bid) for bid in bids), *(("ask", ask) for ask in asks)]
        known = tuple(parties[key] for key in keys if key in parties)
        if any_market and name in FAIRNESS:
            message = _market_turn(known[0], known[1], market_priority) or message
        yield Finding(name, message, bids, asks, known, trades)


def _market_turn(waiting: Party, served: Party, market_priority: str) -> str | None:
    """The sentence for a market order and a limit order, where "a better price" would mislead."""
    if (waiting.order.price is None) == (served.order.price is None):
        return None
    side, order = waiting.side, waiting.order
    if order.price is not None:
        reason = "a limit order that can trade comes before a market order"
    elif market_priority == "first":
        reason = f"{side} {order.id} is a market order"
    else:
        reason = "its limit does not reach the clearing price"
    return (
        f"{side.title()} {order.id} gets {to_text(waiting.found)} of {to_text(order.quantity)} "
        f"while {side} {served.order.id} trades, though {reason}."
    )
