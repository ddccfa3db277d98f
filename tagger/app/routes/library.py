"""The library as a list, a table and a map; one track in detail, and what to play after it."""

import json
import os
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
from flask import Blueprint, Response

from tagger.analysis.quarter_tone import named_for, semitones_to, tuning_in
from tagger.app import answers
from tagger.app.answers import Json
from tagger.app.arguments import Arguments, listed, source
from tagger.app.shared import opened, shared
from tagger.errors import TaggerError, UsageError
from tagger.json_fields import describe_json, track_json
from tagger.keys import ALL_KEYS, Key, Notation
from tagger.library.catalog.catalog import NONE, Rows
from tagger.library.index.index import Index
from tagger.library.query.query import matching
from tagger.library.track.track import Track
from tagger.map.data import key_table, map_columns, names_of, shown
from tagger.messages import Message
from tagger.settings.criteria import DEFAULT_LIMIT
from tagger.settings.readers import choice, text, whole
from tagger.settings.sets import EnergyChange
from tagger.system.pool import WorkerPool
from tagger.system.priority import lower_priority
from tagger.tags.fields import Details
from tagger.text import counted
from tagger.workflows import rank, search, tracks
from tagger.workflows.context import Context
from tagger.workflows.inputs.fresh import Checking

routes = Blueprint("library", __name__)

MOST_SUGGESTIONS = 200
_ONLY_THE_CHOSEN = Checking()  # Every click asks for suggestions.
_CANDIDATES = 4
_QUEUE = 200
_LARGEST_ID = 2**63 - 1
_LAID_OUT_AT_ONCE = 2000
_LAYOUT_SECONDS = 3600
_DECIMALS = {"confidence": 3, "bpm": 2, "duration": 2, "grid_confidence": 3}


@routes.get("/tracks")
def all_tracks() -> Response:
    given = Arguments()
    words, offset = given.get("q", text, ""), given.get("offset", whole(), 0)
    with opened() as context:
        library = shared().listings.current(context)
    try:
        found = search.shortest_first(words, library)
    except UsageError:  # Scripts were promised a list for any text.
        found = []
    positions = found[offset:][: given.optional("limit", whole())]
    wanted = {library.listed[n].id: library.details[n] for n in positions}
    return Response(_streamed_tracks(wanted), mimetype="application/json")


@routes.get("/search")
def matching_ids() -> Json:
    with opened() as context:
        return {"ids": _matching(Arguments().get("q", text, ""), context)}


@routes.get("/table")
def table() -> Json:
    with opened() as context:
        library = shared().listings.current(context)
    files, rows, details = library.listed, library.rows, library.details
    names = [names_of(each.path, each.artist, each.title) for each in files]
    return {
        "keys": key_table(context.settings.notation, {}),
        "id": [each.id for each in files],
        "title": [title for title, _ in names],
        "artist": [artist for _, artist in names],
        "path": [shown(each.path) for each in files],
        "key": np.where(rows["key"] == NONE, len(ALL_KEYS), rows["key"]).tolist(),
        "confirmed": [each.key_confirmed for each in files],
        "edited": [each.edited for each in files],
        "genre": [shown(each.genre) for each in details],
        "album": [shown(each.album) for each in details],
        "comment": [shown(each.comment) for each in details],
        "rating": [each.rating for each in details],
        "added": [int(each.added) for each in details],
        "energy_level": rows["energy_level"].tolist(),
        **{name: rows[name].astype(float).round(n).tolist() for name, n in _DECIMALS.items()},
    }


@routes.get("/map")
def library_map() -> Json:
    app = shared()
    with opened() as context, app.laying_out:
        ids, rows = context.index.catalog()
        notation = context.settings.notation
        basis = b"".join([notation.encode(), ids.tobytes(), rows["key"].tobytes()])
        if app.last_map is None or app.last_map[0] != basis:
            app.last_map = basis, {"id": ids.tolist(), **_map_layout(rows, notation)}
        return app.last_map[1]


@routes.get("/queue")
def queue() -> list[int]:
    with opened() as context:
        return tracks.least_sure(context, Arguments().get("limit", whole(), _QUEUE))


@routes.get("/tracks/<int:number>")
def one_track(number: int) -> Json:
    with opened() as context:
        return detail(tracks.current(number, context), number, context)


