"""Questions for `dsa explore`. Each is plain Python on two lists of orders."""

import dsa


def crossed_bid_gets_nothing(bids, asks):
    """A bid above the clearing price trades nothing."""
    trades = dsa.uniform_match(bids, asks)
    filled = dsa.bid_volumes(trades)
    return any(bid.price > t.price and bid.id not in filled for bid in bids for t in trades)


def lost_volume(bids, asks):
    """How much less trades at one price than at several."""
    return dsa.volume(dsa.maximum_match(bids, asks)) - dsa.volume(dsa.uniform_match(bids, asks))
