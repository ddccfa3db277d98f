"""``tagger watch``."""

from pathlib import Path
from typing import Annotated

import typer

from tagger.cli.output import NotationOption
from tagger.cli.tag_options import JobsOption, KeepKeyOption, WriteOption, path, settings_with

commands = typer.Typer()

Folders = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="[FOLDER...]", parser=path, help="By default, watch_folders in the settings."
    ),
]
Wait = Annotated[bool, typer.Option("--wait", help="Accept folders that are not there yet.")]


@commands.command()
def watch(
    folders: Folders = None,
    poll: Annotated[
        bool | None,
        typer.Option(
            "--poll/--no-poll",
            help="Look for changes instead of being told; automatic for network shares.",
            show_default=False,
        ),
    ] = None,
    wait: Wait = False,
    jobs: JobsOption = None,
    keep_key: KeepKeyOption = None,
    notation: NotationOption = None,
    write: WriteOption = None,
) -> None:
    """Tag new music as it arrives, until stopped."""
    from tagger.cli.watching import folders_to_watch, run_watcher

    settings = settings_with(
        watch_polling=poll, jobs=jobs, keep_key=keep_key, notation=notation, write_tags=write
    )
    run_watcher(folders_to_watch(folders or [], settings, wait=wait), settings)
