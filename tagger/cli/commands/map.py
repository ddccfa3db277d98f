"""``tagger map``."""

from pathlib import Path
from typing import Annotated

import typer

from tagger.cli.output import message, result
from tagger.workflows.select import DEFAULT_LIMIT, gather_tracks, parse_output

commands = typer.Typer()

_DRAWN_AT_ONCE = 2000


@commands.command("map")
def draw_map(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="PATH",
            help="Files, folders or M3U playlists. Default: the library.",
            show_default=False,
            readable=False,
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "-o",
            "--output",
            metavar="FILE",
            parser=parse_output,
            help="Write the page here instead of opening it.",
        ),
    ] = None,
) -> None:
    """See, hear and plan from a map of the library, in your browser."""
    from tagger.library.index import Index
    from tagger.map.browser import open_page
    from tagger.map.data import page_data
    from tagger.map.document import PAGE, check_target, render
    from tagger.settings.file import load_settings
    from tagger.settings.folders import data_folder

    settings = load_settings()
    page = (output or data_folder() / "map.html").absolute()
    if output:
        check_target(output)
    with Index() as index:
        tracks, failures = gather_tracks(paths or (), settings, index)
    if failures and not tracks:
        raise typer.Exit(1)
    if not tracks:
        message("There are no tracks to show; add music with `tagger retag FOLDER`.")
    elif len(tracks) > _DRAWN_AT_ONCE:
        message(f"Laying out {len(tracks):,} tracks…")

    PAGE.write(page, render(page_data(tracks, settings, matches=DEFAULT_LIMIT)))
    result(page)
    if not output and not open_page(page):
        message(f"No browser could be started; open this page in one: {page.as_uri()}")
    raise typer.Exit(1 if failures else 0)
