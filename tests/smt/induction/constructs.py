"""Small functions of a market, for comparing the interpreter with CPython.

Each returns numbers, bools and None, in tuples. `reads_*` must be read, and give CPython's value.
A careless model would get `tricky_*` wrong, so they must give CPython's value or be refused.
`REFUSED` in test_constructs.py says which are refused, and why. Some versions of CPython compile
`hiding_*` wrongly.
"""

# ruff: noqa: B006, B023, C402, C417
# ruff: noqa: F823, F841, SIM118

import bisect
import copy
import functools
import heapq
import itertools
import logging
import math
import operator
from collections import Counter, defaultdict, deque
from dataclasses import dataclass, field, replace
from decimal import ROUND_HALF_UP, Decimal
from enum import Enum, IntEnum
from fractions import Fraction
from typing import NamedTuple, NewType, cast

log = logging.getLogger("constructs")
log.propagate = False
log.addHandler(logging.NullHandler())
Lots = NewType("Lots", int)
SIGNS = {"buy": -1, "sell": 1}
by_ask = operator.attrgetter("price", "time")


def best_first(bids):
    return sorted(bids, key=lambda o: (-o.price, o.time))


def digest(numbers):
    """One number that depends on each element and on their order."""
    value = 0
    for number in numbers:
        value = 3 * value + number
    return value


class Side(Enum):
    BUY = "buy"
    SELL = "sell"

    @property
    def sign(self):
        return SIGNS[self.value]


class Sign(IntEnum):
    DOWN = -1
    UP = 1


class Row(NamedTuple):
    price: int
    lots: int = 1

    def worth(self):
        return self.price + self.lots


@dataclass(order=True)
class Resting:
    price: int
    time: int
    left: int = field(default=0, compare=False)

    def __post_init__(self):
        self.left += 1


@dataclass(frozen=True, slots=True)
class Quote:
    price: int
    lots: int = field(default_factory=int, kw_only=True)

    def __post_init__(self):
        object.__setattr__(self, "lots", self.lots + 1)


class Base:
    FEE = 2

    def __init__(self, orders):
        self.orders = list(orders)

    def __len__(self):
        return len(self.orders)

    def __iter__(self):
        return iter(self.orders)

    def __getitem__(self, place):
        return self.orders[place]

    @staticmethod
    def double(number):
        return 2 * number


class Book(Base):
    def __init__(self, orders):
        super().__init__(best_first(orders))
        self.seen = 0

    @classmethod
    def of(cls, orders):
        return cls(orders)

    @property
    def depth(self):
        return sum(o.quantity for o in self)


class Ranked:
    def __init__(self, order):
        self.order = order

    def __lt__(self, other):
        return by_ask(self.order) < by_ask(other.order)


def doubled(function):
    @functools.wraps(function)
    def wrapper(*args, **named):
        return 2 * function(*args, **named)

    return wrapper


@doubled
def count(orders, /, extra=1, *, more=0):
    return len(orders) + extra + more


def reads_arithmetic(bids, asks):
    n, k = len(bids) - 3, len(asks) + 1
    first = n // 2, n % 3, n * k, n // k, n % k, -n, +n, abs(n), divmod(n, 4), n >> 1, 10**3
    return first, min(n, k, 2), max(n, k), int(n > 0) + (k > 2), 0 < n <= k, n or k, n and k, not n


def reads_exact_numbers(bids, asks):
    half, cents = Fraction(len(bids) - 3, 2), Decimal(len(asks) - 3) / 8
    whole = round(half), int(half), math.floor(half), math.ceil(half), int(cents)
    rounded = cents.quantize(Decimal("0.01")), cents.quantize(Decimal("0.1"), ROUND_HALF_UP)
    return whole, rounded, half * 3 + 1, cents - Decimal("1.5"), half < math.inf, float("-inf") < 0


def reads_constants(bids, asks):
    side = Side.BUY if len(bids) > 2 else Side("sell")
    kinds = isinstance(len(bids), int | Decimal), type(bids) is list, isinstance(side, str)
    same = side is Side.BUY, side == "buy", side in (Side.SELL, None), len(asks) in {1, 2}
    return kinds, same, side.sign * Sign.DOWN, Lots(3), cast(int, 4), bool(asks), side.name == "BUY"


