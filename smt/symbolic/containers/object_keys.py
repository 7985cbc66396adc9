"""Objects as keys. One hash for all symbolic numbers would hide a hash that disagrees with `==`."""

from types import FunctionType
from typing import Any

from smt.symbolic.containers.sorting import is_generated
from smt.symbolic.trace import active, give_up


def uncached(key: Any) -> Any:
    """A value with the key's hash, in new tuples. Since 3.14 a tuple hashes its parts only once."""
    method: Any = type(key).__hash__
    if method is tuple.__hash__:
        return tuple([uncached(part) for part in tuple.__iter__(key)])
    if is_generated(getattr(method, "__code__", None)):  # it returns `hash` of a tuple of fields
        return FunctionType(method.__code__, {"hash": uncached})(key)
    return key


def hashed_numbers(key: Any) -> list[Any]:
    """The symbolic numbers that go into a key's hash."""
    numbers = _hashed_now(key)
    if numbers and len(_hashed_now(key)) != len(numbers):  # from now on it would pass for plain
        give_up("has a key that remembers its hash")
    return numbers


def _hashed_now(key: Any) -> list[Any]:
    trace = active.trace
    outer, trace.hashed = trace.hashed, []
    try:
        hash(uncached(key))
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
        alike = hash(uncached(a)) == hash(uncached(b))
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
