"""What `show` promises of `restore` must be what `restore` does."""

import pytest

from library_support import key_in, song
from tag_tools import set_field, tag
from tagger.cli.show_tags import tags_lines
from tagger.keys import Notation
from tagger.tags import store


@pytest.mark.parametrize(
    ("edit", "promise", "restored"),
    [
        ("11A", "puts it back", "7A"),
        ("Em", "leaves the later edit", "Em"),
        ("?", "leaves the later edit", "?"),
    ],
)
def test_show_says_what_restore_will_do(tmp_path, edit, promise, restored):
    path = song(tmp_path / "a.mp3")
    set_field(path, "key", "7A")
    tag(path)
    set_field(path, "key", edit)
    lines = tags_lines(store.read(path), Notation.STANDARD)
    assert any(f"{edit} (was 7A; `tagger restore` {promise})" in line for line in lines)
    store.restore(path)
    assert key_in(path) == restored
