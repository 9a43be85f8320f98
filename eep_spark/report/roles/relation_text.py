"""Sentences on the roles that stand out in one relation, such as for their negative ties."""

from collections.abc import Iterator

import numpy as np

from eep_spark.report.role_names.short_names import VERBS
from eep_spark.report.role_names.tie_enrichment import (
    TieEnrichment,
    enrichment_of,
    negative_relations,
)
from eep_spark.report.wording import (
    Headline,
    listed,
    percent,
)
from eep_spark.role_discovery.findings import Findings
from eep_spark.role_discovery.role_ties import shares_of

_MAX_HEADLINES = 3


def relation_headlines(found: Findings) -> Iterator[Headline]:
    """Yield sentences on the roles that have unusually many ties of one relation.

    If the graph has negative relations, such as distrust, only these relations get a sentence.
    """
    kind, enrichment = found.model.kind, enrichment_of(found)
    clearest = np.argsort(-enrichment.emphasis.max(axis=1), kind="stable").tolist()
    clearest = [layer for layer in clearest if enrichment.emphasis[layer].any()]
    if negative := negative_relations(kind):
        # Positive relations are dropped: to say that many of a role's ties are positive only
        # restates that few of them are negative.
        clearest = [layer for layer in clearest if layer // kind.directions in negative]
        clearest.sort(key=lambda layer: kind.direction_of(layer) == "out")
        if not clearest:
            yield Headline("No role stands out for its negative ties.", "Each has about its share.")
    for layer in clearest[:_MAX_HEADLINES]:
        yield _stands_out(enrichment, layer, layer // kind.directions in negative)


def _stands_out(enrichment: TieEnrichment, layer: int, negative: bool) -> Headline:
    relation, direction = enrichment.kind.relation_of(layer), enrichment.kind.direction_of(layer)
    (verb, towards), (own, usual) = VERBS[direction], enrichment.relation_shares
    first, *others = np.argsort(-enrichment.emphasis[layer], kind="stable").tolist()
    others = [role for role in others[:2] if enrichment.emphasis[layer, role]]
    others.sort(key=lambda role: -own[layer, role])
    claim = f"Role {first} {verb} unusually many {relation} ties"
    if negative and direction == "in":
        claim += ": it is distrusted, or disliked"
    shares = shares_of(enrichment.counts[layer, first])
    main = [role for role in np.argsort(-shares, kind="stable")[:2] if shares[role] >= 0.1]
    partners = [
        f"{percent(shares[role])} are {towards} "
        + ("its own members" if role == first else f"role {role}")
        + f" ({percent(enrichment.chance_of_counts[layer, first, role])} by chance)"
        for role in main
    ]
    figures = (
        f"They are {percent(own[layer, first])} of the ties that it {verb}, against "
        f"{percent(usual[layer, first])} for all roles."
        + f" Of them, {listed(partners)}."
        * bool(partners)
    )
    if others:
        shown = [f"role {role} ({percent(own[layer, role])})" for role in others]
        figures += f" Next {'is' if len(shown) == 1 else 'are'} {listed(shown)}."
    return Headline(f"{claim}.", figures)
