"""Right auctions, model-written without sight of the induction engine: the second batch."""

import heapq
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict, deque, namedtuple
from dataclasses import dataclass, field
from enum import Enum
from itertools import accumulate, groupby
from operator import attrgetter, itemgetter
from typing import NamedTuple


def call_auction(bids, asks):
    """Match the best bid with the best ask until the book no longer crosses."""
    buys = sorted(bids, key=lambda o: (-o.price, o.time))
    sells = sorted(asks, key=lambda o: (o.price, o.time))
    buy_left = [o.quantity for o in buys]
    sell_left = [o.quantity for o in sells]
    matches = []
    price = None
    i = j = 0
    while i < len(buys) and j < len(sells) and buys[i].price >= sells[j].price:
        qty = min(buy_left[i], sell_left[j])
        matches.append((buys[i].id, sells[j].id, qty))
        price = (buys[i].price + sells[j].price) // 2
        buy_left[i] -= qty
        sell_left[j] -= qty
        if buy_left[i] == 0:
            i += 1
        if sell_left[j] == 0:
            j += 1
    return [(buyer, seller, qty, price) for buyer, seller, qty in matches]


def opening_cross(bids, asks):
    """Open at the price with the most paired shares, then the least imbalance."""
    best_price, best_volume, best_imbalance = None, 0, 0
    for price in sorted({o.price for o in bids} | {o.price for o in asks}):
        demand = sum(o.quantity for o in bids if o.price >= price)
        supply = sum(o.quantity for o in asks if o.price <= price)
        volume = min(demand, supply)
        imbalance = abs(demand - supply)
        if volume > best_volume or (volume == best_volume and imbalance < best_imbalance):
            best_price, best_volume, best_imbalance = price, volume, imbalance
    if best_price is None:
        return {}, None

    fills = {}
    for queue in (
        sorted(bids, key=lambda o: (-o.price, o.time)),
        sorted(asks, key=lambda o: (o.price, o.time)),
    ):
        remaining = best_volume
        for order in queue:
            if remaining == 0:
                break
            fills[order.id] = min(order.quantity, remaining)
            remaining -= fills[order.id]
    return fills, best_price


class HeapBook:
    def __init__(self):
        self.buys = []
        self.sells = []

    def add_buy(self, order):
        heapq.heappush(self.buys, (-order.price, order.time, order.id, order.quantity))

    def add_sell(self, order):
        heapq.heappush(self.sells, (order.price, order.time, order.id, order.quantity))

    def is_crossed(self):
        return bool(self.buys and self.sells) and -self.buys[0][0] >= self.sells[0][0]

    def uncross(self):
        executions = []
        last_price = None
        while self.is_crossed():
            neg_price, buy_time, buy_id, buy_qty = heapq.heappop(self.buys)
            last_price, sell_time, sell_id, sell_qty = heapq.heappop(self.sells)
            size = min(buy_qty, sell_qty)
            executions.append((buy_id, sell_id, size))
            if buy_qty > size:
                heapq.heappush(self.buys, (neg_price, buy_time, buy_id, buy_qty - size))
            if sell_qty > size:
                heapq.heappush(self.sells, (last_price, sell_time, sell_id, sell_qty - size))
        return [(*execution, last_price) for execution in executions]


def run_batch(bids, asks):
    book = HeapBook()
    for order in bids:
        book.add_buy(order)
    for order in asks:
        book.add_sell(order)
    return book.uncross()


def merit_order_dispatch(bids, asks):
    """Dispatch generators cheapest first; the marginal unit sets the system price."""
    loads = sorted(bids, key=lambda b: (-b.price, b.time))
    stack = sorted(asks, key=lambda a: (a.price, a.time))
    schedule = defaultdict(int)
    system_price = None
    for unit in stack:
        for load in loads:
            headroom = unit.quantity - schedule[unit.id]
            if headroom == 0 or load.price < unit.price:
                break
            mw = min(headroom, load.quantity - schedule[load.id])
            if mw > 0:
                schedule[unit.id] += mw
                schedule[load.id] += mw
                system_price = unit.price
    return {key: mw for key, mw in schedule.items() if mw > 0}, system_price


@dataclass
class RestingOrder:
    order_id: int
    limit: int
    timestamp: int
    leaves: int

    @classmethod
    def from_request(cls, request):
        return cls(request.id, request.price, request.time, request.quantity)


