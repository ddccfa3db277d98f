"""A pytest plugin: on Windows, skip what `left_out_on_windows.toml` names, and count it."""

import os
import sys
import tomllib
from collections import Counter
from pathlib import Path

import pytest

_TABLE = tomllib.loads((Path(__file__).parents[1] / "left_out_on_windows.toml").read_text("utf-8"))
REASONS = {name: row["reason"] for row in _TABLE["left_out"] for name in row["tests"]}
WINDOWS = sys.platform == "win32"


def reason_for(item):
    """Look for the test's file, its function, or its function with one of its parameters."""
    parameters = item.name.partition("[")[2].removesuffix("]").split("-")
    cases = (f"{item.originalname}[{parameter}]" for parameter in parameters)
    names = (item.path.name, item.originalname, item.name, *cases)
    return next((REASONS[name] for name in names if name in REASONS), None)


def _refuse_link(*_):
    raise OSError("no symbolic links on Windows; see left_out_on_windows.toml")


def pytest_configure():
    if WINDOWS:  # Wine reports success and makes nothing, so a test could pass by mistake.
        os.symlink = _refuse_link


def pytest_collection_modifyitems(items):
    for item in items if WINDOWS else ():
        if reason := reason_for(item):
            item.own_markers = [pytest.mark.skip(reason=reason).mark]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """In CI, a skip that the table lacks is a failure."""
    report = yield
    if WINDOWS and report.skipped and os.environ.get("CI") and not reason_for(item):
        report.outcome = "failed"
        report.longrepr = f"{report.longrepr[2]}; run it, or name it in left_out_on_windows.toml"
    return report


def pytest_terminal_summary(terminalreporter):
    if not WINDOWS:
        return
    stats = terminalreporter.stats
    reasons = Counter(report.longrepr[2] for report in stats.get("skipped", ()))
    run = sum(len(stats.get(outcome, ())) for outcome in ("passed", "failed"))
    terminalreporter.section(f"Windows: {run} tests run, {reasons.total()} left out")
    for reason, count in reasons.most_common():
        terminalreporter.line(f"{count:4}  {reason.removeprefix('Skipped: ')}")
