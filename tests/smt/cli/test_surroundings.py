"""The exit status stays true, and users' text stays text, whatever the command runs in."""

import csv
import io
import json
import os
import resource
import subprocess
import sys
from contextlib import redirect_stdout, suppress
from importlib.metadata import version

import pytest

from smt.cli import main, match
from smt.cli.streams import checked_streams
from tests.smt.processes import DSA, TARGET
from tests.smt.runner_log import obeyed

HEADER = "symbol,side,id,time,quantity,price\n"
VERIFY = ["verify", TARGET, "--size", "1x1", "--jobs", "1", "--no-cache"]


@pytest.fixture
def book(project):
    rows = (f"X,bid,b{n},{n},1,10\nX,ask,a{n},{n},1,9\n" for n in range(300))
    return str(project.write("book.csv", HEADER + "".join(rows)))


def in_shell(script, *arguments, **environment):
    """The status, output and errors of a script in which "$@" is the command."""
    done = subprocess.run(
        ["sh", "-c", script, "sh", *DSA, *arguments],
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    return done.returncode, done.stdout, done.stderr


@pytest.mark.parametrize(
    ("script", "unbuffered", "cause"),
    [
        ('ulimit -f 1; "$@" > out.csv', "1", "File too large"),
        ('ulimit -f 1; "$@" > out.csv', "", "File too large"),
        ('"$@" >&-', "", "it is closed"),
    ],
)
def test_trades_that_do_not_all_arrive_are_an_error(book, script, unbuffered, cause):
    # The limit would cut bytecode files short too.
    quiet = {"PYTHONUNBUFFERED": unbuffered, "PYTHONDONTWRITEBYTECODE": "1"}
    status, _, errors = in_shell(script, "match", book, **quiet)
    assert (status, errors) == (2, f"dsa: error: cannot write to standard output: {cause}\n")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
@pytest.mark.parametrize("arguments", [["--help"], ["--version"], ["match", "book.csv", "--json"]])
def test_a_full_output_is_an_error_and_full_errors_are_not(book, monkeypatch, capsys, arguments):
    with open("/dev/full", "w") as full:
        with redirect_stdout(full):
            assert main(arguments) == 2
        assert capsys.readouterr().err.endswith("standard output: No space left on device\n")
        monkeypatch.setattr(sys, "stderr", full)
        assert (main(["match", book]), main(["match", "missing.csv"])) == (0, 2)


def test_a_reader_that_has_left_is_no_error(book, capsys):
    out, into = os.pipe()
    os.close(out)
    with open(into, "w") as pipe, redirect_stdout(pipe):
        assert main(["match", book]) == 141
    assert capsys.readouterr().err == ""


def test_a_pipe_that_does_not_block_gets_everything():
    text = "trade\n" * 100_000
    with subprocess.Popen(["wc", "-c"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as counter:
        os.set_blocking(counter.stdin.fileno(), False)
        with io.TextIOWrapper(counter.stdin) as pipe, redirect_stdout(pipe), checked_streams():
            print(text, end="")
        assert int(counter.stdout.read()) == len(text)


@pytest.mark.parametrize(("encoding", "shown"), [("ascii", "\\xe9"), ("utf-16", "é")])
def test_text_is_in_the_streams_own_encoding(encoding, shown):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    with redirect_stdout(stream), checked_streams():
        print("é")
        print("é")
    assert stream.buffer.getvalue().decode(encoding) == f"{shown}\n" * 2


def test_closed_input_and_errors_change_nothing(project):
    project.engine()
    status, output, _ = in_shell('"$@" <&- 2>&-', *VERIFY, "--json")
    assert (status, json.loads(output)["results"][0]["verdict"]) == (0, "proved")


def test_too_few_descriptors_are_an_error_and_none_is_leaked(project, capsys):
    project.engine()
    assert main(VERIFY) == 0
    limits, before = resource.getrlimit(resource.RLIMIT_NOFILE), os.listdir("/dev/fd")
    free = [n for n in range(len(before) + 10) if not os.path.exists(f"/dev/fd/{n}")]
    for limit in free[:10]:
        resource.setrlimit(resource.RLIMIT_NOFILE, (limit, limits[1]))
        try:
            status = main(VERIFY)
        finally:
            resource.setrlimit(resource.RLIMIT_NOFILE, limits)
        (line,) = capsys.readouterr().err.splitlines()
        assert (status, "Too many open files" in line) == (2, True)
    assert len(os.listdir("/dev/fd")) <= len(before)


@pytest.mark.parametrize(
    ("error", "says"),
    [
        (
            KeyError("a\n::error::b"),
            "dsa itself failed, with KeyError('a\\n::error::b') at match.py:",
        ),
        (GeneratorExit(), "dsa itself failed, with GeneratorExit() at match.py:"),
        (SystemExit(0), "the code that was loaded raises SystemExit(0)"),
        (MemoryError(), "out of memory"),
        (BrokenPipeError(32, "Broken pipe"), "Broken pipe"),
        (PermissionError(13, "Permission denied", "a\nb"), "'a\\nb': Permission denied"),
    ],
)
def test_any_other_failure_is_one_line(book, monkeypatch, capsys, error, says):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(match, "clear", fail)
    assert main(["match", book]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith(f"dsa: error: {says}")


def test_a_dsa_that_cannot_be_imported_is_one_line(project):
    project.write("dsa/__init__.py", "def unfinished(")
    status, _, errors = in_shell('"$@"', "verify")
    assert (status, errors.count("\n"), "SyntaxError" in errors) == (2, 1, True)


@pytest.mark.parametrize(("bad", "good"), [("--junitxml", "--report"), ("--report", "--junitxml")])
def test_a_report_that_cannot_be_written_loses_nothing_else(
    project, monkeypatch, capsys, bad, good
):
    project.engine(broken="True")
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    monkeypatch.setenv("GITHUB_STEP_SUMMARY", "summary.md")
    assert main([*VERIFY, bad, ".", good, "written"]) == 2
    output, errors = capsys.readouterr()
    assert errors == "dsa: error: .: cannot write it: Is a directory\n"
    assert output.startswith("violated") and len(obeyed(output)) == 1
    for name in ("written", "summary.md"):
        assert "optimal" in (project.folder / name).read_text()


@pytest.mark.parametrize("flag", ["--store", "--out"])
def test_a_market_that_cannot_be_kept_is_still_shown(project, capsys, flag):
    project.write("file", "")
    project.write("question.py", "def has_bid(bids, asks): return bool(bids)")
    asked = ["explore", "question.py:has_bid", "--size", "1x1", "--report", "page.html"]
    assert main([*asked, flag, "file/kept.csv"]) == 2
    output, errors = capsys.readouterr()
    assert output.startswith("found") and (project.folder / "page.html").exists()
    assert errors.count("\n") == 1 and "cannot write it: Not a directory" in output + errors


def test_the_version(capsys):
    with pytest.raises(SystemExit) as stop:
        main(["--version"])
    assert (stop.value.code, capsys.readouterr().out) == (0, f"dsa {version('dsa')}\n")


@pytest.fixture
def hostile(project):
    symbol = "::error::x"
    project.write("book.csv", f"{HEADER}{symbol},bid,##[error]b,1,1,10\n{symbol},ask,a,2,1,9\n")
    project.write("none.csv", f"symbol,bid,ask,quantity,price\n{symbol},##[error]b,a,1,99\n")


@pytest.mark.parametrize(
    "command",
    [
        "match book.csv --out out.csv",
        "audit --orders book.csv --trades none.csv",
        "match ##[error]missing.csv",
        "match book.csv --##[error]flag",
    ],
)
def test_users_text_is_no_workflow_command(hostile, capsys, command):
    with suppress(SystemExit):
        main(command.split())
    printed = "".join(capsys.readouterr())
    assert "error::x" in printed or "[error]" in printed
    assert not obeyed(printed)


def test_a_marker_that_is_printed_in_pieces_is_none(capsys):
    with checked_streams():
        print(" :", ":error::x #", "#[error]\r::error::y", sep="", end="")
        sys.stdout.flush()
    assert capsys.readouterr().out == " :\\:error::x ##\\[error]\r:\\:error::y"


def test_json_keeps_its_values(hostile, capsys):
    assert main(["match", "book.csv", "--json"]) == 0
    output = capsys.readouterr().out
    (result,) = json.loads(output)["results"]
    assert (result["name"], result["trades"][0]["bid"]) == ("::error::x", "##[error]b")
    assert not obeyed(output)


def test_trades_stay_true_data_or_are_kept_from_the_runner(hostile, monkeypatch, capsys):
    def trade(text):
        return list(csv.reader(text.splitlines()))[1][:3]

    assert main(["match", "book.csv"]) == 0
    assert trade(capsys.readouterr().out) == ["::error::x", "##[error]b", "a"]
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    with open("out.csv", "w+") as file, redirect_stdout(file):
        assert main(["match", "book.csv"]) == 0
        file.seek(0)
        assert trade(file.read()) == ["::error::x", "##[error]b", "a"]
    assert main(["match", "book.csv"]) == 2
    output, errors = capsys.readouterr()
    assert output == "" and "--out FILE" in errors and not obeyed(errors)
