"""UM, MM and Fair, from *Verified Double Sided Auctions for Financial Markets*.

The paper's recursions are loops here. `bought` and `sold` are its carries t_b and t_a.
"""

from collections.abc import Iterable

from dsa.errors import InputError
from dsa.orders import Id, Order, Trade, ask_priority, bid_priority, validate


def uniform_match(bids: Iterable[Order], asks: Iterable[Order]) -> list[Trade]:
    """UM: the fair, IR matching of most volume at one price, the last matched ask's limit."""
    trades = _pair(_ranked_bids(bids), _ranked_asks(asks))
    return [Trade(t.bid, t.ask, t.quantity, trades[-1].price) for t in trades]


def maximum_match(bids: Iterable[Order], asks: Iterable[Order]) -> list[Trade]:
    """MM: the fair, IR matching of most volume, at as many prices as that takes."""
    ranked_asks = _ranked_asks(asks)
    trades = _pair(_ranked_bids(bids), ranked_asks[::-1], skip_dear_asks=True)
    return _refill(trades, ranked_asks, "ask")


def make_fair(trades: Iterable[Trade], bids: Iterable[Order], asks: Iterable[Order]) -> list[Trade]:
    """Fair: from any matching, a fair one of the same volume."""
    return fair_on_bids(fair_on_asks(trades, asks), bids)


def fair_on_bids(trades: Iterable[Trade], bids: Iterable[Order]) -> list[Trade]:
    """FOB: hand a matching's trades to the most competitive bids. Each ask keeps its volume."""
    return _refill(trades, _ranked_bids(bids), "bid")


def fair_on_asks(trades: Iterable[Trade], asks: Iterable[Order]) -> list[Trade]:
    """FOA: hand a matching's trades to the most competitive asks. Each bid keeps its volume."""
    return _refill(trades, _ranked_asks(asks), "ask")


def make_ir(trades: Iterable[Trade], bids: Iterable[Order], asks: Iterable[Order]) -> list[Trade]:
    """Move each price of a matching as little as it takes to lie within both limits."""
    bid_limits = {bid.id: bid.price for bid in _ranked_bids(bids)}
    ask_limits = {ask.id: ask.price for ask in _ranked_asks(asks)}
    repriced = []
    for bid, ask, quantity, price in trades:
        if bid not in bid_limits:
            raise _unknown("bid", bid)
        if ask not in ask_limits:
            raise _unknown("ask", ask)
        if bid_limits[bid] < ask_limits[ask]:
            raise InputError(f"not a matching: bid {bid} is priced below ask {ask}")
        within = min(max(price, ask_limits[ask]), bid_limits[bid])
        repriced.append(Trade(bid, ask, quantity, within))
    return repriced


def _ranked_bids(bids: Iterable[Order]) -> list[Order]:
    ranked = sorted(bids, key=bid_priority)
    validate(ranked, "bid")
    return ranked


def _ranked_asks(asks: Iterable[Order]) -> list[Order]:
    ranked = sorted(asks, key=ask_priority)
    validate(ranked, "ask")
    return ranked


def _pair(bids: list[Order], asks: list[Order], *, skip_dear_asks: bool = False) -> list[Trade]:
    """The paper's f_u, or its f_m, which passes over an ask where f_u stops."""
    trades = []
    i = j = bought = sold = 0
    while i < len(bids) and j < len(asks):
        bid, ask = bids[i], asks[j]
        if bid.price < ask.price:
            if not skip_dear_asks:
                break
            j, sold = j + 1, 0
            continue
        quantity = min(bid.quantity - bought, ask.quantity - sold)
        trades.append(Trade(bid.id, ask.id, quantity, ask.price))
        bought, sold = bought + quantity, sold + quantity
        if bought == bid.quantity:
            i, bought = i + 1, 0
        if sold == ask.quantity:
            j, sold = j + 1, 0
    return trades


def _refill(trades: Iterable[Trade], ranked: list[Order], side: str) -> list[Trade]:
    """The f of FOB and FOA: walk the trades, best order first, and fill `ranked` from the top."""
    rank = {order.id: place for place, order in enumerate(ranked)}

    def rank_of(trade: Trade) -> int:
        owner = trade[0] if side == "bid" else trade[1]
        if owner not in rank:
            raise _unknown(side, owner)
        return rank[owner]

    refilled = []
    i = filled = 0
    for bid, ask, left, price in sorted(trades, key=rank_of):
        if left <= 0:
            raise InputError(f"not a matching: bid {bid} and ask {ask} trade a quantity of {left}")
        while left > 0:
            if i == len(ranked):
                raise InputError(f"not a matching: the trades exceed the {side}s' total quantity")
            order = ranked[i]
            quantity = min(left, order.quantity - filled)
            pair = (order.id, ask) if side == "bid" else (bid, order.id)
            refilled.append(Trade(*pair, quantity, price))
            left, filled = left - quantity, filled + quantity
            if filled == order.quantity:
                i, filled = i + 1, 0
    return refilled


def _unknown(side: str, order_id: Id) -> InputError:
    return InputError(f"not a matching: a trade names {side} {order_id}, which is not in the book")