def reads_sorting(bids, asks):
    def compare(a, b):
        return a.price - b.price or a.time - b.time

    asks.sort(key=lambda o: o.time, reverse=True)
    by_price = sorted(asks, key=lambda o: o.price)
    rows = sorted(((o.price, o.time, o) for o in asks), key=operator.itemgetter(0, 1))
    ranked = sorted(asks, key=functools.cmp_to_key(compare), reverse=True)
    ids = [digest(o.id for o in orders) for orders in (asks, by_price, ranked, best_first(bids))]
    limits = digest(sorted(o.price for o in bids + asks))
    return (*ids, limits, digest(row[2].id for row in rows), *sorted([len(bids), len(asks)]))


def reads_sorting_a_plain_list(bids, asks):
    sizes, total = [], 0
    for o in bids:
        total = (2 * total + o.quantity) % 7
        sizes.append((total, o.quantity))
    return digest(row[1] for row in sorted(sizes, key=lambda row: row[0], reverse=True))


def reads_list_operations(bids, asks):
    ranked = best_first(bids)
    if len(ranked) < 3:
        return None
    first, *rest = ranked
    rest.reverse()
    rest.pop()
    rest = rest.copy()
    ranked.insert(0, ranked.pop(0)._replace(quantity=9))
    ranked[1] = ranked[1]._replace(price=1)
    del ranked[-1]
    parts = (
        ranked[1:],
        ranked[:-1],
        ranked[::-1],
        rest,
        [*ranked, first],
        tuple(ranked[1 : len(asks)]),
    )
    zeros = [0] * len(ranked)
    zeros[1] += 5
    return (*(digest(o.price + o.quantity for o in part) for part in parts), digest(zeros))


def reads_deques(bids, asks):
    queue = deque(best_first(copy.deepcopy(bids)))
    if len(queue) > 1:
        queue.appendleft(queue.popleft())
        queue.remove(queue[0])
    queue.extend(asks)
    return digest(o.id for o in queue), len(queue)


def reads_filters(bids, asks):
    ranked = best_first(bids)
    above, odd = [o for o in ranked if o.price > 3], [o for o in ranked if o.quantity % 2]
    return len(above), odd[-1].id if odd else None


def reads_a_search(bids, asks):
    return next((o.id for o in bids if o.quantity > 2), None), 2 in [o.id for o in asks]


def reads_any_and_all(bids, asks):
    return any(o.price == 2 for o in bids + asks), all(o.quantity > 1 for o in asks)


def reads_extremes(bids, asks):
    top = max(bids, key=lambda o: o.quantity, default=None)
    least = min((o.price for o in bids + asks), default=0)
    return top and top.id, least, max((len(bids), 1), (2, len(asks))), min(asks, key=by_ask).id


def reads_iterators(bids, asks):
    ranked, offers = best_first(bids), sorted(asks, key=by_ask)
    sums = list(itertools.accumulate((o.quantity for o in ranked), initial=0))
    pairs = digest(b.id - a.id for b, a in zip(reversed(ranked), offers))
    numbered = digest(i * 2 + o.id for i, o in enumerate(bids, start=1))
    ahead = itertools.takewhile(lambda o: o.price > 2, ranked)
    both = itertools.chain(ahead, itertools.chain.from_iterable([itertools.islice(offers, 2)]))
    ids = digest(map(lambda o: o.id, filter(lambda o: o.quantity > 1, both)))
    mixed = functools.reduce(
        operator.add, itertools.starmap(operator.sub, [(1, 2), (len(bids), 1)]), 0
    )
    return sums[-1], pairs, numbered, ids, mixed, digest(range(len(asks), 0, -1))


def reads_next(bids, asks):
    offers, numbers = iter(sorted(asks, key=by_ask)), itertools.count(5)
    first = next(offers, None)
    try:
        second = next(offers).id
    except StopIteration:
        second = -1
    return first and first.id, second, next(numbers) + next(numbers), digest(o.id for o in offers)


def reads_generators(bids, asks):
    def lots(orders):
        for o in best_first(orders):
            if o.price == 0:
                return
            yield o.quantity
        yield from (7, 8)

    for lot in lots(bids):
        if lot == 2:
            break
    else:
        lot = -1
    return lot, digest(lots(asks) if len(asks) > 6 else lots(bids))


