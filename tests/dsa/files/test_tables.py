import json
from decimal import Decimal

import pytest

import dsa
from dsa import InputError, Order, Trade
from dsa.files.cells import tables
from dsa.files.formats import sheets

HEADER = "id,side,time,price,quantity\n"
CLEAN = HEADER + "007,buy,1,1234.50,2000\né1,sell,2,-0.25,3\n"
BOOK = [Order("007", 1, 2000, Decimal("1234.50"))], [Order("é1", 2, 3, Decimal("-0.25"))]
RECORDS = [
    '{"id": "007", "side": "buy", "time": 1, "price": 1234.50, "quantity": 2e3, "x": {"y": []}}',
    '{"quantity": 3, "id": "é1", "side": "sell", "time": 2, "price": "-0.25"}',
]
SAVED = {
    **{
        name: CLEAN.encode(name)
        for name in ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
    },
    "windows lines": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac lines": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", " , "),
    "trailing delimiters": CLEAN.replace("\n", ",,\n"),
    "title and blanks": '"Book" of 4 March\n\n[Opening]\n' + CLEAN.replace("\n", "\n\n,,,,\n"),
    "repeated header": CLEAN.replace("é1", f"\ufeff{HEADER}é1"),
    "semicolons": "sep=;\nid;side;time;price;quantity\n007;buy;1;1.234,50;2.000\né1;sell;2;-0,25;3",
    "thousands": HEADER + '="007",buy,1,"$1,234.50","2,000"\né1,sell,2,($0.25),3.0\n',
    "usual names": "Qty,Limit Price (EUR),B/S,Order ID,TimeStamp\n"
    "2000,1234.5,B,007,1\n3,-.25,s,é1,2",
    "side under action": CLEAN.replace("side", "Action").replace("buy", "Bid"),
    "json": f"[{','.join(RECORDS)}]",
    "json lines": "\n\n".join(RECORDS),
    "json object": f'{{"day": 1, "orders": [{",".join(RECORDS)}], "trades": []}}',
    "json sides": f'{{"bids": [{RECORDS[0]}], "asks": [{RECORDS[1]}]}}'.replace('"side"', '"s"'),
    "json rows": json.dumps([line.split(",") for line in CLEAN.splitlines()]),
}


