import hashlib
import re
from pathlib import PurePosixPath, PureWindowsPath
from xml.etree import ElementTree

import pytest
from traktor_nml_utils import TraktorCollection

import support
from integrations.common.adapter import deliver
from integrations.common.xmltext import CollectionFormat
from integrations.traktor.collection import find_collection, location_of
from integrations.traktor.export import Traktor
from integrations.traktor.location import Location, find_boot_volume
from mixxx_support import needs_links, stub_tracks
from tagger.errors import FileError, UsageError
from tagger.keys import Notation

SAMPLES = support.SHARED / "samples" / "nml"
# File -> the boot volume of the computer that wrote it.
BOOT_VOLUMES = {
    "traktor4-v20-mac-playlist.nml": "Macintosh HD",
    "v14-mac-history.nml": "Macintosh HD",
    "v19-mac-collection.nml": "Macintosh HD",
    "v19-mac-history-stem.nml": "osx",
    "v19-windows-playlists.nml": "",
}


@pytest.fixture(autouse=True)
def documents(tmp_path, monkeypatch):
    monkeypatch.setattr("platformdirs.user_documents_path", lambda: tmp_path / "Documents")
    return tmp_path / "Documents"


def collection_of(*entries):
    return f'<NML VERSION="19"><COLLECTION>{"".join(entries)}</COLLECTION></NML>'


def entry_of(path, volume="", inside=""):
    folder = f"{path.parent}/".replace("/", "/:")
    return f'<ENTRY><LOCATION DIR="{folder}" FILE="{path.name}" VOLUME="{volume}"/>{inside}</ENTRY>'


def entries_in(source):
    entries = CollectionFormat("Traktor", "NML", "ENTRY", "").entries(source)
    return {location_of(entry): entry for _, entry in entries}


def content(entry):
    return [(element.tag, element.attrib) for element in entry.iter()]


@pytest.mark.parametrize(
    ("path", "boot_volume", "primary_key"),
    [
        (PureWindowsPath(r"c:\Music\a.mp3"), "", "C:/:Music/:a.mp3"),
        (PureWindowsPath("E:\\e\u0301.mp3"), "", "E:/:e\u0301.mp3"),
        (PureWindowsPath(r"\\?\UNC\nas\music\a.mp3"), "", r"\\nas/:music/:a.mp3"),
        (PurePosixPath("/Users/dj/e\u0301.mp3"), "osx", "osx/:Users/:dj/:é.mp3"),
        (PurePosixPath("/System/Volumes/Data/Users/a.mp3"), "osx", "osx/:Users/:a.mp3"),
        (PurePosixPath("/Volumes/USB/AC:DC/a.mp3"), "osx", "USB/:AC//DC/:a.mp3"),
        (PurePosixPath("/Volumes/USB/a.mp3"), "osx", "USB/:a.mp3"),
        (PurePosixPath("/home/dj/AC:DC/a.mp3"), "", "/:home/:dj/:AC:DC/:a.mp3"),
    ],
)
def test_locations(path, boot_volume, primary_key):
    assert Location.of(path, boot_volume).primary_key == primary_key


def test_the_samples_locations_lead_to_the_right_drives():
    support.require(SAMPLES)
    entries = entries_in(SAMPLES / "v14-mac-history.nml")
    assert [str(location.path("Macintosh HD")) for location in entries][:2] == [
        "/Users/dj/Desktop/CL Franklin Samples/Why are ye so fearful.wav",
        "/Volumes/Music/Music to Spin/HiResScratchLibrary/Bangin Scratch FX 2.wav",
    ]


@pytest.mark.parametrize(("name", "boot_volume"), BOOT_VOLUMES.items())
def test_every_location_of_a_real_file_is_spelled_as_traktor_spelled_it(name, boot_volume):
    support.require(SAMPLES)
    entries = entries_in(SAMPLES / name)
    real = ElementTree.parse(SAMPLES / name)
    assert list(map(content, entries.values())) == list(
        map(content, real.findall("COLLECTION/ENTRY"))
    )
    ours = [Location.of(location.path(boot_volume), boot_volume) for location in entries]
    assert ours == list(entries)
    keys = {key.get("KEY") for key in real.iter("PRIMARYKEY")}
    assert keys <= {location.primary_key for location in ours}


