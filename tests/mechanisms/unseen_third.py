"""Right auctions, model-written without sight of the induction engine: the third batch."""

import heapq
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict, deque, namedtuple
from dataclasses import dataclass, field
from enum import Enum
from functools import cmp_to_key
from itertools import accumulate, groupby
from operator import attrgetter, itemgetter


# 1
def clear_call_market(bids, asks):
    """Match the best orders while they cross, then settle at the midpoint of the last pair."""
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


# 2
def _opening_price(bids, asks):
    best_price, best_volume, best_imbalance = None, 0, 0
    for price in sorted({o.price for o in bids} | {o.price for o in asks}):
        demand = sum(o.quantity for o in bids if o.price >= price)
        supply = sum(o.quantity for o in asks if o.price <= price)
        volume = min(demand, supply)
        imbalance = abs(demand - supply)
        if volume > best_volume or (volume == best_volume and imbalance < best_imbalance):
            best_price, best_volume, best_imbalance = price, volume, imbalance
    return best_price, best_volume


def opening_cross(bids, asks):
    """Maximum executable volume, then minimum imbalance, then the lowest price."""
    price, volume = _opening_price(bids, asks)
    if price is None:
        return {}, None

    buyers = sorted((o for o in bids if o.price >= price), key=lambda o: (-o.price, o.time))
    sellers = sorted((o for o in asks if o.price <= price), key=lambda o: (o.price, o.time))
    fills = {}
    for side in (buyers, sellers):
        remaining = volume
        for order in side:
            if remaining == 0:
                break
            fills[order.id] = min(order.quantity, remaining)
            remaining -= fills[order.id]
    return fills, price


# 3
def heap_batch_auction(bids, asks):
    """One batch of a frequent batch auction; the marginal seller sets the price."""
    bid_heap, ask_heap = [], []
    for order in bids:
        heapq.heappush(bid_heap, (-order.price, order.time, order.id, order.quantity))
    for order in asks:
        heapq.heappush(ask_heap, (order.price, order.time, order.id, order.quantity))

    pending = []
    last_price = None
    while bid_heap and ask_heap and -bid_heap[0][0] >= ask_heap[0][0]:
        neg_price, bid_time, bid_id, bid_qty = heapq.heappop(bid_heap)
        ask_price, ask_time, ask_id, ask_qty = heapq.heappop(ask_heap)
        size = min(bid_qty, ask_qty)
        pending.append((bid_id, ask_id, size))
        last_price = ask_price
        if bid_qty > size:
            heapq.heappush(bid_heap, (neg_price, bid_time, bid_id, bid_qty - size))
        if ask_qty > size:
            heapq.heappush(ask_heap, (ask_price, ask_time, ask_id, ask_qty - size))
    return [(*match, last_price) for match in pending]


# 4
def merit_order_dispatch(bids, asks):
    """Pay-as-clear: dispatch generators in merit order against the loads willing to pay."""
    generators = sorted(asks, key=attrgetter("price", "time"))
    loads = sorted(bids, key=lambda load: (-load.price, load.time))

    schedule = {}
    dispatched = 0
    marginal_price = None
    for unit in generators:
        willing = sum(load.quantity for load in loads if load.price >= unit.price)
        output = min(unit.quantity, willing - dispatched)
        if output <= 0:
            break
        schedule[unit.id] = output
        dispatched += output
        marginal_price = unit.price

    for load in loads:
        served = min(load.quantity, dispatched)
        if served > 0:
            schedule[load.id] = served
            dispatched -= served
    return schedule, marginal_price


# 5
@dataclass
class RestingOrder:
    order_id: int
    limit: int
    leaves: int


