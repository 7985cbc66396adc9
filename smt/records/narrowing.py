"""What stops a proof, and the smaller scope to try next."""

from dataclasses import dataclass, field
from typing import NamedTuple

from smt.records.doubts import Cause, Doubt
from smt.records.ranges import Ranges, Span

# Under the first, sums of floats are exact. Under the second, so is a price times a quantity.
_CEILINGS = (10**12, 10**6)
_FEW = {"price": 3, "quantity": 3}


class Need:
    """What it would take to go on. Not an Enum, whose lookups the tracer would see."""

    SMALLER_NUMBERS = "numbers that floats and decimals hold exactly"
    CONCRETE_FIELDS = "real numbers in some fields"
    PLAIN_VALUES = "real numbers throughout"
    SAMPLING = "more than the market"


class Obstacle(NamedTuple):
    """Why the code could not be followed. `kinds` are the fields involved, like "price"."""

    need: str
    reason: str
    kinds: frozenset[str] = frozenset()
    cause: Cause = Cause.OUTSIDE_WORLD  # of the doubt that is left, if the need is SAMPLING

    @classmethod
    def from_doubt(cls, doubt: Doubt) -> "Obstacle":
        return cls(Need.SAMPLING, doubt.reason, cause=doubt.cause)


@dataclass(frozen=True)
class Narrowing:
    """How far a symbolic search has had to shrink its scope."""

    ceilings: dict[str, int] = field(default_factory=dict)
    concrete: frozenset[str] = frozenset()

    def __bool__(self) -> bool:
        return bool(self.ceilings or self.concrete)

    def past(self, obstacle: Obstacle) -> "Narrowing | None":
        """The next narrowing that may avoid the obstacle. None leaves only plain values."""
        if obstacle.need == Need.SMALLER_NUMBERS:
            for ceiling in _CEILINGS:
                if wide := {k for k in obstacle.kinds if self.ceilings.get(k, 2**64) > ceiling}:
                    return Narrowing(self.ceilings | dict.fromkeys(wide, ceiling), self.concrete)
        elif obstacle.need != Need.CONCRETE_FIELDS:
            return None
        concrete = self.concrete | obstacle.kinds
        # With prices and quantities both concrete, the solver would only slow the listing down.
        if concrete == self.concrete or concrete >= _FEW.keys() or "draw" in concrete:
            return None
        return Narrowing(self.ceilings, concrete)

    def span(self, ranges: Ranges, kind: str) -> Span:
        span = ranges.span(kind)
        if kind in self.concrete and kind in _FEW:
            values = span.few(_FEW[kind], start=-1)
            return Span(values[0], values[-1])
        return span.within(self.ceilings[kind]) if kind in self.ceilings else span
