"""How long `dsa audit` takes on one large auction, against just parsing its two files.

Run: python tests/benchmarks/audit_speed.py
With `forms`, it times the same auction as a workbook, as fills, packed, and with other options.
"""

import csv
import gzip
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import openpyxl

SIZES = (100_000, 1_000_000)
FORM_SIZES = (25_000, 100_000)
REPEATS = 3
DSA = [sys.executable, "-m", "smt"]


def write_auction(folder, count):
    """Shuffled ids and times, and sides that overlap so that half of the orders trade."""
    rng = random.Random(count)
    orders, trades = folder / f"orders{count}.csv", folder / f"trades{count}.csv"
    ids, times = rng.sample(range(10 * count), count), rng.sample(range(10**11), count)
    with orders.open("w") as file:
        file.write("id,side,time,price,quantity\n")
        for order_id, moment in zip(ids, times):
            side, price = rng.choice(["buy", "sell"]), rng.randint(9_000, 11_000)
            file.write(f"{order_id},{side},{moment},{price},{rng.randint(1, 1_000)}\n")
    subprocess.run([*DSA, "match", orders, "--out", trades], check=True)
    return orders, trades


def parse_seconds(orders, trades):
    """`csv.reader` and `int`, keeping nothing."""
    start = time.process_time()
    with orders.open(newline="") as file:
        rows = csv.reader(file)
        next(rows)
        for a, _, b, c, d in rows:
            int(a), int(b), int(c), int(d)
    with trades.open(newline="") as file:
        rows = csv.reader(file)
        next(rows)
        for a, b, c, d in rows:
            int(a), int(b), int(c), int(d)
    return time.process_time() - start


def audit_cost(orders, trades, *options):
    """Processor seconds and peak megabytes of the whole command, start-up included."""
    command = [*DSA, "audit", "--orders", orders, "--trades", trades, *options]
    _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    if status:
        sys.exit("the audit did not pass")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )


def other_forms(orders, trades):
    """By name, the files and options that give the same auction another way."""
    rows, pairs = ([*csv.reader(path.read_text().splitlines())][1:] for path in (orders, trades))

    def saved(name, header, lines):
        path = orders.with_name(name)
        path.write_text("\n".join([header, *(",".join(map(str, line)) for line in lines)]))
        return path

    yield "plain", (orders, trades)
    book = openpyxl.Workbook()
    for row in [["id", "side", "time", "price", "quantity"], *rows]:
        book.active.append([int(cell) if cell.isdigit() else cell for cell in row])
    book.save(orders.with_suffix(".xlsx"))
    yield "workbook", (orders.with_suffix(".xlsx"), trades)
    orders.with_suffix(".gz").write_bytes(gzip.compress(orders.read_bytes(), 1))
    yield "gzip", (orders.with_suffix(".gz"), trades)
    halves = ([pair[s], "BS"[s], *pair[2:]] for pair in pairs for s in (0, 1))
    yield "fills", (orders, saved("fills.csv", "order,side,filled,price", halves))
    coded = ([i, len(side), *rest, 1, "open"] for i, side, *rest in rows)
    path = saved("coded.csv", "id,side,time,price,quantity,hour,status", coded)
    options = "--values", "side:3=buy,4=sell", "--where", "status=open", "--auction-by", "hour"
    yield "values, where and auction-by", (path, trades, *options)
    events = ([*row[:4], int(row[4]) + 1, "new"] for row in rows)
    cancels = ([*row[:4], 1, "cancel"] for row in rows)
    path = saved("log.csv", "id,side,time,price,quantity,action", [*events, *cancels])
    yield "log with partial cancels", (path, trades)


def forms():
    with tempfile.TemporaryDirectory() as folder:
        for count in FORM_SIZES:
            for name, arguments in other_forms(*write_auction(Path(folder), count)):
                seconds, megabytes = audit_cost(*arguments)
                print(f"{count:,} orders, {name}: {seconds:.2f} s, {megabytes:.0f} MB")


def main():
    costs = []
    with tempfile.TemporaryDirectory() as folder:
        for count in SIZES:
            files = write_auction(Path(folder), count)
            runs = [(parse_seconds(*files), *audit_cost(*files)) for _ in range(REPEATS)]
            parse, audit, megabytes = map(min, zip(*runs))
            print(f"{count:,} orders: parse {parse:.2f} s, audit {audit:.2f} s, {megabytes:.0f} MB")
            costs.append(audit)
    checks = [
        ("audit / parse", audit / parse, 5),
        ("large / small", costs[1] / costs[0], 13),
        ("peak MB", megabytes, 1024),
    ]
    for name, value, limit in checks:
        print(f"{name}: {value:.1f} (limit {limit})")
    return int(any(value > limit for _, value, limit in checks))


if __name__ == "__main__":
    sys.exit(forms() if sys.argv[1:] == ["forms"] else main())
