"""Real files, from the command through real Chromium and back into `order` and `export`."""

import json
import os
import shutil
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

from audio_files import make_audio
from map_support import eventually, listed, row, select
from support import music_sound, run_tagger, synthetic_track, write_music

A, B = (f"document.querySelector('#deck-{letter} audio')" for letter in "ab")
ODD_NAMES = ["#1 100% & more.wav", "a%20b 'x' ;+.wav", "Björk 夜 🎧.wav"]
if sys.platform != "win32":
    ODD_NAMES += ['what? "this" <b>.wav', "back\\slash.wav", "line\nbreak.wav"]
if sys.platform == "linux":
    ODD_NAMES.append(os.fsdecode(b"caf\xe9.wav"))


def plays(page, deck):
    eventually(page, f"!{deck}.paused && {deck}.currentTime > 0.05")


def test_formats_play_or_say_why_not(show, tmp_path):
    playable = ["mp3", "flac", "ogg", "opus", "m4a", "wav"]
    paths = [write_music(tmp_path / f"{kind}.{kind}", seconds=5) for kind in [*playable, "aiff"]]
    paths += [tmp_path / "alac.m4a", tmp_path / "gone.mp3"]
    make_audio(paths[-2], music_sound(seconds=5), "-c:a alac")
    page = show([synthetic_track(path, seed=seed) for seed, path in enumerate(paths)])
    problem = page.locator("#deck-a .problem")
    for name, words in {
        "aiff": "cannot play this AIFF file",
        "alac": "cannot play this ALAC",
        "gone": "The file has gone or cannot be read",
    }.items():
        select(page, name)
        expect(problem).to_contain_text(words)

    shutil.copy(paths[0], tmp_path / "gone.mp3")
    for name in ["gone", *playable]:
        select(page, name)
        plays(page, A)
        expect(problem).to_be_empty()


@pytest.mark.parametrize("keylock", [True, False])
def test_two_tracks_play_together_at_one_tempo(show, tmp_path, keylock):
    tempos = {"first": 120.0, "second": 62.5}
    tracks = [
        synthetic_track(write_music(tmp_path / f"{name}.wav", seconds=2), seed=round(bpm), bpm=bpm)
        for name, bpm in tempos.items()
    ]
    page = show(tracks, keylock=keylock)
    page.evaluate(f"{A}.loop = {B}.loop = true")
    select(page, "first")
    row(page, "second", "#matches").get_by_label("Play together").click()
    plays(page, A)
    plays(page, B)
    assert page.evaluate(f"[{B}.playbackRate, {B}.preservesPitch]") == [0.96, keylock]
    expect(page.locator("#deck-b .speed")).to_have_text("8A · 60 BPM (−4.0 %)")

    page.keyboard.press("Space")
    assert page.evaluate(f"{A}.paused && {B}.paused")
    page.keyboard.press("Space")
    assert page.evaluate(f"!{A}.paused && !{B}.paused")
    nudged = f"document.getElementById('nudge-on').click(), {B}.playbackRate"
    assert page.evaluate(nudged) > 0.96
    eventually(page, f"{B}.playbackRate === 0.96")
    page.fill("#crossfader", "1")
    assert page.evaluate(f"[{A}.volume, {B}.volume]") == pytest.approx([0, 1])
    page.uncheck("#sync")
    assert page.evaluate(f"{B}.playbackRate") == 1


def test_odd_names_play_and_the_download_works_with_order_and_export(visit, tmp_path):
    paths = [
        write_music(tmp_path / "music #1" / name, key, seconds=8)
        for name, key in zip(ODD_NAMES, ["Am", "Em", "C", "G", "Dm", "F", "Bm"], strict=False)
    ]
    assert run_tagger("map", paths[0].parent, "-o", tmp_path / "map.html").returncode == 0
    page = visit(tmp_path / "map.html")
    for place in reversed(range(len(paths))):
        page.locator("#results .pick").nth(place).click()
        plays(page, A)
        page.click("#add-selected")
    playlist = tmp_path / "downloads" / "set.m3u8"
    with page.expect_download() as download:
        page.click("#download")
    assert download.value.suggested_filename == playlist.name
    download.value.save_as(playlist)
    entries = [line for line in playlist.read_text("utf-8").split("\n") if "#EXTINF" in line]
    chosen = listed(page)[::-1]
    assert entries == [f"#EXTINF:8,{name}" for name in chosen]

    order = run_tagger("order", playlist, "--json")
    assert order.returncode == 0, order.stderr
    ordered = [json.loads(line)["path"] for line in order.stdout.splitlines()]
    assert sorted(ordered) == sorted(map(str, paths))
    run_tagger("export", "m3u8", playlist, "--keep-order", "-o", tmp_path / "out.m3u8")
    # An export leaves out the last two odd names, which DJ programs could not read.
    exported = (tmp_path / "out.m3u8").read_text("utf-8").splitlines()
    stems = [Path(line).stem for line in exported if not line.startswith("#")]
    assert stems == [name for name in chosen if name in {path.stem for path in paths[:5]}]
    assert len(stems) == len(paths[:5])
