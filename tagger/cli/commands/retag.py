"""``tagger retag``, ``show`` and ``restore``."""

from collections import Counter
from contextlib import closing
from dataclasses import replace
from typing import Annotated

import typer

from tagger.cli import options
from tagger.cli.describe import INDENT
from tagger.cli.options import Output, command, source_flags, switch
from tagger.cli.output import message, print_json
from tagger.cli.printer import NO_AUDIO
from tagger.cli.retag_report import RetagReport
from tagger.cli.tables import print_wrapped
from tagger.errors import FileError
from tagger.library.files import scan
from tagger.library.tagging.options import TagOptions
from tagger.library.tagging.result import Result, Status
from tagger.library.tagging.upgrade import Upgrade
from tagger.library.track.unwritten import Unwritten
from tagger.settings.values import Settings, overruled
from tagger.workflows.context import open_context

commands = typer.Typer()


@command(commands)
def retag(
    paths: options.Paths,
    settings: Annotated[Settings, source_flags("jobs keep_key notation key_method bpm_range")],
    out: Output,
    dry_run: options.DryRun = False,
    force: Annotated[
        bool, switch("--force", "Analyse again, and also tag incomplete downloads.")
    ] = False,
    write: options.Write = None,
    reclaim_keys: Annotated[
        bool,
        switch("--reclaim-keys", "Put back the keys that another program's analyser replaced."),
    ] = False,
    download: options.Download = False,
    yes: Annotated[
        bool, switch("--yes", "Do not ask before updating files that an older tagger tagged.")
    ] = False,
) -> None:
    """Analyse music and write key, tempo, grid, cues and energy to its tags."""
    from tagger.workflows import retag as workflow

    how = TagOptions.of(overruled(settings, write_tags=write))
    how = replace(how, force=force, dry_run=dry_run, reclaim_keys=reclaim_keys)
    if write is False:
        how = replace(how, no_write=Unwritten.FLAG)
    report = RetagReport(how, as_json=out.as_json)
    # With one job, results come in the order of the files, and a script may count on that.
    urgent_first = not (out.as_json and settings.jobs == 1)
    try:
        with (
            open_context(settings, out, create=not dry_run) as context,
            closing(
                workflow.retag(paths, context, how, download=download, urgent_first=urgent_first)
            ) as events,
        ):
            for event in events:
                if isinstance(event, Result):
                    report.add(event)
                elif isinstance(event, Upgrade):
                    report.announce(event)
                    if not (yes or dry_run or out.confirm("Continue?")):
                        message("Nothing was written.")
                        raise typer.Exit(1)
                else:
                    report.add_survey(event, context.index)
    except KeyboardInterrupt:
        report.summarise()
        message("Stopped. No file is damaged; run the same command to continue.")
        raise typer.Exit(130) from None
    if not report.counts.total():
        message(NO_AUDIO)
    report.summarise()
    raise typer.Exit(1 if report.counts[Status.FAILED] else 0)


@command(commands)
def show(
    paths: options.Paths,
    settings: Annotated[Settings, source_flags("notation")],
    out: Output,
    download: options.Download = False,
) -> None:
    """Show what is in the tags, without analysing."""
    from tagger.cli.show_tags import tags_json, tags_lines
    from tagger.library.tagging.load import read_stored
    from tagger.workflows.inputs.sources import entries_of

    shown, keep_key = 0, settings.keep_key
    with open_context(settings, out, create=False) as context:
        entries = entries_of(paths, settings, out, download=download)
        for found in scan.walk(entries, download=download):
            try:
                if isinstance(found, FileError):
                    raise found
                tags, track = read_stored(found, settings, context.index)
            except FileError as error:
                out.skipped(error)
                continue
            shown += 1
            if out.as_json:
                print_json(tags_json(tags, keep_key=keep_key, indexed=track))
            else:
                lines = tags_lines(tags, settings.notation, keep_key=keep_key, indexed=track)
                print_wrapped(*lines, indent=INDENT)
    raise typer.Exit(out.finish(shown))


@command(commands)
def restore(
    paths: options.Paths,
    settings: Annotated[Settings, source_flags("jobs")],
    out: Output,
    dry_run: options.DryRun = False,
    download: options.Download = False,
) -> None:
    """Undo retag: put back the old keys, and remove tagger's tags."""
    from tagger.workflows import retag as workflow

    counts = Counter(restored=0, unchanged=0)
    try:
        with (
            open_context(settings, out, create=not dry_run) as context,
            closing(workflow.restore(paths, context, dry_run=dry_run, download=download)) as events,
        ):
            for event in events:
                if isinstance(event, FileError):
                    out.skipped(event)
                    continue
                counts[status := "restored" if event[1] else "unchanged"] += 1
                if out.as_json:
                    print_json({"path": str(event[0]), "status": status})
    finally:
        exit_status = out.finish(counts.total())
        counts["failed"] = len(out.failures)
        lead = "Dry run, nothing written. It would be: " if dry_run else ""
        out.summary(f"{lead}{', '.join(f'{count:,} {name}' for name, count in counts.items())}.")
    raise typer.Exit(exit_status)
