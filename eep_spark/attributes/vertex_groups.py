"""Groups of vertices, such as teams, that a column of the attributes gives (``--groups``)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import single
from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log
from eep_spark.attributes.vertex_attributes import Attributes
from eep_spark.graph.ids import find

# These values of ``groups`` name no column.
FOUND_GROUPS = ("auto", "none")


class VertexGroups(NamedTuple):
    """The teams or communities across which roles are found."""

    numbers: np.ndarray  # The group of each vertex, or -1 if it has none.
    values: pa.Array | None = None  # What each number stands for in the user's column, if given.


def check_group_column(groups: str, columns: Sequence[str]) -> None:
    """Refuse a value of ``groups`` that should name one of these attributes, and does not."""
    if groups in FOUND_GROUPS or groups in (others := [c for c in columns if c != "id"]):
        return
    present = f"they have {', '.join(map(repr, others))}" if others else "give --attributes"
    raise EepError(
        f"--groups takes auto, none or a column of the attributes, and there is no column "
        f"{groups!r}: {present}"
    )


def group_column(groups: str, people: Attributes | None) -> VertexGroups | None:
    """Return the groups that a column of the attributes gives, if ``groups`` names one."""
    check_group_column(groups, people.table.column_names if people else [])
    if groups in FOUND_GROUPS or people is None:
        return None
    column = single(people.table[groups])
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    values = column.unique()
    is_missing = pc.is_null(values, nan_is_null=True)
    if pa.types.is_string(values.type) or pa.types.is_large_string(values.type):
        is_missing = pc.or_kleene(is_missing, pc.invert(pc.binary_length(values).cast(pa.bool_())))
    values = values.filter(pc.invert(is_missing)).sort()
    if not len(values):
        raise EepError(f"the column {groups!r} of the attributes has no value for any vertex")
    numbers = find(column, values)
    if missing := int(np.count_nonzero(numbers < 0)):
        log.warning("the column %r gives no group to %s of the vertices", groups, f"{missing:,}")
    return VertexGroups(numbers, values)
