"""The analyses and rankings of real tracks, against results that are stored beside this file.

A change that is meant to alter them must raise ``ANALYSER_VERSION`` if it alters an analysis.
Then store the new results with ``STORE_RESULTS=1 pytest tests/test_expected_results.py``.
"""

import json
import os
from pathlib import Path

import pytest

from support import run_tagger
from tagger.analysis.version import ANALYSER_VERSION

pytest_plugins = ["real_library"]

STORED = Path(__file__).with_name("expected_results.json")

# What another processor or decoder may change; other numbers may differ by 0.005.
TOLERANCES = {"tuning_cents": 0.25, "detuning_cents": 0.5, "loudness_db": 0.15, "start": 0.05}
TOLERANCES |= dict.fromkeys(("bpm", "tiv", "onset_density", "bark_centroid", "duration"), 0.025)
TOLERANCES |= {"tempo_change_percent": 0.05, "confidence": 0.015, "mix_out": 0.05, "mix_in": 0.05}

RANKINGS = {
    "suggest": ["suggest", "media threat"],
    "any tempo": ["suggest", "orbital elevator", "--any-tempo", "--limit", "15"],
    "shifted": ["suggest", "inevitable", "--any-tempo", "--max-shift", "2", "--no-keylock"],
    "cosine": ["suggest", "coherence", "--any-tempo", "--metric", "cosine", "--window", "end"],
    "outro-intro": ["suggest", "nebula", "--any-tempo", "--window", "outro-intro"],
    "by tiv": ["suggest", "inevitable", "--any-tempo", "--by", "tiv", "--max-shift", "2"],
    "by root": ["suggest", "apex aleph", "--any-tempo", "--by", "root", "--limit", "3"],
    "last key": ["suggest", "inevitable", "--any-tempo", "--window", "outro-intro", "--limit", "3"],
    "order": ["order", ".", "--first", "awakening"],
}
RANKED_FIELDS = ("score", "key_affinity", "distance", "detuning_cents", "tempo_change_percent")
RANKED_FIELDS += ("mix_out", "mix_in")


def results_of(music):
    def printed(*arguments):
        run = run_tagger(*arguments, "--json", cwd=music)
        assert run.returncode == 0, run.stderr
        tracks = map(json.loads, run.stdout.splitlines())
        return {Path(track.pop("path")).stem: track for track in tracks}

    results = {"analyser": ANALYSER_VERSION, "analyses": dict(sorted(printed("show", ".").items()))}
    for name, arguments in RANKINGS.items():
        results[name] = [
            {"track": stem} | {field: track[field] for field in RANKED_FIELDS}
            for stem, track in printed(*arguments).items()
        ]
    return results


def as_text(results):
    """One track a line, so that a change reads well."""
    parts = []
    for name, value in results.items():
        if isinstance(value, dict):
            lines = (f"  {json.dumps(stem)}: {json.dumps(each)}" for stem, each in value.items())
            value = "{\n" + ",\n".join(lines) + "\n}"
        elif isinstance(value, list):
            value = "[\n" + ",\n".join(f"  {json.dumps(each)}" for each in value) + "\n]"
        parts.append(f'"{name}": {value}')
    return "{" + ",\n".join(parts) + "}\n"


def differences(found, stored, place=()):
    """Yield where ``found`` departs from ``stored``. It may have further fields."""
    if isinstance(stored, dict) and isinstance(found, dict):
        for name, value in stored.items():
            yield from differences(found.get(name, "absent"), value, (*place, name))
    elif isinstance(stored, list) and isinstance(found, list) and len(found) == len(stored):
        for number, pair in enumerate(zip(found, stored, strict=True)):
            yield from differences(*pair, (*place, number))
    elif isinstance(stored, float) and isinstance(found, float):
        field = [name for name in place if isinstance(name, str)][-1]
        if abs(found - stored) > TOLERANCES.get(field, 0.005):
            yield f"{place}: {found}, stored {stored}"
    elif found != stored:
        yield f"{place}: {found}, stored {stored}"


def test_real_tracks_give_the_stored_results(real_library):
    found = results_of(real_library)
    if os.environ.get("STORE_RESULTS"):
        STORED.write_text(as_text(found), "utf-8")
        pytest.skip("the results were stored, not checked")
    stored = json.loads(STORED.read_text("utf-8"))
    assert stored["analyser"] == ANALYSER_VERSION, "store the new analyser's results"
    assert len(stored["analyses"]) == 16
    assert stored.keys() == found.keys()
    assert list(differences(found, stored)) == []
