"""A card for each role, and the table of the roles' attributes."""

from collections.abc import Iterator
from html import escape
from typing import Any

import numpy as np

from eep_spark.attributes.contingency import Crossing
from eep_spark.report.roles.markup import bar, chip, fill
from eep_spark.report.roles.search_index import Directory
from eep_spark.role_discovery import tables, words
from eep_spark.role_discovery.changes import role_sizes
from eep_spark.role_discovery.finding import Findings
from eep_spark.role_discovery.leanings import Leanings, shares_of
from eep_spark.role_discovery.words import percent

_MAX_ATTRIBUTES, _MAX_VALUES = 12, 10


def role_list(found: Findings) -> str:
    """The legend of every picture."""
    items = (
        f"<li>{chip(role)}<span><b>{escape(name)}</b> "
        f"<small>{words.in_brief(found, role)}</small></span></li>"
        for role, name in enumerate(found.model.names)
    )
    return f'<ul class="legend">{"".join(items)}</ul>'


def cards(found: Findings, directory: Directory, typical: np.ndarray) -> Iterator[str]:
    sizes, leans, snapshots = role_sizes(found), words.leanings(found), found.population.names
    when = f" in {snapshots[-1]}" * (len(sizes) > 1)
    for row in tables.overview(found).to_pylist():
        role, facts = row["role"], {}
        if row["vertices"]:
            first, last = sizes[[0, -1], role]
            facts["Members"] = f"{first:,} in {snapshots[0]}, " * bool(when) + f"{last:,}{when}"
            facts |= _facts_on_ties(leans, row)
            own = typical[found.labels[typical] == role]
            facts["Most typical"] = " ".join(map(directory.link, own))
            facts["Mean misfit"] = f"{row['misfit']:.2f}"
        listing = f'<details data-role="{role}"><summary>List the members{when}</summary></details>'
        caution = '<p class="caution">Keeps to itself: it may be a community.</p>'
        yield (
            f'<section class="card" id="role-{role}"><h3>{chip(role)} {escape(row["name"])}</h3>'
            f"<p>{escape(row['description'])}.</p><dl>"
            + "".join(f"<dt>{escape(name)}</dt><dd>{value}</dd>" for name, value in facts.items())
            + f"</dl>{listing * bool(sizes[-1, role])}{caution * bool(leans.communities[role])}"
            + "</section>"
        )


def _facts_on_ties(leans: Leanings, row: dict[str, Any]) -> dict[str, str]:
    kind, role, low, high = leans.kind, row["role"], row["low_degree"], row["high_degree"]
    facts = {"Most have": f"{low:,} to " * (low != high) + words.counted(high, "tie")}
    for relation in leans.telling_relations(role)[: words.MAX_RELATIONS]:
        what = "Weight" if kind.weighted else "Ties"
        if kind.relations:
            what = f"{kind.relations[relation]}: {what.lower()}"
        for direction, towards in enumerate(("to", "from")[: kind.directions]):
            layer = relation * kind.directions + direction
            facts[f"{what} {towards}"] = bar(leans.layer_shares[layer, role])
    if not kind.two_mode:
        within, chance = percent(row["within"]), percent(row["within_by_chance"])
        facts["Within the role"] = f"{within} <small>({chance} by chance)</small>"
    return facts


def attribute_section(crossed: Crossing) -> str:
    """For each attribute, how its values are spread over the roles."""
    people, blocks = crossed.attributes, []
    columns = {attribute.name: attribute for attribute in people.columns}
    everyone = bar(shares_of(np.bincount(crossed.labels, minlength=crossed.classes)))
    for association in crossed.associations[:_MAX_ATTRIBUTES]:
        attribute = columns[association.attribute]
        labels = crossed.labels[attribute.vertices]
        if attribute.categories is None:
            medians = (
                f"<span>{chip(role)} {np.median(attribute.values[labels == role]):,.6g}</span>"
                for role in np.unique(labels)
            )
            lines = f'<dt>Median</dt><dd class="medians">{"".join(medians)}</dd>'
        else:
            counts = np.zeros((len(attribute.categories), crossed.classes), np.int64)
            np.add.at(counts, (attribute.values, labels), 1)
            lines = _spread_of_values(attribute.categories.to_pylist(), counts)
            lines += f"<dt><i>All vertices</i></dt><dd>{everyone}</dd>"
        verdict = "goes with role" if association.beyond_chance else "no more than chance"
        title = f"<h3><bdi>{escape(attribute.name)}</bdi> <small>{verdict}</small></h3>"
        blocks.append(f'<section class="card">{title}<dl>{lines}</dl></section>')
    notes = [f"“{name}” is left out: it {why}." for name, why in people.left_out.items()]
    if len(columns) > _MAX_ATTRIBUTES:
        notes.append(f"The table of attributes has all {len(columns)}.")
    return fill("attributes", cards="".join(blocks), notes=escape(" ".join(notes)))


def _spread_of_values(values: list[str], counts: np.ndarray) -> str:
    """A bar for each of the most common values. `counts` are values × roles."""
    totals = counts.sum(axis=1)
    lines = "".join(
        f"<dt><bdi>{escape(values[code])}</bdi> ({totals[code]:,})</dt>"
        f"<dd>{bar(shares_of(counts[code]))}</dd>"
        for code in np.argsort(-totals, kind="stable")[:_MAX_VALUES]
    )
    if more := len(values[_MAX_VALUES:]):
        lines += f"<dt>…</dt><dd>{more:,} more in the table of attributes</dd>"
    return lines
