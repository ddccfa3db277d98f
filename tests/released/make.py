"""Record the interface of release 4fd71d3, and have it write the files in this folder.

    PYTHONPATH=tests python tests/released/make.py

Needs Linux, git, ffmpeg and Mixxx 2.3. The files stand for what users already have, so a failing
test is never a reason to run this again; a later release gets a folder of its own.
"""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import mutagen
from mutagen import id3

import support
from mixxx_support import USER, Library, scan_in_mixxx
from release_support import (
    HOME,
    JSON_CALLS,
    RELEASED,
    digest,
    followed_fields,
    json_lines,
    printed_fields,
    table_digests,
    tagger,
)

COMMIT = "4fd71d3"
# File -> its key and ffmpeg's options.
MUSIC = {
    "music/id3v23.mp3": ("Am", "-b:a 16k -id3v2_version 3 -metadata TKEY=7A -metadata TBPM=120"),
    "music/id3v24.mp3": ("Em", "-b:a 16k"),
    "music/untagged.mp3": ("C", "-b:a 16k -id3v2_version 0"),
    "music/flac.flac": ("G", "-ar 4000 -sample_fmt s16"),
    "music/ogg.ogg": ("Dm", "-c:a libvorbis -metadata INITIALKEY=Gb"),
    "music/opus.opus": ("Am", "-b:a 12k"),
    "music/mp4.m4a": ("F", "-b:a 16k"),
    "music/mp4-corrected.m4a": ("Bm", "-b:a 16k -movflags +faststart"),
    "music/aiff.aiff": ("D", "-ar 4000 -c:a pcm_s8"),
    "unscanned/wav.wav": ("Am", "-ar 4000 -c:a pcm_u8"),
}
# What the DJ types into the tags afterwards.
CORRECTIONS = {
    "music/id3v24.mp3": {"TKEY": id3.TKEY(text="F#m")},
    "music/opus.opus": {"INITIALKEY": "3B", "BPM": "133"},
    "music/mp4-corrected.m4a": {"----:com.apple.iTunes:initialkey": b"Ebm"},
}
OUTPUTS = {"m3u8": "m3u8", "traktor": "nml", "rekordbox": "xml", "serato": "crate"}
SETTINGS = """\
notation = "camelot"
keep_key = false
jobs = 1
key_method = "fitted"
bpm_range = [70, 180]
tempo_reach_percent = 8
keylock = true
mixxx_dir = "../mixxx"
traktor_collection = "../collection.nml"
traktor_boot_volume = "Macintosh HD"
watch_folders = ["../music"]
watch_polling = true
mixxx_sync = true

[[playlists]]
format = "rekordbox"
output = "../outputs/set.xml"
name = "Friday"
paths = ["../music"]

[[playlists]]
format = "m3u8"
output = "../outputs/set.m3u8"
suggest_for = "opus"
limit = 3
"""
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
import inspect, json, tagger