@routes.route("/tracks/<int:number>/suggestions", methods=["GET", "POST"])
def suggestions(number: int) -> Json:
    given = Arguments()
    limit = given.get("limit", whole(1, MOST_SUGGESTIONS), DEFAULT_LIMIT)
    energy = given.optional("energy", choice(EnergyChange))
    with opened() as context:
        seed, criteria = tracks.by_id(number, context), context.settings.criteria(**given.ranking())
        paths, only = within(given, context), given.optional("ids", listed(whole(0, _LARGEST_ID)))
        if query := given.get("q", text, "").strip():
            matched = _matching(query, context)
            only = matched if only is None else list(set(only) & set(matched))
        found = rank.suggest(
            seed,
            context,
            criteria,
            limit,
            within=paths,
            energy=energy,
            only=only,
            checking=_ONLY_THE_CHOSEN,
        )
        steps = [answers.step(seed, each, criteria, context) for each in found]
    return {"steps": steps} | answers.report(context.events)


def within(given: Arguments, context: Context) -> list[Path]:
    """Return the library's files in the request's ``source``; none if it has no source."""
    if (chosen := given.optional("source", source)) is None:
        return []
    crate = tracks.crate(chosen, context)
    if not crate.paths:
        errors = context.events.failures
        why = errors[0].reason if errors and not crate.unknown else "tag its music first"
        raise TaggerError(Message(f"{chosen} has no track that is in the library: ", why))
    if crate.unknown:
        context.events.note(f"Left out {counted(crate.unknown, 'file')} not analysed yet.")
    return list(crate.paths.values())


def detail(track: Track, number: int, context: Context) -> Json:
    """Return all that the page shows of one track."""
    analysis, grid, indexed = track.analysis, track.grid, context.index.look_up(track.path)
    times = (grid.beats(analysis.duration), grid.downbeats(analysis.duration)) if grid else ([], [])
    beats, downbeats = ([round(time, 4) for time in each] for each in times)
    return {
        **describe_json(track),
        **answers.names(track, number),
        "candidates": _candidates(track),
        "chord_cents": [round(tuning_in(analysis, key), 1) for key in ALL_KEYS],
        "key_index": track.key.index if track.key else len(ALL_KEYS),
        "heard_key": analysis.key and str(analysis.key),
        "main_key": analysis.key and str(track.harmony.key),
        "confirmed": track.key_confirmed,
        "beats": beats,
        "downbeats": downbeats,
        "edits": [edit.kind for edit in track.edits],
        "unwritten": (indexed and indexed[1].unwritten) or None,
        "missing": not os.path.isfile(track.path),
        "notes": answers.lines([*context.events.notes, *(note.text for note in track.notes)]),
    }


def _matching(query: str, context: Context) -> list[int]:
    library = shared().listings.current(context)
    ids: list[int] = library.ids[matching(query, library)].tolist()
    return ids


def _candidates(track: Track) -> list[Json]:
    """Return the track's key and the next likeliest, named so that they share its tuning."""
    analysis, chances = track.analysis, track.analysis.key_probabilities
    semitones = semitones_to(analysis, track.key)

    def named(key: Key) -> Key:
        other_name = key.transposed(semitones)
        return other_name if semitones_to(analysis, other_name) == semitones else key

    likely = sorted(
        (key for key in ALL_KEYS if chances[key.index]), key=lambda k: -chances[k.index]
    )
    heard = map(named, filter(None, (analysis.key, analysis.runner_up, *likely)))
    keys = list(dict.fromkeys(filter(None, (track.key, *heard))))[:_CANDIDATES]
    return [
        {
            "key": str(key),
            "index": key.index,
            "probability": round(named_for(analysis, key).key_probabilities[key.index], 3),
        }
        for key in keys
    ]


def _map_layout(rows: Rows, notation: Notation) -> Mapping[str, object]:
    """Lay out the map. A large one takes many seconds, so a worker does it at low priority."""
    if len(rows) <= _LAID_OUT_AT_ONCE:
        return map_columns(rows, notation)
    with WorkerPool(1) as pool:
        pool.submit(lower_priority).result()
        return pool.submit_within(_LAYOUT_SECONDS, map_columns, rows, notation).result()


def _streamed_tracks(details: Mapping[int, Details]) -> Iterator[str]:
    """Yield a JSON list piece by piece, so that a large library is never all in memory."""
    yield "["
    with Index() as index:
        for place, (number, track) in enumerate(index.numbered(details)):
            fields = answers.names(track, number) | track_json(track)
            yield "," * bool(place) + json.dumps(fields | search.details_json(details[number]))
    yield "]"
