"""A loop over the unsorted lists branches on their order exactly when it could matter."""

import bisect
import dataclasses
import heapq
from collections import defaultdict
from decimal import Decimal

import attrs
import pytest

from tests.smt.symbolic.test_list_order import Entry, paths, priority


@attrs.define
class Checked:
    price: int = attrs.field(converter=int, validator=attrs.validators.ge(0))
    time: int


class Resting:
    def __init__(self, order):
        self.price, self.time, self.left = order.price, order.time, order.quantity

    def __lt__(self, other):
        return priority(self) < priority(other)


class Erratic(Resting):
    def __lt__(self, other):
        return True


class Counting(Resting):
    def __lt__(self, other):
        self.left += 1
        return priority(self) < priority(other)


class Book:
    def __init__(self):
        self.ladder, self.by_id, self.last = [], {}, None

    def add(self, order):
        self.by_id[order.id] = order
        bisect.insort(self.ladder, order, key=lambda o: (-o.price, o.time))


def drained(heap):
    return [heapq.heappop(heap) for _ in range(len(heap))]


def validates(bids, asks):
    seen = set()
    for o in [*bids, *asks]:
        if o.quantity <= 0 or o.id in seen:
            raise ValueError(f"bad order {o.id}")
        seen.add(o.id)
    return len(seen)


def adds_up(bids, asks):
    total, best, any_free = 0, -1, False
    for o in bids:
        value = o.price + o.quantity
        total += value
        best = max(best, o.price)
        if not o.price:
            any_free = True
            continue
    return total, best, any_free


def appends(bids, asks):
    free, book = [], []
    for side in (bids, bids):
        for o in side:
            entry = Entry(o.price, 0)
            entry.time = o.time
            (book if o.price else free).append(entry)
    return [sorted(priority(e) for e in part) for part in (free, book)]


def fills_a_dict(bids, asks):
    left = {o.id: o.quantity for o in bids}
    copied = {}
    for key, quantity in left.items():
        copied[key] = left[key] + quantity
    for o in sorted(bids, key=priority):
        copied[o.id] -= o.price
    return (
        sum(copied.values()),
        len(set(left.values()) | set(left)),
        copied[min(bids, key=priority).id],
    )


def fills_heaps(bids, asks):
    tuples, objects = [], []
    for o in bids:
        heapq.heappush(tuples, (-o.price, o.time, o))
        heapq.heappush(objects, Resting(o))
    objects[0].left -= 1
    return drained(tuples), [(r.time, r.left) for r in drained(objects)]


def heapifies(bids, asks):
    heap = [priority(o) for o in bids]
    heapq.heapify(heap)
    return heapq.heapreplace(heap, (5, 0)), drained(heap)


def fills_a_book(bids, asks):
    book = Book()
    for o in bids:
        book.add(o)
    return book.ladder, sorted(book.by_id.values(), key=priority)


def converts(bids, asks):
    entries = [dataclasses.replace(Entry(*o[1::2]), time=o.time, price=o.price) for o in bids]
    checked = [Checked(e.price, e.time) for e in entries]
    scaled = [o._replace(price=o.price * int(Decimal("2"))) for o in bids]
    return sorted(map(priority, sorted(checked, key=priority))), sorted(scaled, key=priority)


def over_a_set(bids, asks):
    depth = {}
    for level in {o.price for o in bids}:
        depth[level] = sum(o.quantity for o in bids if o.price >= level)
    return max(depth.values()), min(p for p in depth)


BLIND = [
    *(validates, adds_up, appends, fills_a_dict, fills_heaps, heapifies, fills_a_book, converts),
    over_a_set,
]