def reads_dicts_by_id(bids, asks):
    left, got, counts = {o.id: o.quantity for o in bids}, defaultdict(int), Counter()
    left.update(dict.fromkeys((o.id for o in asks), 3))
    for o in bids:
        got[o.id] += left.pop(o.id) if o.price > 2 else left.setdefault(o.id, 0)
        counts[o.id] += 1
    large = dict((key, lots) for key, lots in (left | {}).items() if lots > 2)
    each = digest(left.get(o.id, -1) + counts[o.id] + (o.id in large.keys()) for o in bids + asks)
    return each, len(large), sum(got.values())


def reads_sets(bids, asks):
    seen = set()
    for o in bids:
        if o.quantity > 1:
            seen.add(o.id)
    others = {o.id for o in bids + asks if o.price > 2}
    sizes = (
        len(seen | others),
        len(seen.intersection(others)),
        len(seen - others),
        len(seen.union(others)),
    )
    return (
        sizes,
        seen.isdisjoint(others),
        digest(sorted({o.price for o in bids} | {*(o.price for o in asks)})),
    )


def reads_price_levels(bids, asks):
    levels = defaultdict(int)
    for o in bids:
        levels[o.price] += o.quantity
    prices, demand, total = sorted(levels, reverse=True), {}, 0
    for price in prices:
        total += levels[price]
        demand[price] = total
    return digest(demand[price] for price in prices), levels[2]


def reads_rationing(bids, asks):
    left, fills = sum(o.quantity for o in asks), {}
    for o in best_first(bids):
        if left == 0:
            break
        fills[o.id] = min(left, o.quantity)
        left -= fills[o.id]
    return left, digest(fills.get(o.id, -1) for o in bids)


def reads_heaps(bids, asks):
    heap, other = [], [Ranked(o) for o in asks]
    for o in asks:
        heapq.heappush(heap, (o.price, o.time, o.quantity, o.id))
    heapq.heapify(other)
    if len(heap) > 1:
        top = heapq.heappop(heap)
        heapq.heappush(heap, (*top[:2], 9, top[3]))
        heapq.heapreplace(other, other[0])
        heapq.heappop(other)
    return digest(heapq.heappop(heap)[2] for _ in range(len(heap))), other[0].order.id


def reads_bisect(bids, asks):
    left, right = [], []
    for o in asks:
        bisect.insort_left(left, o, key=lambda o: o.price)
        bisect.insort(right, o, key=by_ask)
    prices = [o.price for o in right]
    return digest(o.id for o in left), bisect.bisect_left(prices, 2), bisect.bisect(prices, 2)


def reads_records(bids, asks):
    rows = [Resting(o.price, o.time, o.quantity) for o in asks]
    same = sorted(rows)
    for row in same:
        row.left *= 2
    if rows:
        same[0].left = 0
    quote, row = replace(Quote(len(bids), lots=2), price=1), Row._make([len(bids), 2])
    fields = dict(row._asdict(), more=1)
    named = Row(price=3)._replace(lots=fields["price"]).worth(), getattr(quote, "lots")  # noqa: B009
    return digest(r.left for r in rows), quote == Quote(1, lots=3), row < Row(2), named


def reads_records_made_in_a_loop(bids, asks):
    rows, total = [], 0
    for o in best_first(bids):
        total = (total + o.quantity) % 5
        row = {"id": o.id, "total": total}
        rows.append(row)
        row["total"] += 1
    for row in rows:
        row["total"] += len(asks)
    return digest(row["total"] + row["id"] for row in rows)


def reads_classes(bids, asks):
    book = Book.of(bids)
    for _ in book:
        book.seen += book.FEE
    return book.seen, book.depth, book[0].id if book else None, Book.double(len(book))


def reads_functions(bids, asks):
    total = 0

    def add(amount: int = len(asks)) -> None:
        nonlocal total
        total += amount

    add()
    functools.partial(add, amount=2)()
    if (size := len(bids)) > 2:
        add(size)
    compared = [
        test(size, 2)
        for test in (operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne)
    ]
    return total, count(bids, more=1), tuple(compared), operator.mul(size, 2)