def closing_uncross(bids, asks):
    buys = [RestingOrder.from_request(b) for b in bids]
    sells = [RestingOrder.from_request(a) for a in asks]
    if not buys or not sells:
        return []

    def executable(price):
        return min(
            sum(o.leaves for o in buys if o.limit >= price),
            sum(o.leaves for o in sells if o.limit <= price),
        )

    close = max(sorted({o.limit for o in buys + sells}), key=executable)
    buys.sort(key=lambda o: (-o.limit, o.timestamp))
    sells.sort(key=lambda o: (o.limit, o.timestamp))
    buy_queue = deque(o for o in buys if o.limit >= close)
    sell_queue = deque(o for o in sells if o.limit <= close)

    trades = []
    while buy_queue and sell_queue:
        buy, sell = buy_queue[0], sell_queue[0]
        qty = min(buy.leaves, sell.leaves)
        trades.append((buy.order_id, sell.order_id, qty, close))
        buy.leaves -= qty
        sell.leaves -= qty
        if not buy.leaves:
            buy_queue.popleft()
        if not sell.leaves:
            sell_queue.popleft()
    return trades


def unit_double_auction(bids, asks):
    """Split the orders into single units and find the break-even index k."""
    values = []
    for bid in sorted(bids, key=lambda o: (-o.price, o.time)):
        values.extend([bid] * bid.quantity)
    costs = []
    for ask in sorted(asks, key=lambda o: (o.price, o.time)):
        costs.extend([ask] * ask.quantity)

    k = 0
    while k < min(len(values), len(costs)) and values[k].price >= costs[k].price:
        k += 1
    if k == 0:
        return {}, None

    price = (values[k - 1].price + costs[k - 1].price) // 2
    allocation = Counter(unit.id for unit in values[:k] + costs[:k])
    return dict(allocation), price


class StepCurve:
    """A cumulative volume curve. sign is +1 for supply and -1 for demand."""

    def __init__(self, orders, sign):
        self.sign = sign
        self.orders = sorted(orders, key=lambda o: (sign * o.price, o.time))
        self.keys = [sign * o.price for o in self.orders]
        self.cumulative = [0, *accumulate(o.quantity for o in self.orders)]

    def volume_at(self, price):
        return self.cumulative[bisect_right(self.keys, self.sign * price)]

    def accept(self, volume):
        return {
            order.id: min(order.quantity, volume - ahead)
            for order, ahead in zip(self.orders, self.cumulative, strict=False)
            if ahead < volume
        }


def clear_day_ahead(bids, asks):
    demand = StepCurve(bids, -1)
    supply = StepCurve(asks, 1)
    mcp, mcv = None, 0
    for offer in supply.orders:
        volume = min(demand.volume_at(offer.price), supply.volume_at(offer.price))
        if volume > mcv:
            mcp, mcv = offer.price, volume
    return {**demand.accept(mcv), **supply.accept(mcv)}, mcp


def _group_levels(orders):
    levels = defaultdict(deque)
    for order in sorted(orders, key=attrgetter("time")):
        levels[order.price].append([order.id, order.quantity])
    return levels


def uncross_levels(bids, asks):
    """Uncross a book kept as price levels with a FIFO queue on each."""
    bid_levels = _group_levels(bids)
    ask_levels = _group_levels(asks)
    prints = []
    auction_price = None
    while bid_levels and ask_levels:
        best_bid, best_ask = max(bid_levels), min(ask_levels)
        if best_bid < best_ask:
            break
        buyer, seller = bid_levels[best_bid][0], ask_levels[best_ask][0]
        size = min(buyer[1], seller[1])
        prints.append((buyer[0], seller[0], size))
        auction_price = best_bid
        for levels, level in ((bid_levels, best_bid), (ask_levels, best_ask)):
            levels[level][0][1] -= size
            if levels[level][0][1] == 0:
                levels[level].popleft()
            if not levels[level]:
                del levels[level]
    return [(b, s, size, auction_price) for b, s, size in prints]


class TraderAgent:
    def __init__(self, order):
        self.unique_id = order.id
        self.arrival = order.time
        self.reservation_price = order.price
        self.target = order.quantity
        self.traded = 0

    @property
    def unmet(self):
        return self.target - self.traded


class ClearingHouse:
    def __init__(self, buyers, sellers):
        self.buyers = buyers
        self.sellers = sellers
        self.price = None

    def step(self):
        buyers = [a for a in self.buyers if a.unmet > 0]
        sellers = [a for a in self.sellers if a.unmet > 0]
        if not buyers or not sellers:
            return False
        buyer = max(buyers, key=lambda a: (a.reservation_price, -a.arrival))
        seller = min(sellers, key=lambda a: (a.reservation_price, a.arrival))
        if buyer.reservation_price < seller.reservation_price:
            return False
        amount = min(buyer.unmet, seller.unmet)
        buyer.traded += amount
        seller.traded += amount
        self.price = (buyer.reservation_price + seller.reservation_price) // 2
        return True


