"""The block model's entry points: fit new roles, assign stored ones, or fit stored ones again.

Every fit ends by assigning its own model, so a stored model replays to the same roles.
"""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from eep_spark._utils.errors import EepError
from eep_spark.role_discovery.block_model import selection
from eep_spark.role_discovery.block_model.alignment import aligned
from eep_spark.role_discovery.block_model.groups import by_size, find_groups
from eep_spark.role_discovery.block_model.hmm import (
    FIRST_RATE,
    RolePaths,
    VertexState,
    earlier_roles,
)
from eep_spark.role_discovery.block_model.likelihood import Parameters, Statistics, estimate
from eep_spark.role_discovery.block_model.model import (
    MAX_ROLES,
    BlockModel,
    Dynamics,
    Evidence,
    Exemplars,
)
from eep_spark.role_discovery.block_model.observations import (
    MAX_COLLECTED_ARCS,
    Observations,
    TieReader,
)
from eep_spark.role_discovery.block_model.pooling import PooledVertices
from eep_spark.role_discovery.block_model.search import Search
from eep_spark.role_discovery.block_model.spectral import Spectrum

# The argument `groups` is "auto" (detect groups if they are needed), "none", or an array with the
# number of each vertex's group.
Groups = Literal["auto", "none"] | np.ndarray


class Assignment(NamedTuple):
    """The role of each vertex in each snapshot, and how well the data support these roles."""

    labels: np.ndarray  # The role of each row.
    probabilities: np.ndarray  # The probability of that role, given the neighbours' roles.
    # For a row whose vertex changed role, the evidence for that change in nats; otherwise 0.
    clarity: np.ndarray
    groups: np.ndarray | None  # The group of each vertex, or -1; None where none were used.
    evidence: Evidence
    state: VertexState


def fit(
    data: Observations, k: int | Literal["auto"], *, groups: Groups = "auto", memory: bool = True
) -> tuple[BlockModel, Assignment]:
    """Find up to k roles, and number them by mean degree.

    Without `memory`, a vertex's role in one snapshot does not depend on its other snapshots.
    """
    if data.adjacency.kind.two_mode and (k == 1 or len(np.unique(data.sides[data.who])) < 2):
        raise EepError("a two-mode graph needs k of 2 or more, and vertices on both sides")
    if k != "auto" and not 1 <= k <= MAX_ROLES:
        raise EepError(f"k must be from 1 to {MAX_ROLES}, but is {k}")
    wanted = 0 if k == "auto" else k
    search = Search(_pool(data, None, groups, memory), damped=not isinstance(groups, str))
    if isinstance(groups, str) and groups == "auto":
        search = selection.search_with_any_groups(search, wanted)
    else:
        selection.complete(search, wanted)
    pool, evidence = search.pool, selection.supported_roles(search, wanted)
    _, labels, sides, sums = search.best[min(wanted or evidence.supported, max(search.best))]
    del search
    paths = RolePaths(pool, None)
    paths.labels = labels[pool.owners]
    model = _learn(paths, estimate(sums, sides), labels, again=paths.is_series)
    while not (members := np.bincount(_place(paths, model), minlength=model.roles)).all():
        model = _without_empty_roles(model, members > 0)
    order = np.argsort(np.bincount(paths.labels, data.adjacency.degrees) / members, kind="stable")
    evidence = evidence._replace(supported=model.roles) if k == "auto" else evidence
    model = replace(model, numbers=np.argsort(order).astype(np.uint8), evidence=evidence)
    return _finish(data, paths, model, None, fitted=True)


def assign(
    data: Observations,
    model: BlockModel,
    *,
    groups: Groups = "auto",
    memory: bool = True,
    past: VertexState | None = None,
) -> Assignment:
    """Give each row one of the model's roles. `past` is the state of a run to resume."""
    past = past and _renumbered(past, np.argsort(model.numbers))
    paths = RolePaths(_pool(data, model, groups, memory), past if memory else None)
    _place(paths, model)
    return _finish(data, paths, model, past, fitted=False)[1]


