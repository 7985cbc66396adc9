"""One target with its options, validated. Verifying and replaying both start from this."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches
from inspect import signature
from math import inf
from typing import Any

from dsa.errors import InputError
from smt.records.cases import Counterexample
from smt.records.scope import Scope
from smt.targets.command import Command
from smt.targets.function import Target
from smt.targets.limits import DEFAULT_CALL_SECONDS
from smt.targets.revisions import Revision
from smt.verifying.equivalence import COMPARED, SameOutcome
from smt.verifying.properties import KeepsProperties, choose_properties
from smt.workers.question import Question
from smt.workers.runner import Failure

Mechanism = str | Callable[..., Any]

SCOPE_OPTIONS = tuple(signature(Scope.parse).parameters)
CONTRACT_OPTIONS = ("command", "against", "spec", "properties", "call_timeout", "ignore_state")
CHECK_OPTIONS = (*SCOPE_OPTIONS, *CONTRACT_OPTIONS)
ANY_SIZE = "any"
SHIPPED = {
    "uniform": "dsa:uniform_match",
    "maximum": "dsa:maximum_match",
    "fair": "dsa:make_fair",
}
FAIR_DEFAULTS = {"size": "2x2", "trades": 3}
_SECONDS_IN = {"": 1, "s": 1, "m": 60, "h": 3600}


@dataclass(frozen=True)
class Check:
    target: Target | Command
    spec: str
    properties: tuple[str, ...]
    scope: Scope
    call_seconds: float
    against: Target | Revision | None = None
    ignored_state: tuple[str, ...] = ()

    @classmethod
    def parse(
        cls,
        mechanism: Mechanism | None = None,
        *,
        command: str | None = None,
        against: Mechanism | None = None,
        spec: str = "uniform",
        properties: str | Iterable[str] | None = None,
        call_timeout: float | str = DEFAULT_CALL_SECONDS,
        ignore_state: str | Iterable[str] = (),
        root: str = "",
        **scope: Any,
    ) -> "Check":
        reject_unknown(scope, list(CHECK_OPTIONS))
        chosen = choose_properties(spec, properties)
        if scope.get("size") == ANY_SIZE:  # `verify` sees to the sizes past the default
            del scope["size"]
        if spec == "fair":
            scope = FAIR_DEFAULTS | scope
        elif "trades" in scope:
            raise InputError("trades is the length of an input matching, so it needs --spec fair")
        target: Target | Command
        if command is not None and mechanism is None:
            target = Command(command, root)
        elif mechanism is not None and command is None:
            target = Target.of(mechanism, root)
        else:
            raise InputError("give either a target or a command")
        seconds = parse_duration("call_timeout", call_timeout)
        ignored = (ignore_state,) if isinstance(ignore_state, str) else tuple(ignore_state)
        if not all(isinstance(name, str) and name for name in ignored):
            raise InputError(f"ignore_state takes names like package.module.counter, not {ignored}")
        check = cls(target, spec, chosen, Scope.parse(**scope), seconds, ignored_state=ignored)
        if against is None:
            return check
        if properties is not None:
            raise InputError("against compares fills and prices, so it takes no properties")
        return replace(check, properties=COMPARED, against=_other(against, target))

    @property
    def root(self) -> str:
        return self.target.root

    def described(self, markets: object) -> str:
        """The scope line of a result."""
        return f"{markets}, against {self.against.name}" if self.against else str(markets)

    def assumptions(self) -> tuple[str, ...]:
        """What a result takes the user's word for."""
        return tuple(f"no result depends on the state in {name}" for name in self.ignored_state)

    def question(self) -> Question:
        if self.against:
            return SameOutcome(
                self.scope, self.target, self.against, ignored_state=self.ignored_state
            )
        return KeepsProperties(
            self.scope, self.target, self.properties, ignored_state=self.ignored_state
        )

    def options(self) -> dict[str, Any]:
        """What a fixture records of how it was found. It is all data: no target or command."""
        properties = ("returns",) if self.against else self.properties
        usual = properties == choose_properties(self.spec, None)
        chosen = {} if usual else {"properties": list(properties)}
        return {"spec": self.spec, **chosen, **self.scope.options()}

    def counterexample(self, failure: Failure) -> Counterexample:
        finding = failure.finding
        return Counterexample(
            self.target.name,
            finding.property,
            finding.message,
            self.scope.exact(failure.case),
            finding.orders,
            finding.observed,
            finding.witness,
            self.options(),
        )


def names_a_target(text: str) -> bool:
    """Rather than a git revision, whose only colons are in dates and message searches."""
    return re.fullmatch(r"[^:].*:[\w.]*", text) is not None


def _other(against: Mechanism, target: Target | Command) -> Target | Revision:
    if not isinstance(against, str) or names_a_target(against):
        return Target.of(against, target.root)
    if isinstance(target, Command):
        raise InputError("a program cannot be rebuilt at a revision: against must name a function")
    return Revision.of(against, target)


def given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def reject_unknown(names: Iterable[str], valid: list[str]) -> None:
    for name in names:
        if name not in valid:
            near = get_close_matches(name, valid, n=1, cutoff=0)
            raise InputError(f"unknown option {name!r}; did you mean {near[0]!r}?")


def parse_duration(name: str, value: object) -> float:
    found = re.fullmatch(r"(\d*\.?\d+(?:e-?\d+)?)\s*([smh]?)", str(value).strip())
    seconds = float(found[1]) * _SECONDS_IN[found[2]] if found else 0
    if not 0 < seconds < inf:
        raise InputError(
            f"{name} must be a time above zero, like 90, 90s, 10m or 1h, not {value!r}"
        )
    return min(seconds, 10**7)
