"""One target with its options, validated. Verifying and replaying both start from this."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from inspect import signature
from math import inf
from typing import Any

from dsa.clearing import checked_rule
from dsa.errors import InputError
from dsa.pricing import PriceRule
from dsa.standards import PROPERTIES, Standard, checked_tolerance, tolerance_text
from dsa.user_rules import rule_names
from smt.records.cases import Counterexample
from smt.records.scope import Scope
from smt.records.store import NEWER_PROPERTIES, format_for
from smt.targets.command import Command
from smt.targets.function import Target
from smt.targets.limits import DEFAULT_CALL_SECONDS
from smt.targets.revisions import Revision
from smt.verifying.equivalence import COMPARED, SameOutcome
from smt.verifying.properties import KeepsProperties, choose_properties
from smt.verifying.rules import Rule
from smt.workers.question import Question
from smt.workers.runner import Failure

Mechanism = str | Callable[..., Any]

# What a venue chooses. A fixture records these, but never a rule or an assumption, which are code.
VENUE_OPTIONS = ("price_rule", "reference", "market_orders", "market_priority", "tolerance")
SCOPE_OPTIONS = tuple(n for n in signature(Scope.parse).parameters if n not in VENUE_OPTIONS)
CONTRACT_OPTIONS = (
    *("command", "against", "spec", "properties", "call_timeout", "ignore_state"),
    *(*VENUE_OPTIONS, "rule", "assume"),
)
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
    standard: Standard = Standard()  # noqa: RUF009
    rules: tuple[Rule, ...] = ()
    assumed: tuple[Target, ...] = ()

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
        price_rule: str | Sequence[str] = (),
        market_priority: str = "first",
        tolerance: object = None,
        rule: Mechanism | Iterable[Mechanism] = (),
        assume: Mechanism | Iterable[Mechanism] = (),
        root: str = "",
        **scope: Any,
    ) -> "Check":
        reject_unknown(scope, list(CHECK_OPTIONS))
        rules = _targets("rule", rule, root)
        names = rule_names([target.name for target in rules], PROPERTIES)
        chosen = choose_properties(spec, properties, names)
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
        markets = Scope.parse(**scope)
        standard = _standard(spec, markets, price_rule, market_priority, tolerance)
        if standard.rule.steps and "price" not in chosen:
            chosen = choose_properties(spec, [*chosen, "price"], names)
        check = cls(target, spec, chosen, markets, seconds, None, ignored, standard)
        check = replace(
            check, rules=tuple(map(Rule, names, rules)), assumed=_targets("assume", assume, root)
        )
        if against is None:
            return check
        if properties is not None or rules or price_rule:
            what = "properties" if properties is not None else "rule" if rules else "price rule"
            raise InputError(f"against compares fills and prices, so it takes no {what}")
        lenient = Standard(tolerance=standard.tolerance)
        return replace(
            check, properties=COMPARED, against=_other(against, target), standard=lenient
        )

    @property
    def root(self) -> str:
        return self.target.root

    def described(self, markets: object) -> str:
        """The scope line of a result."""
        rule, market_priority, _, tolerance = self.standard
        parts = [str(markets)]
        parts += ["market orders served last"] * (market_priority == "last")
        parts += [f"price rule {','.join(rule.steps)}"] * bool(rule.steps)
        parts += [f"tolerance {tolerance_text(tolerance)}"] * bool(tolerance)
        parts += (f"rule {own.target.name}" for own in self.rules)
        return ", ".join([*parts, f"against {self.against.name}"] if self.against else parts)

    def assumptions(self) -> tuple[str, ...]:
        """What a result takes the user's word for."""
        return (
            *(f"every book meets {target.name}" for target in self.assumed),
            *(f"no result depends on the state in {name}" for name in self.ignored_state),
        )

    def question(self) -> Question:
        common: dict[str, Any] = {
            "ignored_state": self.ignored_state,
            "assumed": self.assumed,
            "standard": self.standard,
        }
        if self.against:
            return SameOutcome(self.scope, self.target, self.against, **common)
        return KeepsProperties(self.scope, self.target, self.properties, self.rules, **common)

    def options(self) -> dict[str, Any]:
        """Each option that changes the markets or the judging, as data: it names no code."""
        properties = ("returns",) if self.against else self.properties
        rule, market_priority, _, tolerance = self.standard
        unusual = {
            "properties": properties != choose_properties(self.spec, None) and list(properties),
            **self.scope.options(),
            "price_rule": list(rule.steps) or False,
            "market_priority": market_priority != "first" and market_priority,
            "tolerance": bool(tolerance) and tolerance_text(tolerance),
            "assume": len(self.assumed) or False,
        }
        return {"spec": self.spec} | {k: v for k, v in unusual.items() if v is not False}

    def counterexample(self, failure: Failure) -> Counterexample:
        """With the options that found it, less any that it does not need and format 1 lacks."""
        finding = failure.finding
        own = {rule.name for rule in self.rules}
        whole = replace(
            self, properties=tuple(n for n in self.properties if n not in own), assumed=()
        )
        older = replace(
            whole,
            properties=tuple(name for name in whole.properties if name not in NEWER_PROPERTIES),
            scope=replace(self.scope, market_orders=False),
            standard=Standard(tolerance=self.standard.tolerance),
        )
        found = Counterexample(
            self.target.name,
            finding.property,
            finding.message,
            self.scope.exact(failure.case),
            finding.orders,
            finding.observed,
            finding.witness,
            older.options(),
        )
        if format_for(found) == 1 and finding.property not in NEWER_PROPERTIES:
            return found
        return replace(found, options=whole.options())


def _targets(option: str, functions: Any, root: str) -> tuple[Target, ...]:
    if isinstance(functions, str) or callable(functions):
        functions = [functions]
    if not isinstance(functions, Iterable):
        raise InputError(f"{option} takes functions, or names like file.py:function")
    return tuple(dict.fromkeys(Target.of(function, root) for function in functions))


def _standard(
    spec: str, scope: Scope, steps: str | Sequence[str], market_priority: str, tolerance: object
) -> Standard:
    if not isinstance(steps, Sequence) or not all(isinstance(step, str) for step in steps):
        raise InputError(f"price_rule takes the names of steps, not {steps!r}")
    if spec == "fair" and steps:
        raise InputError("--spec fair keeps its input's prices, so it takes no --price-rule")
    kind = "maximum" if spec == "maximum" else "uniform"
    rule = checked_rule(kind, market_priority, steps, None, 0 if scope.has_reference else None)
    if market_priority != "first" and not scope.market_orders:
        raise InputError("--market-priority ranks market orders, so it needs --market-orders")
    chosen = PriceRule(rule.steps if spec == "uniform" else ())
    return Standard(chosen, market_priority, None, checked_tolerance(tolerance))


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