def simulate_market_round(bids, asks):
    house = ClearingHouse([TraderAgent(b) for b in bids], [TraderAgent(a) for a in asks])
    while house.step():
        pass
    return {a.unique_id: a.traded for a in house.buyers + house.sellers}, house.price


def _match_sorted(buys, sells):
    if not buys or not sells or buys[0].price < sells[0].price:
        return []
    buy, *other_buys = buys
    sell, *other_sells = sells
    qty = min(buy.quantity, sell.quantity)
    if buy.quantity > qty:
        other_buys = [buy._replace(quantity=buy.quantity - qty), *other_buys]
    if sell.quantity > qty:
        other_sells = [sell._replace(quantity=sell.quantity - qty), *other_sells]
    return [(buy, sell, qty), *_match_sorted(other_buys, other_sells)]


def recursive_auction(bids, asks):
    pairs = _match_sorted(
        sorted(bids, key=lambda o: (-o.price, o.time)),
        sorted(asks, key=lambda o: (o.price, o.time)),
    )
    if not pairs:
        return []
    price = min(buy.price for buy, _, _ in pairs)
    return [(buy.id, sell.id, qty, price) for buy, sell, qty in pairs]


class LadderRow(NamedTuple):
    price: int
    volume: int
    surplus: int


def _fixing_price(rows):
    """Most volume, then least surplus, then market pressure."""
    most = max(r.volume for r in rows)
    rows = [r for r in rows if r.volume == most]
    least = min(abs(r.surplus) for r in rows)
    rows = [r for r in rows if abs(r.surplus) == least]
    if all(r.surplus > 0 for r in rows):
        return rows[-1].price, most
    if all(r.surplus < 0 for r in rows):
        return rows[0].price, most
    return (rows[0].price + rows[-1].price) // 2, most


def daily_fixing(bids, asks):
    if not bids or not asks or max(b.price for b in bids) < min(a.price for a in asks):
        return {}, None
    rows = []
    for limit in sorted({o.price for o in bids + asks}):
        buy = sum(b.quantity for b in bids if b.price >= limit)
        sell = sum(a.quantity for a in asks if a.price <= limit)
        rows.append(LadderRow(limit, min(buy, sell), buy - sell))
    price, volume = _fixing_price(rows)

    executed = {}

    def allot(orders, left):
        for order in orders:
            qty = min(order.quantity, left)
            if qty:
                executed[order.id] = qty
                left -= qty

    allot(sorted(bids, key=lambda b: (-b.price, b.time)), volume)
    allot(sorted(asks, key=lambda a: (a.price, a.time)), volume)
    return executed, price


def clear_local_energy_market(bids, asks):
    """Pay-as-clear matching of one delivery slot."""
    demand = [{"id": b.id, "rate": b.price, "kwh": b.quantity, "ts": b.time} for b in bids]
    offers = [{"id": a.id, "rate": a.price, "kwh": a.quantity, "ts": a.time} for a in asks]
    demand.sort(key=itemgetter("ts"))
    demand.sort(key=itemgetter("rate"), reverse=True)
    offers.sort(key=itemgetter("rate", "ts"))

    contracts = []
    for bid in demand:
        for offer in offers:
            if offer["kwh"] == 0:
                continue
            if offer["rate"] > bid["rate"]:
                break
            kwh = min(bid["kwh"], offer["kwh"])
            bid["kwh"] -= kwh
            offer["kwh"] -= kwh
            contracts.append({"buyer": bid, "seller": offer, "kwh": kwh})
            if bid["kwh"] == 0:
                break

    clearing_rate = max((c["seller"]["rate"] for c in contracts), default=None)
    return [(c["buyer"]["id"], c["seller"]["id"], c["kwh"], clearing_rate) for c in contracts]


def walrasian_bisection(bids, asks):
    """Bisect for the lowest price at which supply covers the demand strictly above it."""
    if not bids or not asks:
        return {}, None

    def demand(p):
        return sum(b.quantity for b in bids if b.price >= p)

    def supply(p):
        return sum(a.quantity for a in asks if a.price <= p)

    lo, hi = 0, max(b.price for b in bids)
    while lo < hi:
        mid = (lo + hi) // 2
        if supply(mid) >= demand(mid + 1):
            hi = mid
        else:
            lo = mid + 1
    volume = min(demand(lo), supply(lo))
    if volume == 0:
        return {}, None

    allocation = {}
    for side, sign in ((bids, -1), (asks, 1)):
        left = volume
        for _, _, order in sorted((sign * o.price, o.time, o) for o in side):
            allocation[order.id] = min(left, order.quantity)
            left -= allocation[order.id]
    return allocation, lo