class LevelBook:
    def __init__(self):
        self.bids = defaultdict(deque)
        self.asks = defaultdict(deque)

    def add(self, order, is_buy):
        levels = self.bids if is_buy else self.asks
        levels[order.price].append(RestingOrder(order.id, order.price, order.quantity))

    def is_crossed(self):
        return bool(self.bids) and bool(self.asks) and max(self.bids) >= min(self.asks)

    def _reduce(self, levels, order, quantity):
        order.leaves -= quantity
        if order.leaves == 0:
            levels[order.limit].popleft()
            if not levels[order.limit]:
                del levels[order.limit]

    def uncross(self):
        executions = []
        price = None
        while self.is_crossed():
            buy = self.bids[max(self.bids)][0]
            sell = self.asks[min(self.asks)][0]
            quantity = min(buy.leaves, sell.leaves)
            executions.append((buy.order_id, sell.order_id, quantity))
            price = buy.limit
            self._reduce(self.bids, buy, quantity)
            self._reduce(self.asks, sell, quantity)
        return [(b, s, q, price) for b, s, q in executions]


def uncross_level_book(bids, asks):
    book = LevelBook()
    for order in sorted(bids, key=attrgetter("time")):
        book.add(order, is_buy=True)
    for order in sorted(asks, key=attrgetter("time")):
        book.add(order, is_buy=False)
    return book.uncross()


# 6
def day_ahead_clearing(bids, asks):
    """Intersect the aggregated purchase and sale curves for one delivery period."""
    if not bids or not asks:
        return {}, None
    purchase = sorted(bids, key=lambda o: (-o.price, o.time))
    sale = sorted(asks, key=lambda o: (o.price, o.time))
    cum_purchase = [0, *accumulate(o.quantity for o in purchase)]
    cum_sale = [0, *accumulate(o.quantity for o in sale)]
    sale_prices = [o.price for o in sale]

    mcv = 0
    for k, order in enumerate(purchase, start=1):
        offered = cum_sale[bisect_right(sale_prices, order.price)]
        mcv = max(mcv, min(cum_purchase[k], offered))
    if mcv == 0:
        return {}, None

    n_buy = bisect_left(cum_purchase, mcv)
    n_sell = bisect_left(cum_sale, mcv)
    mcp = (purchase[n_buy - 1].price + sale[n_sell - 1].price) // 2
    accepted = {}
    for k in range(n_buy):
        accepted[purchase[k].id] = min(cum_purchase[k + 1], mcv) - cum_purchase[k]
    for k in range(n_sell):
        accepted[sale[k].id] = min(cum_sale[k + 1], mcv) - cum_sale[k]
    return accepted, mcp


# 7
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


class ClearingHouseModel:
    def __init__(self, bids, asks):
        self.buyers = [TraderAgent(o) for o in bids]
        self.sellers = [TraderAgent(o) for o in asks]
        self.market_price = None

    def step(self):
        self.buyers.sort(key=lambda a: (-a.reservation_price, a.arrival))
        self.sellers.sort(key=lambda a: (a.reservation_price, a.arrival))
        for buyer in self.buyers:
            for seller in self.sellers:
                if buyer.unmet == 0 or seller.reservation_price > buyer.reservation_price:
                    break
                if seller.unmet == 0:
                    continue
                amount = min(buyer.unmet, seller.unmet)
                buyer.traded += amount
                seller.traded += amount
                self.market_price = (buyer.reservation_price + seller.reservation_price) // 2


def simulate_trading_round(bids, asks):
    model = ClearingHouseModel(bids, asks)
    model.step()
    agents = model.buyers + model.sellers
    return {a.unique_id: a.traded for a in agents if a.traded}, model.market_price


# 8
AuctionQuote = namedtuple("AuctionQuote", "price volume surplus")


def _indicative_quote(price, bids, asks):
    buy = sum(o.quantity for o in bids if o.price >= price)
    sell = sum(o.quantity for o in asks if o.price <= price)
    return AuctionQuote(price, min(buy, sell), buy - sell)


def _determine_closing_price(bids, asks):
    quotes = [_indicative_quote(p, bids, asks) for p in sorted({o.price for o in bids + asks})]
    most = max((q.volume for q in quotes), default=0)
    if most == 0:
        return None
    quotes = [q for q in quotes if q.volume == most]
    least = min(abs(q.surplus) for q in quotes)
    quotes = [q for q in quotes if abs(q.surplus) == least]
    if all(q.surplus > 0 for q in quotes):
        return quotes[-1].price
    if all(q.surplus < 0 for q in quotes):
        return quotes[0].price
    return (quotes[0].price + quotes[-1].price) // 2


