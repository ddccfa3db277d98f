"""Ranking tables in terminals of several sizes."""

import sys

import pytest
from rich.cells import cell_len

from tagger.cli.tables import fitted, print_fitted

HEADERS = [">#", "Track", "Key", ">BPM", "Score", ">Key fit", ">H", "Why"]
WHY = "+2 energy boost, 17 ct flat, 25 % faster in half time"
LONG = "Some Artist feat. Another - A Rather Long Title (Extended Club Mix)"
ROWS = [
    ["1", "東京の夜" * 9, "G", "160.1"],
    ["2", LONG, "Dm?", "100.0", "54 fair", "0.56", "0.050", WHY],
    ["3", "drums\x1b[2J", "-", "120.0", "no key", "-", "-", "no key to clash"],
]


def lines_of(width):
    return [line for lines, notes in fitted(HEADERS, ROWS, width) for line in lines + notes]


@pytest.mark.parametrize("width", [50, 80, 120, 200])
def test_nothing_is_lost_and_no_line_is_too_wide(width):
    lines = lines_of(width)
    text = "\n".join(lines)
    assert max(map(cell_len, lines)) <= width
    assert all(part in text for part in [*LONG.split(), *WHY.split(", "), "0.56", "0.050"])
    assert text.count("夜") == 9
    assert "\x1b" not in text


def test_a_wide_terminal_gets_one_line_a_row_and_a_narrow_one_names_the_measures():
    assert len(lines_of(200)) == 1 + len(ROWS)
    assert "key fit 0.56, H 0.050" in " ".join(" ".join(lines_of(80)).split())


def test_a_live_list_keeps_its_best_rows_on_the_screen(monkeypatch, capsys):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("LINES", "24")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    print_fitted(HEADERS, [[str(n), *ROWS[1][1:]] for n in range(1, 11)], spare_lines=4)
    lines = capsys.readouterr().out.splitlines()
    assert 16 < len(lines) <= 20
    assert lines[1].startswith(" 1  Some Artist")
