"""The roles as one HTML page, which holds its own pictures, data and script."""

import base64
import hashlib
from collections.abc import Iterator, Sequence
from functools import partial
from html import escape

import numpy as np

from eep_spark.attributes.contingency import Crossing
from eep_spark.report.guard import part_or_note
from eep_spark.report.roles import (
    cards,
    event_text,
    everyone,
    markup,
    over_time,
    relation_text,
    svg,
)
from eep_spark.report.roles.fit_chart import plot_fit
from eep_spark.report.roles.grid import plot_grid
from eep_spark.report.roles.headlines import advice_on_k, evidence_headlines, structure_headlines
from eep_spark.report.roles.search_index import Directory
from eep_spark.report.roles.tie_diagram import MIN_DRAWN, plot_diagram
from eep_spark.role_discovery import tables, words
from eep_spark.role_discovery.changes import rank_changes
from eep_spark.role_discovery.finding import Findings
from eep_spark.role_discovery.steps import steps_of

# The grids of all the relations that are drawn have at most so many cells.
_MAX_CELLS = 20_000
_MAX_ATTRIBUTE_HEADLINES = 3
_MEANING = " A role means the same in every snapshot, and its figures are over all of them."
_LINKS = {
    "time": "Over time",
    "attributes": "Attributes",
    "ties": "Ties",
    "roles": "The roles",
    "everyone": "Every vertex",
}


def render(
    found: Findings,
    *,
    source: str,
    graph: str,
    labels: Sequence[str],
    notes: Sequence[str],
    fitted: bool,
    crossed: Crossing | None = None,
    peers: np.ndarray | None = None,
) -> str:
    """`graph` gives the sizes in words, and `labels` the snapshots of ``found.over_time``.

    `peers` has a row for each vertex, with the most similar others or -1.
    """
    series, typical = found.over_time, tables.typical_rows(found)
    changes, several = rank_changes(series), series.population.snapshots > 1
    named = [typical, *relation_text.most_negative_rows(found)]
    if found.arcs is not None:
        named.append(np.arange(*found.population.bounds[-2:]))
    names = None if crossed is None else crossed.attributes.names
    changers = changes.later[: over_time.CHANGES_SEARCHED]
    directory = Directory(found, np.concatenate(named), changers, names)
    opening, closing = list(evidence_headlines(found, fitted)), list(structure_headlines(found))
    sections = {}
    if several:
        steps = steps_of(series)
        opening[:0] = event_text.event_headlines(series, steps, labels)
        closing += event_text.change_headlines(series)
        sections["time"] = over_time.section(series, steps, changes, labels, directory)
    if crossed is not None and crossed.associations:
        opening += _attribute_headlines(crossed)
        sections["attributes"] = cards.attribute_section(crossed)
    sections["ties"] = _ties(found, directory)
    sections["roles"] = markup.fill("cards", cards="".join(cards.cards(found, directory, typical)))
    if found.arcs is not None and len(found.arcs.layer):
        last = event_text.named(series, labels, -1) if several else ""
        # A library lays out the network, and its failure should cost no more than this section.
        draw = partial(everyone.section, found, found.arcs, directory, last)
        sections["everyone"] = part_or_note("The network", draw)
    script, roles = markup.read("roles/search.js"), words.counted(found.model.roles, "role")
    snapshots = found.population.snapshots
    return markup.fill(
        "page",
        style=markup.read("study/page.css")
        + markup.read("roles/page.css")
        + _colours(found.model.roles),
        script=script,
        digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        data=directory.to_json(labels, peers),
        title=roles + (f", through {snapshots} snapshots" if snapshots > 1 else " in a network"),
        source=escape(source),
        graph=escape(graph),
        meaning=_MEANING * (snapshots > 1),
        notes="".join(f'<p class="caution">{escape(n[0].upper() + n[1:])}.</p>' for n in notes),
        findings="".join(map(markup.headline, opening + closing)),
        legend=cards.role_list(found),
        links=" ".join(f'<a href="#{anchor}">{_LINKS[anchor]}</a>' for anchor in sections),
        sections="".join(sections.values()),
        wanted="An id" if directory.names is directory.ids else "A name or an id",
        example=escape(directory.names[directory.places_of(typical)[-1]]),
        coverage=directory.coverage(),
        advice=advice_on_k(found, fitted),
        fit=markup.figure(plot_fit(found.model)),
    )


def _attribute_headlines(crossed: Crossing) -> Iterator[words.Headline]:
    """The strongest few, the names of the other ones that go with role, and all that do not."""
    real = [each.attribute for each in crossed.associations if each.beyond_chance]
    sentences = crossed.sentences()
    for name, sentence in zip(real[:_MAX_ATTRIBUTE_HEADLINES], sentences, strict=False):
        claim = f"{name} goes with role"
        figures = sentence.removeprefix(claim).removeprefix(": ")
        yield (f"{claim}:", f"{figures}.") if figures else (f"{claim}.", "")
    others = [f"{sentence}." for sentence in sentences[len(real) :]]
    if weaker := real[_MAX_ATTRIBUTE_HEADLINES:]:
        verb = "go" if weaker[1:] else "goes"
        yield f"{words.listed(weaker)} also {verb} with role.", "".join(others)
    elif others:
        yield others[0], ""


def _ties(found: Findings, directory: Directory) -> str:
    kind, overview, notes = found.model.kind, "", []

    def pictures(relation: int) -> str:
        layers = range(relation * kind.directions, (relation + 1) * kind.directions)
        drawn = [plot_diagram(found, relation, named=False), *(plot_grid(found, n) for n in layers)]
        return markup.row_of(map(markup.figure, drawn))

    if kind.relations:
        most = _MAX_CELLS // (kind.directions * found.model.roles**2)
        chosen = relation_text.relations_to_draw(found, most)
        opened = len(chosen) <= relation_text.MAX_OPEN
        content = "<h3>Each relation by itself</h3>"
        content += "".join(markup.panel(kind.relations[n], pictures(n), opened) for n in chosen)
        if most < len(kind.relations):
            notes.append(f"Only the {most} largest relations are drawn; the table of ties has all.")
        overview = relation_text.overview(found, directory)
    else:
        content = pictures(0)
    if found.evidence.level != "ties":
        notes.append(
            "<b>These roles did not pass the test on who is tied to whom, so nothing is marked.</b>"
        )
    return markup.fill(
        "ties",
        relations=overview,
        pictures=content,
        line="An arrow" if kind.directed else "A line",
        what="weight" if kind.weighted else "ties",
        least_drawn=words.percent(MIN_DRAWN),
        notes=" ".join(notes),
    )


def _colours(roles: int) -> str:
    return "".join(
        f".r{role} {{ background: {colour}; color: {svg.ink_on(colour)}; }}\n"
        for role, colour in enumerate(svg.colours(roles))
    )
