"""The energy label stands before the DJ's text, never twice, and goes without a trace."""

import random
import zlib
from dataclasses import replace

import mutagen
import pytest
from mutagen.id3 import COMM, GEOB, GRP1, ID3, TIT1

from audio_files import make_audio, tone
from support import synthetic_analysis, synthetic_rhythm
from tag_tools import (
    FULL,
    ffmpeg,
    id3_parts,
    judge_of,
    sample,
    sample_bytes,
    set_field,
    syncsafe,
    tag,
)
from tagger.errors import FileError
from tagger.keys import ALL_KEYS, Notation
from tagger.settings.values import EnergyField
from tagger.tags import store
from tagger.tags.policy import labels

COMMENT, GROUPING = EnergyField.COMMENT, EnergyField.GROUPING
ANALYSIS = replace(synthetic_analysis("Am", **synthetic_rhythm()), energy_level=6)
NAMES = {COMMENT: ("COMM", "comment", "©cmt"), GROUPING: ("TIT1", "grouping", "©grp")}
LABEL = "8A - Energy 6"


@pytest.fixture(params=["made-full.mp3", "made-full.flac", "made-full.m4a"])
def path(request, tmp_path):
    return sample(request.param, tmp_path)


def label(path, place=COMMENT, level=6, notation=Notation.CAMELOT, **options):
    analysis = replace(ANALYSIS, energy_level=level)
    return tag(path, analysis, energy_field=place, notation=notation, **options)


def texts(path, place=COMMENT):
    """Read a field's values through mutagen."""
    tags, (frame, comment, item) = mutagen.File(path).tags, NAMES[place]
    if isinstance(tags, ID3):
        return [t for f in tags.getall(frame) if not getattr(f, "desc", "") for t in f.text]
    if path.suffix == ".m4a":
        return tags.get(item, [])
    return tags.get(comment) or tags.get("description", []) * (place is COMMENT)


def type_in(path, text):
    file = mutagen.File(path)
    if isinstance(file.tags, ID3):
        file.tags.delall("COMM::eng")
        if text:
            file.tags.add(COMM(encoding=1, lang="eng", text=text))
    else:
        file.tags["©cmt" if path.suffix == ".m4a" else "comment"] = [text] * bool(text)
        if "description" in file.tags:
            del file.tags["description"]
    file.save()


def mp3_with(folder, *frames, version=3, flags=0, trailer=b""):
    """Return an MP3 whose tag has these frames, each a name, a body and maybe two flag bytes."""
    size = syncsafe if version == 4 else lambda number: number.to_bytes(4)
    body = b"".join(f[0] + size(len(f[1])) + (*f, b"\0\0")[2] + f[1] for f in frames)
    head = b"ID3" + bytes([version, 0, flags]) + syncsafe(len(body)) + body if frames else b""
    (path := folder / "made.mp3").write_bytes(head + sample_bytes("made-untagged.mp3") + trailer)
    return path


def assert_comes_back(path, before):
    store.restore(path)
    assert path.read_bytes() == before


@pytest.mark.parametrize("place", EnergyField)
@pytest.mark.parametrize("name", FULL)
def test_other_programs_read_it_before_the_djs_text(name, place, tmp_path):
    path, judge = sample(name, tmp_path), judge_of(name)
    before, own, sound = path.read_bytes(), texts(path, place), judge.decoded_md5(path)
    assert label(path, place).tags.energy_field is place
    expected = " - ".join([LABEL, *own])
    assert texts(path, place) == [expected]
    probed = judge.probed_tags(path)
    assert expected in [probed.get(each) for each in (place.value, "tit1")]
    assert not label(path, place).written
    assert judge.decoded_md5(path) == sound
    assert_comes_back(path, before)


