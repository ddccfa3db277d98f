"""Decoding text of unknown encoding, which old taggers wrote in their system's code page.

Statistical detectors misjudge short Western names (Tiësto becomes Tiėsto). So we take text as
Western unless it then looks misspelt, and looks right in another code page. chardet only chooses
among those other code pages.
"""

import codecs
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from tagger.tags.fields import Field
from tagger.text import lazy_pattern

Text = str | bytes
"""Bytes where the encoding is not known."""


class _CodePage(NamedTuple):
    codec: str
    weight: float
    """Its prior weight, when several code pages fit."""
    alphabets: tuple[str, ...] = ()
    """For Latin script, each language's letters beyond ASCII."""
    misspelt: str = r"(?!)"
    """A pattern for lower-case text that its languages never have."""
    common: str = ""
    """For two-byte codes, a pattern for the bytes of a character in daily use."""


_WESTERN = _CodePage(
    "cp1252",
    1,
    (
        *("äöüßé", "àâçéèêëîïôœùûüÿæ", "áéíóúüñ", "áàâãçéêíóôõúü", "àèéìíîòóùú", "àçèéíïòóúü"),
        *("åäöéüæøèêóòôâ", "áéíóúýþæöðø", "äöõüšž", "áéíóúèëïöü"),
    ),
    # How other languages look in this code page.
    "|".join(
        [
            r"ø[íá]|\b[pt]øe|\wì\w\w|[bdmptv]ì[^\W\d]",  # Czech
            r"è[aeouík]|èi(?!x)|èn[aáýí]|(?<![\w'’])è\w",
            r"(?<=\w)ñ(?![aeiouáéíóú])|œ(?![uids])|iê(?![mntu])|[^\Wcvlrdêqupbt]ê\b",  # Polish
            r"[aeiouê]æ(?!r)|yæ\b|\bð|\wõ\b",  # Croatian and Hungarian
            r"[aeiouüýö]þ(?![óá])|þ[çklmt]|ý(?!ð)\w*ý|\w\w\wý\b|[aeiouüöç]ý",  # Turkish
            r"\bý|a[^\W\d]{1,3}ý[klmnrstyz]|ðý|[ðý].*[çü]|[çü].*[ðý]",
            r"[âî]\w*[âîû]|[âîû]j|î[bdgjpvz]|îk\w|â[kvz]\w",  # Latvian
            r"[bdfjkmpstvz]ç[^\Waeiouãõáóôýüö]",
            r"[kpst]ð|ëj|[^\Waeiouy]ï[aeiou]",  # Lithuanian
            # Other scripts
            r"\bß|\b(?![æøåäöü]+\b|þ[úóáýæíö]ð?\b|[óæá]ð\b|çà\b|éé\b)[ß-öø-ÿšžœ]{2,}\b",
            r"[‘“•–—][^\0-\x7f][–—‘•]\Z",
            r"(?<![^\0-\x7f])(?![“«‘„].*[”»’“])[^\0-\x7f]{4}(?<![þð]...)(?<![þð]..)(?<![þð].)",
        ]
    ),
)
_NOT_CYRILLIC = r"\b[ъьы]|[аеиоуыэюя][ьы]|[ђѓєѕїјљњћќўџґ]{3}"
_NOT_RUSSIAN = rf"{_NOT_CYRILLIC}|[єїў\xa0∙-■]|ъ(?![еёюя])|\bй[^ое]|[бвгджзклмнпрстфхцчшщ]й"
_PAGES = (
    _CodePage("cp1251", 1.7, misspelt=_NOT_CYRILLIC),
    _CodePage("koi8-r", 0.5, misspelt=_NOT_RUSSIAN),
    _CodePage("cp866", 0.5, misspelt=_NOT_RUSSIAN),
    _CodePage(
        "cp1250",
        1.4,
        ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ"),
        r"\b[ąęěů]|[kpst]đ|đ[kpt]|[âîç]j",
    ),
    _CodePage("cp1253", 1.2, misspelt=r"ς\w|(?<![αεουάέό])[ϊϋ]|[άέήίόύώ]\w*[άέήίόύώ]\w*[άέήίόύώ]"),
    _CodePage(
        "cp1254",
        1.2,
        ("çğıİöşüâîû",),
        r"(?<![aeıioöuüâîû])ğ|([eiouáéí][^\Waeıioöuü]+|[cs]k)ı\b|[âîûç]j",
    ),
    _CodePage("cp1257", 0.7, ("ąčęėįšųūž", "āčēģīķļņšūž")),
    _CodePage("cp1255", 1.7, misspelt=r"[ךםןףץ]\w|\w[כמנ]\b|[\u05b0-\u05c7\u05f0-\u05f2]"),
    _CodePage("cp1256", 1, misspelt=r"[ةى]\w|\b[ؤئء]|[ءآأؤإ]{2}|[à-ü]|[\u064b-\u0652]{2}"),
    _CodePage("cp874", 0.5, misspelt=r"(?<![ก-๎])[ะ-ฺๅ-๎]|[เ-ไ](?![ก-ฮ])|ฤ[าฤ]|[ฃฅฦ๏-๛]"),
    _CodePage("cp932", 1.4, common=r"[\x81-\x84\x87-\x98]."),
    _CodePage("gbk", 1.4, common=r"[\xa1-\xa5\xb0-\xd7][\xa1-\xfe]"),
    _CodePage("cp950", 1, common=r"[\xa1\xa2\xa4-\xc6]."),
    _CodePage("cp949", 1, common=r"[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]"),
)
_DETECTOR_NAMES = {"gbk": "gb18030", "cp950": "big5hkscs"}
_DECIDING_FIELDS = (Field.TITLE, Field.ARTIST, Field.ALBUM)
_SAMPLE_BYTES = 256
_ID3V1_FIELD_BYTES = 28  # At least. A text that fills one may end in half a character.
_LETTER = r"[^\W\d_ªºµ²³¹¼½¾ƒˆˇ]"
_WORD = lazy_pattern(_LETTER + "+")
# Signs that suggest the wrong code page, some only when they touch a letter.
_STRAY_SIGN = lazy_pattern(
    rf"[\x80-\x9f\ue000-\uf8ff\ufffd\u200c-\u200f¤¦¨¬¯¸]|[¡-¿×÷†‡‰ƒˆ˜‚‹›]{{2}}(?<![¡¿«»·°]{{2}})"
    r"|[^\0-\x7f][–—‘“•][@{}|^`~\\]"
    rf"|(?<={_LETTER})[¡¿£¥§©±¶³¹¼½¾÷†‡‰ƒˆ˜ˇ˘˛˝‚„]"
    rf"|[£¥§±¶³¹¼½¾÷†‡‰ƒˆ˜ˇ˘˛˝](?={_LETTER})"
    rf"|(?<={_LETTER})[ªº°²®™µ«»‹›€“”•](?={_LETTER})"
)
_MIXED_SCRIPTS = lazy_pattern(
    r"[A-Za-zÀ-ÿ][Ͱ-๛]|[Ͱ-๛][A-Za-zÀ-ÿ]|[Ͱ-๛][¡-ª¬-º‘‹›№™][Ͱ-๛]|[‘‹•][¡-¿Ͱ-๛]"
)
_NARROW = lazy_pattern("[｡-ﾟ]+")
_MIXED_WIDTHS = lazy_pattern("[｡-ﾟ][A-Za-z一-鿿]|[A-Za-z一-鿿][｡-ﾟ]")
_LONE_IN_A_WORD = lazy_pattern(r"[A-Za-z][^\0-\x7f](?![^\0-\x7f])|(?<![^\0-\x7f])[^\0-\x7f][a-z]")
_AS_WINDOWS_SHOWS = {n: bytes([n]).decode("cp1252", "ignore") or chr(n) for n in range(128, 160)}


