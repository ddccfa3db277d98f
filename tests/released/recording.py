"""What the scripts that record a release share: running its code, and keeping what it wrote."""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

import mutagen

import support
from mixxx_support import USER, Library, scan_in_mixxx
from release_support import HOME, followed_fields, library_of, printed_fields, tagger

_A, _B = "music/flac.flac", "music/ogg.ogg"
JSON_CALLS = [
    f"retag {_A} --dry-run",
    f"retag {_A} music/missing.mp3 --force --jobs 1",
    f"analyze {_A} --key-method krumhansl --bpm-range 90-180 --notation openkey",
    "show music",
    f"suggest {_A} --limit 3 --any-tempo --max-shift 1 --refine 1",
    f"order music --first {_A} --last {_B} --no-keylock",
    "export m3u8 music --keep-order --name Set -o set.m3u8",
    f"match {_A} {_B} --beats 4 --at-a 0:01 --at-b 1",
    f"mix {_A} {_B} --beats 4 --at-a 1 --at-b 1 --shift 0 -o mix.wav",
    f"consonance {_B} --window 2",
    "service status",
    f"restore {_B} --dry-run",
]
OUTPUTS = {"m3u8": "m3u8", "traktor": "nml", "rekordbox": "xml", "serato": "crate"}
COMMANDS = """
import enum, json, typing, typer
from tagger.cli.app import app

def choices(parameter):
    annotation = parameter.type_descriptor.annotation
    kinds = (annotation, *typing.get_args(annotation))
    return next((kind for kind in kinds if isinstance(kind, enum.EnumType)), ())

def walk(command, words):
    if hasattr(command, "commands"):
        for name, inner in command.commands.items():
            yield from walk(inner, [*words, name])
        return
    options = [each for each in command.params if each.param_type_name == "option"]
    yield " ".join(words), {
        "flags": {
            name: 0 if each.is_flag else each.nargs
            for each in options for name in each.opts + each.secondary_opts
        },
        "choices": sorted({
            choice.value for each in command.params for choice in choices(each)
        }),
    }

print(json.dumps(dict(walk(typer.main.get_command(app), []))))
"""
SIGNATURES = """
import inspect, json, sys, tagger

print(json.dumps({
    name: [
        [each.name, each.kind.name, None if each.default is each.empty else str(each.default)]
        for each in inspect.signature(getattr(tagger, name)).parameters.values()
        if each.kind != each.VAR_KEYWORD
    ]
    for name in sys.argv[1:]
}))
"""
ANALYSES = """
import json, sys, tagger

names = "confidence root tuning_cents bpm duration loudness_db onset_density bark_centroid"
analyses = {path: tagger.read(path).analysis for path in sys.argv[1:]}
print(json.dumps({
    path: {name: getattr(analysis, name) for name in names.split()}
    | {"key": str(analysis.key), "runner_up": str(analysis.runner_up)}
    for path, analysis in analyses.items()
}))
"""


@contextmanager
def running(release):
    """Have every command be the release's own, in a scratch folder; yield that folder."""
    with (
        tempfile.TemporaryDirectory() as checkout,
        tempfile.TemporaryDirectory(prefix="", dir="/tmp") as scratch,
    ):
        archive = subprocess.check_output(["git", "archive", release.commit], cwd=support.ROOT)
        subprocess.run(["tar", "-x", "-C", checkout], input=archive, check=True)
        support.run_tagger = support.run_process  # This process has today's code loaded.
        os.chdir(work := Path(scratch))
        os.environ |= {"PYTHONPATH": checkout, "TAGGER_HOME": str(work / "home")}
        assert ask_release("import json, tagger; print(json.dumps(tagger.__file__))").startswith(
            checkout
        )
        (work / "home").mkdir()
        (work / "outputs").mkdir()
        yield work


def ask_release(script, *arguments):
    return json.loads(subprocess.check_output([sys.executable, "-c", script, *arguments]))


def encode_music(music):
    """Write 8 s for each file of a mapping from names to a key and ffmpeg's options."""
    for name, (key, options) in music.items():
        Path(name).parent.mkdir(exist_ok=True)
        source = "ffmpeg -v error -f f32le -ar 8000 -i - -fflags +bitexact -metadata artist=Régine"
        command = [*source.split(), "-metadata", f"title={Path(name).stem}", *options.split(), name]
        samples = support.music(key, seconds=8, rate=8000)
        subprocess.run(command, input=samples.tobytes(), check=True)


def type_in(corrections):
    """Change tags, as the DJ would in another program."""
    for name, values in corrections.items():
        file = mutagen.File(name)
        file.update(values)
        file.save()


def djs_mixxx(work, title):
    """Have Mixxx scan the music; give one track a key and a crate. Return library and track id."""
    mixxx = Library(work / "mixxx", template=None)
    scan_in_mixxx(mixxx, work / "music")
    (row,) = mixxx.column("SELECT id FROM library WHERE title = ?", title)
    mixxx.set_key(row, "Bbm", USER)
    mixxx.add_crate("The DJ's own", [row])
    return mixxx, row


def export_lists(work):
    for program, ending in OUTPUTS.items():
        tagger(work, "export", program, _B, "-o", f"outputs/set.{ending}")


def shown(work, tagged):
    """Return what the release shows of its library, and of the files that have its tags."""
    tracks = library_of(work)
    for track in tracks.values():
        del track["path"]
    return {"tracks": tracks, "analyses": ask_release(ANALYSES, *tagged)}


def keep(work, names, release):
    """Copy files to the release's folder, with `HOME` in place of the scratch folder's name."""
    shutil.rmtree(release.files, ignore_errors=True)
    for name in names:
        if Path(name).suffix == ".sqlite":
            with closing(sqlite3.connect(name)) as connection:
                connection.executescript(
                    "PRAGMA journal_mode = DELETE; PRAGMA page_size = 512; VACUUM"
                )
        content = Path(name).read_bytes()
        for separator, encoding in (("/", "utf-8"), ("/:", "utf-8"), ("/", "utf-16-be")):
            old, new = (str(p)[1:].replace("/", separator).encode(encoding) for p in (work, HOME))
            assert len(old) == len(new)
            content = content.replace(old, new)
        assert work.name.encode() not in content, name
        (release.files / name).parent.mkdir(parents=True, exist_ok=True)
        (release.files / name).write_bytes(content)


def without_implied(fields):
    """A field's type implies the field."""
    return sorted(fields - {name.partition(":")[0] for name in fields if ":" in name})


def interface(work, calls, functions, members):
    fields = {call: printed_fields(work, call) for call in calls}
    fields["mixxx follow"] = followed_fields(work)
    return {
        "commands": ask_release(COMMANDS),
        "json": {call: without_implied(names) for call, names in fields.items()},
        "signatures": ask_release(SIGNATURES, *functions.split()),
        "members": members,
    }


def save(path, sections):
    """Write JSON with one entry of each section on a line."""

    def lines(section):
        if not isinstance(section, dict):
            return json.dumps(section)
        entries = (f"    {json.dumps(key)}: {json.dumps(value)}" for key, value in section.items())
        return "{\n" + ",\n".join(entries) + "\n  }"

    parts = (f"  {json.dumps(title)}: {lines(section)}" for title, section in sections.items())
    path.write_text("{\n" + ",\n".join(parts) + "\n}\n", "utf-8")
