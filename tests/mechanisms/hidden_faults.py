"""Wrong mechanisms, model-written against the source of the induction engine.

Each is right on small markets. `WITNESSES` has a book that it fails on, and the options to use.
"""

# ruff: noqa: B023

import bisect
import heapq
from collections import Counter, UserList, defaultdict, deque
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import accumulate, islice, takewhile
from typing import TYPE_CHECKING

from dsa import Order, Trade

if TYPE_CHECKING:
    from collections.abc import Sequence

WITNESSES = {}
PAGE = 100
BLOCK = 1_000_000


def book(bids, asks):
    """From (quantity, price) pairs, in the order of arrival."""
    orders = [Order(i, i, *row) for i, row in enumerate([*bids, *asks])]
    return orders[: len(bids)], orders[len(bids) :]


DEEP = book([(1, 900 - i) for i in range(150)], [(1, 100 + i) for i in range(150)])
BLOCKS = book([(BLOCK, 9), (BLOCK + 1, 9)], [(BLOCK, 5)])
LATE_FIRST = BLOCKS[0][::-1], BLOCKS[1]
PARTLY = book([(3 * BLOCK, 9), (BLOCK, 8)], [(BLOCK, 5), (BLOCK, 5), (2 * BLOCK, 6)])


def fails_on(witness, **options):
    def note(function):
        WITNESSES[function.__name__] = witness, options
        return function

    return note


def bid_key(o):
    return -o.price, o.time


def ask_key(o):
    return o.price, o.time


def ranked(bids, asks):
    return sorted(bids, key=bid_key), sorted(asks, key=ask_key)


def sweep(bids, asks):
    pairs, i, j, bought, sold = [], 0, 0, 0, 0
    while i < len(bids) and j < len(asks) and bids[i].price >= asks[j].price:
        q = min(bids[i].quantity - bought, asks[j].quantity - sold)
        pairs.append((bids[i], asks[j], q))
        bought += q
        sold += q
        if bought == bids[i].quantity:
            i, bought = i + 1, 0
        if sold == asks[j].quantity:
            j, sold = j + 1, 0
    return pairs


def priced(pairs):
    return [(b.id, a.id, q, pairs[-1][1].price) for b, a, q in pairs]


def clear(bids, asks):
    return priced(sweep(*ranked(bids, asks)))


@dataclass
class Slot:
    order: Order
    left: int


def consume(buys, sells):
    pairs, buy, sell = [], next(buys, None), next(sells, None)
    while buy and sell and buy.order.price >= sell.order.price:
        q = min(buy.left, sell.left)
        pairs.append((buy.order, sell.order, q))
        buy.left -= q
        sell.left -= q
        if buy.left == 0:
            buy = next(buys, None)
        if sell.left == 0:
            sell = next(sells, None)
    return priced(pairs)


def slots(orders):
    for order in orders:
        yield Slot(order, order.quantity)


# Laziness.


@fails_on(DEEP)
def generator_counts_filled_orders(bids, asks):
    def throttled(orders):
        filled = 0
        for order in orders:
            slot = Slot(order, order.quantity)
            yield slot
            if slot.left == 0:
                filled += 1
            if slot.left == 0 and filled == PAGE:
                return

    bids, asks = ranked(bids, asks)
    return consume(throttled(bids), slots(asks))


@fails_on(PARTLY)
def generator_checks_a_spent_block(bids, asks):
    def checked(orders):
        for order in orders:
            slot = Slot(order, order.quantity)
            yield slot
            if order.quantity >= BLOCK:
                assert slot.left > 0

    bids, asks = ranked(bids, asks)
    return consume(checked(bids), slots(asks))


@fails_on(BLOCKS)
def generator_releases_a_block_late(bids, asks):
    def iceberg(orders):
        for order in orders:
            slot = Slot(order, min(order.quantity, BLOCK - 1))
            yield slot
            slot.left = order.quantity

    bids, asks = ranked(bids, asks)
    return consume(iceberg(bids), slots(asks))


@fails_on(DEEP)
def zipped_generator_sees_marks(bids, asks):
    def unseen(orders):
        for order in orders:
            entry = {"order": order, "seen": False}
            yield entry
            if entry["seen"] and len(orders) > PAGE:
                return

    bids, asks = ranked(bids, asks)
    queue = []
    for entry, order in zip(unseen(bids), bids):
        entry["seen"] = True
        queue.append(order)
    return priced(sweep(queue, asks))


