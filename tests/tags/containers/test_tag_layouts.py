"""Files laid out in the odd ways that real programs have."""

import struct
import zlib
from functools import cache, partial
from io import BytesIO

import mutagen.apev2
import mutagen.id3
import mutagen.mp4
import pytest
from mutagen.ogg import OggPage

from audio_files import audio_bytes, make_audio, tone
from tag_tools import (
    field_of,
    lost_parts,
    ogg_pages,
    sample,
    sample_bytes,
    set_field,
    syncsafe,
    tag,
)
from tagger.errors import FileError
from tagger.tags import store

CUES = b"\0application/octet-stream\0\0Serato Markers2\0" + b"\xff\xe0\xff\0\1" * 60 + b"\xff"
ID3V1 = b"TAG" + b"Caf\xe9".ljust(30, b"\0") + b"Old".ljust(94, b"\0") + b"\x11"
TONE = tone(2)


@pytest.fixture
def round_trip(judge):
    return partial(judged_round_trip, judge)


def judged_round_trip(judge, path, data=None, *, probe=True):
    """Tag and restore a file; return its bytes while it was tagged."""
    if data is not None:
        path.write_bytes(data)
    original, audio = path.read_bytes(), judge.decoded_md5(path)
    assert tag(path).tags.key_text == "F#m"
    assert judge.decoded_md5(path) == audio
    if probe:
        assert judge.probed_tags(path)["key"] == "F#m"
    tagged = path.read_bytes()
    assert not tag(path).written
    store.restore(path)
    assert path.read_bytes() == original
    return tagged


@cache
def mp3():
    """Return frames alone, with no tag and no header that counts them."""
    return audio_bytes(".mp3", TONE, "-ac 2 -b:a 32k -id3v2_version 0 -write_xing 0")


def frame(name, body, size=lambda count: count.to_bytes(4), flags=0):
    return name + size(len(body)) + flags.to_bytes(2) + body


def id3(version, body, flags=0):
    return b"ID3" + bytes([version, 0, flags]) + syncsafe(len(body)) + body


def unsynchronised(data):
    return data.replace(b"\xff", b"\xff\0")


def odd_id3_tags():
    """Yield a name, a tag with the key 7A, and bytes that must be found in it afterwards."""
    key, utf16_key = frame(b"TKEY", b"\x007A"), frame(b"TKEY", b"\1" + "7A".encode("utf-16"))
    plain, safe = frame(b"GEOB", CUES), frame(b"GEOB", CUES, syncsafe)
    escaped = frame(b"GEOB", unsynchronised(CUES), syncsafe, flags=2)
    packed = frame(b"TKEY", (3).to_bytes(4) + zlib.compress(b"\x007A"), flags=0x80)
    footed = id3(4, safe + key, 0x10)
    odd = frame(b"TIT2", b"") + frame(b"TSA\0", b"\0x") + frame(b"TALB", b"\x09\xff")
    yield "unsynchronised 2.3", id3(3, unsynchronised(utf16_key + plain), 0x80), CUES[:40]
    yield "unsynchronised 2.4", id3(4, escaped + key, 0x80), escaped
    yield "extended 2.3", id3(3, struct.pack(">IHI", 6, 0, 9) + plain + key + bytes(9), 64), plain
    yield "extended 2.4", id3(4, b"\0\0\0\6\1\0" + safe + key, 0x40), safe
    yield "footer", footed + b"3DI" + footed[3:10], safe
    yield "iTunes sizes", id3(4, plain + key + bytes(500)), plain
    yield "compressed key", id3(3, packed + plain), plain
    yield "two keys", id3(3, key + utf16_key + plain), plain
    yield "empty and odd frames", id3(3, key + odd), odd
    yield "dirty padding", id3(3, key + plain + b"\0\0left over"), plain + b"\0\0left over"
    yield "frame past the end", id3(3, key + plain[:-9]), plain[:-9]
    yield "zeros after the tag", id3(3, key + plain) + bytes(3000), plain
    yield "2.2", id3(2, b"TKE\0\0\3\x007AZZZ\0\0\4mine"), b"XZZZ\0\0\0\4\0\0mine"


