"""Showing a page in the user's browser."""

import os
import sys
import webbrowser
from collections.abc import Mapping
from pathlib import Path


def can_show_windows(platform: str, environment: Mapping[str, str]) -> bool:
    """Whether to try a browser. With no screen, Python would start a text one, such as lynx."""
    if platform in ("darwin", "win32"):
        return True
    return any(environment.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))


def open_page(page: Path) -> bool:
    """Open a page, and return whether a browser took it."""
    return can_show_windows(sys.platform, os.environ) and webbrowser.open(page.absolute().as_uri())
