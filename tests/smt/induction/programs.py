"""A grammar of small functions of a market, over the constructs that the induction reads.

A rule is templates between semicolons, and `<name>` stands for another rule. `<O>`, `<N>` and `<R>`
are new variables for an order, a number and a record. `<test:on>` puts those two in reach of that
test, where `<o>` and `<n>` may pick them. `l` puts a loop in reach in the same way, for `break`.
"""

import re
from collections import defaultdict
from contextlib import suppress
from functools import cache
from textwrap import dedent, indent

IMPORTS = """\
import bisect, copy, functools, heapq, itertools, logging, math, operator
from collections import Counter, defaultdict, deque
from dataclasses import dataclass, field, replace
from decimal import ROUND_HALF_UP, Decimal
from enum import IntEnum
from fractions import Fraction
from typing import NamedTuple
"""

# A program has only those that it names. Each may name those above it.
GLOBALS = {
    "log": "log = logging.getLogger('program')",
    "FROZEN": "FROZEN = frozenset()",
    "FEES": "FEES = {0: 5, 1: 7, 2: 0}",
    "Sign": "class Sign(IntEnum):\n    DOWN = -1\n    UP = 1",
    "by_bid": "def by_bid(o):\n    return -o.price, o.time",
    "by_ask": "by_ask = operator.attrgetter('price', 'time')",
    "put": "def put(where, what):\n    where.append(what)\n    return what",
    "Row": "class Row(NamedTuple):\n    price: int\n    left: int = 1",
    "Halt": "@dataclass\nclass Halt(Exception):\n    price: int",
    "depth": """
        def depth(orders):
            levels = defaultdict(int)
            for o in orders:
                levels[o.price] += o.quantity
            return levels""",
    "clip": """
        def clip(number, low=0, *, high=3):
            if number < low:
                return low
            return high if number > high else number""",
    "Entry": """
        @dataclass(order=True)
        class Entry:
            price: int
            time: int
            left: int = field(default=0, compare=False)""",
    "Sized": "@dataclass\nclass Sized(Entry):\n    size: int = 0",
    "Resting": """
        class Resting:
            def __init__(self, price, time, left=0):
                self.price, self.time, self.left = price, time, left
            def __lt__(self, other):
                return (self.price, self.time) < (other.price, other.time)
            def take(self, lots):
                self.left -= lots
                return self.left""",
    "Side": """
        class Side:
            def __init__(self, orders, notes):
                self.orders, self.notes = orders, notes
            def __iter__(self):
                return iter(self.orders)
            def __len__(self):
                self.notes.append(1)
                return len(self.orders)""",
}
# Likewise for variables: how each may start, and what is returned of it.
LOCALS = {
    "xs": ("<ranked>; <ranked>; <orders>; []", "list(xs)"),
    "ys": ("[]; <ranked>; <side>", "list(ys)"),
    "queue": ("deque(<ranked>); deque()", "list(queue)"),
    "rows": ("[<record:o> for <O> in <orders>]; []", "[(r.price, r.left) for r in rows]"),
    "trades": ("[]", "list(trades), sum(t[2] for t in trades)"),
    "heap": ("[]", "len(heap), heap[0] if heap else None"),
    "ns": ("[]; [<number:o> for <O> in <orders>]; [0, 1]; [0] * len(<side>)", "list(ns)"),
    "ms": ("[]; ns; ns[:]", "list(ms)"),
    "table": (
        "{}; defaultdict(int); Counter(); {<O>.id: <number:o> for <O> in <orders>}",
        "len(table), [table.get(o.id, -1) for o in bids + asks]",
    ),
    "levels": (
        """{}; defaultdict(int); Counter(); {<O>.price: <number:o> for <O> in <orders>};
        depth(<side>); depth(<side>)""",
        "[levels.get(o.price, 0) for o in bids + asks]",
    ),
    "stats": ("{'x': 0}; defaultdict(int); Counter()", "list(stats.values())"),
    "seen": (
        "set(); set(); <ids>; FROZEN | <ids>",
        "len(seen), [o.id in seen for o in bids + asks]",
    ),
    "cell": ("Resting(0, 0); Entry(1, 2)", "cell.left"),
    "best": ("None", "best"),
    "a": ("0; 0; len(<side>); sum(o.quantity for o in <side>)", "a"),
    "b": ("0; 1; len(bids) - len(asks)", "b"),
}

