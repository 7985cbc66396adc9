"""One self-contained page of verdicts and markets. It loads nothing and runs no script."""

from collections.abc import Callable, Collection, Iterable, Sequence
from heapq import nsmallest
from html import escape
from pathlib import Path
from typing import NamedTuple

from dsa.atomic import write_atomically
from dsa.numbers import Number, to_text
from dsa.orders import Id, Order, Trade, ask_volumes, bid_volumes, volume
from smt.reports.html_chart import Side, chart, ranked
from smt.reports.html_style import STYLE
from smt.reports.text import printable

MOST_ROWS = 25
_TONES = {
    **dict.fromkeys(["ok", "proved", "passed", "exhausted", "refuted, as expected"], "good"),
    **dict.fromkeys(["violated", "refuted"], "bad"),
    "inconclusive": "unsure",
}


class Picture(NamedTuple):
    """A book to draw. An order whose price is None is a market order."""

    bids: Sequence[Order]
    asks: Sequence[Order]
    caption: str = ""
    trades: Sequence[Trade] | None = None
    better: Sequence[Trade] | None = None
    offending: Collection[Id] = ()  # ids; or ("bid", id) and ("ask", id) where the sides share ids
    better_name: str = "better"
    time_text: Callable[[Number], str] = to_text
    lines: Sequence[str] = ()  # as in a `Section`, but under the tables
    marked_name: str = "offending order"


class Section(NamedTuple):
    """One result. An indented line keeps its spacing, so a text table can go in as it is."""

    name: str
    verdict: str
    lines: Sequence[str] = ()
    markets: Sequence[Picture] = ()


def write_page(path: Path, title: str, sections: Iterable[Section]) -> None:
    write_atomically(path, page(title, sections))


def page(title: str, sections: Iterable[Section]) -> str:
    sections = list(sections)
    links = (
        f'<a href="#s{i}">{_text(section.name)} {_badge(section.verdict)}</a>'
        for i, section in enumerate(sections)
    )
    return "\n".join(
        [
            '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            '<meta http-equiv="Content-Security-Policy" '
            "content=\"default-src 'none'; style-src 'unsafe-inline'\">",
            f"<title>{_text(title)}</title>\n<style>{STYLE}</style>\n</head>\n<body>",
            f"<h1>{_text(title)}</h1>",
            f"<nav>{' '.join(links)}</nav>" if len(sections) > 1 else "",
            *(_section(i, section) for i, section in enumerate(sections)),
            "</body>\n</html>\n",
        ]
    )


def _section(index: int, section: Section) -> str:
    lines = _paragraphs(section.lines)
    heading = f'<section id="s{index}"><h2>{_text(section.name)} {_badge(section.verdict)}</h2>'
    return "\n".join([heading, *lines, *map(_market, section.markets), "</section>"])


def _paragraphs(lines: Iterable[str]) -> list[str]:
    return [
        f'<p class="fixed">{_text(line)}</p>' if line[0] == " " else f"<p>{_text(line)}</p>"
        for line in lines
        if line
    ]


def _market(market: Picture) -> str:
    bids, asks = _side("bid", market.bids, market), _side("ask", market.asks, market)
    tables = [_orders(bids, bid_volumes, market), _orders(asks, ask_volumes, market)]
    for name, trades in [
        ("trades", market.trades),
        (f"{market.better_name} trades", market.better),
    ]:
        if trades is not None:
            tables.append(_trades(name, trades, bids, asks))
    return (
        f"<figure><figcaption>{_text(market.caption)}</figcaption>\n"
        f"{chart(bids, asks, market.trades or (), market.marked_name)}\n"
        f'<div class="tables">{"".join(tables)}</div>'
        f"{''.join(_paragraphs(market.lines))}</figure>"
    )


def _side(name: str, orders: Sequence[Order], market: Picture) -> Side:
    offending = set(market.offending)
    marked = {o.id for o in orders if o.id in offending or (name, o.id) in offending}
    return Side(name, ranked(orders, name), marked)


def _orders(
    side: Side, volumes: Callable[[Sequence[Trade]], dict[Id, Number]], market: Picture
) -> str:
    outcomes = [("filled", market.trades), (market.better_name, market.better)]
    fills = {name: volumes(trades) for name, trades in outcomes if trades is not None}

    def dullness(place: int) -> tuple[bool, bool]:
        order_id = side.orders[place].id
        differs = len({filled.get(order_id, 0) for filled in fills.values()}) > 1
        return order_id not in side.marked, not differs

    rows = []
    for place in sorted(nsmallest(MOST_ROWS, range(len(side.orders)), key=dullness)):
        order = side.orders[place]
        price = "market" if order.price is None else order.price
        cells = [_text(order.id), _text(market.time_text(order.time))]
        cells += map(
            _number, [order.quantity, price, *(f.get(order.id, 0) for f in fills.values())]
        )
        if not dullness(place)[1]:
            cells[-1] = f"<b>{cells[-1]}</b>"
        rows.append(_row(cells, order.id in side.marked))
    return _table(f"{side.name}s, best first", [*Order._fields, *fills], rows, len(side.orders))


def _trades(name: str, trades: Sequence[Trade], bids: Side, asks: Side) -> str:
    def is_dull(place: int) -> bool:
        return trades[place].bid not in bids.marked and trades[place].ask not in asks.marked

    rows = []
    for place in sorted(nsmallest(MOST_ROWS, range(len(trades)), key=is_dull)):
        bid, ask, quantity, price = trades[place]
        ids = ["-" if order_id is None else _text(order_id) for order_id in (bid, ask)]
        rows.append(_row([*ids, _number(quantity), _number(price)], False))
    return _table(f"{name}: volume {to_text(volume(trades))}", Trade._fields, rows, len(trades))


def _table(caption: str, header: Sequence[str], rows: list[str], count: int) -> str:
    if count > len(rows) or not count:
        rest = f"and {count - len(rows):,} more" if count else "none"
        rows = [*rows, f'<tr><td class="rest" colspan="{len(header)}">{rest}</td></tr>']
    heads = "".join(f"<th>{_text(name)}</th>" for name in header)
    return f"<table><caption>{_text(caption)}</caption><tr>{heads}</tr>\n{''.join(rows)}</table>"


def _row(cells: Iterable[str], marked: bool) -> str:
    opening = '<tr class="offending">' if marked else "<tr>"
    return opening + "".join(f"<td>{cell}</td>" for cell in cells) + "</tr>\n"


def _badge(verdict: str) -> str:
    return f'<span class="badge {_TONES.get(verdict, "plain")}">{_text(verdict)}</span>'


def _number(number: Number) -> str:
    return _text("-" if number is None else to_text(number))


def _text(text: object) -> str:
    return escape(printable(text))
