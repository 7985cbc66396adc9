"""A seeded sample of the mutants. `python -m tests.benchmarks.mutation` runs them all."""

import random
from concurrent.futures import ProcessPoolExecutor

import pytest

import smt
from tests.benchmarks.mutants import all_mutants
from tests.benchmarks.mutation import (
    REASONS,
    checks_of,
    hypothesis_catches,
    prepare_process,
    run_gate,
)

SAMPLE_SIZE = 8


@pytest.fixture(scope="module")
def mutants():
    return {mutant.name: mutant for mutant in all_mutants() if not mutant.only_when_raising}


def test_each_listed_survivor_is_a_mutant(mutants):
    assert REASONS.keys() <= mutants.keys()


def test_a_seeded_sample_of_the_other_mutants_is_caught(mutants, tmp_path):
    sample = random.Random(0).sample(sorted(mutants.keys() - REASONS.keys()), SAMPLE_SIZE)
    verdicts = {name: run_gate(checks_of(mutants[name], tmp_path)).verdict for name in sample}
    assert verdicts == dict.fromkeys(sample, "violated")


def test_a_harmless_mutant_is_proved(mutants, tmp_path):
    harmless = mutants['fair_on_asks: return _refill(trades, _ranked_asks(asks), "ASK")']
    checks = [check | {"size": "1x2", "trades": 1} for check in checks_of(harmless, tmp_path)]
    trial = run_gate(checks)
    assert (trial.verdict, len(trial.checks)) == ("proved", 1)


@pytest.mark.parametrize(
    ("target", "seconds", "caught"),
    [("tests.seeded_bugs:needs_a_spread", 60, True), ("dsa:uniform_match", 0.2, False)],
)
def test_hypothesis_tells_wrong_from_right(target, seconds, caught):
    with ProcessPoolExecutor(1, initializer=prepare_process) as pool:  # it needs a signal handler
        run = pool.submit(hypothesis_catches, {"mechanism": target}, smt.markets, seconds)
        assert run.result() == caught
