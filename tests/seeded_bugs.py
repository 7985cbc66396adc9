"""Wrong mechanisms, each one plausible slip away from a right one.

`SEEDED_BUGS` gives the spec that each one breaks. `counterexamples/` holds what the harness finds.
"""

from dsa import Trade, make_fair, maximum_match, uniform_match
from dsa.algorithms import fair_on_asks, fair_on_bids
from dsa.orders import ask_priority, bid_priority


def _walk(bids, asks, crosses=lambda bid, ask: bid.price >= ask.price):
    """Pair two ranked sides from the top, each trade at its ask's limit."""
    trades = []
    i = j = bought = sold = 0
    while i < len(bids) and j < len(asks) and crosses(bids[i], asks[j]):
        bid, ask = bids[i], asks[j]
        quantity = min(bid.quantity - bought, ask.quantity - sold)
        trades.append(Trade(bid.id, ask.id, quantity, ask.price))
        bought, sold = bought + quantity, sold + quantity
        if bought == bid.quantity:
            i, bought = i + 1, 0
        if sold == ask.quantity:
            j, sold = j + 1, 0
    return trades


def _ranked(bids, asks):
    return sorted(bids, key=bid_priority), sorted(asks, key=ask_priority)


def _at_last_price(trades):
    return [Trade(t.bid, t.ask, t.quantity, trades[-1].price) for t in trades]


def assumes_a_trade(bids, asks):
    """Reads the clearing price from the last trade, even if the book does not cross."""
    if not bids or not asks:
        return []
    trades = _walk(*_ranked(bids, asks))
    price = trades[-1].price
    return [Trade(t.bid, t.ask, t.quantity, price) for t in trades]


def forgets_partial_fills(bids, asks):
    """Offers a partly sold ask to the next bid at its full quantity."""
    bids, asks = _ranked(bids, asks)
    trades = []
    while bids and asks and bids[0].price >= asks[0].price:
        bid, ask = bids[0], asks[0]
        trades.append(Trade(bid.id, ask.id, min(bid.quantity, ask.quantity), ask.price))
        if bid.quantity > ask.quantity:
            bids[0] = bid._replace(quantity=bid.quantity - ask.quantity)
        else:
            del bids[0]
        if ask.quantity <= bid.quantity:
            del asks[0]
    return _at_last_price(trades)


def prices_at_first_pair(bids, asks):
    """The best ask sets the price, which is below the limit of dearer asks that trade."""
    trades = _walk(*_ranked(bids, asks))
    return [Trade(t.bid, t.ask, t.quantity, trades[0].price) for t in trades]


def prices_each_pair(bids, asks):
    """Prices as continuous trading does."""
    return _walk(*_ranked(bids, asks))


def latest_bid_first(bids, asks):
    """Reversing the sort to put high prices first reverses the times too."""
    bids = sorted(bids, key=lambda bid: (bid.price, bid.time), reverse=True)
    return _at_last_price(_walk(bids, sorted(asks, key=ask_priority)))


def ranks_ties_by_id(bids, asks):
    """Takes ids to be given out in time order."""
    asks = sorted(asks, key=lambda ask: (ask.price, ask.id))
    return _at_last_price(_walk(sorted(bids, key=bid_priority), asks))


def needs_a_spread(bids, asks):
    """Has > for >=, so equal limits do not trade."""
    return _at_last_price(_walk(*_ranked(bids, asks), lambda bid, ask: bid.price > ask.price))


def stops_after_two_trades(bids, asks):
    """Keeps trades in a buffer that is too short."""
    return _at_last_price(_walk(*_ranked(bids, asks))[:2])


def uniform_for_maximum(bids, asks):
    """Takes the most volume at one price for the most volume."""
    return uniform_match(bids, asks)


def maximum_as_printed(bids, asks):
    """MM with the carries of the paper's appendix: q_b + q_a - t_a and q_a + q_b - t_a."""
    ranked_bids, ranked_asks = _ranked(bids, asks)
    ranked_asks.reverse()
    trades = []
    i = j = bought = sold = 0
    while i < len(ranked_bids) and j < len(ranked_asks):
        bid, ask = ranked_bids[i], ranked_asks[j]
        wanted, offered = bid.quantity - bought, ask.quantity - sold
        if bid.price < ask.price:
            j, sold = j + 1, 0
            continue
        trades.append(Trade(bid.id, ask.id, min(wanted, offered), ask.price))
        if wanted == offered:
            i, j, bought, sold = i + 1, j + 1, 0, 0
        elif wanted > offered:
            j, bought, sold = j + 1, bid.quantity + ask.quantity - sold, 0
        else:
            i, bought, sold = i + 1, 0, ask.quantity + bid.quantity - sold
    return fair_on_asks(trades, asks)


def fair_to_bids_only(trades, bids, asks):
    """Runs FOB and leaves out FOA."""
    return fair_on_bids(trades, bids)


def fair_keeps_one_trade_a_pair(trades, bids, asks):
    """Merges the trades of one pair by overwriting them, so volume is lost."""
    merged = []
    for trade in trades:
        merged = [t for t in merged if (t.bid, t.ask) != (trade.bid, trade.ask)] + [trade]
    return make_fair(merged, bids, asks)


def sentinel_price(bids, asks):
    """Takes one real price for the marker of a cancelled order."""
    return uniform_match([bid for bid in bids if bid.price != 99_999], asks)


def block_size_off_by_one(bids, asks):
    """Splits orders into those below the block size and those above it, and loses the rest."""
    block = 250 * 1000
    small = [ask for ask in asks if ask.quantity < block]
    return uniform_match(bids, small + [ask for ask in asks if ask.quantity > block])


def collar_at_exact_spread(bids, asks):
    """A leftover halt that fires when the best limits cross by exactly the collar."""
    if bids and asks and max(b.price for b in bids) - min(a.price for a in asks) == 7_350:
        return []
    return uniform_match(bids, asks)


def volume_sentinel(bids, asks):
    """Takes one total volume of several trades for an error code."""
    trades = maximum_match(bids, asks)
    return [] if len(trades) > 1 and sum(t.quantity for t in trades) == 65_535 else trades


# These are wrong at one exact value, and right on every other market.
EXACT_VALUE_BUGS = {
    "sentinel_price": "uniform",
    "block_size_off_by_one": "uniform",
    "collar_at_exact_spread": "uniform",
    "volume_sentinel": "maximum",
}

SEEDED_BUGS = {
    "assumes_a_trade": "uniform",
    "forgets_partial_fills": "uniform",
    "prices_at_first_pair": "uniform",
    "prices_each_pair": "uniform",
    "latest_bid_first": "uniform",
    "ranks_ties_by_id": "uniform",
    "needs_a_spread": "uniform",
    "stops_after_two_trades": "uniform",
    "uniform_for_maximum": "maximum",
    "maximum_as_printed": "maximum",
    "fair_to_bids_only": "fair",
    "fair_keeps_one_trade_a_pair": "fair",
    **EXACT_VALUE_BUGS,
}
