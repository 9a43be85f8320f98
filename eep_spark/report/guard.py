"""A failure in drawing must never cost the tables, which may have taken hours to compute."""

from collections.abc import Callable
from html import escape

from eep_spark._utils.log import log

_BARE_PAGE = '<!DOCTYPE html>\n<html lang="en"><meta charset="utf-8"><title>Report</title>{}</html>'


def part_or_note(what: str, draw: Callable[[], str]) -> str:
    """The HTML that `draw` gives. If it fails, a warning is logged and a note takes its place."""
    try:
        return draw()
    except Exception as error:
        note = (
            f"{what} could not be drawn, by a fault in eep ({type(error).__name__}: {error}). "
            "The tables are complete."
        )
        log.warning("%s", note)
        return f'<p class="note">{escape(note)}</p>'


def page_or_note(draw: Callable[[], str]) -> str:
    """The same for a whole page."""
    html = part_or_note("The report", draw)
    return html if html.startswith("<!DOCTYPE") else _BARE_PAGE.format(html)