def refit(
    data: Observations,
    labels: np.ndarray,
    sides: np.ndarray,
    *,
    previous: BlockModel | None = None,
    groups: Groups = "auto",
    memory: bool = True,
    past: VertexState | None = None,
) -> tuple[BlockModel, Assignment]:
    """Estimate the parameters again, starting from `labels`, the current role of each row.

    Every role keeps its number. A role without members keeps its parameters from `previous`.
    """
    pool = _pool(data, previous, groups, memory)
    paths, pooled = RolePaths(pool, past if memory else None), np.zeros(pool.size, np.uint8)
    paths.labels, sides = labels.astype(np.uint8), sides.astype(np.uint8)
    # `_learn` estimates all parameters from the rows' labels, so these first ones only carry the
    # roles' sides.
    sums = Statistics.of(pool.profiles, pool.count(pooled, len(sides)), pooled, len(sides))
    model = _learn(paths, estimate(sums, sides), pooled, again=True)
    # One snapshot cannot show how often roles change, so the previous model's rate is kept.
    if previous and len(data.spans) == 1:
        learnt = previous.learnt_from_series
        model = replace(model, dynamics=previous.dynamics, learnt_from_series=learnt)
    if previous and previous.parameters.affinity.shape == model.parameters.affinity.shape:
        old, new = previous.parameters.of_roles(np.argsort(previous.numbers)), model.parameters
        empty = np.bincount(paths.labels, minlength=len(sides)) == 0
        new.means[empty] = old.means[empty]
        new.layer_affinity[:, empty] = old.layer_affinity[:, empty]
        new.affinity[:] = np.where(empty | empty[:, None], old.affinity, new.affinity)
    _place(paths, model)
    return _finish(data, paths, model, past, fitted=True)


def _pool(
    data: Observations, model: BlockModel | None, groups: Groups, memory: bool
) -> PooledVertices:
    """Prepare the ties for fitting or placing, and settle the vertices' groups.

    Groups are detected here only for a stored model that was fitted with groups.
    """
    reader = TieReader(data if memory else data.separated(), model.scale if model else None)
    discount = model.discount if model else 1
    if not isinstance(groups, str):
        given = groups if memory else groups[data.who]
        return PooledVertices(reader, by_size(given, reader.hashes), discount)
    wanted = model and model.uses_groups and groups == "auto"
    return PooledVertices(reader, find_groups(reader).labels if wanted else None, discount)


def _learn(
    paths: RolePaths, parameters: Parameters, pooled: np.ndarray, *, again: bool
) -> BlockModel:
    """Build a model from `parameters` and `pooled`, which has one role for each vertex.

    With `again`, both are first estimated anew by Viterbi EM, starting from the rows' roles.
    """
    pool, dynamics, roles = paths.pool, Dynamics(FIRST_RATE, 0.0), len(parameters.sides)
    if again:
        parameters, dynamics = paths.iterate(parameters, dynamics, learn=True)
        votes = np.bincount(pool.owners * np.int64(roles) + paths.labels, None, pool.size * roles)
        pooled = votes.reshape(-1, roles).argmax(axis=1).astype(np.uint8)
    else:
        pool.forget()
        dynamics = Dynamics(FIRST_RATE, paths.correlation(paths.count(paths.labels, roles)))
    degrees = np.bincount(pool.owners, paths.data.adjacency.degrees)
    return BlockModel(
        parameters=parameters,
        numbers=np.arange(roles, dtype=np.uint8),
        scale=pool.reader.weighting.scale,
        dynamics=dynamics,
        exemplars=Exemplars.of(pool.hashes, degrees, pooled),
        uses_groups=pool.groups is not None,
        discount=float(pool.discount),
        learnt_from_series=len(paths.labels) > pool.size,
    )