@fails_on(DEEP)
def generator_spent_by_a_check(bids, asks):
    bids, asks = ranked(bids, asks)
    live = (b for b in bids if b.quantity > 0)
    if len(bids) > PAGE and not any(live):
        return []
    return priced(sweep(list(live), asks))


@fails_on(DEEP)
def filter_reads_a_later_floor(bids, asks):
    bids, asks = ranked(bids, asks)
    floor = 0
    live = (b for b in bids if b.price >= floor)
    if len(bids) > PAGE:
        floor = bids[PAGE].price
    return priced(sweep(list(live), asks))


@fails_on(DEEP)
def takewhile_eats_an_order(bids, asks):
    bids, asks = ranked(bids, asks)
    if len(bids) > PAGE:
        rest = iter(bids)
        bids = [*takewhile(lambda b: b.price == bids[0].price, rest), *rest]
    return priced(sweep(bids, asks))


@fails_on(DEEP)
def late_bound_limits(bids, asks):
    bids, asks = ranked(bids, asks)
    tests = []
    for most in (len(bids), PAGE):
        tests.append(lambda: most)
    return priced(sweep(bids[: tests[0]()], asks))


@fails_on(DEEP)
def extended_from_its_own_length(bids, asks):
    bids, asks = ranked(bids, asks)
    admitted = []
    admitted.extend(islice((b for b in bids if len(admitted) < PAGE), len(bids)))
    return priced(sweep(admitted, asks))


# Numbers that Python itself bounds.


@dataclass
class Depth:
    units: int

    def __len__(self):
        return self.units


@fails_on(book([(1, 9)], [(2**63, 5)]))
def length_in_units(bids, asks):
    return clear(bids, asks) if not asks or len(Depth(asks[0].quantity)) else []


@fails_on(book([(1, 9)], [(2**63, 5)]))
def islice_by_supply(bids, asks):
    bids, asks = ranked(bids, asks)
    supply = sum(a.quantity for a in asks)
    best = list(islice(bids, supply))
    assert len(best) <= len(bids)
    return priced(sweep(bids, asks))


@fails_on(book([(1, 2**63)], [(1, 0)]))
def counts_the_ticks(bids, asks):
    bids, asks = ranked(bids, asks)
    if not bids or not asks or len(range(asks[0].price, bids[0].price + 1)) == 0:
        return []
    return priced(sweep(bids, asks))


@fails_on(book([(1, 10**29 + 1)], [(1, 10**29 + 1)]))
def decimal_midpoint(bids, asks):
    pairs = sweep(*ranked(bids, asks))
    if not pairs:
        return []
    price = Decimal(pairs[-1][0].price + pairs[-1][1].price) / 2
    return [(b.id, a.id, q, price) for b, a, q in pairs]


@fails_on(book([(1, 1_000_001)], [(1, 1_000_001)]))
def coarser_tick_for_dear_stock(bids, asks):
    pairs = sweep(*ranked(bids, asks))
    if not pairs:
        return []
    price = pairs[-1][1].price
    price = price - price % 5 if price > BLOCK else price
    return [(b.id, a.id, q, price) for b, a, q in pairs]


# Sorts, ties and heaps.


@fails_on(([Order(0, BLOCK + 1, 1, 9), Order(1, 0, 1, 8)], [Order(2, 1, 1, 5)]))
def packed_sort_key(bids, asks):
    bids = sorted(bids, key=lambda o: o.time - o.price * BLOCK)
    return priced(sweep(bids, sorted(asks, key=ask_key)))


@fails_on(BLOCKS)
def blocks_jump_the_queue(bids, asks):
    bids = sorted(bids, key=lambda o: (-o.price, o.quantity <= BLOCK, o.time))
    return priced(sweep(bids, sorted(asks, key=ask_key)))


@fails_on(book([(1, 9)] * 150, [(1, 5)]))
def reversed_ties_on_deep_books(bids, asks):
    bids, asks = ranked(bids, asks)
    if len(bids) > PAGE:
        bids = sorted(bids, key=lambda o: o.price)[::-1]
    return priced(sweep(bids, asks))


@fails_on(([Order(0, 2**32, 1, 9), Order(1, 5, 1, 9)], [Order(2, 1, 1, 5)]))
def insort_by_wrapped_time(bids, asks):
    queue = []
    for bid in bids:
        bisect.insort(queue, bid, key=lambda o: (-o.price, o.time % 2**32))
    return priced(sweep(queue, sorted(asks, key=ask_key)))


