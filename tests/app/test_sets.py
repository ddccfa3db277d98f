"""Many sets: keeping them, using them as a source, and changing them."""

import json
from pathlib import Path

import numpy as np
import pytest

import tagger
from app_support import app_process, serving
from mixxx_support import indexed
from support import run_tagger, synthetic_track, write_music
from tagger.errors import UsageError
from tagger.keys import ALL_KEYS
from tagger.library.catalog.catalog import rows_of
from tagger.library.catalog.overlap import Overlap
from tagger.library.sets import store
from tagger.ranking import pins
from tagger.ranking.order import shifts_for
from tagger.settings.criteria import Criteria

KEYS = ["Am", "Em", "Bm", "F#m", "Ebm", "Fm", "C", "G", "Bbm", "Dm"]


def stubs(folder, keys, bpms=None):
    folder.mkdir(exist_ok=True)
    found = []
    for n, key in enumerate(keys):
        (path := folder / f"{n:02}.mp3").touch()
        bpm = bpms[n] if bpms else 124
        found.append(synthetic_track(path, key, seed=n, bpm=bpm, artist=f"By {n}", title=f"T{n}"))
    return found


@pytest.fixture
def library(tmp_path):
    indexed(found := stubs(tmp_path / "music", KEYS))
    return found


def ids(plan):
    return [step["id"] for step in plan["steps"]]


def labels(served):
    return {each["label"] for each in served.get("/sets")["sets"] if not each["deleted"]}


def test_sets_are_named_copied_deleted_and_restored(served, library):
    first = served.put("/set", ids=[1, 2, 3], name="Friday")["id"]
    copy = served.post("/sets", copy=first)
    assert (copy["name"], ids(copy)) == ("Friday copy", [1, 2, 3])
    served.put("/set", ids=[3, 1])  # The copy is open now.
    assert ids(served.get(f"/set?set={first}")) == [1, 2, 3]
    assert "another set is called" in served.put("/set", name=" FRIDAY", status=400)["error"]

    served.delete(f"/sets/{first}")
    assert labels(served) == {"Friday copy"}
    served.put("/set", set=first, ids=[4], status=404)  # As a tab that still shows it would.
    served.put("/set", name="Friday")
    back = served.post(f"/sets/{first}/restore")
    assert (back["name"], ids(back)) == ("Friday 2", [1, 2, 3])


def test_each_set_has_its_own_undo_and_a_new_build_replaces_none(served, library):
    first = served.put("/set", ids=[1, 2])["id"]
    served.put("/set", ids=[2, 1])
    built = served.post("/set/build", ids=[3, 4, 5], new=True)
    assert (built["label"], built["can_undo"]) == ("Set 2", False)
    assert ids(served.get(f"/set?set={first}")) == [2, 1]
    assert ids(served.post("/set/undo", set=first)) == [1, 2]
    assert ids(served.get("/set")) == ids(built)


def test_a_kill_loses_no_set(library):
    with app_process() as app:
        app.put("/set", ids=[2, 1], name="One")
        app.post("/sets", name="Two")
        app.put("/set", ids=[3, 4])
        app.patch("/set/step", id=4, pinned=True, shift_semitones=-1)
        app.process.kill()
        app.process.wait()
    with serving() as served:
        step = served.get("/set")["steps"][1]
        assert (step["id"], step["pinned"], step["shift_semitones"]) == (4, True, -1)
        assert ids(served.get("/set?set=1")) == [2, 1]


def test_the_set_of_a_release_is_the_first_even_for_commands(library, tagger_home):
    files = {str(library[n].path): "" for n in (2, 0)}
    old = {"version": 1, "set": {"files": files, "name": "Süd", "ranking": {}}}
    (tagger_home / "app.json").write_text(json.dumps(old), "utf-8")
    assert store.read(1).saved.paths == list(map(Path, files))
    with serving() as served:
        assert served.post("/sets")["id"] == 2
        assert ids(served.post("/sets/1/open")) == [3, 1]
        served.delete("/sets/1")
        assert labels(served) == {"Set 2"}


@pytest.mark.parametrize("content", ["", "[]", '{"format": 1}', '{"format": 2}', "[" * 100_000])
def test_an_unreadable_set_is_reported_and_never_overwritten(served, library, tagger_home, content):
    served.put("/set", ids=[1], name="Good")
    (bad := tagger_home / "sets" / "2.json").write_text(content, "utf-8")
    assert [each["path"] for each in served.get("/sets")["failures"]] == [str(bad)]
    assert served.post("/sets")["id"] == 3
    served.put("/set", set=2, ids=[1], status=422)
    assert bad.read_text("utf-8") == content


def test_a_set_is_a_source_with_its_order_shifts_and_transitions(served, tmp_path):
    for name, key in {"a": "Am", "b": "Bbm", "c": "Em"}.items():
        write_music(tmp_path / "music" / f"{name}.wav", key, seconds=12)
    served.run("tag", tmp_path / "music")
    a, b, c = (served.ids()[name] for name in "abc")
    served.put("/set", ids=[c, b, a], name="Late: Süd")
    served.patch("/set/step", id=b, shift_semitones=-1)
    saved = store.read(1).saved
    store.write(saved.with_transition(*saved.paths[1:], Overlap(6.0, 1.0, 4)))
    (tmp_path / "music" / "a.wav").rename(tmp_path / "music" / "moved.wav")
    served.run("tag", tmp_path / "music")

    listed = tmp_path / "list.m3u8"
    assert (
        run_tagger("export", "m3u8", "set:late: süd", "--keep-order", "-o", listed).returncode == 0
    )
    names = [Path(line).stem for line in listed.read_text("utf-8").splitlines() if line[0] != "#"]
    assert names == ["c", "b", "moved"]
    steps = tagger.render("set:Late: Süd", tmp_path / "mix.wav", keep_order=True).steps
    assert [step.shift_semitones for step in steps] == [0, -1, 0]
    assert steps[2].overlap == Overlap(6.0, 1.0, 4)
    with pytest.raises(UsageError, match='no saved set "Early"') as refusal:
        tagger.order("set:Early")
    assert "3 tracks" in refusal.value.choices[0]


