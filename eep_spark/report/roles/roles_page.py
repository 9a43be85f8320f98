"""The values that fill the page of roles. The page holds its own pictures, data and script."""

import base64
import hashlib
from functools import partial
from typing import Any

from eep_spark.report import templating
from eep_spark.report.guard import draw_or_note
from eep_spark.report.period_text import range_of, readable_times
from eep_spark.report.roles import (
    change_table,
    event_text,
    flows,
    group_table,
    headlines,
    relation_tables,
    role_cards,
    svg,
    timeline,
    vertex_stories,
)
from eep_spark.report.roles.addresses import list_address
from eep_spark.report.roles.content import RolesReport
from eep_spark.report.roles.fit_chart import plot_fit
from eep_spark.report.roles.grid import plot_grid
from eep_spark.report.roles.network_pictures import draw_network
from eep_spark.report.roles.page_data import page_data
from eep_spark.report.roles.tie_diagram import MIN_DRAWN, plot_diagram
from eep_spark.role_discovery.findings import Findings

# Each layer is drawn as a grid of roles × roles. The page draws only as many relations as keep the
# total number of squares in these grids within this limit.
_MAX_GRID_CELLS = 20_000
_SCRIPTS = ("data", "elements", "vertex_entry", "vertex_lists", "charts", "navigation")


def render_page(report: RolesReport) -> str:
    """Return the page as HTML."""
    found, crossed = report.found, report.crossed
    source = " … ".join([*report.sources[:1], *report.sources[1:][-1:]])
    heading = {"report": report, "source": source, "notes": list(map(readable_times, report.notes))}
    if not found.snapshots:
        return templating.render("roles/no_snapshot.html", **heading)
    stories = {
        "shifts": vertex_stories.tell_shifts(report, vertex_stories.MAX_LISTED_STORIES),
        "surprises": vertex_stories.tell_surprises(report, vertex_stories.MAX_LISTED_STORIES),
    }
    groups = group_table.roles_by_group(report)
    findings = list(headlines.evidence_headlines(report))
    findings += headlines.attribute_headlines(crossed) if crossed else ()
    findings += group_table.group_headlines(report, groups)
    findings += headlines.structure_headlines(found)
    findings += event_text.change_headlines(report) if report.is_series else ()
    network = None
    if found.arcs is not None and len(found.arcs.layer):
        # networkx lays out the network. If drawing fails, a note replaces this section, so that the
        # rest of the page is still written.
        network = draw_or_note("The network", partial(draw_network, report, found.arcs))
    script = "\n".join(templating.read_asset(f"roles/scripts/{name}.js") for name in _SCRIPTS)
    sections = {
        "opening": _opening(report, stories) if report.is_series else None,
        "time": _over_time(report) if report.is_series else None,
        "attributes": _attributes(report),
        "ties": _ties(report),
        "cards": list(role_cards.role_cards(report)),
    }
    return templating.render(
        "roles/page.html",
        **heading,
        k=found.model.roles,
        kind=found.model.kind,
        list_address=list_address,
        example=report.links(report.vertex_of_row[[found.degrees.argmax()]])[0].name,
        findings=findings,
        groups=groups,
        min_share_with_role=group_table.MIN_SHARE_WITH_ROLE,
        network=network,
        fit=plot_fit(found.model),
        colours=[(colour, svg.ink_on(colour)) for colour in svg.colours(found.model.roles)],
        script=script,
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        **sections,
        data=page_data(report, stories),
    )


def _opening(report: RolesReport, stories: dict[str, list[vertex_stories.Story]]) -> dict[str, Any]:
    shifts = stories["shifts"][: vertex_stories.MAX_OPENING_SHIFTS]
    return {
        "shifts": [(story, vertex_stories.plot_shift(report, story)) for story in shifts],
        "surprises": vertex_stories.first_of_each_vertex(stories["surprises"]),
        "events": list(event_text.opening_events(report)),
        "listed": {name: len(told) for name, told in stories.items()},
        "totals": {name: len(vertex_stories.table_of_stories(report, name)) for name in stories},
    }


def _over_time(report: RolesReport) -> dict[str, Any]:
    series, widths = report.series, (timeline.WIDE, timeline.NARROW)
    return {
        "step_charts": [
            timeline.plot_steps(series, report.steps, width, in_page=True) for width in widths
        ],
        "role_charts": [
            flows.plot_flows(series, in_page=True),
            timeline.plot_sizes(series, timeline.NARROW, in_page=True),
        ],
        "has_ribbons": len(report.periods) <= flows.MAX_SNAPSHOTS_WITH_RIBBONS,
        "all_events": [event_text.tell_event(report, event) for event in report.steps.events],
        "max_opening_events": event_text.MAX_OPENING_EVENTS,
        "changes": change_table.clearest_changes(report),
        "change_count": len(report.changes.later),
        "max_same_move": change_table.MAX_SAME_MOVE,
    }


def _attributes(report: RolesReport) -> dict[str, Any] | None:
    if report.crossed is None or not report.crossed.associations:
        return None
    return {
        "cards": list(role_cards.attribute_cards(report.crossed)),
        "overall": role_cards.overall_shares(report.crossed),
        "total": len(report.crossed.associations),
        "left_out": report.crossed.attributes.left_out,
    }


def _ties(report: RolesReport) -> dict[str, Any]:
    found, kind = report.found, report.found.model.kind
    max_relations = _MAX_GRID_CELLS // (kind.directions * found.model.roles**2)
    drawn = relation_tables.relations_to_draw(found, max_relations) if kind.relations else [0]
    return {
        "pictures": [
            (kind.relations[relation] if kind.relations else None, _tie_pictures(found, relation))
            for relation in drawn
        ],
        "max_relations": max_relations,
        "layer_tables": relation_tables.layer_tables(found) if kind.relations else None,
        "rankings": list(relation_tables.negative_rankings(report)),
        "period": range_of(report.own_periods[0], report.own_periods[-1]),
        "min_drawn": MIN_DRAWN,
    }


def _tie_pictures(found: Findings, relation: int) -> list[svg.Picture]:
    directions = found.model.kind.directions
    layers = range(relation * directions, (relation + 1) * directions)
    return [plot_diagram(found, relation, named=False), *(plot_grid(found, n) for n in layers)]