def closing_auction(bids, asks):
    """Price by volume, surplus and market pressure; execute in price-time order."""
    price = _determine_closing_price(bids, asks)
    if price is None:
        return []
    buys = deque(
        [o.id, o.quantity]
        for o in sorted(bids, key=lambda o: (-o.price, o.time))
        if o.price >= price
    )
    sells = deque(
        [o.id, o.quantity]
        for o in sorted(asks, key=lambda o: (o.price, o.time))
        if o.price <= price
    )
    trades = []
    while buys and sells:
        size = min(buys[0][1], sells[0][1])
        trades.append((buys[0][0], sells[0][0], size, price))
        for queue in (buys, sells):
            queue[0][1] -= size
            if queue[0][1] == 0:
                queue.popleft()
    return trades


# 9
def homework_double_auction(bids, asks):
    # Step 1: copy the orders so that we can change their quantities
    buyers = [b._asdict() for b in bids]
    sellers = [a._asdict() for a in asks]

    # Step 2: sort by time and then by price (the sort is stable)
    buyers.sort(key=itemgetter("time"))
    buyers.sort(key=itemgetter("price"), reverse=True)
    sellers.sort(key=itemgetter("time"))
    sellers.sort(key=itemgetter("price"))

    # Step 3: match
    deals = []
    while len(buyers) > 0 and len(sellers) > 0:
        buyer = buyers[0]
        seller = sellers[0]
        if buyer["price"] < seller["price"]:
            break
        if buyer["quantity"] > seller["quantity"]:
            deals.append((buyer, seller, seller["quantity"]))
            buyer["quantity"] -= seller["quantity"]
            sellers.pop(0)
        elif buyer["quantity"] < seller["quantity"]:
            deals.append((buyer, seller, buyer["quantity"]))
            seller["quantity"] -= buyer["quantity"]
            buyers.pop(0)
        else:
            deals.append((buyer, seller, buyer["quantity"]))
            buyers.pop(0)
            sellers.pop(0)

    # Step 4: everybody trades at the price of the last seller
    result = []
    for buyer, seller, amount in deals:
        result.append((buyer["id"], seller["id"], amount, deals[-1][1]["price"]))
    return result


# 10
def _ration(orders, volume):
    allocation = {}
    for order in orders:
        if volume <= 0:
            break
        allocation[order.id] = min(order.quantity, volume)
        volume -= order.quantity
    return allocation


def walrasian_bisection(bids, asks):
    """Bisect for the lowest tick at which supply covers demand."""
    if not bids or not asks:
        return {}, None

    def demand(p):
        return sum(b.quantity for b in bids if b.price >= p)

    def supply(p):
        return sum(a.quantity for a in asks if a.price <= p)

    lo, hi = 0, max(b.price for b in bids) + 1
    while lo < hi:
        mid = (lo + hi) // 2
        if supply(mid) >= demand(mid):
            hi = mid
        else:
            lo = mid + 1

    # With step curves the best tick is on one side of the crossing or the other.
    price = lo - 1 if supply(lo - 1) > demand(lo) else lo
    volume = min(demand(price), supply(price))
    if volume == 0:
        return {}, None
    fills = _ration(sorted(bids, key=lambda b: (-b.price, b.time)), volume)
    fills.update(_ration(sorted(asks, key=lambda a: (a.price, a.time)), volume))
    return fills, price


# 11
def _match_recursively(buys, sells):
    if not buys or not sells or buys[0].price < sells[0].price:
        return []
    buy, *other_buys = buys
    sell, *other_sells = sells
    quantity = min(buy.quantity, sell.quantity)
    if buy.quantity > quantity:
        other_buys = [buy._replace(quantity=buy.quantity - quantity), *other_buys]
    if sell.quantity > quantity:
        other_sells = [sell._replace(quantity=sell.quantity - quantity), *other_sells]
    return [(buy, sell, quantity), *_match_recursively(other_buys, other_sells)]


