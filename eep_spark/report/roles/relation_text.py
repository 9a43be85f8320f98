"""What the page says of several relations, and of negative ties."""

from collections.abc import Iterator
from html import escape

import numpy as np

from eep_spark.report.roles import markup
from eep_spark.report.roles.search_index import Directory
from eep_spark.role_discovery import words
from eep_spark.role_discovery.finding import Findings
from eep_spark.role_discovery.leanings import Leanings, negative_relations, shares_of
from eep_spark.role_discovery.naming import VERBS
from eep_spark.role_discovery.words import percent

# With more relations, their pictures are folded away at first.
MAX_OPEN = 3
_MAX_HEADLINES, _MAX_LISTED = 3, 8


def relations_to_draw(found: Findings, most: int) -> list[int]:
    """The relations with the most ties, in the order of their names."""
    ties = _ties_in_each(found)
    return sorted(np.argsort(-ties, kind="stable")[: min(most, np.count_nonzero(ties))].tolist())


def _ties_in_each(found: Findings) -> np.ndarray:
    kind = found.model.kind
    return found.ties.counts.sum(axis=(1, 2))[:: kind.directions][: len(kind.relations)]


def relation_headlines(found: Findings) -> Iterator[words.Headline]:
    """Who stands out in which relation: first those who get negative ties, then the clearest."""
    kind, leans = found.model.kind, words.leanings(found)
    clearest = np.argsort(-leans.emphasis.max(axis=1), kind="stable").tolist()
    clearest = [layer for layer in clearest if leans.emphasis[layer].any()]
    if negative := negative_relations(kind):
        # With two signs, many positive ties are only the other side of few negative ones.
        clearest = [layer for layer in clearest if layer // kind.directions in negative]
        clearest.sort(key=lambda layer: kind.direction_of(layer) == "out")
        if not clearest:
            yield "No role stands out for its negative ties.", "Each has about its share of them."
    for layer in clearest[:_MAX_HEADLINES]:
        yield _stands_out(leans, layer, layer // kind.directions in negative)


def _stands_out(leans: Leanings, layer: int, negative: bool) -> words.Headline:
    relation, direction = leans.kind.relation_of(layer), leans.kind.direction_of(layer)
    (verb, towards), (own, usual) = VERBS[direction], leans.relation_shares
    first, *others = np.argsort(-leans.emphasis[layer], kind="stable").tolist()
    others = [role for role in others[:2] if leans.emphasis[layer, role]]
    others.sort(key=lambda role: -own[layer, role])
    claim = f"Role {first} {verb} unusually many {relation} ties"
    if negative and direction == "in":
        claim += ": it is distrusted, or disliked"
    shares = shares_of(leans.counts[layer, first])
    main = [role for role in np.argsort(-shares, kind="stable")[:2] if shares[role] >= 0.1]
    partners = [
        f"{percent(shares[role])} are {towards} "
        + ("its own members" if role == first else f"role {role}")
        + f" ({percent(leans.chance_of_counts[layer, first, role])} by chance)"
        for role in main
    ]
    evidence = (
        f"They are {percent(own[layer, first])} of the ties that it {verb}, against "
        f"{percent(usual[layer, first])} for all roles."
        + f" Of them, {words.listed(partners)}."
        * bool(partners)
    )
    if others:
        shown = [f"role {role} ({percent(own[layer, role])})" for role in others]
        evidence += f" Next {'is' if len(shown) == 1 else 'are'} {words.listed(shown)}."
    return f"{claim}.", evidence


def overview(found: Findings, directory: Directory) -> str:
    """The relations that set roles apart come first, and then the largest."""
    kind, leans = found.model.kind, words.leanings(found)
    emphasis = leans.emphasis.reshape(len(kind.relations), -1).max(axis=1)
    order = np.lexsort((-_ties_in_each(found), -emphasis)).tolist()
    tables = _layers_table(found, leans, sorted(order[:_MAX_LISTED]))
    if others := sorted(order[_MAX_LISTED:]):
        title = words.counted(len(others), "other relation")
        tables += markup.panel(title, _layers_table(found, leans, others), opened=False)
    rankings = markup.row_of(_most_negative(found, directory))
    return markup.fill("relations", overview=tables, negative=rankings)


def _layers_table(found: Findings, leans: Leanings, relations: list[int]) -> str:
    """A member's mean ties in each layer, marked where they set its role apart."""
    kind, rows = found.model.kind, []
    for relation in relations:
        titles = [[f"<bdi>{escape(kind.relations[relation])}</bdi>"]]
        if kind.directed:
            titles = [[*titles[0], "sent"], ["", "received"]]
        for layer, title in enumerate(titles, relation * kind.directions):
            means = found.ties.counts[layer].sum(axis=1) / np.maximum(found.members, 1)
            figures = [escape(words.abbreviated(mean)) if mean else "" for mean in means]
            for role in np.flatnonzero(leans.emphasis[layer]):
                figures[role] = f"<mark>{figures[role]}</mark>"
            rows.append(title + figures)
    header = ["Relation", *[""] * kind.directed, *map(markup.chip, range(found.model.roles))]
    return markup.table("layers", header, rows)


def _most_negative(found: Findings, directory: Directory) -> Iterator[str]:
    """For each direction, the vertices of the last snapshot with the most negative ties."""
    kind, population = found.model.kind, found.population
    when = f" in {population.names[-1]}" * (population.snapshots > 1)
    for direction, rows, negative, others in _negative_ties(found):
        verb = VERBS[kind.direction_of(direction)][0]
        cells = zip(map(directory.link, rows), found.labels[rows], negative, others, strict=True)
        lines = [(link, markup.chip(role), f"{n:,}", f"{m:,}") for link, role, n, m in cells]
        table = markup.table("ranking", ["Vertex", "Role", "Negative", "Other"], lines)
        yield f"<div><h3>Who {verb} the most negative ties{when}</h3>{table}</div>"


def most_negative_rows(found: Findings) -> list[np.ndarray]:
    return [rows for _, rows, *_ in _negative_ties(found)]


def _negative_ties(found: Findings) -> Iterator[tuple[int, np.ndarray, np.ndarray, np.ndarray]]:
    """A direction, incoming first; its leading rows; and their negative and their other ties."""
    kind, span = found.model.kind, found.population.spans[-1]
    if found.layer_degrees is None or not (relations := negative_relations(kind)):
        return
    for direction in reversed(range(kind.directions)):
        degrees = found.layer_degrees[direction :: kind.directions, span]
        negative = degrees[relations].sum(axis=0, dtype=np.int64)
        top = np.argsort(-negative, kind="stable")[: min(_MAX_LISTED, np.count_nonzero(negative))]
        if len(top):
            others = degrees[:, top].sum(axis=0, dtype=np.int64) - negative[top]
            yield direction, top + span.start, negative[top], others
