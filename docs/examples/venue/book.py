"""An order book as an engine of your own might have it. It has one mistake."""

from dataclasses import dataclass
from decimal import Decimal


@dataclass
class Order:
    ref: int
    side: str
    limit: Decimal
    open_size: int
    received: int


@dataclass
class Execution:
    buy: Order
    sell: Order
    size: int


class OrderBook:
    def __init__(self):
        self.orders = []
        self.price = None

    def submit(self, order):
        self.orders.append(order)

    def queue(self, side, sign):
        own = [order for order in self.orders if order.side == side]
        return sorted(own, key=lambda order: (sign * order.limit, order.received))

    def uncross(self):
        buys, sells, executions = self.queue("buy", -1), self.queue("sell", 1), []
        while buys and sells and buys[0].limit >= sells[0].limit:
            size = min(buys[0].open_size, sells[0].open_size)
            executions.append(Execution(buys[0], sells[0], size))
            for queue in (buys, sells):
                queue[0].open_size -= size
                if queue[0].open_size == 0:
                    queue.pop(0)
        if executions:
            self.price = executions[0].sell.limit
        return executions
