"""The manual, against the product: its examples, links, flags, settings and file names.

A ``console`` block is run beside the folder ``Music`` of tagged real tracks, which it must not
change. ``STORE_RESULTS=1 pytest tests/test_docs.py`` writes what is printed into the pages.
"""

import dataclasses
import os
import re
import shlex
import subprocess
import sys
from decimal import Decimal
from pathlib import Path
from unittest.mock import patch

import pytest
import typer

from support import ROOT, run_tagger
from tagger.cli.app import app
from tagger.settings.values import PlaylistExport, Settings

pytest_plugins = ["real_library"]

PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text("utf-8")
    for path in sorted([ROOT / "README.md", ROOT / "CHANGELOG.md", *(ROOT / "docs").rglob("*.md")])
}
FOLDERS = ("tagger", "integrations", "training", "benchmarks", "tests", "tools")
BLOCK = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.DOTALL | re.MULTILINE)
# Another processor may round these the other way: fractions, percentages, cents and scores.
MEASURED = re.compile(r"(\d+\.\d+|\d+(?=%| ct| excellent| good| fair| poor))")
FLAG = re.compile(r"(?<![\w-])--?[a-z][a-z-]*")


def sources():
    for folder in FOLDERS:
        for path in (ROOT / folder).rglob("*.py"):
            yield path, path.read_text("utf-8")


def prose(page):
    return BLOCK.sub("", page)


def spans(page):
    return [" ".join(span.split()) for span in re.findall(r"`([^`]+)`", prose(page))]


def printed_by(command, folder):
    program, *arguments = shlex.split(command)
    assert program == "tagger"
    with patch.dict(os.environ, COLUMNS="100"):
        run = run_tagger(*arguments, cwd=folder, merged=True)
    assert run.returncode == 0, run.stdout
    return run.stdout.replace(f"{folder}{os.sep}", "").replace(os.sep, "/")


def with_fresh_examples(page, folder):
    def rerun(block):
        if block[1] != "console":
            return block[0]
        commands = re.findall(r"^\$ (.*)", block[2], re.MULTILINE)
        assert commands, "a console block needs a line `$ tagger ...`, not indented"
        return "```console\n" + "".join(f"$ {c}\n{printed_by(c, folder)}" for c in commands) + "```"

    return BLOCK.sub(rerun, page)


def rounded_as(found, shown):
    """Return ``found``, with the measurements of ``shown`` where they are one last digit away."""
    parts, theirs = MEASURED.split(found), MEASURED.split(shown)
    for place in range(1, min(len(parts), len(theirs)), 2):
        one, other = Decimal(parts[place]), Decimal(theirs[place])
        if abs(one - other) == Decimal(1).scaleb(one.as_tuple().exponent):
            parts[place] = theirs[place]
    return "".join(parts)


@pytest.mark.parametrize("name", [name for name, page in PAGES.items() if "```console" in page])
def test_the_examples_show_what_is_printed(name, real_library):
    fresh = with_fresh_examples(PAGES[name], real_library.parent)
    if os.environ.get("STORE_RESULTS"):
        (ROOT / name).write_text(fresh, "utf-8", newline="\n")
        pytest.skip("the examples were stored, not checked")
    assert rounded_as(fresh, PAGES[name]) == PAGES[name], "see this module's docstring"


def test_only_a_measurements_last_digit_is_forgiven():
    shown = "3 tagged: 12A, 87% sure, 140.02 BPM"
    assert rounded_as("3 tagged: 12A, 86% sure, 140.03 BPM", shown) == shown
    for wrong in ("4 tagged: 11A, 85% sure, 140.04 BPM", "3 tagged: 12A, 87% sure"):
        assert rounded_as(wrong, shown) == wrong


def links():
    """Yield each link within the project: its page, the file that it names and the heading."""
    for name, page in PAGES.items():
        for target in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
            file, _, anchor = target.partition("#")
            path = (ROOT / name).parent / file if file else ROOT / name
            yield name, Path(os.path.normpath(path)), anchor


