"""Which auction each row belongs to."""

import re
from collections.abc import Iterable, Iterator, Sequence

from dsa.errors import InputError
from dsa.files import vocabulary
from dsa.files.cells import words
from dsa.files.cells.tables import Table
from dsa.files.cells.times import take_dates
from dsa.files.log import Entry
from dsa.orders import Id

_NO_VALUE = re.compile("|nan|n/a|null|none|#.*", re.IGNORECASE)
Key = tuple[str, ...]
Party = tuple[str | None, Id]  # a side, if it is known, and an id


class Auctions:
    """The auctions of an order file: one for each symbol and each value of --auction-by."""

    def __init__(self, orders: Table) -> None:
        """Also works out the column `auction` of the orders."""
        symbol = orders.places.get("symbol")
        by = [f for f, place in orders.places.items() if f.startswith("by:") and place != symbol]
        self._fields = by if symbol is None else ["symbol", *by]
        self._names: dict[Key, str] = {}
        self._keys: dict[str, Key] = {}
        self.separate_dates(orders)
        if self._fields:
            orders.known["auction"] = self._named(self._columns(orders, self._fields))
        else:
            orders.known["auction"] = [self._name(())] * len(orders.rows)
        self.names = list(self._keys)  # even of one whose orders were all cancelled

    def separate_dates(self, table: Table) -> None:
        """Where each date is an auction, times are times of day, so one cut-off serves them all."""
        for field in (f for f in self._fields if f in table.places and "time" in table.cells):
            if table.places[field] == table.places.get("date"):
                table.cells.pop("date", None)
            elif field.lower() == "by:date" and table.places[field] == table.places["time"]:
                table.cells[field] = take_dates(table)

    def doubts(self, orders: Table) -> Iterator[str]:
        """Notes on values that make auctions of their own, and may be slips."""
        for field, values in zip(self._fields, zip(*map(self._keys.__getitem__, self.names))):
            spellings: dict[str, str] = {}
            for value in dict.fromkeys(values):
                other = spellings.setdefault(vocabulary.folded(value).rstrip("."), value)
                if other != value or (_NO_VALUE.fullmatch(value) and len(set(values)) > 1):
                    apart = f"{other!r:.60}" if other != value else "the others"
                    yield (
                        f"{orders.file}: rows whose {orders.heading(field)} is {value!r:.60} were "
                        f"read as an auction apart from {apart}."
                    )
                    break

    def placed(
        self,
        table: Table,
        orders: Entry,
        parties: Iterable[Sequence[Party]],
        unknown: str | None = None,
    ) -> list[str]:
        """The auction of each row of a trade file, by its columns or else by the orders it names.

        A row whose orders are in no auction goes to `unknown`, if that is given.
        """
        fields = [field for field in self._fields if field in table.cells]
        if "symbol" in table.cells and fields != (self._fields or None):
            symbols = table.parsed("symbol", words.symbol)
            if self._keys.keys() >= set(symbols):  # as `dsa match` writes them
                return symbols
            if "symbol" not in self._fields and len(set(symbols)) > 1:
                raise InputError(
                    f"{table.file}: the trades have several symbols, but the orders have no symbol "
                    "column; name it with --columns symbol=HEADER"
                )
        if not fields and len(self.names) == 1:
            return self.names * len(table.rows)
        if fields == self._fields:
            return self._named(self._columns(table, fields))
        shown = self._columns(table, fields) if fields else [()] * len(table.rows)
        at = list(map(self._fields.index, fields))
        part = {name: tuple(self._keys[name][i] for i in at) for name in self.names}
        fitting: dict[Key, set[str]] = {}
        for name, key in part.items():
            fitting.setdefault(key, set()).add(name)
        homes: dict[tuple[Key, str | None, Id], set[str]] = {}
        for side, order_id, name in zip(orders.side, orders.id, orders.auction):
            homes.setdefault((part[name], side, order_id), set()).add(name)

        def homes_of(key: Key, side: str | None, order_id: Id) -> set[str]:
            if side:
                return homes.get((key, side, order_id), set())
            return homes_of(key, "bid", order_id) | homes_of(key, "ask", order_id)

        names = []
        for index, (key, named) in enumerate(zip(shown, parties)):
            each = [homes_of(key, *party) for party in named]
            possible = (each[0] & each[-1]) or each[0] or each[-1]
            if not possible:
                possible = fitting.get(key) or {self._name(key)}
                possible = {unknown} if unknown and len(possible) > 1 else possible
            if len(possible) != 1:
                who = " and ".join(f"{side or 'order'} {order_id}" for side, order_id in named)
                lacking = ", ".join(f.rpartition(":")[2] for f in self._fields if f not in fields)
                raise table.error(
                    index,
                    f"nothing shows which symbol or auction {who} traded in; add a column for "
                    f"{lacking}, or name the auction's with --columns symbol=HEADER",
                )
            names.append(min(possible))
        return names

    def _columns(self, table: Table, fields: Sequence[str]) -> list[Key]:
        parse = {"symbol": words.symbol}
        return list(zip(*(table.parsed(f, parse.get(f, vocabulary.code)) for f in fields)))

    def _named(self, keys: list[Key]) -> list[str]:
        names = {key: self._name(key) for key in dict.fromkeys(keys)}
        return list(map(names.__getitem__, keys))

    def _name(self, key: Key) -> str:
        if key not in self._names:
            name = " ".join(filter(None, key)) or ("(blank)" if key else "")
            while name in self._keys:  # "A B" and "C", after "A" and "B C"
                name += "'"
            self._names[key], self._keys[name] = name, key
        return self._names[key]


def places_of(names: Iterable[str]) -> dict[str, list[int]]:
    places: dict[str, list[int]] = {}
    for index, name in enumerate(names):
        places.setdefault(name, []).append(index)
    return places
