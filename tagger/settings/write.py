"""Changing the settings file. The user's comments and layout stay, and wrong values are refused."""

import os
from collections.abc import Mapping

import tomlkit
from tomlkit.exceptions import TOMLKitError

from tagger.errors import UsageError
from tagger.messages import Message
from tagger.settings import file
from tagger.system.atomic import write_atomically
from tagger.system.folders import settings_path


def settings_text() -> str:
    """Return the file's text, which is empty if there is no file."""
    path = settings_path()
    try:
        return file.read_text(path) if os.path.lexists(path) else ""
    except UsageError as error:
        raise UsageError(Message(f"{path}: ", error.message)) from error


def change_settings(changes: Mapping[str, object]) -> bool:
    """Set these settings, or remove those given as None; return whether any changed."""
    text = file.with_paths_escaped(settings_text())
    try:
        document = tomlkit.parse(text)
    except TOMLKitError as error:
        file.load_settings()  # It says what is wrong, and what to write instead.
        raise UsageError(f"{settings_path()}: {error}; correct it in a text editor") from error
    for name, value in changes.items():
        try:
            if value is None:
                document.pop(name, None)
            elif name not in document or repr(document.unwrap()[name]) != repr(value):
                document[name] = value
        except (TOMLKitError, ValueError, TypeError, RecursionError) as error:
            raise UsageError(f"{name} cannot be {value!r:.80}; choose another value") from error
    changed = tomlkit.dumps(document)
    return changed != text and replace_settings(changed)


def replace_settings(text: str) -> bool:
    """Check the text and save it; return whether any setting changed. Raises UsageError."""
    path = settings_path()
    try:
        content = text.encode()
    except UnicodeEncodeError as error:
        raise UsageError("the settings can hold only Unicode text; rename that folder") from error
    if len(content) > file.MAX_BYTES:
        raise UsageError("the settings can be 1 MB at most; shorten them")
    settings = file.parse_settings(text, path.parent)
    try:
        is_same = settings == file.load_settings()
    except UsageError:
        is_same = False
    path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(path, content)
    return not is_same
