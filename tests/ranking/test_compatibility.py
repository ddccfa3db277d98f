from dataclasses import replace

import numpy as np
import pytest

from support import synthetic_track as track
from tagger.analysis.result import Timeline
from tagger.keys import ALL_KEYS, Key
from tagger.library.catalog.catalog import row_of, rows_of
from tagger.library.catalog.copies import are_copies
from tagger.library.catalog.passages import Part
from tagger.models import tiv
from tagger.ranking.affinity import AFFINITY, centres, relation
from tagger.ranking.compatibility import Transition, compare
from tagger.settings.criteria import Basis, Criteria, Metric, Window


def judge(outgoing, incoming, **criteria):
    return Transition.of(
        compare(rows_of([outgoing]), rows_of([incoming]), Criteria(**criteria))[0, 0]
    )


def chances(**keys):
    return tuple(keys.get(str(key), 0.0) for key in ALL_KEYS)


def sure(key, **changes):
    probabilities = chances(**{key: 1.0})
    return track("a", key, key_probabilities=probabilities, confidence=1.0, **changes)


def raised(original, semitones, **changes):
    """Return the same music in another key."""
    analysis = original.analysis
    timeline = replace(analysis.timeline, tivs=tiv.transpose(analysis.timeline.tivs, semitones))
    modes = np.reshape(analysis.key_probabilities, (2, 12))
    analysis = replace(
        analysis,
        key=analysis.key.transposed(semitones),
        key_probabilities=tuple(np.roll(modes, semitones, axis=1).ravel()),
        root=(analysis.root + semitones) % 12,
        tiv=tuple(tiv.transpose(np.array(analysis.tiv), semitones)),
        timeline=timeline,
        **changes,
    )
    return replace(original, analysis=analysis, key=analysis.key, bpm=analysis.bpm, fingerprint=b"")


def in_parts(*keys):
    """Return a track in A minor by its label, of one minute in each key; None is drums."""
    tivs = np.array([track("a", key).analysis.tiv for key in keys], np.complex64)
    energies = np.array([0.5 if key else 0.01 for key in keys], np.float32)
    return track("a", "Am", timeline=Timeline(60.0, tivs, energies))


def test_the_four_camelot_neighbours_have_the_highest_affinity():
    best = np.argsort(-AFFINITY[Key.parse("8A").index, :24], kind="stable")[:4]
    assert [ALL_KEYS[index].camelot for index in best] == ["8A", "8B", "7A", "9A"]
    assert (AFFINITY == AFFINITY.T).all()


@pytest.mark.parametrize(
    ("key", "words", "grade"),
    [
        ("Am", "same key", "excellent"),
        ("Em", "fifth up", "excellent"),
        ("Dm", "fifth down", "excellent"),
        ("C", "relative major", "excellent"),
        ("G", "neighbouring major", "fair"),
        ("A", "parallel major", "poor"),
        ("Bm", "tone up", "poor"),
        ("Ebm", "6 fifths apart", "poor"),
    ],
)
def test_keys_after_a_minor(key, words, grade):
    assert relation(Key.parse("Am"), Key.parse(key)) == words
    assert judge(sure("Am"), sure(key, seed=1)).grade == grade


def test_distance_is_the_chosen_measure():
    one, other = track("a", "Am"), track("b", "G", seed=1)
    pair = np.array(one.analysis.tiv), np.array(other.analysis.tiv)
    expected = {
        Metric.H: tiv.compatibility(*pair),
        Metric.EUCLIDEAN: tiv.relatedness(*pair),
        Metric.COSINE: tiv.angle(*pair),
        Metric.ENTROPY: tiv.entropy(sum(pair) / 2),
    }
    for metric in Metric:
        assert judge(one, other, metric=metric).distance == pytest.approx(expected[metric])


@pytest.mark.parametrize("metric", Metric)
def test_the_smaller_distance_wins_between_equal_keys(metric):
    others = (track("b", "Am", tiv=track("c", key).analysis.tiv) for key in ("Am", "Ebm"))
    steps = (judge(track("a", "Am", seed=1), other, metric=metric) for other in others)
    nearer, farther = sorted(steps, key=lambda step: step.distance)
    assert nearer.score > farther.score


def test_a_flat_tiv_gains_nothing_from_its_short_distance():
    seed, flat = track("a", "Am"), track("b", "Am", tiv=(0j,) * 6)
    distant = track("c", "Am", tiv=track("d", "Bbm").analysis.tiv)
    assert judge(seed, flat).distance < judge(seed, distant).distance
    assert judge(seed, flat).score < judge(seed, distant).score


def test_affinity_is_expected_over_the_possible_keys():
    unsure = track("b", "Am", key_probabilities=chances(Am=0.6, Ebm=0.4))
    assert judge(sure("Am"), unsure).key_affinity == pytest.approx(0.6)


