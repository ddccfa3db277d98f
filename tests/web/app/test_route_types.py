"""The page's types name only members that the server really gives."""

import re

from support import ROOT, write_music

_DECLARATIONS = (ROOT / "tagger/web/app/data/routes.d.ts").read_text("utf-8")
_INTERFACE = re.compile(r"^interface (\w+)(?: extends (\w+))? \{\n(.*?)^\}", re.M | re.S)
INTERFACES = {name: (parent, body) for name, parent, body in _INTERFACE.findall(_DECLARATIONS)}


def required_members(name):
    parent, body = INTERFACES[name]
    own = set(re.findall(r"^  (\w+):", body, re.M))
    return own | required_members(parent) if parent else own


def test_answers_have_the_members_that_their_types_require(served, tmp_path):
    for name, key in {"a.wav": "Am", "b.wav": "Em"}.items():
        write_music(tmp_path / name, key, seconds=24)
    preview = served.run("preview", tmp_path)
    job = served.run("tag", tmp_path)
    plan = served.put("/set", ids=[1, 2])
    layout, sheet = served.get("/transition/layout?a=1&b=2"), served.get("/set/sheet")
    served.put("/set", set=2, ids=[1])
    detail, folders = served.get("/tracks/1"), served.get("/folders")
    listing = served.post("/browse", path=str(tmp_path))
    answers = {
        "Crates": served.get("/crates"),
        "Cue": detail["cues"][0],
        "Detail": detail,
        "DjCues": served.get("/tracks/1/dj_cues"),
        "Exported": served.post("/export", program="m3u8", folder=str(tmp_path)),
        "Fit": served.get("/set/fits?after=1&set=2")["fits"][0],
        "FolderListing": listing,
        "Folders": folders,
        "Job": job,
        "Layout": served.get("/map"),
        "LibraryFolder": folders["mine"][0],
        "ListedSet": served.get("/sets")["sets"][0],
        "Live": served.get("/live"),
        "NamedFolder": listing["places"][0],
        "Plan": plan,
        "PlanStep": plan["steps"][1],
        "Preview": preview["preview"],
        "RecentFile": job["recent"][0],
        "Section": detail["sections"][0],
        "ServerState": served.get("/state"),
        "Sets": served.get("/sets"),
        "Settings": served.get("/settings"),
        "Step": served.get("/tracks/1/suggestions")["steps"][0],
        "Table": served.get("/table"),
        "Transition": served.get("/transition?a=1&b=2&beats=8"),
        "TransitionLayout": layout,
        "TransitionSide": layout["a"],
        "Planning": served.post("/set/planning"),
        "Sheet": sheet,
        "SheetRow": sheet["rows"][1],
        "Recording": served.post("/recording", format="wav", folder=str(tmp_path)),
        "Watcher": served.get("/watch"),
        "Waveform": served.get("/tracks/1/waveform"),
    }
    for name, answer in answers.items():
        members = required_members(name)
        assert members, name
        assert members <= answer.keys(), name
