"""What the page knows about the library; web/map/embedded.js reads it."""

import base64
import os
import re
from collections.abc import Mapping, Sequence
from types import ModuleType
from typing import Any

import numpy as np

from tagger.arrays import Real
from tagger.keys import ALL_KEYS, NOTE_NAMES, Key, Notation, camelot_hour
from tagger.library.catalog import copies
from tagger.library.catalog.artists import MOST_ARTISTS, SUFFIX_BITS
from tagger.library.catalog.catalog import ROW, Rows, rows_of
from tagger.library.catalog.passages import Part
from tagger.library.track.track import Track
from tagger.map.locations import file_url, fits_a_line
from tagger.models import tiv
from tagger.ranking import affinity, closeness, compatibility
from tagger.ranking.reasons import wheel_move
from tagger.settings.criteria import Metric
from tagger.settings.values import Settings

Fields = dict[str, object]

_FEWEST_SIDES, _MOST_SIDES = 3, 6
# Control characters, direction overrides, and the surrogates for undecodable bytes.
_UNSHOWABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\ud800-\udfff]")


def page_data(tracks: Sequence[Track], settings: Settings, *, matches: int = 10) -> Fields:
    """Return the page's data: the tracks, their positions, and what it needs to rank them."""
    rows = rows_of(tracks)
    columns = map_columns(rows, settings.notation)
    keys = columns.pop("keys")
    return {
        "tracks": [
            dict(zip(columns, looks, strict=True)) | _track_fields(track)
            for track, *looks in zip(tracks, *columns.values(), strict=True)
        ],
        "keys": keys,
        "catalog": _catalog(rows),
        "scoring": _scoring(settings) | {"matches": matches},
    }


def map_columns(rows: Rows, notation: Notation) -> dict[str, list[Any]]:
    """Return the `key_table`, and lists of each track's position, shape and colour."""
    from tagger.map.layout import lay_out  # The app's table does not wait for scipy.

    layout, busy = lay_out(rows), _percentile_ranks(rows["onset_density"].astype(float))
    return {
        "keys": key_table(notation, layout.centres),
        "x": layout.tracks.real.round(2).tolist(),
        "y": layout.tracks.imag.round(2).tolist(),
        "sides": (_FEWEST_SIDES + (busy * (_MOST_SIDES - _FEWEST_SIDES + 1)).astype(int)).tolist(),
        "redness": _spread(rows["bark_centroid"].astype(float)).round(3).tolist(),
    }


def key_table(notation: Notation, centres: Mapping[Key | None, complex]) -> list[Fields]:
    """Return the 24 keys by index, and then an entry for "no key"."""
    return [_key_fields(key, centres.get(key, 0j), notation) for key in (*ALL_KEYS, None)]


def names_of(path: str, artist: str, title: str) -> tuple[str, str]:
    """Return the title and the artist to show: without a title, only the file's name."""
    if title:
        return shown(title), shown(artist)
    return shown(os.path.splitext(os.path.basename(path))[0]), ""


def _percentile_ranks(values: Real) -> Real:
    """Return each value's percentile rank, between 0 and 1, counting ties as half.

    The paper scales linearly, but then one outlier gives all other tracks the same shape.
    """
    ordered = np.sort(values)
    below, up_to = np.searchsorted(ordered, values), np.searchsorted(ordered, values, "right")
    return np.asarray((below + up_to) / max(2 * len(values), 1))


def _spread(values: Real) -> Real:
    """Scale values to 0 to 1, ignoring the outer 2 % at each end."""
    low, high = np.percentile(values, [2, 98]) if len(values) else (0, 0)
    return np.asarray(np.interp(values, [low - 1e-6, high + 1e-6], [0, 1]))


def _place(position: complex) -> Fields:
    return {"x": round(position.real, 2), "y": round(position.imag, 2)}


def shown(text: str) -> str:
    """Return text without control characters or direction overrides."""
    if text.isprintable():
        return text
    return _UNSHOWABLE.sub(lambda found: " " if found[0] < "\ud800" else "\ufffd", text)


def _track_fields(track: Track) -> Fields:
    analysis = track.harmony
    title, artist = names_of(str(track.path), track.artist, track.title)
    return {
        "title": title,
        "artist": artist,
        "path": str(track.path) if fits_a_line(track.path) else shown(str(track.path)),
        "pathIsExact": fits_a_line(track.path),
        "url": file_url(track.path),
        "root": None if analysis.root is None else NOTE_NAMES[analysis.root],
        "confidence": round(track.confidence, 2),
        "corrected": track.corrected,
        "changes": [(round(change.start, 1), change.key.index) for change in analysis.key_changes],
    }


def _key_fields(key: Key | None, centre: complex, notation: Notation) -> Fields:
    if key is None:
        return _place(centre) | {"code": "–", "name": "no key"}
    return _place(centre) | {
        "code": key.format(notation) if notation == Notation.OPEN_KEY else key.camelot,
        "name": str(key),
        "spellings": [text.lower() for text in key.spellings],
        "hour": camelot_hour(key),
        "minor": key.minor,
        "relations": [affinity.relation(key, other) for other in ALL_KEYS],
        "moves": [wheel_move(key, other) for other in ALL_KEYS],
    }


def _catalog(rows: Rows) -> Fields:
    """Return the exact bytes that `suggest` ranks, so that rounding cannot change an order."""
    return {
        "bytes": base64.b64encode(rows.tobytes()).decode(),
        "rowSize": ROW.itemsize,
        "offsets": {name: field[1] for name, field in (ROW.fields or {}).items()},
        "parts": copies.COMPARED_PARTS,
        "artists": MOST_ARTISTS,
    }


def _scoring(settings: Settings) -> Fields:
    return {
        **_constants(compatibility),
        **_constants(copies),
        "AFFINITY": affinity.AFFINITY.tolist(),
        "H_SCALE": closeness.SCALES[Metric.H],
        "ROOT_RELATIONS": [affinity.root_relation(up) for up in range(12)],
        "MAX_NORM": tiv.MAX_NORM,
        "SUFFIX_BITS": SUFFIX_BITS,
        "WHOLE": Part.WHOLE,
        "by": settings.by,
        "reachPercent": settings.tempo_reach_percent,
        "keylock": settings.keylock,
    }


def _constants(module: ModuleType) -> Fields:
    """Return a module's public numbers, words and tables, under their own names."""
    return {
        name: value
        for name, value in vars(module).items()
        if name.isupper() and name[0] != "_" and isinstance(value, int | float | str | tuple)
    }
