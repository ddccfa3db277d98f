"""``tagger analyze``."""

from typing import Annotated

import typer

from tagger.cli import options
from tagger.cli.describe import describe
from tagger.cli.options import Output, command, source_flags
from tagger.cli.output import print_json, result
from tagger.errors import FileError
from tagger.json_fields import describe_json
from tagger.library.tagging.load import analyze_tracks
from tagger.settings.values import Settings
from tagger.workflows.inputs.sources import entries_of

commands = typer.Typer()


@command(commands)
def analyze(
    paths: options.Paths,
    settings: Annotated[Settings, source_flags("jobs notation key_method bpm_range")],
    out: Output,
    download: options.Download = False,
) -> None:
    """Analyse music and print the result; write nothing."""
    shown, entries = 0, entries_of(paths, settings, out, download=download)
    for track in analyze_tracks(entries, settings, download=download):
        if isinstance(track, FileError):
            out.passed_over(track)
            continue
        shown += 1
        if out.as_json:
            print_json(describe_json(track))
        else:
            result(*describe(track, settings.notation))
    raise typer.Exit(out.finish(shown))
