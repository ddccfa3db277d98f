"""Who gets in, tried on the app's own server."""

import json
import logging
import os
import re
import socket
import sys
from pathlib import Path
from urllib.parse import quote

import psutil
import pytest

from app_support import serving
from support import ODDEST, put, synthetic_track
from tagger.app import instance
from tagger.app.site import create_site
from tagger.library.index.index import Index

ROUTES = [
    (method, re.sub(r"<[^>]+>", "1", rule.rule))
    for rule in create_site(None, 0, "").url_map.iter_rules()
    if not rule.endpoint.startswith("pages.")
    for method in sorted(rule.methods)
]


def test_every_data_route_needs_the_token(served):
    assert len(ROUTES) > 80
    assert all(route.startswith("/api/") for _, route in ROUTES)
    for method, route in [*ROUTES, ("GET", "/api/unknown"), ("POST", "/")]:
        assert served.ask(method, route).status == 401, (method, route)
    assert served.get("/state")["tracks"] == 0  # Not even /api/quit took effect.


def test_only_the_whole_token_will_do(served):
    token = served.token
    for wrong in ("", token[:-1], token + "x", token.swapcase(), "%C3%A9" * 43, "%00"):
        assert served.ask("GET", f"/api/tracks?token={wrong}").status == 401
        assert served.ask("GET", "/api/tracks", Authorization=f"Bearer {wrong}").status == 401
    assert served.ask("GET", "/api/tracks", Authorization="Bearer \xe9").status == 401
    assert served.ask("GET", "/api/tracks", Cookie=f"token={token}").status == 401
    assert served.ask("GET", f"/api/tracks?token={token}").status == 200
    assert served.ask("GET", "/api/tracks", Authorization=f"Bearer {token}").status == 200


def test_each_start_has_another_token():
    with serving() as first:
        pass
    with serving() as second:
        assert second.ask("GET", f"/api/state?token={first.token}").status == 401


def test_another_host_or_origin_is_refused_even_with_the_token(served):
    port = served.port
    for host in ("evil.example", f"evil.example:{port}", f"127.0.0.1.example:{port}", "127.0.0.1"):
        assert served.send("GET", "/tracks", Host=host).status == 403
        assert served.ask("GET", "/shared/dom.js", Host=host).status == 403
    others = "null", "", "http://evil.example", "http://127.0.0.1:1", f"https://127.0.0.1:{port}"
    for origin in others:
        assert served.send("POST", "/quit", Origin=origin).status == 403
    for site in ("cross-site", "same-site"):
        assert served.send("GET", "/tracks", Sec_Fetch_Site=site).status == 403
    for host in (f"127.0.0.1:{port}", f"localhost:{port}"):
        own = {"Host": host, "Origin": f"http://{host}", "Sec_Fetch_Site": "same-origin"}
        assert served.send("GET", "/tracks", **own).status == 200


def test_every_answer_is_restricted_and_none_invites_others(served):
    asking = {"Origin": "http://evil.example", "Access_Control_Request_Method": "POST"}
    answers = [
        served.ask("GET", f"/shared/dom.js?token={served.token}"),
        served.ask("GET", "/api/tracks"),
        served.ask("OPTIONS", "/api/job", **asking),
        served.send("OPTIONS", "/job"),
        served.send("GET", "/tracks"),
        served.send("GET", "/tracks/9"),
    ]
    assert [answer.status for answer in answers] == [200, 401, 403, 200, 200, 404]
    for _, headers, content in answers:
        policy = headers["Content-Security-Policy"]
        assert policy.startswith("default-src 'none'; script-src 'self';")
        assert "frame-ancestors 'none'" in policy
        assert not re.search(r"unsafe|\*|http", policy)
        assert headers["Referrer-Policy"] == "no-referrer"
        assert headers["X-Content-Type-Options"] == "nosniff"
        assert not [name for name in headers if re.match("access-control|set-cookie", name, re.I)]
        assert served.token.encode() not in content


def test_it_listens_on_loopback_alone(served):
    with instance.listen(0) as listener:
        assert listener.getsockname()[0] == "127.0.0.1"
    if sys.platform == "linux":
        ours = [each.laddr for each in psutil.Process().net_connections()]
        assert {address.ip for address in ours if address.port == served.port} == {"127.0.0.1"}


def test_large_and_senseless_requests_are_refused(served):
    assert served.send("PUT", "/preferences", Content_Length=str(10**10)).status == 413
    with socket.create_connection(("127.0.0.1", served.port)) as line:
        line.sendall(b"GET /api/state HTTP/1.1\r\nPadding: ".ljust(32 << 10, b"x"))
        assert line.recv(12).endswith(b" 431")
    assert served.send("PUT", "/preferences", "{}", Content_Type="text/plain").status == 415
    for body in ("{", "[]", "[" * 100_000, '{"a": NaN}', '{"a": 1e999}', b"\xff\xfe\xfd"):
        assert served.send("PUT", "/preferences", body).status == 400
    assert served.get("/preferences") == {}