# Where nesting has to stop, a rule that is listed here takes only these.
LEAVES = {
    "number": """<constant>; <variable>; <o>.<field>; <o>.<field>; <o>.price; <o>.quantity; <n>;
        <n>; <r>.left; len(<side>); (len(bids) - len(asks))""",
    "test": """<o>.price <relation> <number>; <o>.quantity > 1; <n> <relation> <constant>;
        <number> <relation> <number>; len(<side>) > 1""",
    "orders": """<side>; <side>; xs; xs; ys; <ranked>; <ranked>;
        [<O> for <O> in <side> if <O>.quantity > 1]""",
    "stream": "<orders>",
    "list": "ns; [<number:o> for <O> in <orders>]",
    "numbers": """ns; (<number:o> for <O> in <orders>); (<number:o> for <O> in <orders>);
        range(len(<side>))""",
    "order": "<o>; <o>; xs[0]; xs[-1]",
    "ids": "{<O>.id for <O> in <orders>}",
    "prices": "{<O>.price for <O> in <orders>}",
    "key": "by_bid; by_ask; lambda <O>: <O>.<field>; lambda <O>: abs(<O>.<field> - <number>)",
    "statement": "<simple>",
}
RULES = {
    "constant": "0; 1; 1; 2; 3; -1",
    "divisor": "2; 3; -2",
    "variable": "a; a; b",
    "field": "price; quantity; time",
    "side": "bids; asks",
    "relation": "<; <=; ==; !=; >; >=",
    "ranked": "sorted(bids, key=by_bid); sorted(asks, key=by_ask)",
    "extreme": "min; max",
    "number": """(<number> + <number>); (<number> - <number>); (<number> * <constant>); -<number>;
        (<number> // <divisor>); (<number> % <divisor>); (7 // <number>); abs(<number>);
        divmod(<number>, <divisor>)[1]; <extreme>(<number>, <number>); (<o>.price * <o>.quantity);
        (<number> if <test> else <number>); (<number> or <number>); (<number> and <number>);
        int(<test>); (<test>); clip(<number>); clip(<number>, high=<number>); (b := <number>);
        sum(<numbers>); sum(<numbers>); sum(<numbers>, <number>); len(<orders>); len(<list>);
        sum(<number:o> for <O> in <stream> if <test:o>); sum(<test:o> for <O> in <stream>);
        <extreme>(<numbers>, default=<constant>); <extreme>(<numbers>); len(<prices>); len(<ids>);
        <extreme>(<numbers>, key=lambda <N>: <number:n>, default=0); <list>[<index>];
        <order>.<field>; <order>.<field>; <order>.id; next(iter(<numbers>), <constant>);
        next((<number:o> for <O> in <stream> if <test:o>), <number>); table.get(<id>, <number>);
        table[<id>]; table.pop(<id>, 0); table.setdefault(<id>, <number>); levels[<number>];
        levels.get(<number>, 0); len(levels); stats['x']; stats.get('y', 2); FEES.get(1, 0);
        <rounding>(<exact>); <exact>; put(ns, <number>); cell.left; (<number> * Sign.DOWN);
        bisect.bisect_left(sorted(<numbers>), <number>); bisect.bisect(<list>, <number>);
        functools.reduce(lambda s, <N>: s + <number:n>, <numbers>, 0); <record>.left;
        (lambda <N>=<number>: <number:n>)(); functools.partial(clip, high=<number>)(<number>)""",
    "rounding": "round; int; math.floor; math.ceil",
    "exact": """Fraction(<number>); (Fraction(<number>) / <divisor>); (Decimal(<number>) / 4);
        (<number> * Decimal('0.5')); Decimal(<number>).quantize(Decimal('0.1'), ROUND_HALF_UP);
        round(Decimal(<number>) / 8, 1)""",
    "index": "0; -1; 1; <n>; len(<side>) - 1; <number>",
    "slice": "1:; :-1; :2; ::-1; :; :<index>; <index>:; <index>:<index>; -2:",
    "id": "<o>.id; <o>.id; <o>.id; <order>.id",
    "test": """<number> <relation> <number>; <number> <relation> <number>; (not <test>);
        (<test> and <test>); (<test> or <test>); <number> < <number> <= <number>; bool(<orders>);
        (<number>, <number>) <relation> (<number>, <number>); any(<test:o> for <O> in <stream>);
        all(<test:o> for <O> in <stream>); all(<numbers>); <number> in <numbers>; <id> in table;
        <id> in <ids>; <id> not in seen; <number> in levels; <number> in <prices>; 'y' in stats;
        <order> in <orders>; <order> == <order>; <order> is <order>; best is None;
        <number> in (0, 2); isinstance(<number>, <type>); type(<number>) is <type>;
        type(<number>).__name__ == 'int'; seen.isdisjoint(<ids>); <number> < math.inf;
        <record> <relation> <record>; <list> == <list>; bool(<list>); bool(table)""",
    "type": "int; bool; Decimal; Fraction",
    "key": """lambda <O>: <number:o>; lambda <O>: (<number:o>, <O>.time); lambda <O>: -<O>.price;
        lambda <O>: (<test:o>, <O>.price, <O>.time);
        lambda <O>: <record:o>; lambda <O>: (<record:o>, <O>.id); operator.itemgetter(3, 1);
        functools.cmp_to_key(lambda x, y: x.price - y.price or x.<field> - y.<field>)""",
    "record": """Entry(<o>.price, <o>.time, <number>); Resting(<o>.price, <o>.time, <number>);
        Entry(<number>, <number>); Row(<number>, <number>); Row(<number>)._replace(left=<number>);
        Sized(<number>, 0, size=<number>); replace(Entry(<number>, 0), left=<number>); <r>;
        copy.copy(<r>)""",
    "order": """<extreme>(<stream>, key=<key>); <orders>[<index>]; <orders>[0]; (best or <o>);
        sorted(<stream>, key=<key>)[0]; <extreme>(<stream>, key=<key>, default=<order>);
        next(iter(<stream>)); <order>._replace(quantity=<number>);
        (<order> if <test> else <order>); <extreme>(<order>, <order>, key=<key>)""",
    "orders": """sorted(<stream>, key=<key>); sorted(<stream>, key=<key>, reverse=<test>);
        [<O> for <O> in <stream> if <test:o>]; [<O> for <O> in <stream> if <test:o>];
        (<orders> + <orders>); (bids + asks); [*<stream>, <order>]; list(<stream>);
        <orders>[<slice>]; <ranked>[<slice>]; copy.deepcopy(<orders>); <orders>.copy();
        [<order:o> for <O> in <stream>]; (<orders> or <orders>);
        (<orders> if <test> else <orders>)""",
    "stream": """<orders>; <orders>; <orders>; reversed(<orders>); iter(<orders>); queue;
        (<O> for <O> in <stream> if <test:o>); filter(lambda <O>: <test:o>, <stream>);
        itertools.takewhile(lambda <O>: <test:o>, <stream>); itertools.chain(<stream>, <stream>);
        itertools.islice(<stream>, <index>); tuple(<stream>); Side(<orders>, ms);
        itertools.chain.from_iterable([<orders>, <orders>])""",
    "list": """[<number:o> for <O> in <stream> if <test:o>]; [<number:n> for <N> in <numbers>];
        list(<numbers>); sorted(<numbers>); sorted(<numbers>, reverse=True); <list>[<slice>];
        sorted(<numbers>, key=lambda <N>: <number:n>); [<number>, <number>]; (<list> + <list>);
        [<number>] * <index>; ms; sorted(<prices>); [<number:r> for <R> in rows];
        [<number:on> for <N>, <O> in enumerate(<stream>)]""",
    "numbers": """<list>; <list>; (<number:o> for <O> in <stream> if <test:o>); <prices>; levels;
        (<number:n> for <N> in <numbers> if <test:n>); map(lambda <O>: <number:o>, <stream>);
        itertools.accumulate(<numbers>); itertools.accumulate(<numbers>, initial=<number>);
        range(<index>, <index>); range(<index>, -1, -1); table.values(); levels.values();
        (<number:on> for <O>, <N> in zip(<stream>, <numbers>)); reversed(<list>);
        itertools.starmap(operator.sub, zip(<numbers>, <numbers>)); filter(None, <numbers>);
        (<number:on> for <O> in <orders> for <N> in <numbers:o>)""",
    "ids": """seen; {<O>.id for <O> in <stream> if <test:o>}; (<ids> | <ids>); (<ids> & <ids>);
        (<ids> - <ids>); <ids>.union(<ids>); set(table); (FROZEN | <ids>); <ids>.copy()""",
    "prices": """{<number:o> for <O> in <stream>}; set(<numbers>); (<prices> | <prices>);
        {<O>.price for <O> in <stream> if <test:o>}; set(levels)""",
    "limit": "<o>.price; <o>.price; <o>.price; <n>; <number>; (<o>.price * Decimal('0.1'))",
    "error": """IndexError; KeyError; ValueError; LookupError; ZeroDivisionError; StopIteration;
        Exception; TypeError; (ArithmeticError, AttributeError); Halt""",
    "simple": """<variable> += <number>; <variable> += <number>; <variable> -= <number>;
        <variable> = <number>; <variable> = <number>; a, b = <number>, <number>; a += <o>.quantity;
        a = <extreme>(a, <number>); a -= min(a, <o>.quantity); best = <order>; <on_lists>;
        <on_lists>; <on_lists>; <on_dicts>; <on_dicts>; <on_records>; <output>; <jump>""",
    "jump": """if <test>: break<l>; if <test>: continue<l>; if <test>: break<l>; assert <test>;
        if <test>: return <number>; if <test>: raise <raised>""",
    "raised": "ValueError; KeyError(<number>); Halt(<number>); Halt(); ValueError(price=1)",
    "on_lists": """ns.append(<number>); ns.append(<number>); ys.append(<order>); ys.append(<o>);
        ns = <list>; ns = <list>; xs = <orders>; ys = <orders>; ys = xs; ms = ns; ns += <numbers>;
        ys.extend(<stream>); ms.extend(<numbers>); xs.sort(key=<key>); ns.sort(); xs.reverse();
        <side>.sort(key=<key>, reverse=<test>); best = xs.pop(); best = xs.pop(0); a = ns.pop();
        del xs[<index>]; xs.insert(0, <order>); xs.remove(<order>); xs[<index>] = <order>;
        ns[<index>] += <number>; ns[<n>] = <number>; best, *ys = <orders>; a, b = <numbers>;
        queue.append(<order>); queue.appendleft(<order>); best = queue.popleft();
        bisect.insort(ys, <order>, key=<key>); bisect.insort_left(ys, <o>, key=<key>);
        heapq.heappush(heap, (<o>.price, <o>.time, <number>)); a += heapq.heappop(heap)[2];
        heapq.heappush(heap, (-<o>.price, <o>.time, <number>))""",
    "on_dicts": """table[<id>] = <number>; table[<id>] += <number>; del table[<id>];
        table[<o>.id] = table.get(<id>, 0) + <number>; levels[<limit>] += <o>.quantity;
        levels[<limit>] = levels.get(<limit>, 0) + <o>.quantity; levels[<limit>] = <number>;
        levels = {<N>: <number:n> for <N> in <numbers>}; seen.add(<id>); seen |= <ids>;
        levels = levels.copy(); levels = dict(levels);
        seen = <ids>; seen.update(<O>.id for <O> in <stream>); stats['x'] += <number>;
        table.update({<O>.id: <number:o> for <O> in <stream>}); stats['y'] = <number>;
        table = dict.fromkeys(<ids>, <number>); table = table | dict.fromkeys(<ids>, 1);
        table = {k: <number:n> for k, <N> in table.items() if <test:n>}; table = dict(table)""",
    "on_records": """rows.append(<record>); <r>.left -= <number>; <r>.left = <number>; rows.sort();
        cell.left += <number>; a += cell.take(<number>); rows[<index>].left += <number>;
        rows.append(cell); cell = <record>; cell = rows[<index>]; rows = rows[<slice>];
        rows = [<R> for <R> in rows if <test:r>]; rows.sort(key=lambda <R>: <number:r>)""",
    "lots": "<o>.quantity; min(<o>.quantity, o9.quantity); <number>",
    "on_trades": """pass; <simple>; trades = trades[<slice>]; del trades[-1]; trades.reverse();
        trades = [t for t in trades if t[2] <relation> <number>]; trades.sort(key=lambda t: t[2]);
        trades = [(t[0], t[1], <number>, t[3]) for t in trades]; trades[0] = trades[-1];
        trades += trades; trades.insert(0, trades.pop()); trades.append(trades.pop(0))""",
    "output": """log.warning('%s of %d', <number>, <number>); log.warning(f'{<shown>} {a:>4}');
        log.debug('%s', <shown>); log.warning('%(x)s %(y)s', stats); str(<shown>);
        log.warning(f'{(<number>):d}'); log.warning('%d' % <number>); sum(<list>, '')""",
    "shown": "(<number>); (<order>); (<orders>); (<record>); table",
    "block": "<statement>; <statement>; <statement>\n<statement>",
    "statement": """<simple>; <simple>; <loop>; <loop>; <loop>; <compound>""",
}
# These span lines, so each is a string of its own.
STATEMENTS = {
    "loop": [
        *["for <O> in <stream>:\n <block:ol>"] * 4,
        *["for <O> in <orders>:\n if <test:o>:\n  <block:ol>"] * 2,
        "for <O> in <stream>:\n <block:ol>\n if <test:o>: break\nelse:\n <block>",
        "for <N> in <numbers>:\n <block:nl>",
        "for <N>, <O> in enumerate(<stream>, <constant>):\n <block:onl>",
        "for <O>, <N> in zip(<stream>, <numbers>):\n <block:onl>",
        "for <N> in range(len(xs)):\n <O> = xs[<N>]\n <block:onl>",
        "for <R> in rows:\n <block:rl>",
        "for _, <N> in table.items():\n <block:nl>",
        "for <O> in <side>:\n levels[<limit:o>] = levels.get(<limit:o>, 0) + <O>.quantity\n"
        "for <N> in sorted(levels):\n a += levels[<N>]\n <block:nl>",
        "for <O> in <orders>:\n ns.append(<number:o>)",
        "for <O> in <side>:\n ns.append(sorted(<orders>, key=<key:o>)[0].<field>)",
        "trades, i, j = [], 0, 0\n"
        "buys, sells = sorted(bids, key=by_bid), sorted(asks, key=by_ask)\n"
        "while i < len(buys) and j < len(sells):\n <O>, o9 = buys[i], sells[j]\n"
        " i, j = i + 1, j + (<O>.quantity >= o9.quantity)\n"
        " trades.append((<O>.id, o9.id, <lots:o>, o9.price))\n <simple:ol>\n"
        "<on_trades>\nfor _, _, <N>, _ in trades:\n <block:nl>",
        "for <O> in <ranked>:\n <N> = min(a, <O>.quantity)\n a -= <N>\n <block:onl>",
        "for <O> in <stream>:\n a += <number:o>\n ns.append(a)\n <jump:ol>",
        "for <N> in sorted(<prices>, reverse=<test>):\n <block:nl>",
        "<N> = 0\nwhile <N> < len(xs) and <test>:\n <O> = xs[<N>]\n <N> += 1\n <block:onl>",
        "<N> = len(xs)\nwhile <N> > 0:\n <N> -= 1\n <block:nl>\nelse:\n <block>",
        "while queue:\n <O> = queue.popleft()\n <block:ol>",
        "while xs and <test>:\n <O> = xs.pop(0)\n <block:ol>",
        "heap = [(o.price, o.time, o.quantity) for o in asks]\nheapq.heapify(heap)\n"
        "while heap and <test>:\n <N> = heapq.heappop(heap)[2]\n <block:nl>",
    ],
    "compound": [
        "if <test>:\n <block>",
        "if <test>:\n <block>\nelse:\n <block>",
        "b = <number>\nif b <relation> 0:\n a = sum(b for <O> in <orders>)",
        "try:\n <block>\nexcept <error>:\n <block>",
        "try:\n <block>\n <jump>\nexcept <error>:\n b = -7\nelse:\n <block>",
        "match <number>, <test>:\n case 0 | 1, _:\n  <block>\n case <N>, True:\n  <block:n>",
        "def step(<N>):\n nonlocal a, b\n <simple:n>\n return <number:n>\n"
        "for <O> in <stream>:\n ns.append(step(<number:o>))",
        "def pick(<O>):\n if <test:o>: return <number:o>\n return <number:o>\n"
        "ns = [pick(o) for o in <orders>]",
        "def given():\n for <O> in <stream>:\n  if <test:o>: yield <number:o>\n yield <number>\n"
        "for <N> in given():\n <block:nl>",
        "lazy = <numbers>\n<simple>\nns = list(lazy)",
        "late = lambda: <number>\n<simple>\nb = late()",
        "rest = iter(<stream>)\nbest = next(rest, None)\nfor <O> in rest:\n <block:ol>",
    ],
}

