"""Double-sided call auctions in plain Python: orders, properties and algorithms."""

from dsa.algorithms import (
    fair_on_asks,
    fair_on_bids,
    make_fair,
    make_ir,
    maximum_match,
    uniform_match,
)
from dsa.errors import InputError
from dsa.orders import (
    Fills,
    Order,
    Trade,
    ask_priority,
    ask_volumes,
    bid_priority,
    bid_volumes,
    demand,
    supply,
    volume,
)
from dsa.properties import (
    Violation,
    is_fair,
    is_ir,
    is_matching,
    is_maximum,
    is_optimal,
    is_price_fair,
    is_uniform,
    violations,
)

__all__ = [
    "Fills",
    "InputError",
    "Order",
    "Trade",
    "Violation",
    "ask_priority",
    "ask_volumes",
    "bid_priority",
    "bid_volumes",
    "demand",
    "fair_on_asks",
    "fair_on_bids",
    "is_fair",
    "is_ir",
    "is_matching",
    "is_maximum",
    "is_optimal",
    "is_price_fair",
    "is_uniform",
    "make_fair",
    "make_ir",
    "maximum_match",
    "supply",
    "uniform_match",
    "violations",
    "volume",
]
