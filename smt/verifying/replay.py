"""Running stored markets again, on plain values alone."""

import time
from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from dsa.errors import InputError
from dsa.standards import PROPERTIES
from smt.records.cases import Counterexample
from smt.records.results import Result
from smt.records.scope import counted
from smt.records.store import DEFAULT_STORE, load_all
from smt.sampling.batches import Listed
from smt.search.confirming import Confirmer
from smt.verifying.check import (
    SCOPE_OPTIONS,
    VENUE_OPTIONS,
    Check,
    Mechanism,
    given,
    reject_unknown,
)
from smt.verifying.equivalence import COMPARED

_RECORDED = [*SCOPE_OPTIONS, *VENUE_OPTIONS, "spec", "properties"]


def replay(
    mechanism: Mechanism | None = None,
    *,
    store: str | PathLike[str] = DEFAULT_STORE,
    **options: Any,
) -> Result:
    """Run every stored market that the options allow. The verdict is `passed` or `violated`.

    The options are those of `verify` that say what the mechanism must do. With none of them, a
    fixture that was found in this same target runs with the options that found it.
    """
    options = given(**options)
    check = Check.parse(mechanism, **options)
    as_recorded = not options.keys() & {*_RECORDED, "against"}
    return replay_check(check, load_all(Path(store)), as_recorded=as_recorded)


def replay_check(
    check: Check, stored: Mapping[Path, Counterexample], *, as_recorded: bool = False
) -> Result:
    started = time.monotonic()
    checks = dict.fromkeys(stored, check)
    if as_recorded:
        own = {
            p: _recorded(check, p, s) for p, s in stored.items() if s.target == check.target.name
        }
        # What a comparison found does not say which properties the target is meant to keep.
        telling = (c for c in own.values() if c.properties != ("returns",))
        check = next(telling, next(iter(own.values()), check))
        checks = dict.fromkeys(stored, check) | own
    failed: dict[Path, Counterexample] = {}
    ran = 0
    for variant in dict.fromkeys(checks.values()) or [check]:
        with closing(Confirmer(variant.question(), variant.call_seconds, None)) as runner:
            runner.run(Listed(()))  # a target that cannot be loaded is an error, fixtures or none
            for path in (path for path in stored if checks[path] == variant):
                if case := variant.scope.admit(stored[path].case):
                    ran += 1
                    if failure := runner.replay(case):
                        failed[path] = variant.counterexample(failure)
    notes = []
    if ran < len(stored):
        notes.append(
            f"{len(stored) - ran} of {len(stored)} fixtures are outside the scope: not run."
        )
    own_findings = {s.property for s in stored.values() if s.target == check.target.name}
    if not check.against and own_findings & {"same-fills", "same-prices"}:
        notes.append("Some fixtures came from a comparison. To repeat that, give --against.")
    known = {*check.properties, *PROPERTIES, *COMPARED, "same-volume"}
    for name in sorted(own_findings - known):
        notes.append(f"Some fixtures broke the rule {name}. To check that again, give --rule.")
    return Result(
        target=check.target.name,
        verdict="violated" if failed else "passed",
        scope=check.described(counted(ran, "stored market")),
        properties=check.properties,
        assumptions=check.assumptions(),
        counterexamples=tuple(failed.values()),
        fixtures=tuple(failed),
        notes=tuple(notes),
        markets=ran,
        seconds=time.monotonic() - started,
    )


def _recorded(check: Check, path: Path, fixture: Counterexample) -> Check:
    try:
        reject_unknown(fixture.options, _RECORDED)
        recorded = Check.parse("recorded:target", **fixture.options)
    except (InputError, TypeError) as error:
        raise InputError(f"{path}: damaged fixture: {error}") from None
    return replace(
        check,
        spec=recorded.spec,
        properties=(*recorded.properties, *(rule.name for rule in check.rules)),
        scope=recorded.scope,
        standard=recorded.standard,
    )
