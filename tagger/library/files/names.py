"""Which files and folders a scan takes or skips, going by their names."""

from tagger.system.signatures import AUDIO_SUFFIXES

_AUDIO_OR_VIDEO_ENDINGS = (".mp4", ".webm")
_STEMS = ".stem.mp4"
ENDINGS = (*AUDIO_SUFFIXES, *_AUDIO_OR_VIDEO_ENDINGS)
# Do not skip every name with a leading dot: "...And Justice for All" is music.
_SKIPPED_PREFIXES = ("._", ".tagger-", ".trash")
_SKIPPED_FOLDERS = frozenset(
    {"$recycle.bin", "#recycle", "@recycle", "system volume information", "lost+found", "@eadir"}
    | {"#snapshot", ".snapshot", ".snapshots", ".zfs", ".stversions", ".git", ".cache"}
    | {"__macosx", ".appledouble", ".spotlight-v100", ".fseventsd", ".temporaryitems"}
)
# Safari's unfinished downloads, programs, and projects that keep track of their own recordings.
_SKIPPED_BUNDLES = (".download", ".app", ".logicx", ".band")
# Where these programs keep deleted, older and half-sent copies.
_CACHES = {
    "Dropbox": (".dropbox.cache",),
    "Syncthing": (".stfolder",),
    "Resilio Sync": (".sync", ".syncarchive", ".synctrash"),
    "Google Drive": (".tmp.drivedownload", ".tmp.driveupload", ".file-revisions-by-id"),
    "OneDrive": ("onedrivetemp", "onedrivecloudtemp", ".odtemp"),
    "Nextcloud and ownCloud": ("files_versions", "files_trashbin"),
    "Synology": (".synologyworkingdirectory", "@synologydrive", "@cloudstation", "@sharesnap"),
    "Synology's work": ("@tmp", "@cloudsync"),
    "QNAP": ("@recently-snapshot", "@transcode", "@__thumb", ".qsync", ".streams"),
    "MEGA": (".debris", "syncdebris"),
    "Seafile, pCloud, Insync, Tresorit": ("seafile-data", ".pcloud", ".insync-trash", ".tresorit"),
    "GoodSync, rsync": ("_gsdata_", ".rsync-partial", ".~tmp~"),
    "file servers": (".recycle", ".recyclebin", ".recycle_bin", "network trash folder"),
    "macOS": (".documentrevisions-v100", ".mobilebackups", "backups.backupdb"),
    "Windows": ("filehistory",),
}
_CACHE_FOLDERS = frozenset(name for names in _CACHES.values() for name in names)
# These apply to files and folders. The last two are Android's deleted and unfinished files.
_CACHE_PREFIXES = (".@", ".syncthing.", "~syncthing~", ".unison.", ".trashed-", ".pending-")
_SKIPPED_FILE_PREFIXES = (*_SKIPPED_PREFIXES[:2], *_CACHE_PREFIXES)


def is_audio_name(name: str) -> bool:
    """Whether a file of this name is taken when its folder is scanned, unless it is a video."""
    name = name.lower()
    return name.endswith(ENDINGS) and not name.startswith(_SKIPPED_FILE_PREFIXES)


def may_be_video(name: str) -> bool:
    """Whether a file has an ending that both videos and music use."""
    return (name := name.lower()).endswith(_AUDIO_OR_VIDEO_ENDINGS) and not name.endswith(_STEMS)


def is_skipped_folder(name: str) -> bool:
    """Whether a folder of this name is skipped by scans."""
    return is_system_folder(name) or is_cache(name)


def is_cache(name: str) -> bool:
    """Whether a sync or backup program keeps its own copies under this name."""
    name = name.lower()
    return name in _CACHE_FOLDERS or name.startswith(_CACHE_PREFIXES)


def is_system_folder(name: str) -> bool:
    """Whether a folder of this name holds trash, snapshots or a program's own files."""
    name = name.lower()
    return (
        name in _SKIPPED_FOLDERS
        or name.startswith(_SKIPPED_PREFIXES)
        or name.endswith(_SKIPPED_BUNDLES)
    )
