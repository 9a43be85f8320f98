"""The roles in a terminal, in the page's own sentences."""

from collections.abc import Iterator, Sequence

from eep_spark._utils.arrow import from_numpy
from eep_spark.attributes.contingency import Crossing
from eep_spark.report.roles.event_text import event_headlines
from eep_spark.report.roles.headlines import evidence_headlines
from eep_spark.role_discovery import tables, words
from eep_spark.role_discovery.finding import Findings
from eep_spark.role_discovery.steps import steps_of

_NAMED_MEMBERS = 3


def summary_lines(
    found: Findings, labels: Sequence[str], crossed: Crossing | None, fitted: bool
) -> Iterator[tuple[str, str]]:
    """Each line's title and text. `labels` are the snapshots of ``found.over_time``."""
    if (series := found.over_time).population.snapshots > 1:
        for headline in event_headlines(series, steps_of(series), labels):
            yield "Change", " ".join(headline)
    yield from (("Evidence", " ".join(headline)) for headline in evidence_headlines(found, fitted))
    descriptions = words.descriptions(found)
    if crossed is not None and crossed.attributes.names is not None:
        rows = tables.typical_rows(found)
        names = crossed.attributes.names.take(from_numpy(found.population.who[rows])).to_pylist()
        for role in set(found.labels[rows]):
            own = [name for name, row in zip(names, rows, strict=True) if found.labels[row] == role]
            descriptions[role] += f"; such as {words.listed(own[:_NAMED_MEMBERS])}"
    for role, (name, description) in enumerate(zip(found.model.names, descriptions, strict=True)):
        yield f"Role {role}", f"{name}: {description}"
    if crossed is not None:
        yield from (("Attribute", sentence) for sentence in crossed.sentences())
    yield "Misfit", f"{found.misfit:.2f} on average, from 0 to 1; roles carry no ε guarantee"
