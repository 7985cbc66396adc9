"""Programs that nobody wrote: a reading must give what CPython gives, and assume nothing false.

For a long run:  python -m tests.smt.induction.test_programs 5000 [first seed]
"""

import linecache
import logging
import sys
import warnings
from collections import Counter
from contextlib import contextmanager
from functools import partial
from io import StringIO
from itertools import count, permutations, product
from random import Random
from unittest.mock import patch

import pytest

import dsa
from smt.induction.attempt import is_valid
from smt.induction.guessing.markets import world_of
from smt.induction.guessing.simulation import Simulator
from smt.induction.kernel import book
from smt.induction.kernel.book import Book
from smt.induction.kernel.goals import Demands
from smt.induction.kernel.program import Check, Define, Fact, Program, Result
from smt.induction.kernel.world import Cells, World
from smt.induction.reading import interpreter, results
from smt.induction.reading.containers import indexing, lists, totals
from smt.induction.reading.core import machine
from smt.induction.reading.core.errors import GiveUp
from smt.induction.reading.core.numbers import as_number
from smt.induction.reading.core.unify import cell
from smt.induction.reading.core.values import Chain, Either, Handle, Items, Mark, Order, Run, Scaled
from smt.kinds.auctions.kind import Auctions
from smt.logic.solver import FunctionSolver
from smt.logic.substitution import substitute
from smt.logic.terms import INDEX, Term, TooLarge, constant
from smt.records.markets import Market
from smt.records.ranges import Span
from tests.smt.induction.programs import IMPORTS, program

# Each with whether time matters. Where it does not, a sort may give the book its own ranking.
SCOPES = [
    (Auctions(), True),
    (Auctions(prices=Span(-9, 9), tied_times=True), False),
    (Auctions.parse(tick="0.1", lot="0.5"), True),
]
SHAPES = [(0, 0), (0, 2), (1, 0), (1, 1), (2, 1), (1, 3), (2, 2), (3, 2), (3, 3), (2, 3), (4, 2)]
SMALL = range(-2, 8)  # past both ends of the ranks and the prices
LARGE = range(-100, 400)
MOST_ORDERINGS = 50
SOLVER = FunctionSolver()
_files = count()


class Disagreement(AssertionError):
    pass


class Refused(Exception):
    """At a check that fails."""


def markets(scope, random):
    for bids, asks in SHAPES:
        ids, times = (random.sample(range(8), bids + asks) for _ in range(2))
        orders = tuple(
            dsa.Order(
                id=number,
                time=time % 2 if scope.tied_times else time,
                quantity=random.randint(1, 3),
                price=scope.prices.clamp(random.randint(-1, 3)),
            )
            for number, time in zip(ids, times)
        )
        yield Market(bids=orders[:bids], asks=orders[bids:])


def false_instance(fact, world):
    """Small values of what the fact leaves open at which it is false, if there are any."""
    free = sorted(s for s in fact.body.symbols if s.bound or s.name not in world)
    world, numbers = World(world), SMALL if len(free) < 4 else range(3)
    for values in product(*((False, True) if s.boolean else numbers for s in free)):
        instance = {s.name: value for s, value in zip(free, values)}
        world |= {s.name: Cells(lambda _, v=v: v) if s.domain else v for s, v in zip(free, values)}
        if not world.value(fact.body, instance.get(INDEX.data.name, 0)):
            return instance
    return None


def require_true(what, facts, world):
    for fact in facts:
        if (instance := false_instance(fact, world)) is not None:
            raise Disagreement(f"{what} is false: {fact.body} at {instance}")


