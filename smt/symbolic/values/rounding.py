"""Python's ways of rounding, as terms."""

import decimal
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction

from smt.logic import terms
from smt.logic.evaluation import value_of
from smt.logic.terms import Term
from smt.symbolic.trace import active
from smt.symbolic.values.precision import decimals_may_raise, exact_up_to, stay_within

_HALF = Fraction(1, 2)
# Each on a number that is not negative. A negative one is rounded as its mirror image is.
_BY_SIZE: dict[str, Callable[[Term], Term]] = {
    decimal.ROUND_DOWN: terms.floor,
    decimal.ROUND_UP: lambda term: -terms.floor(-term),
    decimal.ROUND_HALF_UP: lambda term: terms.floor(term + _HALF),
    decimal.ROUND_HALF_DOWN: lambda term: -terms.floor(_HALF - term),
}


def half_to_even(term: Term) -> Term:
    if term.denominator == 1:
        return term
    active.trace.check_size(term)
    shifted = term + _HALF
    nearest = terms.floor(shifted)
    return terms.ite(terms.eq(shifted, nearest), terms.floor(nearest * _HALF) * 2, nearest)


def rounding_of(term: Term, like: object, mode: str | None) -> Term | None:
    """A Decimal rounded to the last place of `like`, or to a whole. None if there is no model."""
    like = Decimal(1) if like is None else like
    if type(like) is not Decimal or not like.is_finite() or decimals_may_raise():
        return None
    exponent = int(like.as_tuple().exponent)
    if abs(exponent) > 30:
        return None
    unit = Fraction(10) ** exponent
    whole = _to_whole(term * (1 / unit), mode or decimal.getcontext().rounding)
    if whole is None:
        return None
    # `quantize` raises if the result needs more digits than the context has.
    limit = exact_up_to(Decimal, terms.term(0)) or 0
    stay_within(whole, value_of(whole, active.trace.model), limit, Decimal)
    return whole * unit


def _to_whole(term: Term, mode: str) -> Term | None:
    if mode == decimal.ROUND_HALF_EVEN or term.denominator == 1:
        return half_to_even(term)
    active.trace.check_size(term)
    if mode in (decimal.ROUND_FLOOR, decimal.ROUND_CEILING):
        return terms.floor(term) if mode == decimal.ROUND_FLOOR else -terms.floor(-term)
    if mode not in _BY_SIZE:
        return None
    return terms.ite(terms.le(0, term), _BY_SIZE[mode](term), -_BY_SIZE[mode](-term))
