"""The app's words for each remedy: what to click, where the commands say what to type."""

from tagger.errors import TaggerError
from tagger.messages import Message, Remedy

WORDS = {
    Remedy.TRY_AGAIN: "try again",
    Remedy.TRY_AGAIN_LATER: "try again once that has finished",
    Remedy.QUIT_AND_TRY_AGAIN: "quit it and try again",
    Remedy.MOVE_DATA_FOLDER: "try again later",
    Remedy.RUN_AS_OWNER: "log in as its owner and try again",
    Remedy.ADD_MUSIC: "add a music folder",
    Remedy.ADD_ITS_FOLDER: "try fewer words, or add its folder to your music",
    Remedy.RETAG_FILE: "tag it again",
    Remedy.RETAG_FOLDER: "tag its folder again",
    Remedy.RETAG_THEM: "tag them again first",
    Remedy.RETAG_MUSIC: "tag your music again",
    Remedy.REFRESH_ANALYSIS: "tag it again to update it",
    Remedy.CONNECT_OR_RETAG: "connect its drive, or tag its folder again",
    Remedy.CONNECT_OR_RETAG_FOLDER: "plug in its drive, or tag its folder again",
    Remedy.RECLAIM_KEYS: "to put the key back, tag again with “Reclaim keys” ticked",
    Remedy.RECLAIM_THAT_KEY: "which comes back if you tag again with “Reclaim keys” ticked",
    Remedy.ALLOW_RECLAIMING: "“Reclaim keys” changes files; turn on “Write tags into my files”",
    Remedy.ALLOW_WRITING: "“Write tags into my files” is off",
    Remedy.DOWNLOAD: (
        "download it in the Finder or File Explorer, or tag again with “Download the tracks” ticked"
    ),
    Remedy.FINISH_OR_TAG: "finish the download, or tag its folder yourself to take it as it is",
    Remedy.FINISH_OR_FORCE: "finish the download, or replace it with a complete copy",
    Remedy.FINISH_OR_TAG_FIRST: "finish the download, or tag it first",
    Remedy.RESTORE_BEFORE_RESUMING: "undo its tagging before you resume the download",
    Remedy.ANY_TEMPO: "“Any tempo”",
    Remedy.ALLOW_SHIFT: "“Allow a pitch shift”",
    Remedy.CHOOSE_MUSIC: "choose a folder or playlist of music",
    Remedy.USE_WHOLE_LIBRARY: "try the whole library",
    Remedy.CHOOSE_LENGTH: "give a length to pick a set from the library",
    Remedy.WAIT_FOR_DRIVE: "check the name, and that its drive is plugged in",
    Remedy.REINSTALL_SERVICE: "switch “Watch my folders” off and on",
    Remedy.WATCH_WITHOUT_SERVICE: "tag your folders again when you add music",
    Remedy.REINSTALL_LAUNCHER: (
        "switch “Show it among my apps” off and on in the settings, then quit tagger and open it"
    ),
    Remedy.LOCATE_MIXXX: "fill in “Mixxx's folder” in the settings",
    Remedy.LOCATE_REKORDBOX_LIBRARY: "name this file in the settings, as “Rekordbox's library”",
    Remedy.LOCATE_REKORDBOX_XML: (
        "name that file in tagger's settings, as “Rekordbox's exported XML”"
    ),
    Remedy.LOCATE_SERATO: "in the settings, set “Serato's folder” to",
    Remedy.LOCATE_TRAKTOR: "fill in “Traktor's collection” in the settings",
    Remedy.LOCATE_TRAKTOR_FILE: (
        "name its collection.nml in the settings, as “Traktor's collection”"
    ),
    Remedy.LOCATE_TRAKTOR_BACKUP: (
        "name an undamaged one in the settings, as “Traktor's collection” "
        "(Traktor keeps copies in Backup/Collection)"
    ),
    Remedy.EXPORT_WITH_COLLECTION: (
        "fill in “Traktor's collection” in the settings and export again"
    ),
    Remedy.EXPORT_ELSEWHERE: "make the drive writable",
    Remedy.EXPORT_INTO_SERATO: "fill in “Serato's folder” in the settings",
    Remedy.EXPORT_WITH_CUES: "send the set to your DJ program instead",
}


def worded(message: str | TaggerError) -> str:
    """Return a message or an error with the app's words for its remedies."""
    text = message.message if isinstance(message, TaggerError) else message
    return Message(text).worded(WORDS)


def unexpected(error: Exception) -> str:
    """Return what to say of an error that is a fault of ours."""
    return f"unexpected failure ({error}); please report it"
