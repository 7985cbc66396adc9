"""Running sums beside a list of trades, so that no proof has to add its rows up."""

from fractions import Fraction

from smt.induction.kernel.book import ASK, BID, ROW, SIDES, VOLUME
from smt.induction.reading.core.machine import Machine
from smt.induction.reading.core.unify import cell, in_unit, leaves, stored
from smt.induction.reading.core.values import Array, Id, Items, Ledger, Value, is_number
from smt.logic.terms import INDEX, ZERO, Term, eq, ite

Note = tuple[Id, Id, Term]


def empty_ledger() -> Ledger:
    notes = Array(ROW, (Id(BID, ZERO), Id(ASK, ZERO), ZERO))
    return Ledger(notes, ZERO, Array(BID, ZERO), Array(ASK, ZERO))


def note_of(m: Machine, row: Value) -> Note | None:
    """A guess at the bid, the ask and the quantity, if the row's content looks like a trade."""
    if not isinstance(row, Items):
        return None
    ranks = {leaf.side: leaf.term for leaf in reversed(leaves(row)) if leaf.side}
    lot = Fraction(m.book.scope.lot or 1)
    counts = [in_unit(item, lot) for item in row.items if is_number(item)]
    amounts = [count for count in counts if count is not None and count.kind == VOLUME]
    cursors = [
        item for item in row.items if isinstance(item, Term) and is_number(item) and not item.kind
    ]
    if not ranks and len(cursors) == 2:
        ranks = dict(zip(SIDES, cursors))
    if len(ranks) < 2 or not amounts:
        return None
    return Id(BID, ranks[BID]), Id(ASK, ranks[ASK]), amounts[0]


def counted(ledger: Ledger, note: Note, sign: int = 1) -> Ledger:
    lots = note[2] * sign
    bids, asks = (
        sums.but(body=sums.body + ite(eq(INDEX, order.rank), lots, ZERO))
        for sums, order in ((ledger.bids, note[0]), (ledger.asks, note[1]))
    )
    return ledger.but(volume=ledger.volume + lots, bids=bids, asks=asks)


def with_row(ledger: Ledger, index: Term, note: Note) -> Ledger:
    return counted(ledger, note).but(notes=stored(ledger.notes, index, note))


def without_row(ledger: Ledger, index: Term) -> Ledger:
    return counted(ledger, cell(ledger.notes, index), -1)
