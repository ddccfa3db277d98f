"""Serato's own library, which is read and never changed."""

import os
import shutil
import sys

import pytest

import playlist_support as support
from integrations.common import drives
from integrations.serato import playlists
from playlist_support import from_root, read, write_crate
from tagger.errors import AmbiguousError
from tagger.settings.values import Settings
from tagger.workflows.context import Events
from tagger.workflows.playlists import list_playlists

pytestmark = pytest.mark.usefixtures("home")


@pytest.fixture
def stick(tmp_path, monkeypatch):
    """A track on another drive."""
    track = tmp_path / "USB" / "Sets" / "d.mp3"
    track.parent.mkdir(parents=True)
    track.touch()
    monkeypatch.setattr(drives, "roots", lambda: [tmp_path / "USB"])
    return track


def test_seratos_crates_span_drives_and_nest(home, files, stick):
    crates, others = home / "Music/_Serato_/Subcrates", stick.parents[1] / "_Serato_/Subcrates"
    write_crate(crates / "Gigs.crate", [])
    own = write_crate(crates / "Gigs%%Été.crate", files)
    write_crate(others / "Gigs%%E\u0301te\u0301.crate", ["Sets/d.mp3"])
    (others / "._Gigs%%Été.crate").write_bytes(b"\0\5\26\7")
    (others / "Torn.crate").write_bytes(own.read_bytes()[:-3])
    assert read("serato:ete") == read("serato:Gigs/Été") == [*files, stick]
    assert read(own) == read(shutil.copy(own, home / "copy.crate")) == files
    assert "cut short" in read("serato:Torn")[0]
    with pytest.raises(AmbiguousError, match="is a folder"):
        read("serato:Gigs")
    moved = shutil.move(crates.parent, home / "_Serato_")
    assert (
        read("serato:ete", serato_dir=home)
        == read("serato:ete", serato_dir=moved)
        == [*files, stick]
    )


def test_a_smart_crate_is_as_serato_saved_it(home, files):
    write_crate(home / "Music/_Serato_/SmartCrates/Fast.scrate", files)
    write_crate(home / "Music/_Serato_/SmartCrates/Slow.scrate", [])
    assert read("serato:Fast", events := Events()) == files
    assert "as Serato last saved them" in events.notes[0]
    assert "only Serato can evaluate" in read("serato:Slow")[0]


def test_serato_4_keeps_the_order_across_drives(home, files, stick):
    a, b, _ = files
    path = playlists.usual_database(sys.platform, home, os.environ)
    drives = {
        1: path.with_name("root.sqlite"),
        2: stick.parents[1] / "_Serato_/Library/location.sqlite",
    }
    tracks = [(1, from_root(b)), (2, "Sets/d.mp3"), (1, from_root(a))]
    tracks += [(3, from_root(a)), (4, "streaming://tidal/1")]
    crates = {(4, 2, "Gigs"): [], (5, 4, "Friday"): tracks}
    support.write_serato_4(path, {n: str(file) for n, file in drives.items()}, crates)
    twin = write_crate(home / "Music/_Serato_/Subcrates/Gigs%%Friday.crate", [a])
    write_crate(twin.with_name("Ours.crate"), [b])
    *found, unplugged, streamed = read("serato:Gigs/Friday")
    assert found == [b, stick, a]
    assert ("is not there" in unplugged, "streaming track" in streamed) == (True, True)
    assert os.listdir(path.parent) == ["master.sqlite"]
    assert read("serato:Friday", serato_dir=path.parent)[:3] == found
    listed = [each.source.name for each in list_playlists(Settings(), Events())]
    assert listed == ["Gigs", "Gigs/Friday", "Ours"]
    os.utime(path, (1e9, 1e9))  # The DJ has gone back to Serato 3.
    assert read("serato:Friday") == [a]
