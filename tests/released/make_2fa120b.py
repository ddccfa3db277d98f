"""Record the interface of release 2fa120b, and have it write the files in the folder of that name.

    PYTHONPATH=tests/common python tests/released/make_2fa120b.py

As with make.py, a failing test is never a reason to run this again.
"""

import json
import re
from pathlib import Path
from xml.etree import ElementTree

from mutagen import id3

import recording
from mixxx_support import HOT_CUE
from release_support import (
    EDITS,
    HOME,
    SECOND,
    app_of,
    digests,
    route_fields,
    table_digests,
    tagger,
)

# File -> its key and ffmpeg's options. No two have the same audio.
TAGGED = {
    "music/mp3.mp3": ("Am", "-b:a 8k -id3v2_version 3 -metadata TKEY=7A"),
    "music/edited.mp3": ("C", "-b:a 8k"),
    "music/flac.flac": ("G", "-af aresample=3000,aformat=u8 -sample_fmt s16 -compression_level 12"),
    "music/ogg.ogg": ("Dm", "-c:a libvorbis -q:a -1 -metadata comment=vocal"),
    "music/opus.opus": ("Em", "-b:a 8k"),
    "music/mp4.m4a": ("F", "-b:a 10k"),
    "music/wav.wav": ("D", "-ar 3000 -c:a adpcm_ima_wav"),
}
UNTAGGED = {
    "unwritten/waiting.mp3": ("Gm", "-b:a 8k"),
    "unwritten/webm.weba": ("A", "-f webm -b:a 8k"),
    "unwritten/moved.mp3": ("Cm", "-b:a 8k"),
    "restored/restored.mp3": ("Bm", "-b:a 8k"),
}
CORRECTIONS = {
    "music/opus.opus": {"INITIALKEY": "3B", "BPM": "133"},
    "restored/restored.mp3": {"TKEY": id3.TKEY(text="Fm"), "TBPM": id3.TBPM(text="97")},
}
EDITED = ["music/edited.mp3", "music/mp4.m4a"]
EDITED_IN_THE_INDEX = ["unwritten/waiting.mp3", "unwritten/webm.weba", "unwritten/moved.mp3"]
CUED_FOR_SERATO = ["music/mp3.mp3", "music/flac.flac", "music/mp4.m4a", "music/wav.wav"]
SETTINGS = """\
notation = "camelot"
keep_key = false
write_tags = true
write_bpm = true
energy_field = "comment"
keep_dates = true
jobs = 1
key_method = "fitted"
bpm_range = [70, 180]
by = "both"
tempo_reach_percent = 8
keylock = true
mixxx_dir = "../mixxx"
traktor_collection = "../collection.nml"
traktor_boot_volume = "Macintosh HD"
rekordbox_collection = "../collection.xml"
rekordbox_library = "../collection.xml"
serato_dir = "../_Serato_"
watch_folders = ["../music"]
watch_polling = true
mixxx_sync = true
cues = true

[[playlists]]
format = "rekordbox"
output = "../outputs/set.xml"
name = "Friday"
paths = ["../music", "mixxx:Friday"]
minutes = 60
arc = "rise"

[[playlists]]
format = "m3u8"
output = "../outputs/set.m3u8"
suggest_for = "opus"
within = ["mixxx:Friday"]
energy = "more"
by = "root"
limit = 3
"""
# Program -> its collection, that with no track, and a cue that the DJ sets after importing ours.
COLLECTIONS = {
    "traktor": (
        "collection.nml",
        '<NML VERSION="19"><COLLECTION/></NML>',
        '<CUE_V2 NAME="Mine" TYPE="0" START="6100" LEN="0" HOTCUE="7"/>',
    ),
    "rekordbox": (
        "collection.xml",
        "<DJ_PLAYLISTS><COLLECTION/></DJ_PLAYLISTS>",
        '<POSITION_MARK Name="Mine" Type="0" Start="6.1" Num="7"/>',
    ),
}
JSON_CALLS = [
    *recording.JSON_CALLS,
    "retag music/flac.flac --no-write --force",
    "suggest flac --in mixxx:Friday --by key --any-tempo --window outro-intro",
    "order music --arc rise",
    "export traktor music/flac.flac --cues --dry-run",
]
FUNCTIONS = "analyze analyze_samples read retag restore suggest order match export Key"
# As the release's docs/api.md lists them. After a dot comes a member of that, or of its first item.
_RHYTHM = (
    "grid.parts.start grid.parts.bpm grid.beats grid.downbeats grid_confidence cues.start "
    "cues.kind sections.start sections.energy_level energy_level"
)
MEMBERS = {
    "Key": "tonic minor camelot format transposed parse",
    "Notation": "STANDARD CAMELOT OPEN_KEY",
    "Track": f"path artist title name analysis key confidence bpm {_RHYTHM}",
    "Analysis": "key confidence runner_up key_changes root tuning_cents bpm tiv duration "
    f"loudness_db onset_density bark_centroid {_RHYTHM}",
    "Step": "track score mix_out mix_in",
    "Match": "shift_semitones speed a.start b.start notes",
    "Delivery": "name places tracks written left_out advice cues.changes.path cues.changes.added "
    "cues.changes.removed",
    "FileError": "path cause remedy",
}
# What may be missing another time, or on another computer.
_UNSTEADY_ITEMS = re.compile(r"\b(notes|why|advice|changes|key_changes|offered)\[\]|\bcounts\.")
_SEAL_AGAIN = """
import sys
from pathlib import Path
from integrations.traktor.export import _sealed

path = Path(sys.argv[1])
print(path.write_bytes(_sealed(path.read_bytes())))
"""


