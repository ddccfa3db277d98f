"""``tagger analyze``."""

import typer

from tagger.cli import output
from tagger.cli.describe import describe, describe_json
from tagger.cli.left_out import LeftOut
from tagger.cli.output import JsonFlag, NotationOption
from tagger.cli.tag_options import (
    BpmRangeOption,
    DownloadFlag,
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
    download: DownloadFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Analyse music and print the result; write nothing."""
    from tagger.library.load import analyze_tracks
    from tagger.library.m3u import with_playlists_read

    settings = settings_with(
        jobs=jobs, notation=notation, key_method=key_method, bpm_range=bpm_range
    )
    left_out, shown = LeftOut(as_json=as_json), 0
    entries = with_playlists_read(paths, download=download)
    for track in analyze_tracks(entries, settings, download=download):
        if isinstance(track, FileError):
            left_out.add(track)
            continue
        shown += 1
        if as_json:
            output.print_json(describe_json(track))
        else:
            for line in describe(track, settings.notation):
                output.result(line)
    raise typer.Exit(left_out.finish(shown))
