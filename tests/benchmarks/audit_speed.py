"""How long `dsa audit` takes on one large auction, against just parsing its two files.

Run: python tests/benchmarks/audit_speed.py
"""

import csv
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SIZES = (100_000, 1_000_000)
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


def audit_cost(orders, trades):
    """Processor seconds and peak megabytes of the whole command, start-up included."""
    command = [*DSA, "audit", "--orders", orders, "--trades", trades]
    _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    if status:
        sys.exit("the audit did not pass")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )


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
    sys.exit(main())