def iterator_cross(bids, asks):
    bid_iter = iter(sorted(bids, key=lambda o: (-o.price, o.time)))
    ask_iter = iter(sorted(asks, key=lambda o: (o.price, o.time)))

    def crossings():
        bid_open = ask_open = 0
        while True:
            try:
                if bid_open == 0:
                    bid = next(bid_iter)
                    bid_open = bid.quantity
                if ask_open == 0:
                    ask = next(ask_iter)
                    ask_open = ask.quantity
            except StopIteration:
                return
            if bid.price < ask.price:
                return
            lots = min(bid_open, ask_open)
            bid_open -= lots
            ask_open -= lots
            yield bid, ask, lots

    crossed = list(crossings())
    if not crossed:
        return []
    last_bid, last_ask, _ = crossed[-1]
    price = last_bid.price if last_bid.time < last_ask.time else last_ask.price
    return [(bid.id, ask.id, lots, price) for bid, ask, lots in crossed]


Block = namedtuple("Block", "owner price start end")


def _stack_blocks(orders):
    blocks = []
    position = 0
    for order in orders:
        blocks.append(Block(order.id, order.price, position, position + order.quantity))
        position += order.quantity
    return blocks


def intersect_bid_stacks(bids, asks):
    """Lay both stacks along the quantity axis and trade where their blocks overlap."""
    demand = _stack_blocks(sorted(bids, key=lambda o: (-o.price, o.time)))
    supply = _stack_blocks(sorted(asks, key=lambda o: (o.price, o.time)))
    awards = []
    for d in demand:
        for s in supply:
            overlap = min(d.end, s.end) - max(d.start, s.start)
            if overlap > 0 and d.price >= s.price:
                awards.append((d, s, overlap))
    if not awards:
        return []
    floor = max(s.price for _, s, _ in awards)
    cap = min(d.price for d, _, _ in awards)
    price = floor + (cap - floor) // 2
    return [(d.owner, s.owner, qty, price) for d, s, qty in awards]


def _ration_by_level(orders, volume, descending):
    fills = {}
    ranked = sorted(orders, key=attrgetter("price"), reverse=descending)
    for _, group in groupby(ranked, key=attrgetter("price")):
        level = list(group)
        total = sum(o.quantity for o in level)
        if total <= volume:
            fills.update({o.id: o.quantity for o in level})
            volume -= total
            continue
        # The marginal level is served first come, first served.
        for order in sorted(level, key=attrgetter("time")):
            if volume > 0:
                fills[order.id] = min(order.quantity, volume)
                volume -= fills[order.id]
        break
    return fills


def depth_sweep_auction(bids, asks):
    bid_depth, ask_depth = Counter(), Counter()
    for bid in bids:
        bid_depth[bid.price] += bid.quantity
    for ask in asks:
        ask_depth[ask.price] += ask.quantity

    buyable, sellable = sum(bid_depth.values()), 0
    price, matched = None, 0
    for tick in sorted(bid_depth.keys() | ask_depth.keys()):
        sellable += ask_depth[tick]
        if min(buyable, sellable) > matched:
            price, matched = tick, min(buyable, sellable)
        buyable -= bid_depth[tick]

    fills = _ration_by_level(bids, matched, descending=True)
    fills.update(_ration_by_level(asks, matched, descending=False))
    return fills, price


class Side(Enum):
    BUY = "buy"
    SELL = "sell"


@dataclass
class Ticket:
    id: int
    side: Side
    price: int
    time: int
    open_qty: int

    def __lt__(self, other):
        if self.price == other.price:
            return self.time < other.time
        if self.side is Side.BUY:
            return self.price > other.price
        return self.price < other.price


@dataclass
class AuctionSession:
    books: dict = field(default_factory=lambda: {Side.BUY: [], Side.SELL: []})
    deals: list = field(default_factory=list)
    price: int | None = None

    def submit(self, side, order):
        ticket = Ticket(order.id, side, order.price, order.time, order.quantity)
        heapq.heappush(self.books[side], ticket)

    def close(self):
        buys, sells = self.books[Side.BUY], self.books[Side.SELL]
        while buys and sells and buys[0].price >= sells[0].price:
            qty = min(buys[0].open_qty, sells[0].open_qty)
            self.deals.append((buys[0].id, sells[0].id, qty))
            self.price = (buys[0].price + sells[0].price + 1) // 2
            for book in (buys, sells):
                book[0].open_qty -= qty
                if book[0].open_qty == 0:
                    heapq.heappop(book)


