"""The pytest plugin. Every pytest run imports this, so the rest waits for `--dsa`."""

import pytest


def pytest_addoption(parser: pytest.Parser) -> None:
    add = parser.getgroup("dsa").addoption
    add(
        "--dsa",
        action="store_true",
        help="also run each [[tool.dsa.check]] and each stored counterexample as a test",
    )
    add("--dsa-no-cache", action="store_true", help="with --dsa: prove unchanged code again")


def pytest_configure(config: pytest.Config) -> None:
    if config.getoption("dsa"):
        from smt.plugin.gate import Gate

        config.addinivalue_line("markers", "dsa: a check or a stored counterexample, from --dsa")
        config.pluginmanager.register(Gate(config))
