"""Rules and assumptions that a user writes as Python functions."""

import inspect
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any, TypeAlias

from dsa.auctions import Auction
from dsa.errors import InputError
from dsa.numbers import Number
from dsa.orders import Prices
from dsa.outcomes import Outcome, Violation
from dsa.properties import CATALOG, CHECKS

Function: TypeAlias = Callable[..., Any]
Functions: TypeAlias = Function | Sequence[Function] | Mapping[str, Function]


def rule_names(spellings: Sequence[str]) -> list[str]:
    """The property that each rule adds: the last word of `file.py:Class.function`."""
    names = [re.split("[:.]", spelling)[-1] for spelling in spellings]
    for spelling, name in zip(spellings, names):
        if name in CATALOG:
            raise InputError(f"{spelling}: dsa has a property {name} already; rename the rule")
        if names.count(name) > 1:
            raise InputError(f"two rules are named {name}; rename one")
    return names


def named(functions: Functions) -> dict[str, Function]:
    spelt = _spelt(functions)
    return dict(zip(rule_names([name for name, _ in spelt]), (f for _, f in spelt)))


def takes_reference(name: str, function: Function, is_given: bool) -> bool:
    """Whether to hand the function the reference price."""
    try:
        parameter = inspect.signature(function).parameters.get("reference")
    except (TypeError, ValueError):
        return False
    if parameter and parameter.default is parameter.empty and not is_given:
        raise InputError(f"{name} takes a reference price: give --reference")
    return is_given and parameter is not None


def is_truth_value(returned: object) -> bool:
    """Anything else may be a slip that always passes, like a generator without its `all`."""
    return type(returned).__name__ in ("bool", "bool_")  # NumPy has its own


def unmet(assumptions: Functions, auction: Auction, reference: Number) -> str | None:
    """The first assumption that rules the auction out."""
    for name, function in _spelt(assumptions):
        if not _holds(name, function, auction.name, [auction.bids, auction.asks], reference):
            return name
    return None


def broken(
    rules: Mapping[str, Function], auction: Auction, outcome: Outcome, reference: Number
) -> Iterator[Violation]:
    for name, function in rules.items():
        if len(outcome.counted) < len(auction.trades):  # it may hold exactly, with the small trades
            with suppress(InputError):
                whole = [auction.trades, auction.bids, auction.asks]
                if _holds(name, function, auction.name, whole, reference):
                    continue
        lists = [[auction.trades[i] for i in outcome.counted], auction.bids, auction.asks]
        try:
            if not _holds(name, function, auction.name, lists, reference):
                yield Violation(name, f"The rule {name} does not hold.")
        except InputError:
            # A rule may take a matching for granted, and must not hide that there is none.
            if not (fault := next(CHECKS["matching"](outcome), None)):
                raise
            message = f"The rule {name} cannot judge these trades. {fault.message}"
            yield fault._replace(property=name, message=message)


def _spelt(functions: Functions) -> list[tuple[str, Function]]:
    if isinstance(functions, Mapping):
        return list(functions.items())
    listed = [functions] if callable(functions) or isinstance(functions, str) else list(functions)
    for function in listed:
        if not callable(function):
            raise InputError(f"a rule or an assumption is a function, not {function!r:.60}")
    return [(getattr(f, "__name__", type(f).__name__), f) for f in listed]


def _holds(
    name: str, function: Function, auction: str, lists: list[Sequence[Any]], reference: Number
) -> bool:
    wants = takes_reference(name, function, reference is not None)
    options = {"reference": _exact(reference)} if wants else {}
    arguments = [[type(row)(*row[:2], *map(_exact, row[2:])) for row in rows] for rows in lists]
    try:
        returned = function(*arguments, **options)
    except (Exception, SystemExit) as error:
        raise InputError(f"{auction}: {name} raises {type(error).__name__}: {error}") from error
    if not is_truth_value(returned):
        kind = type(returned).__name__
        raise InputError(f"{auction}: {name} must return True or False, not a {kind}")
    return bool(returned)


def _exact(number: Number) -> Number:
    """As `verify` hands it over, so that one function serves both."""
    if type(number) is Prices:
        return (
            _exact(number.paid) if number.paid == number.received else Prices(*map(_exact, number))
        )
    return number if number is None or type(number) is int else Fraction(number)
