"""A grammar of small functions of a market, over the constructs that are followed.

Each rule is a list of templates, simplest first. `{name}` stands for another rule.
"""

from string import Formatter

from hypothesis import strategies as st

HEADER = """\
import bisect, copy, dataclasses, functools, heapq, itertools, logging, math, operator
from collections import Counter, OrderedDict, defaultdict, deque
from datetime import datetime, timedelta
from decimal import ROUND_DOWN, ROUND_HALF_UP, Decimal
from fractions import Fraction

log = logging.getLogger("program")
NOON, CENT, FEES = datetime(2024, 1, 1, 12), Decimal("0.01"), {1: 10, 2.0: 20}

@dataclasses.dataclass(order=True)
class Entry:
    price: int
    time: int
    left: int = dataclasses.field(default=0, compare=False)

class Resting:
    def __init__(self, price, time):
        self.price, self.time, self.left = price, time, 0
    def __lt__(self, other):
        return (self.price, self.time) < (other.price, other.time)
    def __repr__(self):
        return f"Resting({self.price})"

@functools.lru_cache(maxsize=None, typed=True)
def half(n):
    return n // 2

def put(where, what):
    where.append(what)
    return what

def rank(o):
    return -o.price, o.time

def program(bids, asks):
    a, b, o, cell = 0, 1, min(bids, key=rank), Resting(0, 0)
    best, xs, kept, table, seen, heap, ladder = o, [], [], {}, set(), [], []
    levels = defaultdict(list)
"""

RULES = {
    "constant": ["1", "0", "2", "3", "-1", "7", "100"],
    "divisor": ["2", "3", "-2", "10"],
    "variable": ["a", "b"],
    "field": ["price", "quantity", "time"],
    "number": [
        *("o.price", "o.quantity", "{constant}", "{variable}", "o.time", "best.{field}"),
        *("({number} + {number})", "({number} - {number})", "({number} * {constant})"),
        *("({number} // {divisor})", "({number} % {divisor})", "abs({number})", "-{number}"),
        *("min({number}, {number})", "max({number}, {number})", "half({number})"),
        *("({number} if {test} else {number})", "({number} or {number})", "int({test})"),
        *("len({collection})", "sum({numbers})", "max({numbers}, default=0)", "{numbers_list}[0]"),
        *("{order}.{field}", "table.get({key}, 0)", "table[{key}]", "FEES.get({number}, 0)"),
        *("round({real})", "int({real})", "math.floor({real})", "math.ceil({real})"),
        *("int(str({number}))", "put(xs, {number})", "cell.left", "heap[0].time"),
        *("bisect.bisect({numbers_list}, {number})", "(o.price * o.quantity)"),
        "(({moment} - NOON) // timedelta(seconds={divisor}))",
    ],
    "real": [
        *("{number}", "({number} / 2)", "({number} / 10)", "({number} * 0.1)", "({float} + 1e-9)"),
        *("Fraction({number}, 3)", "{decimal}", "{float}"),
    ],
    "float": [
        *("float({number})", "({number} / 100)", "({float} - {float})", "({float} * 100)"),
        *("abs({float})", "({float} / 3)", "({number} + 0.3)", "-{float}", "round({float}, 1)"),
    ],
    "decimal": [
        *("Decimal({number})", "Decimal(str({number}))", "({decimal} / 8)", "({decimal} * CENT)"),
        *("({decimal} + {decimal})", "{decimal}.quantize(CENT, {rounding})", "round({decimal}, 1)"),
        *("Decimal(str({float}))", "({decimal} / 3)"),
    ],
    "rounding": ["None", "ROUND_DOWN", "ROUND_HALF_UP", "'ROUND_FLOOR'", "'ROUND_UP'"],
    "moment": ["(NOON + timedelta(seconds={number}))", "({moment} - timedelta(minutes=o.price))"],
    "relation": ["<", "==", "<=", ">", "!=", ">="],
    "test": [
        *("{number} {relation} {number}", "o is best", "bool({number})", "not ({test})"),
        *("(({test}) and ({test}))", "(({test}) or ({test}))", "{real} {relation} {real}"),
        *("{float} {relation} {float}", "math.isclose({float}, {float})", "bool({collection})"),
        *(
            "({number}, {number}) {relation} ({number}, {number})",
            "{key} in table",
            "{key} in seen",
        ),
        *("{number} in {numbers}", "{number} < {number} <= {number}", "o in kept"),
        *("any({test} for o in {orders})", "all({test} for o in {orders})"),
        *("{moment} {relation} {moment}", "{numbers_list} == {numbers_list}", "{text} == '1'"),
        *("isinstance({real}, int)", "{number} in range(0, 5, 2)"),
    ],
    "text": ["str({number})", "'%d' % {number}", "repr(cell)", "format({real}) + 'x'"],
    "key": ["o.id", "o.price", "{constant}", "best.id", "(o.price, o.quantity)", "{number}"],
    "by": [
        *("rank", "lambda o: {number}", "lambda o: ({number}, o.time)"),
        *("operator.attrgetter('price')", "lambda o: {real}", "lambda o: Entry({number}, o.time)"),
        *("lambda o: Resting({number}, 0)", "lambda o: {moment}"),
    ],
    "order": [
        *("min({orders}, key={by})", "max({orders}, key={by})", "{orders}[0]", "{orders}[-1]"),
        *("next(iter({orders}), o)", "o._replace(price={number})"),
    ],
    "orders": [
        *("bids", "kept", "sorted({orders}, key={by})", "[o for o in {orders} if {test}]"),
        *("({orders} + {orders})", "[*bids, *kept]", "list({orders})", "{orders}[:]", "ladder"),
        *("sorted({orders}, key={by}, reverse=True)", "{orders}[1:]", "copy.deepcopy({orders})"),
        *("[{order} for o in {orders}]", "list(filter(lambda o: {test}, {orders}))"),
    ],
    "numbers_list": [
        *("xs", "[{number} for o in {orders}]", "sorted({numbers})", "[{number}, {number}]"),
        *("list(table.values())", "list(itertools.accumulate({numbers_list}))"),
    ],
    "numbers": [
        *("{numbers_list}", "({number} for o in {orders} if {test})", "table.values()"),
        *("{{{number} for o in {orders}}}", "{{o.id: {number} for o in {orders}}}.values()"),
        *("{{{key}: {number} for o in {orders}}}.values()", "Counter({numbers_list}).values()"),
    ],
    "collection": ["xs", "table", "seen", "heap", "kept", "{orders}", "set({numbers})"],
    "item": ["Entry({number}, o.time)", "Entry({number}, {number})"],
    "simple": [
        *("{variable} += {number}", "xs.append({number})", "kept.append(o)", "seen.add({key})"),
        *("table[{key}] = {number}", "{variable} = {number}", "a = max(a, {number})", "b = 5"),
        *("heapq.heappush(heap, {item})", "bisect.insort(ladder, o, key={by})", "cell.left += 1"),
        *(
            "table[{key}] += 1",
            "table.pop({key}, 0)",
            "heapq.heappop(heap)",
            "xs.extend({numbers})",
        ),
        *("log.warning('%s', {real})", "c = {real}", "kept.sort(key={by})", "kept += {orders}"),
        *("c = {number}; xs.append(c)", "c = {item}; heapq.heappush(heap, c); c.price = {number}"),
        *("heap = [{item} for o in {orders}]; heapq.heapify(heap)", "heap[0].price = {number}"),
        *(
            "return {number}",
            "raise ValueError({text})",
            "seen.discard({key})",
            "levels[{key}].append({number})",
        ),
        *("table[o.price] = table.get(o.price, 0) + {number}", "b += len(levels[{key}])"),
        *("table.setdefault({key}, {number})", "levels[{key}] = levels[{key}]"),
    ],
    "seen": [
        *(
            "{number}",
            "{real}",
            "{test}",
            "levels",
            "xs",
            "table",
            "[e.time for e in heap]",
            "{orders}",
        ),
    ],
}
_IN_ANY_ORDER = [
    *("a", "b", "sorted(xs)", "sorted(kept, key=rank)", "sum(table.values())", "len(seen)"),
    *(
        "[heapq.heappop(heap).time for _ in range(len(heap))]",
        "ladder",
        "table.get(best.id)",
        "levels[best.price]",
        "len(levels)",
    ),
]
# The loop variable is read after the loop only in some programs, which must then see the order.
BLOCKS = ["for o in {orders}:", "if {test}:", "for o in bids:", "for c in {numbers}:", "try:"]


