"""Genre, album, comment and rating, in tags that mutagen and FFmpeg wrote."""

import mutagen
import pytest
from mutagen import id3, mp4

from audio_files import make_audio, tone
from support import synthetic_analysis, write_music
from tagger.settings.values import EnergyField
from tagger.tags import store
from tagger.tags.details import stars


def fill(path):
    file = mutagen.File(path)
    if file.tags is None:
        file.add_tags()
    if isinstance(file.tags, id3.ID3):
        file.tags.add(id3.COMM(desc="iTunNORM", lang="eng", text="0000"))
        file.tags.add(id3.COMM(lang="eng", text="Big drop"))
        file.tags.add(id3.TCON(text="(35)"))
        file.tags.add(id3.TALB(encoding=1, text="Été"))
        file.tags.add(id3.POPM(email="a", rating=196, count=7))
    elif isinstance(file, mp4.MP4):
        file.tags.update({"©gen": "House", "©alb": "Été", "©cmt": "Big drop"})
        file.tags["----:com.apple.iTunes:RATING"] = mp4.MP4FreeForm(b"80")
    else:
        file.tags.update({"genre": "House", "album": "Été", "comment": "Big drop", "rating": "4"})
    file.save()


@pytest.mark.parametrize("suffix", ["mp3", "flac", "m4a", "opus", "wav", "aiff"])
def test_each_format_gives_its_details_without_our_energy_label(tmp_path, suffix):
    fill(path := write_music(tmp_path / f"a.{suffix}", seconds=1))
    before = store.read(path)
    assert before.details[:4] == ("House", "Été", "Big drop", 4)
    analysis = synthetic_analysis(energy_level=6)
    store.write(before, analysis, energy_field=EnergyField.COMMENT)
    assert b"Energy 6 - Big drop" in path.read_bytes().replace(b"\0", b"")
    after = store.read(path).details
    assert after[:4] == before.details[:4]


def test_tagging_keeps_the_date_added(tmp_path):
    before = store.read(path := write_music(tmp_path / "a.wav", seconds=1))
    store.write(before, synthetic_analysis())
    assert store.read(path).details.added == pytest.approx(before.details.added, abs=1e-3)


def test_a_format_that_we_cannot_tag_gives_its_details(tmp_path):
    tags = {"genre": "House", "album": "Été", "comment": "Big drop", "WM/SharedUserRating": "75"}
    make_audio(tmp_path / "a.wma", tone(1), "-b:a 128k", tags=tags)
    assert store.read(tmp_path / "a.wma").details[:4] == ("House", "Été", "Big drop", 4)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("POPM", "0 1 64 128 196 255"),  # Windows.
        ("POPM", "0 51 102 153 204 255"),  # Traktor.
        ("RATING WMP", "0 51 102 153 204 255"),
        ("rating", "0 1 2 3 4 5"),
        ("RATING", "-1 20 40 60 80 100"),
        ("FMPS_Rating", "0.0 0.2 0.4 0.6 0.8 1.0"),
        ("RATING:a@b", "nan 0.2 0.4 0.6 0.8 1"),
        ("WM/SharedUserRating", "0 1 25 50 75 99"),
    ],
)
def test_each_scale_gives_the_same_stars(name, values):
    assert [stars(name, value) for value in values.split()] == [0, 1, 2, 3, 4, 5]
