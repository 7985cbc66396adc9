"""Why a search that found nothing still has no answer."""

from enum import Enum, auto
from typing import NamedTuple


class Cause(Enum):
    STATE = auto()
    RANDOM_DRAWS = auto()
    OUTSIDE_WORLD = auto()  # the clock, an address, a unique id
    UNREPEATABLE = auto()
    TIME_RAN_OUT = auto()
    TOO_MANY_MARKETS = auto()
    UNFINISHED = auto()


class Doubt(NamedTuple):
    cause: Cause
    reason: str


RANDOM_DRAWS = Doubt(
    Cause.RANDOM_DRAWS, "the target draws random numbers where the solver cannot choose them"
)
TIME_RAN_OUT = Doubt(Cause.TIME_RAN_OUT, "time ran out")


def kept_state(name: str) -> Doubt:
    return Doubt(
        Cause.STATE,
        f"the target keeps state between calls, in {name}; "
        "make that inside the function, or put it back before returning",
    )