def test_no_value_of_any_member_crashes_a_route(served, tmp_path):
    with Index() as index:
        put(index, [synthetic_track(tmp_path / "gone.mp3")])
    good = {
        "/tracks/1/edits": {"action": "add_cue", "kind": "drop", "time": 1, "snap": True},
        "/browse": {"path": str(tmp_path)},
        "/crate": {"source": str(tmp_path)},
        "/set/build": {"ids": [1], "first": 1, "minutes": 5, "arc": "rise", "by": "key"},
        "/export": {"program": "m3u8", "ids": [1], "name": "x", "folder": str(tmp_path)},
    }
    for route, members in good.items():
        for name in members:
            for odd in (-1, 10**30, 1.5, "", "\0", "\ud800", "x" * 40_000, [], [{}], {}, False):
                answer = served.send("POST", route, json.dumps(members | {name: odd}))
                assert answer.status < 500, (route, name, odd, answer.content)
    for query in ("limit=-1", "limit=x", "limit=NaN", "offset=1e99", "limit=" + "9" * 5000):
        assert served.send("GET", f"/tracks?{query}").status == 400


def test_no_file_is_served_by_its_name(served, tmp_path):
    (secret := tmp_path / "secret.mp3").write_text("not music", "utf-8")
    with Index() as index:
        put(index, [synthetic_track(secret)])
    for track in ("2", "-1", "9" * 30, "secret.mp3", "..%2F1"):
        assert served.send("GET", f"/tracks/{track}/audio").status == 404
    indexed = served.send("GET", "/tracks/1/audio")
    assert (indexed.status, b"not music" in indexed.content) == (422, False)


def test_only_the_pages_own_files_are_served(served, tmp_path):
    (outside := tmp_path / "outside.js").write_text("// not ours", "utf-8")
    targets = [
        f"/app/{'../' * 30}{quote(outside.relative_to(outside.anchor).as_posix())}",
        f"/app/{quote(str(outside), safe='')}",
        "/app/../files.py",
        "/app/..%2F..%2Fapp%2Fguard.py",
        "/app/views/../main.js",
        "/app/views/..%5Cmain.js",
        "/app/views%5Cplan%5Cset.js",
        "/app/./main.js",
        "/app/main.js/main.js",
        "/app/MAIN.js",
        "/app/main%00.js",
        "/app/C:main.js",
        "/app/views/plan",
        "/app/views/plan/plan.html",
        "/shared/../map/main.js",
        "/map/main.js",
    ]
    for target in targets:
        answer = served.ask("GET", f"{target}?token={served.token}")
        assert answer.status == 404, target


def test_titles_and_paths_stay_text(served, tmp_path):
    title, artist = "</script><img src=x onerror=alert(1)>", "'; DROP TABLE files; --"
    path = tmp_path / f"& %s {ODDEST}.mp3"
    with Index() as index:
        put(index, [synthetic_track(path, title=title, artist=artist)])
    answer = served.send("GET", "/tracks?q=drop+table")
    assert answer.headers["Content-Type"] == "application/json"
    (track,) = json.loads(answer.content.decode("ascii"))
    assert (track["title"], track["artist"], Path(track["path"])) == (title, artist, path)
    assert served.get("/table")["title"] == [title]


def test_the_token_is_not_logged(served, caplog, monkeypatch):
    monkeypatch.setattr(Index, "listing", lambda index: 1 / 0)
    with caplog.at_level(logging.DEBUG):
        assert served.ask("GET", f"/api/table?token={served.token}").status == 500
    assert "ZeroDivisionError" in caplog.text
    assert served.token not in caplog.text


def test_on_linux_the_token_is_on_no_command_line_and_in_private_files(tagger_home, monkeypatch):
    opened = []
    monkeypatch.setenv("DISPLAY", ":0")
    monkeypatch.setattr("webbrowser.open", lambda url: opened.append(url) or True)
    with instance.only_app(0) as (address, _):
        assert instance.open_in_browser(address, "linux")
        files = [each for each in tagger_home.glob("*.*") if each.suffix != ".lock"]
        holders = [each for each in files if address.token in each.read_text("utf-8")]
        assert opened == [(tagger_home / "tagger-app.html").as_uri()]
        assert len(holders) == 2
        assert os.name == "nt" or {each.stat().st_mode & 0o777 for each in holders} == {0o600}
    assert not any(each.exists() for each in holders)


@pytest.mark.parametrize("name", ["shared/dom.js", "app/views/plan/set.js", "app/deck/deck.css"])
def test_the_pages_files_are_served_as_what_they_are(served, name):
    answer = served.ask("GET", f"/{name}")
    kind = "javascript" if name.endswith("js") else "css"
    assert answer.headers["Content-Type"] == f"text/{kind}; charset=utf-8"
