"""Which song a title names, whatever edit or mix of it the file holds."""

import re
import zlib
from itertools import takewhile

from tagger.library.catalog.artists import artists_of
from tagger.library.catalog.titles import (
    FEATURING,
    MIX_WORDS,
    REMIX_WORDS,
    VERSION_WORDS,
    Name,
    words_of,
)

_PART = re.compile(r"\b(?:part|pt)\.? ?(?:\d+|[ivx]+|one|two|three)\b", re.IGNORECASE)
_GUESTS = re.compile(rf"(?<=.){FEATURING}.*?(?={_PART.pattern}|$)", re.IGNORECASE)
_POSSESSIVE = re.compile(r"['’`]s\b", re.IGNORECASE)
_OWNER = re.compile(rf"^(\w+){_POSSESSIVE.pattern}", re.IGNORECASE)
_SAYS_NOTHING_OF_THE_SONG = re.compile(
    r"(?:featuring|feat|ft|with|prod|produced|live (?:at|in|from|on)|taken from) .*"
    r"|from .*(?:soundtrack|picture|film|movie|series)|(?:19|20)\d\d|.* (?:records|recordings)"
)
_VERSION_WITHOUT_BRACKETS = re.compile(
    r"(?: (?:original|extended|radio|club|vip|album|single|dub|instrumental|vocal|intro)"
    r"(?: (?:club|vocal|dub))? (?:mix|edit|version|clean|dirty)"
    r"| vip| extended|(?: \d{4})? remaster(?:ed)?(?: \d{4})?| official(?: music)? (?:video|audio))$"
)
_MEASURE = re.compile(r"\d+(?:bpm|kbps|k|p|th|in|inch|bars?)?")
_QUALITY = re.compile(r"\d+(?:bpm|kbps|p)")
_PLAIN_EDIT_WORDS = frozenset({"edit", "version", "remaster", "remastered"})
_POOL_WORDS = frozenset(
    {"intro", "clean", "dirty", "explicit", "redrum", "hitter", "transition", "remaster"}
    | {"remastered"}
)
# A "Deep House Mix" names no remixer.
_STYLE_WORDS = frozenset(
    re.findall(
        r"\w+",
        """
        deep house tech techno acid tribal trance progressive electro garage breaks ambient chill
        chillout lounge downtempo piano strings orchestral hard dark soft slow fast summer winter
        beach sunset sunrise morning late night midnight afterhours festival underground classic
        """,
    )
)
_NUMBERED_PIECE = re.compile(r"(?:track|audio|clip|cut|dance|break|demo|live|bonus track) \d\d?")
_SPELLINGS = {"pt": "part", "vol": "volume", "n": "and"}
_NUMBERS = {"i": "1", "ii": "2", "iii": "3", "iv": "4", "one": "1", "two": "2", "three": "3"}
# Many different tracks, also by one artist, have these titles.
_NO_TITLE = re.compile(
    r"(?:(?:intro|introduction|outro|interlude|intermission|skit|prelude|prologue|epilogue|reprise"
    r"|finale|overture|theme|main|untitled|unnamed|unknown|no|name|title|id|track|audio|audiotrack"
    r"|bonus|hidden|side|part|piste|pista|titel|spur|faixa|traccia|sans|titre|ohne|unbekannter"
    r"|allegro|allegretto|adagio|andante|largo|presto|moderato|scherzo|new|recording|song|demo|dub"
    r"|version|mix|remix|original|edit|instrumental|master|loop|beat|[a-d]|[a-d]?\d{1,2}|[ivx]+) )*"
)
_NO_TITLE_ALONE = re.compile(r"(?:untitled|track|audiotrack)\d+")


def song_of(name: Name) -> str:
    """Return a text that all edits of a song share, or "" for a title such as "Intro".

    Guests and the artist's own versions are left out. A part number and a subtitle stay. So does
    the name of another remixer, because a remix counts as a separate song.
    """
    title = " ".join(words_of(_GUESTS.sub("", name.title)))
    while (shorter := _VERSION_WITHOUT_BRACKETS.sub("", title)) != title:
        title = shorter
    words = title.split()
    if not words or _NO_TITLE.fullmatch(f"{title} ") or _NO_TITLE_ALONE.fullmatch(title):
        return ""
    for addition in name.additions:
        words += _distinguishing(addition, name)
    words = [_SPELLINGS.get(word, word) for word in words]
    return "".join(
        _NUMBERS.get(word, word) if before == "part" else word
        for before, word in zip(["", *words], words, strict=False)
    )


def song_hash(name: Name) -> int:
    """Return a 32-bit number for `song_of`, which is 0 only if that is empty."""
    song = song_of(name)
    return (zlib.crc32(song.encode()) or 1) if song else 0


def _distinguishing(addition: str, name: Name) -> list[str]:
    """Return the words of an addition to a title that make it another song; often none."""
    words = words_of(_GUESTS.sub("", addition))
    text = " ".join(words)
    # On an album, "Outro" is a separate piece. DJ pools write "Intro Outro" for an edit.
    if text == "outro" or _NUMBERED_PIECE.fullmatch(text):
        return words
    if part := _PART.search(text):
        rest = f"{text[: part.start()]} {text[part.end() :]}"
        return [*_distinguishing(rest, name), *part[0].split()]
    if _SAYS_NOTHING_OF_THE_SONG.fullmatch(text) and REMIX_WORDS.isdisjoint(words):
        return []
    if not any(word in VERSION_WORDS or _QUALITY.fullmatch(word) for word in words):
        return words
    named = words_of(_POSSESSIVE.sub("", _GUESTS.sub("", addition)))
    others = [word for word in named if word not in VERSION_WORDS]
    if all(map(_MEASURE.fullmatch, others)):
        return []
    mixes = MIX_WORDS.intersection(words)
    ending = takewhile(VERSION_WORDS.__contains__, reversed(words))
    if mixes <= _PLAIN_EDIT_WORDS and _POOL_WORDS.intersection(ending):
        return []  # The other words name a pool or an editor, as in "DJcity Intro".
    if not mixes:
        return words
    owners = words_of(" ".join(_OWNER.findall(addition)))  # "Ann's Dub" by Ann Lee.
    if owners and owners[0] in words_of(name.credit)[:1]:
        return []
    if REMIX_WORDS.isdisjoint(words) and _STYLE_WORDS.issuperset(others):
        return []
    return [] if _names_own_artist(named, name) else [*others, "remix"]


def _names_own_artist(words: list[str], name: Name) -> bool:
    """Whether a version is the artist's own.

    Stores list a remixer among the artists, so for a remix only the first artist counts.
    """
    artists = list(artists_of(name))[: None if REMIX_WORDS.isdisjoint(words) else 1]
    marked = [word for word in words if word != "and"]
    runs = {"".join(marked[start:end]) for end in range(len(marked) + 1) for start in range(end)}
    return not runs.isdisjoint([*artists, *(artist.removeprefix("dj") for artist in artists)])
