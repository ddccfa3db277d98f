import random

import mutagen
import pytest

from support import encoded_music
from tag_tools import field_of, sample_bytes, syncsafe, tag
from tagger.keys import Notation
from tagger.tags import store
from tagger.tags.containers import codepages, trailers
from tagger.tags.fields import Field

TITLES = {
    "cp1252": "Björk|Tiësto|Röyksopp|Café|Don’t Stop|It’s “Love” – Mix|Mötley Crüe|Ágætis byrjun|"
    "MØ|Âme|RÜFÜS DU SOL|Déjà Vu|¿Qué?|¡Olé!|µ-Ziq|Þú|ÄÖÜ|Größe|Coração|Hyvää yötä|£5|½ Life|"
    "Nº 5|E=MC²|Cœur|Wait…|L’été|Don´t|Maître Gims|Niño|Où|É|Sigur Rós & Trentemøller",
    "cp1251": "Звезда|Кино|ЗВЕЗДА|ДДТ|Би-2|Любэ|Мы|тату|Їжак|Звезда (DJ Smash Remix)",
    "koi8-r": "Группа крови|Звезда|Мумий Тролль",
    "cp866": "Группа крови|Звезда|Мумий Тролль",
    "cp1250": "Dvořák|Łódź|Příliš|Čechomor|Wałęsa|Đorđe|Erdő|Miłość|Kočka|Veselý|Bregović",
    "cp1253": "Αγάπη|Ζορμπάς|ΑΓΑΠΗ",
    "cp1254": "Şımarık|Barış Manço|İstanbul|Kadınım|Aşkın Çığlığı",
    "cp1257": "Vējš|Mīlestība|Aukštyn",
    "cp1255": "ירושלים של זהב",
    "cp1256": "حبيبي يا نور العين",
    "cp932": "東京|日本|宇多田ヒカル|さくら",
    "gbk": "周杰伦|月亮代表我的心|王菲|北京",
    "cp950": "月亮代表我的心",
    "cp949": "사랑|강남스타일",
    "utf-8": "Björk|Звезда|東京|Voilà",
}


def read(**texts):
    return list(codepages.decode_fields({Field[name]: texts[name] for name in texts}).values())


@pytest.mark.parametrize("codec", TITLES)
def test_short_titles_are_read_in_their_code_page(codec):
    titles = TITLES[codec].split("|")
    assert [read(TITLE=title.encode(codec))[0] for title in titles] == titles


@pytest.mark.parametrize(
    ("codec", "text"), [("utf-8", "a" + "Звезда" * 3), ("gbk", "a" + "我的心" * 6)]
)
def test_half_a_character_at_the_end_of_a_field_is_dropped(codec, text):
    assert read(TITLE=text.encode(codec)[:30]) == [text[:15]]


def test_the_artist_tells_the_code_page_of_the_title_but_a_comment_does_not():
    assert read(TITLE="Řeka".encode("cp1250"), ARTIST="Dvořák".encode("cp1250"))[0] == "Řeka"
    assert read(TITLE=b"Ti\xebsto", COMMENT="Звезда".encode("cp1251")) == ["Tiësto", "Звезда"]
    assert read(ARTIST=b"Bj\xf6rk", TITLE="Звезда".encode("cp1251")) == ["Björk", "Звезда"]


def test_any_bytes_give_text_that_can_be_stored():
    chance = random.Random(0)
    for _ in range(300):
        data = chance.randbytes(chance.randrange(40))
        (text,) = read(TITLE=data)
        assert text.encode().decode() in codepages.readings(data)


def id3v1(title):
    return b"TAG" + title.ljust(124, b"\0") + b"\xff"


def id3v2(title):
    frame = b"TIT2" + (len(title) + 1).to_bytes(4) + bytes(3) + title
    return b"ID3\3\0\0" + syncsafe(len(frame)) + frame


def ape(title):
    item = len(title).to_bytes(8, "little") + b"Title\0" + title
    numbers = (1000, len(item) + 32, 1, 0, 0, 0)
    return item + b"APETAGEX" + b"".join(number.to_bytes(4, "little") for number in numbers)


def with_chunk(data, name, body, order):
    data += name + len(body).to_bytes(4, order) + body
    return data[:4] + (len(data) - 8).to_bytes(4, order) + data[8:]


def mp3():
    return sample_bytes("made-untagged.mp3")


def flac():
    data = sample_bytes("made-full.flac")
    return data[:4] + b"\x80" + data[5:42] + data[data.rindex(b"\0\xff\xf8") + 1 :]


def wav(title):
    data = encoded_music(".wav", "Am", seconds=1)
    return with_chunk(data, b"LIST", b"INFOINAM\6\0\0\0" + title, "little")


PLACES = {
    "ID3v1": lambda title: mp3() + id3v1(title),
    "ID3v2": lambda title: id3v2(title) + mp3(),
    "APE": lambda title: mp3() + ape(title),
    "APE and ID3v1": lambda title: mp3() + ape(title) + id3v1(title[:4]),
    "RIFF INFO": wav,
    "AIFF": lambda title: with_chunk(sample_bytes("made-untagged.aiff"), b"NAME", title, "big"),
    "FLAC with ID3v1": lambda title: flac() + id3v1(title),
    "FLAC with ID3v2": lambda title: id3v2(title) + flac(),
}


def title_shown(path):

    tags = mutagen.File(path).tags
    return str(tags["TIT2"] if hasattr(tags, "getall") else tags["title"][0])


@pytest.mark.parametrize("garbled_before", [False, True])
@pytest.mark.parametrize("place", PLACES)
def test_old_titles_are_shown_and_repeated_rightly(place, garbled_before, tmp_path, monkeypatch):
    path = tmp_path / ("a.flac" if "FLAC" in place else "a")
    original = PLACES[place]("Звезда".encode("cp1251"))
    path.write_bytes(original)
    if garbled_before:
        with monkeypatch.context() as release:  # As version 0.1 read them.
            release.setattr(codepages, "_decoded", lambda data, page: data.decode("latin-1"))
            release.setattr(codepages, "_likeliest", lambda texts: codepages._WESTERN)
            release.setattr(trailers, "_legacy_ape_texts", lambda data: {})
            assert tag(path).tags.title != "Звезда"
        (copy := tmp_path / "b").write_bytes(path.read_bytes())
        store.restore(copy)
        assert copy.read_bytes() == original
    assert store.read(path).title == "Звезда"
    assert tag(path, notation=Notation.CAMELOT).tags.title == "Звезда"
    assert field_of(path, "key") == "11A"
    if place != "ID3v2":
        assert title_shown(path) == "Звезда"
    store.restore(path)
    assert path.read_bytes() == original
