"""Right auctions, model-written without sight of the induction engine: the first batch."""

import heapq
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict, deque, namedtuple
from dataclasses import dataclass
from enum import Enum
from itertools import accumulate, groupby
from operator import attrgetter


def opening_cross(bids, asks):
    """Walk down both sides of the book and print at the last offer lifted."""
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
        price = sells[j].price
        buy_left[i] -= qty
        sell_left[j] -= qty
        if buy_left[i] == 0:
            i += 1
        if sell_left[j] == 0:
            j += 1
    return [(b, s, qty, price) for b, s, qty in matches]


def max_volume_auction(bids, asks):
    """Try every limit price and keep the one that executes the most."""
    best_price, best_volume = None, 0
    for price in sorted({o.price for o in bids + asks}):
        demand = sum(b.quantity for b in bids if b.price >= price)
        supply = sum(a.quantity for a in asks if a.price <= price)
        if min(demand, supply) > best_volume:
            best_price, best_volume = price, min(demand, supply)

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


def heap_uncross(bids, asks):
    """Pop the top of each heap while they cross; partial fills go back on."""
    bid_heap = [(-b.price, b.time, b.id, b.quantity) for b in bids]
    ask_heap = [(a.price, a.time, a.id, a.quantity) for a in asks]
    heapq.heapify(bid_heap)
    heapq.heapify(ask_heap)

    executions = []
    while bid_heap and ask_heap and -bid_heap[0][0] >= ask_heap[0][0]:
        neg_px, bid_time, bid_id, bid_qty = heapq.heappop(bid_heap)
        ask_px, ask_time, ask_id, ask_qty = heapq.heappop(ask_heap)
        size = min(bid_qty, ask_qty)
        executions.append((bid_id, ask_id, size))
        mid = (ask_px - neg_px) // 2
        if bid_qty > size:
            heapq.heappush(bid_heap, (neg_px, bid_time, bid_id, bid_qty - size))
        if ask_qty > size:
            heapq.heappush(ask_heap, (ask_px, ask_time, ask_id, ask_qty - size))
    return [(*execution, mid) for execution in executions]


@dataclass
class RestingOrder:
    order_id: int
    limit: int
    leaves: int


class CallBook:
    """Collects orders during the call phase. Orders must be added in time order."""

    def __init__(self):
        self.buys = []
        self.sells = []

    def add(self, order, is_buy):
        side = self.buys if is_buy else self.sells
        side.append(RestingOrder(order.id, order.price, order.quantity))

    def uncross(self):
        buys = deque(sorted(self.buys, key=attrgetter("limit"), reverse=True))
        sells = deque(sorted(self.sells, key=attrgetter("limit")))
        crossed = []
        while buys and sells:
            buy, sell = buys[0], sells[0]
            if buy.limit < sell.limit:
                break
            qty = min(buy.leaves, sell.leaves)
            buy.leaves -= qty
            sell.leaves -= qty
            crossed.append((buy, sell, qty))
            if not buy.leaves:
                buys.popleft()
            if not sell.leaves:
                sells.popleft()
        if not crossed:
            return []
        price = crossed[-1][0].limit
        return [(b.order_id, s.order_id, qty, price) for b, s, qty in crossed]


def call_book_auction(bids, asks):
    book = CallBook()
    for order in sorted(bids, key=attrgetter("time")):
        book.add(order, is_buy=True)
    for order in sorted(asks, key=attrgetter("time")):
        book.add(order, is_buy=False)
    return book.uncross()


def merit_order_dispatch(bids, asks):
    """Serve loads from the cheapest generators; the marginal unit sets the price."""
    stack = sorted(asks, key=lambda g: (g.price, g.time))
    schedule = defaultdict(int)
    system_price = None
    marginal = 0
    for load in sorted(bids, key=lambda d: (-d.price, d.time)):
        unserved = load.quantity
        while unserved > 0 and marginal < len(stack):
            unit = stack[marginal]
            if unit.price > load.price:
                return dict(schedule), system_price
            mw = min(unserved, unit.quantity - schedule[unit.id])
            schedule[unit.id] += mw
            schedule[load.id] += mw
            unserved -= mw
            system_price = unit.price
            if schedule[unit.id] == unit.quantity:
                marginal += 1
    return dict(schedule), system_price