def test_a_correction_is_certain():
    corrected = replace(track("b", "Ebm"), key=Key.parse("Am"))
    assert judge(sure("Am"), corrected).key_affinity == 1


def test_the_root_note_stands_in_for_an_unclear_mode():
    def unclear(root):
        return track("b", "Am", key_probabilities=chances(Am=0.5, A=0.5), root=root)

    found = centres(rows_of([unclear(9), sure("Am")]), Part.WHOLE, Basis.BOTH)
    assert found[:, 24 + 9].tolist() == [1, 0]
    assert judge(sure("A"), unclear(9)).key_affinity == judge(sure("Am"), unclear(9)).key_affinity
    assert judge(unclear(9), unclear(9)).key_affinity > 0.8
    assert judge(unclear(9), unclear(3)).key_affinity == 0


def test_detuning_counts_against_a_pair():
    steps = [judge(sure("Am"), sure("Am", tuning_cents=cents)) for cents in (0, -10, 25, 45)]
    assert [step.detuning_cents for step in steps] == pytest.approx([0, -10, 25, 45])
    assert (np.diff([step.score for step in steps]) < 0).all()


def test_tuning_wraps_round_into_the_next_key():
    sharp = sure("Am", tuning_cents=49.0)
    step = judge(sharp, raised(sharp, 1, tuning_cents=-49.0))
    assert (step.transposition, step.key_affinity) == (-1, 1)
    assert (step.detuning_cents, step.distance) == pytest.approx((2, 0), abs=1e-4)
    assert judge(sharp, sure("Am", tuning_cents=-49.0)).grade == "poor"


@pytest.mark.parametrize(
    ("bpm", "in_reach", "speed"),
    [
        (100.0, True, 1.06),
        (99.0, False, 106 / 99),
        (53.0, True, 1),
        (208.0, True, 106 / 104),
        (159.0, False, 4 / 3),
        (26.5, False, 2),
        (None, False, 1),
    ],
)
def test_tempo_reach_from_106_bpm(bpm, in_reach, speed):
    pair = sure("Am", bpm=106.0), sure("Am", bpm=bpm)
    assert (judge(*pair).in_reach, judge(*pair).speed) == (in_reach, pytest.approx(speed))
    lifted = judge(*pair, tempo_reach_percent=None)
    assert (lifted.in_reach, lifted.score) == (True, pytest.approx(1))


@pytest.mark.parametrize("beats", [0.5, 1, 2])
def test_without_keylock_speeding_up_raises_the_key(beats):
    seed = sure("Am")
    slower = raised(seed, -1, bpm=beats * seed.bpm / 2 ** (1 / 12))
    assert judge(seed, slower).grade == "poor"
    step = judge(seed, slower, keylock=False)
    assert (step.grade, step.transposition) == ("excellent", 1)
    assert step.detuning_cents == pytest.approx(0, abs=0.01)


def test_a_shift_is_offered_only_within_the_limit_and_where_it_helps():
    seed = sure("Am")
    above = raised(seed, 1, tuning_cents=20.0)
    step = judge(seed, above, max_shift=1)
    assert (step.shift_semitones, step.shift_cents, step.shift) == pytest.approx((-1, -20, -1.2))
    assert step.grade == "excellent"
    assert judge(seed, above).shift == 0
    assert judge(seed, seed, max_shift=6).shift == 0
    assert judge(seed, sure("Am", tuning_cents=30.0), max_shift=1).shift == pytest.approx(-0.3)
    assert abs(judge(seed, raised(seed, 3), max_shift=1).shift) <= 1


def test_each_basis_goes_by_its_own_measure_alone():
    seed, far = sure("Am"), sure("Ebm", seed=1).analysis
    changed = {
        "tiv": sure("Am", tiv=far.tiv),
        "key": sure("Ebm", tiv=seed.analysis.tiv, root=9),
        "root": sure("Am", root=3),
    }
    for by, matters in {"both": "tiv key", "tiv": "tiv", "key": "key", "root": "root"}.items():
        best = judge(seed, seed, by=by)
        scores = {name: judge(seed, other, by=by).score for name, other in changed.items()}
        assert best.grade == "excellent"
        assert [name for name in scores if scores[name] != best.score] == matters.split()
        assert by == "both" or judge(seed, changed[by], by=by).grade == "poor"


def test_by_key_the_root_does_not_stand_in_for_an_unclear_mode():
    unclear = track("b", "Am", key_probabilities=chances(Am=0.5, A=0.5), root=3)
    assert judge(sure("Am"), unclear, by="key").score == pytest.approx((1 + 0.35) / 2)


@pytest.mark.parametrize("metric", Metric)
def test_by_tiv_the_order_is_that_of_the_papers_measure(metric):
    tracks = [track("a", str(key), seed=key.index) for key in ALL_KEYS]
    tracks.append(track("b", "Am", tiv=tuple(np.array(tracks[3].analysis.tiv) / 10)))
    found = compare(rows_of(tracks[:1]), rows_of(tracks), Criteria(by="tiv", metric=metric))[0]
    assert (np.diff(found["score"][found["distance"].argsort()]) <= 0).all()
    assert len(set(found["score"])) >= len(ALL_KEYS)


