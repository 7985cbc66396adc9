import json

from hypothesis import given
from hypothesis import strategies as st

from smt.reports.text import table
from smt.reports.workflow_commands import defused, defused_json
from tests.smt.runner_log import obeyed

TEXTS = st.lists(st.sampled_from([*":#[\\ \t\r\n\xa0é", "::", "##[", "error"])).map("".join)


@given(TEXTS)
def test_only_what_would_be_obeyed_is_changed(text):
    safe = defused(text)
    assert not obeyed(safe)
    assert safe.replace("\\", "") == text.replace("\\", "")
    assert safe == text or obeyed(text) or "##error" in text


@given(TEXTS)
def test_json_is_safe_and_the_same(text):
    safe = defused_json(json.dumps({text: [text]}))
    assert json.loads(safe) == {text: [text]}
    assert not obeyed(safe) and defused(safe) == safe


def test_a_long_table_keeps_its_marked_rows_and_counts_the_rest():
    _, *rows, rest = table(["id"], ([n] for n in range(5000)), marked=[4321, 7])
    assert list(map(int, rows)) == [*range(99), 4321]
    assert rest.startswith("and 4,900 more")
    assert table(["id"], ([n] for n in range(100)))[-1] == "99"


def test_one_wide_cell_does_not_widen_every_row():
    lines = table(["id"], [["x" * 10**6], ["y"]])
    assert max(map(len, lines)) < 300 and "999,800 more characters" in lines[1]
