"""The empty library that the tests make is the one that real Mixxx 2.3 starts with."""

import re
import shutil

from mixxx_support import Library
from support import SHARED, require


def content_of(library):
    """Return its schema and rows, without dates."""
    return [re.sub(r"'\d{4}-[\d :-]+'|\s", "", line) for line in library.dump()]


def test_the_made_library_equals_a_new_one(tmp_path):
    require(sample := SHARED / "mixxx" / "mixxxdb-2.3.3.sqlite")
    made, real = Library(tmp_path / "made"), Library(tmp_path / "real", template=None)
    shutil.copyfile(sample, real.path)
    assert content_of(made) == content_of(real)
    for query in ("SELECT * FROM sqlite_sequence", "PRAGMA page_size", "PRAGMA journal_mode"):
        assert made.sql(query) == real.sql(query)