@pytest.mark.parametrize("form", SAVED)
def test_every_way_of_saving_gives_the_clean_book(read, form):
    (auction,) = read(SAVED[form])
    assert (auction.bids, auction.asks) == BOOK


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "Total,,,,2003\n", "row 4: the time is blank"),
        (CLEAN + "\n9,buy,3,1,000,5\n", "row 5: 6 cells where 5"),
        (CLEAN + "9,buy,3,1\n", "row 4: the quantity is blank"),
        (CLEAN + ",buy,3,1,1\n", "row 4: the id is blank"),
        (CLEAN + "9,hold,3,1,1\n", "row 4: the side 'hold' is not buy or sell"),
        (CLEAN + "9,buy,3,1,-1\n", "row 4: the quantity '-1' must be above zero.* --positive-side"),
        (CLEAN + "9,buy,3,NaN,1\n", "row 4: the price 'NaN' is not a number"),
        (CLEAN + "9,buy,3,1_0,1\n", "row 4: the price '1_0' is not a number"),
        (CLEAN + "9,buy,3,,1\n", "row 4: the price is blank"),
        (CLEAN + "007,buy,3,1,1\n", "row 4: duplicate id: bid 007 is also in row 2"),
        (CLEAN + '"9,buy,3,1,1\n8,buy,3,1,1\n', "row 4: its quotes do not pair up"),
        (CLEAN + "1.23457E+17,buy,3,1,1\n", "row 4: .* rounded by a spreadsheet"),
        (CLEAN + "9,buy,3,1e999,1\n", "row 4: .* more digits than the limit"),
        (CLEAN + f"9,buy,3,1,{'9' * 5000}\n", "row 4: .* more digits than the limit"),
        (CLEAN + f"9,buy,{'9' * 5000},1,1\n", "row 4: .* more digits than the limit"),
        (CLEAN + f"{'9' * 200_000},buy,3,1,1\n", "row 4: a cell is too long"),
        (CLEAN + '9,buy,3,"1,5",1\n', "row 4: .* decimal comma, but .* --decimal"),
        (CLEAN + "9,buy,3,$1,1\n8,buy,3,€1,1\n", "row 5: .* others are in"),
        ("9,buy,3,1,1\n" + CLEAN, "row 1: data above the header"),
        ("1,buy,1,10,5\n", "no header row .* --columns"),
        (CLEAN.replace("time", "Limit"), "'Limit' and 'price' could each be the price"),
        (HEADER, "holds no orders"),
        (CLEAN.encode() + b"\xff,buy,3,1,1\n", "line 4: not UTF-8 .* --encoding"),
        (b"\xd0\xcf\x11\xe0", "save it as .xlsx"),
        (b"PK\x03\x04junk", "not a readable .xlsx"),
        ("[" * 100_000, "nested more deeply"),
        (f"[{RECORDS[0]}", "line 1, column .*: not valid JSON"),
        (f"[{RECORDS[0]}, 5]", "row 2: expected an object"),
        (RECORDS[1].replace('"é1"', "[1]"), "row 1: the id is a list or an object"),
        (RECORDS[1].replace('"time"', '"price"'), "the key 'price' twice"),
    ],
    ids=lambda value: repr(value[-24:]),
)
def test_a_bad_file_is_refused_with_its_place_and_cause(read, content, message):
    with pytest.raises(InputError, match=f"orders.csv.*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("cells", "point", "comma"),
    [
        ("1.234;5", ("1.234", 5), (1234, 5)),
        ("1,234;5", (1234, 5), ("1.234", 5)),
        ("7;1.200", (7, "1.2"), (7, 1200)),
    ],
)
def test_an_ambiguous_number_needs_the_option(read, cells, point, comma):
    text = f"id;side;price;quantity\n1;buy;{cells}\n"
    with pytest.raises(InputError, match=r"row 2: .* decimal or thousands.*--decimal"):
        read(text)
    for mark, expected in [("point", point), ("comma", comma)]:
        bid = read(text, decimal=mark)[0].bids[0]
        assert (bid.price, bid.quantity) == tuple(map(Decimal, expected))


def test_a_prices_decimal_point_does_not_make_a_quantity_a_fraction(read):
    with pytest.raises(InputError, match=r"quantity '1\.200' could be"):
        read("id;side;price;quantity\n1;buy;10.25;1.200\n")


def test_decimals_never_pass_through_a_float(read):
    digits = "0.1000000000000000000000000000000001"
    assert read(RECORDS[0].replace("1234.50", digits))[0].bids[0].price == Decimal(digits)


def test_what_was_assumed_or_left_out_is_noted(read):
    text = "Title\nid,side,price,quantity,status\né,buy,1,1,x\n\nb,buy,1,1,x\n"
    (auction,) = read(text.encode("cp1252"))
    assert [bid.time for bid in auction.bids] == list(auction.source.bids.numbers) == [3, 5]
    for note in ["Windows-1252", "taken as a title", "not used: status", "row order serves"]:
        assert note in " ".join(auction.notes)


def test_the_encoding_can_be_named(read):
    text = CLEAN.replace("é", "Ж").encode("cp1251")
    assert read(text, encoding="cp1251")[0].asks[0].id == "Ж1"
    with pytest.raises(InputError, match="no such text encoding"):
        read(text, encoding="hex")


def test_columns_can_be_named_for_both_files(read):
    orders, trades = CLEAN.replace("price", "Kurs"), "K,ask,quantity,Preis\n007,é1,3,1\n"
    (auction,) = read(orders, trades, columns="price=kurs,price=Preis,bid=K")
    assert (auction.bids, auction.asks, auction.trades) == (*BOOK, [Trade("007", "é1", 3, 1)])
    with pytest.raises(InputError, match="'Zeit', which no file has"):
        read(CLEAN, columns={"time": "Zeit"})
    with pytest.raises(InputError, match="expected FIELD=HEADER"):
        read(CLEAN, columns="cost=price")


