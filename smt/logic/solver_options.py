"""The solver's options and errors, apart from it so that naming them does not load Z3."""

from dataclasses import dataclass
from pathlib import Path


class Undecided(Exception):
    """The solver gave no answer that can be relied on."""


class Disagreement(Undecided):
    """Z3 and cvc5 gave different answers to one query."""


@dataclass(frozen=True)
class SolverOptions:
    """What to do with each query beyond asking Z3."""

    export: Path | None = None
    cross_check: bool = False
    label: str = "query"


Z3_ALONE = SolverOptions()