@pytest.mark.parametrize(
    ("head", "kept"), [pytest.param(*case, id=name) for name, *case in odd_id3_tags()]
)
def test_odd_id3_tags(head, kept, tmp_path, round_trip):
    path = tmp_path / "odd.mp3"
    tagged = round_trip(path, head + mp3())
    assert store.read(path).key_text == "7A"
    assert kept in tagged
    assert tagged[3] == max(head[3], 3)
    path.write_bytes(tagged)
    assert (field_of(path, "key"), field_of(path, "TAGGER_ROOT")) == ("F#m", "F#")
    if CUES in head or unsynchronised(CUES) in head:
        assert mutagen.id3.ID3(path).getall("GEOB")[0].data == CUES[43:]


def with_long_last_frame(size, after):
    last = frame(b"GEOB", CUES, size)
    return id3(4, frame(b"TIT2", b"\0Title") + last + after + bytes(2000)) + mp3()


@pytest.mark.parametrize("junk", [b"?junk", b"\0\0left over", b"\xff" * 150])
def test_junk_after_a_long_last_frame_is_not_taken_for_itunes_sizes(junk, tmp_path, round_trip):
    tagged = round_trip(tmp_path / "a.mp3", with_long_last_frame(syncsafe, junk))
    start, names = 10, []
    while (
        name := tagged[start : start + 4]
    ).isalnum():  # As a reader that knows only the standard.
        names.append(name)
        start += 10 + sum(n << 7 * (3 - i) for i, n in enumerate(tagged[start + 4 : start + 8]))
    assert names[-2:] == [b"TIT2", b"GEOB"]


def test_a_long_last_frame_of_itunes_keeps_its_sizes(tmp_path, round_trip):
    path = tmp_path / "a.mp3"
    path.write_bytes(round_trip(path, with_long_last_frame(lambda size: size.to_bytes(4), b"")))
    assert mutagen.id3.ID3(path).getall("GEOB")[0].data == CUES[43:]


@pytest.mark.parametrize("itunes", [False, True])
def test_a_tag_is_restored_whichever_sizes_it_was_once_read_by(itunes, tmp_path, monkeypatch):
    # Today's reading of each is the other one. Junk of this length ends where iTunes' frame would.
    junk = b"?" * (5 if itunes else int.from_bytes(syncsafe(len(CUES))) - len(CUES))
    path, original = tmp_path / "a.mp3", with_long_last_frame(syncsafe, junk)
    path.write_bytes(original)
    with monkeypatch.context() as earlier:
        earlier.setattr("tagger.tags.containers.id3._is_better", lambda *_: itunes)
        tag(path)
    store.restore(path)
    assert path.read_bytes() == original


@pytest.mark.parametrize("obstacle", [frame(b"TIT2", b""), frame(b"TSA ", b"\0x"), b"?junk"])
def test_the_key_goes_before_frames_at_which_mixxx_stops_reading(obstacle, tmp_path):
    path = tmp_path / "a.mp3"
    path.write_bytes(id3(3, obstacle) + mp3())
    tag(path)
    assert path.read_bytes()[10:14] == b"TKEY"
    assert path.read_bytes().endswith(obstacle + mp3())


@pytest.mark.parametrize("version", [3, 4])
def test_the_checksum_in_an_extended_header_is_updated(version, tmp_path, round_trip):
    def extended(frames):
        checksum = zlib.crc32(frames)
        if version == 3:
            return struct.pack(">IHII", 10, 0x8000, 0, checksum)
        return b"\0\0\0\x0c\1\x20\5" + bytes([checksum >> 28]) + syncsafe(checksum)

    title = frame(b"TIT2", b"\0Title")
    tagged = round_trip(tmp_path / "a.mp3", id3(version, extended(title) + title, 0x40) + mp3())
    body = tagged[10 : -len(mp3())]
    frames = body[len(extended(b"")) :]
    assert body == extended(frames) + frames


def test_a_tag_behind_junk_is_edited_rather_than_hidden(tmp_path, round_trip):
    data = b"\r\n\0junk" + id3(3, frame(b"TIT2", b"\0Title")) + mp3()
    assert round_trip(tmp_path / "a.mp3", data, probe=False).count(b"ID3\3") == 1


