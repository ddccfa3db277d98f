import pytest
import xxhash

from support import FORMATS, write_music
from tagger.tags import store
from tagger.tags.containers import detect
from tagger.tags.containers.base import Source
from tagger.tags.replacement.verify import fingerprint_of


def check_digests(path):
    tags = store.read(path)
    assert tags.whole_digest == xxhash.xxh3_128_hexdigest(path.read_bytes())[:16]
    with path.open("rb") as file:
        assert tags.fingerprint == fingerprint_of(detect.parse(Source(file)))


@pytest.mark.parametrize("ending", FORMATS)
def test_one_reading_identifies_both_the_audio_and_the_file(tmp_path, ending):
    check_digests(write_music(tmp_path / f"a{ending}"))


def test_the_format_chunk_may_follow_the_audio(tmp_path):
    data = (path := write_music(tmp_path / "a.wav")).read_bytes()
    path.write_bytes(data[:12] + data[36:] + data[12:36])
    check_digests(path)
