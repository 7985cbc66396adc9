"""Making a target's random draws repeatable, and noticing that it made some."""

import os
import random
import sys
import tempfile
from collections.abc import Callable
from typing import Any


def route_entropy_through_seed() -> None:
    """Make unseeded generators start from the global one, whose seed a fixture stores."""
    seed = random.Random.seed

    def seed_from_global(self: random.Random, a: Any = None, version: int = 2) -> None:
        seed(self, _GLOBAL_BITS(64) if a is None else a, version)

    random.Random.seed = seed_from_global  # type: ignore[method-assign]
    # `SystemRandom`, `secrets` and numpy's `default_rng` all read this.
    random._urandom = random.randbytes  # type: ignore[attr-defined]
    # Or each worker would try the names that those before it have left behind.
    vars(tempfile)["_Random"] = lambda: random.Random(os.urandom(16))


_GLOBAL_BITS = random.getrandbits


def reseed(seed: int, others: list[Any]) -> Callable[[], bool]:
    """Seed every generator. The function returned says whether any has been drawn from since."""
    generators = [random, *(g for g in others if not isinstance(g, random.SystemRandom))]
    if numpy_random := sys.modules.get("numpy.random"):
        generators.append(numpy_random)

    def start() -> None:
        for index, generator in enumerate(generators):
            own_seed = (seed + index * 1_000_003) % 2**32
            if hasattr(type(generator), "bit_generator"):  # the module has a submodule so named
                generator.bit_generator.state = type(generator.bit_generator)(own_seed).state
            else:
                generator.seed(own_seed)

    def peek() -> list[float]:
        return [g.random() for g in generators if hasattr(g, "random")]

    key = (seed, len(generators))
    if key not in _UNTOUCHED:
        _UNTOUCHED.clear()
        start()
        _UNTOUCHED[key] = peek()
    start()
    untouched = _UNTOUCHED[key]
    return lambda: peek() != untouched


_UNTOUCHED: dict[tuple[int, int], list[float]] = {}