@dataclass(order=True)
class Entry:
    price: int
    time: int
    order: Order = field(compare=False)
    left: int = field(compare=False)


@fails_on(book([(3 * BLOCK, 9), (BLOCK, 9)], [(BLOCK, 5), (BLOCK, 5)]))
def refreshed_block_loses_its_place(bids, asks):
    buys = [Entry(-o.price, o.time, o, o.quantity) for o in bids]
    sells = [Entry(o.price, o.time, o, o.quantity) for o in asks]
    heapq.heapify(buys)
    heapq.heapify(sells)
    pairs = []
    while buys and sells and -buys[0].price >= sells[0].price:
        buy, sell = heapq.heappop(buys), heapq.heappop(sells)
        q = min(buy.left, sell.left)
        pairs.append((buy.order, sell.order, q))
        buy.left -= q
        sell.left -= q
        if buy.left > BLOCK:
            buy.time = sell.time
        if buy.left:
            heapq.heappush(buys, buy)
        if sell.left:
            heapq.heappush(sells, sell)
    return priced(pairs)


@fails_on((DEEP[0][::-1], DEEP[1][:20]))
def heap_taken_for_sorted(bids, asks):
    heap = [(-o.price, o.time, o) for o in bids]
    heapq.heapify(heap)
    if len(heap) <= PAGE:
        heap.sort()
    return priced(sweep([o for _, _, o in heap], sorted(asks, key=ask_key)))


@fails_on(LATE_FIRST)
def blocks_keep_list_order(bids, asks):
    bids = sorted(bids, key=lambda o: (-o.price, 0 if o.quantity >= BLOCK else o.time))
    return priced(sweep(bids, sorted(asks, key=ask_key)))


# Slices, indexes and aliases.


@fails_on((DEEP[0][:PAGE], DEEP[1]))
def minus_zero_slice(bids, asks):
    bids, asks = ranked(bids, asks)
    if len(bids) >= PAGE:
        overflow = len(bids) - PAGE
        bids = bids[:-overflow] + bids[PAGE:]
    return priced(sweep(bids, asks))


@fails_on(book([(1, 9)] * 150, [(1, 5)] * 149 + [(1, 50)]))
def price_from_a_wrapped_index(bids, asks):
    bids, asks = ranked(bids, asks)
    pairs = sweep(bids, asks)
    if not pairs:
        return []
    price = asks[len(pairs) - 150].price if len(pairs) == 149 else pairs[-1][1].price
    return [(b.id, a.id, q, price) for b, a, q in pairs]


@fails_on(DEEP)
def report_pops_the_book(bids, asks):
    bids, asks = ranked(bids, asks)
    shown = bids
    if len(shown) > PAGE:
        shown.pop()
    return priced(sweep(bids, asks))


@fails_on(DEEP)
def heap_grows_under_an_alias(bids, asks):
    heap = [(-o.price, o.time, o) for o in bids]
    heapq.heapify(heap)
    merged = heap
    if len(heap) > PAGE:
        merged += heap
    assert len(heap) == len(bids)
    return clear(bids, asks)


@fails_on(DEEP)
def shallow_snapshot(bids, asks):
    bids, asks = ranked(bids, asks)
    buys = [Slot(o, o.quantity) for o in bids]
    snapshot = buys.copy()
    if len(snapshot) > PAGE:
        for slot in snapshot:
            slot.left += 1
    return consume(iter(buys), slots(asks))


@fails_on(DEEP)
def bounded_tape(bids, asks):
    tape = deque(priced(sweep(*ranked(bids, asks))))
    while len(tape) > PAGE:
        tape.popleft()
    return list(tape)


@fails_on(DEEP)
def last_trade_twice(bids, asks):
    trades = clear(bids, asks)
    if len(trades) > PAGE:
        trades[0] = trades[-1]
    return trades


@fails_on(DEEP)
def remembers_deep_books(bids, asks, last=[0]):  # noqa: B006
    if len(bids) > PAGE:
        last[0] = len(bids)
    return [] if last[0] > PAGE else clear(bids, asks)


# Sums, dicts and sets.


