"""``tagger mixxx sync`` and ``tagger mixxx follow``."""

from typing import Annotated

import typer

from tagger.cli import mixxx_reports
from tagger.cli.mixxx_reports import MixxxDirOption
from tagger.cli.output import JsonFlag, NotationOption, message, result
from tagger.errors import TaggerError
from tagger.settings.criteria import Metric, Window
from tagger.workflows import select

commands = typer.Typer()
mixxx = typer.Typer(help="Push keys and crates into Mixxx, or follow a set.", no_args_is_help=True)
commands.add_typer(mixxx, name="mixxx")

_EMPTY_LIBRARY = "tagger's library is empty; add music with `tagger retag FOLDER`"


@mixxx.command()
def sync(
    mixxx_dir: MixxxDirOption = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="List what would change, and write nothing.")
    ] = False,
    remove: Annotated[
        bool,
        typer.Option("--remove", help="Take away all that tagger added, and put the keys back."),
    ] = False,
) -> None:
    """Update Mixxx's keys, and keep a "mixes with" crate for each key."""
    from integrations.mixxx import sync as syncing
    from integrations.mixxx.database import Database
    from integrations.mixxx.lists import Outcome
    from integrations.mixxx.locate import find_database
    from tagger.library.index import Index
    from tagger.settings.file import load_settings

    settings = load_settings()
    with Database(find_database(mixxx_dir or settings.mixxx_dir), dry_run=dry_run) as database:
        if remove:
            removal = syncing.remove_all(database)
            outcomes, summary = removal.lists, mixxx_reports.removal_summary(removal)
            changed_keys, advice = [], []
        else:
            with Index() as index:
                if not len(index):
                    raise TaggerError(_EMPTY_LIBRARY)
                report = syncing.sync(
                    database, index.tracks(), keep_key=settings.keep_key, notation=settings.notation
                )
            outcomes, summary = report.lists, mixxx_reports.sync_summary(report)
            changed_keys = report.changed_keys
            advice = list(mixxx_reports.sync_advice(report, database))
    if dry_run:
        for path, old, new in changed_keys:
            before = old.format(settings.notation) if old else "no key"
            result(f"{path}: {before} -> {new.format(settings.notation)}")
        for name, outcome in outcomes.items():
            if outcome not in (Outcome.UNCHANGED, Outcome.LOCKED):
                result(f'"{name}" would be {outcome.name.lower()}')
    for line in summary:
        result(line)
    if dry_run:
        message("That was a dry run: nothing was written.")
    elif database.backup:
        message(f"The library as it was: {database.backup}")
    for line in advice:
        message(line)


@mixxx.command()
def follow(
    mixxx_dir: MixxxDirOption = None,
    limit: select.LimitOption = select.DEFAULT_LIMIT,
    any_tempo: select.AnyTempoFlag = False,
    keylock: select.KeylockOption = None,
    max_shift: select.MaxShiftOption = 0,
    metric: select.MetricOption = Metric.H,
    window: select.WindowOption = Window.WHOLE,
    notation: NotationOption = None,
    as_json: JsonFlag = False,
) -> None:
    """List the best next tracks, live, while Mixxx plays."""
    from integrations.mixxx.locate import find_database
    from tagger.cli.following import Display, follow_until_stopped
    from tagger.library.index import Index
    from tagger.settings.file import load_settings

    settings = load_settings()
    criteria = select.criteria_from(
        settings,
        metric=metric,
        window=window,
        any_tempo=any_tempo,
        keylock=keylock,
        max_shift=max_shift,
    )
    database = find_database(mixxx_dir or settings.mixxx_dir)
    with Index() as index:
        if not len(index):
            raise TaggerError(_EMPTY_LIBRARY)
        display = Display(criteria, notation or settings.notation, as_json=as_json)
        follow_until_stopped(database, index, settings, criteria, limit, display)
