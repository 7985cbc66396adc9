"""State is noticed and named. It stops a pass exactly when something depends on it."""

import decimal
import itertools
import sys
from dataclasses import replace

import pytest

import smt
from dsa import Order
from smt.kinds.auctions.markets import Shape
from smt.paths.covering import Paths
from smt.records.doubts import Cause
from smt.records.markets import Market
from smt.records.narrowing import Narrowing
from smt.sampling.batches import Batch
from smt.verifying.parsing import parse_claim
from smt.workers.runner import Runner

SOURCE = """
import collections, contextvars, dataclasses, datetime, decimal, enum, functools, hashlib, io
import itertools, logging, math, os, random, time, types
import dsa

log = logging.getLogger("engine")
class Slotted:
    __slots__ = ("last",)
class Book:
    made = 0
    def __init__(self):
        self.bids, self.count = [], 0
class Side(str, enum.Enum):
    BUY = "buy"
{top}
value = {value}

def clear(bids, asks, default=[]):
    global value
    {body}
    return dsa.uniform_match(bids, asks)
"""
MARKET = Market((Order(1, 1, 5, 9),), (Order(2, 2, 3, 7),))
_numbers = itertools.count()


class Twice(Batch):
    def cases(self, runner):
        return [MARKET, MARKET]


@pytest.fixture
def load(tmp_path, monkeypatch):
    """A function that gives a fresh copy of an engine, always under the name `engine`."""
    monkeypatch.setattr("smt.targets.limits.within", lambda seconds, call: call())
    monkeypatch.setattr(sys, "path", sys.path[:])

    def load(body, value="None", top="", folder="own", **fields):
        file = tmp_path / str(next(_numbers)) / folder / "engine.py"
        file.parent.mkdir(parents=True)
        file.write_text(SOURCE.format(body=body, value=value, top=top))
        sys.modules.pop("engine", None)
        asked = replace(parse_claim(f"{file}:clear", size="1x1"), **fields)
        return Runner(asked, lambda case: None)

    yield load
    sys.modules.pop("engine", None)


def changed(runner):
    assert runner.run(MARKET).failure is None
    return runner.new_state()


def doubts(load, *engine, **options):
    """What the paths and a plain batch each doubt, once the variables that change are known."""
    known = changed(load(*engine, **options))
    for _ in range(2):  # a number that changes its type is seen only then
        runner = load(*engine, known_state=known, **options)
        paths = Paths(Shape(1, 1), Narrowing()).run(runner)
        if not runner.new_state():
            break
        known += runner.new_state()
    batch = Twice().run(runner)
    assert not (paths.failure or batch.failure or runner.new_state())
    return paths.obstacle, batch.doubt


@pytest.mark.parametrize(
    ("body", "value", "name"),
    [
        ("value += 1", "0", "value"),
        ("value -= 1", "decimal.Decimal(5)", "value"),
        ("value = None", "0", "value"),
        ("value.append(1)", "[]", "value"),
        ("value[1].append(value[0].pop())", "[[1], []]", "value"),
        ("value['b'] = value.pop('a')", "{'a': 1}", "value"),
        ("value[0]['x'][0] = 2", "({'x': [1]},)", "value.x"),
        ("value[7][0] = 1", "[[0] for _ in range(9000)]", "value"),
        ("value.add(1)", "set()", "value"),
        ("value = collections.deque(maxlen=1)", "collections.deque()", "value"),
        ("value = collections.defaultdict(list)", "collections.defaultdict(int)", "value"),
        ("value.default_factory = None", "collections.defaultdict(int)", "value"),
        ("value = type(value)(1)", "type('Ticks', (int,), {})(0)", "value"),
        ("value.__class__ = type('Halted', (Book,), {})", "Book()", "value"),
        ("value.rotate()", "collections.deque([1, 2])", "value"),
        ("value.move_to_end(1)", "collections.OrderedDict({1: 1, 2: 2})", "value"),
        ("value.last = 1", "types.SimpleNamespace()", "value.last"),
        ("value.last = 1", "Slotted()", "Slotted().last"),
        ("Book.made += 1", "None", "Book.made"),
        ("Side.BUY.seen = 1", "None", "Side().seen"),
        ("next(value)", "itertools.count()", "value"),
        ("next(value)", "iter(range(5))", "value"),
        ("next(value)", "(n for n in range(5))", "value"),
        ("value[0] = 1", "bytearray(1)", "value"),
        ("value.write(b'1')", "io.BytesIO()", "value"),
        ("value.update(b'1')", "hashlib.sha256()", "value"),
        ("value(1)", "[].append", "value"),
        ("value.set(1)", "contextvars.ContextVar('calls')", "value"),
        ("value.calls = 1", "logging.getLogger('counting')", "value.calls"),
        ("value.n = 1", "type('Own', (logging.Handler,), {'__module__': __name__})()", "Own().n"),
        ("value.extra['n'] = 1", "logging.LoggerAdapter(log, {'n': 0})", "value.extra"),
        ("value.n = 1", "type('Own', (random.Random,), {'__module__': __name__})()", "Own().n"),
        ("clear.count = 1", "None", "clear.count"),
        ("default.append(1)", "None", "clear.default"),
        ("globals()['val' + 'ue'].append(1)", "[]", "value"),
        ("value.bids = value.asks = []", "types.SimpleNamespace(bids=[], asks=[])", "value."),
    ],
)
def test_state_is_noticed_and_named(load, body, value, name):
    assert changed(load(body, value))[0].startswith(f"engine.{name}")


