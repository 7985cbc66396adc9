"""Taking values apart into their terms, and fitting two values into one shape."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache
from math import gcd
from typing import Any, NamedTuple

import dsa
from smt.induction.kernel import book
from smt.induction.reading.core.errors import Unsupported
from smt.induction.reading.core.values import (
    Array,
    Either,
    Id,
    Items,
    Mark,
    Node,
    Order,
    Run,
    Scaled,
    Table,
    Value,
    is_constant,
    is_number,
    run_of,
    same_constant,
)
from smt.logic.substitution import at, replaced
from smt.logic.terms import FALSE, INDEX, TRUE, ZERO, Term, apply, by_digest, constant, eq, ite

INT, DECIMAL = frozenset({"int"}), frozenset({"Decimal"})


class Mismatch(Unsupported):
    def __init__(self) -> None:
        super().__init__("values of different types in one place")


class Leaf(NamedTuple):
    term: Term
    path: tuple[str | int, ...]
    domain: str | None  # if it is in an array
    side: str | None  # if it is an order's rank


def mapped(
    value: Value,
    change: Callable[[Leaf], Term],
    path: tuple[str | int, ...] = (),
    domain: str | None = None,
    side: str | None = None,
) -> Value:
    if isinstance(value, Term):
        return change(Leaf(value, path, domain, side))
    if type(value) is tuple:
        return tuple([mapped(part, change, (*path, i), domain) for i, part in enumerate(value)])
    if not isinstance(value, Node) or not value.inner:
        return value
    if type(value) is Array:
        if domain is not None:  # there is only one INDEX
            raise Unsupported("a list for each order or price")
        domain = value.domain
    fields = vars(value)
    side = fields["side"] if "rank" in fields else None
    parts = {f: mapped(fields[f], change, (*path, f), domain, side) for f in value.inner}
    return value.but(**parts)


def leaves(value: Value) -> list[Leaf]:
    found: list[Leaf] = []

    def note(leaf: Leaf) -> Term:
        found.append(leaf)
        return leaf.term

    mapped(value, note)
    return found


def nodes(value: Value) -> Iterator[Node]:
    if isinstance(value, Node):
        yield value
        value = tuple(getattr(value, name) for name in value.inner)
    for part in value if type(value) is tuple else ():
        yield from nodes(part)


def cell(array: Array, index: Term) -> Value:
    return mapped(array.body, lambda leaf: at(leaf.term, index), domain=array.domain)


def _fixed(node: Node) -> list[Any]:
    skipped = node.inner + node.unshaped
    return [type(node), *(_tag(v) for name, v in vars(node).items() if name not in skipped)]


def _tag(value: Any) -> Any:
    """Equal constants of different types, like 1 and True, are different."""
    return tuple(map(_tag, value)) if type(value) is tuple else (type(value), value)


def shape(value: Value) -> Any:
    if isinstance(value, Term):
        return value.boolean
    if type(value) is tuple:
        return tuple(map(shape, value))
    if isinstance(value, Node):
        return [_fixed(value), *(shape(getattr(value, name)) for name in value.inner)]
    return _tag(value)


def zeroed(value: Value) -> Value:
    return mapped(value, lambda leaf: FALSE if leaf.term.boolean else ZERO)


def blank(value: Value) -> Value:
    """The same shape, with only what says nothing of any particular moment."""

    def kept(leaf: Leaf) -> Term:
        parts = dict(leaf.term.parts)
        fixed = (p is INDEX or (p.data in book.FIELDS and p.args[0] is INDEX) for p in parts)
        if parts and all(fixed):
            return leaf.term
        return FALSE if leaf.term.boolean else ZERO

    return mapped(value, kept)


def generalised(row: Value, side: str | None, rank: Term | None) -> Value:
    """For cells that are never read, any body will do. This one is the least likely to change."""

    def at_any_index(leaf: Leaf) -> Term:
        term = INDEX if leaf.path[-1:] == ("rank",) and leaf.term is rank else leaf.term
        for field in sorted(leaf.term.applications if side else (), key=by_digest):
            if field.args[0] is rank and field.data in book.FIELDS:
                term = replaced(term, field, apply(field.data, INDEX))
        return term

    return blank(mapped(row, at_any_index))


@cache
def _order_fields(side: str, rank: Term, tick: Fraction | None, lot: Fraction | None) -> Items:
    amounts = [
        term if unit is None else Scaled(term, unit, DECIMAL)
        for term, unit in ((book.quantity(side, rank), lot), (book.price(side, rank), tick))
    ]
    return Items("tuple", (Id(side, rank), book.time(side, rank), *amounts), cls=dsa.Order)


def spelled_out(order: Order) -> Items:
    return _order_fields(order.side, order.rank, *order.units)


def scaled(number: Value) -> Scaled:
    return number if isinstance(number, Scaled) else Scaled(number, Fraction(1), INT)


def in_unit(number: Value, unit: Fraction) -> Term | None:
    """How many of the unit the number is, if that is surely whole."""
    steps, ratio = scaled(number).steps, scaled(number).unit / unit
    if steps.op == "constant":
        steps, ratio = constant(1), ratio * steps.data
    return steps * ratio.numerator if ratio.denominator == 1 else None


def steps_in(number: Value, unit: Fraction) -> Term:
    if (steps := in_unit(number, unit)) is None:
        raise Unsupported("a number that may not be a whole count of ticks or lots")
    return steps


def common_unit(a: Value, b: Value) -> Fraction:
    """A unit that counts both, and if possible the tick or lot that one of them has."""
    for own, other in ((a, b), (b, a)):
        is_own = isinstance(own, Scaled) and own.steps.op != "constant"
        if is_own and in_unit(other, own.unit) is not None:
            return Fraction(own.unit)
    x, y = scaled(a).unit, scaled(b).unit
    common = gcd(x.numerator * y.denominator, y.numerator * x.denominator)
    return Fraction(common, x.denominator * y.denominator)


def sideless(run: Run) -> Run:
    if not run.is_directed:
        raise Mismatch
    rows, keep = Array(book.ROW, run.rows.body), Array(book.ROW, run.keep.body)
    return run.but(side=None, rows=rows, keep=keep)


def as_run(items: Items) -> Run:
    """A list of a fixed length, which is not zero, as one of any length."""
    rows = Array(book.ROW, items.items[0])
    for index, item in list(enumerate(items.items))[1:]:
        rows = stored(rows, constant(index), item)
    return run_of(items.kind, None, ZERO, constant(len(items.items)), rows.body)


def _widened(value: Value, like: Value) -> Value:
    """The same value, held as `like` is, where there is a choice."""
    if isinstance(value, Order) and isinstance(like, Items):
        return spelled_out(value)
    if isinstance(value, Items) and value.kind in ("list", "deque"):
        if isinstance(like, Items) and like.kind == value.kind and like.items:
            if len(like.items) == len(value.items):
                return value
            like = as_run(like)
        if isinstance(like, Run) and value.items:
            value = as_run(value)
        elif isinstance(like, Run) and value.kind == like.kind.replace("heap", "list"):
            ledger = like.ledger and zeroed(like.ledger)
            keep = like.keep.but(body=TRUE)
            return like.but(low=ZERO, high=ZERO, rows=blank(like.rows), keep=keep, ledger=ledger)
        elif isinstance(like, Items) and like.kind == value.kind and value.items:
            return as_run(value)
    if isinstance(value, Run) and isinstance(like, Run):
        value = value if like.ledger else value.but(ledger=None)
        return value if value.side in (None, like.side) else sideless(value)
    if isinstance(like, Table):
        if isinstance(value, Items) and not value.names and value.kind == like.kind:
            return zeroed(like).but(cls=value.cls)
        if isinstance(value, Table):
            pairs = zip(value.values, like.values)
            return value.but(values=tuple(zeroed(b) if a is Mark.ABSENT else a for a, b in pairs))
    return value


def join(a: Value, b: Value) -> Value:
    """A value whose shape both can take. Its terms mean nothing."""
    if a is Mark.ABSENT or b is Mark.ABSENT:
        return b if a is Mark.ABSENT else a
    if isinstance(a, Term) and isinstance(b, Term) and a.boolean == b.boolean:
        return a
    if is_number(a) and is_number(b):
        unit = common_unit(a, b)
        return Scaled(steps_in(a, unit), unit, scaled(a).types | scaled(b).types)
    if isinstance(a, Either) or isinstance(b, Either):
        a, b = (a, b) if isinstance(a, Either) else (b, a)
        if isinstance(b, Either) and same_constant(a.constant, b.constant):
            b = b.other
        return a if same_constant(a.constant, b) else a.but(other=join(a.other, b))
    if is_constant(a) or is_constant(b):
        a, b = (a, b) if is_constant(a) else (b, a)
        return a if same_constant(a, b) else Either(FALSE, a, b)
    for _ in range(2):
        a = _widened(a, b)
        b = _widened(b, a)
    return _zipped(a, b, join)


def coerce(value: Value, like: Value) -> Value:
    """The value in the shape of `like`, from which any terms that do not matter are taken."""
    if value is Mark.ABSENT:
        return blank(like)
    if isinstance(like, Term) and isinstance(value, Term) and like.boolean == value.boolean:
        return value
    if isinstance(like, Scaled) and is_number(value) and scaled(value).types <= like.types:
        if (steps := in_unit(value, like.unit)) is not None:
            return like.but(steps=steps)
    elif isinstance(like, Either):
        if same_constant(value, like.constant):
            return like.but(flag=TRUE)
        if not isinstance(value, Either):
            return like.but(flag=FALSE, other=coerce(value, like.other))
        if same_constant(value.constant, like.constant):
            return value.but(other=coerce(value.other, like.other))
        return _chosen(value.flag, coerce(value.constant, like), coerce(value.other, like))
    elif is_constant(like) and same_constant(value, like):
        return value
    return _zipped(_widened(_widened(value, like), like), like, coerce)


def _zipped(a: Value, b: Value, combine: Callable[[Value, Value], Value]) -> Value:
    if type(a) is tuple and type(b) is tuple and len(a) == len(b):
        return tuple(map(combine, a, b))
    if not isinstance(a, Node) or not isinstance(b, Node) or _fixed(a) != _fixed(b):
        raise Mismatch
    return a.but(**{name: combine(getattr(a, name), getattr(b, name)) for name in a.inner})


def _chosen(condition: Term, a: Value, b: Value) -> Value:
    others = iter(leaves(b))
    return mapped(a, lambda leaf: ite(condition, leaf.term, next(others).term))


def merge(condition: Term, then: Value, otherwise: Value) -> Value:
    if condition.op == "constant" or then is otherwise:
        return otherwise if condition is FALSE else then
    like = join(then, otherwise)
    then = coerce(then, coerce(otherwise, like))
    return _chosen(condition, then, coerce(otherwise, then))


def stored(array: Array, index: Term, value: Value, alias: Term | None = None) -> Array:
    """With one cell replaced. A part that keeps its value keeps its term, so no loop forgets it.

    `alias` is another term that is known to equal the index.
    """
    old = coerce(array.body, blank(join(array.body, value)))
    news = iter(leaves(coerce(value, cell(array.but(body=old), index))))

    def updated(leaf: Leaf) -> Term:
        new = next(news).term
        if any(at(leaf.term, where) is new for where in (index, alias) if where is not None):
            return leaf.term
        return ite(eq(INDEX, index), new, leaf.term)

    return array.but(body=mapped(old, updated))
