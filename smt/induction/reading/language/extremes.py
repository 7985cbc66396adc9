"""`min`, `max` and `sorted`."""

from functools import partial

from smt.induction.reading.containers import dicts, lists, sorting
from smt.induction.reading.containers.bounds import narrowed
from smt.induction.reading.containers.indexing import indexed, parts_of
from smt.induction.reading.containers.loop_sums import best_of, first_exit
from smt.induction.reading.containers.operators import ordering
from smt.induction.reading.core import classes
from smt.induction.reading.core.errors import Unsupported
from smt.induction.reading.core.machine import Machine
from smt.induction.reading.core.merging import chosen, pure
from smt.induction.reading.core.registry import reads
from smt.induction.reading.core.unify import cell, merge
from smt.induction.reading.core.values import (
    Chain,
    Items,
    Lookup,
    Mark,
    Run,
    Value,
    Watched,
    is_number,
    tuple_of,
)
from smt.induction.reading.looping.iteration import ahead_of_time, collected, require_unchanged
from smt.logic.terms import FALSE, TRUE, Term, both, either, negate

_ABSENT = Mark.ABSENT


def _extreme(
    op: str, m: Machine, first: Value, /, *more: Value, key: Value = None, default: Value = _ABSENT
) -> Value:
    """`op` says when a later element takes the place of the best so far."""
    key = m.force(key)
    if more and default is not _ABSENT:
        raise Unsupported("a default beside several arguments")
    content = m.content(first)
    watched: tuple[Watched, ...] = ()
    if more:
        sequence: Value = tuple_of(first, *more)
    elif isinstance(content, Chain) and key is None:
        sequence = content
    else:  # Python compares between one element and the next
        whole = ahead_of_time(m, first)
        sequence, watched = whole.rest, whole.watched
    if isinstance(sequence, Chain) and sequence.mixed:
        are_numbers = key is None and all(is_number(_row(part)) for part in sequence.parts)
        sequence = sequence if are_numbers else indexed(m, sequence)
    some, best = _best_of_parts(m, parts_of(sequence), key, op)
    require_unchanged(m, watched)  # a key that reads a defaultdict adds to it
    if default is not _ABSENT:
        if is_number(best) and is_number(default) and not m.floors:
            return merge(m.decided(some), best, default)
        return best if m.branch(some) else default
    m.require(some, ValueError)
    return best


def _best_of_parts(m: Machine, parts: list[Run | Items], key: Value, op: str) -> tuple[Term, Value]:
    """Whether there is any element, and the one that is chosen."""
    found: list[tuple[Term, Value]] = []
    for part in parts:
        if isinstance(part, Items):
            found += [(TRUE, item) for item in part.items]
        else:
            found.append(_best_row(m, part, key, op))
    if key is None and all(is_number(row) for _, row in found):  # which need no branches
        pairs = [(exists, tuple_of(row, row)) for exists, row in found]
    else:
        rows = [row for exists, row in found if m.branch(exists)]
        keys = (row if key is None else pure(m, TRUE, partial(m.call, key, row)) for row in rows)
        pairs = [(TRUE, tuple_of(*pair)) for pair in zip(keys, rows)]
    if not pairs:
        return FALSE, _ABSENT
    some, best = pairs[0]
    for exists, pair in pairs[1:]:
        beats = either(negate(some), ordering(m, op, pair.items[0], best.items[0]))
        some, best = either(some, exists), chosen(m, both(exists, beats), pair, best)
    return some, best.items[1]


def _row(part: Run | Items) -> Value:
    return part.rows.body if isinstance(part, Run) else part.items[0]


def _best_row(m: Machine, run: Run, key: Value, op: str) -> tuple[Term, Value]:
    run = narrowed(run)
    keys = sorting.keys_of(m, run, key)
    records = (cls for cls in keys.pattern if isinstance(cls, type) and cls not in (tuple, list))
    has_own_order = keys.pattern[0] is Mark.UNKNOWN or not all(
        classes.is_generated(cls, "__gt__") for cls in records
    )
    if op == "gt" and has_own_order:
        raise Unsupported("max() by a class's own comparison")
    if run.side:
        ranked = sorting.sorted_run(m, run, key, reverse=op == "gt", keys=keys)
        if ranked.is_directed:
            some, index = first_exit(m, ranked, TRUE, any_order=False)[1]
            return some, cell(ranked.rows, index)
    if keys.terms is None:
        raise Unsupported("min() or max() by a key that is not made of numbers")
    some, index = best_of(m, run, keys.less if op == "lt" else lists.swapped(keys.less))
    return some, cell(run.rows, index)


reads("builtins.min")(partial(_extreme, "lt"))
reads("builtins.max")(partial(_extreme, "gt"))


@reads("builtins.sorted")
def _sorted(m: Machine, iterable: Value, /, *, key: Value = None, reverse: Value = FALSE) -> Value:
    key, is_reversed = m.force(key), sorting.is_reversed(m, reverse)
    content = dicts.keyed_content(m, dicts.behind_keys(iterable))
    content = content.keys if isinstance(content, Lookup) else content
    is_set = isinstance(content, Chain) and content.kind == "set"
    rows = content if is_set else collected(m, iterable)
    return m.new(sorting.sort(m, rows, key, reverse=is_reversed))
