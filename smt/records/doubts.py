"""Why a search that found nothing still has no answer."""

import shlex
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


def kept_state(name: str, *, in_dependency: bool = False, read_at: str = "") -> Doubt:
    use = f", and {read_at} depends on it" if read_at else ""
    advice = "make that inside the function, or put it back before returning"
    if in_dependency:
        advice = f"if it can change no result, say so with --ignore-state {shlex.quote(name)}"
    return Doubt(Cause.STATE, f"the target keeps state between calls, in {name}{use}; {advice}")
