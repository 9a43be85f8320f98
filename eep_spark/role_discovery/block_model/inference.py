"""The block model's entry points: fit new roles, assign stored ones, or fit stored ones again.

Every fit ends by assigning its own model, so a stored model replays to the same roles.
"""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from eep_spark._utils.errors import EepError
from eep_spark.role_discovery.block_model import selection
from eep_spark.role_discovery.block_model.groups import by_size, find_groups
from eep_spark.role_discovery.block_model.hmm import FIRST_RATE, Chains, VertexState
from eep_spark.role_discovery.block_model.likelihood import Parameters, Statistics, estimate
from eep_spark.role_discovery.block_model.model import (
    MAX_ROLES,
    BlockModel,
    Dynamics,
    Evidence,
    Exemplars,
)
from eep_spark.role_discovery.block_model.observations import Observations, TieReader
from eep_spark.role_discovery.block_model.pooling import PooledVertices
from eep_spark.role_discovery.block_model.search import Search

# Groups are found where they are needed, not used, or given as a number for each vertex.
Groups = Literal["auto", "none"] | np.ndarray


class Assignment(NamedTuple):
    """The roles of some observations."""

    labels: np.ndarray  # The role of each row.
    probabilities: np.ndarray  # The probability of that role, given the neighbours' roles.
    clarity: np.ndarray  # See `Chains.clarity`. It is 0 for a row that keeps its role.
    groups: np.ndarray | None  # The group of each vertex, or -1; None where none were used.
    evidence: Evidence
    state: VertexState


def fit(
    data: Observations, k: int | Literal["auto"], *, groups: Groups = "auto", memory: bool = True
) -> tuple[BlockModel, Assignment]:
    """Find up to k roles, numbered by mean degree. Without `memory`, each snapshot stands alone."""
    if data.adjacency.kind.two_mode and (k == 1 or len(np.unique(data.sides[data.who])) < 2):
        raise EepError("a two-mode graph needs k of 2 or more, and vertices on both sides")
    if k != "auto" and not 1 <= k <= MAX_ROLES:
        raise EepError(f"k must be from 1 to {MAX_ROLES}, but is {k}")
    wanted, search = 0 if k == "auto" else k, Search(_pool(TieReader(data), groups, False))
    if isinstance(groups, str) and groups == "auto":
        search = selection.search_with_any_groups(search, wanted)
    else:
        selection.complete(search, wanted)
    pool, evidence = search.pool, selection.supported_roles(search)
    _, labels, sides, sums = search.best[min(wanted or evidence.supported, max(search.best))]
    del search
    chains = Chains(pool, None, memory)
    chains.labels = labels[pool.owners]
    model = _learn(chains, estimate(sums, sides), labels, evidence)
    while not (filled := np.bincount(_place(chains, model), minlength=model.roles) > 0).all():
        model = _without_empty_roles(model, filled)
    members = np.bincount(chains.labels)
    order = np.argsort(np.bincount(chains.labels, data.adjacency.degrees) / members, kind="stable")
    supported = model.roles if k == "auto" else evidence.supported
    numbers, evidence = np.argsort(order).astype(np.uint8), Evidence(evidence.level, supported)
    return _finish(chains, replace(model, numbers=numbers, evidence=evidence), fitted=True)


def assign(
    data: Observations,
    model: BlockModel,
    *,
    groups: Groups = "auto",
    memory: bool = True,
    past: VertexState | None = None,
) -> Assignment:
    """Give each row one of the model's roles, going on from `past` if that is given."""
    if past is not None:
        past = _renumbered(past, np.argsort(model.numbers))
    chains = Chains(_pool(TieReader(data, model.scale), groups, model.uses_groups), past, memory)
    _place(chains, model)
    return _finish(chains, model, fitted=False)[1]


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
    """Estimate the roles again from these labels of the rows. Every role keeps its number.

    A role without members keeps what `previous` knew of it.
    """
    pool = _pool(TieReader(data), groups, bool(previous and previous.uses_groups))
    chains, pooled = Chains(pool, past, memory), np.empty(pool.size, np.uint8)
    chains.labels, sides = labels.astype(np.uint8), sides.astype(np.uint8)
    for span in data.spans:
        pooled[pool.owners[span]] = labels[span]
    sums = Statistics.of(pool.profiles, pool.count(pooled, len(sides)), pooled, len(sides))
    model = _learn(chains, estimate(sums, sides), pooled, None)
    if previous and len(data.spans) == 1:  # One snapshot says too little about change.
        learnt = previous.learnt_from_series
        model = replace(model, dynamics=previous.dynamics, learnt_from_series=learnt)
    if previous and previous.parameters.affinity.shape == model.parameters.affinity.shape:
        old = _of_roles(previous.parameters, np.argsort(previous.numbers))
        new, empty = model.parameters, np.bincount(chains.labels, minlength=len(sides)) == 0
        new.means[empty], new.layer_affinity[:, empty] = (
            old.means[empty],
            old.layer_affinity[:, empty],
        )
        new.affinity[:] = np.where(empty | empty[:, None], old.affinity, new.affinity)
    _place(chains, model)
    return _finish(chains, model, fitted=True)