def reads_statements(bids, asks):
    import math as maths
    from operator import add

    n: int = len(bids)
    while n > 1:
        n -= 2
        if n == 3:
            continue
        if n == 2:
            break
    else:
        n = add(n, maths.floor(10))
    match (n, len(asks)):
        case (10, size) if size > 1:
            kind = size
        case (11 | 2, _):
            kind = -1
        case _:
            kind = None
    del n
    assert kind != 3
    return kind


def reads_exceptions(bids, asks):
    def first(orders):
        if len(orders) == 2:
            raise KeyError("two")
        return orders[2]

    try:
        value = first(best_first(bids)).id
    except (IndexError, ValueError):
        value = -1
    except LookupError as error:
        value = -2
    else:
        value += 1
    return value


def reads_logging(bids, asks):
    for o in bids:
        if log.isEnabledFor(logging.DEBUG):
            log.debug("order %s", o)
        log.info(f"{o.id:>4} {o!r}" + str(o.price) + repr(bids))
    logging.getLogger("constructs").warning("%d", len(asks))
    if len(bids) > 99:
        log.error("many"), log.critical("many")
        logging.debug(""), logging.info(""), logging.warning(""), logging.error("")
        logging.critical("")
    print(end="")
    return len(copy.copy(bids))


def tricky_late_binding(bids, asks):
    getters = [lambda: size for size in (len(bids), len(asks))]
    return getters[0]()


def tricky_shared_row(bids, asks):
    rows = [[0]] * len(bids)
    for row in rows:
        row[0] += 1
    return digest(row[0] for row in rows)


def tricky_reused_row(bids, asks):
    row, rows = [0], []
    for o in bids:
        row[0] = o.quantity
        rows.append(row)
    return digest(row[0] for row in rows)


def tricky_generator_reads_later(bids, asks):
    limit = 0
    above = (o.id for o in best_first(bids) if o.price > limit)
    pairs = zip(above, range(3))
    limit = 3
    return digest(order for order, _ in pairs)


def tricky_generator_sees_what_its_consumer_did(bids, asks):
    def cells():
        cell = [0]
        yield cell
        yield [cell[0]]

    source = cells()
    next(source)[0] = len(bids)
    return next(source)[0]


def tricky_generator_changes_what_min_has_seen(bids, asks):
    def cells():
        first = [1, len(bids)]
        yield first
        yield [2, len(asks)]
        first[0] = 3

    return min(cells())[1]


def tricky_heap_is_extended_in_place(bids, asks):
    heap = alias = [(-o.price, o.time) for o in bids]
    heapq.heapify(heap)
    alias += heap
    return len(heap)


def tricky_generator_used_twice(bids, asks):
    lots = (o.quantity for o in bids)
    return sum(lots), sum(lots)


def tricky_zip_of_one_iterator(bids, asks):
    orders = iter(best_first(bids))
    return digest(a.id - b.id for a, b in zip(orders, orders))


def tricky_list_shrinks_in_its_loop(bids, asks):
    ranked, seen = best_first(bids), 0
    for _ in ranked:
        seen += 1
        ranked.pop()
    return seen


def tricky_deque_restored_in_its_loop(bids, asks):
    queue = deque(best_first(bids))
    for _ in queue:
        queue.appendleft(queue.popleft())
    return len(queue)


def tricky_next_cell(bids, asks):
    lots = [o.quantity for o in best_first(bids)]
    for i in range(len(lots) - 1):
        lots[i + 1] += lots[i]
    return digest(lots)


def tricky_length_of_what_is_filled(bids, asks):
    sizes = []
    for _ in bids:
        sizes.append(len(sizes))
    return digest(sizes)


def tricky_last_value(bids, asks):
    last = -1
    for o in bids:
        if o.price > 2:
            last = o.id
    return last


def tricky_sides_see_each_other(bids, asks):
    seen, lots = [0], {}
    for o in sorted(bids + asks, key=lambda o: o.time):
        lots[o.id] = seen[0]
        seen[0] += o.quantity
    return digest(lots[o.id] for o in bids)


def tricky_first_of_both_sides(bids, asks):
    return next((o.id for o in sorted(bids + asks, key=lambda o: o.time) if o.price > 1), None)


