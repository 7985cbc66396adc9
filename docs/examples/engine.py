"""A call auction with one mistake. `dsa verify docs/examples/engine.py:clear` finds it."""


def clear(bids, asks):
    bids = sorted(bids, key=lambda o: (o.price, o.time), reverse=True)
    asks = sorted(asks, key=lambda o: (o.price, o.time))
    left = {o.id: o.quantity for o in bids + asks}
    trades, price = [], None
    for bid in bids:
        for ask in asks:
            quantity = min(left[bid.id], left[ask.id])
            if quantity and bid.price >= ask.price:
                trades.append((bid.id, ask.id, quantity))
                left[bid.id] -= quantity
                left[ask.id] -= quantity
                price = ask.price
    return [(*trade, price) for trade in trades]
