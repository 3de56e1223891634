from contextlib import closing

import pytest

from tests.live.page.support import FakeSession, chromium


@pytest.fixture(scope="module")
def _served():
    with closing(FakeSession()) as session:
        yield session


@pytest.fixture
def session(_served):
    _served.reset()
    return _served


@pytest.fixture(scope="module")
def _chromium():
    with chromium() as browser:
        yield browser


@pytest.fixture
def browser(_chromium):
    yield _chromium
    for context in _chromium.contexts:
        context.close()
