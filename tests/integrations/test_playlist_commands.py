"""DJ programs' lists in the commands, the settings and the API."""

import pytest

import playlist_support as support
import tagger as api
from library_support import json_lines, key_in, song
from mixxx_support import Library
from playlist_support import contents, read, traktor_collection, write_crate, write_nml
from support import run_tagger
from tagger.errors import UsageError
from tagger.settings.file import load_settings
from tagger.workflows.refresh import refresh_exports

pytestmark = pytest.mark.usefixtures("home")


@pytest.fixture
def mixxx(tmp_path, files):
    library = Library(tmp_path / "mixxx")
    library.add_playlist("Friday", [library.scan(file) for file in files])
    return library


def paths_in(done):
    return [line["path"] for line in json_lines(done)]


def test_every_command_takes_a_list_and_the_librarys_place(tmp_path, tagger):
    listed, other = song(tmp_path / "a.wav"), song(tmp_path / "b.wav")
    library = Library(tmp_path / "mixxx")
    library.add_crate("Dub", [library.scan(listed)])
    collection = write_nml(tmp_path / "collection.nml", {"Dub": [listed], "Other": [other]})
    from_mixxx = ["mixxx:Dub", "--mixxx-dir", library.folder]
    from_traktor = ["traktor:Dub", "--collection", collection]
    for command in (["analyze"], ["retag"], ["show"], ["order"], ["export", "m3u8"]):
        for source in (from_mixxx, from_traktor):
            assert paths_in(tagger(*command, *source, "--json")) == [str(listed)]
    assert (key_in(listed), key_in(other)) == ("Am", "")
    tagger("map", *from_mixxx, *from_traktor, "-o", tmp_path / "map.html")
    page = (tmp_path / "map.html").read_text("utf-8")
    assert ("a.wav" in page, "b.wav" in page) == (True, False)
    assert "1 restored" in tagger("restore", *from_mixxx, *from_traktor).stdout


def test_export_traktor_from_traktor_is_the_whole_job(home, files, tagger):
    collection = traktor_collection(home, {"Gigs": {"Friday": [*files, "beatport://tracks/1"]}})
    before = contents(collection.parent)
    for _ in range(2):
        done = tagger("export", "traktor", "traktor:friday", status=1)
    assert "is a streaming track" in done.stderr
    assert "3 of 3 entries were copied" in done.stderr
    assert [path.name for path in (home / "work").iterdir()] == ["Friday (tagger).nml"]
    assert sorted(read("Friday (tagger).nml:Friday (tagger)")) == sorted(files)
    assert contents(collection.parent) == before


@pytest.mark.parametrize(
    ("program", "ending"), [("traktor", "nml"), ("rekordbox", "xml"), ("serato", "crate")]
)
def test_a_file_of_our_own_is_not_replaced_by_its_export(home, files, tagger, program, ending):
    tagger("export", program, *files, "--keep-order", "--name", "Friday")
    source = home / "work" / f"Friday.{ending}"
    before = source.read_bytes()
    tagger("export", program, source.name, "--first", files[2])
    tagger("export", program, source, f"Friday (tagger).{ending}", "--name", "Friday")
    with pytest.raises(UsageError, match="read from that file"):
        tagger("export", program, source, "-o", source.name)
    assert (source.read_bytes(), read(source)) == (before, files)
    assert read(f"Friday (tagger).{ending}")[0] == files[2]
    assert sorted(read(f"Friday (tagger 2).{ending}")) == sorted(files)


def test_a_list_in_mixxx_is_not_replaced_even_if_it_is_ours(mixxx, files, tagger):
    names = [file.name for file in files]

    def export(*arguments):
        tagger("export", "mixxx", *arguments, "--mixxx-dir", mixxx.folder)

    export(*files, "--keep-order", "--name", "Friday")  # The DJ has one, so it gets our ending.
    export("mixxx:Friday (tagger)", "--name", "Friday", "--first", files[2])
    assert mixxx.playlist("Friday") == mixxx.playlist("Friday (tagger)") == names
    assert mixxx.playlist("Friday (tagger 2)")[0] == names[2]
    export(*files, "--keep-order", "--name", "Ours")
    for first in (1, 2):
        export("mixxx:ours", "--first", files[first])
        assert (mixxx.playlist("Ours"), mixxx.playlist("Ours (tagger)")[0]) == (names, names[first])


def test_a_crate_in_serato_is_not_replaced_even_if_it_is_ours(home, files, tagger, tagger_home):
    (home / "Moved/_Serato_").mkdir(parents=True)
    (tagger_home / "settings.toml").write_text(f"serato_dir = '{home / 'Moved'}'", "utf-8")
    tagger("export", "serato", *files, "--keep-order", "--name", "Friday")
    tagger("export", "serato", "serato:Friday", "--first", files[2])
    assert read("serato:Friday", serato_dir=home / "Moved") == files
    assert read("serato:Friday (tagger)", serato_dir=home / "Moved")[0] == files[2]


def test_between_programs_a_list_keeps_its_name_and_order(home, mixxx, files, tagger):
    tagger("export", "rekordbox", "mixxx:friday", "--keep-order", "--mixxx-dir", mixxx.folder)
    assert read("Friday.xml:Friday") == files
    xml = support.write_rekordbox_xml(home / "all.xml", {"A/B": files[::-1], "C": files})
    tagger("export", "traktor", "rekordbox:A/B", "--keep-order", "--collection", xml)
    assert read("A_B.nml:A/B") == files[::-1]


def test_the_watcher_reads_lists(home, files, tagger_home):
    write_crate(home / "Music/_Serato_/Subcrates/Dub.crate", files[:1])
    write_nml(tagger_home / "all.nml", {"A // B": files[1:2], "C": files[2:]})
    (tagger_home / "settings.toml").write_text(
        "[[playlists]]\nformat = 'm3u8'\noutput = 'a.m3u8'\n"
        "paths = ['serato:Dub', 'all.nml:A // B']\n"
        "[[playlists]]\nformat = 'm3u8'\noutput = 'b.m3u8'\npaths = 'serato:Dup'",
        "utf-8",
    )
    lines = refresh_exports(load_settings())
    assert sorted(read(tagger_home / "a.m3u8")) == sorted(files[:2])
    assert 'has no list "Dup"' in lines[-1]
    assert "serato:Dub" in lines[-1]


def test_the_api_reads_lists(home, mixxx, files):
    steps = api.order("mixxx:Friday", mixxx_dir=mixxx.folder)
    assert sorted(step.track.path for step in steps) == sorted(files)
    collection = write_nml(home / "c.nml", {"Set": [files[1], home / "gone.mp3", files[0]]})
    assert len(api.order("traktor:Set", collection=collection, on_error=str)) == 2
    done = api.export("m3u8", "traktor:Set", collection=collection, keep_order=True)
    assert (done.name, [track.path for track in done.tracks]) == ("Set", [files[1], files[0]])
    assert ["gone.mp3" in error.cause for error in done.left_out] == [True]


def test_the_choices_are_printed_and_nothing_is_done(home, files):
    collection = write_nml(home / "c.nml", {"Friday": files, "Late night": files[:1]})
    done = run_tagger("retag", files[0], "traktor:Fryday", "--collection", collection)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.splitlines() == [
        "  traktor:Friday  (playlist, 3 tracks)",
        '  "traktor:Late night"  (playlist, 1 track)',
        'Traktor has no list "Fryday"; name one of those listed',
    ]