_CONTAINERS = [name for name in LOCALS if name not in ("best", "a", "b")]
_REPEATED = {"number", "numbers", "test", "order", "orders", "key", "limit"}
_PLACEHOLDER = re.compile(r"<(\w+)(?::(\w+))?>")


def _split(templates):
    return [template.strip() for template in templates.split(";")]


def _names(name, text):
    return re.search(rf"(?<![.\w]){name}\b", text)


@cache
def _containers_in(template):
    text = RULES[template[1:-1]] if template.startswith("<on_") else template
    return {name for name in _CONTAINERS if _names(name, text)}


class _Writer:
    """`reach` has a letter for each variable and loop that is in reach, the innermost last."""

    def __init__(self, random):
        self.random, self.written = random, defaultdict(list)
        # Faults show where one container is written, shared and read, so each program favours two.
        self.favoured = set(random.sample(_CONTAINERS, 2))

    def expanded(self, template, depth, reach=""):
        def filled(match):
            name, bound = match[1], match[2] or ""
            count = reach.count(name.lower())
            if name == "l":
                return ""
            if name.isupper():
                return f"{name.lower()}{count}"
            if len(name) == 1:
                return f"{name}{self.random.choice([count - 1, *range(count)])}"
            line = template[: match.start()].rpartition("\n")[2]
            margin = line if line.isspace() else ""
            return self._chosen(name, depth, reach + bound).replace("\n", f"\n{margin}")

        return _PLACEHOLDER.sub(filled, template)

    def _chosen(self, rule, depth, reach):
        # The interpreter gives one name to one meaning, so saying a thing twice tests it.
        earlier = [text for own, text in self.written[rule] if reach.startswith(own)]
        if earlier and rule in _REPEATED and self.random.random() < 0.25:
            return self.random.choice(earlier)
        templates = STATEMENTS.get(rule) or _split(RULES[rule])
        if rule in LEAVES and self.random.random() > 0.25 * depth:
            templates = _split(LEAVES[rule])
        elif rule in LEAVES:
            depth -= 1
        usable = [t for t in templates if set(re.findall(r"<([onrl])>", t)) <= set(reach)]
        (template,) = self.random.choices(usable, list(map(self._weight, usable)))
        text = self.expanded(template, depth, reach)
        self.written[rule].append((reach, text))
        return text

    def _weight(self, template):
        used = _containers_in(template)
        return 5 if used & self.favoured else 0.2 if used else 1

    def _start(self, name):
        later = list(LOCALS)[list(LOCALS).index(name) :]
        while True:
            start = self.expanded(self.random.choice(_split(LOCALS[name][0])), 1)
            if not any(_names(other, start) for other in later):
                return start

    def module(self):
        random = self.random
        parts = random.choices(["<simple>", "<loop>", "<compound>"], [4, 3, 2], k=3)
        body = self.expanded("\n".join(parts[: random.randint(1, 3)]), random.randint(1, 2))
        returned = [shown for name, (_, shown) in LOCALS.items() if _names(name, body)]
        if not returned or random.random() < 0.3:
            returned.append(self.expanded(random.choice(["<number>", "<list>", "<test>"]), 4))
        body += f"\nreturn {', '.join(returned)},"
        for name in reversed(LOCALS):
            if _names(name, body):
                body = f"{name} = {self._start(name)}\n{body}"
        body = re.sub(r"(?m)^ +", lambda match: match[0] * 4, body)  # templates indent by one
        source = f"def program(bids, asks):\n{indent(body, '    ')}\n"
        for name, definition in reversed(GLOBALS.items()):
            if _names(name, source):
                source = f"{dedent(definition).strip()}\n\n{source}"
        return f"{IMPORTS}\n{source}"


def program(random):
    """The source of a module with a function `program(bids, asks)`."""
    while True:
        # Python forbids a few combinations, like `:=` in the iterable of a comprehension.
        with suppress(SyntaxError):
            compile(source := _Writer(random).module(), "<generated>", "exec")
            return source