def periodic_auction(bids, asks):
    session = AuctionSession()
    for bid in bids:
        session.submit(Side.BUY, bid)
    for ask in asks:
        session.submit(Side.SELL, ask)
    session.close()
    return [(buy, sell, qty, session.price) for buy, sell, qty in session.deals]


def marginal_quantity_clearing(bids, asks):
    """Find the largest quantity at which willingness to pay still covers cost."""
    buyers = sorted(bids, key=lambda o: (-o.price, o.time))
    sellers = sorted(asks, key=lambda o: (o.price, o.time))
    if not buyers or not sellers:
        return {}, None
    cum_demand = list(accumulate(o.quantity for o in buyers))
    cum_supply = list(accumulate(o.quantity for o in sellers))
    capacity = min(cum_demand[-1], cum_supply[-1])

    q_star, p_star = 0, None
    for q in sorted(set(cum_demand + cum_supply)):
        if q > capacity:
            break
        value = buyers[bisect_left(cum_demand, q)].price
        cost = sellers[bisect_left(cum_supply, q)].price
        if value < cost:
            break
        q_star, p_star = q, cost

    accepted = {}
    for orders, cumulative in ((buyers, cum_demand), (sellers, cum_supply)):
        for order, total in zip(orders, cumulative, strict=True):
            qty = order.quantity - max(0, total - q_star)
            if qty > 0:
                accepted[order.id] = qty
    return accepted, p_star


def itayose(bids, asks):
    # The best order on each side is at the end of its list.
    buy_stack = sorted(bids, key=lambda o: (o.price, -o.time))
    sell_stack = sorted(asks, key=lambda o: (o.price, o.time), reverse=True)
    remaining = {o.id: o.quantity for o in bids + asks}
    pending = []
    low = high = None
    while buy_stack and sell_stack:
        buy, sell = buy_stack[-1], sell_stack[-1]
        if buy.price < sell.price:
            break
        volume = min(remaining[buy.id], remaining[sell.id])
        pending.append((buy.id, sell.id, volume))
        low, high = sell.price, buy.price
        remaining[buy.id] -= volume
        remaining[sell.id] -= volume
        if remaining[buy.id] == 0:
            buy_stack.pop()
        if remaining[sell.id] == 0:
            sell_stack.pop()
    if not pending:
        return []

    # Do not leave a resting order that is better than the contract price.
    if buy_stack:
        low = max(low, buy_stack[-1].price)
    if sell_stack:
        high = min(high, sell_stack[-1].price)
    price = (low + high) // 2
    return [(buy_id, sell_id, volume, price) for buy_id, sell_id, volume in pending]


def _trades_at_price(bids, asks, price):
    buyers = [[b.id, b.quantity] for b in bids if b.price >= price]
    sellers = [[a.id, a.quantity] for a in asks if a.price <= price]
    trades = []
    while len(buyers) > 0 and len(sellers) > 0:
        amount = min(buyers[0][1], sellers[0][1])
        trades.append((buyers[0][0], sellers[0][0], amount, price))
        buyers[0][1] -= amount
        sellers[0][1] -= amount
        if buyers[0][1] == 0:
            buyers.pop(0)
        if sellers[0][1] == 0:
            sellers.pop(0)
    return trades


def try_every_price(bids, asks):
    """Run the market at each quoted price and keep the run that trades the most."""
    bids = sorted(bids, key=lambda b: (-b.price, b.time))
    asks = sorted(asks, key=lambda a: (a.price, a.time))
    best_trades = []
    best_total = 0
    for order in bids + asks:
        trades = _trades_at_price(bids, asks, order.price)
        total = sum(t[2] for t in trades)
        if total > best_total:
            best_trades = trades
            best_total = total
    return best_trades


MECHANISMS = [
    call_auction,
    opening_cross,
    run_batch,
    merit_order_dispatch,
    closing_uncross,
    unit_double_auction,
    clear_day_ahead,
    uncross_levels,
    simulate_market_round,
    recursive_auction,
    daily_fixing,
    clear_local_energy_market,
    walrasian_bisection,
    iterator_cross,
    intersect_bid_stacks,
    depth_sweep_auction,
    periodic_auction,
    marginal_quantity_clearing,
    itayose,
    try_every_price,
]
