"""What change detection carries from one run to the next, and the form in which it is stored."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from eep_spark._utils.errors import EepError
from eep_spark.temporal.change_detection.snapshot_activity import (
    TARGET_BITS,
    TARGET_MASK,
    pack_ties,
)
from eep_spark.temporal.change_detection.step_history import StepFigures, StepHistory
from eep_spark.temporal.change_detection.surprise_model import LayerModel, VertexPast
from eep_spark.temporal.change_detection.tie_memory import MAX_TIE_AGE, TieMemory, sorted_ties
from eep_spark.temporal.population import Snapshot

DETECTOR_STATE_VERSION = 1
# A vertex that has been absent for more snapshots than this is forgotten.
MAX_ABSENT = 90
# This marks a vertex that has never been seen or has been forgotten, or a role that is not known.
UNKNOWN = -1

# A stored layer is named by its relation and direction, and not by its number, which changes when a
# relation is added.
LayerName = tuple[str | None, str | None]


class LastSeen(NamedTuple):
    """Each vertex as it was in the last snapshot that it was in."""

    # This is the number of snapshots since each vertex was last present, which is 0 if it is in the
    # latest. It is `UNKNOWN` for a vertex that was never seen or is forgotten.
    absent: np.ndarray
    role: np.ndarray
    # The degree is summed over all layers. In a cumulative series it includes only the ties that
    # the snapshot added.
    degree: np.ndarray


class LayerState(NamedTuple):
    model: LayerModel
    # These are the statistics of each vertex's earlier ties, from which its next ones are
    # predicted. The float32 table has a row for each field of `VertexPast`, and a column for each
    # vertex.
    past: np.ndarray
    # In a cumulative series, this table has two rows: each vertex's degree and its strength in the
    # last snapshot. In other series it has no rows.
    totals: np.ndarray

    @classmethod
    def empty(cls, vertices: int, *, weighted: bool, cumulative: bool) -> "LayerState":
        past = np.zeros((len(VertexPast._fields) - 2 * (not weighted), vertices), np.float32)
        return cls(LayerModel(), past, np.zeros((2 * cumulative, vertices)))


@dataclass
class DetectorState:
    """All that a later run needs to find surprises and events in its new snapshots.

    Its size grows with the number of vertices, but not with the length of the series.
    """

    last_seen: LastSeen
    layers: dict[LayerName, LayerState]
    ties: TieMemory
    history: StepHistory

    @classmethod
    def empty(cls) -> "DetectorState":
        last_seen = LastSeen(*np.empty((3, 0), np.int32))
        return cls(last_seen, {}, TieMemory(directed=False), StepHistory())

    @classmethod
    def from_version_1(
        cls,
        recent_snapshots: Sequence[Snapshot],
        step_counts: Sequence[tuple[int, int]],
        roles: np.ndarray,
        degrees: np.ndarray,
        absent: np.ndarray,
    ) -> "DetectorState":
        """Build a state from a series stored in format version 1, which had no detector state.

        `step_counts` holds, for each two consecutive stored snapshots, how many vertices are in
        both and how many of those changed role. Events are tested against these at once. Surprises
        start with the second new snapshot.
        """
        if recent_snapshots[-1].cumulative:
            # An old state lacks the number of ties that its last snapshot added, so 0 is stored.
            degrees = np.zeros_like(degrees)
        last_seen = LastSeen(*np.array([absent, roles, degrees], np.int32))
        steps = [StepFigures(shared, changed) for shared, changed in step_counts]
        history = StepHistory(list(recent_snapshots), [None] * len(recent_snapshots), steps)
        return cls(last_seen, {}, TieMemory(directed=False), history)

    def with_roles(self, roles: np.ndarray) -> "DetectorState":
        """Return a copy in which each vertex's last known role is replaced by that in `roles`."""
        return replace(self, last_seen=self.last_seen._replace(role=roles.astype(np.int32)))

    def take(self, kept: np.ndarray) -> "DetectorState":
        """Return the state of only the vertices in `kept`, renumbered from 0 in that order."""
        numbers = np.full(len(self.last_seen.absent), -1)
        numbers[kept] = np.arange(len(kept))
        return self.renumbered(numbers, len(kept))

    def renumbered(self, numbers: np.ndarray, vertices: int) -> "DetectorState":
        """Return a copy with this many vertices, in which vertex v is called ``numbers[v]``.

        A vertex with the number -1 is dropped. Added vertices are marked as never seen.
        """
        old = np.flatnonzero(numbers >= 0)
        new = numbers[old]

        def moved(table: np.ndarray, missing: int = 0) -> np.ndarray:
            result = np.full((*table.shape[:-1], vertices), missing, table.dtype)
            result[..., new] = table[..., old]
            return result

        absent, *others = self.last_seen
        layers = {
            name: LayerState(LayerModel(model.to_json()), moved(past), moved(totals))
            for name, (model, past, totals) in self.layers.items()
        }
        last_seen = LastSeen(moved(absent, UNKNOWN), *map(moved, others))
        return DetectorState(
            last_seen, layers, self.ties.renumbered(numbers), self.history.latest()
        )

    @property
    def vertex_columns(self) -> dict[str, np.ndarray]:
        """The columns that are stored for each vertex."""
        columns = {f"past_{name}": column for name, column in self.last_seen._asdict().items()}
        for number, layer in enumerate(self.layers.values()):
            for names, table in (VertexPast._fields, layer.past), (_TOTALS, layer.totals):
                columns |= {f"past_{n}_{number}": row for n, row in zip(names, table, strict=False)}
        return columns

    @property
    def tie_columns(self) -> dict[str, np.ndarray]:
        """The columns that are stored for each remembered tie."""
        relations = list(self.ties.relations.values())
        keys = np.concatenate([np.empty(0, np.int64), *(ties.keys for ties in relations)])
        sizes = [len(ties.keys) for ties in relations]
        return {
            "relation": np.repeat(np.arange(len(relations), dtype=np.int16), sizes),
            "source": (keys >> TARGET_BITS).astype(np.int32),
            "target": (keys & TARGET_MASK).astype(np.int32),
            "age": np.concatenate([np.empty(0, np.int8), *(ties.ages for ties in relations)]),
        }

    @property
    def summary(self) -> dict[str, Any]:
        """The part of the state that is stored as JSON: all but the vertex and tie columns."""
        return {
            "version": DETECTOR_STATE_VERSION,
            "layers": [
                {"name": list(name), "rows": [len(past), len(totals)], "model": model.to_json()}
                for name, (model, past, totals) in self.layers.items()
            ],
            "ties": {"directed": self.ties.directed, "relations": list(self.ties.relations)},
            "history": self.history.to_json(),
        }

    @classmethod
    def from_stored(
        cls,
        vertex_columns: Mapping[str, np.ndarray],
        tie_columns: Mapping[str, np.ndarray],
        summary: Mapping[str, Any],
    ) -> "DetectorState":
        """Rebuild a state, or raise ValueError if it is damaged. Ties may come in any order."""
        try:
            if summary["version"] != DETECTOR_STATE_VERSION:
                raise EepError(
                    f"the stored surprises have the format version {summary['version']!r}, and "
                    f"this eep-spark reads version {DETECTOR_STATE_VERSION}: upgrade it"
                )
            last_seen = LastSeen(
                *(np.array(vertex_columns[f"past_{name}"], np.int32) for name in LastSeen._fields)
            )
            layers = {
                (layer["name"][0], layer["name"][1]): _stored_layer(layer, number, vertex_columns)
                for number, layer in enumerate(summary["layers"])
            }
            ties = _stored_ties(summary["ties"], tie_columns, len(last_seen.absent))
            return cls(last_seen, layers, ties, StepHistory.from_json(summary["history"]))
        except (KeyError, IndexError, TypeError) as error:
            raise ValueError(f"the part for surprises is incomplete: {error}") from error


