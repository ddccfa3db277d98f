"""Sending a set to a DJ program."""

from dataclasses import replace

from flask import Blueprint

from integrations.registry import WRITERS
from tagger.app import answers, open_set
from tagger.app.answers import Json
from tagger.app.arguments import Arguments, path
from tagger.app.routes.sets import paths_in
from tagger.app.shared import opened
from tagger.errors import TaggerError, UsageError
from tagger.messages import Message
from tagger.settings.readers import choice, switch, text
from tagger.settings.sources import parse_source
from tagger.system.folders import exports_folder
from tagger.workflows import export, saved_sets

routes = Blueprint("export", __name__)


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
        saved, paths = open_set.requested(given, context), paths_in(given, context)
        if not (saved.slots if paths is None else paths):
            raise UsageError("the set is empty; add some tracks first")
        if folder is None and export.writes_file(program, context.settings):
            (folder := exports_folder()).mkdir(parents=True, exist_ok=True)
        # A program that was written before sets had ids gets the cues that it always got.
        transitions = given.get("transitions", switch, task.cues and "set" in given.members)
        if transitions and not paths:
            saved = open_set.with_planned_transitions(saved, context)
        request = export.Request(
            criteria=replace(open_set.criteria_of(saved, context), max_shift=0),
            paths=paths or [saved],
            origin=[parse_source(saved.source)] if saved.source else [],
            keep_order=True,
            output=folder,
            name=saved_sets.checked(given.get("name", text, saved.name)).strip() or "tagger set",
            transitions=transitions,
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
        "playing": answers.lines(export.how_to_play(delivery)),
        "advice": answers.lines(delivery.advice),
    }
