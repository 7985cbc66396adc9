"""Keeping the markets that exploring found, as fixtures or as an order file."""

from dataclasses import replace
from pathlib import Path

from dsa.errors import InputError
from smt.exploring.results import Discovery, write_orders
from smt.records import store as fixtures


def stored(result: Discovery, store: Path) -> Discovery:
    """With its fixture, or else with a note that says why it has none."""
    if result.market is None:
        return result
    try:
        return replace(result, fixture=fixtures.save(store, result.market))
    except InputError as error:
        return _noted(result, f"The market was not stored: {error}")


def written(results: list[Discovery], out: Path) -> list[Discovery]:
    if write_orders(out, [result.market for result in results if result.market]):
        return results
    note = f"There are no orders to write, so {out} was left alone."
    return [*results[:-1], _noted(results[-1], note)]


def _noted(result: Discovery, note: str) -> Discovery:
    return replace(result, notes=(*result.notes, note))
