"""Programs that nobody wrote: each path must predict what CPython does on its other markets.

For a long run:  python -m tests.smt.symbolic.test_programs 5000 [seed]
"""

import itertools
import linecache
import logging
import random
import sys
from collections import Counter
from dataclasses import replace

import pytest
from hypothesis import HealthCheck, Phase, given, seed, settings

from smt.kinds.auctions.kind import Auctions
from smt.kinds.auctions.markets import Shape
from smt.kinds.auctions.symbolic import SymbolicMarket
from smt.logic.evaluation import holds
from smt.records.narrowing import Narrowing
from smt.records.ranges import Span
from tests.smt.symbolic.programs import HEADER, programs
from tests.smt.symbolic.promise import agrees, follow, outcome

SCOPE = Auctions(
    size=(3, 0), prices=Span(-1000, 1000), quantities=Span(1, 1000), times=Span(0, 1000)
)
MARKET = SymbolicMarket(SCOPE, Shape(3, 0), Narrowing())
PINNED = replace(MARKET.premises, concrete=frozenset({"price", "quantity", "time"}))
PATHS = 4  # followed for each program
KEEPS_THE_LAST = """
def program(bids, asks):
    last = [0]
    for o in bids:
        last[0] = o.time
    return last
"""
_files = itertools.count()


def models():
    """Markets that are alike often enough to share paths, each in every list order."""
    chance = random.Random(0)
    for prices in [(0, 1, 2)] * 14 + [(-3, 0, 1, 7, 29, 30, 100, 999)] * 12:
        bids = [(chance.choice(prices), time) for time in chance.sample(range(5), 3)]
        model = {}
        for rank, (price, time) in enumerate(sorted(bids, key=lambda bid: (-bid[0], bid[1]))):
            fields = {"price": price, "time": time, "quantity": chance.choice((1, 1, 2, 5))}
            model |= {f"bid{rank}.{field}": value for field, value in fields.items()}
        model |= {f"bid{rank}.id": number for rank, number in enumerate(chance.sample(range(4), 3))}
        for places in itertools.permutations(range(3)):
            yield model | {f"bid{rank}.place": place for rank, place in enumerate(places)}


MODELS = list(models())


def compiled(source):
    name = f"<program{next(_files)}>"
    linecache.cache[name] = len(source), None, source.splitlines(keepends=True), name
    namespace = {"__name__": "program"}
    exec(compile(source, name, "exec"), namespace)
    return namespace["program"]


def is_brief(program, model):
    """A loop may add to the list that it goes through."""
    steps = itertools.count()

    def on_event(frame, event, arg):
        grown = (len(frame.f_locals.get(name, ())) > 40 for name in ("xs", "kept", "ladder"))
        if next(steps) > 3000 or any(grown):
            raise TimeoutError
        return on_event

    arguments, outer = SCOPE.arguments(MARKET.case(model)), sys.gettrace()
    sys.settrace(on_event)
    try:
        outcome(program, *arguments)
    except (TimeoutError, RuntimeError):  # that of a dict which grew
        return False
    finally:
        sys.settrace(outer)
    return True


def check(source, tally):
    program = compiled(source)
    for model in random.Random(source).sample(MODELS, PATHS):
        if not is_brief(program, model):
            tally["endless"] += 1
            return
        for premises in (MARKET.premises, PINNED):
            trace, result = follow(program, model, lambda m=model: MARKET.arguments(m), premises)
            if not trace.obstacle:
                break
        tally["stopped" if trace.obstacle else "followed"] += 1
        if trace.obstacle:
            tally[trace.obstacle.reason.partition(" ")[2]] += 1
            continue
        alike = [m for m in MODELS if all(holds(c, m) for c in trace.conditions)]
        assert model in alike, source.removeprefix(HEADER)
        for other in alike:
            plain = outcome(program, *SCOPE.arguments(MARKET.case(other)))
            assert agrees(result, plain, other), f"{source.removeprefix(HEADER)}{model}\n{other}"
        tally["predictions"] += len(alike) - 1


def check_programs(count, start=0):
    tally = Counter()

    @seed(start)
    @settings(
        max_examples=count,
        deadline=None,
        database=None,
        phases=[Phase.generate, Phase.shrink],
        suppress_health_check=list(HealthCheck),
    )
    @given(programs())
    def run(source):
        check(source, tally)

    run()
    return tally


def test_paths_of_generated_programs_predict_cpython():
    tally = check_programs(40)
    assert tally["followed"] > 3 * tally["stopped"] and tally["predictions"] > 1000


def test_the_generated_programs_catch_an_engine_that_overlooks_list_order(monkeypatch):
    source = HEADER + KEEPS_THE_LAST
    check(source, Counter())
    monkeypatch.setattr(
        "smt.symbolic.containers.unordered_loops.Loop._put_order_on_path", lambda self: None
    )
    with pytest.raises(AssertionError):
        check(source, Counter())


if __name__ == "__main__":
    logging.getLogger("program").addHandler(logging.NullHandler())
    for what, count in check_programs(*map(int, sys.argv[1:])).most_common():
        print(f"{count:9,} {what}")
