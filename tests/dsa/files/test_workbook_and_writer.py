import csv
import datetime
import io
import json
import re
import zipfile
from decimal import Decimal

import openpyxl
import pytest

import dsa
from dsa import InputError, Trade
from dsa.files.formats import unpacking

HEADER = ["id", "side", "time", "price", "quantity"]
AWKWARD = ["007", "=1+1", "'=x", "-5", "@a", "a;=b", 'q"r,s', "12345678901234567890", "é"]
AWKWARD += ["_x0041_", "#N/A", "::error::x"]


def xlsx(formats=(), **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for cell, shown_as in formats:
        sheet[cell].number_format = shown_as
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def edited(book, pattern, replacement):
    source, content, count = zipfile.ZipFile(io.BytesIO(book)), io.BytesIO(), 0
    with zipfile.ZipFile(content, "w") as archive:
        for name in source.namelist():
            text, changes = re.subn(pattern, replacement, source.read(name).decode())
            archive.writestr(name, text)
            count += changes
    assert count
    return content.getvalue()


def test_cells_are_read_as_excel_shows_them(read):
    rows = [["Title"], [], HEADER, [7, "buy", 1, 0.1 + 0.2, 1.125], ["x", "buy", 2, 10.1, 5.0]]
    (auction,) = read(xlsx([("A4", "000")], book=rows))
    assert auction.bids == [
        ("007", 1, Decimal("1.125"), Decimal("0.3")),
        ("x", 2, 5, Decimal("10.1")),
    ]
    assert list(auction.source.bids.numbers) == [4, 5]


def test_times_keep_their_microseconds(read):
    rows = [[i, "buy", datetime.time(9, 0, 0, 2 - i), 1, 1] for i in range(2)]
    first, second = read(xlsx(book=[HEADER, *rows]))[0].bids
    assert first.time - second.time == 1000


def test_a_number_whose_digits_excel_lost_is_refused(read):
    with pytest.raises(InputError, match=r"row 2: the id .* rounded"):
        read(xlsx(book=[HEADER, [1.2345678901234568e18, "buy", 1, 1, 1]]))


def test_understated_dimensions_hide_no_row(read):
    book = xlsx(b=[HEADER, [1, "B", 1, 1, 1], [2, "B", 1, 1, 1]])
    assert len(read(edited(book, 'ref="A1:E3"', 'ref="A1:E2"'))[0].bids) == 2


@pytest.mark.parametrize("digits", [15, 16, 17])
def test_whole_seconds_and_milliseconds_beside_a_date_are_exact(read, digits):
    moments = [32_400_000 + 6007 * i - i % 2 * 7 * i for i in range(100)]
    rows = [
        [i, "B", f"@{45322 + ms / 86_400_000:.{digits}g}@", 1, 1] for i, ms in enumerate(moments)
    ]
    book = xlsx([(f"C{i + 2}", "yyyy-mm-dd hh:mm:ss") for i in range(100)], b=[HEADER, *rows])
    book = edited(book, 't="inlineStr"><is><t>@([0-9.]+)@</t></is>', r"><v>\1</v>")
    assert [bid.time % (86_400 * 10**9) for bid in read(book)[0].bids] == [
        m * 10**6 for m in moments
    ]


@pytest.mark.parametrize(
    ("rows", "cell"),
    [
        ([HEADER, [1, "B", 1, 1, 1], ["=2", '="B"', "=1", "=1", "=1"]], "A3"),
        ([HEADER, [1, "B", 1, 1, "=2*3"]], "E2"),
        ([["id", "side", '="time"', "price", "qty"], [1, "B", 1, 1, 1]], "C1"),
        ([['="id"']], "A1"),
    ],
)
def test_a_formula_with_no_saved_value_is_refused(read, rows, cell):
    for book in xlsx(b=rows), edited(xlsx(b=rows), "</f><v ?(/>|></v>)", "</f><v>0</v>"):
        with pytest.raises(InputError, match=f"cell {cell}: this formula has no saved value"):
            read(book)


def test_formulas_that_are_saved_or_not_used_are_no_obstacle(read):
    book = xlsx(b=[["=TODAY()"], [*HEADER, "total"], [1, "B", 1, "=2*3", 1, "=D3*E3"], ['=""']])
    book = edited(book, r"2\*3</f><v ?(/>|></v>)", "2*3</f><v>6</v>")
    assert read(edited(book, '<c r="A4"', '<c r="A4" t="str"'))[0].bids == [(1, 1, 1, 6)]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("^(<\\?xml.*?>)?\\s*<worksheet", '<!DOCTYPE a [<!ENTITY b "c">]><worksheet', "DTD"),
        ('<row r="2"', '<row r="1"', "row 1 comes after row 1"),
        ('<row r="2"', '<row r="9999999"', "more rows than the limit"),
        ('<c r="E2"', '<c r="B2"', "B2 is out of order"),
    ],
)
def test_a_damaged_sheet_is_refused(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(edited(xlsx(b=[HEADER, [1, "B", 1, 1, 1]]), old, new))


def test_the_sheet_is_found_by_its_header_or_named(read):
    orders, trades = [HEADER, [1, "buy", 1, 1, 1]], [Trade._fields, [1, 2, 3, 4]]
    both = xlsx(fills=trades, book=orders)
    assert read(both, both)[0].trades == [Trade(1, 2, 3, 4)]
    twice = xlsx(mon=orders, tue=[HEADER, [9, "buy", 1, 1, 1]])
    with pytest.raises(InputError, match=r"'mon' and 'tue' .* --sheet"):
        read(twice)
    assert read(twice, sheets=["tue"])[0].bids[0].id == 9


def test_a_workbook_that_unpacks_past_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr(unpacking, "MOST_BYTES", 10_000)
    with pytest.raises(InputError, match="unpacks to more"):
        read(xlsx(book=[HEADER]))


@pytest.fixture
def awkward(tmp_path):
    price = "1.1234567890123456789"
    orders = [dict(zip(HEADER, [i, side, 1, price, "2.5"])) for i in AWKWARD for side in "BS"]
    (tmp_path / "orders.json").write_text(json.dumps(orders))
    return dsa.clear(dsa.read_auctions(tmp_path / "orders.json")[0])


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "json", "jsonl"])
def test_written_trades_are_read_back_unchanged(tmp_path, awkward, suffix):
    path = tmp_path / f"trades.{suffix}"
    for clearing in awkward, awkward._replace(trades=[]):
        dsa.write_trades(path, [clearing], symbols=True)
        assert dsa.read_auctions(tmp_path / "orders.json", path)[0].trades == clearing.trades
    assert len(awkward.trades) == len(AWKWARD)


@pytest.mark.parametrize("long", ["x" * 32_768, "\U0001f600" * 16_384], ids=["plain", "wide"])
def test_an_id_too_long_for_a_cell_is_refused_rather_than_cut(tmp_path, long):
    with pytest.raises(InputError, match="longer than the 32,767 characters"):
        dsa.write_trades(tmp_path / "t.xlsx", [dsa.Clearing("a", 1, 1, [Trade(long, 2, 1, 1)])])
    assert not (tmp_path / "t.xlsx").exists()


def test_ids_never_become_formulas(tmp_path, awkward):
    for name in "t.csv", "t.xlsx":
        dsa.write_trades(tmp_path / name, [awkward])
    rows = csv.reader((tmp_path / "t.csv").read_text(encoding="utf-8").splitlines())
    assert not [cell for row in rows for cell in row if cell[0] in "=+-@"]
    assert "\n::" not in (tmp_path / "t.csv").read_text(encoding="utf-8")
    sheet = openpyxl.load_workbook(tmp_path / "t.xlsx").active
    assert {cell.data_type for cell in sheet["A"]} == {"s"}
