"""Reusing earlier work on a check: its pass, or the finished parts of a run that was cut short.

An entry is named by all that is known before the run, and lists the inputs that the run then read.
Any doubt about an entry makes it a miss.
"""

import json
import os
import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from dsa.atomic import write_atomically
from dsa.errors import InputError
from smt.cache import inputs
from smt.cache.input_log import InputLog, logged
from smt.cache.inputs import UNSEEN, Input
from smt.cache.journal import Journal, JournaledPool
from smt.claims.claim import Claim
from smt.records.cases import Case
from smt.records.fingerprints import digest, fingerprint
from smt.records.names import counted
from smt.records.results import Result
from smt.sampling.batches import Listed
from smt.search.confirming import Confirmer
from smt.search.outcome import Outcome
from smt.search.settings import Settings
from smt.targets import origins
from smt.workers.environment import worker_environment
from smt.workers.pool import Pool

_MOST_ENTRIES = 500
# The interpreter and the C library read these, where no hook can see it.
_STARTUP_VARIABLES = ("PYTHON", "LD_", "DYLD_", "LC_", "LANG", "TZ")


def reusing(
    claim: Claim,
    root: str,
    how: object,
    settings: Settings,
    run: Callable[[Settings], tuple[Result, Outcome]],
    stored: Collection[Case],
    *,
    open_ended: bool,
) -> Result:
    """What `run` gives. An open-ended run is never complete, so it is only ever resumed.

    `how` holds the options, beyond the claim's own, that can change a pass.
    """
    with logged() as log:
        cache = _Cache(claim, root, (how, open_ended), settings, log)
        if not open_ended and (earlier := cache.load(stored)) is not None:
            return earlier
        with cache.resuming() as (resumed, journal):
            result, outcome = run(resumed)
    edited = log.edited_source()
    if result.ok and edited:
        reason = f"{edited} was edited during the run"
        result = replace(
            result,
            verdict="inconclusive",
            reasons=(reason,),
            covered=(),
            notes=(),
            every_size=False,
        )
    elif result.ok and not (open_ended or result.larger_counterexample):
        result = cache.save(result, stored)
    if edited or outcome.failure or (outcome.complete and not open_ended):
        journal.remove()
    if journal.reused:
        note = f"Resumed from {counted(journal.reused, 'finished part')} of an earlier run."
        result = replace(result, notes=(*result.notes, note))
    return result


class _Cache:
    def __init__(
        self, claim: Claim, root: str, how: object, settings: Settings, log: InputLog
    ) -> None:
        self._how = how
        self._claim, self._settings, self._log = claim, settings, log
        self._folder = Path(root, inputs.CACHE_FOLDER).absolute()
        self._key = self._current_key()
        self._entry = self._folder / f"{self._key}.json"

    def _current_key(self) -> str:
        options = self._settings.sample, self._how
        return fingerprint(self._claim, options, _surroundings())

    def load(self, stored: Collection[Case]) -> Result | None:
        """The earlier pass, if its inputs are unchanged and the stored markets pass too."""
        try:
            checksum, text = self._entry.read_text().split("\n", 1)
            if checksum != digest(self._key + text):
                return None
            entry = json.loads(text)
            read, tried = [Input(*noted) for noted in entry["inputs"]], set(entry["tried"])
            result = Result(**{name: _frozen(value) for name, value in entry["result"].items()})
            if not result.ok or inputs.first_changed(read):
                return None
        except (OSError, ValueError, TypeError, KeyError):
            return None
        if untried := [case for case in stored if fingerprint(case) not in tried]:
            if not self._all_pass(untried):
                return None
            self._log.add(read)
            self.save(result, stored)
        with suppress(OSError):
            os.utime(self._entry)
        return replace(result, cached=True, solver_seconds=0.0)

    def _all_pass(self, cases: list[Case]) -> bool:
        with closing(Confirmer(self._claim, self._settings.deadline)) as runner:
            try:
                report = runner.run(Listed(tuple(cases)))
            except TimeoutError:
                return False
        return not (report.failure or report.doubt or report.unfinished)

    def save(self, result: Result, stored: Collection[Case]) -> Result:
        """Keep a pass. The result returned has a note if the target stands in the way of that."""
        read = self._log.since()
        if changed := inputs.first_changed(read):
            why = changed.describe() + ("" if changed.kind == UNSEEN else " changed during the run")
            return replace(result, notes=(*result.notes, f"This is not cached, because {why}."))
        if self._key == self._current_key():
            tried = list(map(fingerprint, stored))
            text = json.dumps({"result": result.to_json(), "tried": tried, "inputs": read})
            with suppress(InputError, OSError):
                self._prepare_folder()
                write_atomically(self._entry, f"{digest(self._key + text)}\n{text}")
        return result

    @contextmanager
    def resuming(self) -> Iterator[tuple[Settings, Journal]]:
        """Settings under which a search skips the parts that it finished before."""
        with suppress(InputError, OSError):
            self._prepare_folder()
        journal = Journal(self._folder / f"{self._key}.journal", self._log)

        def open_pool(claim: Claim, workers: int) -> Pool:
            pool = self._settings.open_pool(claim, workers)
            return JournaledPool(pool, claim, journal)

        try:
            with closing(journal):
                yield replace(self._settings, open_pool=open_pool), journal
        finally:
            if self._key != self._current_key():  # a package was installed meanwhile, say
                journal.remove()

    def _prepare_folder(self) -> None:
        # The folder is not made with its parents: a mistyped root must stay an error.
        self._folder.mkdir(exist_ok=True)
        if not (ignore := self._folder / ".gitignore").exists():
            write_atomically(ignore, "*\n")
        entries = [*self._folder.glob("*.json"), *self._folder.glob("*.journal")]
        if len(entries) > _MOST_ENTRIES:
            for path in sorted(entries, key=os.path.getmtime)[: -_MOST_ENTRIES // 2]:
                path.unlink()


def _surroundings() -> tuple[Any, ...]:
    """The interpreter, this package, and the name and version of each one installed, Z3 too."""
    environment = worker_environment()
    installed = [folder for folder in sys.path if origins.is_installed(os.path.join(folder, ""))]
    # These say where editable packages are.
    links = sorted(
        str(path)
        for pattern in ("*.pth", "__editable__*.py")
        for folder in installed
        for path in Path(folder).glob(pattern)
    )
    return (
        sys.version,
        sys.executable,
        sys.path,
        os.getcwd(),
        inputs.own_digest(),
        [inputs.look("folder", folder, environment) for folder in installed],
        [inputs.look("file", link, environment) for link in links],
        sorted(item for item in environment.items() if item[0].startswith(_STARTUP_VARIABLES)),
    )


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
