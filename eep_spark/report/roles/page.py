"""The roles as one HTML page, which holds its own pictures, data and script."""

import base64
import hashlib
import re
from collections import Counter
from collections.abc import Sequence
from html import escape
from importlib.resources import files
from string import Template

import numpy as np

from eep_spark.analysis.roles import tables, words
from eep_spark.analysis.roles.changes import Changes, rank_changes
from eep_spark.analysis.roles.finding import Findings
from eep_spark.report.roles import cards, svg
from eep_spark.report.roles.fit import plot_fit
from eep_spark.report.roles.flows import plot_flows
from eep_spark.report.roles.headlines import advice_on_k, headlines
from eep_spark.report.roles.search import Directory
from eep_spark.report.roles.ties import LEAST_DRAWN, plot_diagram, plot_grid

CHANGES_SHOWN, CHANGES_SEARCHED, MOST_ALIKE = 10, 5000, 3
_MEANING = " A role means the same in every snapshot, and its figures are over all of them."


def render(
    found: Findings,
    *,
    source: str,
    graph: str,
    labels: Sequence[str],
    notes: Sequence[str],
    fitted: bool,
) -> str:
    """`graph` gives the sizes in words, `labels` the snapshots, and `notes` any warnings."""
    model, series, names = found.model, found.population.snapshots > 1, found.population.names
    typical, changes = tables.typical_rows(found), rank_changes(found)
    directory = Directory(found, np.append(typical, changes.earlier[:CHANGES_SEARCHED]))
    script, roles = _file("roles/search.js"), words.counted(model.roles, "role")
    snapshots = [f"{name} · {label}" for name, label in zip(names, labels, strict=True)]
    return Template(_file("roles/page.html")).substitute(
        style=_file("page.css") + _file("roles/page.css") + _colour_classes(model.roles),
        script=script,
        digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        data=directory.to_json(snapshots=snapshots, names=words.names(found)),
        title=f"{roles}, through {len(names)} snapshots" if series else f"{roles} in a network",
        source=escape(source),
        graph=escape(graph),
        meaning=_MEANING * series,
        notes="".join(f'<p class="caution">{escape(n[0].upper() + n[1:])}.</p>' for n in notes),
        findings=_findings(found, changes, directory),
        time_link='<a href="#time">Over time</a>' * series,
        diagram=plot_diagram(found).svg,
        line="An arrow" if model.kind.directed else "A line",
        what="weight" if model.kind.weighted else "ties",
        least_drawn=words.percent(LEAST_DRAWN),
        grids="".join(plot_grid(found, way).svg for way in range(1 + model.kind.directed)),
        over_time=_over_time(found, labels, changes, directory) if series else "",
        cards="".join(cards.cards(found, directory, typical)),
        example=escape(directory.ids[directory.place_of(typical[-1])]),
        coverage=_coverage(directory, series),
        advice=advice_on_k(model),
        fit=plot_fit(model).svg,
        fitted_to="" if fitted else "These curves are from the data that the model was fitted to.",
    )


def _file(name: str) -> str:
    return files("eep_spark.report").joinpath(name).read_text(encoding="utf-8")


def _findings(found: Findings, changes: Changes, directory: Directory) -> str:
    items = [_with_chips(f"<b>{claim}</b> {evidence}") for claim, evidence in headlines(found)]
    if len(changes.earlier):
        rows = np.array([changes.earlier[0], changes.later[0]])
        before, after = (
            f"role {cards.chip(found.labels[row])} in {found.population.names[snapshot]} "
            f"({words.counted(found.degrees[row], 'tie')})"
            for row, snapshot in zip(rows, found.population.snapshots_of(rows), strict=True)
        )
        vertex = cards.vertex_link(directory, rows[0])
        items.append(f"<b>The clearest change is that of {vertex},</b> from {before} to {after}.")
    listed = "".join(f"<li>{item}</li>" for item in items)
    return f'<ul class="findings">{listed}</ul>' if items else ""


def _with_chips(text: str) -> str:
    def chips(numbers: re.Match[str]) -> str:
        return re.sub(r"\d+", lambda number: cards.chip(int(number[0])), numbers[0])

    return re.sub(r"[Rr]ole \d+|[Rr]oles (\d+, )*\d+ and \d+", chips, text)


def _colour_classes(roles: int) -> str:
    return "".join(
        f".r{role} {{ background: {colour}; color: {svg.ink_on(colour)}; }}\n"
        for role, colour in enumerate(svg.colours(roles))
    )


def _over_time(
    found: Findings, labels: Sequence[str], changes: Changes, directory: Directory
) -> str:
    chosen = _varied(found, changes)
    shown = Changes(*(column[chosen] for column in changes))
    total = len(changes.earlier)
    ranked = (
        f"A vertex stands here once, and the same move at most {MOST_ALIKE} times. "
        f"The table of changes ranks all {total:,}."
    )
    return Template(_file("roles/over_time.html")).substitute(
        flows=plot_flows(found, labels).svg,
        changes=cards.changes_table(found, directory, shown, labels),
        ranked=ranked * (total > len(shown.earlier)),
    )


def _varied(found: Findings, changes: Changes) -> np.ndarray:
    """The places of the clearest changes, but so that no vertex or kind of move fills the table."""
    chosen: dict[int, int] = {}
    moves: Counter[tuple[int, int]] = Counter()
    for place, earlier in enumerate(changes.earlier[:CHANGES_SEARCHED]):
        who, move = found.population.who[earlier], found.labels[[earlier, changes.later[place]]]
        if who not in chosen and moves[tuple(move)] < MOST_ALIKE and len(chosen) < CHANGES_SHOWN:
            chosen[who] = place
            moves[tuple(move)] += 1
    return np.array(list(chosen.values()), int)


def _coverage(directory: Directory, series: bool) -> str:
    if len(directory.ids) == directory.total:
        return f"This page holds all {words.counted(directory.total, 'vertex', 'vertices')}."
    return (
        f"This page holds the {len(directory.ids):,} most notable of {directory.total:,} vertices: "
        f"the most typical, {'the clearest changers, ' * series}and those with the most ties. "
        "The table of roles has everyone."
    )
