"""Sets for a length and an arc: their invariants on random pools, and the commands."""

import json
import random
from dataclasses import replace
from itertools import pairwise, permutations

import numpy as np
import pytest

import support
import tagger as api
from tagger.errors import TaggerError, UsageError
from tagger.keys import ALL_KEYS
from tagger.library.catalog.artists import artists_of
from tagger.library.catalog.catalog import rows_of
from tagger.library.catalog.titles import name_of
from tagger.library.index import rows as index_rows
from tagger.library.index.index import Index
from tagger.ranking import arrange
from tagger.ranking.arc import Target
from tagger.ranking.shifts import Mixing
from tagger.settings import file
from tagger.settings.criteria import Criteria
from tagger.settings.sets import Arc, Shape
from tagger.settings.values import Settings
from tagger.workflows import sets
from tagger.workflows.context import Context, Events
from tagger.workflows.inputs import shortlist
from tagger.workflows.refresh import refresh_exports

CREDITS = ("{0}", "{0} feat. {1}", "{0} & {1}", "THE {0}", "")


class Library:
    """The user's index, filled with synthetic tracks of empty files."""

    def __init__(self, folder, index):
        self.folder, self.index, self.count, self.notes = folder, index, 0, ""

    def add(self, count=1, *, folder="music", **fixed):
        """Add random tracks; a value that is a function is called with each one's number."""
        tracks = []
        for number in range(self.count, self.count + count):
            chance = random.Random(number)
            values = {
                "key": str(chance.choice(ALL_KEYS)),
                "bpm": round(chance.uniform(118, 132), 2),
                "energy_level": chance.randint(3, 9),
                "duration": float(chance.randrange(150, 400)),
                "artist": chance.choice(CREDITS).format(*chance.sample("ABCDEFGH", 2)),
                "title": f"Title {number}",
            }
            values |= {
                name: each(number) if callable(each) else each for name, each in fixed.items()
            }
            if values["bpm"]:
                values |= support.synthetic_rhythm(values["bpm"], values["duration"])
            path = self.folder / folder / f"{number}.mp3"
            tracks.append(support.synthetic_track(path, seed=number, **values))
        self.count += count
        return self.put(tracks)

    def add_version_1(self, count):
        """Add tracks as the first release analysed them."""
        old = {"version": 1, "energy_level": None, "duration": 200.0}
        numbers = range(self.count, self.count + count)
        self.count += count
        paths = (self.folder / "music" / f"{number}.mp3" for number in numbers)
        return self.put([support.synthetic_track(p, seed=int(p.stem), **old) for p in paths])

    def put(self, tracks):
        for track in tracks:
            track.path.parent.mkdir(exist_ok=True)
            track.path.touch()
        support.put(self.index, tracks)
        return tracks

    def plan(self, arc="rise", minutes=None, paths=(), first=None, last=None):
        context = Context(Settings(), self.index, Events())
        ends = (track and str(track.path) for track in (first, last))
        plan = sets.order(paths, context, Criteria(), *ends, Shape(Arc(arc), minutes))
        self.notes = " ".join(context.events.notes)
        return plan


@pytest.fixture
def library(tmp_path):
    with Index() as index:
        yield Library(tmp_path, index)


def paths_of(plan):
    return [step.track.path for step in plan.steps]


def levels_of(plan):
    return np.array([step.track.energy_level for step in plan.steps])


def thirds(plan):
    return [part.mean() for part in np.array_split(levels_of(plan), 3)]


def artist_repeats(plan):
    names = [set(artists_of(name_of(step.track))) for step in plan.steps]
    return sum(bool(one & other) for one, other in pairwise(names))


