"""Objects as keys. One hash for all symbolic numbers would hide a hash that disagrees with `==`."""

from typing import Any

from smt.symbolic.trace import active, give_up


def hashed_numbers(key: Any) -> list[Any]:
    """The symbolic numbers that go into a key's hash."""
    trace = active.trace
    outer, trace.hashed = trace.hashed, []
    try:
        hash(key)
        return trace.hashed
    finally:
        trace.hashed = outer


def require_unchanged(key: Any, numbers: list[Any], *, is_stored: bool) -> None:
    """A key that is changed while a container holds it is lost, though `==` would find it."""
    terms = [number.term_ for number in numbers]
    _, first = active.trace.keys_seen.setdefault(id(key), (key, terms))
    if is_stored and first != terms:
        give_up("changes an object that it uses as a key")


def require_one_hash(a: Any, b: Any) -> None:
    """For two equal keys: put on the path that their real hashes are equal too."""
    trace = active.trace
    trace.real_hashes = True
    try:
        alike = hash(a) == hash(b)
    finally:
        trace.real_hashes = False
    if not alike:
        give_up("has equal keys with different hashes")
    ours, theirs = hashed_numbers(a), hashed_numbers(b)
    if [x.value_ for x in ours] == [y.value_ for y in theirs]:
        for x, y in zip(ours, theirs):
            x == y  # noqa: B015
    else:
        for number in ours + theirs:
            number == number.value_  # noqa: B015