_TOTALS = ("total_degree", "total_strength")


def _stored_layer(
    stored: Mapping[str, Any], number: int, columns: Mapping[str, np.ndarray]
) -> LayerState:
    def table(names: Sequence[str], dtype: type) -> np.ndarray:
        rows: np.ndarray = np.array([columns[f"past_{name}_{number}"] for name in names], dtype)
        return rows.reshape(len(names), len(columns["past_absent"]))

    past_rows, total_rows = stored["rows"]
    past = table(VertexPast._fields[:past_rows], np.float32)
    return LayerState(LayerModel(stored["model"]), past, table(_TOTALS[:total_rows], float))


def _stored_ties(
    stored: Mapping[str, Any], columns: Mapping[str, np.ndarray], vertices: int
) -> TieMemory:
    # The ranges are checked here, because `_merge_ties` would write out of bounds unnoticed.
    limits = {"source": vertices, "target": vertices, "age": MAX_TIE_AGE}
    for name, limit in (limits | {"relation": len(stored["relations"])}).items():
        if len(columns[name]) and not 0 <= columns[name].min() <= columns[name].max() < limit:
            raise ValueError(f"the remembered ties have a {name} that is out of range")
    keys = pack_ties(columns["source"], columns["target"], stored["directed"])
    relations = {}
    for number, name in enumerate(stored["relations"]):
        own = columns["relation"] == number
        relations[name] = sorted_ties(keys[own], columns["age"][own])
    return TieMemory(stored["directed"], relations)
