"""Does the gate catch every mutant of the shipped algorithms? Does Hypothesis, in the same time?

Run it from the project's root: python -m tests.benchmarks.mutation
"""

import importlib
import os
import shutil
import sys
import tempfile
import time
import tomllib
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import hypothesis
from hypothesis import strategies as st

import dsa
import smt
from smt.records.options import given
from smt.targets import limits
from smt.verifying.config import read_checks
from smt.verifying.requests import check_arguments, parse_request
from tests import seeded_bugs
from tests.benchmarks.mutants import Mutant, all_mutants

ROOT = Path(__file__).parents[2]
# The gate has no check of make_ir, so its mutants get one here.
REPRICING = {"mechanism": "dsa:make_ir", "spec": "fair", "trades": 2}
REPRICING["properties"] = "matching ir same-volume"
# At their default sizes: it is the path search that finds a mutant's smallest counterexample.
GATE = [check_arguments(check) | {"size": None} for check in read_checks(ROOT / "pyproject.toml")]
CHECKS = [*(given(check) for check in GATE), REPRICING]
REASONS = {
    name: group["reason"]
    for group in tomllib.loads(Path(__file__).with_name("survivors.toml").read_text())["group"]
    for name in group["mutants"]
}
BOUNDED = {"jobs": 1, "induction": False, "fail_fast": True}
CALL_SECONDS = 0.25  # many mutants loop for ever, and sound ones take microseconds
SECONDS_ON_A_SURVIVOR = 0.3
SEEDS = 5  # for each bug at one exact value, where finding it is a matter of luck


class Trial(NamedTuple):
    verdict: str
    seconds: float  # of CPU, with those of the worker processes
    checks: list[dict]  # the one that failed, or else all that ran


def run_gate(checks: list[dict]) -> Trial:
    started = sum(os.times()[:4])
    for check in checks:
        verdict = smt.verify(**check, **BOUNDED, call_timeout=CALL_SECONDS).verdict
        if verdict != "proved":
            return Trial(verdict, sum(os.times()[:4]) - started, [check])
    return Trial("proved", sum(os.times()[:4]) - started, checks)


def checks_of(mutant: Mutant, folder: Path) -> list[dict]:
    """The checks that can reach the change, aimed at the mutant."""
    module = mutant.write(folder).stem
    return [
        check | {"mechanism": f"{module}:{function}", "root": str(folder)}
        for check in CHECKS
        if (function := check["mechanism"].partition(":")[2]) in mutant.callers
    ]


@st.composite
def plain_markets(draw, size, trades=None):
    """What one would write without this package: independent, unbounded integers."""
    most_bids, most_asks = map(int, size.split("x"))
    order = st.builds(dsa.Order, st.integers(0), st.integers(0), st.integers(1), st.integers(0))
    distinct = (lambda o: o.id, lambda o: o.time)
    book = draw(st.lists(order, max_size=most_bids + most_asks, unique_by=distinct))
    split = draw(st.integers(max(len(book) - most_asks, 0), min(len(book), most_bids)))
    bids, asks = book[:split], book[split:]
    if trades is None:
        return bids, asks
    proposal = st.tuples(st.integers(0, 9), st.integers(0, 9), st.integers(1), st.integers(0))
    matching = []
    for i, j, quantity, price in draw(st.lists(proposal, max_size=trades)) if bids and asks else ():
        bid, ask = bids[i % len(bids)], asks[j % len(asks)]
        trade = dsa.Trade(bid.id, ask.id, min(quantity, bid.quantity, ask.quantity), price)
        matching += [trade] * dsa.is_matching([*matching, trade], bids, asks)
    return matching, bids, asks


STRATEGIES = {"smt.markets()": smt.markets, "plain integers": plain_markets}


class Caught(BaseException):
    """Not an Exception, so that Hypothesis stops at once and spends no time on shrinking."""


class TimeIsUp(BaseException):
    pass


def hypothesis_catches(check: dict, strategy, seconds: float, seed: int = 0) -> bool:
    parsed = parse_request(check)
    properties = [name for name in parsed.properties if name not in ("returns", "same-volume")]
    module, _, name = check["mechanism"].partition(":")
    function = getattr(importlib.import_module(module), name)
    deadline = time.process_time() + seconds

    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=10**9,
        database=None,
        deadline=None,
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    @hypothesis.given(strategy(**parsed.scope.options()))
    def test(market):
        if time.process_time() > deadline:
            raise TimeIsUp
        try:
            trades = limits.within(CALL_SECONDS, lambda: function(*map(list, market)))
            wrong = dsa.violations(trades, *market[-2:], properties)
            wrong = wrong or (len(market) == 3 and dsa.volume(trades) != dsa.volume(market[0]))
        except (Exception, limits.OutOfTime):
            wrong = True
        if wrong:
            raise Caught

    try:
        with suppress(TimeIsUp):
            test()
    except Caught:
        return True
    return False


