"""``tagger map``."""

from pathlib import Path
from typing import Annotated

import typer

from tagger.cli import options
from tagger.cli.options import command
from tagger.cli.output import message, result
from tagger.cli.printer import Printer
from tagger.settings.criteria import DEFAULT_LIMIT
from tagger.settings.values import Settings
from tagger.system.folders import data_folder
from tagger.workflows.context import open_context

commands = typer.Typer()

_DRAWN_AT_ONCE = 2000


@command(commands, "map")
def draw_map(
    settings: Annotated[Settings, options.source_flags()],
    paths: options.PathsOrLibrary = None,
    output: Annotated[
        Path | None, options.output_option("Write the page here instead of opening it.")
    ] = None,
) -> None:
    """See, hear and plan from a map of the library, in your browser."""
    from tagger.map.data import page_data
    from tagger.map.document import PAGE, check_target, render
    from tagger.system.web_browser import open_page
    from tagger.workflows.inputs.select import gather_tracks

    out = Printer()
    page = (output or data_folder() / "map.html").absolute()
    if output:
        check_target(output)
    with open_context(settings, out) as context:
        tracks = gather_tracks(paths or (), context)
    if out.failures and not tracks:
        raise typer.Exit(1)
    if not tracks:
        message("There are no tracks to show; add music with `tagger retag FOLDER`.")
    elif len(tracks) > _DRAWN_AT_ONCE:
        message(f"Laying out {len(tracks):,} tracks…")

    PAGE.write(page, render(page_data(tracks, settings, matches=DEFAULT_LIMIT)))
    result(page)
    if not output and not open_page(page):
        message(f"No browser could be started; open this page in one: {page.as_uri()}")
    raise typer.Exit(1 if out.failures else 0)
