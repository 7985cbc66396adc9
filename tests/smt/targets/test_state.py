import collections
import contextvars
import decimal
import functools
import itertools
import logging
import os
import sys
import types

import pytest

from smt.targets.state import Watch

SOURCE = """
def call():
    global value
    {change}
"""


def changed_by(change, value):
    namespace = {"__name__": "engine", "value": value, "itertools": itertools}
    exec(SOURCE.format(change=change), namespace)
    watch = Watch(namespace["call"])
    namespace["call"]()
    return watch.change()


class Slotted:
    __slots__ = ("last",)


@pytest.fixture(autouse=True)
def only_the_function(monkeypatch):
    """In a worker every project module is watched. Here that would be the whole test suite."""
    monkeypatch.setattr(
        "smt.targets.state.sys", types.SimpleNamespace(**vars(sys) | {"modules": {"__main__": sys}})
    )


@pytest.mark.parametrize(
    ("change", "value"),
    [
        ("value += 1", 0),
        ("value = None", 0),
        ("value.append(1)", []),
        ("value[1].append(value[0].pop())", [[1], []]),
        ("value['b'] = value.pop('a')", {"a": 1}),
        ("value[0]['x'][0] = 2", ({"x": [1]},)),
        ("value.add(1)", set()),
        ("value.rotate()", collections.deque([1, 2])),
        ("value.last = 1", types.SimpleNamespace()),
        ("value.last = 1", Slotted()),
        ("next(value)", itertools.count()),
        ("next(value)", iter(range(5))),
        ("next(value)", (n for n in range(5))),
        ("value[0] = 1", bytearray(1)),
        ("value(1)", functools.cache(lambda n: n)),
        ("value(1)", [].append),
        ("value.set(1)", contextvars.ContextVar("calls")),
        ("value.calls = 1", logging.getLogger("counting")),
        ("call.count = 1", None),
    ],
)
def test_state_is_noticed_and_named(change, value):
    assert changed_by(change, value).startswith(
        ("engine.value", "the target.count", "the cache of engine.value")
    )


@pytest.mark.parametrize(
    ("change", "value"),
    [
        ("value.append(1); value.clear()", []),
        ("value = [1000 + len(value) - 1]", [1000]),
        ("value.isEnabledFor(10)", logging.getLogger("engine")),
        ("sorted(value)", {2: [1], 1: [2]}),
    ],
)
def test_what_is_put_back_is_not_state(change, value):
    assert changed_by(change, value) is None


def test_state_in_the_standard_library_is_noticed(monkeypatch):
    monkeypatch.setenv("HALTED", "")
    assert changed_by("value.environ['HALTED'] = 'yes'", os) == "os.environ"
    with decimal.localcontext():
        assert changed_by("value.getcontext().prec = 6", decimal) == "the decimal context"