def test_it_follows_analysis_notation_correction_and_setting(path):
    before = path.read_bytes()
    tag(path, ANALYSIS, notation=Notation.CAMELOT)
    unlabelled = path.read_bytes()
    label(path)
    label(path, level=10, notation=Notation.OPEN_KEY)
    assert texts(path) == ["1m - Energy: 10 - the comments"]
    label(path, GROUPING, 3, Notation.STANDARD)
    assert texts(path) + texts(path, GROUPING) == ["the comments", "Am - Energy 3 - the grouping"]
    assert label(path, None).tags.energy_field is None
    assert path.read_bytes() == unlabelled
    assert_comes_back(path, before)

    label(path)
    set_field(path, "key", "Em")
    label(path)
    assert texts(path) == ["9A - Energy 6 - the comments"]


def test_it_shows_a_kept_key_and_does_without_a_key_or_a_level(path):
    set_field(path, "key", "Dm")
    label(path, keep_key=True)
    assert texts(path) == ["7A - Energy 6 - the comments"]
    tag(
        path,
        replace(synthetic_analysis(None, **synthetic_rhythm()), energy_level=2),
        energy_field=COMMENT,
    )
    assert texts(path) == ["Energy 2 - the comments"]
    label(path, level=None)
    assert texts(path) == ["the comments"]


@pytest.mark.parametrize("notation", [Notation.CAMELOT, Notation.OPEN_KEY])
@pytest.mark.parametrize("own", ["", " - text"])
def test_as_text_it_sorts_round_the_wheel_and_then_by_energy(notation, own):
    wanted = [labels.Wanted(COMMENT, key, n, notation) for key in ALL_KEYS for n in range(1, 11)]
    ordered = sorted(wanted, key=lambda each: each.text + own)
    assert [each.level for each in ordered] == [*range(1, 11)] * 24
    hours = [each.key.fifths for each in ordered[::20]]
    assert hours == [(hours[0] + step) % 12 for step in range(12)]


@pytest.mark.parametrize(
    ("typed", "relabelled", "restored"),
    [
        (f"{LABEL} - Привет", "8A - Energy 7 - Привет", "Привет"),
        (f"{LABEL} big", "8A - Energy 7 big", "big"),
        (f"Top! {LABEL} - old", "Top! 8A - Energy 7 - old", "Top! old"),
        (f"top - {LABEL}", "top - 8A - Energy 7", "top"),
        ("all new", "8A - Energy 7 - all new", "all new"),
        ("", "8A - Energy 7", None),
        # A label that they have changed, or that Mixed In Key has written since, is theirs.
        ("8A - Energy 9 - old", "8A - Energy 9 - old", "8A - Energy 9 - old"),
        (f"9A - Energy 4 - {LABEL} - old", "9A - Energy 4 - old", "9A - Energy 4 - old"),
    ],
)
def test_later_edits_stay(path, typed, relabelled, restored):
    label(path)
    type_in(path, typed)
    edited = path.read_bytes()
    label(path, level=7)
    assert texts(path) == [relabelled]
    assert not label(path, level=7).written
    for content in (path.read_bytes(), edited):
        path.write_bytes(content)
        store.restore(path)
        assert texts(path) == ([restored] if restored else [])


def test_text_typed_into_a_comment_that_we_created_stays(path):
    type_in(path, "")
    label(path)
    type_in(path, f"{LABEL} - mine")
    store.restore(path)
    assert texts(path) == ["mine"]


@pytest.mark.parametrize(
    ("comment", "rest"),
    [
        ("9A - Energy 7 - vocal", " - vocal"),
        ("9A/10A - Energy 10", ""),
        ("F#m - 128 - Energy 7 - vocal", " - vocal"),
        ("09A - 7 - vocal", " - vocal"),
        ("Energy 7 - 9A - vocal", " - vocal"),
        ("Energy 7 - A great one", " - Energy 7 - A great one"),
        ("8A - vocal", " - vocal"),
        ("Am - Energy: 10 - ours, but its note was lost", " - ours, but its note was lost"),
        ("2B - last on the record", " - 2B - last on the record"),
        ("7", " - 7"),
        ("Energy 52 - Café del Mar", " - Energy 52 - Café del Mar"),
        ("into 9A - Energy 7", " - into 9A - Energy 7"),
        (" - dash", " -  - dash"),
    ],
)
def test_it_stands_in_for_a_prefix_but_not_for_the_djs_words(path, comment, rest):
    type_in(path, comment)
    before = path.read_bytes()
    label(path, level=2)
    label(path)
    assert texts(path) == [LABEL + rest]
    assert_comes_back(path, before)