def decode_fields(texts: Mapping[Field, Text]) -> dict[Field, str]:
    """Decode the fields of one tag."""
    return dict(zip(texts, decode_together(list(texts.items())), strict=True))


def decode_together(texts: Sequence[tuple[Field | None, Text]]) -> list[str]:
    """Decode the texts of one tag. Title, artist and album together decide the code page."""
    known = [text if isinstance(text, str) else _from_utf_8(text) for _, text in texts]
    rest = {
        place: (field, data)
        for place, (field, data) in enumerate(texts)
        if isinstance(data, bytes) and known[place] is None
    }
    shared = _likeliest(tuple(data for field, data in rest.values() if field in _DECIDING_FIELDS))
    for place, (_, data) in rest.items():
        own = _likeliest((data,))
        is_shared = shared is not _WESTERN and _errors(data, shared) <= _errors(data, own)
        known[place] = _decoded(data, shared if is_shared else own).strip()
    return [text or "" for text in known]


def readings(text: Text) -> set[str]:
    """Return every way in which any release may have decoded a text."""
    if isinstance(text, str):
        return {text}
    found = {text.decode("latin-1"), _from_utf_8(text) or ""}
    found |= {_decoded(text, page) for page in (_WESTERN, *_PAGES)}
    return found | {reading.strip() for reading in found}


