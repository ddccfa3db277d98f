"""The DJ programs, one record each. The settings, the commands and the app take them from here.

To add a program, give it a folder, a member of `Program`, its fields in `ProgramSettings` and a
record in `RECORDS`. Every command imports this file, so records only name their modules.
"""

from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from integrations.record import (
    Decoder,
    ProgramRecord,
    Reader,
    Setting,
    Skip,
    Writer,
    database_with,
    readable,
    unreadable,
)
from tagger.messages import Message, Remedy


class Program(StrEnum):
    """A DJ program, or a plain playlist file. The value is what users type."""

    MIXXX = "mixxx"
    TRAKTOR = "traktor"
    REKORDBOX = "rekordbox"
    SERATO = "serato"
    ENGINE = "engine"
    APPLE = "apple"
    VIRTUALDJ = "virtualdj"
    M3U8 = "m3u8"

    @property
    def record(self) -> ProgramRecord:
        """What is known of it."""
        return RECORDS[self]

    @property
    def label(self) -> str:
        """Its name in messages and in the app."""
        return RECORDS[self].label


@dataclass(frozen=True, slots=True, kw_only=True)
class ProgramSettings:
    """The programs' part of `Settings`. Each field has a `Setting` in its program's record."""

    mixxx_dir: Path | None = None
    traktor_collection: Path | None = None
    traktor_boot_volume: str | None = None
    rekordbox_collection: Path | None = None
    rekordbox_library: Path | None = None
    """Where playlists are read: ``master.db``, its folder, or an XML file."""
    serato_dir: Path | None = None
    engine_dir: Path | None = None
    apple_library: Path | None = None
    virtualdj_dir: Path | None = None


EXPORT_AS_M3U = "export the playlist from that program as M3U8, and give that file"
NAME_THE_MUSIC = "name its audio files, or their folder"
_FROM_REKORDBOX = "name a playlist as rekordbox:NAME, or export it from Rekordbox as M3U8"
_FROM_SERATO = "name a crate as serato:NAME, or give its .crate file"

_FRAME = Skip(frames=1)
_MP3_FILTER_DELAY = 529
_GAPLESS = Skip(frames=1, samples=_MP3_FILTER_DELAY, stated_delay=True)
_AAC_DELAY = Skip(samples=2112, stated_delay=True)  # The usual delay, by Apple's note TN2258.

_MIXXX = ProgramRecord(
    "Mixxx",
    Reader("integrations.mixxx.playlists", has_folders=False),
    Writer("integrations.mixxx.export", into_database=True),
    cue_reader="integrations.mixxx.dj_cues",
    settings=(Setting("mixxx_dir", "Mixxx's folder", identifies_library=True),),
    formats=(
        readable(
            "Mixxx's library",
            Message("name a playlist or crate as mixxx:NAME, and ", Remedy.LOCATE_MIXXX),
            r"^mixxxdb\.sqlite",
            database_with(b"track_locations"),
        ),
    ),
    decoder=Decoder(_FRAME, _FRAME, _FRAME, _FRAME, Skip(stated_delay=True)),
    decoder_on={
        "win32": Decoder(_FRAME, _FRAME, _FRAME, _FRAME),
        "darwin": Decoder(
            Skip(0, _MP3_FILTER_DELAY), Skip(1, _MP3_FILTER_DELAY), _GAPLESS, _GAPLESS, _AAC_DELAY
        ),
    },
)

_TRAKTOR = ProgramRecord(
    "Traktor",
    Reader("integrations.traktor.playlists", library_endings=(".nml",), xml_root="NML"),
    Writer("integrations.traktor.export", cues_in_list=True),
    cue_reader="integrations.traktor.dj_cues",
    settings=(
        Setting(
            "traktor_collection",
            "Traktor's collection",
            identifies_library=True,
            collection_endings=(".nml",),
        ),
        Setting("traktor_boot_volume", is_path=False),
    ),
    formats=(
        readable("a Traktor collection or playlist", "end its name in .nml", r"\.nml", b"<NML"),
        unreadable("a file of Traktor's settings", "name a playlist as traktor:NAME", r"\.tsi"),
    ),
    sample_folders=("Factory Sounds", "Traktor/ContentImport", "Native Instruments"),
    decoder=Decoder(aac_mp4=_AAC_DELAY),
)

_REKORDBOX = ProgramRecord(
    "Rekordbox",
    Reader("integrations.rekordbox.playlists", library_endings=(".xml",), xml_root="DJ_PLAYLISTS"),
    Writer("integrations.rekordbox.export", cues_in_list=True),
    cue_reader="integrations.rekordbox.dj_cues",
    settings=(
        Setting(
            "rekordbox_library",
            "Rekordbox's library",
            identifies_library=True,
            collection_endings=(".db", ".xml"),
        ),
        Setting(
            "rekordbox_collection",
            "Rekordbox's exported XML",
            about="Needed to send it cues.",
            placeholder="None",
            collection_endings=(".xml",),
            refused_ending=".db",
        ),
    ),
    formats=(
        readable("a Rekordbox collection", "end its name in .xml", "", b"<DJ_PLAYLISTS"),
        readable(
            "Rekordbox's library",
            Message("name a playlist as rekordbox:NAME, and ", Remedy.LOCATE_REKORDBOX_LIBRARY),
            r"^master(?:\.backup\d*)?\.db",
        ),
        unreadable("Rekordbox's index of playlists", _FROM_REKORDBOX, "", b"<MASTER_PLAYLIST"),
        unreadable(
            "Rekordbox's library on a USB drive", _FROM_REKORDBOX, r"\.pdb|^exportlibrary\.db"
        ),
        unreadable("a library of Rekordbox 5 or older", _FROM_REKORDBOX, r"\.edb"),
        unreadable("Rekordbox's analysis of a track", NAME_THE_MUSIC, "", rb"\APMAI"),
    ),
    sample_folders=(
        "PioneerDJ/Sampler",
        "PioneerDJ/Demo Tracks",
        "rekordbox/Sampler",
        "rekordbox/Demo Tracks",
    ),
    decoder=Decoder(mp3_xing=_FRAME, mp3_lame_bad_crc=_FRAME),
)