def test_a_bare_level_is_a_prefix_where_mixed_in_key_has_been(tmp_path):
    tags = ID3(path := sample("made-full.mp3", tmp_path))
    tags.add(GEOB(mime="application/json", desc="Key", data=b"eyJrZXkiOiI5QSJ9"))
    tags.save()
    type_in(path, "7")
    before = path.read_bytes()
    label(path)
    assert texts(path) == [LABEL]
    assert_comes_back(path, before)


NORM = (b"COMM", b"\0engiTunNORM\0 0000044E 00000061")
PLAIN = b"\0eng\0" + "Grüße".encode("latin-1")
V1 = b"TAG" + b"Title".ljust(94, b"\0") + b"from v1".ljust(30, b"\0") + b"\7"


@pytest.mark.parametrize(
    ("frames", "options", "expected"),
    [
        ([NORM], {}, [LABEL]),
        ([NORM, (b"COMM", b"\0deu\0eins"), (b"COMM", PLAIN)], {}, [f"{LABEL} - eins", "Grüße"]),
        ([(b"COMM", b"\0XXX\0 "), (b"COMM", PLAIN)], {}, [" ", f"{LABEL} - Grüße"]),
        ([(b"COMM", b"\0\0\0\0\0")], {}, [LABEL]),
        ([(b"COMM", b"\1eng\xff\xfe\0\0" + "Āб🎧".encode("utf-16"))], {}, [f"{LABEL} - Āб🎧"]),
        ([(b"COMM", b"\1eng\0\0\xfe\xff" + "Āб".encode("utf-16-be"))], {}, [f"{LABEL} - Āб"]),
        ([(b"COMM", b"\2eng\0\0" + "Āб".encode("utf-16-be"))], {"version": 4}, [f"{LABEL} - Āб"]),
        ([(b"COMM", b"\3eng\0" + "б\0в".encode())], {"version": 4}, [f"{LABEL} - б", "в"]),
        ([(b"COMM", b"\0rus\0\xcf\xf0\xe8")], {}, [f"{LABEL} - Ïðè"]),
        ([(b"COMM", b"\0eng\0a\xff\0\xe0", b"\0\2")], {"version": 4}, [f"{LABEL} - aÿà"]),
        ([(b"COMM", syncsafe(10) + PLAIN, b"\0\1")], {"version": 4}, [f"{LABEL} - Grüße"]),
        ([(b"COMM", b"\0\0\0\n" + zlib.compress(PLAIN), b"\0\x80")], {}, [f"{LABEL} - Grüße"]),
        ([(b"COMM", b"\1secret", b"\0\x40")], {}, [LABEL]),
        ([(b"COMM", PLAIN)], {"flags": 0x80}, [f"{LABEL} - Grüße"]),
        ([(b"COMM", PLAIN)], {"trailer": V1}, [f"{LABEL} - Grüße"]),
        ([NORM], {"trailer": V1}, [f"{LABEL} - from v1"]),
        ([], {"trailer": V1}, [f"{LABEL} - from v1"]),
    ],
)
def test_odd_id3_comments_are_kept_whole(frames, options, expected, tmp_path):
    path = mp3_with(tmp_path, *frames, **options)
    before = path.read_bytes()
    label(path, level=1)
    label(path)
    assert texts(path) == expected
    assert path.read_bytes().endswith(id3_parts(before)[-1] if frames else before)
    assert (NORM[1] in path.read_bytes()) == (NORM in frames)
    assert_comes_back(path, before)