print(json.dumps({
    name: [
        [each.name, each.kind.name, None if each.default is each.empty else str(each.default)]
        for each in inspect.signature(getattr(tagger, name)).parameters.values()
    ]
    for name in ("analyze", "read", "retag", "restore", "Key")
}))
"""
# As the release's docs/api.md lists them.
MEMBERS = {
    "Key": "tonic minor camelot format transposed parse",
    "Notation": "STANDARD CAMELOT OPEN_KEY",
    "Track": "path artist title analysis key confidence bpm",
    "Analysis": "key confidence runner_up key_changes root tuning_cents bpm tiv duration "
    "loudness_db onset_density bark_centroid",
    "FileError": "path cause remedy",
}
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


def ask_release(script, *arguments):
    return json.loads(subprocess.check_output([sys.executable, "-c", script, *arguments]))


def write_music(work):
    for name, (key, options) in MUSIC.items():
        (work / name).parent.mkdir(exist_ok=True)
        source = "ffmpeg -v error -f f32le -ar 8000 -i - -fflags +bitexact -metadata artist=Régine"
        command = [*source.split(), "-metadata", f"title={Path(name).stem}", *options.split(), name]
        samples = support.music(key, seconds=8, rate=8000)
        subprocess.run(command, input=samples.tobytes(), check=True)
    tags = id3.ID3("music/id3v23.mp3")
    tags.add(id3.GEOB(mime="application/octet-stream", desc="Serato Markers2", data=b"\1\1cues"))
    tags.save(v2_version=3)


def store(work):
    """Have the release tag, index, sync and export; return what it then shows."""
    write_music(work)
    originals = {name: digest(Path(name).read_bytes()) for name in MUSIC if name not in CORRECTIONS}
    (work / "home").mkdir()
    (work / "home" / "settings.toml").write_text(SETTINGS, "utf-8")
    (work / "collection.nml").write_text('<NML VERSION="19"><COLLECTION/></NML>\n', "utf-8")
    mixxx = Library(work / "mixxx", template=None)
    scan_in_mixxx(mixxx, work / "music")
    (row,) = mixxx.column("SELECT id FROM library WHERE title = 'aiff'")
    mixxx.set_key(row, "Bbm", USER)
    mixxx.add_crate("The DJ's own", [row])
    tables = table_digests(mixxx.path, str(work))

    tagger(work, "retag", "music", "unscanned")
    for name, values in CORRECTIONS.items():
        file = mutagen.File(name)
        file.update(values)
        file.save()
    tagger(work, "retag", "music")
    tagger(work, "mixxx", "sync")
    tagger(work, "export", "mixxx", "unscanned", "music/ogg.ogg", "--name", "Friday")
    (work / "outputs").mkdir()
    for program, ending in OUTPUTS.items():
        tagger(work, "export", program, "music/ogg.ogg", "-o", f"outputs/set.{ending}")
    pair = "music/flac.flac", "music/ogg.ogg"
    tagger(work, "match", *pair, "--beats", 4, "--plot", "outputs/curve.webp")
    tracks = {
        Path(track.pop("path")).relative_to(work).as_posix(): track
        for track in json_lines(work, "export", "m3u8", "--keep-order", "-o", "all.m3u8")
    }
    return {
        "originals": originals,
        "corrected": list(CORRECTIONS),
        "tracks": tracks,
        "analyses": ask_release(ANALYSES, *MUSIC),
        "mixxx_tables": tables,
    }


def keep(work):
    """Copy the files here, with `HOME` for the scratch folder's name, which is just as long."""
    databases = ["home/index-1.sqlite", "mixxx/mixxxdb.sqlite"]
    for name in databases:
        with closing(sqlite3.connect(name)) as connection:
            connection.execute("VACUUM")
    outputs = Path("outputs").iterdir()
    shutil.rmtree(RELEASED / "files", ignore_errors=True)
    for name in [*MUSIC, *databases, *outputs, "home/settings.toml", "collection.nml"]:
        content = Path(name).read_bytes()
        for separator, encoding in (("/", "utf-8"), ("/:", "utf-8"), ("/", "utf-16-be")):
            old, new = (str(p)[1:].replace("/", separator).encode(encoding) for p in (work, HOME))
            assert len(old) == len(new)
            content = content.replace(old, new)
        assert work.name.encode() not in content, name
        (RELEASED / "files" / name).parent.mkdir(parents=True, exist_ok=True)
        (RELEASED / "files" / name).write_bytes(content)


def interface(work):
    fields = {call: printed_fields(work, call) for call in JSON_CALLS}
    fields["mixxx follow"] = followed_fields(work)
    return {
        "commands": ask_release(COMMANDS),
        # A field's type implies the field.
        "json": {
            call: sorted(names - {name.partition(":")[0] for name in names if ":" in name})
            for call, names in fields.items()
        },
        "signatures": ask_release(SIGNATURES),
        "members": MEMBERS,
    }


def save(name, sections):
    """Write JSON with one entry of each section on a line."""

    def lines(section):
        if not isinstance(section, dict):
            return json.dumps(section)
        entries = (f"    {json.dumps(key)}: {json.dumps(value)}" for key, value in section.items())
        return "{\n" + ",\n".join(entries) + "\n  }"

    parts = (f"  {json.dumps(title)}: {lines(section)}" for title, section in sections.items())
    (RELEASED / name).write_text("{\n" + ",\n".join(parts) + "\n}\n", "utf-8")


def main():
    with (
        tempfile.TemporaryDirectory() as checkout,
        tempfile.TemporaryDirectory(prefix="", dir="/tmp") as scratch,
    ):
        archive = subprocess.check_output(["git", "archive", COMMIT], cwd=support.ROOT)
        subprocess.run(["tar", "-x", "-C", checkout], input=archive, check=True)
        support.run_tagger = support.run_process  # This process has today's code loaded.
        os.chdir(work := Path(scratch))
        os.environ |= {"PYTHONPATH": checkout, "TAGGER_HOME": str(work / "home")}
        assert ask_release("import json, tagger; print(json.dumps(tagger.__file__))").startswith(
            checkout
        )
        save("stored.json", store(work))
        keep(work)
        save("interface.json", interface(work))


if __name__ == "__main__":
    main()
