"""Rebuilding the book from a log of new, amended and cancelled orders."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from dsa.files.tables import Table
from dsa.numbers import Number
from dsa.orders import Id

AMEND_PRIORITIES = ("reduce", "keep", "lose")
BLANK: Any = object()  # in an amendment: as before


class Entry(NamedTuple):
    """One row of an order file. In a whole book, each field is a column."""

    id: Any
    time: Any
    quantity: Any
    price: Any
    side: Any
    symbol: Any
    row: Any


def replay(
    table: Table, columns: Entry, actions: Sequence[str | None], cutoff: Number, priority: str
) -> Entry:
    """The orders that stand at the cut-off, each with the row that last changed it."""
    entries = list(map(Entry, *columns))
    book: dict[tuple[str, Id, str], Entry] = {}
    for index in sorted(range(len(entries)), key=columns.time.__getitem__):
        entry, action = entries[index], actions[index]
        if cutoff is not None and entry.time > cutoff:
            break
        sides = [entry.side] if entry.side else ["bid", "ask"]
        standing = [key for side in sides if (key := (entry.symbol, entry.id, side)) in book]
        if action == "new":
            for field in ("side", "quantity", "price"):
                if getattr(entry, field) is BLANK or (field == "side" and not entry.side):
                    raise table.error(index, f"the {field} of a new order is blank")
            if standing:
                where = f"row {book[standing[0]].row}"
                raise table.error(index, f"duplicate id: {entry.side} {entry.id} stands at {where}")
            book[entry.symbol, entry.id, entry.side] = entry
        elif len(standing) != 1:
            cause = "is both a bid and an ask; give the side" if standing else "is not in the book"
            raise table.error(
                index, f"cannot {action} {entry.side or 'order'} {entry.id}: it {cause}"
            )
        elif action == "cancel":
            del book[standing[0]]
            continue
        else:
            entry = book[standing[0]] = _amended(book[standing[0]], entry, priority)
        if entry.quantity <= 0:
            raise table.error(
                index, "the quantity must be above zero; to remove an order, cancel it"
            )
    return Entry(*([entry[i] for entry in book.values()] for i in range(len(Entry._fields))))


def _amended(old: Entry, change: Entry, priority: str) -> Entry:
    quantity = old.quantity if change.quantity is BLANK else change.quantity
    price = old.price if change.price is BLANK else change.price
    only_reduces = price == old.price and quantity <= old.quantity
    keeps_place = priority == "keep" or (priority == "reduce" and only_reduces)
    time = old.time if keeps_place else change.time
    return old._replace(time=time, quantity=quantity, price=price, row=change.row)