_SERATO = ProgramRecord(
    "Serato",
    Reader("integrations.serato.playlists", list_endings=(".crate", ".scrate")),
    Writer("integrations.serato.export", into_library_folder=True),
    cue_reader="integrations.serato.dj_cues",
    settings=(Setting("serato_dir", "Serato's folder"),),
    formats=(
        readable("a Serato crate or library", _FROM_SERATO, r"\.s?crate", b"Serato Scratch"),
        readable("Serato's library", _FROM_SERATO, r"^(?:master|root|location)\.sqlite"),
        unreadable("a Serato history", _FROM_SERATO, r"\.session"),
    ),
    sample_folders=("_Serato_", "Serato Demo Tracks"),
    decoder=Decoder(aac_mp4=_AAC_DELAY),
)

_ENGINE = ProgramRecord(
    "Engine DJ",
    Reader("integrations.engine.playlists", library_endings=("m.db",)),
    settings=(Setting("engine_dir", "Engine DJ's library folder", identifies_library=True),),
    formats=(
        readable(
            "a part of Engine DJ's library",
            "name a playlist as engine:NAME, or export it from Engine DJ as M3U8",
            r"^(?:[hs]?[mp]|stm|rbm|trm|itm)\.db",
            database_with(b"(?:PlaylistEntity|CopiedTrack)"),
        ),
    ),
    sample_folders=("Engine Library/Samples", "Engine Library/Stems"),
)

_APPLE = ProgramRecord(
    "Apple Music",
    Reader("integrations.apple_music.playlists", library_endings=(".xml",), xml_root="plist"),
    settings=(
        Setting(
            "apple_library",
            "Apple Music's or iTunes' XML library",
            about="Made with File > Library > Export Library.",
            identifies_library=True,
        ),
    ),
    formats=(
        readable(
            "an Apple Music or iTunes library",
            "name a playlist as apple:NAME, or as FILE.xml:NAME",
            signature=rb"(?s)<plist.{0,2000}<key>(?:Major Version|Tracks|Playlists)</key>",
        ),
        unreadable(
            "the database of Apple Music or iTunes",
            "there, choose File > Library > Export Library (or Export Playlist), and give that XML",
            r"\.itl|\.musicdb|^itunesdb",
        ),
    ),
)

_VIRTUALDJ = ProgramRecord(
    "VirtualDJ",
    Reader("integrations.virtualdj.playlists", list_endings=(".vdjfolder",)),
    settings=(Setting("virtualdj_dir", "VirtualDJ's home folder", identifies_library=True),),
    formats=(
        readable(
            "VirtualDJ's database of tracks",
            "name a list as virtualdj:NAME, or export it from VirtualDJ as M3U8",
            signature=b"<VirtualDJ_Database",
        ),
        readable(
            "a VirtualDJ list",
            "end its name in .vdjfolder",
            r"\.vdjfolder",
            b"<(?:Virtual|Filter|Favorite)Folder",
        ),
        readable("a VirtualDJ playlist or history", "end its name in .m3u", "", b"#EXTVDJ:"),
    ),
    sample_folders=("VirtualDJ/Sampler", "VirtualDJ/Cache"),
)

RECORDS = {
    Program.MIXXX: _MIXXX,
    Program.TRAKTOR: _TRAKTOR,
    Program.REKORDBOX: _REKORDBOX,
    Program.SERATO: _SERATO,
    Program.ENGINE: _ENGINE,
    Program.APPLE: _APPLE,
    Program.VIRTUALDJ: _VIRTUALDJ,
    Program.M3U8: ProgramRecord("Playlist file", writer=Writer("integrations.common.m3u_writer")),
}

# The files of programs that have no record. A program that gets one takes its rows with it.
OTHER_PROGRAMS_FORMATS = (
    unreadable("a djay library", EXPORT_AS_M3U, r"^medialibrary\.db|\.djaymedialibrary"),
)

READERS = {program: record.reader for program, record in RECORDS.items() if record.reader}
WRITERS = {program: record.writer for program, record in RECORDS.items() if record.writer}
SETTINGS = [setting for record in RECORDS.values() for setting in record.settings]
COLLECTION_PROGRAMS = [
    program
    for program, record in RECORDS.items()
    if any(setting.collection_endings is not None for setting in record.settings)
]
"""The programs whose library ``--collection`` can name."""


def owners_of(file: Path) -> list[Program]:
    """Return the programs whose reader takes a file of this name."""
    given = file.suffix.lower(), file.name.lower()
    return [
        program
        for program, reader in READERS.items()
        if any(ending in given for ending in reader.library_endings + reader.list_endings)
    ]