def test_ids_are_integers_only_if_all_are_written_so(read):
    rows = HEADER + "".join(f"{i},buy,{i},1,1\n" for i in range(3000))
    trades = "bid,ask,quantity,price\n7,007,1,1\n8.0,9,1,1\n"
    (auction,) = read(rows, trades)
    assert [t[:2] for t in auction.trades] == [(7, "007"), (8, 9)]
    (auction,) = read(rows + "007,buy,0.5,1,1\n", trades)
    assert [bid.id for bid in auction.bids] == [*map(str, range(3000)), "007"]
    assert [bid.time for bid in auction.bids] == [*range(3000), Decimal("0.5")]


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("odd", ["", '"x\ny",buy,1,1,1', HEADER.strip(), "x, buy, 1, 1, 1"])
def test_a_long_file_keeps_its_rows_and_their_numbers_around_an_odd_one(
    read, monkeypatch, end, odd
):
    monkeypatch.setattr(tables, "_BLOCK", 50)
    lines = [f"{i},buy,{i},1,1" for i in range(2, 60)]
    lines[30] = odd
    (auction,) = read(end.join([HEADER.strip(), *lines]))
    found = [(row, bid.time) for row, bid in zip(auction.source.bids.numbers, auction.bids)]
    assert found == [(i, 1 if i == 32 else i) for i in range(2, 60) if i != 32 or "x" in odd]


def test_a_short_row_does_not_make_up_for_a_long_one(read):
    with pytest.raises(InputError, match="row 2: 6 cells where 5"):
        read(HEADER + "1,buy,1,1,1,2\nbuy,1,1,1\n")


def test_market_orders_in_each_form(read):
    text = "id,side,type,price,quantity\n1,B,,MKT,1\n2,B,Market,0,1\n3,B,LMT,99.0,1\n4,B,,0,1\n"
    (auction,) = read(
        text + "5,S,limit,0,1\n6,S,mkt,,1\n7,S,limit,99,1", market_bid=99, market_ask=0
    )
    assert [o.price for o in auction.bids + auction.asks] == [None, None, None, 0, None, None, 99]
    with pytest.raises(InputError, match="row 6: a limit order needs a price"):
        read(text + "5,S,limit,,1\n")


def test_a_symbol_column_splits_the_files_into_auctions(read):
    orders = "ticker,id,side,price,qty\nX,1,B,5,1\nY,1,B,5,1\nX,2,S,5,1\nY,3,S,5,1\n"
    found = read(orders, "symbol,bid,ask,qty,price\nY,1,3,1,5\nZ,1,2,1,5\n")
    assert [(a.name, len(a.bids), len(a.trades)) for a in found] == [
        ("X", 1, 0),
        ("Y", 1, 1),
        ("Z", 0, 1),
    ]
    assert [len(a.trades) for a in read(orders, "bid,ask,qty,price\n1,3,1,5\n")] == [0, 1]
    with pytest.raises(InputError, match=r"row 2: .* which symbol"):
        read(orders, "bid,ask,qty,price\n1,9,1,5\n")
    with pytest.raises(InputError, match="orders have no symbol"):
        read(CLEAN, "symbol,bid,ask,qty,price\nY,1,3,1,5\nZ,1,2,1,5\n")


def test_a_file_past_the_size_limit_is_refused_unread(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(sheets.MOST_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit"):
        dsa.read_auctions(tmp_path / "big.csv")


def test_a_folder_is_read_in_natural_order_and_must_be_complete(tmp_path):
    with pytest.raises(InputError, match=r"holds no \.bid"):
        dsa.read_auctions(tmp_path)
    files = {"bid": "1,5,10,3\n", "ask": "2;6;9,5;4\n", "trade": "1,2,10,3\n"}
    for suffix, text in files.items():
        (tmp_path / f"s10.{suffix}").write_text(text)
        (tmp_path / f"s9.{suffix}").write_text("")
    assert [auction[:4] for auction in dsa.read_auctions(tmp_path)] == [
        ("s9", [], [], []),
        ("s10", [Order(1, 5, 3, 10)], [Order(2, 6, 4, Decimal("9.5"))], [Trade(1, 2, 3, 10)]),
    ]
    (tmp_path / "s9.trade").unlink()
    with pytest.raises(InputError, match=r"s9\.trade is missing"):
        dsa.read_auctions(tmp_path)
