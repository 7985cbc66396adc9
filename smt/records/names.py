"""Wording that several layers share: counts, and help with a mistyped name."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches

from dsa.errors import InputError


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def suggestion(name: object, known: Collection[str]) -> str:
    near = get_close_matches(str(name), known, n=1)
    return f"did you mean {near[0]}?" if near else f"choose from {', '.join(known)}"


def reject_unknown(options: Iterable[str], known: Collection[str]) -> None:
    for name in options:
        if name not in known:
            near = get_close_matches(name, known, n=1, cutoff=0)
            raise InputError(f"unknown option {name!r}; did you mean {near[0]!r}?")