def objects(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


@pytest.mark.parametrize("seed", range(6))
def test_a_picked_set_keeps_its_promises(library, seed):
    chance = random.Random(seed)
    library.count = 1000 * seed
    tracks = library.add(chance.randint(30, 70))
    library.put([replace(t, path=t.path.with_suffix(".flac"), artist="") for t in tracks[:10]])
    first, last = (track if chance.random() < 0.5 else None for track in chance.sample(tracks, 2))
    arc, minutes = list(Arc)[seed % 3], chance.randint(15, 50)
    plan = library.plan(arc, minutes, first=first, last=last)

    paths = paths_of(plan)
    assert len({path.stem for path in paths}) == len(paths)
    assert first is None or paths[0] == first.path
    assert last is None or paths[-1] == last.path
    assert artist_repeats(plan) == 0
    assert abs(plan.seconds - 60 * minutes) < 90
    assert all(step.transition.in_reach for step in plan.steps[1:])
    assert np.abs(levels_of(plan) - plan.target_levels)[1:-1].mean() < 1.2

    # The clock agrees with the mix points that the steps give.
    came_in = plan.steps[0].track.cues[0].start
    for step, times in zip(plan.steps[1:], pairwise(plan.starts), strict=True):
        assert times[1] - times[0] == pytest.approx(step.mix_out - came_in, abs=0.01)
        came_in = step.mix_in
    rest = plan.steps[-1].track.analysis.duration - came_in
    assert plan.seconds == pytest.approx(plan.starts[-1] + rest, abs=0.01)
    assert paths_of(library.plan(arc, minutes, [library.folder / "music"], first, last)) == paths


@pytest.mark.parametrize(("count", "minutes"), [(80, 45), (18, None), (70, None)])
def test_each_arc_has_its_shape(library, count, minutes):
    library.add(count)
    plans = [library.plan(arc, minutes) for arc in Arc]
    rise, steady = thirds(plans[0]), thirds(plans[2])
    assert rise[0] < rise[1] < rise[2]
    assert rise[2] - rise[0] > 2
    # The top is at 60 to 70 % of the time, where two thirds of the set would meet.
    peak = [part.mean() for part in np.array_split(levels_of(plans[1]), 6)]
    assert peak[0] + 2 < np.mean(peak[3:5]) > peak[5]
    assert levels_of(plans[1])[-1] <= levels_of(plans[1]).max() - 2
    assert np.ptp(steady) < 1.2
    for plan in plans:
        assert artist_repeats(plan) == 0
        assert minutes or len(set(paths_of(plan))) == len(plan.steps) == count


@pytest.mark.parametrize("count", [2, 3, 9, 64])
def test_an_arc_alone_holds_its_ends(library, count):
    tracks = sorted(library.add(count), key=lambda track: track.energy_level)
    paths = paths_of(library.plan(first=tracks[-1], last=tracks[0]))
    assert (paths[0], paths[-1]) == (tracks[-1].path, tracks[0].path)
    assert sorted(paths) == sorted(track.path for track in tracks)


@pytest.mark.parametrize("seed", range(5))
def test_annealing_finds_the_cheapest_path_of_a_few_tracks(seed):
    rows = rows_of(support.synthetic_track("a.mp3", energy_level=5) for _ in range(7))
    costs = np.random.default_rng(seed).random((7, 7)) / 4
    order = arrange.annealed(
        rows, Mixing(lambda above: costs, 0), Target((0, 1), (5, 5)), (False, False)
    )
    orders = np.array(list(permutations(range(7))))
    least = costs[orders[:, :-1], orders[:, 1:]].sum(axis=1).min()
    assert costs[order[:-1], order[1:]].sum() == pytest.approx(least)


def test_the_arc_spans_what_the_pool_has_but_for_its_extremes(library):
    library.add(40, energy_level=lambda number: 2 + number % 3)
    library.add(energy_level=10)
    assert library.plan("rise", 30).target.levels == (2, 4)
    (opener,) = library.add(folder="other", energy_level=4)
    assert library.plan("steady", 30, first=opener).target.levels == (4, 4)


def test_the_tempo_finds_its_way_to_the_closer_in_a_large_pool(library, monkeypatch):
    monkeypatch.setattr(shortlist, "_FEWEST", 100)
    monkeypatch.setattr(shortlist, "_BATCH", 50)
    library.add(150, bpm=lambda number: 160 + number / 10)
    tracks = library.add(150, bpm=lambda number: 70 + number / 5)
    plan = library.plan("rise", 50, first=tracks[0], last=tracks[-1])
    assert all(step.transition.in_reach for step in plan.steps[1:])


def test_only_the_shortlist_is_loaded(library, monkeypatch):
    monkeypatch.setattr(shortlist, "_FEWEST", 20)
    monkeypatch.setattr(shortlist, "_BATCH", 20)
    library.add(100)
    loaded, decode = [], index_rows.analysis_in
    monkeypatch.setattr(index_rows, "analysis_in", lambda raw: loaded.append(1) or decode(raw))
    library.plan("rise", 10, [library.folder])
    assert len(loaded) == 20


def test_one_artist_gives_a_set_and_a_note_but_no_artist_gives_no_note(library):
    library.add(12, folder="one", artist="Some One")
    library.add(12, folder="none", artist="")
    assert abs(library.plan("rise", 20, [library.folder / "one"]).seconds - 1200) < 90
    assert "twice in a row" in library.notes
    library.plan("rise", 20, [library.folder / "none"])
    assert library.notes == ""


def test_one_artists_tracks_are_picked_for_their_fit_and_not_for_their_length(library):
    alike = {"artist": "Some One", "bpm": 124.0, "energy_level": 5}
    fitting = library.add(6, key="Am", duration=200.0, **alike)
    library.add(2, key=lambda number: ("Ebm", "F#m")[number % 2], duration=330.0, **alike)
    assert set(paths_of(library.plan("steady", 10))) <= {track.path for track in fitting}


def test_an_artist_with_half_the_crate_alternates_with_the_others(library):
    library.add(14, artist=lambda number: f"A feat. {number}", key="Am", duration=300.0)
    library.add(6, artist=lambda number: f"B{number}", key="Ebm", duration=300.0)
    plan = library.plan("peak", 25)
    assert (len(plan.steps) >= 10, artist_repeats(plan)) == (True, 0)


def test_too_short_a_pool_plays_whole_without_samples_mixes_and_missing_files(library):
    gone, *songs = library.add(6)
    gone.path.unlink()
    library.add(3, duration=2.0, bpm=None), library.add(duration=3600.0, bpm=None)
    assert sorted(paths_of(library.plan("rise", 90))) == [track.path for track in songs]
    for said in ("only enough music", "3 files too short", "1 file longer", f"{gone.path}: left"):
        assert said in library.notes


def test_a_pool_of_short_clips_still_gives_a_set(library):
    library.add(20, duration=30.0, bpm=None)
    assert abs(library.plan("rise", 3).seconds - 180) <= 15


def test_an_unplugged_drive_does_not_set_the_arc(library):
    for track in library.add(250, folder="drive", energy_level=10, bpm=174.0):
        track.path.unlink()
    library.add(20, energy_level=lambda number: 3 + number % 4)
    plan = library.plan("rise", 20)
    assert plan.target.levels == (3, 6)
    assert "240 more files are not there" in library.notes


def test_ends_that_fill_the_time_are_the_set(library):
    first, last, *_ = library.add(8, duration=300.0)
    assert paths_of(library.plan("rise", 1, first=first, last=last)) == [first.path, last.path]
    assert paths_of(library.plan("rise", 1, last=last)) == [last.path]
    assert len(library.plan("rise", 1).steps) == 1


def test_no_track_is_added_to_clashing_ends_that_nearly_fill_the_time(library):
    library.add(8, duration=120.0)
    ends = library.add(key="Am", bpm=100.0, duration=90.0) + library.add(
        key="Eb", bpm=105.0, duration=90.0
    )
    steps = api.order([library.folder], minutes=3, first=ends[0].path, last=ends[1].path)
    assert [step.track.path for step in steps] == [end.path for end in ends]


def test_tracks_of_the_first_release_ask_for_a_retag(library):
    old = library.add_version_1(3)
    for minutes in (None, 10):
        with pytest.raises(TaggerError, match=r"no energy level.*tagger retag"):
            library.plan("rise", minutes)
    with pytest.raises(TaggerError, match=r"no energy.*tagger retag"):
        api.suggest(old[0], energy="more")
    new = library.add(6)
    assert set(paths_of(library.plan("rise", 10))) < {track.path for track in new}
    assert "Left out 3 tracks with no energy level" in library.notes
    assert len(library.plan("rise").steps) == 9
    assert "tagger retag" in library.notes


def test_every_front_end_builds_the_same_set(library, tagger, tagger_home):
    library.add(30)
    flags, output = ("--minutes", 20, "--arc", "rise"), library.folder / "set.m3u8"
    lines = objects(tagger("order", *flags, "--json"))
    paths = [line["path"] for line in lines]
    assert lines[0]["starts"] == 0 < lines[1]["starts"]
    assert lines[0]["target_energy"] < lines[-1]["target_energy"]
    assert [str(step.track.path) for step in api.order(minutes=20, arc="rise")] == paths
    delivery = api.export("m3u8", minutes=20, arc="rise", output=output)
    assert [str(track.path) for track in delivery.tracks] == paths
    exported = tagger("export", "m3u8", *flags, "-o", output, "--json")
    assert [line["path"] for line in objects(exported)] == paths

    written = output.read_text("utf-8")
    output.unlink()
    (tagger_home / "settings.toml").write_text(
        f"[[playlists]]\nformat = 'm3u8'\noutput = '{output}'\nminutes = 20\narc = 'rise'\n",
        "utf-8",
    )
    refresh_exports(file.load_settings())
    assert output.read_text("utf-8") == written

    table = tagger("order", *flags)
    assert {"Energy", "Arc", "Starts"} < set(table.stdout.splitlines()[0].split())
    assert "end to end" in table.stderr
    with pytest.raises(TaggerError, match="no track"):
        api.order([], minutes=20)


def test_a_track_that_cannot_be_exported_is_not_picked(library):
    library.add(30)
    refused = paths_of(library.plan("rise", 20))[:4]
    context = Context(Settings(), library.index, Events())
    arguments = (), context, Criteria(), None, None, Arc.RISE, 20
    tracks, _ = sets.picked(*arguments, lambda track: track.path not in refused)
    assert not {track.path for track in tracks} & set(refused)
    assert abs(sets.plan_of(tracks, Criteria()).seconds - 1200) < 90
    assert "Left out 4 tracks" in context.events.notes[0]


def test_words_for_an_end_prefer_the_crate(library):
    library.add(folder="other", title="Night")
    (wanted,) = library.add(title="Night Drive")
    library.add(5)
    assert api.order(wanted.path.parent, minutes=8, first="night")[0].track.path == wanted.path


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("order", "--minutes"),
        ("order --minutes 0", "from 1 to 1440"),
        ("order --minutes nan", "from 1 to 1440"),
        ("export m3u8 --for x --arc rise", "for sets"),
        ("export m3u8 --keep-order --minutes 9", "--keep-order"),
        ("export m3u8 --energy more", "need --for"),
    ],
)
def test_wrong_calls_are_refused(tagger, arguments, said):
    with pytest.raises(UsageError, match=said):
        tagger(*arguments.split())


