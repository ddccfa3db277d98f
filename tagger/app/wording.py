"""The workflows' messages for someone who has no terminal: what to do, in place of what to type."""

import re

_REWORDINGS = [
    (re.compile(pattern), words)
    for pattern, words in {
        r"add (?:music|its folder) with `tagger retag(?: FOLDER)?`": "add a music folder",
        r"`tagger retag --reclaim-keys`": "tagging again with “Reclaim keys” ticked",
        r"(?:with )?`tagger retag --download`": "tag again with “Download the tracks” ticked",
        r"tag it as it is with `tagger retag`": "tag its folder yourself to take it as it is",
        r"[Rr]un `tagger retag` on ([a-z ]+?)(?= first|[.;,]|$)": r"tag \1 again",
        r"`tagger retag(?: FOLDER)?` (refreshes|brings)": r"tagging again \1",
        r"`tagger retag` it": "tag it",
        r"`tagger restore` it": "undo its tagging",
        r"\bor retag\b(?: its folder)?": "or tag its folder again",
        r"\bretag it\b": "tag it again",
        r"run `tagger service install` again": "switch “Watch my folders” off and on",
        r"the setting write_tags is false": "“Write tags into my files” is off",
        r"\brun (?:this|tagger) again": "try again",
        r"give its settings folder with --mixxx-dir": "name its folder in the settings",
        r"with --mixxx-dir": "in the settings",
        r"export again with --collection": "name its collection in the settings and export again",
        r"give that file with --collection or the setting \w+": (
            "name that file in tagger's settings, as “Rekordbox's exported XML”"
        ),
        r"with --collection(?:, or set \w+(?: in the settings(?: file)?)?)?": "in the settings",
        r"--any-tempo": "“Any tempo”",
        r"--max-shift 2": "“Allow a pitch shift”",
        r", or add --wait if its drive is unplugged": " and its drive",
        r", or use -o": "",
        r"export without -o": "name Serato's folder in the settings",
        r"with --minutes": "by giving a length",
        r"give --in a": "choose a",
        r"try without --in": "try the whole library",
    }.items()
]


def reworded(message: object) -> str:
    """Return a message without the commands and flags that the app has controls for."""
    text = str(message)
    for pattern, words in _REWORDINGS:
        text = pattern.sub(words, text)
    return text


def unexpected(error: Exception) -> str:
    """Return what to say of an error that is a fault of ours."""
    return f"unexpected failure ({error}); please report it"