@pytest.mark.parametrize(
    ("body", "value"),
    [
        ("value.append(1); value.clear()", "[]"),
        ("value = [1000 + len(value) - 1]", "[1000]"),
        ("value.bids.extend(bids); bids = value.bids; value.bids = []", "Book()"),
        ("value.count += 1; value = Book()", "Book()"),
        ("value.isEnabledFor(10)", "log"),
        ("value = collections.defaultdict(list)", "collections.defaultdict(list)"),
        ("value = collections.deque(maxlen=3)", "collections.deque(maxlen=3)"),
        ("sorted(value)", "{2: [1], 1: [2]}"),
    ],
)
def test_what_is_put_back_is_not_state(load, body, value):
    assert changed(load(body, value)) == ()
    assert doubts(load, body, value) == (None, None)


@pytest.mark.parametrize(
    ("body", "top"),
    [
        ("value = HALTED if value is OPEN else OPEN", "OPEN, HALTED = object(), object()"),
        ("value = HALTED if value is OPEN else OPEN", "OPEN, HALTED = Book(), Book()"),
        ("value = Book() if value is OPEN else value", "OPEN = Book()"),
        ("del value", "OPEN = object()"),
    ],
)
def test_an_object_that_only_is_can_tell_from_the_last_is_state(load, body, top):
    assert changed(load(body, "OPEN", top)) == ("engine.value",)


def test_state_in_the_standard_library_is_noticed(load, monkeypatch):
    monkeypatch.setenv("HALTED", "")
    assert changed(load("os.environ['HALTED'] = 'yes'")) == ("os.environ",)
    with decimal.localcontext():
        assert changed(load("decimal.getcontext().prec = 6")) == ("decimal.getcontext()",)


PURE = "@functools.lru_cache\ndef twice(n): return 2 * n"
FIRST = "@functools.lru_cache(typed=True)\ndef first(pair): return pair[0]"
KEY_FOR = "@functools.cache\ndef key_for(sign): return lambda order: sign * order.price"
THROTTLE = """
@functools.cache
def throttle(used=0):
    def allow():
        nonlocal used
        used += 1
    return allow
"""
NAMESAKES = "class Key:\n    def __hash__(self): return 1\n    def __eq__(self, other): return True"
PAIR = "\nPair = collections.namedtuple('Pair', 'a b')"
STAMPED = """
@dataclasses.dataclass
class Ticket:
    number: int = dataclasses.field(default_factory=itertools.count().__next__)
"""


