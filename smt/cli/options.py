"""Flags that several commands share. Each is None unless given, so defaults live in one place."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

from dsa.clearing import MARKET_PRIORITIES
from dsa.pricing import STEPS
from dsa.standards import PROPERTIES
from smt.cli.rules import add_rule_arguments
from smt.targets.limits import DEFAULT_CALL_SECONDS
from smt.verifying.check import SCOPE_OPTIONS
from smt.verifying.properties import VERIFY_SPECS

SEARCH_OPTIONS = ("timeout", "jobs", "scheduler")
EVIDENCE_OPTIONS = ("export", "cross_check")


def add_contract_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "targets",
        nargs="*",
        metavar="TARGET",
        help="package.module:function or path/to/file.py:function "
        "(default: the checks in pyproject.toml, or else the shipped algorithms)",
    )
    add = parser.add_argument_group("what to check").add_argument
    add("--command", metavar="CMD", help="check a program that answers one JSON line per market")
    add(
        "--against",
        metavar="OTHER",
        help="check instead that fills and prices are those of another target or a git revision",
    )
    add("--spec", choices=list(VERIFY_SPECS), help="a set of properties (default: uniform)")
    add("--properties", metavar="A,B", help=f"some of: {', '.join(PROPERTIES)}")
    add(
        "--ignore-state",
        action="append",
        metavar="NAME",
        help="assume that no result depends on this variable, class or package; repeatable",
    )
    add(
        "--call-timeout",
        metavar="TIME",
        help=f"when one call counts as an endless loop (default: {DEFAULT_CALL_SECONDS:g}s)",
    )
    add = parser.add_argument_group("the venue's own rules").add_argument
    add("--price-rule", metavar="STEPS", help=f"check the price, by steps among {','.join(STEPS)}")
    add("--reference", metavar="P", help="the reference price, or any")
    _switch(add, "--market-orders", "any order may have the price None")
    add(
        "--market-priority",
        choices=MARKET_PRIORITIES,
        help="market orders before (default) or after the limit orders that can trade",
    )
    add_rule_arguments(add)


def add_scope_arguments(parser: argparse.ArgumentParser, *, trades: bool = True) -> None:
    add = parser.add_argument_group("which markets").add_argument
    add(
        "--size", metavar="BxA", help="up to B bids and A asks (default: 3x3); for verify, also any"
    )
    if trades:
        add("--trades", type=int, metavar="N", help="with --spec fair: the longest input matching")
    add("--prices", metavar="LO..HI", help="either end may be left open (default: 0..)")
    add("--quantities", metavar="LO..HI", help="(default: 1..)")
    add("--times", metavar="LO..HI", help="(default: 0..)")
    _switch(add, "--tied-times", "orders may share a time")
    _switch(add, "--arrival-order", "each list is in time order")
    add("--tick", metavar="STEP", help="prices are multiples of this decimal, like 0.01")
    add("--lot", metavar="STEP", help="quantities are multiples of this decimal")
    add("--numbers", choices=["decimal", "float"], help="the type of those (default: decimal)")


def add_search_arguments(parser: argparse.ArgumentParser, *, evidence: bool = True) -> Any:
    group = parser.add_argument_group("how to run")
    add = group.add_argument
    add(
        "--timeout",
        metavar="TIME",
        help="give up on each as inconclusive after 90s, 10m or the like",
    )
    add("--jobs", type=int, metavar="N", help="worker processes (default: one per core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    if evidence:
        add("--export", type=Path, metavar="DIR", help="write each query there as SMT-LIB")
        _switch(add, "--cross-check", "have cvc5 decide each query again")
    add("--report", type=Path, metavar="FILE.html", help="also write a page with pictures")
    return group


def add_junit_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--junitxml", type=Path, metavar="FILE", help="also write JUnit XML")


def chosen(arguments: argparse.Namespace, *groups: tuple[str, ...]) -> dict[str, Any]:
    """The scope options, and those of these groups, that the user gave."""
    names = [*SCOPE_OPTIONS, *(name for group in groups for name in group)]
    return {n: value for n in names if (value := getattr(arguments, n, None)) is not None}


def _switch(add: Callable[..., object], flag: str, meaning: str) -> None:
    add(flag, action="store_true", default=None, help=meaning)
