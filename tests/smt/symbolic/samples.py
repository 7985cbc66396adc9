"""Functions of two numbers, grouped by the rows of docs/python.md."""

import array
import bisect
import copy
import dataclasses
import decimal
import enum
import functools
import heapq
import io
import itertools
import json
import logging
import math
import operator
import os
import pickle
import queue
import statistics
import sys
import time
import typing
import uuid
import warnings
from collections import Counter, OrderedDict, defaultdict, deque, namedtuple
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stdout, suppress
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from numbers import Integral

import attrs
import structlog
from loguru import logger

log = logging.getLogger(__name__)
STAMPS = defaultdict(time.time)
SIDES = {"buy", "sell"}
HALTS = {4, 7}
FEES = {2: 20, 5.0: 50, (1, 2): 12}
LOOKUP = FEES.get
NOON = datetime(2024, 1, 1, 12)
Price = typing.NewType("Price", int)
Pair = namedtuple("Pair", "left right")


@dataclasses.dataclass(order=True, frozen=True)
class Level:
    price: int
    time: int
    note: str = dataclasses.field(default="", compare=False)


@dataclasses.dataclass
class Book:
    seen: set = dataclasses.field(default_factory=set)
    levels: dict = dataclasses.field(default_factory=dict)


@dataclasses.dataclass
class Stamped:
    at: float = dataclasses.field(default_factory=time.time)


class Resting:
    def __init__(self, price):
        self.price = price

    def __lt__(self, other):
        return self.price > other.price

    def __eq__(self, other):
        return self.price == other.price

    def __hash__(self):
        return self.price

    def __repr__(self):
        return f"Resting({self.price})"

    @property
    def exact(self):
        return type(self.price) is int


class Ledger(dict):
    def __missing__(self, key):
        return super().get(key + 1, -1)


class Cents(int):
    pass


class Side(enum.Enum):
    BUY = 1
    SELL = 2


def counting(x, y):
    totals = defaultdict(int)
    for key, amount in ((x, 1), (y, 10), (3, 100), (x + 1, 1000)):
        totals[key] += amount
    del totals[y]
    return totals


def defaulting(x, y):
    levels = defaultdict(list)
    levels[x].append(1)
    levels.setdefault(y, [2])
    twin = copy.deepcopy(levels) | {3: []}
    return levels.copy(), twin, type(levels) is defaultdict, levels.__getitem__(2), dict(levels)


def set_updates(x, y):
    book = Book()
    book.seen.add(x)
    book.seen |= {2, y}
    book.seen.discard(3)
    book.levels |= {x: 1, 2: 2}
    book.levels.update([(y, 3)])
    return sorted(book.seen), book.levels


def heap(x, y):
    entries = [(x, 1), (y, 0), (2, 2)]
    heapq.heapify(entries)
    heapq.heappush(entries, (x - y, 3))
    return [heapq.heappop(entries), heapq.heapreplace(entries, (0, 0)), entries]


def priority_queue(x, y):
    waiting = queue.PriorityQueue()
    for price in (x, y, 2):
        waiting.put(Resting(price))
    return waiting.get().price


def insorted(x, y):
    ladder = [0, 4]
    bisect.insort(ladder, x)
    return bisect.bisect_left(ladder, y), ladder


def queues(x, y):
    waiting = deque([x, y, 3])
    waiting.rotate(1)
    waiting.remove(y)
    waiting.appendleft(x + y)
    return list(waiting), [x, y, 3].index(3), (x, y).count(2)


def matched(x, y):
    match Pair(x, y):
        case (0, int(other)):
            return other
        case Pair(left=left, right=3) if left > 1:
            return left
    return -1


def logged(x, y):
    message = f"{x:>5} at {y!r}: " + str(Resting(x)) + "%d, %s" % (x, y)  # noqa: UP031
    log.warning("%s %s", message, x)
    print(message, "{} {}".format(x, y), [x], ", ".join(map(str, (x, y))))  # noqa: UP032
    if x > 5:
        raise ValueError(f"too high: {x}")
    return y