def test_junk_and_trailing_tags_are_no_part_of_the_fingerprint(tmp_path, round_trip):
    path = tmp_path / "a.mp3"
    path.write_bytes(mp3())
    fingerprint = store.read(path).fingerprint
    ape = mutagen.apev2.APEv2()
    ape.update({"Title": "Привет", "BPM": "99"})
    ape.save(path)
    lyrics = b"LYRICSBEGININD000021" + b"0000021LYRICS200"
    data = b"\xff\xfb junk" * 500 + path.read_bytes() + lyrics + ID3V1
    path.write_bytes(round_trip(path, data))
    assert path.read_bytes().endswith(data)
    assert store.read(path).fingerprint == fingerprint
    # Players now read only the new tag, so it repeats the old ones.
    new = mutagen.id3.ID3(path, load_v1=False)
    assert [new[name] for name in ("TIT2", "TPE1", "TCON", "TBPM")] == [
        "Привет",
        "Old",
        "Rock",
        "99",
    ]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("raw.aac", ""),
        ("layer2.mp2", ""),
        ("mpeg25.mp3", "-ar 8000"),
        ("compressed.aifc", "-c:a pcm_s16le -f aiff"),
        ("mp3-inside.wav", "-c:a libmp3lame"),
        ("flac.oga", "-c:a flac"),
        ("index-last.m4a", ""),
        ("index-first.m4a", "-movflags faststart"),
        ("named-keys.m4a", "-movflags faststart+use_metadata_tags"),
        ("quicktime.mov", "-movflags faststart"),
        ("fragments.m4a", "-movflags empty_moov -frag_duration 500000"),
        ("mixed.m4a", "-frag_duration 500000"),
        ("dash.m4a", "-movflags dash+global_sidx -frag_duration 500000"),
    ],
)
def test_what_ffmpeg_writes(name, options, tmp_path, round_trip):
    path = make_audio(tmp_path / name, TONE, options)
    tagged = round_trip(path, probe=path.suffix != ".wav")
    if b"tfra" in tagged:
        start = tagged.rindex(b"tfra") + 28
        position = int.from_bytes(tagged[start : start + 8])
        assert tagged[position + 4 : position + 8] == b"moof"


def chunk(name, body, pad=True):
    return name + len(body).to_bytes(4, "little") + body + bytes(pad and len(body) % 2)


def riff(body, size=None):
    return (
        b"RIFF" + (4 + len(body) if size is None else size).to_bytes(4, "little") + b"WAVE" + body
    )


FORMAT = chunk(b"fmt ", struct.pack("<HHIIHH", 1, 1, 8000, 8000, 1, 8))
SOUND = bytes(range(128, 256)) * 40
DATA = chunk(b"data", SOUND)
ODD_TAG = id3(3, frame(b"TIT2", b"\0Name"))
ODD_WAVS = {
    "no pad at the end": riff(FORMAT + chunk(b"data", SOUND[1:], pad=False)),
    "no pad midway": riff(FORMAT + chunk(b"data", SOUND[1:], pad=False) + chunk(b"cue ", bytes(4))),
    "no pad after the tag": riff(FORMAT + DATA + chunk(b"id3 ", ODD_TAG, pad=False)),
    "tag first": riff(FORMAT + chunk(b"id3 ", ODD_TAG) + DATA),
    "empty tag chunk": riff(FORMAT + DATA + chunk(b"ID3 ", bytes(64))),
    "outer size too small": riff(FORMAT + DATA, 36),
    "outer size too large": riff(FORMAT + DATA, 99_999),
    "streamed": riff(FORMAT + b"data\xff\xff\xff\xff" + SOUND, 0xFFFFFFFF),
    "streamed by sox": riff(FORMAT + b"data\0\xf0\xff\x7f" + SOUND, 0x7FFFF024),
    "audio size a little too large": riff(FORMAT + DATA[:-44]),
    "audio size far too small": riff(FORMAT + chunk(b"data", SOUND[:100]) + SOUND),
    "ID3v1 at the end": riff(FORMAT + DATA) + ID3V1,
    "junk at the end": riff(FORMAT + DATA + bytes(3)),
}


@pytest.mark.parametrize("name", ODD_WAVS)
def test_odd_wav_files(name, tmp_path, round_trip):
    path = tmp_path / "odd.wav"
    path.write_bytes(round_trip(path, ODD_WAVS[name]))
    assert field_of(path, "key") == "F#m"
    if name == "audio size far too small":
        assert path.read_bytes().endswith(SOUND[:100] + SOUND)


