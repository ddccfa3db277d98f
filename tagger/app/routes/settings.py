"""The settings file, and syncing or undoing what is in Mixxx."""

from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path

from flask import Blueprint

from integrations.registry import Program
from tagger.app import answers
from tagger.app.answers import Json
from tagger.app.arguments import Arguments
from tagger.app.remedies import worded
from tagger.app.shared import opened, shared
from tagger.errors import TaggerError, UsageError
from tagger.keys import Notation
from tagger.settings import write
from tagger.settings.analysis import KeyMethod
from tagger.settings.criteria import Basis
from tagger.settings.file import load_settings
from tagger.settings.readers import switch, text
from tagger.settings.values import EnergyField, ListName, PlaylistExport, SetName, Settings
from tagger.system.folders import settings_path
from tagger.workflows import service, sync
from tagger.workflows.context import Events

routes = Blueprint("settings", __name__)

_CHOICES = {"notation": Notation, "energy_field": EnergyField, "key_method": KeyMethod, "by": Basis}


def settings_error() -> str | None:
    """Return what is wrong with the file, if anything."""
    try:
        load_settings()
    except UsageError as error:
        return worded(error)
    return None


def change(changes: Mapping[str, object], events: Events) -> None:
    """Change some settings, for a running watcher too."""
    if write.change_settings(changes):
        _restart_watcher(events)


@routes.get("/settings")
def settings() -> Json:
    error, content = settings_error(), ""
    try:
        content = write.settings_text()
    except UsageError as unreadable:
        error = worded(unreadable)
    return {
        "path": str(settings_path()),
        "text": content,
        "values": _plain(Settings() if error else load_settings()),
        "defaults": _plain(Settings()),
        "choices": {name: list(kind) for name, kind in _CHOICES.items()},
        "programs": [_program(program) for program in Program],
        "error": error,
    }


@routes.patch("/settings")
def change_settings() -> Json:
    with shared().changing:
        change(Arguments().members, events := Events())
    return settings() | answers.report(events)


@routes.put("/settings")
def replace_settings() -> Json:
    events = Events()
    with shared().changing:
        if write.replace_settings(Arguments().required("text", text)):
            _restart_watcher(events)
    return settings() | answers.report(events)


@routes.post("/mixxx")
def sync_mixxx() -> Json:
    given = Arguments()
    remove, cues, dry_run = (
        given.get(name, switch, False) for name in ("remove", "cues", "dry_run")
    )
    with opened() as context:
        done = (sync.remove if remove else sync.sync)(context, cues=cues, dry_run=dry_run)
    return {
        "summary": answers.lines(done.summary),
        "changes": done.changes,
        "advice": answers.lines(done.advice),
    }


def _program(program: Program) -> Json:
    return {
        "name": program,
        "label": program.label,
        "writable": program.record.writer is not None,
        "settings": {
            each.name: {"label": each.label, "about": each.about, "empty": each.placeholder}
            for each in program.record.settings
            if each.label
        },
    }


def _restart_watcher(events: Events) -> None:
    try:
        service.restart()
    except TaggerError as error:
        events.note(f"The settings are saved, but the watcher did not start again: {worded(error)}")


def _plain(value: object) -> object:
    if isinstance(value, Settings | PlaylistExport):
        return {field.name: _plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, tuple):
        return list(map(_plain, value))
    return str(value) if isinstance(value, Path | ListName | SetName) else value
