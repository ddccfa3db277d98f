"""``tagger retag``, ``show`` and ``restore``."""

import os
from contextlib import closing
from dataclasses import replace
from typing import Annotated

import typer

from tagger.cli import output
from tagger.cli.left_out import LeftOut
from tagger.cli.output import JsonFlag, NotationOption
from tagger.cli.progress import progress_bar
from tagger.cli.tag_options import (
    NO_AUDIO,
    BpmRangeOption,
    DownloadFlag,
    JobsOption,
    KeepKeyOption,
    KeyMethodOption,
    Paths,
    WriteOption,
    settings_with,
)
from tagger.errors import FileError, UsageError
from tagger.text import counted

commands = typer.Typer()

DryRun = Annotated[bool, typer.Option("--dry-run", help="Say what would change; write nothing.")]


@commands.command()
def retag(
    paths: Paths,
    dry_run: DryRun = False,
    force: Annotated[
        bool, typer.Option("--force", help="Analyse tagged files again, and tag files with gaps.")
    ] = False,
    jobs: JobsOption = None,
    write: WriteOption = None,
    keep_key: KeepKeyOption = None,
    reclaim_keys: Annotated[
        bool,
        typer.Option(
            "--reclaim-keys", help="Put back the keys that another program's analyser replaced."
        ),
    ] = False,
    notation: NotationOption = None,
    key_method: KeyMethodOption = None,
    bpm_range: BpmRangeOption = None,
    download: DownloadFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Analyse music and write key, root note and tuning to its tags."""
    from tagger.cli.retag_report import Report
    from tagger.library import retag as run
    from tagger.library.index import open_index
    from tagger.library.m3u import with_playlists_read
    from tagger.library.tagging import Status, TagOptions
    from tagger.library.unwritten import Unwritten

    settings = settings_with(
        jobs=jobs,
        write_tags=write,
        keep_key=keep_key,
        notation=notation,
        key_method=key_method,
        bpm_range=bpm_range,
    )
    options = replace(
        TagOptions.of(settings), force=force, dry_run=dry_run, reclaim_keys=reclaim_keys
    )
    if write is False:
        options = replace(options, no_write=Unwritten.FLAG)
    if reclaim_keys and options.no_write:
        raise UsageError("--reclaim-keys writes to files, and writing is off; add --write")
    report = Report(options, as_json=as_json)
    entries = with_playlists_read(paths, download=download)
    with open_index(create=not dry_run) as index:
        found = run.survey(entries, index, options.is_done, tidy=not dry_run, download=download)
        report.add_survey(found, index)
        efforts = {file.path: run.effort(file) for file in found.to_do}
        try:
            with (
                progress_bar("Tagging", len(efforts), sum(efforts.values())) as advance,
                closing(run.retag(found.to_do, options, index, settings.jobs)) as results,
            ):
                for result in results:
                    report.add(result)
                    advance(efforts[result.path])
        except KeyboardInterrupt:
            report.summarise()
            output.message("Stopped. Every file is whole; run the same command to go on.")
            raise typer.Exit(130) from None
        if not dry_run and (dropped := run.drop_deleted(found.missing, paths, index)):
            tracks = counted(dropped, "track")
            output.message(f"Dropped from the index: {tracks} no longer there, or in a cache.")
    if not report.counts.total():
        output.message(NO_AUDIO)
    report.summarise()
    raise typer.Exit(1 if report.counts[Status.FAILED] else 0)


@commands.command()
def show(
    paths: Paths,
    notation: NotationOption = None,
    download: DownloadFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Print what the tags hold, without analysing."""
    from tagger.cli.show_tags import tags_json, tags_lines
    from tagger.library import scan
    from tagger.library.index import open_index
    from tagger.library.load import read_stored
    from tagger.library.m3u import with_playlists_read

    settings = settings_with(notation=notation)
    left_out, shown, keep_key = LeftOut(as_json=as_json), 0, settings.keep_key
    with open_index(create=False) as index:
        for found in scan.walk(with_playlists_read(paths, download=download), download=download):
            try:
                if isinstance(found, FileError):
                    raise found
                tags, track = read_stored(found, settings, index)
            except FileError as error:
                left_out.add(error)
                continue
            shown += 1
            if as_json:
                output.print_json(tags_json(tags, keep_key=keep_key, indexed=track))
            else:
                for line in tags_lines(tags, settings.notation, keep_key=keep_key, indexed=track):
                    output.result(line)
    raise typer.Exit(left_out.finish(shown))


@commands.command()
def restore(
    paths: Paths,
    dry_run: DryRun = False,
    jobs: JobsOption = None,
    download: DownloadFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Put back the keys that retag replaced, and remove its tags."""
    from tagger.library import scan
    from tagger.library.index import open_index
    from tagger.library.m3u import with_playlists_read
    from tagger.library.restore import restore as restore_files

    settings = settings_with(jobs=jobs)
    left_out, counts = LeftOut(as_json=as_json), {"restored": 0, "unchanged": 0}
    say = output.message if as_json else output.result
    files = []
    entries = with_playlists_read(paths, download=download)
    # The first release tagged the copies in sync programs' caches.
    for found in scan.walk(entries, download=download, caches=True):
        if isinstance(found, FileError):
            left_out.add(found)
        else:
            files.append(found)
    try:
        with open_index(create=not dry_run) as index:
            results = restore_files(
                files, index, keep_dates=settings.keep_dates, dry_run=dry_run, jobs=settings.jobs
            )
            with progress_bar("Restoring", len(files)) as advance, closing(results):
                for found, outcome in results:
                    advance(1)
                    if isinstance(outcome, FileError):
                        left_out.add(outcome)
                        continue
                    counts[status := "restored" if outcome else "unchanged"] += 1
                    if as_json:
                        output.print_json({"path": os.fspath(found.path), "status": status})
    finally:
        exit_status = left_out.finish(len(files))
        counts["failed"] = left_out.failed
        lead = "Dry run, nothing written. It would be: " if dry_run else ""
        say(f"{lead}{', '.join(f'{count:,} {name}' for name, count in counts.items())}.")
    raise typer.Exit(exit_status)
