"""Catching failures in drawing, so that a run still writes its tables of results.

The tables may have taken hours to compute.
"""

from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

from eep_spark._utils.log import log
from eep_spark.report.templating import read_asset

Part = TypeVar("Part")


class Drawn(NamedTuple, Generic[Part]):
    """A part of a page, or else a note that says why it is missing."""

    part: Part | None
    note: str | None = None


def draw_or_note(what: str, draw: Callable[[], Part]) -> Drawn[Part]:
    """Call `draw`. If it fails, log a warning and return that warning in place of its result.

    `what` is the subject of the warning's sentence, such as "The network".
    """
    try:
        return Drawn(draw())
    except Exception as error:
        note = (
            f"{what} could not be drawn, by a fault in eep ({type(error).__name__}: {error}). "
            "The tables are complete."
        )
        log.warning("%s", note)
        return Drawn(None, note)


def page_or_note(render: Callable[[], str]) -> str:
    """Return the page that `render` gives, or a fixed page that says that it failed."""
    # The fallback page is plain HTML and needs no Jinja2, since the failure may be that Jinja2 is
    # not installed.
    return draw_or_note("The report", render).part or read_asset("failure.html")