@pytest.mark.parametrize(
    "engine",
    [
        ("value += 1; log.warning(f'auction {value}')", "0"),
        (
            "value += len(bids); print('%d so far' % value)",
            "decimal.Decimal(0)",
        ),
        ("value += len(bids) / 2; print(f'{value:.2f} {-value / 100}', round(value, 1))", "0"),
        ("value += 0.5; print(int(value * 1000), round(value), float(value))", "0.0"),
        ("value.update((b.id, [b]) for b in bids)", "{}"),
        ("for b in bids: value.count += decimal.Decimal(2)", "Book()"),
        ("value['a'] = value.get('a', 0) + 1; print('%d %.1f' % (value.get(1, 0), 2))", "{1: 1}"),
        ("value.update((b.id, b.price) for b in bids); value.add(bids[0])", "set()"),
        ("assert sorted(bids, key=key_for(-1))", "None", KEY_FOR),
        ("value = bids[0].price", "None"),
        ("log.info('%s', getattr(value, 'last', None)); value.last = bids", "Book()"),
        ("assert hasattr(value, 'count') and vars(value); value.count += 1", "Book()"),
        ("assert first((bids[0].price, 0.5)) == bids[0].price", "None", FIRST),
        ("value.append((len(value), bids))", "[]"),
        ("value[bids[0].id] += 1", "collections.Counter()"),
        ("value['calls'] += value['step']; assert value['step'] == 1", "{'calls': 0, 'step': 1}"),
        ("value.bids = list(bids); value.count += 1; bids = value.bids", "Book()"),
        ("value.clear(); value.extend(bids); bids = value", "[]"),
        ("value.write(f'{bids}')", "io.StringIO()"),
        ("a, b = next(value), next(value); assert a < b and {a: 1, b: 2}[a]", "itertools.count()"),
        ("assert Ticket().number != Ticket().number", "None", STAMPED),
        ("assert twice(bids[0].price) == bids[0].price * 2", "None", PURE),
        ("start = time.time(); log.warning(f'{time.time() - start:.3f} s')",),
    ],
)
def test_what_nothing_depends_on_costs_nothing(load, engine):
    assert doubts(load, *engine) == (None, None)


@pytest.mark.parametrize(
    ("engine", "name"),
    [
        (("value += 1; bids = [] if value > 10**6 else bids", "0"), "value"),
        (("assert not math.isnan(value); value += 1", "0.5"), "value"),
        (("assert type(value) in (int, float); value += 0.5", "0"), "value"),
        (("assert value.get(1, 0) is not None; value[len(value)] = 1", "{}"), "value"),
        (("value[Key()] = object()", "{}", NAMESAKES), "value"),
        (
            ("match (1, value):\n        case (_, [_, *_]): pass\n    value.append(1)", "[]"),
            "value",
        ),
        (("match value:\n        case {'a': _}: pass\n    value[len(value)] = 1", "{}"), "value"),
        (("callable(value); value = len", "None"), "value"),
        (("twice(Pair(1, 2)), twice((1, 2))", "None", PURE + PAIR), "twice"),
        (("throttle()()", "None", THROTTLE), "throttle"),
        (("value -= 1; assert value", "decimal.Decimal(10**6)"), "value"),
        (("assert value is None or value >= 0; value = bids[0].price", "None"), "value"),
        (("assert isinstance(value, int | None); value = 1", "None"), "value"),
        (("value.append(1); assert len(value) < 10**6", "[]"), "value"),
        (("assert -1 not in value; value.add(bids[0].id)", "set()"), "value"),
        (("assert next(value) not in {10**6}", "itertools.count()"), "value"),
        (("value.write(b'1'); assert value.tell() < 10**6", "io.BytesIO()"), "value"),
        (("value.count += 1; assert str(value.count) != 'x'", "Book()"), "Book().count"),
        (
            ("value = bids; assert top()", "[]", "@functools.cache\ndef top(): return len(value)"),
            "value",
        ),
        (("pair(1).append(1)", "None", "@functools.cache\ndef pair(n): return [n]"), "pair"),
        (("twice(1), twice(1.0)", "None", PURE), "twice"),
        (("value.read(0)", "open(__file__)"), "value"),
        (("hasattr(value, 'open'); value.open = True", "Book()"), "Book().open"),
        (("len(vars(value)); value.open = True", "Book()"), "Book().open"),
        (("'open' in value.__dict__; value.open = True", "Book()"), "Book().open"),
        (("global opened; 'opened' in globals(); opened = True",), "opened"),
        (("if hasattr(value, 'a'): del value.a", "types.SimpleNamespace(a=None)"), "value.a"),
        (("log.info('%s', value[1]); value[bids[0].id + 1] = 1", "{1: 5}"), "value"),
        (("first((1,)), first((1.0,))", "None", FIRST), "first"),
        (("with decimal.localcontext(prec=2): twice(751)", "None", PURE), "twice"),
    ],
)
def test_what_depends_on_state_never_passes(load, engine, name):
    for doubt in doubts(load, *engine):
        assert doubt.cause is Cause.STATE
        assert f"in engine.{name}" in doubt.reason


