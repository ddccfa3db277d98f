"""Finding the key in a field that holds more than a key."""

import re
import unicodedata
from collections.abc import Iterator

from tagger.keys import Key
from tagger.text import lazy_pattern

_LONGEST_TEXT = 200
_PLAIN_MARKS = str.maketrans("♯♭–—−\ufeff\u200b\0", "#b---   ")
# What looks like a key but is a measurement: A=440, 50c, Energy 6, and E6 at the end.
_MEASURES = lazy_pattern(
    r"\ba4? ?[=@] ?4\d\d(\.\d+)?( ?hz)?|\d(c| ?(cents?|cts?|bpm|hz)|(?-i: ?dB))(?![\w#])"
    r"|\b(energy|nrg)( ?level)?[ :=]*\d+\b|\be\d\d?\W*$",
    re.IGNORECASE,
)
_MENTION = lazy_pattern(
    r"(?<![^\W_])(?<![#'’&])(?<!\d[.:])"
    r"(?:(?P<wheel>(?:0?[1-9]|1[0-2])(?:[abmd]| [ab](?![ -]?(?:m[ai]|sharp|flat))))"
    r"|(?P<note>[a-g])(?P<sign>[#b]|[ -]?(?:sharp|flat)|)"
    r"(?P<mode>[ :-]?(?:minor|major|min|maj|moll|dur)|[ :]?m|))"
    r"(?![^\W_]|[#'’&])",
    re.IGNORECASE,
)
_LABEL = lazy_pattern(
    r"\b((initial|open|real) ?key|key( of| is)?|camelot|tonality|in(?= (?-i:[A-G\d]))"
    r"|actually|really|probably|maybe|checked|by ear|should be)\b[ :=]*",
    re.IGNORECASE,
)
_CLAUSE_END = lazy_pattern(r"[,;|()\[\]{}=\n]|:(?!m)|\s[-/]|[-/]\s")
_WORD = lazy_pattern(r"[^\W\d_]")
# Words that deny a key, offer another, or name a scale that is not major or minor.
_DOUBTS = lazy_pattern(
    r"\b(wrong|blues|hijaz|dorian|phrygian|lydian|mixolydian|locrian|i am|am i)\b"
    r"|\b(not?|isn.?t|never|was|or|than|to|then|and)\W+(in |key )?((?-i:[A-G])[#b]?m?|\d+[abmd])\b",
    re.IGNORECASE,
)
_MODE_WORD = lazy_pattern(r"\b(?:(min|minor|moll)|maj|major|dur)\b", re.IGNORECASE)
_GERMAN_MODES = {"moll": "m", "dur": "maj"}
_GERMAN_KEY = lazy_pattern(r"\b([a-h])(is|es|(?<=[ae])s|)[ -]?(dur|moll)\b", re.IGNORECASE)
_OTHER_MODE_WORDS = {
    "minor": lazy_pattern(r"(?<=[A-Ga-g#] )(aeolian|mineur|menor|minore|moll?i?)\b", re.IGNORECASE),
    "major": lazy_pattern(r"(?<=[A-Ga-g#] )(ionian|majeur|mayor|maior|maggiore)\b", re.IGNORECASE),
}
# Text after a bare note that may be an unknown mode or chord. Jazz writes minor as a dash.
_UNKNOWN_MODE = lazy_pattern(
    r"-\s*$|[ :-]?(?:(?!(?:mix|mine|maybe|main|more)\b)m[aeio]"
    r"|(?:sus|dim|aug)(?![a-z])|[^\W\0-\x7f])",
    re.IGNORECASE,
)
_CHANGED_TO = lazy_pattern(r"\b(corrected|changed|fixed|set) to\b", re.IGNORECASE)
_TWO_NAMES = lazy_pattern(r"\b[A-G][#b]? ?/ ?[A-G][#b]? ?m(?:in(?:or)?)?\b")


def key_in(text: str) -> Key | None:
    """Read the key in ``3A - Energy 6``, ``3A Bbm``, ``Key: F# minor`` or a plain spelling.

    Returns None if the text names no key, or more than one.
    """
    if (key := Key.parse(text)) or not 0 < len(text) <= _LONGEST_TEXT:
        return key
    text = _MEASURES.sub(";", unicodedata.normalize("NFKC", text).translate(_PLAIN_MARKS))
    text = _CHANGED_TO.sub("key", _GERMAN_KEY.sub(_in_english, text))
    for mode, words in _OTHER_MODE_WORDS.items():
        text = words.sub(mode, text)
    text = _TWO_NAMES.sub(lambda names: str(Key.parse(names[0]) or names[0]), text)
    mentions = [] if _DOUBTS.search(text) else list(_mentions(text))
    keys = set(map(_key_of, mentions))
    if len(keys) != 1 or (key := keys.pop()) is None or any(map(_has_unknown_mode, mentions)):
        return None
    modes = {bool(word[1]) for word in _MODE_WORD.finditer(_MENTION.sub("", text))}
    if len(modes) == 1 and not any(each["wheel"] or each["mode"] for each in mentions):
        return Key(key.tonic, modes.pop())  # As in "F# (minor)".
    return key if modes <= {key.minor} else None


def _in_english(german: re.Match[str]) -> str:
    """In German, H is the note B, and B is B flat."""
    note, ending, mode = (part.lower() for part in german.groups())
    sign = "#" if ending == "is" else "b" * bool(ending or note == "b")
    return f"{note.replace('h', 'b').upper()}{sign}-{mode}"


def _mentions(text: str) -> Iterator[re.Match[str]]:
    """Yield each mention of a key. One that could be a word, like "am", must stand alone."""
    has_words = _has_words(_LABEL.sub("", text))
    for labelled, part in enumerate(_LABEL.sub("\0", text).split("\0")):
        for place, clause in enumerate(_CLAUSE_END.split(part)):
            alone = not _has_words(clause)
            for mention in _MENTION.finditer(clause):
                leads = not _has_words(clause[: mention.start()])
                if mention["wheel"]:
                    is_camelot = mention[0][-1] in "ABab" and " " not in mention[0]
                    counts = alone or (leads and is_camelot)
                elif _is_unmistakable(mention):
                    counts = True
                elif len(mention[0]) > 1 and mention[0].istitle():  # Am, Eb, Bbm
                    counts = leads or len(mention[0]) > 2
                else:  # A, am, a minor
                    is_announced = place == 0 and (bool(labelled) or mention[0][0].isupper())
                    counts = alone and (is_announced or not has_words or len(mention[0]) > 2)
                if counts:
                    yield mention


def _has_unknown_mode(mention: re.Match[str]) -> bool:
    is_bare = not (mention["wheel"] or mention["mode"])
    return is_bare and _UNKNOWN_MODE.match(mention.string, mention.end()) is not None


def _is_unmistakable(mention: re.Match[str]) -> bool:
    is_spelled_out = len(mention["mode"]) > 2 or len(mention["sign"]) > 1
    return mention["sign"] == "#" or (is_spelled_out and mention["note"] != "a")


def _has_words(text: str) -> bool:
    return _WORD.search(_MENTION.sub("", text)) is not None


def _key_of(mention: re.Match[str]) -> Key | None:
    if mention["wheel"]:
        return Key.parse(mention["wheel"])
    mode = mention["mode"].strip(" :-").lower()
    return Key.parse(mention["note"] + mention["sign"] + _GERMAN_MODES.get(mode, mode))
