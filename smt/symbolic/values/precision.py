"""How far a float or a Decimal holds a term's value exactly."""

import decimal
from decimal import Decimal
from fractions import Fraction
from math import lcm
from typing import Any

from smt.logic import terms
from smt.logic.terms import Term
from smt.records.narrowing import Need
from smt.symbolic.trace import active, kinds_in
from smt.symbolic.values.proxy import SymbolicResult, concrete, is_proxy

_MOST_DIGITS = 200  # a context may allow 10**18 of them


def exact_up_to(kind: type, term: Term) -> Fraction | None:
    """The size up to which this type holds every value of the term. None if there is no such."""
    denominator = term.denominator
    if kind is float:
        if denominator.bit_count() > 1 or denominator > 2**1000:
            return None
        limit = Fraction(2**53, denominator)
    else:
        places = next((n for n in range(40) if 10**n % denominator == 0), None)
        if places is None:
            return None
        limit = Fraction(10 ** min(decimal.getcontext().prec, _MOST_DIGITS) - 1, 10**places)
    # A tiny limit means a constant like 0.1, whose every multiple is rounded.
    return None if limit < 1000 and active.trace.may_exceed(term, limit) else limit


def decimals_may_raise() -> bool:
    """Whether the context turns rounding, or a merely large number, into an error."""
    context = decimal.getcontext()
    strict = any(context.traps[signal] for signal in (decimal.Inexact, decimal.Rounded))
    return strict or min(context.Emax, -context.Emin) < 100_000


def is_product(term: Term) -> bool:
    """Whether it may multiply two unknowns."""
    return active.trace.nonlinear is not None and any("(* " in a.text for a, _ in term.parts)


def stay_within(term: Term, value: terms.Rational, limit: terms.Rational, kind: type) -> None:
    trace = active.trace
    if not trace.may_exceed(term, limit):
        return
    if is_product(term) or not -limit <= value <= limit:  # the solver is slow to bound a product
        why = f"uses a {kind.__name__}, which loses digits on very large numbers"
        trace.stop(Need.SMALLER_NUMBERS, why, kinds_in(term))
    trace.decide(term - limit, "<=", True)
    trace.decide(term + limit, ">=", True)


def add_in_any_order(numbers: list[Any]) -> bool:
    """Whether these give one sum however they are ordered, as rounded numbers may not."""
    kinds = {type(concrete(number)) for number in numbers}
    if kinds <= {int, bool, Fraction}:
        return True
    if not kinds <= {int, Decimal} or any(isinstance(n, SymbolicResult) for n in numbers):
        return False
    if not all(is_proxy(n) or type(n) is int or n.is_finite() for n in numbers):
        return False
    parts = [n.term_ if is_proxy(n) else terms.term(n) for n in numbers]
    step = Fraction(1, lcm(*(part.denominator for part in parts)))
    limit = (exact_up_to(Decimal, terms.term(step)) or 0) / Fraction(len(parts))
    return not decimals_may_raise() and not any(active.trace.may_exceed(p, limit) for p in parts)
