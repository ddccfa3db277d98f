import dataclasses
import re
from pathlib import Path

import pytest

import support
from integrations.registry import Program
from tagger.errors import UsageError
from tagger.keys import Notation
from tagger.settings.file import load_settings
from tagger.settings.values import PlaylistExport, Settings
from tagger.system.folders import settings_path


def read(text):
    settings_path().write_bytes(text.encode() if isinstance(text, str) else text)
    return load_settings()


def documented_example():
    page = (support.ROOT / "docs/guide/settings.md").read_text("utf-8")
    return re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1], page


def test_no_file_and_an_empty_one_give_the_defaults():
    assert load_settings() == read("") == Settings()


def test_the_manual_has_every_setting_and_a_working_example():
    example, page = documented_example()
    assert read(example).playlists[0].format == Program.TRAKTOR
    for field in (*dataclasses.fields(Settings), *dataclasses.fields(PlaylistExport)):
        assert f"| `{field.name}` |" in page


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_any_unicode_text_file_is_read(encoding, line_end):
    text = 'notation = "Open Key"\nwatch_folders = "/Müsik"\n'.replace("\n", line_end)
    expected = Settings(
        notation=Notation.OPEN_KEY, watch_folders=(settings_path().parent / "/Müsik",)
    )
    assert read(text.encode(encoding)) == expected


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (r'"C:\Users\dj"', r"C:\Users\dj"),
        (r'"D:\new\tracks\"', "D:\\new\\tracks\\"),
        (r'"D:\\new\\tracks"', r"D:\new\tracks"),
        (r"'D:\new\tracks'", r"D:\new\tracks"),
        (r'"\\nas\techno"', r"\\nas\techno"),
        (r'"\\\\nas\\techno"', r"\\nas\techno"),
    ],
)
def test_windows_paths_can_be_pasted(tagger_home, written, meant):
    assert read(f"mixxx_dir = {written}").mixxx_dir == tagger_home / meant


def test_paths_start_from_home_or_the_settings_folder(tagger_home):
    folders = read('watch_folders = ["~/Music", "new"]').watch_folders
    assert folders == (Path.home() / "Music", tagger_home / "new")


PLAYLIST = '[[playlists]]\nformat = "m3u8"\noutput = "a.m3u8"\n'


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("keep-key = true", "no setting 'keep-key'; did you mean 'keep_key'?"),
        ("[watch]\nfolders = []", "did you mean 'watch_folders'?"),
        ("[tagger]\njobs = 1", "remove the line [tagger]"),
        ("zzz = 1", "choose from notation, keep_key"),
        ('notation = "german"', "notation cannot be 'german'; write one of \"standard\""),
        ('keep_key = "no"', "true or false"),
        ("energy_field = true", 'one of "comment", "grouping", "off"'),
        ("jobs = true", "whole number from 1"),
        ("jobs = 0", "whole number from 1"),
        ("tempo_reach_percent = nan", "from 0 to 100"),
        ("bpm_range = [180, 70]", "the lower first"),
        ('bpm_range = "70-180"', "[70, 180]"),
        ('mixxx_dir = "Music\\new"', "single quotes"),
        ("jobs = 1\nnotation = camelot", "line 2"),
        (b"# ok\nmixxx_dir = 'M\xfcsik'", "line 2 is not Unicode text; save the file as UTF-8"),
        ("#" * 1_000_001, "over 1 MB"),
        ("a = " + "[" * 5000, "not valid TOML"),
        ("[playlists]", "[[playlists]]"),
        ('[[playlists]]\nformat = "traktor"', "playlist 1: it has no output"),
        (PLAYLIST * 2, "playlist 2: an earlier playlist has the same output"),
        (PLAYLIST + "jobs = 2", "move it above"),
        (PLAYLIST + 'paths = ["a"]\nsuggest_for = "b"', "remove one"),
    ],
    ids=lambda value: ascii(value[:30]),
)
def test_mistakes_name_the_file_and_the_remedy(text, advice):
    with pytest.raises(UsageError) as caught:
        read(text)
    assert str(caught.value).startswith(f"{settings_path()}: ")
    assert advice in str(caught.value)


@pytest.mark.parametrize("ending", ["", "\n", "\nkeylock = false\n"])
@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("notation = camelot", 'notation = "camelot"'),
        ("notation = “camelot”  # from TextEdit", 'notation = "camelot"'),
        ("notation = ‘camelot’", "notation = 'camelot'"),
        ("notation: camelot", 'notation = "camelot"'),
        ("keep_key = True", "keep_key = true"),
        ("write_bpm = no", "write_bpm = false"),
        ("bpm_range = 90-180", "bpm_range = [90, 180]"),
        ("tempo_reach_percent = 8 %", "tempo_reach_percent = 8"),
        (r"mixxx_dir = D:\Ann's music", r'''mixxx_dir = "D:\Ann's music"'''),
        ("watch_folders = [“~/a”, “~/b”]", 'watch_folders = ["~/a", "~/b"]'),
    ],
)
def test_a_mistyped_line_is_shown_as_it_should_be(typed, meant, ending):
    with pytest.raises(UsageError) as caught:
        read(f"jobs = 1\n{typed}{ending}")
    assert str(caught.value).endswith(f"line 2 is not valid TOML; change it to: {meant}")
    assert read(meant) != Settings()


@pytest.mark.parametrize("text", ["jobs=1\njobs=2\n", 'notation = "camelot\n', "camelot\n"])
def test_no_line_is_proposed_if_its_meaning_is_unclear(text):
    with pytest.raises(UsageError, match="write each setting once"):
        read(text)


def test_any_value_is_accepted_or_refused_in_words():
    values = ["1", "-1", "1.5", "inf", "nan", "true", "''", "'x'", "[]", "[1]", "[[1], 'a']", "{}"]
    values += ["[{}]", "{a=1}", "2020-01-01", "9" * 400, '"\\u0000"', "'~nobody-at-all/x'"]
    outcomes = set()
    for kind, above in ((Settings, ""), (PlaylistExport, PLAYLIST)):
        for field in dataclasses.fields(kind):
            for value in values:
                try:
                    outcomes.add(type(read(f"{above}{field.name} = {value}")))
                except UsageError:
                    outcomes.add(UsageError)
    assert outcomes == {Settings, UsageError}