def test_riff_info_is_read_and_repeated_in_a_new_tag(tmp_path, round_trip):
    texts = chunk(b"INAM", "Füße\0".encode()) + chunk(b"IART", b"Caf\xe9\0")
    path = tmp_path / "a.wav"
    tagged = round_trip(path, riff(FORMAT + DATA + chunk(b"LIST", b"INFO" + texts)), probe=False)
    assert (store.read(path).artist, store.read(path).title) == ("Café", "Füße")
    assert mutagen.File(BytesIO(tagged))["TIT2"] == "Füße"


def flac(*blocks):
    """Return a file's stream header and audio around other metadata blocks."""
    data = sample_bytes("made-full.flac")
    blocks = [(0, data[8:42]), *blocks]
    headed = [
        bytes([kind + 128 * (number == len(blocks))]) + len(body).to_bytes(3) + body
        for number, (kind, body) in enumerate(blocks, 1)
    ]
    return b"fLaC" + b"".join(headed) + data[data.index(b"\xff\xf8") :]


def comments(*entries):
    strings = [len(entry).to_bytes(4, "little") + entry for entry in entries]
    return b"\1\0\0\0v" + len(entries).to_bytes(4, "little") + b"".join(strings)


def test_odd_vorbis_comments_survive(tmp_path, round_trip):
    odd = [b"ARTIST=Caf\xe9", b"no equals sign", b"", b"KEY=eyJrZXkiOiI4QSJ9", b"InitialKey=7A"]
    data = flac((2, b"riffdata"), (4, comments(*odd)))
    assert lost_parts(data, round_trip(tmp_path / "a.flac", data)) == [b"InitialKey=7A"]


@pytest.mark.parametrize("blocks", [[], [(1, bytes(99))]], ids=["bare", "padded"])
def test_flac_without_comments(blocks, tmp_path, round_trip):
    data = flac(*blocks)
    assert lost_parts(data, round_trip(tmp_path / "a.flac", data)) == []


def test_flac_with_only_an_id3_tag_keeps_its_title(tmp_path, round_trip):
    tagged = round_trip(tmp_path / "a.flac", ODD_TAG + flac())
    assert tagged.startswith(ODD_TAG + b"fLaC")
    assert b"TITLE=Name" in tagged


def opus_with_comment_of(size):
    """Return a file whose comments fill pages to the brim, as ffmpeg lays them out."""
    pages = BytesIO(sample_bytes("made-full.opus"))
    first, _, *rest = (OggPage(pages) for _ in ogg_pages(pages.getvalue()))
    packet = b"OpusTags" + comments(b"COVER=" + b"x" * size) + b"\1binary"
    middle = OggPage.from_packets([packet], default_size=255 * 255, wiggle_room=0)
    for number, page in enumerate([first, *middle, *rest]):
        page.sequence, page.serial = number, first.serial
    return b"".join(page.write() for page in [first, *middle, *rest])


@pytest.mark.parametrize(("size", "new_pages"), [(221, 0), (64_000, 1), (66_000, 0), (129_000, 1)])
def test_ogg_comments_around_the_size_of_a_page(size, new_pages, tmp_path, round_trip):
    data = opus_with_comment_of(size)
    tagged = round_trip(tmp_path / "a.opus", data)
    assert lost_parts(data, tagged) == []
    assert len(list(ogg_pages(tagged))) == len(list(ogg_pages(data))) + new_pages


def test_only_the_first_stream_of_a_chain_is_renumbered(tmp_path, round_trip):
    second = sample_bytes("made-full.opus") + ID3V1
    assert round_trip(tmp_path / "a.opus", opus_with_comment_of(64_000) + second).endswith(second)


def test_an_ogg_file_with_two_streams_side_by_side(tmp_path, round_trip):
    make_audio(tmp_path / "a.ogg", TONE, "-c:a vorbis -ac 2", more=[TONE])
    assert b"INITIALKEY=F#m" in round_trip(tmp_path / "a.ogg")


def box(name, content):
    return (8 + len(content)).to_bytes(4) + name + content


def rewritten_mp4(data, change):
    """Pass each box of ``moov``, which comes first, through ``change``; correct the positions."""

    def walk(content, shift):
        result = b""
        while content:
            size, name = int.from_bytes(content[:4]), content[4:8]
            body, content = content[8:size], content[size:]
            if name in (b"moov", b"trak", b"mdia", b"minf", b"stbl"):
                body = walk(body, shift)
            elif name == b"stco":
                positions = struct.iter_unpack(">I", body[8:])
                body = body[:8] + b"".join((old + shift).to_bytes(4) for (old,) in positions)
            result += change(name, body)
        return result

    return walk(data, len(walk(data, 0)) - len(data))


