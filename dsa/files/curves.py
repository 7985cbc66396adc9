"""Books that are published as curves: a column for each side, or running totals."""

from collections.abc import Iterator

from dsa.files.cells.tables import Table
from dsa.files.log import Entry, in_columns
from dsa.numbers import Number, to_text

_SIDES = {"bid_quantity": "bid", "ask_quantity": "ask"}


def one_side_a_row(ladder: Table) -> Table:
    """A row for each quantity that the ladder holds."""
    points = [
        (index, side, ladder.cells[field][index])
        for index in range(len(ladder.rows))
        for field, side in _SIDES.items()
        if ladder.cells[field][index].strip()
    ]
    table = ladder.picked([index for index, _, _ in points])
    table.known["side"] = [side for _, side, _ in points]
    table.cells["quantity"] = [cell for _, _, cell in points]
    return table


def best_first(side: str, price: Number) -> tuple[bool, Number]:
    """A sort key for one side's limits, of which None is a market order's."""
    return (False, 0) if price is None else (True, -price if side == "bid" else price)


def steps(table: Table, points: Entry) -> Entry:
    """For each point of a cumulative curve, an order of the quantity that it adds."""
    curves: dict[tuple[str, str], list[Entry]] = {}
    for point in map(Entry, *points):
        curves.setdefault((point.auction, point.side), []).append(point)
    return in_columns(step for curve in curves.values() for step in _steps(table, curve))


def _steps(table: Table, curve: list[Entry]) -> Iterator[Entry]:
    curve.sort(key=lambda point: (best_first(point.side, point.price), point.quantity))
    total, before = 0, curve[0]
    for point in curve:
        if point.quantity < total:
            raise table.error(
                table.rows.index(point.row),
                f"the {point.side}s are not cumulative: {to_text(point.quantity)} is less than "
                f"the {to_text(total)} at a better price in row {before.row}. If the file holds "
                "several curves, use --auction-by; if these are orders, leave out --cumulative",
            )
        if point.quantity > total:
            yield point._replace(quantity=point.quantity - total)
        total, before = point.quantity, point
