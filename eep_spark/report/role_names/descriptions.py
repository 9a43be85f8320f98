"""The description of each role in a few words, computed from its size and its members' ties."""

import numpy as np

from eep_spark.report.role_names.short_names import VERBS
from eep_spark.report.role_names.tie_enrichment import TieEnrichment, enrichment_of
from eep_spark.report.wording import Headline, counted, listed, numbered, percent, rounded
from eep_spark.role_discovery.findings import Findings

# A description covers at most this many relations: those that set the role apart most.
MAX_RELATIONS = 3


def _role_or_own(role: int, own: int) -> str:
    return "their own role" if role == own else f"role {role}"


def evidence(found: Findings) -> Headline:
    """Say in a sentence whether the roles explain the ties better than chance, and than degree."""
    kind, alone = found.model.kind, found.model.roles == 1 + found.model.kind.two_mode
    how_many = "how many ties they have" + " of each relation" * bool(kind.relations)
    if found.evidence.level == "ties":
        return Headline(
            "The roles hold more than chance, and more than degree:",
            "they tell who is tied to whom.",
        )
    if found.evidence.level == "degree":
        return Headline(
            "The roles hold more than chance, but no more than degree:",
            f"they grade the vertices by {how_many}; "
            "what they tell of who is tied to whom may be chance.",
        )
    if alone:
        return Headline(
            "No roles beyond chance were found:", "all the vertices are treated as alike."
        )
    return Headline(
        "The roles hold no more than chance:",
        "a random graph would give roles as clear as these, so read nothing into them.",
    )


def descriptions(found: Findings) -> list[str]:
    """Describe each role, in words such as "21% of vertices, about 2 ties, mostly to role 6"."""
    ties = enrichment_of(found)
    return [
        f"{size_of(found, role)}, {_ties(found, ties, role)}" if members else "no vertices"
        for role, members in enumerate(found.members)
    ]


def size_of(found: Findings, role: int) -> str:
    side = found.sides[role]
    whole = f"side {side + 1}" if found.model.kind.two_mode else "vertices"
    share = found.members[role] / max(found.members[found.sides == side].sum(), 1)
    return f"{percent(share)} of {whole}"


def in_brief(found: Findings, role: int) -> str:
    """Describe a role briefly, in words such as "21% of vertices, 2 ties"."""
    degree = found.ties.counts[:, role].sum() / max(found.members[role], 1)
    return f"{size_of(found, role)}, {counted(degree, 'tie')}"


def _ties(found: Findings, ties: TieEnrichment, role: int) -> str:
    kind, degree = ties.kind, ties.counts[:, role].sum() / found.members[role]
    if not kind.relations:
        return _only_relation(ties, role, found.members[role])
    if not (held := ties.telling_relations(role)):
        return "no ties"
    clauses = [_relation(found, ties, relation, role) for relation in held[:MAX_RELATIONS]]
    if more := len(held[MAX_RELATIONS:]):
        clauses.append(f"and {counted(more, 'other relation')}")
    return "; ".join([f"about {counted(degree, 'tie')}", *clauses])


def _only_relation(ties: TieEnrichment, role: int, members: int) -> str:
    kind, clauses = ties.kind, []
    for layer in range(kind.layers):
        count, amount = (t[layer, role].sum() / members for t in (ties.counts, ties.amounts))
        direction = kind.direction_of(layer)
        way = f" {direction}" * kind.directed
        weight = f" with a total weight of {rounded(amount)}" * kind.weighted
        size = f"about {counted(count, 'tie')}{way}{weight}" if count else f"no ties{way}"
        clauses.append((size, _where(ties, layer, role, "from" if direction == "in" else "to")))
    both = {_where(ties, layer, role, "with") for layer in range(kind.layers)}
    if kind.directed and len(both) == 1 and ties.counts[:, role].any(axis=1).all():
        clauses = [(f"{clauses[0][0]} and {clauses[1][0].removeprefix('about ')}", both.pop())]
    return "; ".join(", ".join(filter(None, clause)) for clause in clauses)


def _relation(found: Findings, ties: TieEnrichment, relation: int, role: int) -> str:
    """Describe one relation, in words such as "advice: 9 out (mostly to role 0) and 2 in"."""
    kind, parts = ties.kind, []
    for layer in range(relation * kind.directions, (relation + 1) * kind.directions):
        if not (count := ties.counts[layer, role].sum() / found.members[role]):
            continue
        direction, shares = kind.direction_of(layer), ties.layer_shares[layer, role]
        towards, main = VERBS[direction][1], int(shares.argmax())
        where = _where(ties, layer, role, towards)
        # If most of this role's ties in the layer lead to one role, and that role has an unusually
        # large fraction of its own ties in the same relation and the opposite direction, it is
        # named even though the ties between the two are not significantly above chance.
        specialist = found.evidence.level != "none" and ties.emphasis[kind.opposite[layer], main]
        if not where and specialist and shares[main] > 0.5:
            where = f"mostly {towards} {_role_or_own(main, role)}"
        parts.append(rounded(count) + f" {direction}" * kind.directed + f" ({where})" * bool(where))
    return f"{kind.relations[relation]}: {listed(parts)}"


def _where(ties: TieEnrichment, layer: int, role: int, towards: str) -> str:
    """Name the roles with which a role has clearly more ties in a layer than chance would give.

    The result is words such as "mostly to role 6", or "" if there is no such role.
    """
    tied, main = ties.counts[layer] > 0, ties.towards(layer, role)
    if len(tied) > 1 and tied.sum(axis=1).max() == 1:
        # Where each role is tied to only one role, as in a star, that role is named without a test
        # of significance.
        main = np.flatnonzero(tied[role]).tolist()
    if not main:
        return ""
    share = ties.layer_shares[layer, role, main].sum()
    each = [_role_or_own(other, role) for other in main]
    places = listed(each) if role in main else numbered(main)
    how_many = "all" if tied[role].sum() == len(main) else "mostly" if share > 0.5 else "often"
    return f"{how_many} {towards} {places}"
