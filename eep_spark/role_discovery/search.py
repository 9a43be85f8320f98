"""From loaded snapshots to their findings: decide on the roles, and describe them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eep_spark.graph.drawable_ties import collect_arcs
from eep_spark.graph.protocols import Adjacency
from eep_spark.report.role_names.short_names import role_names
from eep_spark.report.role_names.tie_enrichment import uneven_layers
from eep_spark.role_discovery.deciding import Decision, Wanted, decide
from eep_spark.role_discovery.describing import judge, tally
from eep_spark.role_discovery.features import View
from eep_spark.role_discovery.findings import Findings, mean_misfit, repeats_in
from eep_spark.role_discovery.layout import Layout, Part
from eep_spark.role_discovery.model import Model, final_sides
from eep_spark.role_discovery.state import History, Rows, State
from eep_spark.temporal.population import Population, subset


def find_roles(
    adjacency: Adjacency,
    parts: Sequence[Part],
    wanted: Wanted,
    *,
    remember: bool = True,
    state: State | None = None,
) -> Findings:
    """Fit roles, or apply a model. `adjacency` has the parts side by side."""
    model = wanted if isinstance(wanted, Model) else None
    layout = Layout(adjacency, parts, model.tie if model else None, state)
    decision = decide(layout, wanted, remember)
    (fit, memory, evidence), earlier = decision[:3], len(layout.order)
    labels, sides = decision.labels[earlier:], final_sides(fit, memory)
    ties = tally(adjacency, labels, len(sides), layout.units)
    members = np.bincount(labels, minlength=len(sides))
    typical = model.typical if model else ties.amounts / members[:, None]
    misfits, margins = _judge(layout, decision, typical)
    if model is None:
        repeats = repeats_in(layout.snapshots)
        uneven = uneven_layers(adjacency.kind, adjacency.layer_degrees, repeats)
        leanings = evidence.level == "ties"
        names = role_names(adjacency.kind, sides, members, *ties, leanings, repeats, uneven)
        figures = typical, members / members.sum(), mean_misfit(misfits)
        model = Model(adjacency.kind, layout.units.tie, fit, *figures, names, memory)
    rows = Rows(labels, adjacency.degrees, layout.amounts, misfits)
    rows = layout.earlier.followed_by(rows) if state else rows
    found = Findings(
        model=model,
        population=layout.population,
        snapshots=layout.snapshots,
        labels=labels,
        degrees=adjacency.degrees,
        misfits=misfits,
        margins=margins[:, earlier:],
        ties=ties,
        units=layout.units,
        evidence=evidence,
        remembered=remember and decision.doubts is not None and layout.whole.snapshots > 1,
        layer_degrees=adjacency.layer_degrees if adjacency.kind.relations else None,
        arcs=collect_arcs(adjacency, layout.population.spans[-1]),
        state=_state(layout, rows, decision.doubts),
    )
    if state is None:
        return found
    # Change is studied from the earlier run's last snapshot on.
    linked = slice(layout.whole.bounds[1], None)
    resumed = replace(
        found,
        population=layout.whole.from_snapshot(1),
        snapshots=[state.last, *layout.snapshots],
        labels=rows.labels[linked],
        degrees=rows.degrees[linked],
        misfits=rows.misfits[linked],
        margins=margins[:, linked],
        layer_degrees=None,
        without_hindsight=True,
    )
    return replace(found, resumed=resumed)


def _state(layout: Layout, rows: Rows, doubts: np.ndarray | None) -> State:
    whole, vertices = layout.whole, layout.whole.everyone
    absent = np.zeros(len(vertices), np.int16)
    if whole.snapshots > 1:
        kept, absent = layout.last_rows
        vertices, rows = subset(vertices, whole.who[kept]), rows.take(kept)
    history = layout.state.history if layout.state else History([], [])
    count = whole.skipped + whole.snapshots
    return State(vertices, rows, absent, doubts, layout.snapshots[-1], history, count)


def _judge(
    layout: Layout, decision: Decision, typical: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The new rows' misfits, and the margins of all rows."""
    earlier, fit, roles = len(layout.order), decision.fit, typical.shape[1]
    labels, margins = decision.labels[earlier:], decision.margins
    if margins is None:  # the fit's own costs give them
        view = View(labels, roles, layout.balance(labels, roles, fit.mix)[1])
        rivals = _rivals(layout.whole, decision.labels)[:, earlier:]
    else:
        view, rivals = View(labels, roles, None), np.empty((0, len(labels)), np.uint8)
    judged = judge(layout.adjacency, view, rivals, typical, fit.costs, layout.units)
    if margins is None:
        margins = np.pad(judged.margins, ((0, 0), (earlier, 0))) if earlier else judged.margins
    # An earlier run's ties are not at hand, so a change from it is as clear as its later end.
    margins[:, :earlier] = np.iinfo(margins.dtype).max
    return judged.misfits, margins


def _rivals(population: Population, labels: np.ndarray) -> np.ndarray:
    """Each row's role in the snapshot before and in the one after, or else its own."""
    if population.snapshots == 1:
        return np.empty((0, len(labels)), np.uint8)
    rivals, (earlier, later) = np.tile(labels, (2, 1)), population.links
    rivals[0, later], rivals[1, earlier] = labels[earlier], labels[later]
    return rivals