class Trial:
    """One run of a reading. Where Python's own order is not known, a script says which to take."""

    def __init__(self, reading, script):
        self.script, self.options = script, []
        self.covers_python = True  # until it makes up an order that no script can change
        self.checks_of_sums = []
        nodes = {path: list(map(self._watched, events)) for path, events in reading.nodes.items()}
        self.simulator = Simulator(Program(nodes, reading.lemmas))

    def _watched(self, event):
        if isinstance(event, Define):
            return event._replace(compute=partial(self._define, event))
        if isinstance(event, Check) and event.arm:
            return event
        # The simulator passes over most general checks, since it also judges the real result.
        is_general = isinstance(event, Check) and not event.condition.is_ground
        return Define((), (), partial(self._check, event)) if is_general else event

    def _check(self, check, world):
        if false_instance(Fact(check.condition), world) is not None:
            raise Refused(check)
        if sums := [s for s in check.condition.symbols if s.name.startswith("hidden")]:
            self.checks_of_sums.append((check, sums, World(world)))

    def try_larger_sums(self):
        """Whether it could. A sum that is under way has any value, and trying many is slow."""
        for check, (symbol, *others), world in self.checks_of_sums:
            if others or symbol.domain or symbol.boolean:
                return False
            for value in LARGE:
                condition = substitute(check.condition, {symbol: constant(value)})
                if false_instance(Fact(condition), world) is not None:
                    raise Refused(check)
        return True

    def _define(self, define, world):
        world.is_exact = True
        define.compute(world)
        require_true("a fact", define.facts, world)
        if not world.is_exact:
            others = list(reorderings(define, world))
            self.covers_python &= bool(others)
            if others:
                turn = len(self.options)
                self.options.append(len(others))
                world |= others[self.script[turn] if turn < len(self.script) else 0]
                require_true("a fact", define.facts, world)

    def other_scripts(self):
        for turn in range(len(self.script), len(self.options)):
            start = self.script + (0,) * (turn - len(self.script))
            yield from ((*start, option) for option in range(1, self.options[turn]))


def reorderings(define, world):
    """Each meaning that its symbols may have, for a list in no known order or the first of one."""
    first, *others = (symbol.name for symbol in define.symbols)
    if f"{first}.exists" in others:
        for index in range(SMALL.stop) if world[f"{first}.exists"] else [0]:
            other = World(world | {first: index})
            if all(false_instance(fact, other) is None for fact in define.facts):
                yield {first: index}
    elif f"{first}.size" in others and world[f"{first}.size"] < 5:
        for order in permutations(range(world[f"{first}.size"])):
            new = {old: place for place, old in enumerate(order)}
            spots = {
                name: Cells(lambda i, old=world[name], new=new: new.get(old[i], 0))
                for name in others
                if ".spot" in name
            }
            yield {first: Cells.of([world[first][place] for place in order]), **spots}


class InAnyOrder(list):
    def __eq__(self, other):
        return isinstance(other, list) and Counter(self) == Counter(other)


def plain(value, world):
    match value:
        case Either():
            return plain(value.constant if world.value(value.flag) else value.other, world)
        case Items():
            items = [plain(item, world) for item in value.items]
            return items if value.kind == "list" else tuple(items)
        case Run():
            ranks = indexing.in_order(world, value)
            rows = [plain(cell(value.rows, constant(rank)), world) for rank in ranks]
            return InAnyOrder(rows) if value.order is Mark.UNKNOWN else rows
        case Chain():
            parts = [plain(part, world) for part in value.parts]
            is_open = value.mixed or any(isinstance(part, InAnyOrder) for part in parts)
            return (InAnyOrder if is_open else list)(row for part in parts for row in part)
        case Order():
            fields = book.identity, book.time, book.quantity, book.price
            units = 1, 1, value.units.lot or 1, value.units.tick or 1
            return tuple(world.value(f(value.side, value.rank)) * u for f, u in zip(fields, units))
        case Scaled():
            return world.value(value.steps) * value.unit
        case Term():
            return world.value(value)
    return None if value is None else plain(as_number(value), world)


def keep_result(m, value, demands):
    def opened(part):
        part = m.content(part) if isinstance(part, Handle) else part
        return part.but(items=tuple(map(opened, part.items))) if isinstance(part, Items) else part

    m.events.append(Result(opened(value)))


def in_cpython(function, scope, case):
    """The value, or the exception. A loop may add to the list that it goes through."""
    steps, outer = count(), sys.gettrace()

    def on_event(frame, event, arg):
        if next(steps) > 20_000:
            raise SystemExit("it does not end")
        return on_event

    arguments = scope.arguments(case)
    sys.settrace(on_event)
    try:
        return function(*arguments)
    except (Exception, SystemExit) as error:
        return error
    finally:
        sys.settrace(outer)


def compare(function, reading, ranked_by, case):
    """Under some order, the reading must give Python's value or fail a check. Says how it went."""
    start = world_of(case, ranked_by, Random(0))
    if ranked_by.own_ranking:
        require_true("an axiom", ranked_by.axioms.values(), start)
    require_true("a lemma", map(Fact, reading.lemmas), start)
    scripts, values = [()], []
    for script in scripts:
        trial = Trial(reading, script)
        event, _, world = trial.simulator.run(World(start))
        if isinstance(event, Check):
            raise Refused(event)
        if not isinstance(event, Result):
            return "markets on which a loop went on"
        real = in_cpython(function, ranked_by.scope, case)
        values.append(plain(event.value, world))
        if values[-1] == real:
            return "markets compared"
        scripts += trial.other_scripts()
        if not trial.covers_python or len(values) == MOST_ORDERINGS or not trial.try_larger_sums():
            return "markets left undecided"
    raise Disagreement(f"CPython gives {real!r}, and the reading {values[0]!r}")