def test_what_fits_suits_both_neighbours_and_can_be_swapped_in(served, library):
    served.put("/set", ids=[1, 5, 3])  # Am, Ebm, Bm
    fits = served.get("/set/fits?instead_of=5")["fits"]
    assert fits[0]["key"] == "Em"
    assert not {1, 5, 3} & {fit["id"] for fit in fits}
    steps = served.post("/set/place", instead_of=5, id=fits[0]["id"])["steps"]
    assert [step["id"] for step in steps] == [1, 2, 3]
    assert [step["score"] for step in steps[1:]] == [
        fits[0][w]["score"] for w in ("into", "onward")
    ]
    assert served.get("/set/fits")["fits"][0]["into"] is None
    assert ids(served.post("/set/place", id=10)) == [10, 1, 2, 3]
    assert ids(served.post("/set/place", id=7, after=1)) == [10, 1, 7, 2, 3]
    served.post("/set/place", id=7, after=3, status=400)
    served.get("/set/fits?after=9", status=400)


def test_with_key_shifts_a_clashing_track_fits_shifted(served, tmp_path):
    indexed(stubs(tmp_path / "music", ["Am", "Am", "Bbm"]))
    served.put("/set", ids=[1, 2], max_shift=1)
    (fit,) = served.get("/set/fits?after=1")["fits"]
    assert fit["shift_semitones"] == -1

    def shifts(plan):
        return [step["shift_semitones"] for step in plan["steps"]]

    assert shifts(served.put("/set", ids=[1, 3, 2])) == [0, -1, 0]
    served.patch("/set/step", id=3, pinned=True, shift_semitones=0)
    assert shifts(served.put("/set", ids=[2, 3, 1])) == [1, 0, 1]
    assert shifts(served.put("/set", max_shift=0)) == [0, 0, 0]


def test_rebuilding_keeps_pins_and_the_djs_transitions_in_place(served, library):
    served.put("/set", ids=[1, 5, 3, 9, 6])
    for pinned in (1, 3):
        served.patch("/set/step", id=pinned, pinned=True)
    saved = store.read(1).saved
    store.write(saved.with_transition(*saved.paths[3:], Overlap(100, 0, 32)))
    rebuilt = served.post("/set/rebuild", pick=True)
    assert ids(rebuilt) == [1, 2, 3, 9, 6]
    assert [step["fixed"] for step in rebuilt["steps"]] == [False] * 4 + [True]
    assert ids(served.post("/set/undo")) == [1, 5, 3, 9, 6]

    served.put("/set", ids=[2, 4, 1, 3])  # Em, F#m, Am, Bm
    served.patch("/set/step", id=1, pinned=False)
    assert ids(served.post("/set/rebuild")) == [1, 2, 4, 3]


def test_rebuilding_finds_the_tempos_that_lead_to_a_pin(tmp_path):
    bpms = [120, 90, 90, 90, 144, 120, 121, 119, 126, 132, 138]
    rows = rows_of(stubs(tmp_path, ["Am"] * len(bpms), bpms))
    chosen = pins.refilled(rows, np.array([True, False, False, False, True]), None, Criteria())
    assert [bpms[n] for n in chosen] == [120, 126, 132, 138, 144]


@pytest.mark.parametrize("seed", range(5))
def test_any_pins_stay_and_no_track_plays_twice(tmp_path, seed):
    rng = np.random.default_rng(seed)
    keys = [str(ALL_KEYS[n]) for n in rng.integers(24, size=12)]
    rows, pinned = (
        rows_of(stubs(tmp_path, keys, rng.uniform(115, 135, 12).tolist())),
        rng.random(7) < 0.4,
    )
    criteria, places = Criteria(max_shift=seed % 3), np.flatnonzero(pinned).tolist()
    for order in (
        pins.refilled(rows, pinned, None, criteria),
        pins.refilled(rows[:7], pinned, None, criteria),
        pins.reordered(rows[:7], pinned, np.arange(7.0), criteria),
    ):
        assert (len(set(order.tolist())), order[places].tolist()) == (7, places)
    assert pins.shifts_around(rows, {}, criteria) == shifts_for(rows, criteria).tolist()


def test_no_value_of_any_member_crashes_a_route_of_sets(served, library):
    served.put("/set", ids=[1, 2, 3])
    good = {
        "POST /sets": {"copy": 1, "name": "x"},
        "PATCH /set/step": {"set": 1, "id": 1, "pinned": True, "shift_semitones": 1},
        "POST /set/place": {"set": 1, "id": 4, "after": 1, "instead_of": 2, "shift_semitones": 0},
        "POST /set/rebuild": {"set": 1, "pick": True, "source": "set:Set 1"},
    }
    for target, members in good.items():
        for name in members:
            for odd in (-1, 10**30, 2**53, 1.5, "", "\0", "\ud800", "x" * 4000, [], {}, False):
                answer = served.send(*target.split(), json.dumps(members | {name: odd}))
                assert answer.status < 500, (target, name, odd, answer.content)