def test_suggestions_by_energy_and_from_some_folders(library, tagger):
    levels = {"bpm": 124.0, "energy_level": lambda number: 4 + number % 3}
    low, middle, high = library.add(3, folder="a", **levels)
    others = library.add(3, folder="b", **levels), library.add(3, folder="c", **levels)

    def suggested(*flags, command=("suggest",)):
        lines = objects(tagger(*command, middle.path, "--json", *flags))
        return sorted(line["path"] for line in lines)

    def named(*tracks):
        return [str(track.path) for track in tracks]

    assert suggested("--energy", "more") == named(high, others[0][2], others[1][2])
    assert suggested("--energy", "same") == named(others[0][1], others[1][1])
    playlist = library.folder / "list.m3u8"
    playlist.write_text("b/3.mp3\nb/5.mp3\n")
    within = ("--in", low.path.parent, "--in", playlist, "--energy", "less")
    assert suggested(*within) == named(low, others[0][0])
    export = ("export", "m3u8", "-o", library.folder / "out.m3u8", "--for")
    assert suggested(*within, command=export) == named(low, others[0][0])
    steps = api.suggest(middle, within=playlist, energy="more")
    assert [step.track.path for step in steps] == [others[0][2].path]
    assert api.suggest(middle, within=[]) == []
    assert "no track has more energy" in tagger("suggest", high.path, "--energy", "more").stderr
    with pytest.raises(TaggerError, match="no such file"):
        api.suggest(low, within="nowhere")


def test_suggestions_come_from_untagged_files_and_through_links(library, tagger):
    seed, other = library.add(2, bpm=120.0)
    new = support.write_music(library.folder / "new" / "new.wav")
    link = library.folder / "link"
    try:
        link.symlink_to(other.path.parent, target_is_directory=True)
    except OSError:
        pytest.skip("no symbolic links here")
    done = tagger("suggest", seed.path, "--in", new.parent, "--in", link, "--json")
    assert {line["path"] for line in objects(done)} == {str(new), str(link / other.path.name)}
