import pytest

import map_support
import page_support
from app_fixtures import served, service_commands, user_home  # noqa: F401


@pytest.fixture(scope="module")
def browser():
    with map_support.chromium() as browser:
        yield browser


@pytest.fixture
def visit(browser, served):  # noqa: F811
    """Open the app in a new tab, which has no token or storage from another."""
    with page_support.tabs(browser) as visit:
        yield visit