def compiled(source):
    name = f"<generated{next(_files)}>"
    linecache.cache[name] = len(source), None, source.splitlines(keepends=True), name
    namespace = {"__name__": __name__}
    exec(compile(source, name, "exec"), namespace)
    return namespace["program"]


@contextmanager
def surroundings():
    with (
        patch.object(results, "judge", keep_result),
        patch.object(machine, "_MOST_STEPS", 1500),
        patch.object(Term, "largest", 3000),
        # The induction refuses pytest's own handlers.
        patch.object(logging.root, "handlers", []),
        patch.object(logging.getLogger("program"), "handlers", [logging.StreamHandler(StringIO())]),
        patch.object(logging, "raiseExceptions", False),
        warnings.catch_warnings(action="ignore", category=SyntaxWarning),
    ):
        yield


def check(source, seed):
    """How each market went, once no market shows a guess of the interpreter's to be wrong."""
    scope, time_matters = SCOPES[seed % len(SCOPES)]
    function, ranked_by, guesses = compiled(source), Book(scope, time_matters), Counter()
    for _ in range(6):
        tally, wrong = Counter(), set()
        try:
            valid = partial(is_valid, SOLVER)
            reading = interpreter.read(function, ranked_by, Demands(()), guesses, valid)
        except (GiveUp, TooLarge):
            break
        except Exception as error:  # the job takes it for a refusal too
            return Counter([f"programs on which the interpreter raised {error!r}"])
        for case in markets(scope, Random(seed)):
            try:
                tally[compare(function, reading, ranked_by, case)] += 1
            except Refused as refused:
                tally["markets refused"] += 1
                wrong |= {refused.args[0].guess} - {None}
            except Disagreement as error:
                raise Disagreement(f"{error}\n{scope.arguments(case)}") from None
        if not wrong:
            break
        guesses.update(wrong)
    return tally


def check_programs(number, first=0):
    tally, faults = Counter(), []
    with surroundings():
        for seed in range(first, first + number):
            source = program(Random(seed))
            tally["programs"] += 1
            try:
                own = check(source, seed)
            except Exception as error:
                faults.append(
                    f"seed {seed}: {type(error).__name__}: {error}\n{source.removeprefix(IMPORTS)}"
                )
                continue
            tally += own
            if own["markets compared"]:
                tally["programs compared on some market"] += 1
            if own["markets compared"] == len(SHAPES):
                tally["programs compared on every market"] += 1
    return tally, faults


def test_readings_of_generated_programs_give_what_cpython_gives():
    tally, faults = check_programs(200)
    assert not faults, "\n".join(faults)
    assert tally["programs compared on some market"] > 0.45 * tally["programs"]
    assert tally["markets compared"] > tally["markets refused"] / 2
    assert tally["markets compared"] > 50 * tally["markets left undecided"]


@pytest.mark.parametrize(("scope", "time_matters"), SCOPES)
def test_the_axioms_hold_of_such_markets(scope, time_matters):
    ranked_by, random = Book(scope, time_matters), Random(0)
    for case in markets(scope, random):
        require_true("an axiom", ranked_by.axioms.values(), world_of(case, ranked_by, random))


@pytest.mark.parametrize(
    ("returned", "fault", "message"),
    [
        ("max(o.quantity for o in bids)", (lists, "swapped", lambda less: less), "CPython gives"),
        ("sum(o.price for o in bids)", (totals, "implies", lambda _, then: then), "is false"),
        ("[1 // o.price for o in bids]", (machine.Machine, "require", lambda *_: None), "Zero"),
    ],
    ids=["a wrong value", "a false fact", "a lost check"],
)
def test_it_catches_a_fault_in_the_interpreter(returned, fault, message):
    source = f"def program(bids, asks):\n    return {returned}\n"
    with surroundings():
        assert check(source, 0)["markets compared"]
        with patch.object(*fault), pytest.raises(Disagreement, match=message):
            check(source, 0)


if __name__ == "__main__":
    tally, faults = check_programs(*map(int, sys.argv[1:]))
    print(*faults, *(f"{number:9,} {what}" for what, number in tally.most_common()), sep="\n")
    sys.exit(bool(faults))
