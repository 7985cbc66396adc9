"""The continuous book of pyorderbook 0.4.9, unmodified, as a mechanism."""

from pyorderbook import Book, ask, bid


def clear(bids, asks):
    arrivals = [(o, bid) for o in bids] + [(o, ask) for o in asks]
    book, ids, trades = Book(), {}, []
    for o, side in sorted(arrivals, key=lambda arrival: arrival[0].time):
        order = side("X", o.price, o.quantity)
        ids[order.id] = o.id
        for trade in book.match(order).trades:
            other = ids[trade.standing_order_id]
            pair = (o.id, other) if side is bid else (other, o.id)
            trades.append((*pair, trade.fill_quantity, trade.fill_price))
    return trades
