"""The call auction of the PAMS market simulator, unmodified, as a mechanism."""

import random

from pams import LIMIT_ORDER, Market, Order


def clear(bids, asks):
    market = Market(market_id=0, prng=random.Random(0), simulator=None, name="call")
    market.setup({"tickSize": 1, "marketPrice": 1})
    market._update_time(next_fundamental_price=1)
    book = [(o, True) for o in bids] + [(o, False) for o in asks]
    book.sort(key=lambda entry: entry[0].time)  # PAMS numbers orders as they arrive
    for agent, (o, is_buy) in enumerate(book):
        market._add_order(Order(agent, 0, is_buy, LIMIT_ORDER, o.quantity, price=o.price))
    market._is_running = True
    return [
        (book[log.buy_agent_id][0].id, book[log.sell_agent_id][0].id, log.volume, log.price)
        for log in market._execution()
    ]
