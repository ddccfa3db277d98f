"""``tagger retag``, ``show`` and ``restore``."""

import os
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from tagger.cli import output
from tagger.cli.output import JsonFlag, NotationOption, counted
from tagger.cli.progress import progress_bar
from tagger.cli.tag_options import (
    NO_AUDIO,
    BpmRangeOption,
    JobsOption,
    KeepKeyOption,
    KeyMethodOption,
    Paths,
    settings_with,
)
from tagger.errors import FileError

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
    keep_key: KeepKeyOption = None,
    notation: NotationOption = None,
    key_method: KeyMethodOption = None,
    bpm_range: BpmRangeOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Analyse music and write key, root note and tuning to its tags."""
    from tagger.cli.retag_report import Report
    from tagger.library import retag as run
    from tagger.library.index import open_index
    from tagger.library.tagging import Result, Status, TagOptions

    settings = settings_with(
        jobs=jobs, keep_key=keep_key, notation=notation, key_method=key_method, bpm_range=bpm_range
    )
    options = TagOptions.of(settings, force=force, dry_run=dry_run)
    report = Report(options, as_json=as_json)
    current = set() if force else {options.recipe}
    with open_index(create=not dry_run) as index:
        found = run.survey(paths, index, current.__contains__, tidy=not dry_run)
        for error in found.errors:
            report.add(Result(error.path, Status.FAILED, error=error))
        report.add_skipped(found.unchanged, index)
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
            output.message(f"Dropped from the index: {counted(dropped, 'track')} no longer there.")
    if not report.counts.total():
        output.message(NO_AUDIO)
    report.summarise()
    raise typer.Exit(1 if report.counts[Status.FAILED] else 0)


@commands.command()
def show(paths: Paths, notation: NotationOption = None, as_json: JsonFlag = False) -> None:
    """Print what the tags hold, without analysing."""
    from tagger.cli.show_tags import tags_json, tags_lines
    from tagger.library import scan
    from tagger.tags import store

    settings = settings_with(notation=notation)
    failed, found = False, None
    for found in scan.walk(paths):
        try:
            if isinstance(found, FileError):
                raise found
            tags = store.read(found.path)
        except FileError as error:
            output.print_failure(error, as_json=as_json)
            failed = True
            continue
        if as_json:
            output.print_json(tags_json(tags))
        else:
            for line in tags_lines(tags, settings.notation):
                output.result(line)
    if found is None:
        output.message(NO_AUDIO)
    raise typer.Exit(int(failed))


@commands.command()
def restore(
    paths: Paths, dry_run: DryRun = False, jobs: JobsOption = None, as_json: JsonFlag = False
) -> None:
    """Put back the keys that retag replaced, and remove its tags."""
    from tagger.library import scan
    from tagger.library.index import open_index
    from tagger.library.restore import restore as restore_files

    settings = settings_with(jobs=jobs)
    counts = {"restored": 0, "unchanged": 0, "failed": 0}
    say = output.message if as_json else output.result

    def report(path: Path, outcome: bool | FileError) -> None:
        if isinstance(outcome, FileError):
            counts["failed"] += 1
            output.print_failure(outcome, as_json=as_json)
            return
        status = "restored" if outcome else "unchanged"
        counts[status] += 1
        if as_json:
            output.print_json({"path": os.fspath(path), "status": status})

    files = []
    for found in scan.walk(paths):
        if isinstance(found, FileError):
            report(found.path, found)
        else:
            files.append(found)
    if not (files or counts["failed"]):
        output.message(NO_AUDIO)
    try:
        with (
            open_index(create=not dry_run) as index,
            progress_bar("Restoring", len(files)) as advance,
            closing(restore_files(files, index, dry_run=dry_run, jobs=settings.jobs)) as results,
        ):
            for found, outcome in results:
                report(found.path, outcome)
                advance(1)
    finally:
        lead = "Dry run, nothing written. It would be: " if dry_run else ""
        say(f"{lead}{', '.join(f'{count:,} {name}' for name, count in counts.items())}.")
    raise typer.Exit(1 if counts["failed"] else 0)