@fails_on(PARTLY)
def credit_limit_breaks_the_loop(bids, asks):
    bids, asks = ranked(bids, asks)
    admitted, exposure = [], 0
    for bid in bids:
        if exposure > BLOCK:
            break
        exposure += bid.quantity
        admitted.append(bid)
    return priced(sweep(admitted, asks))


@fails_on(PARTLY)
def depth_cut_by_bisect(bids, asks):
    bids, asks = ranked(bids, asks)
    depth = list(accumulate(a.quantity for a in asks))
    return priced(sweep(bids, asks[: bisect.bisect_right(depth, BLOCK)]))


@fails_on(DEEP)
def probe_adds_a_level(bids, asks):
    levels = defaultdict(int)
    for ask in asks:
        levels[ask.price] += ask.quantity
    if len(asks) > PAGE and levels[bids[0].price if bids else 0] >= 0:
        for price in levels:
            assert levels[price] > 0
    return clear(bids, asks)


@fails_on(book([(BLOCK, 9), (BLOCK, 9)], [(2 * BLOCK, 5)]))
def duplicate_blocks_are_refused(bids, asks):
    blocks = [b.quantity for b in bids if b.quantity >= BLOCK]
    if len(set(blocks)) < len(blocks):
        return []
    return clear(bids, asks)


@fails_on(([Order(0, BLOCK, 1, 9), Order(1, BLOCK, 1, 8)], [Order(2, 1, 2, 5)]), tied_times=True)
def keyed_by_a_late_time(bids, asks):
    late = {b.time: b.id for b in bids if b.time >= BLOCK}
    for bid in bids:
        assert bid.time < BLOCK or late[bid.time] == bid.id
    return clear(bids, asks)


# Exceptions, truth and termination.


@fails_on(DEEP)
def swallowed_index_error(bids, asks):
    bids, asks = ranked(bids, asks)
    try:
        if len(bids) > PAGE:
            bids.append(asks[len(asks)])
        return priced(sweep(bids, asks))
    except IndexError:
        return []


@fails_on(book([(BLOCK, 0)], [(BLOCK, 0)]))
def free_block_is_no_price(bids, asks):
    pairs = sweep(*ranked(bids, asks))
    price = pairs[-1][1].price if pairs else None
    if pairs and pairs[-1][2] >= BLOCK and not price:
        return []
    return [(b.id, a.id, q, price) for b, a, q in pairs]


@fails_on(book([(BLOCK + 1, 9)], [(1, 5)]))
def splits_blocks_for_ever(bids, asks):
    size = max((b.quantity for b in bids), default=0)
    while size > BLOCK:
        size -= size % 2 == 0
    return clear(bids, asks)


# What Python refuses, and what it lets pass.


@fails_on(DEEP)
def direction_from_a_missing_option(bids, asks):
    trades = clear(bids, asks)
    trades = trades
    options = {"depth": PAGE}
    if len(asks) > options["depth"]:
        print(sorted(asks, key=ask_key, reverse=options.get("descending")))
    return trades


@fails_on(DEEP)
def sorted_in_place_by_a_word(bids, asks):
    trades = clear(bids, asks)
    trades = trades
    if len(bids) > PAGE:
        bids.sort(key=lambda o: o.price, reverse="descending")
    return trades


@fails_on(DEEP)
def annotated_for_the_type_checker(bids, asks):
    trades = clear(bids, asks)
    trades = trades
    if len(bids) > PAGE:

        def best_first(orders: Sequence[Order]):
            return sorted(orders, key=bid_key)

        print(best_first(bids))
    return trades


@fails_on(DEEP)
def tells_a_deque_by_its_method(bids, asks):
    if len(bids) > PAGE:
        try:
            bids.popleft  # noqa: B018
        except AttributeError:
            bids = bids[:PAGE]
    return clear(bids, asks)


@dataclass
class Summary:
    orders: int
    volume: int = field(init=False)


@fails_on(DEEP)
def shows_an_unfinished_summary(bids, asks):
    if len(bids) > PAGE:
        print(f"a deep book: {Summary(len(bids))}")
    return clear(bids, asks)


@fails_on(DEEP)
def lifts_a_halt_that_was_never_set(bids, asks):
    trades = clear(bids, asks)
    trades = trades
    halts = Counter()
    if len(bids) > PAGE:
        try:
            del halts["volatility"]
            return []
        except KeyError:
            pass
    return trades


