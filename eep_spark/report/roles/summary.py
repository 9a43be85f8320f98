"""The terminal's summary of the roles, which uses the same sentences as the page."""

from collections.abc import Iterator

from eep_spark.report.attribute_text import attribute_sentences
from eep_spark.report.role_names import descriptions
from eep_spark.report.roles import vertex_stories
from eep_spark.report.roles.content import RolesReport
from eep_spark.report.roles.event_text import opening_events
from eep_spark.report.roles.group_table import group_headlines, roles_by_group
from eep_spark.report.roles.headlines import evidence_headlines
from eep_spark.report.wording import listed
from eep_spark.role_discovery import tables

_MAX_SHIFTS, _MAX_SURPRISES, _MAX_NAMED_MEMBERS = 5, 3, 3


def report_lines(report: RolesReport) -> Iterator[tuple[str, str]]:
    """Yield the title and the text of each line of the summary."""
    yield "Graph", report.describe_graph()
    if not report.found.snapshots:
        return
    if report.is_series:
        yield from _story_lines(report)
    yield from (("Evidence", " ".join(headline)) for headline in evidence_headlines(report))
    yield from _role_lines(report)
    for headline in group_headlines(report, roles_by_group(report)):
        yield "Groups", " ".join(headline)
    if report.crossed is not None:
        yield from (("Attribute", sentence) for sentence in attribute_sentences(report.crossed))
    yield "Misfit", f"{report.found.misfit:.2f} on average, from 0 to 1; roles carry no ε guarantee"


def _story_lines(report: RolesReport) -> Iterator[tuple[str, str]]:
    yield from (("Change", " ".join(event.headline)) for event in opening_events(report))
    shifts = vertex_stories.tell_shifts(report, _MAX_SHIFTS)
    yield from (("Shift", story.sentence) for story in shifts)
    if more := len(vertex_stories.table_of_stories(report, "shifts")) - len(shifts):
        yield "Shift", f"The table of shifts has {more:,} more."
    surprises = vertex_stories.tell_surprises(report, vertex_stories.MAX_LISTED_STORIES)
    told = vertex_stories.first_of_each_vertex(surprises)[:_MAX_SURPRISES]
    yield from (("Surprise", story.sentence) for story in told)
    if more := len(surprises) - len(told):
        at_least = "at least " * (len(surprises) == vertex_stories.MAX_LISTED_STORIES)
        yield (
            "Surprise",
            f"The table of surprises has {at_least}{more:,} more that are beyond chance.",
        )


def _role_lines(report: RolesReport) -> Iterator[tuple[str, str]]:
    found = report.found
    texts = descriptions.descriptions(found)
    if report.has_names:
        rows = tables.typical_rows(found)
        for role in set(found.labels[rows].tolist()):
            own = rows[found.labels[rows] == role][:_MAX_NAMED_MEMBERS]
            texts[role] += f"; such as {listed(report.names(report.vertex_of_row[own]))}"
    for role, (name, text) in enumerate(zip(found.model.names, texts, strict=True)):
        yield f"Role {role}", f"{name}: {text}"
