"""The page's section on a series: its steps, its flows, and the clearest changes of role."""

from collections import Counter
from collections.abc import Sequence
from html import escape

import numpy as np

from eep_spark.report.roles import event_text, markup
from eep_spark.report.roles.flows import MAX_SNAPSHOTS, plot_flows
from eep_spark.report.roles.markup import chip, figure
from eep_spark.report.roles.search_index import Directory
from eep_spark.report.roles.timeline import NARROW, WIDE, plot_sizes, plot_steps
from eep_spark.role_discovery import words
from eep_spark.role_discovery.changes import Changes
from eep_spark.role_discovery.finding import Findings
from eep_spark.role_discovery.steps import Steps

CHANGES_SEARCHED = 5000
_CHANGES_SHOWN, _MAX_ALIKE, _MAX_IN_A_PATH = 10, 3, 12
_RIBBONS = (
    '<span class="on-desks">A pale ribbon is for those who keep their role, and <b>a strong one '
    "for those who move</b>, in the colour of the role that they leave. Grey is for joining and "
    "leaving. Point at a ribbon for its count.</span>"
)


def section(
    found: Findings, steps: Steps, changes: Changes, labels: Sequence[str], directory: Directory
) -> str:
    chosen, total = _varied(found, changes), len(changes.earlier)
    ranked = (
        f"A vertex stands here once, and the same move at most {_MAX_ALIKE} times. "
        f"The table of changes ranks all {total:,}."
    )
    every_event = ""
    if len(steps.events) > event_text.MAX_EVENTS:
        headlines = (event_text.in_words(found, event, labels) for event in steps.events)
        listed = f"<ul>{''.join(map(markup.headline, headlines))}</ul>"
        every_event = markup.panel(f"All {len(steps.events)} events", listed, opened=False)
    return markup.fill(
        "over_time",
        steps=figure(*(plot_steps(found, steps, labels, width) for width in (WIDE, NARROW))),
        events=every_event,
        flows=figure(
            plot_flows(found, labels, named=False), plot_sizes(found, labels, NARROW, named=False)
        ),
        ribbons=_RIBBONS * (len(labels) <= MAX_SNAPSHOTS),
        changes=_changes_table(found, directory, Changes(*(c[chosen] for c in changes)), labels),
        unclear=(
            "means that the moment of the change is uncertain. A vertex keeps its role until its "
            "ties give real evidence of another"
            if found.remembered
            else "is flicker on the border between two roles"
        ),
        ranked=ranked * (total > len(chosen)),
    )


def _varied(found: Findings, changes: Changes) -> np.ndarray:
    """The places of the clearest changes, but so that no vertex or kind of move fills the table."""
    chosen: dict[int, int] = {}
    moves: Counter[tuple[int, int]] = Counter()
    for place, earlier in enumerate(changes.earlier[:CHANGES_SEARCHED]):
        who, move = found.population.who[earlier], found.labels[[earlier, changes.later[place]]]
        if who not in chosen and moves[tuple(move)] < _MAX_ALIKE and len(chosen) < _CHANGES_SHOWN:
            chosen[who] = place
            moves[tuple(move)] += 1
    return np.array(list(chosen.values()), int)


def _changes_table(
    found: Findings, directory: Directory, changes: Changes, labels: Sequence[str]
) -> str:
    if not len(changes.earlier):
        return "<p>No vertex changed its role.</p>"
    lines = []
    for earlier, later, clarity in zip(*changes, strict=True):
        rows = np.array([earlier, later])
        snapshot = int(found.population.snapshots_of(rows)[1])
        lines.append(
            [
                directory.link(later - directory.earlier_rows),
                f"{escape(labels[snapshot])} <small>{found.population.names[snapshot]}</small>",
                *(
                    f'{chip(role)} <span class="on-desks">{escape(found.model.names[role])}</span>'
                    for role in found.labels[rows]
                ),
                " → ".join(f"{degree:,}" for degree in found.degrees[rows]),
                _path(found, earlier, snapshot),
                words.rounded(max(clarity, 0)),
            ]
        )
    header = ["Vertex", "By", "From", "To", "Ties", "Its roles in turn", "Clarity"]
    return markup.table("changes", header, lines)


def _path(found: Findings, row: int, around: int) -> str:
    """A vertex's role in the snapshots around one."""
    population = found.population
    rows = np.flatnonzero(population.who == population.who[row])
    chips = ['<span class="chip absent" title="absent">·</span>'] * population.snapshots
    for snapshot, role in zip(population.snapshots_of(rows), found.labels[rows], strict=True):
        chips[snapshot] = chip(role)
    first = max(0, min(around - _MAX_IN_A_PATH // 2, len(chips) - _MAX_IN_A_PATH))
    last = first + _MAX_IN_A_PATH
    return "…" * (first > 0) + "".join(chips[first:last]) + "…" * (last < len(chips))
