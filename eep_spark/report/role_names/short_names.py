"""A short name for each role, which is true of its members and which no other role has.

A name says how high the members' degrees are, whether they mainly send or receive ties, and whom
they are tied to. A role's total numbers of ties can mislead, as one hub may outweigh all the other
members. So the claims about degree and direction are checked against the members one by one.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from eep_spark.report.role_names.tie_enrichment import TieEnrichment, enrichment_of
from eep_spark.role_discovery.findings import Findings
from eep_spark.role_discovery.saved_model import RoleModel

# The verb and the preposition for the ties of each direction.
VERBS = {None: ("has", "with"), "out": ("sends", "to"), "in": ("gets", "from")}
# A degree is described by the first word whose limit it is below. The limits are multiples of the
# mean degree in the vertex's snapshot and, in a two-mode graph, on its side.
_LEVELS = {"Fringe": 0.35, "Quiet": 0.75, "Average": 1.35, "Busy": 2.25, "Hubs": np.inf}
# A role is named by a word such as "Quiet" only if nine in ten members have a degree in the word's
# range here, in multiples of the mean degree. Otherwise a less extreme word is tried, such as
# "Busy" for "Hubs", and failing that a name such as "Quiet to busy" is used.
_RANGES = {
    "Fringe": (0, 0.75),
    "Quiet": (0, 1.35),
    "Average": (0.2, 2.25),
    "Busy": (0.75, np.inf),
    "Hubs": (1.35, np.inf),
}
_MILDER = {"Fringe": "Quiet", "Hubs": "Busy"}
_MIN_SHARE_IN_RANGE = 0.9
# A role is called "senders" only if its members have, in total, at least this many times as many
# outgoing as incoming ties. For "receivers" it is the reverse.
_ONE_WAY_FACTOR = 2
# A role is called "senders" only if at least this fraction of its members each send more than they
# receive, and likewise for "receivers".
_MIN_SHARE_ONE_WAY = 0.8
# Two roles with the same name get the suffixes "(fewer ties)" and "(more ties)" if their mean
# degrees differ by more than this factor.
_CLEARLY_BUSIER = 1.2


def with_named_roles(found: Findings) -> Findings:
    """Name the roles of a new model. A model that has names keeps them."""
    if found.model.names:
        return found
    return replace(found, model=replace(found.model, names=names_for_members(found)))


def with_names_from_totals(model: RoleModel) -> RoleModel:
    """Name the roles of a stored model of version 1, from each role's mean numbers of ties.

    Such a model has no data on single members against which the names could be checked.
    """
    if model.names:
        return model
    totals = model.typical * model.shares[:, None]
    ties = TieEnrichment(model.kind, model.sides, totals, totals, believed=False)
    ends, sides = totals.sum(axis=(0, 2)), np.equal.outer(model.sides, model.sides)
    degrees = ends / np.maximum(model.shares, 1e-300)
    relative = degrees * (sides @ model.shares) / np.maximum(sides @ ends, 1e-300)
    activities = [
        _activity(ties, role, relative[role : role + 1], totals[:, role].sum(axis=1)[None, :, None])
        for role in range(model.roles)
    ]
    return replace(model, names=_distinct_names(ties, activities, degrees))


def names_for_members(found: Findings) -> list[str]:
    """Return names such as "Busy senders" or "Quiet, advice ties from role 2"."""
    ties, relative = enrichment_of(found), _relative_degrees(found)
    measures = [each for each in (found.layer_degrees, found.layer_weights) if each is not None]
    activities = []
    for role in range(found.model.roles):
        rows = np.flatnonzero(found.labels == role)
        amounts = np.array([measure[:, rows] for measure in measures])
        activities.append(_activity(ties, role, relative[rows], amounts))
    degrees = ties.counts.sum(axis=(0, 2)) / np.maximum(found.members, 1)
    return _distinct_names(ties, activities, degrees)


def _relative_degrees(found: Findings) -> np.ndarray:
    """Return each row's degree, divided by the mean degree of its snapshot and side."""
    population = found.population
    snapshots = np.repeat(np.arange(population.snapshots), np.diff(population.bounds))
    peers = 2 * snapshots + population.sides
    means = np.bincount(peers, found.degrees) / np.maximum(np.bincount(peers), 1)
    return found.degrees / np.maximum(means, 1e-300)[peers]