# Each is the body of `for o in bids:`, and what is returned after it.
SEEING = [
    ("pass", "o"),
    ("pass", "(lambda f=(lambda o: 0): o)()"),
    ("last = o.price", "last"),
    ("if o.price: last = o.time", "last"),
    ("total += last; last = o.price", "total"),
    ("total += 1; table[o.id] = total", "table[best.id]"),
    ("total = total * 2 + o.price", "total"),
    ("total += o.price; total = max(total, 1)", "total"),
    ("last = max(last, o.price * 1.0 if o is best else o.price)", "last"),
    ("if o.price: last = 1\n        else: last = 2", "last"),
    ("total += 0.1 * (1, 2, 3)[rank(o)]", "total"),
    ("total += o.price + peek()", "total"),
    ("items += [o]", "items"),
    ("if o.price: break\n        total += 1", "total"),
    ("if o.price: return o.time", "0"),
    ("items.append(o)", "items"),
    ("items.append(lambda: o.price)", "sum(f() for f in items)"),
    ("items.append((priority(o), len(items)))", "sorted(items)"),
    ("if o is best: total += len(items)\n        else: items.append(1)", "total"),
    ("if o is best: total += len(table)\n        else: table[o.id] = 1", "total"),
    ("if o is best: total += len(seen)\n        else: seen.add(o.id)", "total"),
    ("if o is not best: total += best.id in seen\n        seen.add(o.id)", "total"),
    ("total += table.get(best.id, 0); table[o.id] = 1", "total"),
    ("table[o.price] = o.time", "sorted(table.items())"),
    ("table.setdefault(0, o.time)", "table[0]"),
    ("table[o.id] = 1", "table"),
    ("levels[o.price].append(o)", "levels[best.price]"),
    ("levels[o.price].append(1)", "levels"),
    ("levels[o.price].append(1)", "max(levels, key=lambda p: 0)"),
    ("total += len(levels[0]) * o.price; levels[o.price].append(1)", "total"),
    ("levels[o.price]; total += len(levels)", "total"),
    ("table[o.price] = table.get(o.price, 0) * 2 + rank(o)", "table[best.price]"),
    ("table[rank(o)] = table.get(rank(o) - 1, 0) + 1", "table[2]"),
    (
        "if o is best: table[1] = table[2] = [] + []\n"
        "        elif rank(o) in table: table[rank(o)].append(o.time)",
        "table[1]",
    ),
    ("table[o.id] = 1", "table.popitem()"),
    ("table[o.id] = o.price", "max(table, key=table.get)"),
    ("table[o.id] = 1", "next(iter({**table}))"),
    ("book.last = o", "book.last"),
    ("view = Book(); view.__dict__ = book.__dict__; view.last = o", "book.last"),
    ("cell[0] = o", "cell"),
    ("cell.append(o)", "cell"),
    ("for p in bids: items.append((o.time, p.time))", "items[1]"),
    ("heapq.heappush(items, priority(o))", "items"),
    ("heapq.heappush(items, priority(o))", "items[1]"),
    ("heapq.heappush(items, priority(o)); total += items[0] == priority(o)", "total"),
    ("heapq.heappush(items, Erratic(o))", "items[0].time"),
    ("heapq.heappush(items, Counting(o))", "items[0].left"),
    ("r = Resting(o); heapq.heappush(items, r); r.price = -o.price", "items[0].time"),
    ("heapq.heappush(items, Resting(o))", "turned(items)"),
    ("bisect.insort(items, o, key=lambda o: o.price)", "items"),
    ("bisect.insort(items, o, key=priority if o.price else lambda o: (o.price, -o.time))", "items"),
    ("items.append(o) if o.price else bisect.insort(items, o, key=priority)", "items"),
    ("if o.price: bids.remove(o)", "len(bids)"),
]
SOURCE = """
from tests.smt.symbolic.test_loops import *

def turned(heap):
    heap[0].price = 0
    for resting in [heapq.heappop(heap), heap[0]]:
        resting.price = -5
    heapq.heappush(heap, resting)
    return [r.time for r in heap]

def function(bids, asks):
    items, table, seen, book, cell = [], {{}}, set(), Book(), [0]
    total, last, levels = 0, 0, defaultdict(list)
    best, rank = min(bids, key=priority), sorted(bids, key=priority).index
    {peek}
    for o in bids:
        {body}
    return {result}
"""


@pytest.mark.parametrize("function", BLIND)
def test_a_loop_whose_turns_commute_never_branches_on_list_order(function):
    assert not any(".place" in conditions for conditions in paths(function))


def test_grouping_by_price_branches_only_on_the_order_within_a_level():
    def levels(bids, asks):
        queues, depth = defaultdict(list), {}
        for o in bids:
            queues[o.price].append(o.time)
            depth.setdefault(o.price, []).append(o.quantity)
        return [(queues[price], depth[price]) for price in sorted(queues)]

    # With two levels, the one comparison of places is between the two bids that share a price.
    assert sum(conditions.count(".place") == 2 for conditions in paths(levels)) >= 4


@pytest.mark.parametrize(("body", "result"), SEEING)
def test_a_loop_that_sees_list_order_branches_on_it(body, result, tmp_path):
    peek = "peek = lambda: total" if "peek" in body else ""
    file = tmp_path / "loop.py"
    file.write_text(SOURCE.format(body=body, result=result, peek=peek))
    namespace = {"__name__": "loop"}
    exec(compile(file.read_text(), file, "exec"), namespace)
    assert any(".place" in conditions for conditions in paths(namespace["function"]))