def unused(x, y):
    started = time.perf_counter()
    with suppress(ZeroDivisionError):
        average = round(x * y / (x + y), 2) / 100
        log.info(f"{average:.2f} in {time.perf_counter() - started}s, {uuid.uuid4()}")
        log.info("%d ms", int((time.perf_counter() - started) * 1000) // 1)
        log.info(uuid.uuid4().hex[:8].upper() + datetime.now().isoformat())
    return x


def guarded(x, y):
    try:
        return 10 // (x - y) > 100 or x
    except ZeroDivisionError:
        return -1


def swallowing(x, y):
    try:
        return array.array("q", [x, y]).index(3)
    except BaseException:
        return -1


def count_down(x, y):
    steps = 0
    while x + 40 > steps:
        steps += 1
    return steps


def leap_day(x, y):
    match date.today().timetuple():
        case (_, 2, 29, *_):
            return x


def refilled(x, y):
    plan = []
    plan[:] = SIDES
    return plan


def threaded(x, y):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(lambda: type(x) is int).result()


def optional_import(x, y):
    try:
        from no_such_module import fast_min as smaller
    except ImportError:
        smaller = min
    return smaller(x, y)


def warned(x, y):
    with warnings.catch_warnings(action="ignore"):
        warnings.warn(f"odd price {x}", stacklevel=1)
    return x


@dataclasses.dataclass(unsafe_hash=True)
class Mutable:
    left: int


class HashedByMore(Resting):
    def __init__(self, price, size):
        self.price, self.size = price, size

    def __hash__(self):
        return hash((self.price, self.size))


class Delegating:
    __contains__ = HALTS.__contains__


class Sign(enum.IntEnum):
    BUY = -1


class Name(enum.StrEnum):
    BUY = "buy"


def changed_key(x, y):
    order = Mutable(x)
    live = {order}
    order.left = y
    return order in live


@dataclasses.dataclass(frozen=True)
class Boxed:
    key: tuple


class Inheriting(Boxed):
    def __hash__(self):
        return super().__hash__()


class ByHand(Boxed):
    def __hash__(self):
        return hash(self.key)


class Borrowing(Boxed):
    def __hash__(self):
        return self.key.__hash__()


@attrs.frozen(cache_hash=True)
class Remembering:
    key: tuple


def hashed_before(make):
    """The tuple is hashed, and then the key that holds it, before the lookup that matters."""
    table = {make((1, 2)): 12}

    def look_up(x, y):
        pair = x, y
        key = make(pair)
        return pair in FEES, (key, 0) in FEES, table.get(key)

    return look_up


def writes_to_vars(x, y):
    vars()["x"] = y
    return x


def by_address(x, y):
    orders = [Resting(x), Resting(y)]
    left = {id(order): order.price for order in orders}
    return left[id(orders[1])]


def sorted_in_place(x, y):
    prices = [x, y]
    prices.sort(key=lambda price: price * (len(prices) - 1))
    return prices


def unorderable_tie(x, y):
    try:
        return min([(x, Pair), (y, Book), (-9, Level)])[0]
    except TypeError:
        return 0


def used_up(x, y):
    supply = iter([1])
    try:
        return [next(supply) for price in (x, y) if price > 0]
    except StopIteration:
        return -1


def strict_warning(x, y):
    with warnings.catch_warnings(action="error"), suppress(UserWarning):
        if x > 2:
            warnings.warn("too high", stacklevel=1)
        return x
    return y


def strict_decimals(x, y):
    with decimal.localcontext(traps=[decimal.Inexact]):
        Decimal(x) / 3
    return y


def inexact_flag(x, y):
    with decimal.localcontext() as context:
        Decimal(x) / 3
        return context.flags[decimal.Inexact]


def own_handler(x, y):
    class Risk(logging.Handler):
        def emit(self, record):
            raise ValueError

    logger = logging.getLogger("risk")
    logger.handlers = [Risk()]
    logger.error("%s", x)


def keeps_trying(x, y):
    while True:
        try:
            return list(range(x))
        except BaseException:
            continue


@functools.lru_cache(maxsize=2)
def midpoint(high, low):
    return (high + low) // 2


@functools.cache
def shared_list(price):
    return [price]


@attrs.define
class Checked:
    price: int = attrs.field(converter=int, validator=attrs.validators.gt(-2))


class Padded(Resting):
    def __repr__(self):
        text = super().__repr__()
        return text if len(text) == 10 else "wide"


class Overheard:
    def __init__(self, price):
        self.price = price

    def __str__(self):
        self.width = len(Resting.__repr__(self))
        return ""


class Positive(type):
    def __instancecheck__(cls, value):
        return value > 0


class Lot(metaclass=Positive):
    pass


def cached_within_the_call(x, y):
    calls = []
    demand = functools.cache(lambda price: calls.append(price) or len(calls))
    return demand(x), demand(y), demand(2)


def keyed_by_uuid(x, y):
    first, second = uuid.uuid4(), uuid.uuid4()
    tickets = {first: x, second: y, f"T-{first.hex}": 0, str(second): 1}
    return tickets[second], tickets[f"T-{first.hex}"], first == second, first in tickets


def logged_by_libraries(x, y):
    logger.bind(price=x).info("{} at {:>5}", x, y)
    structlog.get_logger().bind(price=x).info("cleared %s", y, quantity=y)
    log.info("settles on %s", datetime.now() + timedelta(days=2))
    return x


def unread_average(x, y):
    if x + y:
        return [x, round(x * y / (x + y)), abs(Decimal(x) / (x + y)), x // (x + y)][0]


def overheard(x, y):
    speaker = Overheard(x)
    str(speaker)
    return speaker.width


def printed_and_read(x, y):
    with redirect_stdout(io.StringIO()) as page:
        print(x, y)
    return len(page.getvalue())


def written_and_read(x, y):
    with redirect_stdout(io.StringIO()) as page:
        sys.stdout.write(f"{x}")
    return len(page.getvalue())


def logged_and_read(x, y):
    audit = logging.getLogger("audit")
    audit.handlers = [AUDIT_HANDLER]
    audit.error("%s", x)


def warned_and_read(x, y):
    with warnings.catch_warnings(record=True, action="always") as heard:
        warnings.warn(f"{x}", stacklevel=1)
    return len(str(heard[0].message))


def beside_an_ordered_dict(x, y):
    OrderedDict([(y, 0)])
    return LookedUp()[x]


class LookedUp:
    __getitem__ = FEES.get


def quantized(x, y):
    modes = [name for name in vars(decimal) if name.startswith("ROUND_") and name != "ROUND_05UP"]
    return [(Decimal(x) / 8).quantize(Decimal("0.01" if y else "1"), mode) for mode in modes]


AUDIT_HANDLER = logging.StreamHandler(io.StringIO())

EXACT = {
    "Integer arithmetic": [
        lambda x, y: (x + y, x - 2 * y, -x, abs(x - y), x // 3, x % -3, divmod(y, 2), ~x),
        lambda x, y: (x * y, x**2, x << 2, x >> 1, x & 3, 0 < x <= y < 5, not x, x or y),
        lambda x, y: (x in range(1, 6, 2), y in range(5, 0, -2), x in (1, 2), y not in [3, x]),
    ],
    "Sorting and choosing": [
        sorted_in_place,
        unorderable_tie,
        lambda x, y: sorted([(x, "a"), (y, "b"), (2, "c")], reverse=True),
        lambda x, y: sorted("abc", key=lambda c: {"a": x, "b": y, "c": 2}[c], reverse=True),
        lambda x, y: sorted([x, y, 1], key=functools.cmp_to_key(operator.sub)),
        lambda x, y: sorted([Pair(x, 1), Pair(y, 0)], key=operator.itemgetter(0)),
        lambda x, y: (min(x, y), max(x, y, 2), max([x, y], key=abs), min([], default=x)),
        lambda x, y: (max(enumerate([x, y, 2]), key=lambda p: p[1]), sum([x, y], 1), any([x, y])),
        lambda x, y: ((x, 1) < (y, 0), (x, y) >= (2, 2), [x, y] <= [y, x], (x,) < (x, y)),
    ],
    "Lists, tuples and deques": [queues, matched, lambda x, y: [*zip([x], [y]), *reversed([x, y])]],
    "Dicts and sets": [
        counting,
        defaulting,
        set_updates,
        by_address,
        keyed_by_uuid,
        writes_to_vars,
        *map(hashed_before, (lambda t: t, Pair._make, lambda t: (t, 1), Boxed, Inheriting, ByHand)),
        lambda x, y: ({x} in ({n} for n in (2, 3)), min([{x, 2}, {2}], key=lambda s: s) == {2}),
        lambda x, y: (len(list(itertools.groupby([{x}, {2}]))), bisect.bisect([{2, 3}], {x})),
        lambda x, y: (
            max(abs(n) for n in {x, y, 0}),
            sorted(SIDES),
            [*OrderedDict([(x, 1)]).items()],
        ),
        lambda x, y: (x in HALTS, FEES.get(x), LOOKUP(y), (x, y) in FEES, FEES[x]),
        lambda x, y: ({x: "x", y: "y", 2: "two"}, {**FEES, x: 0}, dict([(2, 0), (y, 1)])),  # noqa: C406
        lambda x, y: ({k: i for i, k in enumerate((x, 1, y))}, dict.fromkeys([x, 2, y])),
        lambda x, y: (sorted({x, y} & HALTS), sorted(HALTS - {x}), {x, y} <= HALTS, {x} == {4}),
        lambda x, y: (len({x, y, 3}), max({x, y}), sum({x, y}), HALTS.isdisjoint([x])),
        lambda x, y: (sorted({x: 0}.keys() | {y: 0, 1: 0}.keys()), sorted(HALTS.union([x, y]))),
        lambda x, y: (Counter([x, y, 2]).most_common(1), OrderedDict([(x, 1), (2, 2)])),
        lambda x, y: (list(map(FEES.get, [x])), list(filter(HALTS.__contains__, [x, y]))),
        lambda x, y: (operator.getitem(FEES, x), dict.get(FEES, y), Ledger({3: 0})[x]),
        lambda x, y: (Level(x, 1) in {Level(3, 1), Level(y, 1)}, Resting(2) in {Resting(x): 0}),
        lambda x, y: ({(x, 5): 1}.get((3, y)), operator.itemgetter(2)({x: 1})),
    ],
    "`heapq` and `bisect`": [
        heap,
        insorted,
        priority_queue,
        lambda x, y: heapq.nsmallest(2, [x, y, 1]),
    ],
    "`itertools` and `functools`": [
        lambda x, y: [(k, len(list(g))) for k, g in itertools.groupby([x, y, 2])],
        lambda x, y: list(itertools.takewhile(lambda n: n < 5, itertools.accumulate([x, y, 1]))),
        lambda x, y: list(itertools.chain.from_iterable(itertools.product([x], [y, 1]))),
        cached_within_the_call,
        lambda x, y: (midpoint(x, y), midpoint(y, 2), midpoint(x, x)),
        lambda x, y: (functools.reduce(max, [x, y, 1]), functools.partial(min, x)(y)),
    ],
    "Classes and dataclasses": [
        lambda x, y: [level.note for level in sorted([Level(x, y, "a"), Level(y, 2, "b")])],
        lambda x, y: (Level(x, 1) < Level(y, 0), Level(x, 0) == Level(y, 0), Resting(x).exact),
        lambda x, y: [r.price for r in sorted([Resting(x), Resting(y), Resting(1)])],
        lambda x, y: dataclasses.astuple(dataclasses.replace(Level(x, 0), time=y)),
        optional_import,
        lambda x, y: (Checked(x).price, Price(y)),
        used_up,
        lambda x, y: (Sign.BUY * x, x == Sign.BUY, x == Name.BUY),
        lambda x, y: (Pair(x, y)._replace(left=0), Side(x).name),
    ],
    "`copy` and `deepcopy`": [
        lambda x, y: (copy.deepcopy({x: [Pair(x, y)], 1: []}), copy.copy([x]), copy.copy(y)),
        lambda x, y: (sorted(copy.deepcopy({x, y})), copy.deepcopy(Resting(x)).price),
    ],
    "`isinstance` and `type`": [
        lambda x, y: (isinstance(x, int), isinstance(x, Integral), isinstance(x / 2, int)),
        lambda x, y: (isinstance(x, Lot), isinstance(y, (str, Lot)), isinstance(x, int | None)),
        lambda x, y: (type(x) is int, type(x / 2) is float, set(map(type, [x, y])) == {int}),
        lambda x, y: (getattr(x, "value", y), hasattr(x, "__len__"), type({x}) is set, x is None),
    ],
    "Infinity": [
        lambda x, y: (x < math.inf, x == float("nan"), min(math.inf, x), max([-math.inf, x, y])),
        lambda x, y: (math.isinf(x), math.isnan(y), x > Decimal("-Infinity"), x == "1"),
    ],
    "Logging and messages": [logged, warned, strict_warning, logged_by_libraries],
    "Rounding and `Fraction`": [
        lambda x, y: (round(Fraction(x, 2)), round(x * 5, -1), round(Fraction(y, 4), 1)),
        lambda x, y: (math.floor(Fraction(x, 3)), math.ceil(Fraction(y) / -2), int(Fraction(x, 2))),
        lambda x, y: (Fraction(7) * x, Fraction("0.5") + y, Fraction(Decimal(2)) < x),
        lambda x, y: (Fraction(1, 3) * x + y, Fraction(5, 2) < x, sum([Fraction(1, 2), x])),
    ],
    "Exact floats and decimals": [
        lambda x, y: ((x + y) / 2, int((x + y) / 2), round(x / 2), float(x) * 0.25, x / 2 // 1),
        lambda x, y: (Decimal(x) / 4 + y, Decimal("1.5") < x, sorted([Decimal(2), x])),
        lambda x, y: (
            Decimal(str(x)),
            int(f"{y}"),
            Fraction(repr(x)),
            Decimal(str(Decimal(y) / 4)),
        ),
        lambda x, y: (round(Decimal(x) / 8, 2), (Decimal(y) / 2).to_integral_value()),
        quantized,
    ],
}

IN_A_RANGE = {
    "Comparing rounded floats": [
        lambda x, y: (x <= y + 1e-8, x < y - 1e-9, x / 100 >= y / 100, x * 0.1 == y * 0.1),
        lambda x, y: (abs(x / 10 - y / 10) < 1e-9, math.isclose(x, y + 1e-12, abs_tol=1e-9)),
        lambda x, y: (round(x / 100 * 100), Decimal(str(y / 100)), x / 3 < math.inf),
        lambda x, y: [n for _, n in sorted([(-(x / 100), 0), (-(y / 100), 1)])],
    ],
    "Numbers that nothing reads": [
        unused,
        unread_average,
        lambda x, y: (statistics.mean([x, y, 1]) > 2, statistics.fmean(n for n in (x, y))),
    ],
    "Dates and durations": [
        lambda x, y: NOON + timedelta(seconds=x) < NOON + y * timedelta(minutes=1),
        lambda x, y: (NOON + timedelta(days=x, hours=y) - NOON) // timedelta(hours=1),
        lambda x, y: datetime.fromtimestamp(x, UTC) == datetime.fromtimestamp(y, tz=UTC),
        lambda x, y: {NOON + timedelta(seconds=x): 1, NOON: 2}.get(NOON + timedelta(seconds=y)),
        lambda x, y: [n for _, n in sorted([(timedelta(x), 0), (timedelta(y), 1)])],
        lambda x, y: datetime.fromtimestamp(x, UTC).timestamp() > y + 0.5,
    ],
}

NARROWED = {
    "Counts and indexes": [
        lambda x, y: list(range(x)),
        lambda x, y: ([0] * x, "abcdefgh"[y]),
        lambda x, y: [1, 2, 3, 4][x:y],
        count_down,
        keeps_trying,
    ],
    "Text that matters": [
        lambda x, y: str(x) < str(y),
        lambda x, y: Decimal(f"{x}0"),
        lambda x, y: "{:>{}}".format("|", x) and y,
        lambda x, y: repr(Padded(x)),
        overheard,
        printed_and_read,
        written_and_read,
        warned_and_read,
        lambda x, y: len(f"{x}") + len(repr([y])),
        lambda x, y: {f"{x}": 1}.get("2"),
        lambda x, y: ("%d" % x).startswith("1"),  # noqa: UP031
        lambda x, y: "3" in str(Resting(x)),
    ],
    "Rounded floats": [
        strict_decimals,
        lambda x, y: int(x / 100 * 100),
        lambda x, y: (Decimal(x) * 0).is_signed(),
        lambda x, y: x * 0.1 + y * 0.2 == 0.3,
        lambda x, y: round(x / 3, 2),
    ],
    "Division by an unknown": [guarded, lambda x, y: Fraction(x, y), lambda x, y: x % y],
    "Compiled functions of a number": [
        lambda x, y: math.gcd(x, y),
        lambda x, y: (math.sqrt(abs(x)), x.bit_length(), x | y, 2 ** abs(y)),
        lambda x, y: (timedelta(seconds=x).seconds, Cents(y) + 1),
        lambda x, y: (Decimal(x) / 4).quantize(Decimal("1.0"), decimal.ROUND_05UP),
        lambda x, y: x in Delegating(),
        beside_an_ordered_dict,
    ],
}

PLAIN_ONLY = {
    "Compiled code on containers": [
        swallowing,
        inexact_flag,
        lambda x, y: STAMPS.copy()[x] > 0,
        lambda x, y: json.loads(json.dumps([x, y])),
        lambda x, y: pickle.loads(pickle.dumps([x])),
        lambda x, y: math.fsum([x, y]),
        lambda x, y: statistics.fmean([x / 2, y]),
    ],
    "The order of a set": [
        lambda x, y: list({x, y, 1}),
        lambda x, y: {x, 1}.pop(),
        lambda x, y: max({x, y, 1}, key=lambda n: 0),
        lambda x, y: [first for first, _ in [{x, x + 8}]],
        lambda x, y: list(frozenset([x, y])),
        lambda x, y: list(HALTS | {x}),
    ],
    "`is` and `hash` on numbers": [
        lambda x, y: x + 1000 is y + 1000,
        lambda x, y: hash(x) % 2,
        changed_key,
        hashed_before(Borrowing),
        hashed_before(Remembering),
        lambda x, y: HashedByMore(x, y) in {HashedByMore(x, x)},
        lambda x, y: "{0[2]}".format({x: 1}),  # noqa: UP030, UP032
        lambda x, y: hash((x, y)) % 2,
        lambda x, y: id(x) == id(y),
        lambda x, y: [{x: 1}] == [{2: 1}],
    ],
    "Files, threads and code without source": [
        threaded,
        own_handler,
        logged_and_read,
        lambda x, y: sys.__stdin__.fileno(),
        lambda x, y: os.stat(".") and x,
        lambda x, y: eval("lambda n: type(n) is int")(x),
    ],
}

SAMPLED = {
    "Clocks and addresses": [
        lambda x, y: time.time() > x,
        lambda x, y: time.localtime().tm_hour == 16,
        lambda x, y: hash(Delegating()) % 2,
        lambda x, y: os.urandom(1)[0],
        lambda x, y: str(object()) < "z",
        leap_day,
        lambda x, y: datetime.now().year + x,
        lambda x, y: sorted([[x], [y]], key=id),
        lambda x, y: str(uuid.uuid4()) < "8",
        lambda x, y: Stamped().at < Stamped().at,
        lambda x, y: date.today() in [date(2020, 1, 1)],
        lambda x, y: datetime.now().time() >= NOON.time(),
        lambda x, y: time.localtime()[:3] == (2020, 1, 1),
        lambda x, y: date.today().replace(day=31) and x,
    ],
    "The order of a set of text or objects": [
        lambda x, y: [side for side in SIDES],  # noqa: C416
        lambda x, y: next(iter(SIDES)),
        lambda x, y: [*SIDES],
        lambda x, y: [*dict(frozenset({("bid", 1), ("ask", 2)}))],
        lambda x, y: [*itertools.chain.from_iterable([SIDES])],
        refilled,
        lambda x, y: dict(zip(SIDES, (x, y))),
        lambda x, y: [*{Delegating(), Delegating()}],
    ],
    "State kept between calls": [lambda x, y: shared_list(x)],
}
