"""A test whose program is missing skips, and the run says why; in CI it fails."""

import os
import subprocess
import sys

import pytest

from needs import skip_line
from support import ROOT

TESTS = """
import pytest
from needs import REAL_MUSIC, SHARED, require

@pytest.mark.parametrize("need", ["ffmpeg", "ffprobe", REAL_MUSIC / "none", SHARED / "none"])
def test_needy(need):
    require(need)

@pytest.mark.skip(reason="needs root")
def test_marked():
    pass

def test_plain():
    pass
"""


def run_without_programs(folder, *flags, ci=""):
    (folder / "test_some.py").write_text(TESTS)
    variables = {"PATH": str(folder), "CI": ci, "PYTHONPATH": str(ROOT / "tests" / "common")}
    command = [sys.executable, "-m", "pytest", "-q", "-p", "needs", "--tb=no", *flags]
    done = subprocess.run(command, cwd=folder, env=os.environ | variables, capture_output=True)
    return done.returncode, done.stdout.decode().splitlines()


@pytest.mark.parametrize("flags", [[], ["-n", "1"]], ids=["alone", "with a worker"])
def test_a_run_ends_with_why_tests_were_skipped(tmp_path, flags):
    status, (*_, line, totals) = run_without_programs(tmp_path, *flags)
    assert (status, totals.split(" in ")[0]) == (0, "1 passed, 5 skipped")
    assert line == (
        "5 skipped: ffmpeg is missing (2); needs root (1); "
        f"the folder of sample files {ROOT.parent / 'shared'} is missing (1); "
        "singularity-music is missing (1). On Debian: apt install ffmpeg singularity-music"
    )


def test_in_ci_they_fail_and_a_run_without_skips_has_no_such_line(tmp_path):
    status, lines = run_without_programs(tmp_path, "-k", "not marked", ci="true")
    assert (status, lines[-1].startswith("4 failed, 1 passed")) == (1, True)
    assert not any("skipped" in line for line in lines)


def test_many_reasons_stay_one_line_that_counts_them_all():
    line = skip_line([*"abcdefghij", "two\nlines", "two\nlines"])
    assert line.startswith("12 skipped: two lines (2); a (1); ")
    assert line.endswith("g (1); other reasons (3), which `pytest -rs` lists.")