def compare(checks: list[dict], seeds: int = 1) -> tuple[Trial, list[str]]:
    """The gate's verdict, and a strategy's name for each seed with which it finds a failure."""
    trial = run_gate(checks)
    # On a survivor, Hypothesis is only a second opinion on the proof.
    seconds = trial.seconds if trial.verdict != "proved" else SECONDS_ON_A_SURVIVOR
    share = seconds / len(trial.checks)
    return trial, [
        name
        for name, strategy in STRATEGIES.items()
        for seed in range(seeds)
        if any(hypothesis_catches(check, strategy, share, seed) for check in trial.checks)
    ]


@contextmanager
def importable_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        sys.path.insert(0, folder)
        try:
            yield Path(folder)
        finally:
            sys.path.remove(folder)
            for path in Path(folder).glob("*.py"):
                sys.modules.pop(path.stem, None)


def try_mutant(mutant: Mutant) -> tuple[Trial, list[str]]:
    with importable_folder() as folder:
        return compare(checks_of(mutant, folder))


def try_bug(name: str) -> tuple[Trial, list[str]]:
    with importable_folder() as folder:
        # Hypothesis tries the numbers that are written in a project's code, unless it is in tests/.
        shutil.copy(seeded_bugs.__file__, folder / "bugs.py")
        spec = seeded_bugs.EXACT_VALUE_BUGS[name]
        return compare([{"mechanism": f"bugs:{name}", "spec": spec, "root": str(folder)}], SEEDS)


def prepare_process() -> None:
    limits.limit_this_process()
    sys.unraisablehook = lambda _: None  # the time limit may strike in Hypothesis's gc callback


def main() -> int:
    mutants = all_mutants()
    unreached = [mutant for mutant in mutants if mutant.only_when_raising]
    mutants = [mutant for mutant in mutants if not mutant.only_when_raising]
    faults = [
        f"listed, but no such mutant: {n}" for n in REASONS.keys() - {m.name for m in mutants}
    ]
    counts: Counter[str] = Counter()
    seconds: Counter[str] = Counter()
    with ProcessPoolExecutor(initializer=prepare_process) as pool:
        if (original := pool.submit(run_gate, CHECKS).result().verdict) != "proved":
            sys.exit(f"the unchanged algorithms are {original}")
        for mutant in unreached:
            print(f"unreached  {mutant.name}")
        for mutant, (trial, catchers) in zip(mutants, pool.map(try_mutant, mutants)):
            counts.update([trial.verdict, *catchers])
            seconds[trial.verdict] += trial.seconds
            missed = "".join(f"  [missed by {s}]" for s in STRATEGIES if s not in catchers)
            remark = f"  [{REASONS.get(mutant.name)}]" if trial.verdict == "proved" else missed
            print(f"{trial.verdict:9}  {mutant.name}{remark}", flush=True)
            if trial.verdict != ("proved" if mutant.name in REASONS else "violated"):
                faults.append(f"{trial.verdict}, which survivors.toml does not say: {mutant.name}")
            if trial.verdict == "proved" and catchers:
                faults.append(f"proved, but Hypothesis breaks it: {mutant.name}")
        print(f"\n{len(mutants) + len(unreached)} mutants, {len(unreached)} only in error messages")
        for verdict, total in seconds.items():
            print(f"{verdict}: {counts[verdict]} in {total:.0f} s of CPU")
        for name in STRATEGIES:
            print(f"Hypothesis with {name}: {counts[name]}")
        bugs = seeded_bugs.EXACT_VALUE_BUGS
        for name, (trial, catchers) in zip(bugs, pool.map(try_bug, bugs)):
            found = ", ".join(f"{catchers.count(s)} of {SEEDS} seeds with {s}" for s in STRATEGIES)
            print(f"{name}: {trial.verdict} in {trial.seconds:.1f} s; Hypothesis: {found}")
    sys.stderr.writelines(f"{fault}\n" for fault in faults)
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
