"""``tagger watch``."""

from pathlib import Path
from typing import Annotated

import typer

from tagger.cli import options
from tagger.cli.options import command, setting_flags, switch
from tagger.settings.values import Settings, overruled

commands = typer.Typer()

Folders = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="FOLDER",
        parser=options.path,
        help="By default, watch_folders in the settings.",
    ),
]
Wait = Annotated[bool, switch("--wait", "Accept folders that are not there yet.")]


@command(commands)
def watch(
    settings: Annotated[Settings, setting_flags("jobs keep_key notation")],
    folders: Folders = None,
    poll: Annotated[
        bool | None,
        switch("--poll/--no-poll", "Scan for new files regularly. Automatic on network drives."),
    ] = None,
    wait: Wait = False,
    write: options.Write = None,
) -> None:
    """Tag new music as it arrives, until stopped."""
    from tagger.workflows.watch import folders_to_watch, run_watcher

    settings = overruled(settings, watch_polling=poll, write_tags=write)
    run_watcher(folders_to_watch(folders or [], settings, wait=wait), settings)