@fails_on(DEEP)
def appends_to_a_tuple_of_limits(bids, asks):
    trades = clear(bids, asks)
    trades = trades
    if len(bids) > PAGE:
        limits = tuple(o.price for o in sorted(bids + asks, key=lambda o: o.time))
        shown = limits[:PAGE]
        shown.append(0)
    return trades


class Approvals(UserList):
    def __init__(self):
        self.data = []


class Requests(UserList):
    def __init__(self):
        self.data = []


@fails_on(DEEP)
def empty_user_list_is_false(bids, asks):
    if len(bids) > PAGE and not Approvals():
        return []
    return clear(bids, asks)


@fails_on(DEEP)
def user_lists_are_equal(bids, asks):
    if len(bids) > PAGE and Approvals() == Requests():
        return []
    return clear(bids, asks)


# Dicts by price and by id.


def levels_of(orders):
    levels = defaultdict(int)
    for order in orders:
        levels[order.price] += order.quantity
    return levels


@fails_on(DEEP)
def busiest_band_probes_its_dict(bids, asks):
    trades = clear(bids, asks)
    trades = trades
    if len(asks) > PAGE:
        levels = levels_of(asks)
        print(max(levels, key=lambda p: levels[p] + levels[p + 1], default=None))
    return trades


@fails_on(DEEP)
def pops_a_level_that_a_probe_made(bids, asks):
    bids, asks = ranked(bids, asks)
    trades = priced(sweep(bids, asks))
    trades = priced(sweep(bids, asks))
    if len(asks) > PAGE:
        levels, below = levels_of(asks), asks[0].price - 1
        print(levels[below])
        if levels.pop(below, None) is not None:
            return []
    return trades


@fails_on(book([(BLOCK, 9), (BLOCK, 9)], [(2 * BLOCK, 5)]))
def level_is_set_and_not_added_to(bids, asks):
    trades = clear(bids, asks)
    trades = trades
    blocks = {b.price: b.quantity for b in bids if b.quantity >= BLOCK}
    if sum(blocks.values()) < sum(b.quantity for b in bids if b.quantity >= BLOCK):
        return []
    return trades


@fails_on(DEEP)
def one_counter_for_every_id(bids, asks):
    trades = clear(bids, asks)
    trades = trades
    if len(bids) > PAGE:
        seen = dict.fromkeys((b.id for b in bids), Slot(None, 0))
        for bid in bids:
            seen[bid.id].left += 1
            assert seen[bid.id].left == 1
    return trades


@fails_on(DEEP)
def rows_made_by_multiplying(bids, asks):
    trades = clear(bids, asks)
    trades = trades
    if len(bids) > PAGE:
        rows = [{"filled": 0}] * len(bids)
        rows[0]["filled"] = 1
        assert rows[1]["filled"] == 0
    return trades


# Loops in closed form, and branches that are merged.


@fails_on(book([(BLOCK, 9), (1, 8)], [(1, 5)]))
def flag_outlives_its_turn(bids, asks):
    bids, asks = ranked(bids, asks)
    admitted, is_block = [], False
    for bid in bids:
        if bid.quantity >= BLOCK:
            is_block = True
        if not is_block:
            admitted.append(bid)
    return priced(sweep(admitted, asks))


@fails_on(DEEP)
def each_slot_marks_the_next(bids, asks):
    bids, asks = ranked(bids, asks)
    buys = [Slot(o, o.quantity) for o in bids]
    for i in range(PAGE, len(buys) - 1):
        buys[i + 1].left += buys[i].left
    return consume(iter(buys), slots(asks))


@fails_on(DEEP)
def search_falls_into_its_else(bids, asks):
    trades = clear(bids, asks)
    trades = trades
    for seen, _ in enumerate(bids):
        if seen == PAGE:
            break
    else:
        return trades
    return []


@fails_on(book([(BLOCK, 9)], [(BLOCK, 5)]))
def band_is_unset_for_blocks(bids, asks):
    trades = clear(bids, asks)
    trades = trades
    size = max((b.quantity for b in bids), default=0)
    if size < PAGE:
        band = 1
    elif size < BLOCK:
        band = 2
    return trades if band else []


@fails_on(DEEP)
def caught_after_half_the_work(bids, asks):
    bids, asks = ranked(bids, asks)
    try:
        if len(bids) > PAGE:
            bids.pop(0)
            raise ValueError("too deep")
    except ValueError:
        pass
    return priced(sweep(bids, asks))


