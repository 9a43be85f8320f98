"""Contingency tables of the vertices' attributes against their classes, such as roles."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from eep_spark._utils.arrow import from_numpy, text_scalar
from eep_spark._utils.sorted_runs import opens_run
from eep_spark.attributes import permutation_test
from eep_spark.attributes.value_enrichment import (
    EnrichedValue,
    class_medians,
    common_values,
    extreme_medians,
)
from eep_spark.attributes.vertex_attributes import Attribute, Attributes

# For the test of association, a numeric attribute is cut at its quantiles into bands of about equal
# size: two bands, plus one for every 2 × `_VERTICES_PER_BAND` vertices, up to `_MAX_BANDS`.
_MAX_BANDS, _VERTICES_PER_BAND = 8, 20
# With at most this many classes, `CrossTabulation.table` also lists the pairs of a category and a
# class that have no vertex. With more, it omits them, and the test of association merges all but
# this many largest classes into one.
_MAX_CLASSES = 256


class Association(NamedTuple):
    """The result of testing one attribute against the classes."""

    attribute: str
    numeric: bool
    # Whether the association is significant: `p` is at most `permutation_test.LEVEL`.
    beyond_chance: bool
    p: float  # This p-value is adjusted for the number of attributes.
    strength: float  # This is Cramér's V, from 0 to 1.
    # The values that stand out in some classes, the clearest first. The list is empty unless
    # `beyond_chance` is true.
    enriched: list[EnrichedValue]


@dataclass(frozen=True, eq=False)
class CrossTabulation:
    """The attributes of a graph's vertices, cross-tabulated with their classes."""

    attributes: Attributes
    labels: np.ndarray  # This has each vertex's class, from 0.
    classes: int

    @cached_property
    def associations(self) -> list[Association]:
        """Test each attribute. The significant ones come first, in order of strength."""
        columns, found = self.attributes.columns, []
        shown, labels = _largest_classes(self.labels, self.classes)
        pooled = self.classes > len(shown)
        tables = [_counts(each, labels[each.vertices], len(shown) + pooled) for each in columns]
        for attribute, counts, p in zip(
            columns, tables, permutation_test.p_values(tables), strict=True
        ):
            numeric, real, enriched = (
                attribute.categories is None,
                bool(p <= permutation_test.LEVEL),
                [],
            )
            if real and numeric:
                enriched = extreme_medians(attribute, counts, shown, self.labels)
            elif real:
                enriched = common_values(attribute, counts, shown)
            strength = round(permutation_test.strength(counts), 3)
            found.append(Association(attribute.name, numeric, real, float(p), strength, enriched))
        return sorted(found, key=lambda each: -each.strength if each.beyond_chance else 1)

    def table(self, title: str = "role", class_names: pa.Array | None = None) -> pa.Table:
        """Make a table with a row for each pair of a class and a category of an attribute.

        A numeric attribute has one row for each class, with its median. `title` names the column of
        classes, which holds `class_names`, or else the classes' numbers.
        """
        names = from_numpy(np.arange(self.classes)) if class_names is None else class_names
        schema = pa.schema(
            [
                ("attribute", pa.string()),
                ("value", pa.string()),
                (title, names.type),
                ("vertices", pa.int64()),
                ("share_of_value", pa.float64()),
                (f"share_of_{title}", pa.float64()),
                ("median", pa.float64()),
            ]
        )
        rows = [self._rows(attribute, names) for attribute in self.attributes.columns]
        batches = [pa.RecordBatch.from_arrays(columns, schema=schema) for columns in rows]
        return pa.Table.from_batches(batches, schema)

    def summary(self) -> dict[str, Any]:
        keys = "attribute", "beyond_chance", "p", "strength"
        return {
            "names": self.attributes.name_column,
            "unlisted_vertices": self.attributes.unlisted,
            "unknown_ids": self.attributes.unknown,
            "left_out": list(self.attributes.left_out),
            "tests": [{key: getattr(each, key) for key in keys} for each in self.associations],
        }

    def _rows(self, attribute: Attribute, names: pa.Array) -> list[pa.Array]:
        labels = self.labels[attribute.vertices]
        sizes = np.bincount(labels, minlength=self.classes)
        if attribute.categories is None:
            label = np.flatnonzero(sizes)
            count, value = sizes[label], pa.nulls(len(label), pa.string())
            nothing = pa.nulls(len(label), pa.float64())
            figures = [nothing, nothing, from_numpy(class_medians(attribute.values, labels)[label])]
        else:
            cells = attribute.values.astype(np.int64) * self.classes + labels
            if self.classes > _MAX_CLASSES:
                cells, count = np.unique(cells, return_counts=True)
            else:
                count = np.bincount(cells, minlength=len(attribute.categories) * self.classes)
                cells = np.arange(len(count))
            code, label = np.divmod(cells, self.classes)
            value = attribute.categories.take(from_numpy(code))
            wholes = np.bincount(attribute.values)[code], np.maximum(sizes[label], 1)
            figures = [from_numpy(np.round(count / whole, 4)) for whole in wholes]
            figures.append(pa.nulls(len(label), pa.float64()))
        title = pa.repeat(text_scalar(attribute.name), len(label))
        return [title, value, names.take(from_numpy(label)), from_numpy(count), *figures]


def cross(
    attributes: Attributes, labels: np.ndarray, classes: int, who: np.ndarray | None = None
) -> CrossTabulation:
    """Cross-tabulate attributes with classes.

    In a series, `labels` runs through one snapshot after another, and `who` gives each label's
    vertex. Each vertex is then counted once, in the class that it held most often; if several
    classes are level, in the one that it held last. If a vertex were counted in every snapshot, the
    same few vertices would look like strong evidence.
    """
    if who is not None and len(who) > who.max(initial=-1) + 1:
        latest_first = (who.astype(np.int64) * classes + labels)[::-1]
        pairs, age, times = np.unique(latest_first, return_index=True, return_counts=True)
        pairs = pairs[np.lexsort((age, -times, pairs // classes))]
        labels = pairs[opens_run(pairs // classes)] % classes
    elif who is not None:
        labels = labels[np.argsort(who)]
    return CrossTabulation(attributes, labels.astype(np.int64), classes)


def _largest_classes(labels: np.ndarray, classes: int) -> tuple[np.ndarray, np.ndarray]:
    """List the largest classes, and renumber each vertex's class by its place in that list.

    The list has at most `_MAX_CLASSES` classes. All other classes get the number `_MAX_CLASSES`.
    """
    order = np.argsort(-np.bincount(labels, minlength=classes), kind="stable")
    return order[:_MAX_CLASSES], np.minimum(np.argsort(order), _MAX_CLASSES)[labels]


def _counts(attribute: Attribute, labels: np.ndarray, classes: int) -> np.ndarray:
    """Count the vertices with each value in each class, as a matrix of values × classes."""
    codes = _bands(attribute.values) if attribute.categories is None else attribute.values
    cells = codes.astype(np.int64) * classes + labels
    return np.bincount(cells, minlength=(codes.max() + 1) * classes).reshape(-1, classes)


def _bands(numbers: np.ndarray) -> np.ndarray:
    """Assign each number to a quantile band. Equal numbers share the band of their middle rank."""
    bands = min(2 + len(numbers) // (2 * _VERTICES_PER_BAND), _MAX_BANDS)
    _, places, counts = np.unique(numbers, return_inverse=True, return_counts=True)
    return ((2 * np.cumsum(counts) - counts) * bands // (2 * len(numbers)))[places]
