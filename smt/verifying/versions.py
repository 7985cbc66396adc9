"""Which versions of Python dsa is tested on. A proof rests on a model of the one that runs it."""

import sys

NEWEST_TESTED = (3, 14)


def untested_python() -> str | None:
    """A warning for a pass, if this Python is newer than any that dsa is tested on."""
    major, minor = sys.version_info[:2]
    if (major, minor) <= NEWEST_TESTED:
        return None
    newest = ".".join(map(str, NEWEST_TESTED))
    return (
        f"This is Python {major}.{minor}, and dsa is tested only up to {newest}, "
        f"so confirm this result on {newest}."
    )