def _place(paths: RolePaths, model: BlockModel, given: np.ndarray | None = None) -> np.ndarray:
    """Give the rows their roles under the model, and return them.

    Roles are numbered here as in the model's parameters, and not as users see them. `given` may
    hold a known role for some of the vertices, and -1 for the others.
    """
    pool, data, past, parameters = paths.pool, paths.data, paths.past, model.parameters
    known, given = model.exemplars.look_up(pool.reader.hashes), past.roles if past else given
    known = known if given is None else np.where(given >= 0, given, known)
    if paths.is_series and pool.groups is not None and (known[pool.present] < 0).any():
        # The hidden Markov model ignores groups, so a new team could settle on the wrong roles.
        # Unknown vertices therefore start in the roles that they get with groups and no memory.
        alone = RolePaths(_pool(data, model, pool.groups, memory=False), None)
        known = data.latest(_place(alone, model, known[data.who]), known.copy())
    paths.start(parameters, known)
    if paths.is_series and past is None:
        paths.iterate(parameters, model.dynamics, learn=False, changing=False)
    paths.iterate(parameters, model.dynamics, learn=False)
    is_small = pool.reader.arcs <= MAX_COLLECTED_ARCS
    if is_small and pool.groups is not None and not paths.is_series and (known < 0).any():
        labels = data.latest(paths.labels, np.zeros(len(known), np.uint8))[pool.present]
        for halve in Spectrum(pool).residual_signs, None:
            labels = aligned(pool.profiles, pool.count, labels, parameters, halve)
        paths.labels = labels[pool.owners]
        paths.iterate(parameters, model.dynamics, learn=False)
    return paths.labels


def _finish(
    data: Observations,
    paths: RolePaths,
    model: BlockModel,
    past: VertexState | None,
    *,
    fitted: bool,
) -> tuple[BlockModel, Assignment]:
    """Compute the probabilities, the evidence and the state, and number the roles for users."""
    pool, labels, size = paths.pool, paths.labels, len(data.sides)
    roles = data.latest(labels, past.roles.copy() if past else np.full(size, -1, np.int8))
    groups, state = pool.groups, VertexState(roles, paths.nearness(), paths.tie_hashes)
    if paths.data is not data:  # Without memory, each row was a vertex of its own.
        hashes = data.latest(paths.tie_hashes, np.zeros(size, np.uint64))
        state = VertexState(roles, np.zeros((size, model.roles), np.int16), hashes)
        groups = None if groups is None else data.latest(groups, np.full(size, -1, np.int32))
    last = paths.data.latest(labels, np.zeros(len(pool.present), np.uint8))[pool.present]
    del paths.totals
    clarity = _clarity(data, paths, past)  # This needs the costs that the next call may overwrite.
    probabilities = paths.probabilities()
    del paths.chains
    found, explained = selection.weigh(pool, last, model.parameters.sides)
    if fitted:
        model = replace(model, own_level=found.level, explained=explained)
        model = replace(model, evidence=model.evidence or found)
    # The search of the fit judged the evidence from more candidates than `weigh` does. So its
    # verdict is reported wherever these data reach the same level as the fitted data did.
    evidence = model.evidence if model.evidence and found.level == model.own_level else found
    state = _renumbered(state, model.numbers)
    return model, Assignment(model.numbers[labels], probabilities, clarity, groups, evidence, state)


def _clarity(data: Observations, paths: RolePaths, past: VertexState | None) -> np.ndarray:
    """Return the evidence, in nats, for each change of role at just the row where it is reported.

    That is how much better the old role fits the vertex's previous row, or the new role this row,
    whichever is less. A previous row from an earlier run is not available, and is left out.
    """
    costs, previous, clarity = paths.chains.emission_costs, data.previous_rows(), 0 * paths.news
    before = earlier_roles(paths.labels, data.who, previous, past)
    rows = np.flatnonzero((before >= 0) & (before != paths.labels))
    old, new, earlier = before[rows], paths.labels[rows], previous[rows]
    # Without memory, the rarity of a role is part of every row's cost, so it is added here.
    prior = (paths.chains.entry_costs[new] - paths.chains.entry_costs[old]) * (not paths.is_series)
    left = np.where(earlier >= 0, costs[earlier, new] - costs[earlier, old] + prior, np.inf)
    clarity[rows] = np.maximum(np.minimum(left, costs[rows, old] - costs[rows, new] - prior), 0)
    return clarity


def _renumbered(state: VertexState, numbers: np.ndarray) -> VertexState:
    roles = np.append(numbers, -1).astype(np.int8)[state.roles]
    return VertexState(roles, state.costs[:, np.argsort(numbers)], state.tie_hashes)


def _without_empty_roles(model: BlockModel, filled: np.ndarray) -> BlockModel:
    hashes, roles = model.exemplars
    numbers = (np.cumsum(filled) - 1).astype(np.uint8)
    return replace(
        model,
        parameters=model.parameters.of_roles(np.flatnonzero(filled)),
        numbers=numbers[filled],
        exemplars=Exemplars(hashes[filled[roles]], numbers[roles[filled[roles]]]),
    )
