"""What every worker starts with."""

import os
from importlib.util import find_spec
from typing import NamedTuple


class Surroundings(NamedTuple):
    """What no result should depend on. The search itself runs in the default ones."""

    hash_seed: int = 0
    zone: str | None = None
    shifts_clock: bool = False


USUAL = Surroundings()


def worker_environment(surroundings: Surroundings = USUAL) -> dict[str, str]:
    zone = {"TZ": surroundings.zone} if surroundings.zone else {}
    return os.environ | {"PYTHONHASHSEED": str(surroundings.hash_seed)} | zone


def fill_standard_descriptors() -> None:
    """If one is closed, the next file or pipe gets its number, and is taken for that stream."""
    while (descriptor := os.open(os.devnull, os.O_RDONLY)) <= 2:
        pass
    os.close(descriptor)


def own_folders() -> tuple[str, str]:
    """Where this process has the packages `dsa` and `smt` from."""
    auction, harness = (find_spec(name) for name in ("dsa", "smt"))
    assert auction and auction.origin and harness and harness.origin
    return os.path.dirname(auction.origin), os.path.dirname(harness.origin)
