"""Messages whose remedy is a value, so that each front end can name its own controls.

A remedy that is the same everywhere, such as "rename it", is plain text. One that needs a command,
a flag or a button is a `Remedy`. Join it to other text with `Message`: an f-string loses the value.
"""

from collections.abc import Mapping
from enum import StrEnum
from typing import Self


class Remedy(StrEnum):
    """Something that the user can do, in the words of the command line.

    The Python API, the commands' JSON and the index have these words too, so do not change them.
    """

    TRY_AGAIN = "run tagger again"
    TRY_AGAIN_LATER = "run tagger again once that has finished"
    QUIT_AND_TRY_AGAIN = "quit it and run this again"
    MOVE_DATA_FOLDER = "set TAGGER_HOME to another folder"
    RUN_AS_OWNER = "run tagger as its owner"

    ADD_MUSIC = "add music with `tagger retag FOLDER`"
    ADD_ITS_FOLDER = "try fewer words, give its file, or add its folder with `tagger retag`"
    RETAG_FILE = "retag it"
    RETAG_FOLDER = "run `tagger retag` on its folder"
    RETAG_THEM = "run `tagger retag` on them first"
    RETAG_MUSIC = "run `tagger retag` on your music"
    REFRESH_ANALYSIS = "`tagger retag` refreshes it"
    CONNECT_OR_RETAG = "connect its drive, or retag"
    CONNECT_OR_RETAG_FOLDER = "plug in its drive, or retag its folder"
    RECLAIM_KEYS = "`tagger retag --reclaim-keys` puts the key back"
    RECLAIM_THAT_KEY = "which `tagger retag --reclaim-keys` puts back"
    ALLOW_RECLAIMING = "--reclaim-keys writes to files, and writing is off; add --write"
    ALLOW_WRITING = "the setting write_tags is false"

    DOWNLOAD = "download it in the Finder or File Explorer, or with `tagger retag --download`"
    FINISH_OR_TAG = "finish the download, or tag it as it is with `tagger retag`"
    FINISH_OR_FORCE = "finish the download, or tag it as it is with `tagger retag --force`"
    FINISH_OR_TAG_FIRST = "finish the download, or `tagger retag` it first"
    RESTORE_BEFORE_RESUMING = "`tagger restore` it before you resume the download"

    ANY_TEMPO = "--any-tempo"
    ALLOW_SHIFT = "--max-shift 2"
    CHOOSE_MUSIC = "give --in a folder or playlist of music"
    USE_WHOLE_LIBRARY = "try without --in"
    CHOOSE_LENGTH = "pick a set from the library with --minutes"

    WAIT_FOR_DRIVE = "check the name, or add --wait if its drive is unplugged"
    REINSTALL_SERVICE = "run `tagger service install` again"
    WATCH_WITHOUT_SERVICE = "have your desktop start `tagger watch` at login"
    REINSTALL_LAUNCHER = (
        "quit the app, run `tagger app --install-launcher` in Terminal, and open Harmonic tagger"
    )

    LOCATE_MIXXX = "give its settings folder with --mixxx-dir"
    LOCATE_REKORDBOX_LIBRARY = "give this file with --collection"
    LOCATE_REKORDBOX_XML = "give that file with --collection or the setting rekordbox_collection"
    LOCATE_SERATO = "set serato_dir to"
    LOCATE_TRAKTOR = "name the collection with --collection"
    LOCATE_TRAKTOR_FILE = "give its collection.nml with --collection, or set traktor_collection"
    LOCATE_TRAKTOR_BACKUP = (
        "give an intact one with --collection (Traktor keeps copies in Backup/Collection)"
    )
    EXPORT_WITH_COLLECTION = "export again with --collection"
    EXPORT_ELSEWHERE = "make the drive writable, or use -o"
    EXPORT_INTO_SERATO = "export without -o"
    EXPORT_WITH_CUES = "export to traktor, rekordbox or serato, or to mixxx without -o"


class Message(str):
    """Text that remembers which of its parts are remedies. It reads as on the command line."""

    parts: tuple[str, ...]

    def __new__(cls, *pieces: str) -> Self:
        message = super().__new__(cls, "".join(pieces))
        message.parts = tuple(
            part
            for piece in pieces
            for part in (piece.parts if isinstance(piece, Message) else [piece])
        )
        return message

    @classmethod
    def from_stored(cls, text: str) -> Self:
        """Read a failure or a note from the index, which stores it as text with its remedy last."""
        remedy = max(filter(text.endswith, Remedy), key=len, default="")
        return cls(text.removesuffix(remedy), remedy)

    def worded(self, words: Mapping[Remedy, str]) -> str:
        """Return the text with a front end's own ``words`` for each remedy."""
        return "".join(words[part] if isinstance(part, Remedy) else part for part in self.parts)