def test_by_tiv_a_key_given_to_drums_is_nothing_to_go_by():
    drums = replace(track("b", None, tiv=(0j,) * 6), key=Key.parse("Am"))
    grades = [judge(sure("Am"), drums, by=by).grade for by in ("tiv", "key", "root")]
    assert grades == ["no key", "excellent", "excellent"]


@pytest.mark.parametrize(("by", "shift"), [("tiv", -1), ("key", 1), ("root", -2)])
def test_the_shift_is_chosen_by_the_same_measure(by, shift):
    seed = sure("Am")
    torn = sure("Abm", tiv=raised(seed, 1).analysis.tiv, root=11)
    assert judge(seed, torn, by=by, max_shift=2).shift == shift


@pytest.mark.parametrize("by", Basis)
@pytest.mark.parametrize("metric", Metric)
def test_no_other_shift_scores_better(by, metric):
    seed = track("a", "Am")
    for key in ALL_KEYS[::5]:
        other = track("b", str(key), seed=key.index)
        scores = [
            judge(seed, raised(other, n), by=by, metric=metric).score
            * (1 - 0.04 * (1 + abs(n)) if n else 1)
            for n in range(-3, 4)
        ]
        found = judge(seed, other, by=by, metric=metric, max_shift=3)
        assert found.score == pytest.approx(max(scores), abs=1e-6)


def test_windows_compare_their_own_parts():
    one, other = in_parts("Am", "Dm", "F#m"), in_parts("F#m", "Dm", "Bbm")
    equal = {w for w in Window if judge(one, other, window=w).distance < 1e-6}
    assert equal == {Window.WHOLE, Window.MIDDLE, Window.OUTRO_INTRO}
    assert judge(other, one, window=Window.OUTRO_INTRO).distance > 0.05


def test_beginning_and_end_skip_drums():
    parts = row_of(in_parts(None, "Dm", "Gm", None))["tivs"]
    assert parts[Part.BEGINNING] == pytest.approx(track("a", "Dm").analysis.tiv)
    assert parts[Part.END] == pytest.approx(track("a", "Gm").analysis.tiv)


@pytest.mark.parametrize("by", Basis)
@pytest.mark.parametrize("metric", Metric)
def test_scores_are_bounded_and_depend_on_the_pair_alone(metric, by):
    random = np.random.default_rng(0)
    tracks = [
        track(
            "a",
            random.choice([None, *map(str, ALL_KEYS)]),
            seed=seed,
            bpm=random.choice([None, *random.uniform(20, 400, 5)]),
            tuning_cents=random.uniform(-50, 50),
        )
        for seed in range(60)
    ]
    silence = Timeline(0.0, np.zeros((1, 6), np.complex64), np.zeros(1, np.float32))
    rows = rows_of([*tracks, track("a", None, tiv=(0j,) * 6, energy=0.0, timeline=silence)])
    criteria = Criteria(by=by, metric=metric, window=Window.OUTRO_INTRO, keylock=False, max_shift=2)
    scores = compare(rows, rows, criteria)["score"]
    assert ((scores >= 0) & (scores <= 1)).all()
    assert compare(rows[7:8], rows[20:30], criteria)["score"][0] == pytest.approx(scores[7, 20:30])


def test_copies():
    original = track("a", "Am", tuning_cents=49.5)
    others = {
        "retagged": replace(original, bpm=100.0),
        "transcoded": raised(original, 0, duration=180.1, bpm=62.0),
        "heard in the key above": raised(original, 1, tuning_cents=-49.8),
        "longer": raised(original, 0, duration=240.0),
        "faster": raised(original, 0, bpm=126.0),
        "detuned": raised(original, 0, tuning_cents=30.0),
        "transposed": raised(original, 1),
        "other music": track("b", "C", tuning_cents=49.5),
    }
    found = are_copies(rows_of([original]), rows_of(others.values()))[0]
    assert np.array(list(others))[found].tolist() == list(others)[:3]


@pytest.mark.parametrize(("seconds", "copy"), [(0.05, True), (1.0, False)])
def test_a_rough_transcode_is_a_copy_only_if_it_is_just_as_long(seconds, copy):
    rows = rows_of([track("a", "Am")] * 2).copy()
    rows["fingerprint"][1] = 0
    rows["tivs"][1] *= 0.85  # A distance of 0.08, about what 64 kbit/s Opus can cause.
    rows["duration"][1] += seconds
    assert are_copies(rows, rows)[0, 1] == copy


def test_unknown_fingerprints_do_not_match_each_other():
    rows = rows_of(replace(track("a", key), fingerprint=b"") for key in ("Am", "Dm"))
    assert not are_copies(rows, rows)[0, 1]
