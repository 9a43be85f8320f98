"""From edges to their roles, with the graph left open for whatever builds on them."""

import math
import os
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing
from time import perf_counter
from typing import Any, NamedTuple

from eep_spark._utils.argument_checks import check_positive
from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log
from eep_spark.graph.kind import MAX_RELATIONS, Kind
from eep_spark.graph.protocols import Adjacency, Engine, StoredFiles
from eep_spark.role_discovery.deciding import Wanted
from eep_spark.role_discovery.features import MAX_ROLES
from eep_spark.role_discovery.finding import Findings
from eep_spark.role_discovery.layout import Part
from eep_spark.role_discovery.model import Model
from eep_spark.role_discovery.parsing import parse_model
from eep_spark.role_discovery.population import Snapshot
from eep_spark.role_discovery.search import find_roles
from eep_spark.role_discovery.state import State
from eep_spark.role_discovery.storage import read_model
from eep_spark.temporal.graph_loading import GraphOptions
from eep_spark.temporal.schedule import MIN_COVERED, in_words
from eep_spark.temporal.series import Member, Series, load_series

DEFAULT_ROLES = 8


class OpenRoles(NamedTuple):
    adjacency: Adjacency  # the snapshots side by side
    found: Findings
    members: list[Member]
    seconds: dict[str, float]


def wanted_roles(k: Any, model: Any, options: GraphOptions, files: StoredFiles) -> Wanted:
    """What the arguments ask for. Call it before the edges are read, to refuse early."""
    if isinstance(k, str) and k != "auto":
        raise EepError(f'k must be a whole number above 0, or "auto", not {k!r}')
    if k is not None and k != "auto":
        check_positive("k", k)
        if k > MAX_ROLES:
            raise EepError(f"k may be up to {MAX_ROLES}, but is {k}; partition gives finer classes")
    if model is None:
        return "auto" if k == "auto" else int(k or DEFAULT_ROLES)
    if k is not None:
        raise EepError("give either k (-k) or a model (--model), which has its own roles")
    if isinstance(model, Model):
        found = model
    elif isinstance(getattr(model, "model", None), Mapping):  # a result of `roles` or `features`
        found = parse_model(model.model, "the model")
    elif isinstance(model, Mapping):
        found = parse_model(model, "the model")
    elif isinstance(model, str | os.PathLike):
        found = read_model(model, files)
    else:
        raise EepError(
            f"model must be a result of roles, its model or a path, not a {type(model).__name__}"
        )
    # Only the data can tell their modes, and the names of their relations.
    found.check_kind(
        found.kind._replace(
            directed=bool(options.directed),
            weighted=options.weighted,
            relations=found.kind.relations or ("",) if options.has_relations else (),
        )
    )
    return found


def open_roles(
    engine: Engine,
    series: Series,
    wanted: Wanted,
    options: GraphOptions,
    held: ExitStack,
    *,
    memory: bool = True,
    state: State | None = None,
) -> OpenRoles:
    """Load the series and find its roles. `held` gets what must be closed afterwards."""
    started, members = perf_counter(), []
    for member in load_series(engine, series, options):
        held.enter_context(closing(member.loaded))
        members.append(member)
    networks = [member.loaded.network for member in members]
    kind = _common_kind([network.kind for network in networks], wanted)
    adjacency: Adjacency = networks[0]
    if len(networks) > 1 or adjacency.kind != kind:
        adjacency = held.enter_context(closing(engine.side_by_side(networks, kind)))
    parts = list(map(_part, members))
    if state and isinstance(wanted, Model):
        _check_resuming(state, wanted, parts[0].snapshot, memory)
    loaded = perf_counter()
    found = find_roles(adjacency, parts, wanted, remember=memory, state=state)
    if caution := found.poor_fit() if isinstance(wanted, Model) else _unfilled(found, wanted):
        log.warning("%s", caution)
    seconds = {"load": loaded - started, "roles": perf_counter() - loaded}
    return OpenRoles(adjacency, found, members, seconds)


def _check_resuming(state: State, model: Model, first: Snapshot, memory: bool) -> None:
    last = state.last
    if first.cumulative and first.edges < last.edges:
        raise EepError(
            f"this series is cumulative, and its new snapshot has {first.edges:,} edges where the "
            f"one before it had {last.edges:,}: give the earlier edges too, or start a series of "
            "windows (--window), which needs only the new ones"
        )
    if last.first is not None and last.covered < MIN_COVERED:
        log.warning(
            "the earlier run's last window (%s) was closed when its rows covered %s of it. If more "
            "have come for it since, repeat that run with them: they cannot be added here",
            *(in_words(last.origin), f"{last.covered:.0%}"),
        )
    if memory and model.memory is None:
        log.warning("the earlier run's model has no memory, so each snapshot is judged alone")
    elif not memory and state.doubts is not None:
        log.warning("the earlier run used memory; without it, chance will make steps look unusual")


def _common_kind(kinds: Sequence[Kind], wanted: Wanted) -> Kind:
    relations = tuple(sorted({name for kind in kinds for name in kind.relations}))
    kind = kinds[0]._replace(relations=relations)
    if isinstance(wanted, Model):
        wanted.check_kind(kind)
        return wanted.kind
    if len(relations) > MAX_RELATIONS:
        raise EepError(
            f"the snapshots have {len(relations)} relations between them, and at most "
            f"{MAX_RELATIONS} are possible: keep fewer (--where)"
        )
    return kind


def _part(member: Member) -> Part:
    network, (first, last) = member.loaded.network, member.bounds or (None, None)
    first = None if first == -math.inf else first
    sizes = len(network.vertices), int(network.edges)
    snapshot = Snapshot(member.origin, *sizes, first, last, member.covered, member.skipped)
    return Part(network.vertices, member.loaded.weight_decimals, snapshot)


def _unfilled(found: Findings, wanted: Wanted) -> str | None:
    if not isinstance(wanted, int) or (count := found.model.roles) == wanted:
        return None
    if count < len(found.model.fit.numbers):
        return (
            f"only {count} of the {wanted} roles asked for last through this series: no vertex "
            "gives enough evidence for the others (--no-memory judges each snapshot alone)"
        )
    return (
        f"this graph fills only {count} of the {wanted} roles asked for: "
        "within each, the members' ties are alike"
    )
