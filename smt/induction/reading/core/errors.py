"""How the reading of one path ends, other than by returning."""

from typing import Any


class Unsupported(Exception):
    """A construct outside the closed list. The proof must show that no market comes here."""


class Crash(Exception):
    """The code would raise here, and nothing catches it. No market may come here either."""


class Exit(Exception):
    """The code's own change of course."""


class Raised(Exit):
    def __init__(self, error: type[BaseException]) -> None:
        self.error = error


class Return(Exit):
    def __init__(self, value: Any) -> None:
        self.value = value


class Break(Exit):
    pass


class Continue(Exit):
    pass


class Leave(Exit):
    """Out of one particular loop, through any generators that feed it."""


class EndOfPath(Exception):
    pass


class Restart(Exception):
    """More is known about a loop, so read again from there. With no loop, from the start."""

    def __init__(self, loop: Any = None) -> None:
        self.loop = loop


class GiveUp(Exception):
    """The whole attempt is over."""
