"""What a DJ meets in real Chromium with a first set: the program offered, and the help."""

from playwright.sync_api import expect

from mixxx_support import indexed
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
