from smt.cli import checks

CONFIGURED = {"mechanism": "engine.py:clear", "spec": "uniform", "root": ".."}


def requested(monkeypatch, keys, flags):
    monkeypatch.setattr(checks, "find_config", lambda folder: "pyproject.toml")
    monkeypatch.setattr(checks, "read_checks", lambda path: [CONFIGURED | keys])
    (request,) = checks.requested([], flags)
    return {key: value for key, value in request.items() if key not in CONFIGURED}


def test_files_in_flags_start_at_the_current_folder(project, monkeypatch):
    flags = {"rule": ["mine.py:capped", "venue.rules:capped"], "assume": ["mine.py:small"]}
    assert requested(monkeypatch, {}, flags) == {
        "rule": [f"{project.folder}/mine.py:capped", "venue.rules:capped"],
        "assume": [f"{project.folder}/mine.py:small"],
    }


def test_a_comparison_and_the_rules_displace_each_other(monkeypatch):
    rules = {"properties": "ir", "rule": ["venue:capped"], "price_rule": "volume"}
    assert requested(monkeypatch, rules, {"against": "main"}) == {"against": "main"}
    for flag, value in rules.items():
        assert requested(monkeypatch, {"against": "main"}, {flag: value}) == {flag: value}
