"""What a DJ meets in real Chromium with a first set, and after deleting a folder."""

import shutil

from playwright.sync_api import expect

from mixxx_support import indexed
from page_support import open_view, titles
from support import synthetic_track, write_music

COLLECTION = """<DJ_PLAYLISTS Version="1.0.0"><COLLECTION Entries="0"/><PLAYLISTS>
<NODE Type="0" Name="ROOT" Count="1"><NODE Type="1" Name="Friday" KeyType="0" Entries="0"/></NODE>
</PLAYLISTS></DJ_PLAYLISTS>"""


def test_the_djs_program_is_offered_until_they_choose_another(visit, served, tmp_path):
    indexed([synthetic_track(write_music(tmp_path / "one.wav", seconds=1))])
    (tmp_path / "collection.xml").write_text(COLLECTION)
    served.patch("/settings", rekordbox_library=str(tmp_path / "collection.xml"))
    page = visit(f"{served.url}#plan")
    expect(page.locator("#send")).to_have_text("Send to Rekordbox")

    with page.expect_response(lambda response: response.url.endswith("/preferences")):
        page.select_option("#send-program", "serato")
    page.reload()
    expect(page.locator("#build-source")).to_contain_text("Friday")
    expect(page.locator("#send")).to_have_text("Send to Serato")


def test_the_help_lists_undo_once_in_every_view(visit, served, tmp_path):
    indexed([synthetic_track(write_music(tmp_path / "one.wav", seconds=1))])
    for view in ("library", "plan"):
        page = visit(f"{served.url}#{view}")
        expect(page.locator(f"#view-{view}")).to_be_visible()
        page.keyboard.press("?")
        expect(page.locator("#shortcuts").get_by_text("Z", exact=True)).to_have_count(1)


def test_a_warning_about_cues_comes_before_a_long_list_of_transitions(visit, served, tmp_path):
    indexed([synthetic_track(write_music(tmp_path / "one.wav", seconds=1))])
    served.put("/set", ids=[1])
    playing = [f"At 3:00 of track {n}, start the next." for n in range(30)]
    sent = {"name": "Set", "written": 31, "advice": ["Warning: cues"], "playing": playing}
    page = visit(f"{served.url}#plan")
    summary = [*playing, "Wrote it."]
    page.route("**/api/export", lambda route: route.fulfill(json=sent | {"summary": summary}))
    page.click("#send")
    for text in ("Wrote it.", "Warning: cues"):
        expect(page.get_by_text(text)).to_be_in_viewport(ratio=1)
    expect(page.get_by_text("start the next")).to_have_count(30)


def test_a_deleted_folder_can_be_forgotten(visit, served, tmp_path):
    folders = kept, gone = tmp_path / "Promos 2", tmp_path / "Promos"
    for folder, key in zip(folders, ("Am", "Em"), strict=True):
        folder.mkdir()
        write_music(folder / f"in {key}.wav", key, seconds=4)
    served.run("tag", *folders)
    assert "there again" in served.delete("/folders", status=400, path=str(gone))["error"]
    shutil.rmtree(gone)

    page = visit(f"{served.url}#music")
    page.click("#leave-job")
    page.get_by_role("button", name="Forget…").click()
    expect(page.locator("#message")).to_contain_text("takes 1 track out")
    page.get_by_role("button", name="Forget", exact=True).click()
    expect(page.locator("#folders b")).to_have_text([kept.name])
    open_view(page, "Library")
    expect(titles(page)).to_have_text(["in Am"])
