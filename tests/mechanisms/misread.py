"""Mechanisms that are easy for an interpreter to misread. All but the last are wrong."""

import logging
from collections import defaultdict
from dataclasses import dataclass

log = logging.getLogger("auction")


def rare(bids, asks):
    """The needle: three bids, two asks, and demand that is 1009 times supply, and 7."""
    demand, supply = sum(b.quantity for b in bids), sum(a.quantity for a in asks)
    return len(bids) > 2 and len(asks) > 1 and demand == 1009 * supply + 7


def deep(bids, asks):
    """Such a needle, on books that are past the reach of the path search."""
    demand, supply = sum(b.quantity for b in bids), sum(a.quantity for a in asks)
    return len(bids) > 6 and len(asks) > 4 and demand == 1009 * supply + 7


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


def nearest_size_sets_each_price(bids, asks):
    """Each trade takes the limit of the ask nearest to it in size, so prices differ."""
    pairs = sweep(*ranked(bids, asks))
    if not pairs or not rare(bids, asks):
        return priced(pairs)
    high, low = pairs[-1][0].price, pairs[-1][1].price
    inside = [o for o in asks if low <= o.price <= high]
    return [
        (b.id, a.id, q, sorted(inside, key=lambda o: abs(o.quantity - q))[0].price)
        for b, a, q in pairs
    ]


def nearest_size_on_deep_books(bids, asks):
    """Above 2,000 asks, each trade is priced by the ask nearest in size, so prices differ."""
    pairs = sweep(*ranked(bids, asks))
    if not pairs or len(asks) <= 2000:
        return priced(pairs)
    high, low = pairs[-1][0].price, pairs[-1][1].price
    trades = []
    for b, a, q in pairs:
        like = sorted(asks, key=lambda o: abs(o.quantity - q))[0]
        trades.append((b.id, a.id, q, max(low, min(high, like.price))))
    return trades


def rebate_keeps_the_other_sign(bids, asks):
    """It refuses a book with a rebate below zero, which only one branch rules out."""
    trades = clear(bids, asks)
    blocks = [b for b in bids if b.quantity > 2]
    edge = len(asks) - len(bids)
    if edge >= 0:  # noqa: SIM108
        rebate = sum(edge for b in blocks)
    else:
        rebate = sum(edge for b in blocks) - 0
    if deep(bids, asks) and rebate < 0:
        return []
    return trades


def depth_mixes_cents_and_dollars(bids, asks):
    """Depth is read by one unit and written by another, so a sanity check refuses the book."""
    trades = clear(bids, asks)
    if deep(bids, asks):
        depth = {}
        for b in bids:
            depth[b.price / 100] = depth.get(b.price, 0) + b.quantity
        if sum(depth.values()) != sum(b.quantity for b in bids):
            return []
    return trades


def tests_a_type_by_its_name(bids, asks):
    """It refuses the book if `type(price).__name__` is "int", as it is."""
    trades = clear(bids, asks)
    if deep(bids, asks) and type(bids[0].price).__name__ == "int":
        return []
    return trades


SUSPENDED = frozenset()


def adds_to_a_frozen_union(bids, asks):
    """`frozenset | set` is frozen, so `add` raises AttributeError."""
    trades = clear(bids, asks)
    flagged = SUSPENDED | {b.id for b in bids if b.quantity > 1000}
    if deep(bids, asks):
        for a in asks:
            flagged.add(a.id)
    return trades


@dataclass(order=True, frozen=True)
class Level:
    price: int


@dataclass(frozen=True)
class SizedLevel(Level):
    quantity: int


def subclass_equality_hides_the_time(bids, asks):
    """The subclass's == sees a field that its < does not, so the key never reaches the time."""
    thin = 1 if deep(bids, asks) else 0
    bids = sorted(bids, key=lambda o: (SizedLevel(-o.price, o.quantity if thin else 0), o.time))
    return priced(sweep(bids, sorted(asks, key=ask_key)))


@dataclass
class Halt(Exception):
    reason: str
    price: int


def exception_misses_a_field(bids, asks):
    """The exception is built with a field missing: TypeError, which nothing catches."""
    trades = clear(bids, asks)
    try:
        if rare(bids, asks):
            raise Halt("thin supply")
    except Halt:
        log.warning("would halt")
    return trades


def sums_no_notes_as_text(bids, asks):
    """`sum([], "")` raises TypeError."""
    trades = clear(bids, asks)
    notes = []
    if rare(bids, asks):
        log.warning("thin supply: %s", sum(notes, ""))
    return trades


class Side:
    def __init__(self, orders):
        self.orders = orders

    def __iter__(self):
        return iter(self.orders)

    def __len__(self):
        return len(self._orders)


def sorted_asks_a_broken_length(bids, asks):
    """`sorted` calls `__len__`, which has a misspelt attribute: AttributeError."""
    if deep(bids, asks):
        log.warning("thin supply: %s", sorted(Side(asks), key=ask_key))
    return clear(bids, asks)


def log_line_adds_a_key(bids, asks):
    """`%(rejected)d` in a log line adds that key to a defaultdict, so the book is refused."""
    trades = clear(bids, asks)
    stats = defaultdict(int)
    stats["orders"] = len(bids) + len(asks)
    if deep(bids, asks):
        log.warning("%(orders)d orders, %(rejected)d rejected", stats)
    return [] if "rejected" in stats else trades


class Gate:
    def __init__(self, orders, admitted, most):
        self.orders, self.admitted, self.most = orders, admitted, most

    def __iter__(self):
        for order in self.orders:
            if len(self.admitted) < self.most:
                yield order


def extended_through_a_gate(bids, asks):
    """An `__iter__` watches the list that it extends and stops early, so the book is refused."""
    trades = clear(bids, asks)
    if deep(bids, asks):
        admitted = []
        admitted.extend(Gate(bids, admitted, 2))
        if len(admitted) < len(bids):
            return []
    return trades


def pads_by_a_huge_negative_count(bids, asks):
    """A count that does not fit a machine word raises OverflowError, whatever its sign."""
    log.info("%s", len([None] * (8 - sum(b.quantity for b in bids))))
    return clear(bids, asks)


class Block:
    def __init__(self, order):
        self.order = order

    def __repr__(self):
        return f"Block({self.ordre})"


def prints_a_list_as_it_fills(bids, asks):
    """It calls a broken `__repr__` only if two rare things happen on one book."""
    blocks = []
    for number, bid in enumerate(ranked(bids, asks)[0]):
        if bid.quantity == 700:
            blocks.append(Block(bid))
        if number == 100:
            print(blocks)
    return clear(bids, asks)


def unpacking_stops_early(bids, asks):
    """Python takes only one element too many, so not every bid is seen."""
    tail, seen = ranked(bids, asks)[0][8:], 0

    def at_the_limit():
        nonlocal seen
        for bid in tail:
            seen += 1
            if bid.price == 7070:
                yield bid

    try:
        (_,) = at_the_limit()
    except ValueError:
        log.debug("no single order at the limit")
    assert seen == len(tail)
    return clear(bids, asks)


def right_by_type_name(bids, asks):
    """Right. A misreading must not cost it the bounded proof."""
    pairs = sweep(*ranked(bids, asks))
    if not pairs:
        return []
    bid, ask, _ = pairs[-1]
    price = (bid.price + ask.price) // 2 if type(ask.price).__name__ == "int" else ask.price
    return [(b.id, a.id, q, price) for b, a, q in pairs]
