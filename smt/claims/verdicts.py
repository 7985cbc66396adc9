"""The only place where a pass is made. It takes certificates, not a lack of objections."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

from smt.claims.certificates import Tally
from smt.claims.claim import Claim
from smt.claims.support import refusal
from smt.records.options import Engine

STATUSES = _BROKEN, _HOLDING, _HOLDING_ELSEWHERE, _NOT_SETTLED = (
    "broken",
    "holding",
    "holding on the other markets",
    "not settled",
)
_NOT_EVERY_SIZE = "--size any asks for a proof for every size"
_UNACCOUNTED = "part of the scope was never checked: this is a fault in dsa, so please report it"


class Verdict(NamedTuple):
    claim: Claim
    word: str
    reasons: tuple[str, ...] = ()  # why it is short of proved
    every_size: bool = False

    @property
    def is_proved(self) -> bool:
        return self.word == "proved"

    def status(self, name: str, broken: Collection[str], *, sometimes_right: bool) -> str:
        """Of one property, if this is the verdict on those that were not found broken.

        Code that always crashes keeps every other property on the other markets: there are none.
        """
        if name in broken:
            return _BROKEN
        if not (self.is_proved and name in self.claim.properties):
            return _NOT_SETTLED
        if not self.claim.sets_aside(name):
            return _HOLDING
        return _HOLDING_ELSEWHERE if sometimes_right else _NOT_SETTLED


def verdict_on(
    claim: Claim, tally: Tally, *, failed: bool, doubts: Sequence[str], limits: Sequence[str]
) -> Verdict:
    """A failure or a doubt takes a pass away. `limits` only explain why there is no proof."""
    if failed:
        return Verdict(claim, "violated")
    if replace(tally.claim, known_state=claim.known_state) != claim:  # a search may learn of state
        return Verdict(claim, "inconclusive", (_UNACCOUNTED,))
    every_size = None in tally.closed(Engine.INDUCTION) and not refusal(Engine.INDUCTION, claim)
    if claim.every_size and not every_size:
        return Verdict(claim, "inconclusive", (*doubts, *limits, _NOT_EVERY_SIZE))
    if doubts:
        return Verdict(claim, "inconclusive", (*doubts, *limits))
    if every_size or _closes_the_scope(tally, Engine.PATHS, or_narrowed=False):
        return Verdict(claim, "proved", every_size=every_size)
    if any(_closes_the_scope(tally, e, or_narrowed=True) for e in (Engine.PATHS, Engine.GRIDS)):
        return Verdict(claim, "exhausted", tuple(limits))
    return Verdict(claim, "inconclusive", (_UNACCOUNTED, *limits))


def _closes_the_scope(tally: Tally, engine: Engine, *, or_narrowed: bool) -> bool:
    closed = tally.closed(engine, or_narrowed=or_narrowed)
    shapes = tally.claim.scope.shapes(for_grids=engine is Engine.GRIDS)
    is_honoured = not refusal(engine, tally.claim)
    return is_honoured and bool(closed) and all(shape in closed for shape in shapes)