LadderRow = namedtuple("LadderRow", "price executable surplus")


def _ladder_row(price, bids, asks):
    buy = sum(o.quantity for o in bids if o.price >= price)
    sell = sum(o.quantity for o in asks if o.price <= price)
    return LadderRow(price, min(buy, sell), buy - sell)


def _ration(orders, volume):
    allocation = {}
    for order in orders:
        take = min(volume, order.quantity)
        if take > 0:
            allocation[order.id] = take
            volume -= take
    return allocation


def closing_auction(bids, asks):
    """Most volume, then least surplus, then market pressure, then the middle row."""
    if not bids or not asks:
        return {}, None
    rows = [_ladder_row(p, bids, asks) for p in sorted({o.price for o in [*bids, *asks]})]
    volume = max(row.executable for row in rows)
    if volume == 0:
        return {}, None
    rows = [row for row in rows if row.executable == volume]
    least = min(abs(row.surplus) for row in rows)
    rows = [row for row in rows if abs(row.surplus) == least]
    if all(row.surplus > 0 for row in rows):
        price = rows[-1].price
    elif all(row.surplus < 0 for row in rows):
        price = rows[0].price
    else:
        price = rows[len(rows) // 2].price
    fills = _ration(sorted(bids, key=lambda o: (-o.price, o.time)), volume)
    fills.update(_ration(sorted(asks, key=lambda o: (o.price, o.time)), volume))
    return fills, price


def cumulative_curve_clearing(bids, asks):
    """Prefix sums for the two curves, with a bisect for each demand step."""
    demand = sorted(bids, key=lambda o: (-o.price, o.time))
    supply = sorted(asks, key=attrgetter("price", "time"))
    cum_demand = list(accumulate((o.quantity for o in demand), initial=0))
    cum_supply = list(accumulate((o.quantity for o in supply), initial=0))
    offer_prices = [o.price for o in supply]

    volume = 0
    for rank, bid in enumerate(demand, start=1):
        available = cum_supply[bisect_right(offer_prices, bid.price)]
        volume = max(volume, min(cum_demand[rank], available))
    if not volume:
        return {}, None

    fills = {}
    for orders, cum in ((demand, cum_demand), (supply, cum_supply)):
        for k in range(bisect_left(cum, volume)):
            fills[orders[k].id] = min(cum[k + 1], volume) - cum[k]
    return fills, offer_prices[bisect_left(cum_supply, volume) - 1]


def _fifo_levels(orders):
    levels = {}
    for order in sorted(orders, key=lambda o: o.time):
        levels.setdefault(order.price, deque()).append([order.id, order.quantity])
    return levels


def _consume_front(levels, price, qty):
    queue = levels[price]
    queue[0][1] -= qty
    if queue[0][1] == 0:
        queue.popleft()
    if not queue:
        del levels[price]


def price_level_uncross(bids, asks):
    """A FIFO queue at each price level, as in the continuous book."""
    bid_levels, ask_levels = _fifo_levels(bids), _fifo_levels(asks)
    tape = []
    price = None
    while bid_levels and ask_levels:
        best_bid, best_ask = max(bid_levels), min(ask_levels)
        if best_bid < best_ask:
            break
        buyer, wanted = bid_levels[best_bid][0]
        seller, offered = ask_levels[best_ask][0]
        qty = min(wanted, offered)
        tape.append((buyer, seller, qty))
        _consume_front(bid_levels, best_bid, qty)
        _consume_front(ask_levels, best_ask, qty)
        price = best_ask + (best_bid - best_ask + 1) // 2
    return [(buyer, seller, qty, price) for buyer, seller, qty in tape]


def _crossing_pairs(buyers, sellers):
    buyers, sellers = iter(buyers), iter(sellers)
    need = have = 0
    while True:
        try:
            if need == 0:
                buyer = next(buyers)
                need = buyer.quantity
            if have == 0:
                seller = next(sellers)
                have = seller.quantity
        except StopIteration:
            return
        if seller.price > buyer.price:
            return
        lot = min(need, have)
        yield buyer, seller, lot
        need -= lot
        have -= lot


def streaming_call(bids, asks):
    pairs = list(
        _crossing_pairs(
            sorted(bids, key=lambda o: (-o.price, o.time)),
            sorted(asks, key=lambda o: (o.price, o.time)),
        )
    )
    if not pairs:
        return []
    price = max(seller.price for _, seller, _ in pairs)
    return [(buyer.id, seller.id, lot, price) for buyer, seller, lot in pairs]


def _curve_segments(orders):
    segments, start = [], 0
    for order in orders:
        segments.append((start, start + order.quantity, order))
        start += order.quantity
    return segments


def segment_overlap_auction(bids, asks):
    """Lay both curves along the quantity axis; overlapping segments that cross trade."""
    demand = _curve_segments(sorted(bids, key=lambda o: (-o.price, o.time)))
    supply = _curve_segments(sorted(asks, key=lambda o: (o.price, o.time)))
    overlaps = []
    for d_start, d_end, bid in demand:
        for s_start, s_end, ask in supply:
            width = min(d_end, s_end) - max(d_start, s_start)
            if width > 0 and bid.price >= ask.price:
                overlaps.append((bid, ask, width))
    price = min((bid.price for bid, _, _ in overlaps), default=None)
    return [(bid.id, ask.id, width, price) for bid, ask, width in overlaps]


def _order_at_depth(ranked, depth):
    for order in ranked:
        depth -= order.quantity
        if depth <= 0:
            return order
    raise ValueError("depth exceeds the book")


def volume_bisection_auction(bids, asks):
    """Binary search for the last unit whose buyer pays what its seller wants."""
    buys = sorted(bids, key=lambda o: (-o.price, o.time))
    sells = sorted(asks, key=lambda o: (o.price, o.time))
    lo = 0
    hi = min(sum(o.quantity for o in buys), sum(o.quantity for o in sells))
    while lo < hi:
        mid = (lo + hi + 1) // 2
        if _order_at_depth(buys, mid).price >= _order_at_depth(sells, mid).price:
            lo = mid
        else:
            hi = mid - 1
    if lo == 0:
        return {}, None

    fills = {}
    for side in (buys, sells):
        ahead = 0
        for order in side:
            if ahead < lo:
                fills[order.id] = min(order.quantity, lo - ahead)
            ahead += order.quantity
    return fills, (_order_at_depth(buys, lo).price + _order_at_depth(sells, lo).price) // 2


def day_ahead_sweep(bids, asks):
    """Aggregate by price, then sweep upwards adding supply and dropping demand."""
    buy_at, sell_at = Counter(), Counter()
    for bid in bids:
        buy_at[bid.price] += bid.quantity
    for ask in asks:
        sell_at[ask.price] += ask.quantity

    demand, supply = sum(buy_at.values()), 0
    mcp, mcv = None, 0
    for price in sorted(buy_at.keys() | sell_at.keys()):
        supply += sell_at[price]
        cleared = min(demand, supply)
        if cleared > mcv:
            mcp, mcv = price, cleared
        demand -= buy_at[price]
    if mcp is None:
        return {}, None

    accepted = {}
    for orders, sign in ((bids, -1), (asks, 1)):
        in_the_money = [o for o in orders if sign * o.price <= sign * mcp]
        in_the_money.sort(key=lambda o: (sign * o.price, o.time))
        left = mcv
        for order in in_the_money:
            mwh = min(left, order.quantity)
            if mwh:
                accepted[order.id] = mwh
            left -= mwh
    return accepted, mcp


def _match_recursively(buys, sells):
    if not buys or not sells or buys[0].price < sells[0].price:
        return [], None
    buy, *other_buys = buys
    sell, *other_sells = sells
    qty = min(buy.quantity, sell.quantity)
    if buy.quantity > qty:
        other_buys = [buy._replace(quantity=buy.quantity - qty), *other_buys]
    elif sell.quantity > qty:
        other_sells = [sell._replace(quantity=sell.quantity - qty), *other_sells]
    later, price = _match_recursively(other_buys, other_sells)
    if price is None:
        price = buy.price
    return [(buy.id, sell.id, qty, price), *later], price


def recursive_call_market(bids, asks):
    """Functional version for the teaching simulator: nothing is mutated."""
    trades, _ = _match_recursively(
        sorted(bids, key=lambda o: (-o.price, o.time)),
        sorted(asks, key=lambda o: (o.price, o.time)),
    )
    return trades


class Direction(Enum):
    BUY = 1
    SELL = -1


class AuctionSide:
    def __init__(self, direction, orders):
        self.direction = direction
        self.orders = sorted(orders, key=self._priority)

    def _priority(self, order):
        return -self.direction.value * order.price, order.time

    def eligible(self, price):
        if self.direction is Direction.BUY:
            return [o for o in self.orders if o.price >= price]
        return [o for o in self.orders if o.price <= price]

    def depth(self, price):
        return sum(o.quantity for o in self.eligible(price))

    def allocate(self, price, volume):
        for order in self.eligible(price):
            if volume <= 0:
                break
            yield order.id, min(order.quantity, volume)
            volume -= order.quantity


def periodic_auction(bids, asks):
    buy = AuctionSide(Direction.BUY, bids)
    sell = AuctionSide(Direction.SELL, asks)

    def paired(price):
        return min(buy.depth(price), sell.depth(price))

    price = max((o.price for o in buy.orders + sell.orders), key=paired, default=None)
    if price is None or paired(price) == 0:
        return {}, None
    volume = paired(price)
    return dict(buy.allocate(price, volume)) | dict(sell.allocate(price, volume)), price


def batch_clear_records(bids, asks):
    """Batch job over plain records, with the best order at the end of each list."""

    def load(orders):
        return [{"id": o.id, "ts": o.time, "px": o.price, "open": o.quantity} for o in orders]

    buys, sells = load(bids), load(asks)
    buys.sort(key=lambda r: (r["px"], -r["ts"]))
    sells.sort(key=lambda r: (r["px"], r["ts"]), reverse=True)

    deals = []
    while buys and sells and buys[-1]["px"] >= sells[-1]["px"]:
        buy, sell = buys.pop(), sells.pop()
        qty = min(buy["open"], sell["open"])
        deals.append({"buy": buy, "sell": sell, "qty": qty})
        for record, side in ((buy, buys), (sell, sells)):
            record["open"] -= qty
            if record["open"] > 0:
                side.append(record)

    report = []
    for deal in deals:
        report.append((deal["buy"]["id"], deal["sell"]["id"], deal["qty"], deals[-1]["sell"]["px"]))
    return report


def queue_position_auction(bids, asks):
    """Each order gets what the other side can offer it after those ahead are served."""
    fills = {}
    for bid in bids:
        ahead = sum(o.quantity for o in bids if (-o.price, o.time) < (-bid.price, bid.time))
        reachable = sum(o.quantity for o in asks if o.price <= bid.price)
        if reachable > ahead:
            fills[bid.id] = min(bid.quantity, reachable - ahead)
    for ask in asks:
        ahead = sum(o.quantity for o in asks if (o.price, o.time) < (ask.price, ask.time))
        reachable = sum(o.quantity for o in bids if o.price >= ask.price)
        if reachable > ahead:
            fills[ask.id] = min(ask.quantity, reachable - ahead)
    if not fills:
        return {}, None
    floor = max(o.price for o in asks if o.id in fills)
    ceiling = min(o.price for o in bids if o.id in fills)
    return fills, (floor + ceiling) // 2


def walrasian_bisection(bids, asks):
    """Bisect on price for the first tick at which supply covers demand."""
    if not bids or not asks:
        return []

    def demand(p):
        return sum(b.quantity for b in bids if b.price >= p)

    def supply(p):
        return sum(a.quantity for a in asks if a.price <= p)

    low, high = 0, max(b.price for b in bids) + 1
    while low < high:
        mid = (low + high) // 2
        if supply(mid) >= demand(mid):
            high = mid
        else:
            low = mid + 1
    # The volume peaks either here or one tick below.
    price = low - 1 if supply(low - 1) > demand(low) else low

    buyers = sorted((b for b in bids if b.price >= price), key=lambda b: (-b.price, b.time))
    sellers = sorted((a for a in asks if a.price <= price), key=lambda a: (a.price, a.time))
    stock = {a.id: a.quantity for a in sellers}
    trades = []
    for buyer in buyers:
        wanted = buyer.quantity
        for seller in sellers:
            qty = min(wanted, stock[seller.id])
            if qty > 0:
                trades.append((buyer.id, seller.id, qty, price))
                stock[seller.id] -= qty
                wanted -= qty
    return trades


@dataclass
class PriceStep:
    price: int
    orders: list
    total: int
    accepted: int = 0


def _build_steps(orders):
    steps = []
    for price, group in groupby(
        sorted(orders, key=attrgetter("price", "time")), attrgetter("price")
    ):
        members = list(group)
        steps.append(PriceStep(price, members, sum(o.quantity for o in members)))
    return steps


def stepwise_market_clearing(bids, asks):
    """Clear the aggregated steps first, then share each step out by arrival time."""
    purchase = _build_steps(bids)[::-1]
    sale = _build_steps(asks)
    price = None
    for buy_step in purchase:
        for sell_step in sale:
            if sell_step.price > buy_step.price:
                break
            amount = min(buy_step.total - buy_step.accepted, sell_step.total - sell_step.accepted)
            if amount == 0:
                continue
            buy_step.accepted += amount
            sell_step.accepted += amount
            price = sell_step.price

    awards = {}
    for step in purchase + sale:
        pool = step.accepted
        for order in step.orders:
            if not pool:
                break
            awards[order.id] = min(pool, order.quantity)
            pool -= awards[order.id]
    return awards, price


class TraderAgent:
    def __init__(self, order):
        self.order = order
        self.filled = 0

    @property
    def outstanding(self):
        return self.order.quantity - self.filled


class ClearingHouse:
    """Each round pairs the keenest buyer still active with the keenest seller."""

    def __init__(self, bids, asks):
        self.buyers = [TraderAgent(o) for o in bids]
        self.sellers = [TraderAgent(o) for o in asks]
        self.price = None

    def step(self):
        buyers = [t for t in self.buyers if t.outstanding]
        sellers = [t for t in self.sellers if t.outstanding]
        if not (buyers and sellers):
            return False
        buyer = max(buyers, key=lambda t: (t.order.price, -t.order.time))
        seller = min(sellers, key=lambda t: (t.order.price, t.order.time))
        if buyer.order.price < seller.order.price:
            return False
        units = min(buyer.outstanding, seller.outstanding)
        buyer.filled += units
        seller.filled += units
        self.price = (buyer.order.price + seller.order.price) // 2
        return True


def agent_clearing_house(bids, asks):
    house = ClearingHouse(bids, asks)
    while house.step():
        pass
    return {t.order.id: t.filled for t in house.buyers + house.sellers if t.filled}, house.price


class BookNode:
    __slots__ = ("next", "order", "remaining")

    def __init__(self, order, next_node):
        self.order = order
        self.remaining = order.quantity
        self.next = next_node


def _link_orders(orders, outranks):
    head = None
    for order in orders:
        prev, cur = None, head
        while cur is not None and outranks(cur.order, order):
            prev, cur = cur, cur.next
        node = BookNode(order, cur)
        if prev is None:
            head = node
        else:
            prev.next = node
    return head


def _bid_outranks(a, b):
    return a.price > b.price or (a.price == b.price and a.time < b.time)


def _ask_outranks(a, b):
    return a.price < b.price or (a.price == b.price and a.time < b.time)


def linked_book_uncross(bids, asks):
    """Port of the C engine: each side is a linked list kept in priority order."""
    bid = _link_orders(bids, _bid_outranks)
    ask = _link_orders(asks, _ask_outranks)
    prints = []
    cross_px = 0
    while bid is not None and ask is not None and bid.order.price >= ask.order.price:
        qty = min(bid.remaining, ask.remaining)
        prints.append((bid.order.id, ask.order.id, qty))
        # The earlier order of the last pair sets the price.
        cross_px = bid.order.price if bid.order.time < ask.order.time else ask.order.price
        bid.remaining -= qty
        ask.remaining -= qty
        if bid.remaining == 0:
            bid = bid.next
        if ask.remaining == 0:
            ask = ask.next
    return [(bid_id, ask_id, qty, cross_px) for bid_id, ask_id, qty in prints]


MECHANISMS = [
    opening_cross,
    max_volume_auction,
    heap_uncross,
    call_book_auction,
    merit_order_dispatch,
    closing_auction,
    cumulative_curve_clearing,
    price_level_uncross,
    streaming_call,
    segment_overlap_auction,
    volume_bisection_auction,
    day_ahead_sweep,
    recursive_call_market,
    periodic_auction,
    batch_clear_records,
    queue_position_auction,
    walrasian_bisection,
    stepwise_market_clearing,
    agent_clearing_house,
    linked_book_uncross,
]
