"""Record the interface of release 4fd71d3, and have it write the files in this folder.

    PYTHONPATH=tests/common python tests/released/make.py

Needs Linux, git, ffmpeg and Mixxx 2.3. The files stand for what users already have, so a failing
test is never a reason to run this again; a later release gets a folder of its own.
"""

from pathlib import Path

from mutagen import id3

import recording
from release_support import FIRST, digest, table_digests, tagger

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
# As the release's docs/api.md lists them.
MEMBERS = {
    "Key": "tonic minor camelot format transposed parse",
    "Notation": "STANDARD CAMELOT OPEN_KEY",
    "Track": "path artist title analysis key confidence bpm",
    "Analysis": "key confidence runner_up key_changes root tuning_cents bpm tiv duration "
    "loudness_db onset_density bark_centroid",
    "FileError": "path cause remedy",
}


def store(work):
    """Have the release tag, index, sync and export; return what it then shows."""
    recording.encode_music(MUSIC)
    tags = id3.ID3("music/id3v23.mp3")
    tags.add(id3.GEOB(mime="application/octet-stream", desc="Serato Markers2", data=b"\1\1cues"))
    tags.save(v2_version=3)
    originals = {name: digest(Path(name).read_bytes()) for name in MUSIC if name not in CORRECTIONS}
    (work / "home" / "settings.toml").write_text(SETTINGS, "utf-8")
    (work / "collection.nml").write_text('<NML VERSION="19"><COLLECTION/></NML>\n', "utf-8")
    mixxx, _ = recording.djs_mixxx(work, "aiff")
    tables = table_digests(mixxx.path, str(work))

    tagger(work, "retag", "music", "unscanned")
    recording.type_in(CORRECTIONS)
    tagger(work, "retag", "music")
    tagger(work, "mixxx", "sync")
    tagger(work, "export", "mixxx", "unscanned", "music/ogg.ogg", "--name", "Friday")
    recording.export_lists(work)
    pair = "music/flac.flac", "music/ogg.ogg"
    tagger(work, "match", *pair, "--beats", 4, "--plot", "outputs/curve.webp")
    return {
        "originals": originals,
        "corrected": list(CORRECTIONS),
        **recording.shown(work, MUSIC),
        "mixxx_tables": tables,
    }


def main():
    with recording.running(FIRST) as work:
        recording.save(FIRST.folder / "stored.json", store(work))
        others = "home/index-1.sqlite home/settings.toml mixxx/mixxxdb.sqlite collection.nml"
        recording.keep(work, [*MUSIC, *others.split(), *Path("outputs").iterdir()], FIRST)
        functions = "analyze read retag restore Key"
        interface = recording.interface(work, recording.JSON_CALLS, functions, MEMBERS)
        recording.save(FIRST.folder / "interface.json", interface)


if __name__ == "__main__":
    main()
