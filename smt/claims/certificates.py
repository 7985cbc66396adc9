"""What the engines have shown, counted so that work which is lost or skipped earns nothing."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from smt.claims.claim import Claim
from smt.kinds.scope import Shape
from smt.records.fingerprints import fingerprint
from smt.records.options import Engine

WHOLE = frozenset({"whole"})
# Where state is kept, the paths take it to be unknown, and must cover its real first values too.
FIRST_CALL = frozenset({"first call"})


class Receipt(NamedTuple):
    """An engine's word: the claim holds on the parts that it `took`, if it does on those `left`."""

    claim: str  # the fingerprint of the one that the worker loaded
    engine: Engine
    shape: Shape | None = None  # None stands for all of them, of every size
    narrowed: str = ""  # it tells the ranges apart, if they are less than the scope's
    took: frozenset[str] = WHOLE
    left: frozenset[str] = frozenset()


class Certificate(NamedTuple):
    """The claim holds on the whole of a shape."""

    claim: Claim
    engine: Engine
    shape: Shape | None
    is_narrowed: bool


class Tally:
    """Turns receipts into certificates. Each shape starts open, and closes when no part is left."""

    def __init__(self, claim: Claim, earlier: Iterable[Certificate] = ()) -> None:
        self.claim = claim
        self._certificates = [
            old._replace(claim=claim)
            for old in earlier
            if not old.is_narrowed and claim.follows_from(old.claim)
        ]
        self._open: dict[tuple[Engine, Shape | None, str], frozenset[str]] = {}

    @cached_property
    def _fingerprint(self) -> str:
        return fingerprint(self.claim)

    @property
    def certificates(self) -> tuple[Certificate, ...]:
        return tuple(self._certificates)

    def add(self, receipt: Receipt) -> None:
        claim, engine, shape, narrowed, took, left = receipt
        has_state = engine is Engine.PATHS and self.claim.known_state
        parts = self._open.get(
            (engine, shape, narrowed), WHOLE | FIRST_CALL if has_state else WHOLE
        )
        if claim == self._fingerprint and took and took <= parts:
            self._open[engine, shape, narrowed] = parts = (parts - took) | left
            if not parts:
                self._certificates.append(Certificate(self.claim, engine, shape, bool(narrowed)))

    def closed(self, engine: Engine, *, or_narrowed: bool = False) -> set[Shape | None]:
        own = (each for each in self._certificates if each.engine is engine)
        return {each.shape for each in own if or_narrowed or not each.is_narrowed}