def tricky_heap_key_changes(bids, asks):
    heap = [[o.price, o.time, o.id] for o in asks]
    heapq.heapify(heap)
    if len(heap) > 2:
        heap[0][0] += 9
        heapq.heappush(heap, heapq.heappop(heap))
    return heap[0][2] if heap else None


def tricky_heap_is_not_sorted(bids, asks):
    heap = [(o.price, o.time) for o in asks]
    heapq.heapify(heap)
    return heap[-1][1] if heap else None


def tricky_changed_after_push(bids, asks):
    heap = []
    for o in asks:
        row = [-o.price, o.time, o.id]
        heapq.heappush(heap, row)
        row[0] = o.price
    return heap[0][2] if heap else None


def tricky_key_changes_each_turn(bids, asks):
    rows = []
    for o in asks:
        bisect.insort(rows, o, key=lambda other: (abs(other.price - o.price), other.time))
    return rows[0].id if rows else None


def tricky_list_is_empty_while_sorted(bids, asks):
    asks.sort(key=lambda o: by_ask(o) if len(asks) else (-o.price, o.time))
    return asks[0].id if asks else None


def tricky_reading_adds_a_key(bids, asks):
    levels = defaultdict(int)
    for o in bids:
        levels[o.price] += o.quantity
    return levels[77], len(levels)


def tricky_level_is_overwritten(bids, asks):
    levels = {o.price: o.quantity for o in bids}
    return levels.get(2, 0)


def tricky_alias_of_a_replaced_list(bids, asks):
    ranked = same = best_first(bids)
    while len(ranked) > 2:
        ranked.pop()
        ranked = ranked[1:]
    return len(same)


def tricky_decimal_division(bids, asks):
    return Decimal(len(bids) - 3) // 2


def tricky_decimal_digits(bids, asks):
    return Decimal(10**28) + len(bids)


def tricky_negative_index(bids, asks):
    return best_first(bids)[len(asks) - 3].id


def tricky_chain_after_break(bids, asks):
    total = 0
    for o in best_first(bids) + sorted(asks, key=by_ask):
        if o.quantity == 1:
            break
        total += o.quantity
    return total


def tricky_exception_from_the_consumer(bids, asks):
    def lots():
        try:
            yield 1
        except ValueError:
            yield 2

    try:
        for lot in lots():
            if lot == 1:
                raise ValueError
    except ValueError:
        return -1
    return lot


def tricky_default_is_shared(bids, asks, calls=[]):
    calls.append(1)
    return len(calls)


def tricky_local_by_an_unreached_except(bids, asks):
    try:
        size = SIGNS["buy"]
    except KeyError as SIGNS:
        size = 0
    return size


def tricky_local_by_an_unreached_match(bids, asks):
    size = SIGNS["buy"]
    match size:
        case 5 as SIGNS:
            pass
    return size


def reads_globals_that_comprehensions_hide(bids, asks):
    sizes = [len(digest) for digest in (bids, asks)]
    size = len(bids)
    doubled = [2 * size for size in sizes]
    return digest(sizes), sum(digest([n]) for n in doubled), (lambda: digest([size]))()


def tricky_key_of_a_single_element(bids, asks):
    return max([len(bids)], key=lambda size: 1 // (size - 2))


def tricky_value_of_yield_from(bids, asks):
    def sizes():
        returned = yield from (len(bids),)
        yield returned is None

    return sum(sizes())


def tricky_remove_from_an_empty_list(bids, asks):
    try:
        best_first(bids).remove(best_first(asks)[0] if len(asks) > 9 else None)
    except IndexError:
        return 1
    except ValueError:
        return 2


class Inconsistent(Ranked):
    def __gt__(self, other):
        return self < other


def tricky_max_uses_greater_than(bids, asks):
    return max(Inconsistent(o) for o in asks).order.id


def hiding_a_global_from_the_next_comprehension(bids, asks):
    sizes = [len(digest) for digest in (bids, asks)]
    return sum([digest([size]) for size in sizes])


def hiding_an_outer_variable_from_a_lambda(bids, asks):
    size = len(bids)

    def inner():
        return sum([size for size in (1, 2)]) + (lambda: size)()  # noqa: C416

    return inner()


def hiding_a_variable_that_is_set_outside(bids, asks):
    size = 0

    def inner():
        nonlocal size
        size = len(bids)
        return sum([2 * size for size in (1, 2)])

    return inner(), size
