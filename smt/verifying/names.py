"""What to tell someone who mistyped one of a known set of names."""

from collections.abc import Collection
from difflib import get_close_matches


def suggestion(name: object, known: Collection[str]) -> str:
    near = get_close_matches(str(name), known, n=1)
    return f"did you mean {near[0]}?" if near else f"choose from {', '.join(known)}"