def anchors(path):
    headings = re.findall(r"^#+ (.*)", prose(path.read_text("utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    broken = [
        f"{name}: {path}#{anchor}"
        for name, path, anchor in links()
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]
    assert broken == []


def test_the_readme_links_every_page():
    linked = {path for name, path, _ in links() if name == "README.md"}
    assert [name for name in PAGES if ROOT / name not in linked] == ["README.md"]


def test_files_that_pages_and_source_name_exist():
    ours = re.compile(rf"(?:^| )((?:{'|'.join(FOLDERS)})/[\w./-]*)")
    named = [
        (name, file)
        for name, page in PAGES.items()
        for span in spans(page)
        for file in ours.findall(span)
    ]
    named += [(p, file) for p, text in sources() for file in re.findall(r"docs/[\w/-]+\.md", text)]
    assert len(named) > 50
    assert [(place, file) for place, file in named if not (ROOT / file).exists()] == []


def flags_by_command(command, name=""):
    """Yield ("mixxx sync", its flags) and so on; "" is `tagger` itself."""
    yield name, {"--help", *(flag for p in command.params for flag in p.opts + p.secondary_opts)}
    for word, below in getattr(command, "commands", {}).items():
        yield from flags_by_command(below, f"{name} {word}".strip())


COMMANDS = dict(flags_by_command(typer.main.get_command(app)))


def flags_allowed_in(line):
    """Return the flags of our command or script that ``line`` runs; None for other programs."""
    if script := re.match(r"python (benchmarks/\w+|tools/\w+|-m training\.\w+)", line):
        path = ROOT / f"{script[1].removeprefix('-m ').replace('.', '/')}.py"
        return {"-m", *FLAG.findall(path.read_text("utf-8"))} if path.exists() else set()
    if line.startswith("-"):
        return set().union(*COMMANDS.values())
    words = line.removeprefix("tagger ").split()
    for count in (2, 1) if words else ():
        if (name := " ".join(words[:count])) in COMMANDS:
            return COMMANDS[name]
    if line.startswith("tagger -"):
        return COMMANDS[""]
    assert not re.match(r"tagger [a-z]", line) or line in ("tagger set", "tagger library"), line
    return None


def test_commands_and_flags_exist():
    checked = []
    for name, page in PAGES.items():
        blocks = "".join(text for kind, text in BLOCK.findall(page) if kind in ("sh", "console"))
        lines = [line.partition(" #")[0].strip(" $") for line in blocks.splitlines()]
        for line in (*spans(page), *lines):
            if (allowed := flags_allowed_in(line)) is not None:
                checked += [(name, line, flag, flag in allowed) for flag in FLAG.findall(line)]
    assert len(checked) > 100
    assert [each for each in checked if not each[-1]] == []


def test_settings_exist():
    known = {
        field.name for kind in (Settings, PlaylistExport) for field in dataclasses.fields(kind)
    }
    ways = r"[Ss]etting\]?(?:\([^)]*\))?\s`(\w+)`|`(\w+)`\s\[?setting\b|`(\w+) = "
    named = [
        (name, "".join(groups))
        for name, page in PAGES.items()
        for groups in re.findall(ways, prose(page))
    ]
    table = re.findall(r"^\| `(\w+)` \|", PAGES["docs/guide/settings.md"], re.MULTILINE)
    assert set(table) == known
    assert len(named) > 10
    assert [each for each in named if each[1] not in known] == []


def test_other_names_with_underscores_are_in_the_source():
    known = {word for _, text in sources() for word in re.findall(r"[\w}]\w*_\w+", text)}
    unknown = [
        (name, span)
        for name, page in PAGES.items()
        for span in spans(page)
        if (parts := re.fullmatch(r"[a-z]+((?:_[a-z]+)+)", span))
        and not known & {span, "}" + parts[1]}  # Some are put together in an f-string.
    ]
    assert unknown == []


@pytest.mark.parametrize(
    "script",
    [
        path.name
        for path in sorted((ROOT / "benchmarks").glob("*.py"))
        if re.search(r"^from training\b", path.read_text("utf-8"), re.MULTILINE)
    ],
)
def test_benchmarks_find_the_training_code_although_it_is_not_installed(script):
    paths = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    others = os.pathsep.join(path for path in paths if path and Path(path).resolve() != ROOT)
    run = subprocess.run(
        [sys.executable, f"benchmarks/{script}", "--help"],
        cwd=ROOT,
        env=os.environ | {"PYTHONPATH": others},
        capture_output=True,
        check=False,
    )
    assert run.returncode == 0, run.stderr
