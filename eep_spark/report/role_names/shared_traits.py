"""What a vertex and the vertices most similar to it have in common, in words."""

import re

import numpy as np

_MAX_TRAITS = 3
# A feature is mentioned as a shared trait if all the compared vertices lie at least this many
# standard deviations above its mean, or all this far below.
_UNUSUAL = 0.5
# For each pattern of feature names, the words for a high and for a low value. Features that match
# no pattern are never mentioned.
_TRAITS = {
    "log_strength": ("much weight", "little weight"),
    "log_reach": ("many vertices two steps away", "few vertices two steps away"),
    "log_attention": (
        "much of their neighbours' attention",
        "little of their neighbours' attention",
    ),
    "neighbour_log_degree": ("well-connected neighbours", "neighbours with few ties"),
    r"log_ties_role_(\d+)(?:_out)?": (r"many ties to role \1", r"few ties to role \1"),
    r"log_ties_role_(\d+)_in": (r"many ties from role \1", r"few ties from role \1"),
    "log_degree_out": ("many outgoing ties", "few outgoing ties"),
    "log_degree_in": ("many incoming ties", "few incoming ties"),
    "log_degree_(.+)_out": (r"many outgoing \1 ties", r"few outgoing \1 ties"),
    "log_degree_(.+)_in": (r"many incoming \1 ties", r"few incoming \1 ties"),
    "log_degree_(.+)": (r"many \1 ties", r"few \1 ties"),
}


def in_common(names: list[str], scores: np.ndarray, roles: np.ndarray, degrees: np.ndarray) -> str:
    """Say what a vertex and the vertices most similar to it have in common.

    `scores` has their standardised features, as features × vertices, and `names` has the features'
    names. In `scores`, `roles` and `degrees`, the vertex itself comes first.
    """
    alike = int(np.count_nonzero(roles == roles[0]))
    holders = "all" if alike == len(roles) else f"{alike} of these {len(roles)}"
    low, high = degrees.min(), degrees.max()
    ties = f"{high:,} tie{'s' * int(high != 1)}"
    said = f"{holders} hold role {roles[0]}; all have {f'{low:,} to ' * int(low < high)}{ties}"
    shared = np.maximum(scores.min(axis=1), -scores.max(axis=1))
    unusual = [at for at in np.argsort(-shared, kind="stable") if shared[at] >= _UNUSUAL]
    # Only the strongest trait about ties to a role is kept, since hubs have many ties to every role
    # and such traits would crowd out all others.
    further_roles = [at for at in unusual if names[at].startswith("log_ties_role")][1:]
    unusual = [at for at in unusual if at not in further_roles]
    traits = [trait for at in unusual if (trait := _trait(names[at], scores[at, 0] > 0))]
    return ", ".join([said, *traits[:_MAX_TRAITS]])


def _trait(name: str, high: bool) -> str | None:
    for pattern, (if_high, if_low) in _TRAITS.items():
        if found := re.fullmatch(pattern, name):
            return found.expand(if_high if high else if_low)
    return None