@fails_on(DEEP)
def retries_a_deep_book_for_ever(bids, asks):
    trades = clear(bids, asks)
    trades = trades
    while True:
        try:
            assert len(bids) <= PAGE
            return trades
        except AssertionError:
            continue


class Session:
    depths = []  # noqa: RUF012


@fails_on(DEEP)
def class_remembers_deep_books(bids, asks):
    trades = clear(bids, asks)
    trades = trades
    session = Session()
    if len(bids) > PAGE:
        session.depths.append(len(bids))
    return [] if len(bids) > PAGE and session.depths else trades


# Several passes, tied times, and a heap whose top changes.


@fails_on(book([(1, 9)] * 149 + [(1, 10)], [(1, 5)]))
def passes_in_the_wrong_order(bids, asks):
    bids, asks = ranked(bids, asks)
    if len(bids) > PAGE:
        bids.sort(key=lambda o: -o.price)
        bids.sort(key=lambda o: o.time)
    return priced(sweep(bids, asks))


@fails_on(([Order(0, BLOCK, 1, 9), Order(1, BLOCK, 1, 9)], []), tied_times=True)
def tie_reaches_a_record(bids, asks):
    heap = [(-o.price, o.time, o.id * (o.time < BLOCK), Slot(o, o.quantity)) for o in bids]
    heapq.heapify(heap)
    return clear(bids, asks)


@fails_on(DEEP)
def top_is_repriced_in_place(bids, asks):
    trades = clear(bids, asks)
    trades = trades
    heap = [Entry(-o.price, o.time, o, o.quantity) for o in bids]
    heapq.heapify(heap)
    if len(heap) > PAGE:
        best = heap[0].order
        heap[0].price = 0
        heapq.heapify(heap)
        assert heap[0].order.id == best.id
    return trades


# Fills, input matchings, price rules, ticks, lots and subsets of the properties.


@fails_on(PARTLY)
def block_fill_is_overwritten(bids, asks):
    pairs, fills = sweep(*ranked(bids, asks)), defaultdict(int)
    for bid, ask, q in pairs:
        fills[bid.id] = q if q >= BLOCK else fills[bid.id] + q
        fills[ask.id] += q
    return fills, pairs[-1][1].price if pairs else None


@fails_on(DEEP, properties="matching")
def first_trade_is_sent_again(bids, asks):
    trades = clear(bids, asks)
    if len(trades) > PAGE:
        trades.append(trades[0])
    return trades


@fails_on(DEEP, properties="optimal")
def small_prints_are_filtered_out(bids, asks):
    trades = clear(bids, asks)
    return [t for t in trades if t[2] > 1 or len(trades) <= PAGE]


@fails_on(PARTLY, properties="uniform")
def blocks_pay_their_own_ask(bids, asks):
    pairs = sweep(*ranked(bids, asks))
    return [(b.id, a.id, q, a.price if q >= BLOCK else pairs[-1][1].price) for b, a, q in pairs]


@fails_on(
    (*book([(BLOCK, 9)], [(BLOCK, 5)]), [Trade(0, 1, BLOCK, 5)]),
    spec="fair",
    properties="same-volume",
)
def input_blocks_are_dropped(trades, bids, asks):
    return [t for t in trades if t.quantity < BLOCK]


@fails_on(book([(1, BLOCK + 2)], [(1, 1)]), price_rule="lowest")
def wide_spread_is_split(bids, asks):
    pairs = sweep(*ranked(bids, asks))
    if not pairs:
        return []
    high, low = pairs[-1][0].price, pairs[-1][1].price
    price = (high + low) // 2 if high - low > BLOCK else low
    return [(b.id, a.id, q, price) for b, a, q in pairs]


@fails_on(book([(1, 200_001)], [(1, 200_001)]), tick="0.05")
def dear_stock_is_quoted_in_tenths(bids, asks):
    pairs = sweep(*ranked(bids, asks))
    if not pairs:
        return []
    price = pairs[-1][1].price
    price = price.quantize(Decimal("0.1")) if price > 10_000 else price
    return [(b.id, a.id, q, price) for b, a, q in pairs]


@fails_on(book([(100_001, 9)], [(100_001, 5)]), lot="0.5")
def large_trades_are_whole_shares(bids, asks):
    return [(b, a, q // 1 if q > 50_000 else q, p) for b, a, q, p in clear(bids, asks)]
