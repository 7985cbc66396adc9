"""What the paper says of its algorithms. Each statement runs the Python that `dsa` ships."""

from collections.abc import Callable
from functools import partial

import dsa
from dsa import Order, Trade
from dsa.properties import SPECS
from smt.logic import encodings
from smt.logic.encodings import Book, Trades, ask_volumes, bid_volumes, ir, uniform
from smt.logic.terms import FALSE, eq
from smt.theorems.statements import AboutAlgorithm, Implication


def fob(trades: list[Trade], bids: list[Order], asks: list[Order]) -> list[Trade]:
    return dsa.fair_on_bids(trades, bids)


def foa(trades: list[Trade], bids: list[Order], asks: list[Order]) -> list[Trade]:
    return dsa.fair_on_asks(trades, asks)


def mm_as_printed(bids: list[Order], asks: list[Order]) -> list[Trade]:
    """MM with the carries that the appendix prints. As in Coq, subtraction stops at zero."""
    queue = sorted(bids, key=dsa.bid_priority)
    offers = sorted(asks, key=dsa.ask_priority)[::-1]
    trades = []
    i = j = t_b = t_a = 0
    while i < len(queue) and j < len(offers):
        b, a = queue[i], offers[j]
        if b.price < a.price:
            j, t_a = j + 1, 0
            continue
        wanted, offered = max(b.quantity - t_b, 0), max(a.quantity - t_a, 0)
        trades.append(Trade(b.id, a.id, min(wanted, offered), a.price))
        carry = max(b.quantity + a.quantity - t_a, 0)
        if offered == wanted:
            i, j, t_b, t_a = i + 1, j + 1, 0, 0
        elif offered < wanted:
            j, t_b, t_a = j + 1, carry, 0
        else:
            i, t_b, t_a = i + 1, 0, carry
    return dsa.fair_on_asks([trade for trade in trades if trade.quantity > 0], asks)


def only_prices_change(before: Trades, after: Trades, book: Book) -> Implication:
    if [t[:2] for t in before] != [t[:2] for t in after]:
        return Implication([], [FALSE])
    return Implication([], [eq(old.quantity, new.quantity) for old, new in zip(before, after)])


def asks_keep_fills(before: Trades, after: Trades, book: Book) -> Implication:
    return Implication([], list(map(eq, ask_volumes(before, book), ask_volumes(after, book))))


def bids_keep_fills(before: Trades, after: Trades, book: Book) -> Implication:
    return Implication([], list(map(eq, bid_volumes(before, book), bid_volumes(after, book))))


def fair_on_bids(before: Trades, after: Trades, book: Book) -> Implication:
    return Implication([], [encodings.fair_on_bids(after, book)])


def fair_on_asks(before: Trades, after: Trades, book: Book) -> Implication:
    return Implication([], [encodings.fair_on_asks(after, book)])


def stays_ir(before: Trades, after: Trades, book: Book) -> Implication:
    return Implication([ir(before, book)], [ir(after, book)])


def stays_uniform(before: Trades, after: Trades, book: Book) -> Implication:
    return Implication([uniform(before)], [uniform(after)])


def _of(algorithm: str) -> Callable[..., AboutAlgorithm]:
    return partial(AboutAlgorithm, algorithm=algorithm, takes_matching=True)


_reprice, _fair = _of("dsa:make_ir"), _of("dsa:make_fair")
_fob, _foa = _of(f"{__name__}:fob"), _of(f"{__name__}:foa")

STATEMENTS = [
    _reprice(
        "reprice-ir",
        "Any matching can be made IR by changing its prices alone.",
        keeps=("matching", "ir"),
        claim=only_prices_change,
    ),
    _fob("fob-a", "FOB gives a matching.", keeps=("matching",)),
    _fob("fob-b", "FOB keeps each ask's fill.", claim=asks_keep_fills),
    _fob("fob-c", "FOB keeps the volume.", keeps=("same-volume",)),
    _fob("fob-d", "FOB's result is fair on bids.", claim=fair_on_bids),
    _foa("foa-a", "FOA gives a matching.", keeps=("matching",)),
    _foa("foa-b", "FOA keeps each bid's fill.", claim=bids_keep_fills),
    _foa("foa-c", "FOA keeps the volume.", keeps=("same-volume",)),
    _foa("foa-d", "FOA's result is fair on asks.", claim=fair_on_asks),
    _fair(
        "fair",
        "Fair gives a fair matching of the same volume.",
        keeps=("matching", "fair", "same-volume"),
        every_size=True,
    ),
    _fair("fair-keeps-ir", "Fair keeps a matching IR.", claim=stays_ir),
    _fair("fair-keeps-uniform", "Fair keeps a matching uniform.", claim=stays_uniform),
    AboutAlgorithm(
        "um",
        "UM gives a fair, optimal, IR, uniform matching.",
        "dsa:uniform_match",
        SPECS["uniform"],
        every_size=True,
    ),
    AboutAlgorithm(
        "mm",
        "MM gives a fair, IR, maximum matching.",
        "dsa:maximum_match",
        SPECS["maximum"],
        every_size=True,
    ),
    AboutAlgorithm(
        "mm-as-printed",
        "MM with the carries that the paper prints gives a fair, IR, maximum matching.",
        f"{__name__}:mm_as_printed",
        SPECS["maximum"],
        expected="refuted",
    ),
    AboutAlgorithm(
        "um-equilibrium",
        "UM leaves no order short whose limit is better than its price.",
        "dsa:uniform_match",
        ("equilibrium",),
        expected="refuted",
    ),
]
