"""What each `--spec` asks for."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from dsa import properties
from dsa.errors import InputError
from dsa.standards import PROPERTIES
from smt.kinds.auctions.kind import Auctions, Matchings
from smt.records.names import suggestion


class Spec(NamedTuple):
    properties: tuple[str, ...]
    kind: type[Auctions]
    shipped: str  # the algorithm of ours that meets it
    defaults: dict[str, Any]  # of the scope


SPECS = {
    "uniform": Spec(properties.SPECS["uniform"], Auctions, "dsa:uniform_match", {}),
    "maximum": Spec(properties.SPECS["maximum"], Auctions, "dsa:maximum_match", {}),
    "fair": Spec(
        ("matching", "fair", "same-volume"),
        Matchings,
        "dsa:make_fair",
        {"size": "2x2", "trades": 3},
    ),
}
_ALL = ("returns", *PROPERTIES, "same-volume")


def choose_properties(
    spec: str, chosen: str | Iterable[str] | None, rules: Sequence[str] = ()
) -> tuple[str, ...]:
    """In the order in which they are judged. The rules are always among them."""
    if spec not in SPECS:
        raise InputError(f"unknown spec {spec!r}; choose from {', '.join(SPECS)}")
    if chosen is None:
        return ("returns", *SPECS[spec].properties, *rules)
    names = chosen.replace(",", " ").split() if isinstance(chosen, str) else [*chosen]
    for name in names:
        if name not in _ALL and name not in rules:
            hint = suggestion(name, _ALL)
            raise InputError(f"unknown property {name!r}; {hint}")
    if not names:
        raise InputError(f"properties is empty; choose from {', '.join(_ALL)}")
    if "same-volume" in names and "same-volume" not in SPECS[spec].properties:
        raise InputError("same-volume compares with an input matching, so it needs --spec fair")
    return (*(name for name in _ALL if name == "returns" or name in names), *rules)
