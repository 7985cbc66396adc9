"""The pay-as-clear market of ASSUME (assume-framework 0.6.0), unmodified, as a mechanism."""

from datetime import datetime, timedelta

from assume.common.market_objects import MarketConfig, MarketProduct
from assume.markets.clearing_algorithms.simple import PayAsClearRole

HOUR = (datetime(2024, 1, 1, 0), datetime(2024, 1, 1, 1), None)


def clear(bids, asks):
    product = dict(zip(("start_time", "end_time", "only_hours"), HOUR))
    book = [{**product, "id": o.id, "price": o.price, "volume": -o.quantity} for o in bids]
    book += [{**product, "id": o.id, "price": o.price, "volume": o.quantity} for o in asks]
    config = MarketConfig(market_products=[MarketProduct(timedelta(hours=1), 1)])
    accepted, *_ = PayAsClearRole(config).clear(book, [HOUR])
    fills = {order["id"]: abs(order["accepted_volume"]) for order in accepted}
    return fills, accepted[0]["accepted_price"] if accepted else None
