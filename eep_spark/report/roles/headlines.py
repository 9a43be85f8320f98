"""The main findings about the roles, as sentences that are computed from their figures."""

from collections.abc import Iterator

import numpy as np

from eep_spark.attributes.contingency import CrossTabulation
from eep_spark.report.attribute_text import attribute_sentences
from eep_spark.report.role_names.descriptions import evidence, size_of
from eep_spark.report.role_names.tie_enrichment import TieEnrichment, enrichment_of
from eep_spark.report.roles.content import RolesReport
from eep_spark.report.roles.relation_text import relation_headlines
from eep_spark.report.wording import (
    Headline,
    counted,
    listed,
    numbered,
    percent,
    rounded,
)
from eep_spark.role_discovery.findings import Findings

# A headline on a role's few ties within itself needs chance to put at least this share of its ties
# there. A headline on its ties with another role needs their share of its ties to exceed the share
# by chance by twice this much.
_MIN_SHARE = 0.05
_MAX_ATTRIBUTE_HEADLINES = 3


def evidence_headlines(report: RolesReport) -> Iterator[Headline]:
    """Yield whether the roles explain the ties better than chance, and if fewer roles would do."""
    found = report.found
    yield evidence(found)
    level, supported = found.evidence.level, found.evidence.supported
    if report.fitted and not report.auto and supported < found.model.roles:
        about = "" if level == "none" else "about "
        yield Headline(
            f"The data support {about}{counted(supported, 'role')}, not {found.model.roles}.",
            "To let the data choose the number, give -k auto.",
        )


def attribute_headlines(crossed: CrossTabulation) -> Iterator[Headline]:
    """Yield a sentence on each attribute most associated with role, then name the others."""
    real = [each.attribute for each in crossed.associations if each.beyond_chance]
    sentences = attribute_sentences(crossed)
    for name, sentence in zip(real[:_MAX_ATTRIBUTE_HEADLINES], sentences, strict=False):
        claim = f"{name} goes with role"
        figures = sentence.removeprefix(claim).removeprefix(": ")
        yield Headline(f"{claim}:", f"{figures}.") if figures else Headline(f"{claim}.")
    others = [f"{sentence}." for sentence in sentences[len(real) :]]
    if weaker := real[_MAX_ATTRIBUTE_HEADLINES:]:
        verb = "go" if weaker[1:] else "goes"
        yield Headline(f"{listed(weaker)} also {verb} with role.", "".join(others))
    elif others:
        yield Headline(others[0])


def structure_headlines(found: Findings) -> Iterator[Headline]:
    """Yield what stands out in the ties between the roles, if the roles beat chance."""
    if found.evidence.level == "none" or np.count_nonzero(found.members) < 2:
        return
    if found.model.kind.relations:
        yield from relation_headlines(found)
    members, ends = found.members, found.ties.counts.sum(axis=(0, 2))
    degrees, enrichment = ends / np.maximum(members, 1), enrichment_of(found)
    top = degrees.argmax()
    each = counted(degrees[top], "tie")
    yield Headline(
        f"Role {top} has the most ties.",
        f"Its members, {size_of(found, top)}, have about {each} each. "
        f"The average vertex has {rounded(ends.sum() / members.sum())}.",
    )
    yield from _strongest_enrichment(enrichment)
    yield from _inner_ties(enrichment, members / found.population.snapshots)


def _strongest_enrichment(enrichment: TieEnrichment) -> Iterator[Headline]:
    """Yield a sentence on the two distinct roles whose ties most clearly exceed chance."""
    kind, excess = enrichment.kind, enrichment.layer_shares - enrichment.layer_chance
    notable = (
        enrichment.enriched
        & (excess >= 2 * _MIN_SHARE)
        & ~np.eye(len(enrichment.sides), dtype=bool)
    )
    if not notable.any():
        return
    layer, role, other = at = tuple(
        np.argwhere(notable)[enrichment.log_ratio[notable].argmax()].tolist()
    )
    relation, direction = kind.relation_of(layer), kind.direction_of(layer)
    way = {None: "", "out": "outgoing ", "in": "incoming "}[direction]
    what = f"{relation} " * bool(relation) + ("weight" if kind.weighted else "ties")
    yield Headline(
        f"Role {role} is {'sought by' if direction == 'in' else 'drawn to'} role {other}"
        + f" in {relation} ties" * bool(relation)
        + ".",
        f"That accounts for {percent(enrichment.layer_shares[at])} of its {way}{what}, "
        f"where chance would give {percent(enrichment.layer_chance[at])}.",
    )


def _inner_ties(enrichment: TieEnrichment, sizes: np.ndarray) -> Iterator[Headline]:
    """Yield sentences on the roles whose members are seldom, or mostly, tied to each other."""
    what = "weight" if enrichment.kind.weighted else "ties"
    within, chance = np.diag(enrichment.shares), np.diag(enrichment.chance)
    # A role of one or two members cannot have many ties within itself, so it is left out.
    seldom = np.diag(enrichment.depleted.any(axis=0)) & (sizes > 2)
    if apart := np.flatnonzero(seldom & (chance >= _MIN_SHARE) & (within < chance / 4)).tolist():
        yield Headline(
            f"The members of {numbered(apart)} are seldom tied to others in their own role.",
            f"They keep {_each(within[apart])} of their {what} there, where chance would give "
            f"{_each(chance[apart])}.",
        )
    if closed := np.flatnonzero(enrichment.communities).tolist():
        kind = (
            "communities as much as roles" if len(closed) > 1 else "a community as much as a role"
        )
        yield Headline(
            f"{numbered(closed).capitalize()} may be {kind}.",
            f"The members keep {_each(within[closed])} of their {what} among themselves.",
        )


def _each(shares: np.ndarray) -> str:
    if len(shares) > 3:
        return f"{percent(shares.min())} to {percent(shares.max())}"
    return listed(list(map(percent, shares)))