def test_a_deleted_comment_does_not_return_from_id3v1(tmp_path):
    label(path := mp3_with(tmp_path, trailer=V1))
    tags = ID3(path, load_v1=False)
    tags.delall("COMM")
    tags.save(v1=0)
    path.write_bytes(path.read_bytes() + V1)
    label(path)
    assert texts(path) == [LABEL]


@pytest.mark.parametrize("suffix", [".mp3", ".flac", ".opus", ".wav"])
def test_a_comment_in_ffmpegs_field_stays_in_sight(suffix, tmp_path, judge):
    path = make_audio(tmp_path / f"a{suffix}", tone(0.2), tags={"comment": "mine"})
    before = path.read_bytes()
    label(path)
    assert texts(path) == [f"{LABEL} - mine"]
    # Some versions of FFmpeg prefer a WAV's INFO chunk, which we never write.
    assert judge.probed_tags(path)["comment"] in {f"{LABEL} - mine", *["mine"] * (suffix == ".wav")}
    assert_comes_back(path, before)


def test_a_converted_file_gets_no_second_label(tmp_path):
    label(source := sample("made-full.flac", tmp_path))
    ffmpeg("-i", source, path := tmp_path / "converted.mp3")
    label(path, level=7)
    assert texts(path) == ["8A - Energy 7 - the comments"]
    store.restore(path)
    assert b"Energy" not in path.read_bytes()


def test_both_of_id3s_groupings_get_it(tmp_path):
    tags = ID3(path := sample("made-full.mp3", tmp_path))
    tags.add(TIT1(text="Serato's"))
    tags.add(GRP1(text="Mixxx's"))
    tags.save()
    before = path.read_bytes()
    label(path, GROUPING)
    found = [str(ID3(path)[name]) for name in ("TIT1", "GRP1")]
    assert found == [f"{LABEL} - Serato's", f"{LABEL} - Mixxx's"]
    assert_comes_back(path, before)


def test_a_label_that_could_not_be_taken_out_again_is_not_written(path, monkeypatch):
    before, reworded = path.read_bytes(), labels._reworded
    monkeypatch.setattr(labels, "_reworded", lambda d, c, i, j, new: reworded(d, c, i, j + 1, new))
    with pytest.raises(FileError, match="did not match"):
        label(path)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    "name", ["mutagen-id3v22-test.mp3", "mediafile-full.ogg", "atl-cue.wav", "made-full.opus"]
)
def test_any_run_of_settings_is_undone(name, tmp_path):
    chance, path = random.Random(name), sample(name, tmp_path)
    before = path.read_bytes()
    for _ in range(12):
        place = chance.choice([None, *EnergyField])
        label(path, place, chance.randint(1, 10), chance.choice(list(Notation)))
        for each in EnergyField:
            assert "".join(texts(path, each)).count("Energy") == (each is place)
    assert_comes_back(path, before)


@pytest.mark.parametrize(
    ("name", "genre"),
    [
        *((name, "the genre") for name in FULL),
        ("taglib-gnre.m4a", "Ska"),
        ("mm-id3v2.4.mp3", "Soundtrack, OST"),
        ("mutagen-silence-44-s-v1.mp3", "Darkwave"),
        ("mutagen-no-tags.mp3", ""),
    ],
)
def test_the_genre_is_read(name, genre, tmp_path):
    assert store.read(sample(name, tmp_path)).genre == genre


@pytest.mark.parametrize(
    ("text", "genre"),
    [
        ("7", "Hip-Hop"),
        ("(7)Hip-Hop", "Hip-Hop"),
        ("(127)(35)", "Drum & Bass, House"),
        ("2-Step",) * 2,
    ],
)
def test_id3s_numbers_are_named(text, genre, tmp_path):
    assert store.read(mp3_with(tmp_path, (b"TCON", b"\0" + text.encode()))).genre == genre
