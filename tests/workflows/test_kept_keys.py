"""With `keep_key`, everything that a DJ program or the map is given shows the file's key."""

import base64
import json
import re
from xml.etree import ElementTree

import mutagen
import pytest

import support
from mixxx_support import ANALYSER, FILE_TAG, Library, following
from tagger.keys import Key

# They sound in A minor and C major.
FILES_KEYS = {"a.flac": "F#m", "b.flac": "Db"}


def tagger(*arguments):
    done = support.run_tagger(*arguments)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture
def music(tmp_path, tagger_home):
    (tagger_home / "settings.toml").write_text("keep_key = true\n", "utf-8")
    for sound, (name, key) in zip(("Am", "C"), FILES_KEYS.items(), strict=True):
        file = mutagen.File(support.write_music(tmp_path / "music" / name, sound, seconds=8))
        file["INITIALKEY"] = key
        file.save()
    return tmp_path / "music"


def values(path, element, attribute):
    return [each.get(attribute) for each in ElementTree.parse(path).iterfind(element)]


@pytest.mark.parametrize("retagged", [True, False], ids=["from the index", "never tagged"])
def test_files_and_the_map_show_the_files_keys(retagged, music, tmp_path):
    if retagged:
        tagger("retag", music)
    source, keys = [] if retagged else [music], sorted(FILES_KEYS.values())
    printed = tagger("export", "rekordbox", *source, "-o", tmp_path / "a.xml", "--json")
    assert sorted(json.loads(line)["key"] for line in printed.splitlines()) == keys
    assert sorted(values(tmp_path / "a.xml", "COLLECTION/TRACK", "Tonality")) == keys
    tagger("export", "traktor", *source, "-o", tmp_path / "a.nml")
    assert sorted(values(tmp_path / "a.nml", ".//INFO", "KEY")) == keys
    assert sorted(values(tmp_path / "a.nml", ".//MUSICAL_KEY", "VALUE")) == ["1", "18"]

    tagger("map", *source, "-o", page := tmp_path / "map.html")
    data = json.loads(re.search('application/json">(.*?)</script>', page.read_text("utf-8"))[1])
    catalog = data["catalog"]
    indexes = base64.b64decode(catalog["bytes"])[catalog["offsets"]["key"] :: catalog["rowSize"]]
    assert sorted(str(Key.from_index(index)) for index in indexes) == keys
    assert not any(track["corrected"] for track in data["tracks"])


def test_mixxxs_keys_crates_and_suggestions_show_the_files_keys(music, tmp_path):
    tagger("retag", music)
    mixxx = Library(tmp_path / "mixxx")
    playing = mixxx.scan(music / "a.flac", "Am", ANALYSER)
    tagger("export", "mixxx", "--mixxx-dir", mixxx.folder)
    assert mixxx.column("SELECT key FROM library") == ["Am", "Db"]
    mixxx.set_key(2, "Am", FILE_TAG)
    tagger("mixxx", "sync", "--mixxx-dir", mixxx.folder)
    assert mixxx.column("SELECT key FROM library") == ["F#m", "Db"]
    crates = [mixxx.crate(f"mixes with {code}") for code in ("11A", "3B", "8A")]
    assert crates == [["a.flac"], ["b.flac"], []]
    mixxx.add_playlist("tonight", [playing], hidden=2)
    with following(mixxx, "--json") as follow:
        answer = follow.answer(1)
    assert [answer["key"], *(each["key"] for each in answer["suggestions"])] == ["F#m", "Db"]
