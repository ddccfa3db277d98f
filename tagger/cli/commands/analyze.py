"""``tagger analyze``."""

from typing import Annotated

import typer

from tagger.cli import options
from tagger.cli.describe import INDENT, describe
from tagger.cli.options import Output, command, source_flags
from tagger.cli.output import print_json
from tagger.cli.tables import print_wrapped
from tagger.errors import FileError
from tagger.json_fields import describe_json
from tagger.settings.values import Settings

commands = typer.Typer()


@command(commands)
def analyze(
    paths: options.Paths,
    settings: Annotated[Settings, source_flags("jobs notation key_method bpm_range")],
    out: Output,
    download: options.Download = False,
) -> None:
    """Analyse music and show the result, without changing any file."""
    from tagger.library.tagging.load import analyze_tracks
    from tagger.workflows.inputs.sources import entries_of

    shown, entries = 0, entries_of(paths, settings, out, download=download)
    for track in analyze_tracks(entries, settings, download=download):
        if isinstance(track, FileError):
            out.skipped(track)
            continue
        shown += 1
        if out.as_json:
            print_json(describe_json(track))
        else:
            print_wrapped(*describe(track, settings.notation), indent=INDENT)
    raise typer.Exit(out.finish(shown))