def functional_call_auction(bids, asks):
    pairs = _match_recursively(
        sorted(bids, key=lambda o: (-o.price, o.time)),
        sorted(asks, key=lambda o: (o.price, o.time)),
    )
    if not pairs:
        return []
    price = min(buy.price for buy, _, _ in pairs)
    return [(buy.id, sell.id, quantity, price) for buy, sell, quantity in pairs]


# 12
def depth_ladder_fixing(bids, asks):
    """Daily fixing from the cumulative depth at each price level."""
    bid_depth, ask_depth = Counter(), Counter()
    for order in bids:
        bid_depth[order.price] += order.quantity
    for order in asks:
        ask_depth[order.price] += order.quantity
    ladder = sorted(set(bid_depth) | set(ask_depth))
    if not ladder:
        return {}, None

    cum_bid, cum_ask = {}, {}
    running = 0
    for level in reversed(ladder):
        running += bid_depth[level]
        cum_bid[level] = running
    running = 0
    for level in ladder:
        running += ask_depth[level]
        cum_ask[level] = running

    fixing = max(ladder, key=lambda level: min(cum_bid[level], cum_ask[level]))
    turnover = min(cum_bid[fixing], cum_ask[fixing])
    if not turnover:
        return {}, None

    executed = {}
    for orders, sign in ((bids, -1), (asks, 1)):
        left = turnover
        for order in sorted(orders, key=lambda o: (sign * o.price, o.time)):
            take = min(left, order.quantity)
            if take:
                executed[order.id] = take
                left -= take
    return executed, fixing


# 13
class Side(Enum):
    BUY = "buy"
    SELL = "sell"


@dataclass
class EngineOrder:
    order_id: int
    side: Side
    price: int
    timestamp: int
    open_qty: int

    def __lt__(self, other):
        if self.price == other.price:
            return self.timestamp < other.timestamp
        if self.side is Side.BUY:
            return self.price > other.price
        return self.price < other.price


@dataclass
class AuctionEngine:
    books: dict = field(default_factory=lambda: {Side.BUY: [], Side.SELL: []})

    def submit(self, side, order):
        entry = EngineOrder(order.id, side, order.price, order.time, order.quantity)
        heapq.heappush(self.books[side], entry)

    def run(self):
        buys, sells = self.books[Side.BUY], self.books[Side.SELL]
        crosses = []
        while buys and sells and buys[0].price >= sells[0].price:
            buy, sell = buys[0], sells[0]
            qty = min(buy.open_qty, sell.open_qty)
            crosses.append((buy, sell, qty))
            for order in (buy, sell):
                order.open_qty -= qty
                if not order.open_qty:
                    heapq.heappop(self.books[order.side])
        if not crosses:
            return []
        last_buy, last_sell, _ = crosses[-1]
        price = min(last_buy, last_sell, key=attrgetter("timestamp")).price
        return [(b.order_id, s.order_id, qty, price) for b, s, qty in crosses]


def run_auction_engine(bids, asks):
    engine = AuctionEngine()
    for order in bids:
        engine.submit(Side.BUY, order)
    for order in asks:
        engine.submit(Side.SELL, order)
    return engine.run()


# 14
def _curve_segments(orders):
    segments = []
    start = 0
    for order in orders:
        segments.append((start, start + order.quantity, order))
        start += order.quantity
    return segments


def local_energy_market(bids, asks):
    """Lay both curves along the quantity axis and trade where their segments overlap."""
    demand = _curve_segments(sorted(bids, key=lambda o: (-o.price, o.time)))
    supply = _curve_segments(sorted(asks, key=lambda o: (o.price, o.time)))
    contracts = []
    for d_start, d_end, consumer in demand:
        for s_start, s_end, producer in supply:
            energy = min(d_end, s_end) - max(d_start, s_start)
            if energy > 0 and consumer.price >= producer.price:
                contracts.append((consumer, producer, energy))
    if not contracts:
        return []
    floor = max(producer.price for _, producer, _ in contracts)
    cap = min(consumer.price for consumer, _, _ in contracts)
    tariff = floor + (cap - floor) // 2
    return [(c.id, p.id, energy, tariff) for c, p, energy in contracts]


