"""The role of each row: from a new fit, a stored model, or a refit that starts from one."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from eep_spark.role_discovery.block_model import inference
from eep_spark.role_discovery.block_model.hmm import VertexState
from eep_spark.role_discovery.block_model.inference import Groups
from eep_spark.role_discovery.block_model.model import BlockModel, Evidence
from eep_spark.role_discovery.block_model.observations import Observations
from eep_spark.role_discovery.legacy.legacy_format import LegacyModel
from eep_spark.role_discovery.legacy.replay import replay_legacy_model
from eep_spark.role_discovery.model_file import CurrentModel
from eep_spark.role_discovery.saved_model import RoleModel
from eep_spark.temporal.checkpoint import Continuation
from eep_spark.temporal.panel import Panel
from eep_spark.temporal.relation_subset import RelationSubset
from eep_spark.temporal.series_state import SeriesState

DEFAULT_ROLES = 8


@dataclass(frozen=True, kw_only=True)
class RoleOptions:
    """Which roles a run uses, and how it places the vertices in them."""

    k: int | Literal["auto"] = DEFAULT_ROLES  # The number of roles to fit, unless there is a model.
    model: RoleModel | None = None
    state: SeriesState | None = None  # The state of the series that this run resumes.
    # Whether to fit new parameters, starting from the roles that `model` gives.
    refit: bool = False
    # Whether a vertex's role in one snapshot may depend on its other snapshots.
    memory: bool = True
    # The communities, such as teams, that the model allows for: "auto" to detect them, "none" to
    # use none, or the name of the column of the attributes that gives them.
    groups: str = "auto"

    @property
    def continuation(self) -> Continuation | None:
        if self.state is None or self.model is None:
            return None
        relations = None if self.refit else self.model.kind.relations
        return Continuation(self.state.checkpoint, relations, self.state.open_ties)


class AssignedRoles(NamedTuple):
    labels: np.ndarray  # The role of each row.
    # For a row whose vertex has just changed role, the log-likelihood ratio for that change.
    clarity: np.ndarray
    evidence: Evidence
    # What the model must remember to resume the series, as named columns of the stored state. Each
    # column has a value for each vertex that the state keeps.
    state_columns: dict[str, np.ndarray]
    used_memory: bool  # Whether a vertex's role was allowed to depend on its other snapshots.
    probabilities: np.ndarray | None = None
    groups: np.ndarray | None = None
    fitted: BlockModel | None = None  # The new parameters, after a fit or a refit.
    # After a refit, the role that the stored model had given each row.
    labels_before_refit: np.ndarray | None = None


def assign_roles(panel: Panel, options: RoleOptions, groups: Groups) -> AssignedRoles:
    model, memory = options.model, options.memory
    if isinstance(model, LegacyModel) and not options.refit:
        labels, clarity, evidence, columns = replay_legacy_model(panel, model, memory)
        return AssignedRoles(
            labels, clarity, Evidence(*evidence), columns, memory and bool(columns)
        )
    # Each vertex has a serial number, its key, that the state keeps from run to run. The model
    # hashes the keys of a vertex's neighbours to see whether its ties are unchanged.
    keys = panel.stored_column("key", unused := panel.new_keys())
    # A stored key of 0 marks a vertex that only a legacy model has seen, so it gets a new key.
    keys = np.where(keys == 0, unused, keys)
    data, fitted, before = _observations(panel, keys), None, None
    past = _past(panel, model.roles) if model and panel.state else None
    stored = model.parameters if isinstance(model, CurrentModel) else None
    if model is None:
        fitted, found = inference.fit(data, options.k, groups=groups, memory=memory)
    elif stored is not None and not options.refit:
        found = inference.assign(data, stored, groups=groups, memory=memory, past=past)
    else:
        known = panel
        if panel.adjacency.kind != model.kind:
            subset = RelationSubset(panel.adjacency, model.kind)
            known = Panel(subset, panel.members, panel.state, model.tie)
        before = assign_roles(known, replace(options, refit=False), groups).labels
        fitted, found = inference.refit(
            data, before, model.sides, previous=stored, groups=groups, memory=memory, past=past
        )
    columns = {f"cost_{role}": costs for role, costs in enumerate(found.state.costs.T)}
    columns |= {"tie_hash": found.state.tie_hashes.view(np.int64), "key": keys}
    columns = {name: panel.kept_column(name, values) for name, values in columns.items()}
    figures = found.labels, found.clarity, found.evidence, columns, memory
    return AssignedRoles(*figures, found.probabilities, found.groups, fitted, before)


def _observations(panel: Panel, keys: np.ndarray) -> Observations:
    population = panel.population
    sides = np.zeros(len(population.everyone), np.uint8)
    sides[population.who] = population.sides
    rows = population.who, population.bounds, sides, keys.view(np.uint64)
    return Observations(panel.adjacency, *rows, panel.decimals, panel.fresh)


def _past(panel: Panel, roles: int) -> VertexState:
    """Look up what the earlier run stored about each vertex of this run, to continue from it."""
    size = len(panel.population.everyone)
    costs = [panel.stored_column(f"cost_{role}", np.zeros(size, np.int16)) for role in range(roles)]
    hashes = panel.stored_column("tie_hash", np.zeros(size, np.int64)).view(np.uint64)
    return VertexState(panel.stored_roles(), np.column_stack(costs), hashes)
