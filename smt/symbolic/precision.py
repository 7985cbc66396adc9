"""How far a float or a Decimal holds a term's value exactly."""

import decimal
from fractions import Fraction

from smt.logic import terms
from smt.logic.terms import Term
from smt.records.narrowing import Need
from smt.symbolic.trace import active, kinds_in

_MOST_DIGITS = 200  # a context may allow 10**18 of them


def exact_up_to(kind: type, term: Term) -> Fraction | None:
    """The size up to which this type holds every value of the term. None if there is no such."""
    denominator = terms.as_ratio(term)[1]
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
    return strict or min(context.Emax, -context.Emin) < 1000


def stay_within(term: Term, value: terms.Rational, limit: terms.Rational, kind: type) -> None:
    trace = active.trace
    if not trace.may_exceed(term, limit):
        return
    if not -limit <= value <= limit:
        why = f"uses a {kind.__name__}, which loses digits on very large numbers"
        trace.stop(Need.SMALLER_NUMBERS, why, kinds_in(term))
    trace.decide(term - limit, "<=", True)
    trace.decide(term + limit, ">=", True)