# 15
def streaming_uncross(bids, asks):
    buy_stream = iter(sorted(bids, key=lambda o: (-o.price, o.time)))
    sell_stream = iter(sorted(asks, key=lambda o: (o.price, o.time)))
    filled = defaultdict(int)
    price = None

    buy = next(buy_stream, None)
    sell = next(sell_stream, None)
    while buy is not None and sell is not None:
        if buy.price < sell.price:
            break
        lots = min(buy.quantity - filled[buy.id], sell.quantity - filled[sell.id])
        filled[buy.id] += lots
        filled[sell.id] += lots
        price = sell.price
        if filled[buy.id] == buy.quantity:
            buy = next(buy_stream, None)
        if filled[sell.id] == sell.quantity:
            sell = next(sell_stream, None)
    return dict(filled), price


# 16
@dataclass
class PriceLevel:
    price: int
    orders: list
    size: int
    matched: int = 0


def _build_levels(orders, descending):
    levels = []
    ordered = sorted(orders, key=attrgetter("price"), reverse=descending)
    for price, group in groupby(ordered, key=attrgetter("price")):
        queue = sorted(group, key=attrgetter("time"))
        levels.append(PriceLevel(price, queue, sum(o.quantity for o in queue)))
    return levels


def itayose(bids, asks):
    """Match whole price levels first, then share each level out first come, first served."""
    bid_levels = _build_levels(bids, descending=True)
    ask_levels = _build_levels(asks, descending=False)
    contract_price = None
    b = a = 0
    while b < len(bid_levels) and a < len(ask_levels):
        bid, ask = bid_levels[b], ask_levels[a]
        if bid.price < ask.price:
            break
        shares = min(bid.size - bid.matched, ask.size - ask.matched)
        bid.matched += shares
        ask.matched += shares
        contract_price = bid.price if bid.matched < bid.size else ask.price
        if bid.matched == bid.size:
            b += 1
        if ask.matched == ask.size:
            a += 1

    fills = {}
    for level in bid_levels + ask_levels:
        available = level.matched
        for order in level.orders:
            if available == 0:
                break
            fills[order.id] = min(available, order.quantity)
            available -= fills[order.id]
    return fills, contract_price


# 17
def sweep_clearing(bids, asks):
    """Sweep the price upward once, keeping running totals of demand and supply."""
    events = [(a.price, 0, a.quantity) for a in asks] + [(b.price, 1, b.quantity) for b in bids]
    demand = sum(b.quantity for b in bids)
    supply = 0
    volume, price = 0, None
    for level, is_bid, quantity in sorted(events):
        if not is_bid:
            supply += quantity
        if min(demand, supply) > volume:
            volume, price = min(demand, supply), level
        if is_bid:
            demand -= quantity

    # Stacks, with the best order on top.
    buyers = sorted(bids, key=lambda o: (o.price, -o.time))
    sellers = sorted(asks, key=lambda o: (o.price, o.time), reverse=True)
    trades = []
    wanted = offered = 0
    while volume > 0:
        if wanted == 0:
            buyer = buyers.pop()
            wanted = buyer.quantity
        if offered == 0:
            seller = sellers.pop()
            offered = seller.quantity
        quantity = min(wanted, offered, volume)
        trades.append((buyer.id, seller.id, quantity, price))
        wanted -= quantity
        offered -= quantity
        volume -= quantity
    return trades


# 18
def _compare_buy_orders(x, y):
    if x.price != y.price:
        return y.price - x.price
    return x.time - y.time


def _compare_sell_orders(x, y):
    if x.price != y.price:
        return x.price - y.price
    return x.time - y.time