@st.composite
def programs(draw):
    def expand(template, depth):
        text = ""
        for literal, rule, _, _ in Formatter().parse(template):
            text += literal
            if rule:
                choices = RULES[rule]
                is_leaf = depth <= 0 or (depth < 3 and draw(st.booleans()))
                choice = draw(st.sampled_from(choices[: _LEAVES.get(rule)] if is_leaf else choices))
                text += expand(choice, depth - 1)
        return text

    def block(depth, in_loop):
        lines = []
        for _ in range(draw(st.integers(1, 3))):
            opening = draw(st.sampled_from([None, None, *BLOCKS])) if depth else None
            if opening is None:
                jumps = ["continue", "break"] * (in_loop and depth == 0)
                statement = draw(st.sampled_from(RULES["simple"] + jumps))
                lines.append(expand(statement, 2))
                continue
            body = block(depth - 1, in_loop or opening.startswith("for"))
            lines += [expand(opening, 2), *(f"    {line}" for line in body)]
            if opening == "try:":
                lines += ["except (LookupError, ValueError):", "    b = -1"]
            elif opening.startswith("for o") and not in_loop and draw(st.integers(0, 9)) < 9:
                lines.append("o = best")
        return lines

    lines = []
    if draw(st.booleans()):
        lines += ["for o in bids:", *(f"    {line}" for line in block(1, True)), "o = best"]
    if draw(st.booleans()):
        lines += block(2, False)
    shown = draw(st.lists(st.sampled_from(RULES["seen"]), max_size=2))
    shown += _IN_ANY_ORDER if lines else ["{test}", "{number}", "{real}"]
    lines.append(f"return [{', '.join(expand(part, 4) for part in shown)}]")
    return HEADER + "".join(f"    {line}\n" for line in lines)


# How many of a rule's first templates lead to no deep nesting.
_LEAVES = dict.fromkeys(RULES, 1) | {"number": 6, "key": 4, "orders": 2, "collection": 5, "test": 2}
_LEAVES |= dict.fromkeys(("constant", "divisor", "variable", "field", "relation", "rounding"))
