"""The DJ's own cues, our cues' names and kinds, energy, half beats and volume, in Chromium."""

import numpy as np
import pytest
from playwright.sync_api import expect

import page_support
from mixxx_support import HOT_CUE, Library
from support import synthetic_analysis, synthetic_rhythm, write_music
from tagger.analysis import pipeline

HEARD = synthetic_analysis("Am", **synthetic_rhythm(120.0, 180.0, 0.25))


def test_preparing_a_track(visit, served, tmp_path, monkeypatch):
    monkeypatch.setattr(pipeline, "analyze_file", lambda path, options: HEARD)
    path, mixxx = (
        write_music(tmp_path / "a.wav", seconds=2, rate=44100),
        Library(tmp_path / "mixxx"),
    )
    mixxx.add_cue(mixxx.scan(path), HOT_CUE, 45, pad=0, label="<i>Vocal")
    mixxx.sql("UPDATE library SET samplerate = 44100")
    served.patch("/settings", mixxx_dir=str(mixxx.folder))
    served.run("tag", path)
    served.post("/mixxx", cues=True)
    page = visit(f"{served.url}#check")

    theirs, ours = (
        page.locator("#overview .dj-flags button"),
        page.locator("#overview .flags button"),
    )
    expect(theirs).to_have_text(["<i>VocalMixxx"])
    theirs.click()
    expect(page.locator("#deck .time")).to_contain_text("0:45")

    ours.nth(3).click()
    page.keyboard.press("l")
    page.keyboard.type("<b>Hook\n")
    expect(ours.nth(3)).to_have_text("4<b>Hook")
    page.select_option("#selected-cue-kind", "drop")
    expect(ours.nth(3)).to_have_attribute("data-kind", "drop")
    page.click("#half-later")
    expect(page.locator("#grid-about")).to_contain_text("0.500 s")
    page.get_by_role("button", name="Energy 2").click()
    expect(page.locator("#deck-facts .energy")).to_have_text("2")
    page.keyboard.press("z")
    expect(page.locator("#deck-facts .energy")).to_have_text(str(HEARD.energy_level))

    page.keyboard.press("1")  # The file is silent here, so only the chord is heard.
    page.evaluate("document.querySelector('#deck:not(.playing) .toggle')?.click()")
    loud = np.std(page_support.recorded(page))
    page.locator("#volume").fill("0.5")
    assert np.std(page_support.recorded(page)) / loud == pytest.approx(0.25, abs=0.02)
    served.until("/preferences", lambda saved: "volume" in saved)
    page.reload()
    expect(page.locator("#volume")).to_have_attribute("aria-valuetext", "50 %")
