"""Which column is which."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from dsa.errors import InputError

Columns = Mapping[str, Sequence[str]]


class Layout(NamedTuple):
    """Each field's usual names. Those after a `|` count only if no column has an earlier one."""

    what: str
    required: tuple[str, ...]
    names: dict[str, str]


def _id_names(*owners: str) -> str:
    kinds = ("id", "orderid", "order", "orderno", "ordernumber", "orderref", "ref")
    return " ".join(owner + kind for owner in owners for kind in kinds)


_SYMBOL = (
    "symbol sym ticker tickersymbol | instrument instrumentid security securityid stock contract "
    "product | isin | auction auctionid"
)
ORDERS = Layout(
    "orders",
    ("id", "side", "price", "quantity"),
    {
        "id": "id orderid orderno ordernumber ordernum ordernr orderref orderreference oid ordid "
        "| order ref reference clordid clientorderid",
        "side": "side buysell bs buyorsell bidask orderside buysellindicator | direction",
        "time": "time timestamp ts datetime ordertime entrytime eventtime transacttime timens "
        "timeus timems timestampns timestampus timestampms | entered enteredat created createdat "
        "submitted submittedat received receivedat arrival arrivaltime | seq seqno sequence",
        "date": "date orderdate entrydate | tradedate",
        "price": "limit limitprice limitpx lmtprice orderprice price px | prc",
        "quantity": "quantity qty orderqty orderquantity ordersize | size volume vol shares "
        "| lots units | amount",
        "type": "ordertype ordtype pricetype | type",
        "action": "action event eventtype | operation msgtype messagetype requesttype",
        "symbol": _SYMBOL,
    },
)
TRADES = Layout(
    "trades",
    ("bid", "ask", "quantity", "price"),
    {
        "bid": f"{_id_names('bid', 'buy')} | bid buy {_id_names('buyer')} | buyer",
        "ask": f"{_id_names('ask', 'sell', 'offer')} | ask sell {_id_names('seller')} | seller",
        "price": "price px tradeprice tradedprice execprice executionprice fillprice lastpx "
        "matchprice | clearingprice auctionprice prc",
        "quantity": "quantity qty tradeqty tradequantity tradedqty tradedquantity execqty fillqty "
        "filledqty executedquantity lastqty matchedqty | size volume vol shares filled "
        "| lots units | amount",
        "symbol": _SYMBOL,
    },
)


def parse_columns(columns: str | Mapping[str, str] | None) -> Columns:
    """`price=Limit,price=Px` gives a field one header for each of the two files."""
    if isinstance(columns, str):
        # A header may hold a comma, so a pair starts only at `name=`.
        pairs = [part.partition("=")[::2] for part in re.split(r",(?=\s*\w+\s*=)", columns)]
    else:
        pairs = list((columns or {}).items())
    fields = {**ORDERS.names, **TRADES.names}
    chosen: dict[str, list[str]] = {}
    for field, header in pairs:
        if field.strip().lower() not in fields or not header.strip():
            raise InputError(
                f"--columns: expected FIELD=HEADER, found {field.strip()!r:.60}; "
                f"the fields are {', '.join(fields)}"
            )
        chosen.setdefault(field.strip().lower(), []).append(header.strip())
    return chosen


def candidates(header: Sequence[str], layout: Layout, columns: Columns) -> dict[str, list[int]]:
    """For each field, the columns that could be it. More than one is an ambiguity."""
    found: dict[str, list[int]] = {}
    spelled = [_tidy(cell) for cell in header]
    for field in layout.names:
        wanted = set(map(_tidy, columns.get(field, ())))
        if places := [i for i, cell in enumerate(spelled) if cell in wanted]:
            found[field] = places
    taken = {place for places in found.values() for place in places}
    keys = ["" if i in taken else _key(cell) for i, cell in enumerate(header)]
    for field, names in layout.names.items():
        for tier in names.split("|"):
            usual = tier.split()
            if field not in found and (places := [i for i, k in enumerate(keys) if k in usual]):
                found[field] = places
    for field in ("type", "action"):  # brokers' exports put buy and sell under these
        if "side" not in found and field in found and field not in columns:
            found["side"] = found.pop(field)
    return found


def unmatched(columns: Columns, headers: Sequence[str]) -> list[str]:
    present = set(map(_tidy, headers))
    return [name for names in columns.values() for name in names if _tidy(name) not in present]


def _tidy(cell: str) -> str:
    return " ".join(cell.casefold().split())


def _key(cell: str) -> str:
    """Without case, punctuation, or a unit in brackets."""
    return re.sub(r"[\W_]", "", re.sub(r"(?<=.)[(\[].*[)\]]\s*$", "", cell[:100])).casefold()
