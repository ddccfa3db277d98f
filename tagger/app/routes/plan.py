"""Crates, the set in progress, and sending it to a DJ program."""

from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from flask import Blueprint

from integrations.registry import WRITERS
from tagger.app import answers
from tagger.app.answers import Json
from tagger.app.arguments import Arguments, listed, path, source, text
from tagger.app.routes.library import within
from tagger.app.shared import opened, shared
from tagger.errors import TaggerError, UsageError
from tagger.json_fields import plan_json
from tagger.messages import Message
from tagger.ranking.arc import Target
from tagger.settings.criteria import RankingFlags
from tagger.settings.readers import choice, number, switch, whole
from tagger.settings.sets import FEWEST_MINUTES, MOST_MINUTES, Arc, shape_of
from tagger.settings.sources import parse_source
from tagger.system.folders import exports_folder
from tagger.workflows import export, sets, tracks
from tagger.workflows.context import Context
from tagger.workflows.playlists import list_playlists

routes = Blueprint("plan", __name__)

_LONGEST_SET = 2000
_LONGEST_NAME = 200


@dataclass(frozen=True, slots=True)
class _Draft:
    """The saved set. It holds paths and fingerprints, because a new index has new ids."""

    files: dict[str, str] = field(default_factory=dict)
    name: str = ""
    source: str | None = None
    """The crate, playlist or folder that it was built from."""
    ranking: RankingFlags = field(default_factory=RankingFlags)
    arc: str | None = None
    target: dict[str, tuple[float, ...]] | None = None


@routes.get("/crates")
def crates() -> Json:
    with opened() as context:
        choices = list_playlists(context.settings, context.events)
    found = [
        {
            "source": str(each.source),
            "program": each.playlist.program,
            "name": each.playlist.name,
            "folders": each.playlist.names[:-1],
            "kind": each.playlist.kind,
            "size": each.playlist.size,
        }
        for each in choices
    ]
    return {"crates": found} | answers.report(context.events)


@routes.post("/crate")
def crate() -> Json:
    with opened() as context:
        found = tracks.crate(Arguments().required("source", source), context)
    return {"ids": list(found.paths), "unknown": found.unknown} | answers.report(context.events)


@routes.get("/set")
def current_set() -> Json:
    with opened() as context:
        return _shown(_draft(context), context)


@routes.put("/set")
def change_set() -> Json:
    given = Arguments()
    with opened() as context, shared().changing:
        draft = _renamed(_draft(context), given)
        if (paths := _paths(given, context)) is None:
            shared().saved.put("set", asdict(draft))
            return _shown(draft, context)
        _check_length(len(paths))
        if paths:
            files = tracks.with_absent(_files(paths, context), draft.files, context)
            return _replaced_by(replace(draft, files=files), context)
        return _replaced_by(_Draft(name=draft.name, ranking=draft.ranking), context)


@routes.post("/set/undo")
def undo_set() -> Json:
    with opened() as context, shared().changing:
        if earlier := shared().earlier_sets:
            now = _draft(context)
            shared().saved.put("set", earlier[-1] | {"name": now.name, "ranking": now.ranking})
            earlier.pop()
        return _shown(_draft(context), context)


@routes.post("/set/build")
def build_set() -> Json:
    given = Arguments()
    minutes = given.optional("minutes", number(FEWEST_MINUTES, MOST_MINUTES))
    shape = shape_of(minutes, given.optional("arc", choice(Arc)))
    with opened() as context:
        draft = _renamed(_draft(context), given)
        if (paths := _paths(given, context)) == []:
            raise UsageError("there is no track to order; add some first")
        if not paths:
            paths = within(given, context)
            draft = replace(draft, source=given.optional("source", text))
        if not minutes:
            _check_length(len(paths) or len(context.index))
            paths = paths or [Path(each.path) for each in context.index.listing()]
        ends = [given.optional(name, whole()) for name in ("first", "last")]
        first, last = (None if n is None else str(tracks.by_id(n, context).path) for n in ends)
        criteria = context.settings.criteria(**draft.ranking)
        plan = sets.order(paths, context, criteria, first, last, shape)
        draft = replace(
            draft,
            files=_files([step.track.path for step in plan.steps], context),
            arc=shape.arc if shape else None,
            target=asdict(plan.target) if plan.target else None,
        )
        with shared().changing:
            return _replaced_by(draft, context)


