"""What the app's server says of a set that it has sent."""

from mixxx_support import indexed
from support import synthetic_track, write_music


def test_the_server_names_the_lines_on_how_to_play(served, tmp_path):
    files = [write_music(tmp_path / f"{n}.wav", seconds=1) for n in range(2)]
    indexed([synthetic_track(file, seed=n) for n, file in enumerate(files)])
    served.put("/set", ids=[1, 2])
    sent = served.post("/export", program="m3u8", transitions=True, folder=str(tmp_path))
    (line,) = sent["playing"]
    assert line.startswith("At ")
    assert line in sent["summary"]
