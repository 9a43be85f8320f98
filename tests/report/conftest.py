"""A real browser for the tests of the pages."""

import shutil

import pytest

OFFLINE = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)
DESK = {"viewport": {"width": 1280, "height": 720}}
PHONE = {"viewport": {"width": 375, "height": 667}, "has_touch": True}


@pytest.fixture(scope="package")
def browser():
    if (chromium := shutil.which("chromium")) is None:
        pytest.skip("chromium is not on the PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=OFFLINE.split())


@pytest.fixture
def opened(browser, tmp_path):
    """Open a result, or a written page. The page must neither complain nor load anything else."""
    pages, trouble = [], []

    def open_page(found, address="", *, phone=False):
        path = found.write(tmp_path / f"out{len(pages)}") if hasattr(found, "write") else found
        page = browser.new_page(**PHONE if phone else DESK)
        page.set_default_timeout(20_000)
        pages.append(page)
        own = (path.as_uri(), "data:", "blob:")
        page.on("request", lambda request: request.url.startswith(own) or trouble.append(request))
        for event in ("pageerror", "console", "dialog"):
            page.on(event, lambda what: trouble.append(what))
        page.goto(path.as_uri() + address)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert trouble == []