def _pool(reader: TieReader, groups: Groups, find: bool) -> PooledVertices:
    if not isinstance(groups, str):
        return PooledVertices(reader, by_size(groups, reader.hashes))
    return PooledVertices(reader, find_groups(reader)[0] if find and groups == "auto" else None)


def _learn(
    chains: Chains, parameters: Parameters, pooled: np.ndarray, evidence: Evidence | None
) -> BlockModel:
    """Make a model from the chains' roles, and from `pooled`, which has one for each vertex."""
    pool, dynamics, roles = chains.pool, Dynamics(FIRST_RATE, 0.0), len(parameters.sides)
    if chains.is_series or evidence is None:
        parameters, dynamics = chains.iterate(parameters, dynamics, learn=True)
        votes = np.bincount(
            pool.owners.astype(int) * roles + chains.labels, minlength=pool.size * roles
        )
        pooled = votes.reshape(-1, roles).argmax(axis=1).astype(np.uint8)
    else:
        dynamics = dynamics._replace(correlation=chains.correlation(pool.count(pooled, roles)))
    degrees = np.bincount(pool.owners, chains.data.adjacency.degrees)
    return BlockModel(
        parameters=parameters,
        numbers=np.arange(roles, dtype=np.uint8),
        scale=pool.reader.weighting.scale,
        dynamics=dynamics,
        exemplars=Exemplars.of(pool.hashes, degrees, pooled),
        uses_groups=pool.groups is not None,
        learnt_from_series=len(chains.data.spans) > 1,
        evidence=evidence or Evidence("", 0),
        explained=[],
    )


def _place(chains: Chains, model: BlockModel) -> np.ndarray:
    """Give the chains their roles under the model, in its own order, and return them."""
    known = model.exemplars.look_up(chains.pool.reader.hashes)
    if chains.past is not None and chains.memory:
        known = np.where(chains.past.roles >= 0, chains.past.roles, known)
    chains.start(model.parameters, known)
    if len(chains.data.spans) > 1 and chains.past is None:
        chains.iterate(model.parameters, model.dynamics, learn=False, changing=False)
    chains.iterate(model.parameters, model.dynamics, learn=False)
    return chains.labels


def _finish(chains: Chains, model: BlockModel, *, fitted: bool) -> tuple[BlockModel, Assignment]:
    """Weigh the evidence for the chains' roles, and give them the numbers that users see."""
    pool, state = chains.pool, chains.state()
    probabilities, clarity = chains.probabilities(), chains.clarity()
    chains.costs = chains.totals = np.empty(0)
    last = state.roles[pool.present].view(np.uint8)
    evidence, explained = selection.weigh(pool, last, model.parameters.sides)
    if evidence.level == model.evidence.level:  # The search tried more than merges of these roles.
        evidence = model.evidence
    if fitted:
        model = replace(model, evidence=evidence, explained=explained)
    labels, state = model.numbers[chains.labels], _renumbered(state, model.numbers)
    return model, Assignment(labels, probabilities, clarity, pool.groups, evidence, state)


def _renumbered(state: VertexState, numbers: np.ndarray) -> VertexState:
    roles = np.append(numbers, -1).astype(np.int8)[state.roles]
    return VertexState(roles, state.costs[:, np.argsort(numbers)], state.tie_hashes)


def _of_roles(parameters: Parameters, roles: np.ndarray) -> Parameters:
    sides, shares, means, dispersion, layer_affinity, affinity = parameters
    affinities = layer_affinity[:, roles], affinity[:, roles][:, :, roles]
    return Parameters(
        sides[roles],
        shares[roles],
        means[roles],
        dispersion,
        *map(np.ascontiguousarray, affinities),
    )


def _without_empty_roles(model: BlockModel, filled: np.ndarray) -> BlockModel:
    hashes, roles = model.exemplars
    numbers = (np.cumsum(filled) - 1).astype(np.uint8)
    return replace(
        model,
        parameters=_of_roles(model.parameters, np.flatnonzero(filled)),
        numbers=numbers[filled],
        exemplars=Exemplars(hashes[filled[roles]], numbers[roles[filled[roles]]]),
    )