@routes.post("/export")
def export_set() -> Json:
    given = Arguments()
    program = given.required("program", choice(WRITERS))
    task = export.ExportTask(
        given.get("cues", switch, False), dry_run=given.get("dry_run", switch, False)
    )
    folder = given.optional("folder", path)
    if folder and not folder.is_dir():
        raise UsageError(f"{folder}: there is no such folder; choose another")
    with opened() as context:
        draft = _draft(context)
        if (paths := _paths(given, context)) is None:
            paths = list(map(Path, draft.files))
        if not paths:
            raise UsageError("the set is empty; add some tracks first")
        if folder is None and export.writes_file(program, context.settings):
            (folder := exports_folder()).mkdir(parents=True, exist_ok=True)
        request = export.Request(
            criteria=context.settings.criteria(),
            paths=paths,
            origin=[parse_source(draft.source)] if draft.source else [],
            keep_order=True,
            output=folder,
            name=_renamed(draft, given).name.strip() or "tagger set",
            task=task,
        )
        asks = not given.get("replace", switch, True)
        if asks and (earlier := export.would_replace(program, request, context)):
            return {"replaces": earlier}
        try:
            delivery = export.export(program, request, context)
        except TaggerError as error:
            if not context.events.failures:
                raise
            first = context.events.failures[0]
            raise TaggerError(Message(error.message, ". ", first.message)) from error
    return answers.report(context.events) | {
        "name": delivery.name,
        "places": list(map(str, delivery.places)),
        "written": delivery.written,
        "summary": answers.lines(export.describe(delivery, task)),
        "advice": answers.lines(delivery.advice),
    }


def _draft(context: Context) -> _Draft:
    with suppress(TypeError, ValueError):
        draft = _Draft(**shared().saved.get("set", {}))
        return replace(draft, files=tracks.followed(dict(draft.files), context))
    return _Draft()


def _replaced_by(draft: _Draft, context: Context) -> Json:
    before = _draft(context)
    shared().saved.put("set", asdict(draft))
    if list(before.files) != list(draft.files):
        shared().earlier_sets.append(asdict(before))
    return _shown(draft, context)


def _files(paths: list[Path], context: Context) -> dict[str, str]:
    return tracks.followed(dict.fromkeys(map(str, paths), ""), context)


def _renamed(draft: _Draft, given: Arguments) -> _Draft:
    name = given.get("name", text, draft.name)
    if len(name) > _LONGEST_NAME:
        raise UsageError(f"a set's name has {_LONGEST_NAME} characters at most; shorten it")
    return replace(draft, name=name, ranking=draft.ranking | given.ranking())


def _paths(given: Arguments, context: Context) -> list[Path] | None:
    ids = given.optional("ids", listed(whole()))
    return None if ids is None else tracks.paths_of(ids, context)


def _check_length(count: int) -> None:
    if count > _LONGEST_SET:
        raise UsageError(
            f"a set holds {_LONGEST_SET:,} tracks at most; choose fewer, or give it a length"
        )


def _shown(draft: _Draft, context: Context) -> Json:
    found = []
    for name in draft.files:
        if track := context.index.get(Path(name)):
            found.append(track)
        else:
            context.events.note(f"{name} is no longer in the library; tag its folder again.")
    criteria, steps, seconds = context.settings.criteria(**draft.ranking), [], 0.0
    if found:
        plan = sets.plan_of(found, criteria, Target(**draft.target) if draft.target else None)
        seconds = round(plan.seconds, 3)
        for before, step, timed in zip([None, *found], plan.steps, plan_json(plan), strict=False):
            steps.append(answers.step(before, step, criteria, context) | timed)
    about = {"name": draft.name, "ranking": draft.ranking, "arc": draft.arc, "seconds": seconds}
    about["can_undo"] = bool(shared().earlier_sets)
    return {**about, "steps": steps, **answers.report(context.events)}
