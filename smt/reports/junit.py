"""Results as JUnit XML, one test case each."""

from collections import Counter
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from smt.records.results import Result
from smt.reports.terminal import gravest_first, result_text
from smt.reports.text import printable


def junit_xml(results: Sequence[Result]) -> bytes:
    totals = {
        "tests": str(len(results)),
        "failures": str(sum(not result.ok for result in results)),
        "errors": "0",
        "time": f"{sum(result.seconds for result in results):.3f}",
    }
    root = Element("testsuites", totals)
    suite = SubElement(root, "testsuite", totals, name="dsa", skipped="0")
    for name, result in zip(distinct_names([result.target for result in results]), results):
        seconds = f"{result.seconds:.3f}"
        case = SubElement(suite, "testcase", classname="dsa", name=name, time=seconds)
        if result.ok:
            body = SubElement(case, "system-out")
        else:
            body = SubElement(case, "failure", type=result.verdict, message=cause(result))
        body.text = result_text(result)
    indent(root)
    document: bytes = tostring(root, encoding="utf-8", xml_declaration=True)
    return document + b"\n"


def distinct_names(targets: list[str]) -> list[str]:
    """Test runners and viewers take two tests of one name for the same test."""
    seen: Counter[str] = Counter()
    names = []
    for target in map(printable, targets):
        seen[target] += 1
        names.append(target if seen[target] == 1 else f"{target} #{seen[target]}")
    return names


def cause(result: Result) -> str:
    """Why a result fails, in one line."""
    found = [f"{found.property}: {found.message}" for found, _ in gravest_first(result)]
    return printable(found[0] if found else f"{result.verdict}: {'; '.join(result.reasons)}")
