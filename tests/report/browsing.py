"""What a reader does with the page of roles, as steps for the tests."""

import pandas as pd

HOSTILE = ["</script><img src=x onerror=alert(1)>", "<!--", "a\"b'c&amp;", "__proto__", "{{ k }}"]


def look_up(page, query):
    """Return each vertex whose entry the search shows, with its role in each of its stays."""
    page.fill("#query", query)
    return {
        entry.locator("h3 bdi").text_content(): [
            stay.locator(".chip").all_text_contents() for stay in entry.locator(".stay").all()
        ]
        for entry in page.locator("#results .entry").all()
    }


def wait_for_view(page, title):
    page.locator("#view[open]").get_by_role("heading", name=title, exact=True).wait_for()


def listed(page, title):
    """Wait for the list with this title, and return the names in it, sorted."""
    wait_for_view(page, title)
    return sorted(page.locator("#view tbody .vertex").all_text_contents())


def downloaded(page):
    with page.expect_download() as download:
        page.click("#view .download")
    return pd.read_csv(download.value.path())


def overflows(page):
    """Tell whether the page, or its open dialog, is wider than the screen."""
    return page.evaluate(
        "[...document.querySelectorAll('html, dialog[open]')]"
        ".some(part => part.scrollWidth > innerWidth)"
    )


def is_on_first_screen(page, locator):
    box = locator.bounding_box()
    return (
        page.evaluate("scrollY") == 0 and box["y"] + box["height"] <= page.viewport_size["height"]
    )
