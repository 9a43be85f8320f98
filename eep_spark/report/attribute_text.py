"""Sentences on how the vertices' attributes are associated with their roles or positions."""

from __future__ import annotations

from typing import TYPE_CHECKING

from eep_spark.report.wording import listed

if TYPE_CHECKING:
    import pyarrow as pa

    from eep_spark.attributes.contingency import CrossTabulation
    from eep_spark.attributes.value_enrichment import EnrichedValue

_MAX_LISTED = 8


def attribute_sentences(
    crossed: CrossTabulation, title: str = "role", class_names: pa.Array | None = None
) -> list[str]:
    """Write a sentence for each attribute that is significantly associated with the classes.

    One last sentence names all the other attributes. `title` is the word for a class, such as
    "role" or "position". The classes are called by `class_names`, or else by their numbers.
    """

    def in_words(value: EnrichedValue) -> str:
        names = [str(n if class_names is None else class_names[n]) for n in value.labels]
        classes = f"{title}{'s' * (len(names) > 1)} {_first_few(names)}"
        if value.median is not None:
            return f"{_number(value.median)} in {classes}"
        return (
            f"{value.share:.0%} of “{value.value}” hold {classes}, "
            f"against {value.overall:.0%} of all"
        )

    sentences = []
    for each in filter(lambda each: each.beyond_chance, crossed.associations):
        details = (" and " if each.numeric else "; ").join(map(in_words, each.enriched))
        if each.numeric and details:
            overall = _number(each.enriched[0].overall)
            details = f"its median is {details}, against {overall} for all"
        sentences.append(f"{each.attribute} goes with {title}{': ' * bool(details)}{details}")
    if others := [each.attribute for each in crossed.associations if not each.beyond_chance]:
        verb = "does" if len(others) == 1 else "do"
        sentences.append(f"{_first_few(others)} {verb} not go with {title} beyond chance")
    return sentences


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 10_000 else f"{value:.5g}"


def _first_few(names: list[str]) -> str:
    if len(names) > _MAX_LISTED:
        names = [*names[: _MAX_LISTED - 1], f"{len(names) - _MAX_LISTED + 1} more"]
    return listed(names)
