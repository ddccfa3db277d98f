"""What Safari and Firefox need of the app's page. These tests check for it in Chromium."""

import pytest
from playwright.sync_api import expect

import page_support
from mixxx_support import indexed, stub_tracks
from support import synthetic_track, write_music

_NOTE_DRAGS = """() => {
    addEventListener("dragstart", event => window.carried = [...event.dataTransfer.types]);
    addEventListener("drop", event => window.dropWasTaken = event.defaultPrevented);
}"""
_NOTE_LATENCY = """{
    Object.defineProperty(navigator, "userAgent", {value: "%s"});
    window.latencyWasRead = false;
    const get = () => (window.latencyWasRead = true, 0);
    Object.defineProperty(AudioContext.prototype, "outputLatency", {get});
}"""


def test_a_dragged_row_carries_data_and_changes_place(visit, served, tmp_path):
    """WebKit starts no drag without data. Firefox opens dropped text unless the page takes it."""
    indexed(stub_tracks(tmp_path, {"a.mp3": "Am", "b.mp3": "Em", "c.mp3": "C"}))
    served.put("/set", ids=[1, 2, 3])
    page = visit(f"{served.url}#plan")
    rows = page.locator("#steps > li")
    page.evaluate(_NOTE_DRAGS)
    rows.nth(1).drag_to(rows.nth(0))
    expect(rows.first).to_have_attribute("data-id", "2")
    assert [step["id"] for step in served.get("/set")["steps"]] == [2, 1, 3]
    assert page.evaluate("[carried, dropWasTaken]") == [["text/plain"], True]


@pytest.mark.parametrize(("agent", "is_read"), [("Firefox/140.0", False), ("Chrome/140.0", True)])
def test_firefox_is_never_asked_for_its_latency(visit, served, tmp_path, agent, is_read):
    """Asking can freeze it. Other browsers are asked, so that the playhead fits the sound."""
    indexed([synthetic_track(write_music(tmp_path / "a.wav"))])
    page = visit(f"{served.url}#library")
    page.add_init_script(_NOTE_LATENCY % agent)
    page.reload()
    page_support.titles(page).click()
    assert page_support.recorded(page).any()
    assert page.evaluate("latencyWasRead") == is_read