def as_co64(name, body):
    if name != b"stco":
        return box(name, body)
    return box(
        b"co64", body[:8] + b"".join(bytes(4) + body[n : n + 4] for n in range(8, len(body), 4))
    )


STEM = box(b"stem", b'{"version":1,"stems":[{"name":"Drums"}]}')
MP4_CHANGES = {
    "co64": as_co64,
    "stem": lambda name, body: box(name, STEM * (name == b"udta") + body),
    "no udta": lambda name, body: b"" if name == b"udta" else box(name, body),
    "empty udta": lambda name, body: box(name, b"" if name == b"udta" else body),
    "no meta": lambda name, body: box(name, STEM + bytes(4) if name == b"udta" else body),
    "two udta": lambda name, body: box(name, STEM) * (name == b"udta") + box(name, body),
    "64-bit moov": lambda name, body: (
        b"\0\0\0\1moov" + (16 + len(body)).to_bytes(8) + body
        if name == b"moov"
        else box(name, body)
    ),
}


@pytest.fixture(scope="module")
def five_tracks(tmp_path_factory):
    path = tmp_path_factory.mktemp("stem") / "a.stem.mp4"
    return make_audio(path, TONE, "-movflags faststart", more=[TONE] * 4)


@pytest.mark.parametrize("name", MP4_CHANGES)
def test_odd_mp4_files_with_five_tracks(name, five_tracks, tmp_path, round_trip, judge):
    path = tmp_path / "a.stem.mp4"
    data = rewritten_mp4(five_tracks.read_bytes(), MP4_CHANGES[name])
    tagged = round_trip(path, data)
    assert judge.decoded_md5(path) == judge.decoded_md5(five_tracks)
    assert tagged.count(STEM) == data.count(STEM)
    if name not in ("no meta", "two udta"):  # Those are beyond mutagen even before tagging.
        assert mutagen.mp4.MP4(BytesIO(tagged))["tmpo"] == [124]


def test_an_upper_case_mp4_key_is_read_and_joined_by_one_that_mixxx_reads(tmp_path):
    path = sample("made-full.m4a", tmp_path)
    set_field(path, "INITIALKEY", "7A")
    assert tag(path).key_changed
    assert (field_of(path, "key"), field_of(path, "INITIALKEY")) == ("F#m", "7A")


REFUSALS = {
    "is empty": lambda: b"",
    "is a web page": lambda: b"<html>Not found</html>" * 99,
    "DRM": lambda: sample_bytes("made-full.m4a").replace(b"mp4a", b"drms"),
    "cut short; finish": lambda: sample_bytes("made-full.m4a")[:-500],
    "cut short": lambda: sample_bytes("made-untagged.aiff")[:9000],
    "is cut short": lambda: sample_bytes("made-full.mp3")[:999],
    "it is cut short": lambda: sample_bytes("mutagen-multipagecomment.ogg")[:9999],
    "track.mp3: it is cut short": lambda: opus_with_comment_of(129_000)[:9999],
    "damaged list of comments": lambda: flac((4, comments(b"A=1")[:-1])),
    "damaged ID3 chunk": lambda: riff(FORMAT + DATA + chunk(b"id3 ", b"something else")),
    "more than 16 MB": lambda: flac((4, comments(bytes(2**24 - 99)))),
    "more than 64 MB": lambda: id3(3, bytes(65 << 20)) + mp3(),
    "more than 200,000 parts": lambda: b"fLaC" + bytes(1 << 20),
    "4 GB": lambda: riff(FORMAT + DATA, 2**32 - 99),
    "behind an ID3 tag": lambda: ODD_TAG + sample_bytes("made-full.m4a"),
    "Matroska file": lambda: b"\x1aE\xdf\xa3 Matroska around " + mp3(),
}


@pytest.mark.parametrize("dry_run", [False, True])
@pytest.mark.parametrize("message", REFUSALS)
def test_what_cannot_be_tagged_is_refused_untouched(message, dry_run, tmp_path):
    path, data = tmp_path / "track.mp3", REFUSALS[message]()
    path.write_bytes(data)
    with pytest.raises(FileError, match=message) as caught:
        tag(path, dry_run=dry_run)
    assert caught.value.path == path
    assert path.read_bytes() == data
    assert list(tmp_path.iterdir()) == [path]
    path.unlink()
