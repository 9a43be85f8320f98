"""Each role in a few words, computed from its figures."""

from weakref import WeakKeyDictionary

import numpy as np

from eep_spark.report.role_names.short_names import VERBS
from eep_spark.report.role_names.tie_enrichment import TieEnrichment, uneven_layers
from eep_spark.role_discovery.findings import Findings

# A description covers at most so many relations: those that set the role apart most.
MAX_RELATIONS = 3

Headline = tuple[str, str]  # a claim, and the figures behind it, as plain text
_KNOWN: WeakKeyDictionary[Findings, TieEnrichment] = WeakKeyDictionary()


def enrichment_of(found: Findings) -> TieEnrichment:
    """Nearly every table, sentence and picture asks for these, so they are computed once."""
    if found not in _KNOWN:
        kind, believed = found.model.kind, found.evidence.level == "ties"
        uneven = uneven_layers(kind, found.layer_degrees, found.repeats)
        _KNOWN[found] = TieEnrichment(
            kind, found.sides, *found.ties, believed, found.repeats, uneven
        )
    return _KNOWN[found]


def percent(share: float) -> str:
    """Never 0% for something, or 100% for less than everything."""
    if 0 < share < 0.0005:
        return "under 0.1%"
    if 0.995 <= share < 1:
        return "over 99%"
    return f"{share:.1%}" if 0 < share < 0.0095 else f"{share:.0%}"


def rounded(number: float) -> str:
    if number >= 9.95:
        return f"{number:,.0f}"
    return f"{number:.1f}".removesuffix(".0") if number >= 0.095 else f"{number:.1g}"


def abbreviated(number: float) -> str:
    for limit, suffix in ((1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")):
        if number >= limit:
            return rounded(number / limit) + suffix
    return rounded(number) if number >= 0.01 else "<0.01"


def counted(number: float, noun: str, plural: str = "") -> str:
    text = rounded(number)
    return f"{text} {noun if text == '1' else plural or noun + 's'}"


def listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def numbered(roles: list[int]) -> str:
    return f"role{'s' * (len(roles) > 1)} {listed(list(map(str, roles)))}"


def _role_or_own(role: int, own: int) -> str:
    return "their own role" if role == own else f"role {role}"


def evidence(found: Findings) -> Headline:
    """Whether the roles hold more than chance, and more than degree. It reads as one sentence."""
    kind, alone = found.model.kind, found.model.roles == 1 + found.model.kind.two_mode
    how_many = "how many ties they have" + " of each relation" * bool(kind.relations)
    if found.evidence.level == "ties":
        return (
            "The roles hold more than chance, and more than degree:",
            "they tell who is tied to whom.",
        )
    if found.evidence.level == "degree":
        return (
            "The roles hold more than chance, but no more than degree:",
            f"they grade the vertices by {how_many}; "
            "what they tell of who is tied to whom may be chance.",
        )
    if alone:
        return "No roles beyond chance were found:", "all the vertices are treated as alike."
    return (
        "The roles hold no more than chance:",
        "a random graph would give roles as clear as these, so read nothing into them.",
    )


def descriptions(found: Findings) -> list[str]:
    """Such as "21% of vertices, about 2 ties, mostly to role 6"."""
    leans = enrichment_of(found)
    return [
        f"{size_of(found, role)}, {_ties(found, leans, role)}" if members else "no vertices"
        for role, members in enumerate(found.members)
    ]


def size_of(found: Findings, role: int) -> str:
    side = found.sides[role]
    whole = f"side {side + 1}" if found.model.kind.two_mode else "vertices"
    share = found.members[role] / max(found.members[found.sides == side].sum(), 1)
    return f"{percent(share)} of {whole}"


def in_brief(found: Findings, role: int) -> str:
    """Such as "21% of vertices, 2 ties"."""
    degree = found.ties.counts[:, role].sum() / max(found.members[role], 1)
    return f"{size_of(found, role)}, {counted(degree, 'tie')}"


def _ties(found: Findings, leans: TieEnrichment, role: int) -> str:
    kind, degree = leans.kind, leans.counts[:, role].sum() / found.members[role]
    if not kind.relations:
        return _only_relation(leans, role, found.members[role])
    if not (held := leans.telling_relations(role)):
        return "no ties"
    clauses = [_relation(found, leans, relation, role) for relation in held[:MAX_RELATIONS]]
    if more := len(held[MAX_RELATIONS:]):
        clauses.append(f"and {counted(more, 'other relation')}")
    return "; ".join([f"about {counted(degree, 'tie')}", *clauses])


def _only_relation(leans: TieEnrichment, role: int, members: int) -> str:
    kind, clauses = leans.kind, []
    for layer in range(kind.layers):
        count, amount = (t[layer, role].sum() / members for t in (leans.counts, leans.amounts))
        direction = kind.direction_of(layer)
        way = f" {direction}" * kind.directed
        weight = f" with a total weight of {rounded(amount)}" * kind.weighted
        size = f"about {counted(count, 'tie')}{way}{weight}" if count else f"no ties{way}"
        clauses.append((size, _where(leans, layer, role, "from" if direction == "in" else "to")))
    both = {_where(leans, layer, role, "with") for layer in range(kind.layers)}
    if kind.directed and len(both) == 1 and leans.counts[:, role].any(axis=1).all():
        clauses = [(f"{clauses[0][0]} and {clauses[1][0].removeprefix('about ')}", both.pop())]
    return "; ".join(", ".join(filter(None, clause)) for clause in clauses)


def _relation(found: Findings, leans: TieEnrichment, relation: int, role: int) -> str:
    """Such as "advice: 9 out (mostly to role 0) and 2 in"."""
    kind, parts = leans.kind, []
    for layer in range(relation * kind.directions, (relation + 1) * kind.directions):
        if not (count := leans.counts[layer, role].sum() / found.members[role]):
            continue
        direction, shares = kind.direction_of(layer), leans.layer_shares[layer, role]
        towards, main = VERBS[direction][1], int(shares.argmax())
        where = _where(leans, layer, role, towards)
        # "Reports to role 3" is no accident where role 3 is the one that gets the reports.
        specialist = found.evidence.level != "none" and leans.emphasis[kind.opposite[layer], main]
        if not where and specialist and shares[main] > 0.5:
            where = f"mostly {towards} {_role_or_own(main, role)}"
        parts.append(rounded(count) + f" {direction}" * kind.directed + f" ({where})" * bool(where))
    return f"{kind.relations[relation]}: {listed(parts)}"


def _where(leans: TieEnrichment, layer: int, role: int, towards: str) -> str:
    """The roles that it leans to in a layer, if any."""
    tied, main = leans.counts[layer] > 0, leans.towards(layer, role)
    if len(tied) > 1 and tied.sum(axis=1).max() == 1:
        # Where each role is tied to a single role, as in a star, that is a fact and no estimate.
        main = np.flatnonzero(tied[role]).tolist()
    if not main:
        return ""
    share = leans.layer_shares[layer, role, main].sum()
    each = [_role_or_own(other, role) for other in main]
    places = listed(each) if role in main else numbered(main)
    how_many = "all" if tied[role].sum() == len(main) else "mostly" if share > 0.5 else "often"
    return f"{how_many} {towards} {places}"
