"""What the roles show, in a few sentences computed from the figures."""

from collections.abc import Iterator

import numpy as np

from eep_spark.report.roles.relation_text import relation_headlines
from eep_spark.role_discovery import words
from eep_spark.role_discovery.finding import Findings
from eep_spark.role_discovery.leanings import Leanings
from eep_spark.role_discovery.words import Headline, percent

# A smaller share of a role's ties makes no headline.
_NOTABLE = 0.05


def evidence_headlines(found: Findings, fitted: bool) -> Iterator[Headline]:
    yield words.evidence(found)
    level, supported = found.evidence.level, found.evidence.supported
    if fitted and supported < found.model.roles:
        about = "" if level == "none" else "about "
        yield (
            f"The data support {about}{words.counted(supported, 'role')}, not {found.model.roles}.",
            "To let the data choose the number, give -k auto.",
        )


def structure_headlines(found: Findings) -> Iterator[Headline]:
    if found.evidence.level == "none" or np.count_nonzero(found.members) < 2:
        return
    if found.model.kind.relations:
        yield from relation_headlines(found)
    members, ends = found.members, found.ties.counts.sum(axis=(0, 2))
    degrees, leans = ends / np.maximum(members, 1), words.leanings(found)
    top = degrees.argmax()
    each = words.counted(degrees[top], "tie")
    yield (
        f"Role {top} has the most ties.",
        f"Its members, {words.size_of(found, top)}, have about {each} each. "
        f"The average vertex has {words.rounded(ends.sum() / members.sum())}.",
    )
    yield from _strongest_leaning(leans)
    yield from _inner_ties(leans, members / found.population.snapshots)


def _strongest_leaning(leans: Leanings) -> Iterator[Headline]:
    kind, excess = leans.kind, leans.layer_shares - leans.layer_chance
    notable = leans.drawn & (excess >= 2 * _NOTABLE) & ~np.eye(len(leans.sides), dtype=bool)
    if not notable.any():
        return
    layer, role, other = at = tuple(np.argwhere(notable)[leans.surprise[notable].argmax()].tolist())
    relation, direction = kind.relation_of(layer), kind.direction_of(layer)
    way = {None: "", "out": "outgoing ", "in": "incoming "}[direction]
    what = f"{relation} " * bool(relation) + ("weight" if kind.weighted else "ties")
    yield (
        f"Role {role} is {'sought by' if direction == 'in' else 'drawn to'} role {other}"
        + f" in {relation} ties" * bool(relation)
        + ".",
        f"That accounts for {percent(leans.layer_shares[at])} of its {way}{what}, "
        f"where chance would give {percent(leans.layer_chance[at])}.",
    )


def _inner_ties(leans: Leanings, sizes: np.ndarray) -> Iterator[Headline]:
    what = "weight" if leans.kind.weighted else "ties"
    within, chance = np.diag(leans.shares), np.diag(leans.chance)
    # A role of one or two hubs has no room for inner ties.
    seldom = np.diag(leans.averse.any(axis=0)) & (sizes > 2)
    if apart := np.flatnonzero(seldom & (chance >= _NOTABLE) & (within < chance / 4)).tolist():
        yield (
            f"The members of {words.numbered(apart)} are seldom tied to others in their own role.",
            f"They keep {_each(within[apart])} of their {what} there, where chance would give "
            f"{_each(chance[apart])}.",
        )
    if closed := np.flatnonzero(leans.communities).tolist():
        kind = (
            "communities as much as roles" if len(closed) > 1 else "a community as much as a role"
        )
        yield (
            f"{words.numbered(closed).capitalize()} may be {kind}.",
            f"The members keep {_each(within[closed])} of their {what} among themselves.",
        )


def _each(shares: np.ndarray) -> str:
    if len(shares) > 3:
        return f"{percent(shares.min())} to {percent(shares.max())}"
    return words.listed(list(map(percent, shares)))


def advice_on_k(found: Findings, fitted: bool) -> str:
    """As markup. It rests on the evidence, since the curves rise on any graph."""
    level, supported = found.evidence.level, found.evidence.supported
    if not fitted:
        return "These roles are a saved model's. The curves are from its own data."
    if level == "none":
        return "The data support no division into roles. Any rise in these curves is chance."
    if supported < found.model.roles:
        advice = (
            f"The data support about {words.counted(supported, 'role')}. Further ones add little, "
            f"so <code>-k {supported}</code> gives a simpler picture."
        )
    else:
        advice = (
            f"The data support all {found.model.roles} roles. "
            "To let the data choose the number, give <code>-k auto</code>."
        )
    return advice + " The rise in “with whom” may be chance." * (level == "degree")
