"""A short name for each role, which no other role has."""

from collections import defaultdict

import numpy as np

from eep_spark.graph.kind import Kind
from eep_spark.report.role_names.tie_enrichment import TieEnrichment

# A role's name for a mean degree below so many times that of all the vertices on its side.
_LEVELS = {0.35: "Fringe", 0.75: "Quiet", 1.35: "Average", 2.25: "Busy", np.inf: "Hubs"}
# Senders have so many times as many ties out as in, and receivers the reverse.
_ONE_WAY_FACTOR = 2
# Two namesakes are told apart by their numbers of ties where those differ by this factor.
_CLEARLY_BUSIER = 1.2
# The verb and the preposition for the ties of a direction.
VERBS = {None: ("has", "with"), "out": ("sends", "to"), "in": ("gets", "from")}


def role_names(
    kind: Kind,
    sides: np.ndarray,
    members: np.ndarray,
    counts: np.ndarray,
    amounts: np.ndarray,
    leanings: bool,
    repeats: float = 1.0,
    uneven: np.ndarray | None = None,
) -> list[str]:
    """Such as "Busy senders", "Fringe, drawn to role 6" or "Quiet, advice ties from role 2".

    Without `leanings`, no name says whom a role is tied to.
    """
    leans = TieEnrichment(kind, sides, counts, amounts, leanings, repeats, uneven)
    degrees = counts.sum(axis=(0, 2)) / np.maximum(members, 1)
    namesakes: dict[tuple[str, str], list[int]] = defaultdict(list)
    for role in np.argsort(degrees, kind="stable").tolist():
        namesakes[_activity(leans, members, role), _company(leans, role)].append(role)
    names = [""] * len(members)
    for (activity, company), roles in namesakes.items():
        for role, mark in zip(roles, _marks(degrees[roles]), strict=True):
            names[role] = activity + mark + f", {company}" * bool(company)
    return names


def _activity(leans: TieEnrichment, members: np.ndarray, role: int) -> str:
    ends, side = leans.counts.sum(axis=2), leans.sides == leans.sides[role]
    own = ends[:, role].reshape(-1, leans.kind.directions).sum(axis=0)
    if not own.any():
        return "No ties" if members[role] else "Empty"
    level = own.sum() / members[role] / (ends[:, side].sum() / members[side].sum())
    name = next(name for limit, name in _LEVELS.items() if level < limit)
    if leans.kind.two_mode:
        return f"{name} on side {leans.sides[role] + 1}"
    # With relations, the rest of the name gives the direction that matters.
    directed_by_relation = leans.kind.relations and _company(leans, role)
    if own.max() >= _ONE_WAY_FACTOR * own.min() and not directed_by_relation:
        return name.removesuffix("s") + (" senders", " receivers")[own.argmax()]
    return name


def _company(leans: TieEnrichment, role: int) -> str:
    """The role's clearest leaning. Its description always mentions that one too."""
    if not (layers := leans.telling_layers(role)):
        return ""
    layer = layers[0]
    others, direction = leans.towards(layer, role), leans.kind.direction_of(layer)
    if (relation := leans.kind.relation_of(layer)) is not None:
        verb, towards = VERBS[direction]
        if not others:
            if direction and leans.emphasis[leans.kind.opposite[layer], role]:
                verb = "sends and gets"
            return f"{verb} {relation} ties" if leans.emphasis[layer, role] else ""
        where = "among themselves" if others[0] == role else f"{towards} role {others[0]}"
        return f"{relation} ties {where}"
    if not others:
        return ""
    if others[0] == role:
        return "close-knit" if leans.communities[role] else "inward-looking"
    return f"{'sought by' if direction == 'in' else 'drawn to'} role {others[0]}"


def _marks(degrees: np.ndarray) -> list[str]:
    """What tells roles of one name apart, given in the order of their mean degrees."""
    if len(degrees) == 1:
        return [""]
    if len(degrees) == 2 and degrees[1] > _CLEARLY_BUSIER * degrees[0]:
        return [" (fewer ties)", " (more ties)"]
    return [f" ({place + 1} of {len(degrees)})" for place in range(len(degrees))]
