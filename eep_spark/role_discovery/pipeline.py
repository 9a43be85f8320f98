"""From the edges of a run to its findings: load the snapshots, assign the roles, measure them."""

from contextlib import ExitStack
from dataclasses import replace
from time import perf_counter
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from eep_spark._utils.errors import EepError
from eep_spark.attributes.attribute_table import attributes_for
from eep_spark.attributes.vertex_attributes import Attributes
from eep_spark.attributes.vertex_groups import VertexGroups, check_group_column, group_column
from eep_spark.graph.drawable_ties import collect_arcs
from eep_spark.graph.protocols import Adjacency
from eep_spark.role_discovery.block_model.inference import Groups
from eep_spark.role_discovery.block_model.model import Evidence
from eep_spark.role_discovery.findings import Findings, mean_misfit
from eep_spark.role_discovery.model_file import CurrentModel
from eep_spark.role_discovery.role_assignment import AssignedRoles, RoleOptions, assign_roles
from eep_spark.role_discovery.role_ties import Ties, measure_misfits, ties_between_roles
from eep_spark.temporal.change_detection.detector import no_changes
from eep_spark.temporal.panel import Panel, check_continuity, common_kind, populations, side_by_side
from eep_spark.temporal.population import Population
from eep_spark.temporal.series import LeftOut, Member, SeriesLoader
from eep_spark.temporal.series_history import advance_series
from eep_spark.temporal.series_state import RowFacts, SeriesState
from eep_spark.temporal.weight_units import Units


class Discovery(NamedTuple):
    """What `discover_roles` found. `state` is None if it was called with ``history=False``."""

    found: Findings
    state: SeriesState | None
    people: Attributes | None  # The attributes of the vertices, if there are any.
    left_out: LeftOut  # The periods, input rows and relations that loading skipped with a warning.
    zone: str | None  # The time zone in which the days of the snapshots begin.
    seconds: dict[str, float]  # The time taken by each stage: "load" and "roles".


def discover_roles(
    loader: SeriesLoader,
    options: RoleOptions,
    held: ExitStack,
    *,
    attributes: pa.Table | None = None,
    history: bool = True,
) -> tuple[Discovery, Adjacency | None]:
    """Load a series and find its roles. The roles of a new model have no names yet.

    With `history`, also find what changed over time, and build the state for a later run. The graph
    is returned for the features that build on the roles, and stays open until `held` closes.
    """
    if attributes is not None:
        check_group_column(options.groups, attributes.column_names)
    started, people, state = perf_counter(), None, None
    members = loader.held_members(held)
    panel = _as_panel(loader, members, options, held) if members else None
    loaded = perf_counter()
    if panel is None:
        found, state = _findings_without_edges(options)
    else:
        people = attributes_for(panel.population.everyone, attributes, panel.own_attributes)
        found, assigned = _find_roles(panel, options, group_column(options.groups, people))
        if history:
            found, state = _add_history(found, assigned, panel, loader)
    zone = (state.checkpoint if state else members[-1].checkpoint)["zone"]
    seconds = {"load": loaded - started, "roles": perf_counter() - loaded}
    result = Discovery(found, state, people, loader.left_out, zone, seconds)
    return result, panel.adjacency if panel else None


def _as_panel(
    loader: SeriesLoader, members: list[Member], options: RoleOptions, held: ExitStack
) -> Panel:
    """Check the snapshots against any stored model and state, and form their disjoint union."""
    model = options.model
    kind = common_kind(members, model.kind.relations if model else ())
    if model is not None:
        model.check_kind(common_kind(members))
        if kind != model.kind and not options.refit:
            unknown = min(set(kind.relations) - set(model.kind.relations))
            raise EepError(
                f"the model does not know the relation {unknown!r}, but only "
                f"{', '.join(map(repr, model.kind.relations))}: leave out its rows (--where), or "
                "take it in with --refit"
            )
    if options.state:
        check_continuity(options.state.last, members[0], loader.lasting)
    adjacency = side_by_side(loader.engine, members, kind, held)
    return Panel(adjacency, members, options.state, model.tie if model else None)