def edit(app, names):
    ids = app.ids()
    for name in names:
        for each in EDITS:
            app.post(f"/tracks/{ids[Path(name).stem]}/edits", **each)


def use_the_app(work):
    """Make edits and a set; return what the app then shows."""
    with app_of(work) as app:
        app.run("tag", work / "music")
        edit(app, EDITED)
        app.patch("/settings", write_tags=False)
        edit(app, EDITED_IN_THE_INDEX)
        app.patch("/settings", write_tags=True)
        app.put("/preferences", tab="plan", volume=0.5)
        ranking = {"by": "key", "any_tempo": True}
        app.post("/set/build", source=str(work / "music"), arc="rise", name="Süd", **ranking)
        ids, plan = app.ids(), app.get("/set")
        steps = [{name: step[name] for name in ("title", "key")} for step in plan["steps"]]
        details = {
            name: app.get(f"/tracks/{ids[Path(name).stem]}")
            for name in EDITED + EDITED_IN_THE_INDEX
        }
        kept = ("key", "confirmed", "bpm", "grid", "cues", "edits")
        answers = {
            "/set": {name: plan[name] for name in ("name", "ranking", "arc")} | {"steps": steps},
            "/preferences": app.get("/preferences"),
            "/settings": {"values": app.get("/settings")["values"], "error": None},
        }
    return {
        "edited": {name: {field: each[field] for field in kept} for name, each in details.items()},
        "answers": json.loads(json.dumps(answers).replace(str(work), HOME)),
    }


def import_cues(work):
    """Export cues, and have the collections show that the DJ took them and added one."""
    for program, (name, _, own_cue) in COLLECTIONS.items():
        output = f"cued{Path(name).suffix}"
        tagger(work, "export", program, "music/flac.flac", "--cues", "-o", output)
        root = ElementTree.parse(output).getroot()
        root.find("COLLECTION")[0].append(ElementTree.fromstring(own_cue))
        root[:] = [root.find("COLLECTION")]
        Path(name).write_bytes(ElementTree.tostring(root))


def store(work):
    """Have the release tag, edit, sync and export; return what it then shows."""
    recording.encode_music(TAGGED | UNTAGGED)
    originals = digests(work, (name for name in TAGGED | UNTAGGED if name not in CORRECTIONS))
    Path("home/settings.toml").write_text(SETTINGS, "utf-8")
    for name, empty, _ in COLLECTIONS.values():
        Path(name).write_text(empty, "utf-8")
    mixxx, row = recording.djs_mixxx(work, "wav")
    mixxx.add_cue(row, HOT_CUE, 6.1, pad=0, label="Mine", rate=3000)
    tables = table_digests(mixxx.path, str(work))

    tagger(work, "retag", "music", "restored")
    tagger(work, "retag", "unwritten", "--no-write")
    recording.type_in(CORRECTIONS)
    tagger(work, "retag", "music", "restored")
    tagger(work, "restore", "restored")
    in_the_app = use_the_app(work)
    Path("unwritten/moved.mp3").rename("moved.mp3")
    tagger(work, "retag", "unwritten", "--no-write")

    tagger(work, "mixxx", "sync", "--cues")
    tagger(work, "export", "mixxx", "music/wav.wav", "music/ogg.ogg", "--name", "Friday")
    tagger(work, "export", "serato", *CUED_FOR_SERATO, "--cues", "-o", "cued.crate")
    import_cues(work)
    recording.export_lists(work)
    short = "--beats 1 --at-a 1 --at-b 1 --shift 0 -o outputs/mix.ogg"
    tagger(work, "mix", "music/flac.flac", "music/ogg.ogg", *short.split())
    for section in (originals, in_the_app["edited"]):
        section["moved.mp3"] = section.pop("unwritten/moved.mp3")
    return {
        "originals": originals,
        "cued_for_serato": CUED_FOR_SERATO,
        **in_the_app,
        **recording.shown(work, TAGGED),
        "mixxx_tables": tables,
    }


def steady_route_fields(work):
    """Pin only the names where a value depends on the moment or on the computer."""
    fields = route_fields(work)
    for call in ("POST /job", "PUT /live", "GET /watch"):
        fields[call] = {re.match(r"\w+", name)[0] for name in fields[call]}
    return {
        call: recording.without_implied({n for n in names if n and not _UNSTEADY_ITEMS.search(n)})
        for call, names in fields.items()
    }


def main():
    SECOND.folder.mkdir(exist_ok=True)
    with recording.running(SECOND) as work:
        recording.save(SECOND.folder / "stored.json", store(work))
        kept = (
            "music/* unwritten/* restored/* moved.mp3 collection.* outputs/* mixxx/mixxxdb.sqlite "
            "home/*.sqlite home/app.json home/settings.toml home/outputs/*"
        )
        names = [path for pattern in kept.split() for path in Path().glob(pattern)]
        recording.keep(work, names, SECOND)
        # The playlist holds a digest of itself, and its paths have just changed.
        recording.ask_release(_SEAL_AGAIN, SECOND.files / "outputs" / "set.nml")
        interface = recording.interface(work, JSON_CALLS, FUNCTIONS, MEMBERS)
        routes = steady_route_fields(work)
        recording.save(SECOND.folder / "interface.json", interface | {"routes": routes})


if __name__ == "__main__":
    main()
