"""Which claims each engine can decide. What it is not declared to honour, it refuses."""

from dsa.properties import record_of
from smt.claims.claim import Claim
from smt.logic.formulas import FORMULAS
from smt.records.options import OPTIONS, Engine, dashed

_OF_A_PROGRAM = {
    Engine.PATHS: "a program can only be run on plain values",
    Engine.INDUCTION: "it needs Python source",
}
_PRICE_RULES_BY_INDUCTION = [
    (*first, last) for first in ((), ("equilibrium",)) for last in ("lowest", "highest", "midpoint")
]


def refusal(engine: Engine, claim: Claim) -> str | None:
    options = claim.options()
    who = "it does" if engine is Engine.INDUCTION else f"{engine.value} does"
    if "command" in options and engine not in OPTIONS["command"].engines:
        return _OF_A_PROGRAM[engine]
    for name in options:
        if name not in OPTIONS or engine not in OPTIONS[name].engines:
            return f"{who} not cover --{dashed(name)}"
    for name in claim.properties:
        if not _covers(engine, name):
            return f"{who} not cover the property {name}"
    if engine is Engine.INDUCTION and not claim.is_plain:
        return "it covers only the properties of one mechanism"
    is_priced = engine is Engine.INDUCTION and "price" in claim.properties
    if is_priced and options.get("price_rule") not in _PRICE_RULES_BY_INDUCTION:
        return "it covers only the price rules lowest, highest and midpoint"
    return None


def _covers(engine: Engine, name: str) -> bool:
    if engine is Engine.INDUCTION:
        return record_of(name).by_induction
    # A property with no predicate is decided in the run, or by the claim's own formula.
    return engine is Engine.GRIDS or name in FORMULAS or not record_of(name).predicate
