"""What a Python value is to the interpreter. None carries the value from any one real run.

An int or a bool is a Term. None, text, an enum member, an infinity, a class or a module is itself,
and is called a constant. All else is a Node. Nodes never change: a mutable object is a Handle on a
place in the machine's store, whose content is replaced.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from fractions import Fraction
from math import inf
from typing import Any, ClassVar, NamedTuple, Self, TypeAlias, dataclass_transform

from smt.induction.kernel.book import ROW
from smt.logic.terms import TRUE, Term

Value: TypeAlias = Any
# An object's number, or a frame's number and a variable's name. Numbers rise with time.
Place: TypeAlias = int | tuple[int, str]
INFINITY, MINUS_INFINITY = inf, -inf


class Mark(Enum):
    UNBOUND = "a variable with no value"
    ABSENT = "a part that nothing has been put in yet"
    TEXT = "some string, which can be shown but not looked at"
    UP = "from the lowest index to the highest"
    DOWN = "from the highest index to the lowest"
    UNKNOWN = "in some order"


@dataclass_transform(eq_default=False)
class Node:
    inner: ClassVar[tuple[str, ...]] = ()  # the fields that hold values; the others are its shape
    unshaped: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        """Each kind of node is a dataclass, and is equal only to itself."""
        dataclass(eq=False, repr=False)(cls)

    def but(self, **changes: Any) -> Self:
        copy = object.__new__(type(self))
        copy.__dict__.update(self.__dict__, **changes)
        return copy


class Scaled(Node):
    """The exact number `steps * unit`, which may be of any of the named types."""

    inner = ("steps",)
    steps: Term
    unit: Fraction
    types: frozenset[str]


class Units(NamedTuple):
    tick: Fraction | None
    lot: Fraction | None


class Order(Node):
    """A `dsa.Order` of the book, as it was handed over."""

    inner = ("rank",)
    side: str
    rank: Term
    units: Units


class Id(Node):
    inner = ("rank",)
    side: str
    rank: Term


class Either(Node):
    """The constant if the flag is set, or else the other value."""

    inner = ("flag", "other")
    flag: Term
    constant: Value
    other: Value


class Items(Node):
    """A tuple, list, deque, dict, set or object with a fixed number of things in it."""

    inner = ("items",)
    kind: str
    items: tuple[Value, ...] = ()
    names: tuple[Any, ...] = ()  # an object's attributes, or the plain keys of a dict or set
    cls: Any = None  # the class of an object or a named tuple; the factory of a defaultdict


class Array(Node):
    """A value for each integer: the body, with that integer for INDEX."""

    inner = ("body",)
    domain: str
    body: Value


class Ledger(Node):
    """Beside a list of trades: a note of each row, and the sums of those notes.

    The notes are only a guess at what the rows mean. They are compared with the rows at the end.
    """

    inner = ("notes", "volume", "bids", "asks")
    notes: Array  # of (bid's Id, ask's Id, lots)
    volume: Term
    bids: Array  # the lots of each rank
    asks: Array


class Run(Node):
    """A sequence of any length: a row for each index from `low` up to `high` that is kept.

    With a side, the indexes are ranks on it, and 0 <= low <= high <= its count. `order` is UP,
    DOWN, UNKNOWN, or a formula on the orders' fields that says FIRST comes before SECOND.
    """

    inner = ("low", "high", "rows", "keep", "ledger")
    kind: str  # list, tuple, deque, range, or heap
    side: str | None
    low: Term
    high: Term
    rows: Array
    keep: Array
    order: Mark | Term = Mark.UP
    ledger: Ledger | None = None  # it counts the rows that are not kept too

    @property
    def domain(self) -> str:
        return self.side or ROW

    @property
    def is_directed(self) -> bool:
        return self.order is Mark.UP or self.order is Mark.DOWN


def run_of(kind: str, side: str | None, low: Term, high: Term, row: Value) -> Run:
    return Run(kind, side, low, high, Array(side or ROW, row), Array(side or ROW, TRUE))


class Chain(Node):
    """Runs and Items end to end, or shuffled together if `mixed`. A set of numbers is one too."""

    inner = ("parts",)
    kind: str
    parts: tuple[Run | Items, ...]
    mixed: bool = False


class Table(Node):
    """A dict or set with at most one key for each order. A number whose key is absent is zero."""

    inner = ("has", "values")
    kind: str
    key: str  # the order's "id", its "time", or the "order" itself
    has: tuple[Array, ...]  # for the bids, then the asks
    values: tuple[Array | Mark, ...]
    cls: Any = None


class Lookup(Node):
    """A dict keyed by prices, which can be read but no longer written."""

    inner = ("keys", "has", "values")
    keys: Run | Chain
    has: Array
    values: Array
    unit: Fraction
    cls: Any = None
    kind: str = "dict"


class Pool(Node):
    """Mutable records, one for each index. If a list appends to it, `size` is the next index."""

    inner = ("rows", "size")
    rows: Array
    size: Term


class Handle(Node):
    place: int


class Member(Node):
    """A handle on one record of a pool."""

    inner = ("rank",)
    place: int
    side: str | None
    rank: Term


class Collector(Node):
    """Stands for a container that a summarised loop only adds to. It cannot be read."""

    kind: str
    cls: Any
    added: tuple[Any, ...] = ()


class Watched(NamedTuple):
    """What a place held when a lazy value was worked out ahead of its time."""

    place: Place
    content: Value


class Iterator(Node):
    inner = ("rest",)
    unshaped = ("watched",)
    rest: Run | Items | Chain
    watched: tuple[Watched, ...]


class Stream(Node):
    """A generator or the like that has not started. It hands each element to a function."""

    produce: Callable[[Callable[[Value], None], bool], object]  # the flag is `drive`'s `any_order`


class View(Node):
    inner = ("mapping",)
    mapping: Value
    what: str  # keys, values or items


class Frame(NamedTuple):
    number: int
    names: frozenset[str]  # its own variables
    definition: Any
    parent: "Frame | None"
    real: Any  # the real function whose globals and closure are in reach


class Function(Node):
    inner = ("defaults",)
    definition: Any
    frame: Frame | None  # where it was made, if that was during the call
    real: Any
    names: tuple[str, ...] = ()  # of the parameters that have `defaults`
    defaults: tuple[Value, ...] = ()


class Partial(Node):
    """A function with some of its arguments, such as a bound method."""

    inner = ("function", "args", "values")
    function: Value
    args: tuple[Value, ...]
    names: tuple[str, ...] = ()
    values: tuple[Value, ...] = ()


class Library(Node):
    """A function or method of Python's own, by a name like `builtins.min` or `method.append`."""

    name: str


class Compared(Node):
    """A key made by `cmp_to_key`."""

    inner = ("function", "value")
    function: Value
    value: Value


class Owned(Node):
    """While a loop is cut: an object that only one variable holds."""

    inner = ("content",)
    content: Value


class Lost(Node):
    """What can no longer be read, and why."""

    reason: str


class Stale(Node):
    """A variable that a loop sets, and whose value was thought not to matter."""

    loop: Any


def is_constant(value: Value) -> bool:
    return not isinstance(value, Term | Node | tuple)


def is_number(value: Value) -> bool:
    return isinstance(value, Scaled) or (isinstance(value, Term) and not value.boolean)


def is_enum_member(value: Value) -> bool:
    """Of one of the user's enums. A Mark is the interpreter's own."""
    return isinstance(value, Enum) and not isinstance(value, Mark)


def same_constant(a: Value, b: Value) -> bool:
    return a is b or (type(a) is type(b) and type(a) in (str, float) and a == b)


def born(place: Place) -> int:
    """A list's own pool has the list's number, negated."""
    return place[0] if isinstance(place, tuple) else abs(place)


def tuple_of(*items: Value) -> Items:
    return Items("tuple", items)
