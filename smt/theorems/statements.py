"""The two kinds of statement, and what checking one comes to."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from smt.logic.encodings import Book, Trades
from smt.logic.terms import Formula
from smt.records.markets import Counterexample


class Implication(NamedTuple):
    """Whatever the unknowns are, if all of `given` hold then all of `then` do."""

    given: Sequence[Formula]
    then: Sequence[Formula]
    matchings: Sequence[Trades] = ()  # what it speaks of; a witness shows the first two


@dataclass(frozen=True)
class AboutMatchings:
    """A statement that is formulas alone. `claims` gets a book of unknown orders."""

    name: str
    says: str
    claims: Callable[[Book], Iterable[Implication]]
    expected: str = "proved"
    witness_shows: str = "This market meets the hypotheses, but not the conclusion."


@dataclass(frozen=True)
class AboutAlgorithm:
    """A statement about a Python function, which is run on symbolic orders."""

    name: str
    says: str
    algorithm: Callable[..., Any] | str
    keeps: tuple[str, ...] = ()  # properties of the result, as `verify` names them
    claim: Callable[[Trades, Trades, Book], Implication] | None = (
        None  # of the input and the result
    )
    takes_matching: bool = False
    expected: str = "proved"
    every_size: bool = False  # try to prove what it keeps by induction


Statement = AboutMatchings | AboutAlgorithm


class Decision(NamedTuple):
    verdict: str
    scope: str
    reasons: tuple[str, ...] = ()
    witness: Counterexample | None = None


@dataclass(frozen=True, kw_only=True)
class TheoremResult:
    name: str
    statement: str
    verdict: str  # proved, refuted or inconclusive
    expected: str
    scope: str
    reasons: tuple[str, ...] = ()  # why it is inconclusive
    witness: Counterexample | None = None

    @property
    def ok(self) -> bool:
        return self.verdict == self.expected

    def __bool__(self) -> bool:
        return self.ok

    def to_json(self) -> dict[str, Any]:
        witness = self.witness and self.witness.to_json()
        if witness:
            shown = {key: witness.get(key) for key in ("message", "bids", "asks", "matching")}
            witness = shown | {"trades": witness["observed"], "other": witness["witness"]}
        return vars(self) | {"witness": witness}
