"""The pay-as-clear market of ASSUME (assume-framework 0.6.0), unmodified, as a mechanism."""

from datetime import datetime, timedelta

from assume.common.market_objects import MarketConfig, MarketProduct
from assume.markets.clearing_algorithms.simple import PayAsClearRole
from dateutil.rrule import HOURLY, rrule

HOUR = (datetime(2024, 1, 1, 0), datetime(2024, 1, 1, 1), None)
CONFIG = MarketConfig(
    opening_hours=rrule(HOURLY, dtstart=HOUR[0], until=HOUR[1]),
    market_products=[MarketProduct(timedelta(hours=1), 1)],
)


def clear(bids, asks):
    product = dict(zip(("start_time", "end_time", "only_hours"), HOUR))
    book = [{**product, "id": o.id, "price": o.price, "volume": -o.quantity} for o in bids]
    book += [{**product, "id": o.id, "price": o.price, "volume": o.quantity} for o in asks]
    accepted, *_ = PayAsClearRole(CONFIG).clear(book, [HOUR])
    fills = {order["id"]: abs(order["accepted_volume"]) for order in accepted}
    return fills, accepted[0]["accepted_price"] if accepted else None