def test_a_write_that_can_fail_really_runs(load):
    body = "global step; step += 1; value.extend([step >> 8])"
    stopped, doubt = doubts(load, body, "bytearray()", "step = 0")
    assert "extend()" in stopped.reason and doubt.cause is Cause.STATE


def test_catching_the_lack_of_a_variable_that_calls_make_never_passes(load):
    body = "try: value.open\n    except AttributeError: value.open = True"
    stopped, _ = doubts(load, body, "Book()")
    assert stopped.cause is Cause.STATE and "in engine.Book().open" in stopped.reason


def test_a_result_that_is_made_from_state_never_passes(load):
    body = (
        "value += 1; return [t._replace(price=t.price + value // 10**6) for t in match(bids, asks)]"
    )
    for doubt in doubts(load, body, "0", "match = dsa.uniform_match"):
        assert "its result depends on it" in doubt.reason


@pytest.mark.parametrize(
    "clock", ["time.time()", "datetime.date.today().year", "np.datetime64('now').astype(int)"]
)
def test_a_clock_is_noticed_in_code_that_runs_on_plain_values_only(load, clock):
    engine = f"np.array([b.price for b in bids]); assert {clock} > 0", "None", "import numpy as np"
    stopped, doubt = doubts(load, *engine)
    assert "numpy" in stopped.reason and "the clock" in doubt.reason


@pytest.mark.parametrize(("read", "is_clock"), [("t.time()", True), ("bids[0].time", False)])
def test_a_clock_that_the_function_imports_is_named(load, read, is_clock):
    runner = load(f"import time as t; stamp = (asks, {read})")
    assert runner.watch.survey.names_a_clock == is_clock


def test_reading_annotations_changes_nothing(load):
    runner = load("Row.__annotations__, Book.__annotations__", top="class Row:\n    size: int")
    assert not changed(runner)


@pytest.mark.parametrize("ignored", ["engine.Book().bids", "engine.Book", "engine.value", "engine"])
def test_state_in_a_dependency_can_be_taken_on_the_users_word(load, ignored):
    engine = "value.bids += bids; assert len(value.bids) < 10**6", "Book()"
    for doubt in doubts(load, *engine, folder="site-packages"):
        assert doubt.reason.endswith("--ignore-state 'engine.Book().bids'")
    assert doubts(load, *engine, folder="site-packages", ignore_state=(ignored,)) == (None, None)
    assert all(doubts(load, *engine, folder="site-packages", ignore_state=("engine.Bo",)))
    assert all(doubts(load, *engine, folder="site-packages", ignore_state=("bids", "Book")))


def test_what_the_code_does_not_name_is_not_looked_at(load):
    runner = load("pass", top="TABLE = [[n] for n in range(1000)]")
    assert len(runner.watch.survey.holders) < 100


def test_a_plain_run_leaves_a_tracer_in_place(load):
    runner, lines, outer = load("pass", folder="site-packages"), [], sys.gettrace()

    def tracer(frame, event, arg):
        lines.extend([frame.f_code.co_name] * (event == "line"))
        return tracer

    sys.settrace(tracer)
    try:
        runner.run(MARKET)
    finally:
        sys.settrace(outer)
    assert lines.count("clear") == 2


def test_a_failure_has_a_seed_only_if_the_code_draws(load):
    seeded = replace(MARKET, seed=7)
    assert load("return []").run(seeded).failure.case.seed == 0
    assert load("import random; random.random(); return []").run(seeded).failure.case.seed == 7


def test_a_read_is_noticed_on_a_path_that_was_finished_before_any_write(tmp_path, short_campaign):
    body = "if len(bids) == 2: value = True\n    elif bids and value: log.info('late')"
    (tmp_path / "late.py").write_text(SOURCE.format(body=body, value="False", top=""))
    result = smt.verify(f"{tmp_path}/late.py:clear", size="2x1", jobs=1)
    assert result.verdict == "inconclusive"
    assert "in late.value, and" in result.reasons[0]
