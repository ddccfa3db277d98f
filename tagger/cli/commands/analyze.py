"""``tagger analyze``."""

import typer

from tagger.cli import output
from tagger.cli.describe import describe, describe_json
from tagger.cli.output import JsonFlag, NotationOption
from tagger.cli.tag_options import (
    NO_AUDIO,
    BpmRangeOption,
    JobsOption,
    KeyMethodOption,
    Paths,
    settings_with,
)
from tagger.errors import FileError

commands = typer.Typer()


@commands.command()
def analyze(
    paths: Paths,
    jobs: JobsOption = None,
    notation: NotationOption = None,
    key_method: KeyMethodOption = None,
    bpm_range: BpmRangeOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Analyse music and print the result; write nothing."""
    from tagger.library.load import analyze_tracks

    settings = settings_with(
        jobs=jobs, notation=notation, key_method=key_method, bpm_range=bpm_range
    )
    failed, track = False, None
    for track in analyze_tracks(paths, settings):
        if isinstance(track, FileError):
            output.print_failure(track, as_json=as_json)
            failed = True
        elif as_json:
            output.print_json(describe_json(track))
        else:
            for line in describe(track, settings.notation):
                output.result(line)
    if track is None:
        output.message(NO_AUDIO)
    raise typer.Exit(int(failed))