def _from_utf_8(data: bytes) -> str | None:
    """Decode UTF-8, or return None. ID3v1's fixed fields may end in half a character."""
    try:
        text, used = codecs.utf_8_decode(data, "strict", False)
    except UnicodeDecodeError:
        return None
    is_sure = used == len(data) or not text.isascii()
    return text.removeprefix("\ufeff") if is_sure else None


def _decoded(data: bytes, page: _CodePage) -> str:
    if page is _WESTERN:
        return data.decode("latin-1").translate(_AS_WINDOWS_SHOWS)
    decoder = codecs.getincrementaldecoder(page.codec)("replace")
    return unicodedata.normalize("NFC", decoder.decode(data, final=len(data) < _ID3V1_FIELD_BYTES))


@lru_cache(maxsize=64)
def _likeliest(texts: tuple[bytes, ...]) -> _CodePage:
    sample = b" ".join(data[:_SAMPLE_BYTES] for data in texts)
    if not (western := sum(_errors(data, _WESTERN) for data in texts)):
        return _WESTERN
    others = (page for page in _PAGES if _decoded(sample, page) != _decoded(sample, _WESTERN))
    errors = {page: sum(_errors(data, page) for data in texts) for page in others}
    fewest = min(errors.values(), default=western)
    if 2 * fewest >= western:
        return _WESTERN
    pages = [page for page in errors if errors[page] == fewest]
    if len(pages) == 1:
        return pages[0]
    return max(pages, key=lambda page: page.weight * _fluency(sample, page))


def _fluency(data: bytes, page: _CodePage) -> float:
    """Return how well the pairs of bytes suit the languages of a code page, from 0 to about 1."""
    import chardet

    name = _DETECTOR_NAMES.get(page.codec, page.codec)
    text = _decoded(data, page)
    # The detector's models know little of text in capitals.
    spellings = [data, text.title().encode(page.codec, "ignore")] if text.isupper() else [data]
    confidence = max(
        chardet.detect(spelling, include_encodings=[name], no_match_encoding=name)["confidence"]
        for spelling in spellings
    )
    is_capitalised = any(word.istitle() and not word.isascii() for word in text.split())
    return (0.005 + confidence) * (2 if is_capitalised and not page.common else 1)


def _errors(data: bytes, page: _CodePage) -> float:
    """Count the spelling errors that the text has in a code page."""
    text = _decoded(data[:_SAMPLE_BYTES], page)
    if page.common:
        return _rare_characters(text, page)
    words = [word for word in _WORD.findall(text) if not word.isascii()]
    count = len(_STRAY_SIGN.findall(text)) + sum(map(_has_odd_case, words))
    count += len(re.findall(page.misspelt, text.replace("İ", "i").lower()))
    if page is _WESTERN:  # One title may have names from many countries.
        return count + sum(_foreign_letters([word], page) for word in words)
    if page.alphabets:
        bare = sum(len(word) > 1 and not re.search("[A-Za-z]", word) for word in words)
        return count + 0.4 * bare + _foreign_letters(words, page)
    return count + len(_MIXED_SCRIPTS.findall(text))


def _has_odd_case(word: str) -> bool:
    return any(
        a.islower() and a != "ß" and b.isupper() and not b.isascii() for a, b in pairwise(word)
    )


def _foreign_letters(words: Iterable[str], page: _CodePage) -> int:
    letters = {c if c == "İ" else c.lower() for word in words for c in word if not c.isascii()}
    return min(len(letters - set(alphabet)) for alphabet in page.alphabets)


def _rare_characters(text: str, page: _CodePage) -> float:
    common = re.compile(page.common, re.DOTALL)
    codes = (c.encode(page.codec, "replace").decode("latin-1") for c in _NARROW.sub("", text))
    rare = sum(not code.isascii() and not common.fullmatch(code) for code in codes)
    # Many scripts look like half-width katakana, which is rare and never mixed with others.
    narrow = 0.45 * bool(_NARROW.search(text)) + len(_MIXED_WIDTHS.findall(text))
    return 3 * text.count("\ufffd") + 0.4 * rare + narrow + len(_LONE_IN_A_WORD.findall(text))
