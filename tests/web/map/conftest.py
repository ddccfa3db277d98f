import pytest

import map_support


@pytest.fixture(scope="module")
def browser():
    with map_support.chromium() as browser:
        yield browser


@pytest.fixture
def visit(browser):
    """Open a page from disk. A script error, a policy breach or a web request fails the test."""
    context = browser.new_context(viewport={"width": 1280, "height": 720})
    context.set_default_timeout(1000 * map_support.PATIENCE_SECONDS)
    problems = []

    def note_breach(message):
        if "Content Security Policy" in message.text:
            problems.append(message.text)

    def note_request(request):
        if not request.url.startswith(("file:", "blob:")):
            problems.append(request.url)

    def visit(path):
        page = context.new_page()
        page.on("pageerror", problems.append)
        page.on("console", note_breach)
        page.on("request", note_request)
        page.goto(path.as_uri())
        return page

    visit.problems = problems
    yield visit
    context.close()
    assert problems == []


@pytest.fixture
def show(visit, tmp_path):
    """Open the map of some tracks, under some settings."""
    return lambda tracks, **settings: visit(
        map_support.write_map(tmp_path / "map.html", tracks, **settings)
    )
