"""``tagger service``."""

import time

import typer

from tagger.cli import output
from tagger.cli.commands.watch import Folders, Wait
from tagger.cli.options import Output, command
from tagger.cli.tables import print_wrapped
from tagger.library.tagging.upgrade import waiting_line
from tagger.settings.file import load_settings
from tagger.watch import instance

commands = typer.Typer()
service = typer.Typer(
    help="Watch your folders in the background, whenever you are logged in.", no_args_is_help=True
)
commands.add_typer(service, name="service")

_BY_HAND = "A `tagger watch` that the service did not start is running"
_UNFINISHED = "not tagged yet, because it may be an unfinished download"
_LISTED = 10


@command(service)
def install(folders: Folders = None, wait: Wait = False) -> None:
    """Watch folders now and after every login."""
    from tagger.watch.service import managers
    from tagger.workflows.watch import folders_to_watch

    watched = folders_to_watch(folders or [], load_settings(), wait=wait)
    manager = managers.manager_for()
    by_hand = not manager.file.exists() and instance.running_state()
    managers.install(manager, watched if folders else [])
    output.result(f"Installed {manager.file}")
    for folder in watched:
        output.result(f"Watching {folder}")
    if advice := managers.permission_advice():
        output.message(advice)
    if by_hand:
        output.message(f"{_BY_HAND}; stop it, and the service takes over.")


@command(service)
def uninstall() -> None:
    """Stop watching and remove the service. Tags, index and settings stay."""
    from tagger.watch.service import managers

    manager = managers.manager_for()
    removed = managers.uninstall(manager)
    output.result(f"Removed {manager.file}" if removed else "The service is not installed.")
    if state := instance.running_state():
        output.message(f"A `tagger watch` is still running, as process {state.pid}.")


@command(service)
def status(out: Output) -> None:
    """Show if the watcher is running, its folders, and files that wait or failed."""
    from tagger.workflows import service as workflow

    found = workflow.status()
    state, running, trouble = found.state, found.running, found.trouble
    failures, outdated = found.failures, found.outdated
    if out.as_json:
        output.print_json(
            {
                "installed": found.installed,
                "running": running,
                "pid": state.pid,
                "folders": list(state.folders),
                "backlog": state.backlog,
                "outdated": outdated,
                "failures": [{"path": str(f.path), "error": f.reason} for f in failures],
                "unfinished": list(map(str, found.unfinished)),
            }
        )
        return
    stalled = f", {state.stalled:,} still being written" if state.stalled else ""
    facts = [
        ("Service", f"installed as {found.file}" if found.installed else "not installed"),
        ("Watcher", f"running as process {state.pid}" if running else "not running"),
        *(("Folder", f"{folder} ({mode})") for folder, mode in state.folders.items()),
        *([("Backlog", f"{state.backlog:,} to tag{stalled}")] if running else []),
        *([("Upgrade", waiting_line(outdated))] if outdated else []),
        *([("Settings", trouble)] if trouble else []),
        ("Log", str(instance.log_path())),
    ]
    facts += [("Waiting", f"{path}: {_UNFINISHED}") for path in found.unfinished[:_LISTED]]
    if (more := len(found.unfinished) - _LISTED) > 0:
        facts.append(("Waiting", f"and {more:,} more"))
    for failure in failures:
        when = time.strftime("%Y-%m-%d %H:%M", time.localtime(failure.time))
        facts.append(("Failed", f"{when} {failure.path}: {failure.reason}"))
    for name, fact in facts if failures else [*facts, ("Failures", "none")]:
        print_wrapped(f"{name:<9} {fact}", indent=10)
