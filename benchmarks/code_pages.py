"""How often short text in an old code page is read rightly, beside chardet on its own.

The text is the first four words of GTK's and others' translations, as Debian installs them.
"""

import gettext
import random
import re
from pathlib import Path

import chardet

from tagger.tags.containers.codepages import decode_fields
from tagger.tags.fields import Field

LANGUAGES = {
    "cp1252": "de fr es pt pt_BR sv fi da nb is it ca",
    "cp1251": "ru uk bg sr",
    "koi8-r": "ru",
    "cp866": "ru",
    "cp1250": "pl cs sk hu hr sl",
    "cp1253": "el",
    "cp1254": "tr",
    "cp1255": "he",
    "cp1256": "ar",
    "cp1257": "lt lv",
    "cp874": "th",
    "cp932": "ja",
    "gbk": "zh_CN",
    "cp950": "zh_TW",
    "cp949": "ko",
}
CATALOGS = ("gtk30-properties", "gtk30", "iso_639-2", "iso_4217")
SAMPLE = 300


def phrases(codec):
    """Return phrases that fit an ID3v1 field and are not plain ASCII."""
    found = set()
    for language in LANGUAGES[codec].split():
        for name in CATALOGS:
            path = Path("/usr/share/locale", language, "LC_MESSAGES", f"{name}.mo")
            if path.exists():
                with path.open("rb") as file:
                    texts = gettext.GNUTranslations(file)._catalog.values()
                found |= {" ".join(re.sub(r"\(_.\)|_", "", text).split()[:4]) for text in texts}
    return sorted(
        text
        for text in found
        if not text.isascii()
        and not re.search(r"[%<>=\\]", text)
        and 3 < len(data := text.encode(codec, "ignore")) <= 30
        and data.decode(codec) == text
    )


def ours(data):
    return decode_fields({Field.TITLE: data})[Field.TITLE]


def theirs(data):
    names = [{"gbk": "gb18030", "cp950": "big5hkscs"}.get(codec, codec) for codec in LANGUAGES]
    found = chardet.detect(data, include_encodings=names, no_match_encoding="cp1252")
    return data.decode(found["encoding"] or "latin-1", "replace")


if __name__ == "__main__":
    print("code page  phrases  tagger  chardet")
    for codec in LANGUAGES:
        texts = phrases(codec)
        texts = random.Random(0).sample(texts, min(len(texts), SAMPLE))
        right = [sum(read(t.encode(codec)) == t for t in texts) for read in (ours, theirs)]
        print(f"{codec:9} {len(texts):8}", *(f"{n / max(len(texts), 1):7.1%}" for n in right))
