"""A venue with all-or-none orders and round lots. See docs/rules.md."""

import dsa


def is_all_or_none(order):
    """An `Order` has no flags, so the adapter marks these: here, by an odd id."""
    return order.id % 2 == 1


def partly_filled(trades, bids, asks):
    return [
        order
        for side, fills in ((bids, dsa.bid_volumes(trades)), (asks, dsa.ask_volumes(trades)))
        for order in side
        if 0 < fills.get(order.id, 0) < order.quantity and is_all_or_none(order)
    ]


def all_or_none(trades, bids, asks):
    """A rule: each marked order gets its whole quantity, or nothing."""
    return not partly_filled(trades, bids, asks)


def clear(bids, asks):
    """Leaves out a marked order that would be split, and starts again."""
    while True:
        trades = dsa.uniform_match(bids, asks)
        split = partly_filled(trades, bids, asks)
        if not split:
            return trades
        bids, asks = ([o for o in side if o.id != split[0].id] for side in (bids, asks))


def round_trades(trades, bids, asks):
    """A rule: shares change hands in hundreds."""
    return all(trade.quantity % 100 == 0 for trade in trades)


def round_orders(bids, asks):
    """An assumption: the gateway turns odd lots away."""
    return all(order.quantity % 100 == 0 for order in bids + asks)