@pytest.mark.parametrize("name", BOOT_VOLUMES)
def test_real_entries_are_copied_whole_but_for_the_key(name, tmp_path):
    support.require(SAMPLES)
    real = ElementTree.parse(SAMPLES / name)
    entries = real.findall("COLLECTION/ENTRY")
    tracks = stub_tracks(tmp_path, {f"{number}.mp3": "F#m" for number in range(len(entries))})
    for entry, track in zip(entries, tracks, strict=True):
        folder = f"{tmp_path.as_posix().removeprefix(tmp_path.drive)}/".replace("/", "/:")
        place = {"VOLUME": tmp_path.drive or "HD", "DIR": folder, "FILE": track.path.name}
        entry.find("LOCATION").attrib |= place
    real.write(source := tmp_path / "collection.nml", "utf-8")
    before = source.read_bytes()

    deliver(Traktor(tmp_path / "out.nml", source, "HD"), "Set", tracks)

    assert source.read_bytes() == before
    copies = ElementTree.parse(tmp_path / "out.nml").findall("COLLECTION/ENTRY")
    for entry, copy in zip(entries, copies, strict=True):
        entry.find("INFO").set("KEY", "F#m")
        assert [key.attrib for key in copy.findall("MUSICAL_KEY")] == [{"VALUE": "18"}]
        assert [part for part in content(copy) if part[0] != "MUSICAL_KEY"] == [
            part for part in content(entry) if part[0] != "MUSICAL_KEY"
        ]


def test_new_entries_have_both_key_fields_and_no_invented_tempo(tmp_path):
    tracks = stub_tracks(tmp_path, {"a.mp3": "Am", "b.stem.mp4": "C", "c.mp3": None})
    delivery = deliver(Traktor(tmp_path / "out.nml", notation=Notation.OPEN_KEY), "S", tracks)
    nml = TraktorCollection(tmp_path / "out.nml").nml
    minor, major, drums = nml.collection.entry
    assert (minor.info.key, minor.musical_key.value_attribute) == ("1m", 21)
    assert (major.info.key, major.musical_key.value_attribute) == ("1d", 0)
    assert (drums.info.key, drums.musical_key, minor.tempo, minor.cue_v2) == (None, None, None, [])
    playlist = nml.playlists.node.subnodes.node[0].playlist
    assert [entry.primarykey.type for entry in playlist.entry] == ["TRACK", "STEM", "TRACK"]
    assert "No collection.nml was found" in delivery.advice[0]


@needs_links
def test_the_newest_collection_is_found_and_matched_through_links_and_accents(documents, tmp_path):
    tracks = stub_tracks(tmp_path / "music", {"a.mp3": "C", "e\u0301.mp3": "C", "b.mp3": "C"})
    (tmp_path / "link").symlink_to(tmp_path / "music")
    for version in ("3.9.0", "3.11.1"):
        source = documents / "Native Instruments" / f"Traktor {version}" / "collection.nml"
        source.parent.mkdir(parents=True)
        cue = f'<CUE_V2 NAME="{version}"/>'
        entries = [
            entry_of(tmp_path / "link" / "a.mp3", "HD", cue),
            entry_of(tmp_path / "music" / "é.mp3", "HD", cue),
            entry_of(tmp_path / "music" / "b.mp3", "Backup drive", cue),
        ]
        source.write_text(collection_of(*entries), "utf-8")
    assert find_collection(documents) == source
    deliver(Traktor(tmp_path / "out.nml", boot_volume="HD"), "Set", tracks)
    copies = ElementTree.parse(tmp_path / "out.nml").findall("COLLECTION/ENTRY")
    cues = [[cue.get("NAME") for cue in copy.iter("CUE_V2")] for copy in copies]
    assert cues == [["3.11.1"]] * 3
    assert copies[2].find("LOCATION").get("VOLUME") == "HD"  # The other drive is not here.


def test_the_collection_is_guarded_by_its_place_whatever_it_holds(documents, tmp_path):
    tracks = stub_tracks(tmp_path, {"a.mp3": "C"})
    (ours,) = deliver(Traktor(tmp_path), "Set", tracks).places
    place = documents / "Native Instruments" / "Traktor 4.0.0" / "collection.nml"
    place.parent.mkdir(parents=True)
    for adapter in (Traktor(place), Traktor(ours, ours)):
        with pytest.raises(UsageError, match="Traktor's collection"):
            deliver(adapter, "Set", tracks)
    assert not place.exists()


