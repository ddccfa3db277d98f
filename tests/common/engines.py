"""Debian's Chromium, Firefox and WebKitGTK, each on a screen and a silent sound card of its own.

A driver only opens an address and runs scripts. The mouse and the keyboard are the screen's (see
`window.py`), because WebDriver's own mouse cannot drag and drop in every engine.
"""

import json
import os
import shutil
import signal
import socket
import subprocess
from collections.abc import Callable
from contextlib import ExitStack, closing, contextmanager, suppress
from http.client import HTTPConnection
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from playwright.sync_api import sync_playwright

from mixxx_support import wait_for
from support import require
from window import HEIGHT, PATIENCE_SECONDS, WIDTH, Window


class Driver(NamedTuple):
    visit: Callable
    run: Callable
    """Takes the body of a function, and returns that function's result."""


@contextmanager
def _running(command, environment, **options):
    """Run a program, and end it with all that it has started. Its messages go to the test's."""
    with subprocess.Popen(command, env=environment, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(10)
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


@contextmanager
def _reserved_port():
    """Yield a port on loopback that refuses connections, and that no program gets by chance."""
    with socket.socket() as holder:
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind(("127.0.0.1", 0))
        yield holder.getsockname()[1]


@contextmanager
def _screen(environment):
    """Yield the name of a new X display."""
    size = f"{WIDTH}x{HEIGHT}x24"
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0", size]
    with _running(command, environment, stdout=subprocess.PIPE, text=True) as server:
        yield f":{server.stdout.readline().strip()}"


@contextmanager
def _sound_card(home, environment):
    """Run a sound server that takes sound in real time, and plays it nowhere."""
    address = home / "sound"
    command = [
        *("pulseaudio", "-n", "--exit-idle-time=-1", "--realtime=no", "--high-priority=no"),
        "--load=module-null-sink rate=44100 norewinds=1",
        f"--load=module-native-protocol-unix auth-anonymous=1 socket={address}",
    ]
    with _running(command, environment):
        wait_for(address.exists, "the sound server", PATIENCE_SECONDS)
        yield


@contextmanager
def _chromium(home, environment, proxy_port):
    require("chromium")
    flags = [
        *("--disable-gpu", "--window-position=0,0", f"--window-size={WIDTH},{HEIGHT}"),
        f"--proxy-server=127.0.0.1:{proxy_port}",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), headless=False, args=flags, env=environment
        )
        with closing(browser):
            page = browser.new_page(no_viewport=True)
            page.set_default_timeout(1000 * PATIENCE_SECONDS)
            yield Driver(page.goto, lambda body: page.evaluate(f"() => {{ {body} }}"))


@contextmanager
def _firefox(home, environment, proxy_port):
    require("firefox-esr")
    from marionette_driver.marionette import Marionette  # It is installed on Linux only.

    preferences = {
        "marionette.port": 0,
        "network.dns.disabled": True,
        "network.proxy.type": 1,
        "network.proxy.allow_bypass": False,
        "network.proxy.failover_direct": False,
        **{f"network.proxy.{scheme}": "127.0.0.1" for scheme in ("http", "ssl")},
        **{f"network.proxy.{scheme}_port": proxy_port for scheme in ("http", "ssl")},
        "dom.ipc.processPrelaunch.enabled": False,
    }
    (profile := home / "profile").mkdir()
    lines = (f'user_pref("{name}", {json.dumps(value)});' for name, value in preferences.items())
    (profile / "user.js").write_text("\n".join(lines))
    command = ["firefox-esr", "--marionette", "--no-remote", "--profile", profile, "about:blank"]
    with _running(command, environment) as firefox:
        note = profile / "MarionetteActivePort"
        port = wait_for(lambda: note.exists() and note.read_text(), "Firefox", PATIENCE_SECONDS)
        client = Marionette("127.0.0.1", int(port), socket_timeout=PATIENCE_SECONDS)
        client.start_session({"timeouts": {"script": 1000 * PATIENCE_SECONDS}})
        try:
            yield Driver(client.navigate, lambda body: client.execute_script(body, sandbox=None))
        finally:
            client.delete_session(send_request=False)
            firefox.kill()  # It takes seconds to quit, and its profile is thrown away.


@contextmanager
def _webkit(home, environment, proxy_port):
    require("WebKitWebDriver")
    program = max(Path("/usr/lib").glob("*/webkit2gtk-4.*/MiniBrowser"))
    proxy = f"127.0.0.1:{proxy_port}"
    wanted = {
        "webkitgtk:browserOptions": {"binary": str(program), "args": ["--automation"]},
        "proxy": {
            **{"proxyType": "manual", "httpProxy": proxy, "sslProxy": proxy},
            "noProxy": ["127.0.0.1"],
        },
        "timeouts": {"script": 1000 * PATIENCE_SECONDS},
    }
    # Without a graphics card, plain painting is far quicker than emulated OpenGL.
    environment = environment | {"WEBKIT_DISABLE_COMPOSITING_MODE": "1"}
    with _reserved_port() as port, _running(["WebKitWebDriver", f"--port={port}"], environment):

        def post(route, **members):
            with closing(HTTPConnection("127.0.0.1", port, timeout=PATIENCE_SECONDS)) as line:
                line.request("POST", route, json.dumps(members))
                response = line.getresponse()
                value = json.load(response)["value"]
            assert response.status == 200, value
            return value

        def new_session():
            with suppress(ConnectionRefusedError):
                return post("/session", capabilities={"alwaysMatch": wanted})["sessionId"]

        session = f"/session/{wait_for(new_session, 'WebKit', PATIENCE_SECONDS)}"
        yield Driver(
            lambda url: post(f"{session}/url", url=url),
            lambda body: post(f"{session}/execute/sync", script=body, args=[]),
        )


ENGINES = {"chromium": _chromium, "firefox": _firefox, "webkit": _webkit}


@contextmanager
def opened(engine, url):
    """Yield a `Window` that shows an address on loopback. A script's error fails the test.

    Every other address goes to a proxy that refuses it, so the browser stays off the network.
    """
    require("Xvfb", "xdotool", "pulseaudio")
    with ExitStack() as stack:
        # Not in the test's folder, whose path is too long for a socket.
        home = Path(stack.enter_context(TemporaryDirectory(ignore_cleanup_errors=True)))
        environment = {
            "PATH": os.environ["PATH"],
            "LC_ALL": "C.UTF-8",
            **dict.fromkeys(("HOME", "XDG_RUNTIME_DIR", "TMPDIR"), str(home)),
            **{f"DBUS_{bus}_BUS_ADDRESS": "disabled:" for bus in ("SESSION", "SYSTEM")},
            "NO_AT_BRIDGE": "1",
            "PULSE_SERVER": f"unix:{home / 'sound'}",
        }
        stack.enter_context(_sound_card(home, environment))
        environment["DISPLAY"] = stack.enter_context(_screen(environment))
        proxy_port = stack.enter_context(_reserved_port())
        driver = stack.enter_context(ENGINES[engine](home, environment, proxy_port))
        driver.visit(url)
        window = Window(driver.run, environment)
        yield window
        assert window.errors() == []