class Auctioneer:
    """A k-double auction, with k given in per cent."""

    def __init__(self, k_percent=50):
        self.k_percent = k_percent

    def quote(self, bid_price, ask_price):
        return ask_price + (bid_price - ask_price) * self.k_percent // 100

    def clear(self, bids, asks):
        bids = sorted(bids, key=cmp_to_key(_compare_buy_orders))
        asks = sorted(asks, key=cmp_to_key(_compare_sell_orders))
        stock = {ask.id: ask.quantity for ask in asks}
        transactions = []
        cursor = 0
        for bid in bids:
            needed = bid.quantity
            while needed and cursor < len(asks) and asks[cursor].price <= bid.price:
                ask = asks[cursor]
                units = min(needed, stock[ask.id])
                transactions.append({"bid": bid, "ask": ask, "units": units})
                needed -= units
                stock[ask.id] -= units
                if stock[ask.id] == 0:
                    cursor += 1
        if not transactions:
            return []
        marginal = transactions[-1]
        price = self.quote(marginal["bid"].price, marginal["ask"].price)
        return [(t["bid"].id, t["ask"].id, t["units"], price) for t in transactions]


def k_double_auction(bids, asks):
    return Auctioneer().clear(bids, asks)


# 19
def allowance_auction(bids, asks):
    """The short side is filled in full; the long side is cut back by price and time."""
    outcomes = []
    for price in sorted({o.price for o in asks}):
        buyers = [o for o in bids if o.price >= price]
        sellers = [o for o in asks if o.price <= price]
        volume = min(sum(o.quantity for o in buyers), sum(o.quantity for o in sellers))
        if volume > 0:
            outcomes.append((volume, price, buyers, sellers))
    if not outcomes:
        return {}, None

    _, price, buyers, sellers = max(outcomes, key=itemgetter(0))
    awards = {o.id: o.quantity for o in buyers + sellers}
    excess = sum(o.quantity for o in buyers) - sum(o.quantity for o in sellers)
    if excess > 0:
        long_side = sorted(buyers, key=lambda o: (-o.price, o.time))
    else:
        long_side = sorted(sellers, key=lambda o: (o.price, o.time))
    excess = abs(excess)
    while excess:
        worst = long_side.pop()
        cut = min(excess, worst.quantity)
        awards[worst.id] -= cut
        excess -= cut
    return {order_id: qty for order_id, qty in awards.items() if qty > 0}, price


# 20
def periodic_crossing_session(bids, asks):
    """Cross the best live orders until the book opens; leftovers narrow the price range."""
    leaves = {o.id: o.quantity for o in [*bids, *asks]}
    prints = []
    low = high = None
    while True:
        live_bids = [o for o in bids if leaves[o.id] > 0]
        live_asks = [o for o in asks if leaves[o.id] > 0]
        best_bid = max(live_bids, key=lambda o: (o.price, -o.time), default=None)
        best_ask = min(live_asks, key=lambda o: (o.price, o.time), default=None)
        if best_bid is None or best_ask is None or best_bid.price < best_ask.price:
            break
        size = min(leaves[best_bid.id], leaves[best_ask.id])
        leaves[best_bid.id] -= size
        leaves[best_ask.id] -= size
        prints.append((best_bid.id, best_ask.id, size))
        low, high = best_ask.price, best_bid.price

    if not prints:
        return []
    if best_bid is not None:
        low = max(low, best_bid.price)
    if best_ask is not None:
        high = min(high, best_ask.price)
    price = (low + high + 1) // 2
    return [(bid_id, ask_id, size, price) for bid_id, ask_id, size in prints]


MECHANISMS = [
    clear_call_market,
    opening_cross,
    heap_batch_auction,
    merit_order_dispatch,
    uncross_level_book,
    day_ahead_clearing,
    simulate_trading_round,
    closing_auction,
    homework_double_auction,
    walrasian_bisection,
    functional_call_auction,
    depth_ladder_fixing,
    run_auction_engine,
    local_energy_market,
    streaming_uncross,
    itayose,
    sweep_clearing,
    k_double_auction,
    allowance_auction,
    periodic_crossing_session,
]
