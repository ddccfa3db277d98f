"""The parts of a title or a file name, as stores, DJ pools and other programs write them."""

import re
import unicodedata
from typing import NamedTuple

from tagger.library.track.track import Track
from tagger.text import fold

FEATURING = r"\b(?:featuring|feat|ft)\b\.?"
NOBODY = frozenset({"", "unknown", "unknownartist", "various", "variousartists", "va", "artist"})
"""What a tag says when the artist is not known, in `plain` form."""

REMIX_WORDS = frozenset(re.split(" ", "remix rmx remixed bootleg flip rework refix remake mashup"))
MIX_WORDS = REMIX_WORDS | set(re.split(" ", "mix edit reedit version vip dub remaster remastered"))
"""Words for a version, which may follow the name of whoever made it."""
VERSION_WORDS = MIX_WORDS | set(
    re.findall(
        r"\w+",
        """
        original orig extended ext radio club album single lp ep inch main full length long short
        cut re vocal vox instrumental inst instr acapella acappella accapella capella cappella a
        acoustic live unplugged demo mono stereo dance disco maxi alternate alternative alt new
        special bonus track deluxe edition anniversary digital digitally master mastered mixed
        unmixed streaming edited
        clean dirty explicit censored uncensored super squeaky intro outro in out dj quick quickie
        hit hitter qh redrum transition hype aca acap starter slam hook chorus first break bar bars
        bpm official oficial officiel music video videoclip clip audio lyric lyrics visualizer
        visualiser hd hq kbps free download dl promo premiere exclusive now
        the and with by recorded karaoke copy ao en vivo
        """,
    )
)

_LONGEST_READ = 400  # Characters.
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)(?:[)\]}]|$)")
_REMIXERS_SUFFIX = re.compile(
    r"\((?:[A-Z]{2,3}|\d+)\)(?=[^()\[\]]*(?:[)\]]|(?i:mix|edit)\b))(?! +- )"
)
# ID3v1 holds 30 characters: "Glow (Extended Mi".
_CUT_OFF_WORD = re.compile(r"(\((?:original|extended|radio|club)) \w*$", re.IGNORECASE)
# Promos add a label or a catalogue number: "Glow (Club Mix) [Label]", "Glow [ABC001]".
_RECORD_LABEL = re.compile(
    r"(?i:(?<=mix\))|(?<=edit\))) *\[(?!(?i:[^\]]*(?:mix|edit|part|pt|feat|ft)\b))[^\]]*\]$"
    r"|\[[A-Z]{2,}-?\d{3,4}\]"
)
_DASH_AFTER_GUEST = re.compile(rf"(\({FEATURING}[^()]*?) - ", re.IGNORECASE)
_DASH = re.compile(r" +[-–—|]+ +(?![^()\[\]]*[)\]])")
_ENDING = re.compile(r"\.(?:mp3|wav|flac|aiff?|m4a|mp4|ogg|opus)$", re.IGNORECASE)
_WEB_ADDRESS = re.compile(
    r"(?:https?://|www\.)[^\s()\[\]]+|(?<![\w-])[\w-]{3,}\.(?:com|net|org|ru)\b[^\s()\[\]]*",
    re.IGNORECASE,
)
# A bare number over 19 is more often a name, as in 50 Cent. Beatport's numbers are long.
_TRACK_NUMBER = re.compile(
    r"^(?:(?:\d-)?\d{1,3}[.)] *(?=\D)|(?:\d-)?0\d{1,2}[ -]+|1?\d +(?=[^\d-]\D* - )|\d{6,} +"
    r"|[A-D]\d(?:\. +| - (?=.* - ))|\[\d\d?[ABdm]\] *)"
)
_KEY = r"(?:(?:0?[1-9]|1[0-2])[abdm]|[a-g][#b♯♭]?(?:m| ?min| ?maj|(?<=[#b♯♭])))"
_KEY_LABEL = re.compile(rf"{_KEY}(?:(?:/| or ){_KEY})?|energy \d+", re.IGNORECASE)
# Pools add key and tempo: "Glow (Clean) 8A 124".
_TEMPO = r"(?:[6-9]|1\d)\d(?: ?bpm)?"
_KEY_AND_TEMPO = re.compile(
    rf"(?<=[)\]])(?: +(?:{_KEY}|{_TEMPO}))+$| - (?:{_KEY} - {_TEMPO}|{_TEMPO} - {_KEY})$",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"\d{1,3}(?:\.\d+)?")


class Name(NamedTuple):
    """Who a track is by, and its title in pieces."""

    credit: str
    title: str
    """Without what stands in brackets or after a dash."""
    additions: list[str]
    """What stands in brackets or after a dash, in order."""


def name_of(track: Track) -> Name:
    """Return a track's name, without track numbers, web addresses and other programs' key labels.

    If the tags have no artist, it is taken from a title or file name such as ``Artist - Title``.
    """
    credit, text = _tidy(track.artist), _tidy(track.title or track.path.stem)
    if plain(credit) in NOBODY:
        credit = ""
    if not (credit and track.title):
        text = _TRACK_NUMBER.sub("", text) or text
    text = _CUT_OFF_WORD.sub(r"\1)", text)
    text = _DASH_AFTER_GUEST.sub(r"\1) (", _RECORD_LABEL.sub("", text))
    text = _KEY_AND_TEMPO.sub("", text)
    first, *others = _DASH.split(_REMIXERS_SUFFIX.sub("", text))
    others = [part for part in others if not _KEY_LABEL.fullmatch(part)]
    while _holds_title(others) and (_KEY_LABEL.fullmatch(first) or _NUMBER.fullmatch(first)):
        first, *others = others
    if _holds_title(others) and (not credit or plain(first) == plain(credit)):
        credit = first
        first, *others = others
        if others and re.match(r"\d\d \D", others[0]):  # Bandcamp: Artist - Album - 01 Title.
            first, *others = others[0][3:], *others[1:]
    additions = _BRACKETS.findall(first)
    for part in others:
        additions += [_BRACKETS.sub(" ", part), *_BRACKETS.findall(part)]
    additions = [each for each in map(str.strip, additions) if not _KEY_LABEL.fullmatch(each)]
    return Name(credit, _BRACKETS.sub(" ", first).strip() or first, list(filter(None, additions)))


def words_of(text: str) -> list[str]:
    """Return the words of a text without case, accents or punctuation."""
    return re.findall(r"\w+", fold(text).replace("&", " and ").replace("v.i.p", "vip"))


def plain(name: str) -> str:
    """Return a name without case, accents, spaces, punctuation or a leading "The".

    A name such as ``!!!`` is all punctuation, and keeps it.
    """
    name = fold(name).strip().removeprefix("the ")
    return re.sub(r"\W", "", name) or name.strip(" .?\ufffd")


def _tidy(text: str) -> str:
    text = unicodedata.normalize("NFKC", _ENDING.sub("", text[:_LONGEST_READ].strip()))
    return _WEB_ADDRESS.sub("", text.replace("_", " ").replace("\0", ",")).strip(" -")


def _holds_title(parts: list[str]) -> bool:
    """Whether the parts after a dash begin with a title, and not with a version: "Radio Edit"."""
    if not parts:
        return False
    words = {word for word in words_of(_BRACKETS.sub(" ", parts[0])) if not word.isdigit()}
    is_pools = "intro" in words and not words.isdisjoint({"clean", "dirty"})
    return not (words <= VERSION_WORDS and (is_pools or words & (MIX_WORDS | {"extended"})))
