import pytest

from tests.support.browser import Tab, chromium


# No wider than a module: Playwright keeps an event loop running, which other tests would meet.
@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def tab(browser):
    """Every test that uses it also checks that the browser's console shows no error."""
    opened = Tab(browser, viewport={"width": 1400, "height": 900})
    yield opened
    complaints = list(opened.complaints)
    opened.page.context.close()
    assert complaints == []