def test_a_collection_that_has_imported_our_playlist_is_not_ours(tmp_path):
    tracks = stub_tracks(tmp_path, {"a.mp3": "C"})
    (ours,) = deliver(Traktor(tmp_path), "Set", tracks).places
    loops = '<NODE NAME="_LOOPS"><PLAYLIST ENTRIES="0"></PLAYLIST></NODE></SUBNODES>'
    ours.write_text(ours.read_text().replace("</SUBNODES>", loops))
    with pytest.raises(UsageError, match="Traktor collection"):
        deliver(Traktor(ours), "Set", tracks)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('<!DOCTYPE NML [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><NML>&b;</NML>', "DOCTYPE"),
        ('<!DOCTYPE NML [<!ENTITY a SYSTEM "secret.txt">]><NML>&a;</NML>', "DOCTYPE"),
        ('<!DOCTYPE NML SYSTEM "secret.txt"><NML/>', "DOCTYPE"),
        ("<NML><COLLECTION>", "line 1"),
        ("", "line 1"),
        ("<ENTRY/>", "not <NML>"),
        ('<?xml version="1.0" encoding="nonsense"?><NML/>', "encoding"),
        ("<NML>" + "<A>" * 5000, "levels deep"),
    ],
    ids=range(8),
)
def test_a_bad_collection_is_refused_and_nothing_is_written(text, cause, tmp_path):
    (source := tmp_path / "bad.nml").write_text(text)
    with pytest.raises(FileError, match=cause) as raised:
        deliver(Traktor(tmp_path / "out.nml", source), "S", stub_tracks(tmp_path, {"a.mp3": "C"}))
    assert raised.value.path == source
    assert not (tmp_path / "out.nml").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_collection_saved_by_an_editor_is_read(encoding, tmp_path):
    (source := tmp_path / "c.nml").write_text(collection_of(entry_of(tmp_path / "é.mp3")), encoding)
    assert [location.file for location in entries_in(source)] == ["é.mp3"]


@needs_links
def test_the_boot_volume_is_the_link_to_the_root(tmp_path):
    (tmp_path / "USB").mkdir()
    assert find_boot_volume(tmp_path) == "Macintosh HD"
    (tmp_path / "osx").symlink_to("/")
    assert find_boot_volume(tmp_path) == "osx"


def test_a_file_that_was_changed_since_we_wrote_it_is_the_djs(tmp_path):
    tracks = stub_tracks(tmp_path, {"a.mp3": "Am", "b.mp3": "Em"})
    (ours,) = deliver(Traktor(tmp_path), "Friday", tracks).places
    assert deliver(Traktor(tmp_path), "Friday", tracks[:1]).places == [ours]
    cued = ours.read_bytes().replace(b"<MUSICAL_KEY", b'<CUE_V2 NAME="Mine"></CUE_V2><MUSICAL_KEY')
    ours.write_bytes(cued)
    assert deliver(Traktor(tmp_path), "Friday", tracks).places[0].name == "Friday (tagger).nml"
    with pytest.raises(UsageError, match="will not write over a Traktor"):
        deliver(Traktor(ours), "Friday", tracks)
    assert ours.read_bytes() == cued


def test_a_file_of_the_first_release_is_ours_until_traktor_saves_it(tmp_path):
    tracks, name = stub_tracks(tmp_path, {"a.mp3": "Am"}), 'R&B "é"'
    (path,) = deliver(Traktor(tmp_path / "a.nml"), name, tracks).places
    uuid = (b"tagger".hex() + hashlib.sha256(name.encode()).hexdigest())[:32]
    released = re.sub(r'UUID="\w+"', f'UUID="{uuid}"', path.read_text("utf-8")).encode()
    path.write_bytes(released)
    assert deliver(Traktor(path), name, tracks).written == 1
    path.write_bytes(re.sub(rb"\n +", b"\n", released))
    with pytest.raises(UsageError, match="will not write over a Traktor"):
        deliver(Traktor(path), name, tracks)