def _find_roles(
    panel: Panel, options: RoleOptions, given_groups: VertexGroups | None
) -> tuple[Findings, AssignedRoles]:
    """Give each row a role, and compute the ties between roles and each row's misfit."""
    adjacency, units, model = panel.adjacency, panel.units, options.model
    groups: Groups = "none" if options.groups == "none" else "auto"
    assigned = assign_roles(panel, options, groups if given_groups is None else given_groups[0])
    labels, fitted = assigned.labels, assigned.fitted
    roles = (fitted or model).roles  # type: ignore[union-attr]
    ties = ties_between_roles(adjacency, labels, roles, units)
    members = np.bincount(labels, minlength=roles)
    typical = ties.amounts / np.maximum(members, 1)[:, None]
    if model is not None and (fitted is None or model.kind == adjacency.kind):
        # Keep the stored model's mean ties per member for all roles if nothing was fitted, and for
        # any role that a refit left without members.
        typical = np.where((members > 0)[:, None] & (fitted is not None), typical, model.typical)
    misfits = measure_misfits(adjacency, labels, typical, units)
    if fitted is not None:
        model = CurrentModel.of(
            fitted,
            kind=adjacency.kind,
            tie=units.tie,
            typical=typical,
            shares=members / members.sum(),
            misfit=mean_misfit(misfits),
            names=model.names if model else [],
        )
    assert model is not None
    found_groups = None if assigned.groups is None else VertexGroups(assigned.groups)
    weights = panel.in_given_units(adjacency.strengths) if adjacency.kind.weighted else None
    found = Findings(
        model=model,
        population=panel.population,
        snapshots=panel.snapshots,
        labels=labels,
        degrees=adjacency.degrees,
        misfits=misfits,
        clarity=assigned.clarity,
        ties=ties,
        units=units,
        evidence=assigned.evidence,
        remembered=assigned.used_memory and panel.whole.snapshots > 1,
        probabilities=assigned.probabilities,
        vertex_groups=given_groups or found_groups,
        layer_degrees=adjacency.layer_degrees,
        layer_weights=weights,
        labels_before_refit=assigned.labels_before_refit,
    )
    return found, assigned


def _add_history(
    found: Findings, assigned: AssignedRoles, panel: Panel, loader: SeriesLoader
) -> tuple[Findings, SeriesState]:
    """Add the changes detected over time to the findings, and build the next run's state."""
    rows = RowFacts(found.labels, found.degrees, panel.amounts, found.misfits)
    open_ties = loader.open_ties(panel.members[-1])
    stories, state = advance_series(
        panel, rows, assigned.state_columns, assigned.used_memory, open_ties
    )
    arcs = collect_arcs(panel.adjacency, panel.population.spans[-1])
    found = replace(found, stories=stories, arcs=arcs)
    if panel.state is None:
        return found, state
    return _after_earlier_run(found, panel.state, panel.whole, panel.order), state


def _findings_without_edges(options: RoleOptions) -> tuple[Findings, SeriesState]:
    """Return the findings of a resumed run that has no new snapshot, and its unchanged state."""
    model, state = options.model, options.state
    assert model is not None
    assert state is not None
    (whole, population, order), kind = populations([], state), model.kind
    nothing, no_ties = state.rows.take(slice(0)), np.zeros(model.typical.shape, np.int64)
    found = Findings(
        model=model,
        population=population,
        snapshots=[],
        labels=nothing.labels,
        degrees=nothing.degrees,
        misfits=nothing.misfits,
        clarity=np.empty(0),
        ties=Ties(no_ties, no_ties.astype(float)),
        units=Units(np.empty(0, np.int64), np.empty(0), model.tie),
        evidence=Evidence("none", model.roles),
        stories=no_changes(state.vertices, kind, whole.dates is not None, state.detector),
    )
    return _after_earlier_run(found, state, whole, order), state


def _after_earlier_run(
    found: Findings, state: SeriesState, whole: Population, order: np.ndarray
) -> Findings:
    """Add `Findings.over_time`, which begins with the earlier run's last snapshot."""
    last = state.rows.take(order[whole.bounds[1] :])
    resumed = replace(
        found,
        population=whole.from_snapshot(1),
        snapshots=[state.last, *found.snapshots],
        labels=np.concatenate([last.labels, found.labels]),
        degrees=np.concatenate([last.degrees, found.degrees]),
        misfits=np.concatenate([last.misfits, found.misfits]),
        clarity=np.concatenate([np.zeros(len(last.labels)), found.clarity]),
        probabilities=None,
        vertex_groups=None,
        layer_degrees=None,
        layer_weights=None,
    )
    return replace(found, resumed=resumed)