def _activity(ties: TieEnrichment, role: int, relative: np.ndarray, amounts: np.ndarray) -> str:
    """Return the part of a role's name about degree and direction, such as "Busy senders".

    `relative` has each member's degree as a multiple of the mean degree. `amounts` is measures ×
    layers × members: the first measure is the number of ties, and any second is their total weight.
    """
    if not relative.any():
        return "No ties" if len(relative) else "Empty"
    word = _level(relative)
    if ties.kind.two_mode:
        return f"{word} on side {ties.sides[role] + 1}"
    # Where the name goes on with words such as "advice ties from role 2", those give the direction,
    # so "senders" or "receivers" is not added.
    if not ties.kind.directed or (ties.kind.relations and _company(ties, role)):
        return word
    sent, received = amounts[:, 0::2].sum(axis=1), amounts[:, 1::2].sum(axis=1)
    for noun, more, less in ("senders", sent, received), ("receivers", received, sent):
        if more[0].sum() < _ONE_WAY_FACTOR * less[0].sum():
            continue
        contradicts = (more < less).any(axis=0)
        if np.mean((more > less).any(axis=0) & ~contradicts) >= _MIN_SHARE_ONE_WAY:
            plain = f"{word.removesuffix('s')} {noun}"
            return f"{word}, mostly {noun}" if contradicts.any() else plain
    return word


def _level(relative: np.ndarray) -> str:
    """Describe the degrees of a role's members, which are given as multiples of the mean degree.

    The result is one word, such as "Quiet", if it is true of nearly all members. Otherwise it is a
    range, such as "Quiet to busy".
    """
    tail = (1 - _MIN_SHARE_IN_RANGE) / 2
    lowest, first, highest = (
        next(word for word, limit in _LEVELS.items() if degree < limit)
        for degree in np.quantile(relative, [tail, 0.5, 1 - tail])
    )
    for word in first, _MILDER.get(first, first):
        low, high = _RANGES[word]
        if np.mean((low <= relative) & (relative < high)) >= _MIN_SHARE_IN_RANGE:
            return word
    return lowest if lowest == highest else f"{lowest} to {highest.lower()}"


def _company(ties: TieEnrichment, role: int) -> str:
    """Return the part of a role's name about whom it is tied to, such as "drawn to role 2".

    It names the ties that most exceed chance, which the role's longer description also mentions.
    """
    if not (layers := ties.telling_layers(role)):
        return ""
    layer = layers[0]
    others, direction = ties.towards(layer, role), ties.kind.direction_of(layer)
    if (relation := ties.kind.relation_of(layer)) is not None:
        verb, towards = VERBS[direction]
        if not others:
            if direction and ties.emphasis[ties.kind.opposite[layer], role]:
                verb = "sends and gets"
            return f"{verb} {relation} ties" if ties.emphasis[layer, role] else ""
        where = "among themselves" if others[0] == role else f"{towards} role {others[0]}"
        return f"{relation} ties {where}"
    if not others:
        return ""
    if others[0] == role:
        return "close-knit" if ties.communities[role] else "inward-looking"
    return f"{'sought by' if direction == 'in' else 'drawn to'} role {others[0]}"


def _distinct_names(ties: TieEnrichment, activities: list[str], degrees: np.ndarray) -> list[str]:
    namesakes: dict[tuple[str, str], list[int]] = defaultdict(list)
    for role in np.argsort(degrees, kind="stable").tolist():
        namesakes[activities[role], _company(ties, role)].append(role)
    names = [""] * len(activities)
    for (activity, company), roles in namesakes.items():
        for role, mark in zip(roles, _marks(degrees[roles]), strict=True):
            names[role] = activity + mark + f", {company}" * bool(company)
    return names


def _marks(degrees: np.ndarray) -> list[str]:
    """Make a suffix, such as " (more ties)", for each of several roles that have the same name.

    `degrees` has the mean degrees of those roles in ascending order.
    """
    if len(degrees) == 1:
        return [""]
    if len(degrees) == 2 and degrees[1] > _CLEARLY_BUSIER * degrees[0]:
        return [" (fewer ties)", " (more ties)"]
    return [f" ({place + 1} of {len(degrees)})" for place in range(len(degrees))]
