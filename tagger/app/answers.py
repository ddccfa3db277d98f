"""The JSON that several routes share."""

from collections.abc import Iterable, Sequence

from tagger.app.remedies import worded
from tagger.errors import FileError
from tagger.json_fields import suggestion_json, track_json
from tagger.library.track.track import Track
from tagger.map.data import names_of
from tagger.ranking.compatibility import Step
from tagger.ranking.reasons import DJ_TERMS, THEORY_TERMS, reasons
from tagger.settings.criteria import Criteria
from tagger.workflows.context import Context, Events

Json = dict[str, object]

MOST_FAILURES = 1000


def names(track: Track, number: int | None) -> Json:
    """Return a track's id, title, artist and duration, which only the app's JSON has."""
    title, artist = names_of(str(track.path), track.artist, track.title)
    duration = round(track.analysis.duration, 3)
    return {"id": number, "title": title, "artist": artist, "duration": duration}


def track(shown: Track, context: Context) -> Json:
    """Return a track, whose id is null if it is not in the library."""
    return names(shown, context.index.id_of(shown.path)) | track_json(shown)


def step(before: Track | None, shown: Step, criteria: Criteria, context: Context) -> Json:
    """Return a track with the transition into it."""
    way, notation = shown.transition, context.settings.notation
    phrases = {
        name: reasons(before, shown.track, way, criteria, notation, terms) if before and way else []
        for name, terms in (("reasons", DJ_TERMS), ("why", THEORY_TERMS))
    }
    number = context.index.id_of(shown.track.path)
    return names(shown.track, number) | suggestion_json(shown) | phrases


def failure(error: FileError) -> Json:
    """Return a failed file."""
    return {"path": str(error.path), "cause": error.cause, "remedy": worded(error.remedy)}


def failures(errors: Sequence[FileError]) -> list[Json]:
    """Return the first `MOST_FAILURES` failed files."""
    return list(map(failure, errors[:MOST_FAILURES]))


def lines(messages: Iterable[str]) -> list[str]:
    """Return messages in the app's words."""
    return list(map(worded, messages))


def report(events: Events) -> Json:
    """Return a workflow's notes and failed files."""
    return {"notes": lines(events.notes), "failures": failures(events.failures)}
