"""A fitted block model, and its form as plain JSON."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np

from eep_spark.graph.kind import Kind
from eep_spark.role_discovery.block_model.block_scans import WeightScale
from eep_spark.role_discovery.block_model.likelihood import Parameters

MAX_ROLES = 64
# This limit keeps a stored model to about 300 KB, however large the fitted graph is.
MAX_EXEMPLARS = 16_384


class Evidence(NamedTuple):
    """Whether roles describe the data better than chance does, and how many are needed."""

    level: str  # One of "none", "degree" and "ties".
    supported: int  # The number of roles that the data support.


class Dynamics(NamedTuple):
    """The parameters that only a series needs."""

    rate: float  # The usual chance that a vertex redraws its role between two snapshots.
    correlation: float  # The correlation between the ties of one vertex in one snapshot.


class Exemplars(NamedTuple):
    """The sorted neighbourhood hashes of some fitted vertices, and the roles that they got.

    A vertex with one of these hashes gets that role, or in a series starts in it. Assigning roles
    is a local search, which might otherwise miss the fitted solution, or swap two symmetric roles.
    """

    hashes: np.ndarray
    roles: np.ndarray

    @classmethod
    def of(cls, hashes: np.ndarray, degrees: np.ndarray, labels: np.ndarray) -> Self:
        """Choose all vertices or, if they are too many, each role's vertices of highest degree."""
        sizes, keys, chosen = np.bincount(labels), _shortened(hashes), []
        most = MAX_EXEMPLARS // (1 if len(labels) <= MAX_EXEMPLARS else len(sizes))
        for role in np.flatnonzero(sizes):
            members = np.flatnonzero(labels == role)
            members = members[degrees[members] >= np.sort(degrees[members])[-most:][0]]
            members = members[np.lexsort((keys[members], -degrees[members]))[:most]]
            chosen.append(keys[members] << 6 | role)
        entries = np.unique(np.concatenate(chosen))
        keys, firsts, counts = np.unique(entries >> 6, return_index=True, return_counts=True)
        return cls(keys[counts == 1], (entries[firsts[counts == 1]] & 63).astype(np.uint8))

    def look_up(self, hashes: np.ndarray) -> np.ndarray:
        """Return the stored role for each neighbourhood hash, or -1 where there is none."""
        keys = _shortened(hashes)
        places, roles = (
            np.searchsorted(self.hashes, keys),
            np.append(self.roles, -1).astype(np.int8),
        )
        return np.where(np.append(self.hashes, -1)[places] == keys, roles[places], np.int8(-1))


def _shortened(hashes: np.ndarray) -> np.ndarray:
    # Only 48 bits are kept, as every JSON reader holds such integers exactly.
    return (hashes >> np.uint64(16)).astype(np.int64)


@dataclass(frozen=True, eq=False)
class BlockModel:
    """All that is needed to find the same roles in other data.

    `parameters` and `exemplars` have the roles in the order in which they were fitted, and
    `numbers` gives each of these the number that users see.
    """

    parameters: Parameters
    numbers: np.ndarray
    scale: WeightScale
    dynamics: Dynamics
    exemplars: Exemplars
    uses_groups: bool  # Whether the roles were fitted across groups, such as teams.
    # The costs of the neighbours' roles are divided by this; see `selection.DISCOUNTS`.
    discount: float
    learnt_from_series: bool
    # The evidence that the search found in the fitted data, for the best number of roles.
    evidence: Evidence | None = None
    # The level of evidence in the fitted data for this model's own roles and merges of them.
    own_level: str = "none"
    # For each number of roles, from the fewest up: how much of the variance in log degree the roles
    # explain, and how well a vertex's role predicts its neighbour's.
    explained: list[tuple[float, float]] = field(default_factory=list)

    @property
    def roles(self) -> int:
        """The number of roles."""
        return len(self.numbers)

    @property
    def sides(self) -> np.ndarray:
        """The side of each role, from 0."""
        return self.parameters.sides[np.argsort(self.numbers)]

    @property
    def shares(self) -> np.ndarray:
        """The fraction of the fitted rows that had each role."""
        return self.parameters.shares[np.argsort(self.numbers)]

    def to_dict(self) -> dict[str, Any]:
        """Return the model as numbers, lists and dictionaries."""
        return {name: _plain(value) for name, value in vars(self).items()}

    @classmethod
    def from_dict(cls, content: dict[str, Any], kind: Kind) -> Self:
        """Read what `to_dict` wrote. Damage raises a ValueError, KeyError or TypeError."""
        k, stored, exemplars = len(content["numbers"]), content["parameters"], content["exemplars"]
        count = len(exemplars["roles"])
        parameters = Parameters(
            _checked(stored, "sides", (k,), 0, kind.two_mode).astype(np.uint8),
            _checked(stored, "shares", (k,)),
            _checked(stored, "means", (k,)),
            _number(stored, "dispersion"),
            _checked(stored, "layer_affinity", (1, k, kind.layers + 1)),
            _checked(stored, "affinity", (kind.layers, k, k)),
        )
        if sorted(content["numbers"]) != list(range(min(k, MAX_ROLES))):
            raise ValueError("the numbers of the roles are not 0 to k - 1")
        if len(set(parameters.sides)) != 1 + kind.two_mode:
            raise ValueError("a side of the graph has no role")
        scale, dynamics = content["scale"], content["dynamics"]
        return cls(
            parameters,
            np.array(content["numbers"], np.uint8),
            WeightScale(_number(scale, "log_typical", -1e4, 1e4), _number(scale, "mean")),
            Dynamics(_number(dynamics, "rate", high=0.99), _number(dynamics, "correlation", 0, 1)),
            Exemplars(
                _checked(exemplars, "hashes", (count,), 0, 2**48).astype(np.int64),
                _checked(exemplars, "roles", (count,), 0, k - 1).astype(np.uint8),
            ),
            bool(content["uses_groups"]),
            _number(content, "discount", 1),
            bool(content["learnt_from_series"]),
            Evidence(str(content["evidence"]["level"]), int(content["evidence"]["supported"])),
            str(content["own_level"]),
            [(float(how_many), float(with_whom)) for how_many, with_whom in content["explained"]],
        )


def _plain(value: Any) -> Any:
    if hasattr(value, "_asdict"):
        return {name: _plain(each) for name, each in value._asdict().items()}
    return np.asarray(value).tolist()


def _number(content: dict[str, Any], name: str, low: float = 1e-30, high: float = 1e30) -> float:
    return float(_checked(content, name, (), low, high))


def _checked(
    content: dict[str, Any],
    name: str,
    shape: tuple[int, ...],
    low: float = 1e-30,
    high: float = 1e30,
) -> np.ndarray:
    values = np.array(content[name], float)
    if values.shape != shape or not ((low <= values) & (values <= high)).all():
        raise ValueError(f"{name!r} has the wrong size, or a value that is out of range")
    return values
