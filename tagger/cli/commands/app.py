"""``tagger app``."""

import os
import signal
from contextlib import suppress
from threading import Thread
from typing import TYPE_CHECKING, Annotated

import typer

from tagger.cli.options import command, switch
from tagger.cli.output import message, result
from tagger.errors import UsageError

if TYPE_CHECKING:
    from tagger.app.instance import Address

commands = typer.Typer()

_WAKE_SECONDS = 0.5  # On Windows, Ctrl-C cannot interrupt an endless wait.


@command(commands)
def app(
    no_browser: Annotated[bool, switch("--no-browser", "Only print the address.")] = False,
    port: Annotated[
        int,
        typer.Option(min=0, max=65535, metavar="N", help="The port to use; 0 picks a free one."),
    ] = 0,
    install_launcher: Annotated[
        bool, switch("--install-launcher", "Add the app to the Start menu or Applications.")
    ] = False,
    remove_launcher: Annotated[
        bool, switch("--remove-launcher", "Remove the app from there.")
    ] = False,
) -> None:
    """Tag, check by ear and plan sets, in your browser."""
    if install_launcher and remove_launcher:
        raise UsageError("give either --install-launcher or --remove-launcher")
    if install_launcher or remove_launcher:
        from tagger.system import launcher

        if install_launcher:
            result(f"Installed {launcher.install()}")
        elif launcher.remove():
            result(f"Removed {launcher.launcher_path()}")
        else:
            result("The launcher is not installed.")
    elif not _serve(port, browser=not no_browser):
        os._exit(0)  # A normal exit would wait for a worker to finish a long file.


def _serve(port: int, *, browser: bool) -> bool:
    """Run the app until it quits; return whether all its background work has stopped."""
    from tagger.app import instance

    with instance.only_app(port) as (address, listener):
        if listener is None:
            result(address.url)
            message(f"The app is running already, on port {address.port}.")
            if browser:
                _open(address)
            return True
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        result(address.url)
        message("The app is running. Quit it from its page, or with Ctrl-C.")
        if browser:  # Some browsers return only once they are closed.
            Thread(target=_open, args=(address,), daemon=True).start()
        with suppress(KeyboardInterrupt):
            from tagger.app.server import Server

            server = Server(listener, address.token)
            with suppress(KeyboardInterrupt):
                while not server.shared.quit.wait(_WAKE_SECONDS):
                    pass
            instance.withdraw()
            return server.close()
    return False


def _open(address: "Address") -> None:
    from tagger.app.instance import open_in_browser

    if not open_in_browser(address):
        message("No browser could be started; open the address above in one.")
