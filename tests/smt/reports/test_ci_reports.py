import json
from pathlib import Path
from xml.etree import ElementTree

from smt import Counterexample, Result
from smt.cli import main
from smt.records.markets import Market
from smt.reports.github import annotation, step_summary
from smt.reports.junit import junit_xml
from tests.projects import CONFIG, PROJECT, WRONG_RULES, write

HOSTILE = "</pre><b>*x*</b> ]]> 100%0A\n::error::forged ##[error]\x00\x1b[0m\udc80"


def result(verdict, target="engine.py:clear", **fields):
    return Result(target=target, verdict=verdict, scope="small", properties=("ir",), **fields)


def hostile():
    found = Counterexample(HOSTILE, "returns", HOSTILE, Market((), ()))
    return result("violated", f"a,b{HOSTILE}:f", counterexamples=(found,))


def test_junit_fails_what_is_violated_or_inconclusive():
    results = [result("proved"), result("exhausted"), result("inconclusive", reasons=("no time",))]
    suite = ElementTree.fromstring(junit_xml([*results, hostile()])).find("testsuite")
    assert (suite.get("tests"), suite.get("failures")) == ("4", "2")
    assert len({case.get("name") for case in suite}) == 4
    unsure, violated = suite.iter("failure")
    assert unsure.get("message") == "inconclusive: no time"
    assert violated.get("type") == "violated" and "</pre><b>*x*</b> ]]>" in violated.text


def test_users_text_stays_text_on_github():
    line = annotation(hostile(), "", Path())
    _, header, message = line.split("::", 2)
    assert line.isprintable() and "100%250A" in message and "##[" not in line
    assert header.startswith("error title=") and "," not in header
    summary = step_summary([hostile()])
    assert "<b>" not in summary and summary.count("</pre>") == 1
    assert summary.encode()


def test_only_what_falls_short_of_a_proof_is_annotated():
    assert annotation(result("proved"), "", Path()) is None
    larger = result("proved", larger_counterexample=hostile().counterexamples[0])
    assert annotation(larger, "", Path()).startswith("::warning ")
    assert annotation(result("exhausted"), "", Path()).startswith("::warning ")
    assert annotation(result("inconclusive"), "", Path()).startswith("::error ")


def test_reports_leave_json_output_alone(tmp_path, monkeypatch, capsys):
    config = CONFIG.replace("engine.py", "engine")
    write(tmp_path / "venue", PROJECT | {"rules.py": WRONG_RULES, "pyproject.toml": config})
    write(tmp_path, {"summary.md": "earlier\n"})
    monkeypatch.chdir(tmp_path / "venue")
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    monkeypatch.setenv("GITHUB_WORKSPACE", str(tmp_path))
    monkeypatch.setenv("GITHUB_STEP_SUMMARY", str(tmp_path / "summary.md"))
    assert main(["verify", "--json", "--junitxml", "out/dsa.xml"]) == 1
    out, err = capsys.readouterr()
    assert json.loads(out)["results"][0]["verdict"] == "violated"
    assert err.startswith("::error file=venue/engine.py,line=5,title=")
    assert "4321" in ElementTree.parse("out/dsa.xml").findtext(".//failure")
    summary = (tmp_path / "summary.md").read_text()
    assert summary.startswith("earlier\n") and "4321" in summary
    assert main(["replay"]) == 1
    assert "\n::error file=" in capsys.readouterr().out
    monkeypatch.delenv("GITHUB_ACTIONS")
    assert main(["replay"]) == 1
    assert "::error" not in "".join(capsys.readouterr())


def test_the_step_summary_fits_and_failures_come_first():
    found = Counterexample("f", "returns", "<é" * 20_000, Market((), ()))
    long = result("violated", counterexamples=(found,))
    assert len(annotation(long, "", Path())) < 10_000
    results = [result("exhausted", "x" * 999)] * 3000 + [result("inconclusive", "last:one")]
    assert "<td>last:one</td>" in step_summary(results)
    for many, used in [(results, 0), ([long], 990_000), ([long], 2**20)]:
        summary = step_summary(many, used)
        assert used + len(summary.encode()) <= 2**20
        assert "no room here" in summary or used == 2**20
    assert "more characters)</pre>" in step_summary([long])
