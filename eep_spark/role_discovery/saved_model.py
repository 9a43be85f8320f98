"""What every version of ``model.json`` says about its roles."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from eep_spark._utils.errors import EepError
from eep_spark.graph.kind import Kind

FORMAT = "eep-spark roles"
# This maps each field of `Kind` that the user chooses to the flag that sets it.
FLAGS = {"directed": "--directed", "weighted": "--weight", "two_mode": "--bipartite"}
# A model is refused as damaged if its mean weight of a tie, or a positive parameter such as a mean
# degree, is above this limit or below 1 / this limit.
MAX_MAGNITUDE = 1e30


@dataclass(frozen=True, eq=False, kw_only=True)
class RoleModel:
    """A fitted model of roles. Its statistics describe the data that it was fitted to."""

    kind: Kind
    tie: float  # The mean weight of a tie.
    # The mean number of ties, or weight, from a member of one role to all members of another, as
    # layers × own role × other role.
    typical: np.ndarray
    shares: np.ndarray  # The fraction of the fitted vertices that had each role.
    # The mean Bray–Curtis distance from a fitted vertex's ties to its role's mean ties.
    misfit: float
    names: list[str]  # This is empty until `report.role_names` has named the roles.
    sides: np.ndarray  # For each role, the mode (0 or 1) of its members in a two-mode graph.
    # For each number of roles, from the fewest up: the fraction of the variance in log degree that
    # the roles explain, and 1 - exp(-the mutual information of neighbours' roles). Users see these
    # as the columns `how_many` and `with_whom` of the table `fit`.
    explained: list[tuple[float, float]]
    # Whether the model was fitted to several snapshots. If so, a snapshot in which all degrees are
    # unusually low or high is not reported as a poor fit.
    learnt_from_series: bool

    @property
    def roles(self) -> int:
        return len(self.shares)

    @cached_property
    def checksum(self) -> str:
        return hashlib.sha256(json.dumps(self._content()).encode()).hexdigest()

    @property
    def model_id(self) -> str:
        """A short name that differs for any two models."""
        return self.checksum[:12]

    def to_dict(self) -> dict[str, Any]:
        return {**self._content(), "sha256": self.checksum}

    def to_json(self) -> str:
        lines = (f'  "{key}": {json.dumps(value)}' for key, value in self.to_dict().items())
        return "{\n" + ",\n".join(lines) + "\n}\n"

    def check_kind(self, kind: Kind) -> None:
        """Raise an error if the model was fitted to another kind of graph, such as a directed one.

        Both or neither must have relations, but the names of the relations are not compared.
        """
        advice = [
            f"{'give' if getattr(self.kind, name) else 'leave out'} {flag}"
            for name, flag in FLAGS.items()
            if getattr(self.kind, name) != getattr(kind, name)
        ]
        if bool(self.kind.relations) != bool(kind.relations):
            advice.append(f"{'give' if self.kind.relations else 'leave out'} --relation or --sign")
        if advice:
            raise EepError(
                f"the model is for {_in_words(self.kind)}, and this is {_in_words(kind)}: "
                f"{' and '.join(advice)}, or fit new roles"
            )

    def _content(self) -> dict[str, Any]:
        """Return the part of ``model.json`` that all versions share. Subclasses add the rest."""
        flags = {name: getattr(self.kind, name) for name in FLAGS}
        return {
            **flags,
            "tie_weight": self.tie,
            "misfit": self.misfit,
            "shares": self.shares.tolist(),
        }


def _in_words(kind: Kind) -> str:
    direction = "a directed" if kind.directed else "an undirected"
    modes = "two-mode" if kind.two_mode else "one-mode"
    relations = " with relations" * bool(kind.relations)
    return f"{direction}, {'' if kind.weighted else 'un'}weighted, {modes} graph{relations}"


def stored_kind(given: Mapping[str, Any]) -> Kind:
    relations = tuple(stored_texts(given, "relations")) if given["version"] > 1 else ()
    if list(relations) != sorted(set(relations)):
        raise ValueError("its relations are not in order")
    directed, weighted, two_mode = (bool(given[name]) for name in FLAGS)
    return Kind(directed, weighted, two_mode, relations)


def stored_figures(given: Mapping[str, Any], kind: Kind, roles: int) -> dict[str, Any]:
    """Read the fields of `RoleModel` that all versions store alike. Version 1 has no names."""
    tie, misfit = (float(stored_numbers(given, name, ())) for name in ("tie_weight", "misfit"))
    if not 1 / MAX_MAGNITUDE < tie < MAX_MAGNITUDE:
        raise ValueError("its tie_weight is out of range")
    typical = stored_numbers(given, "typical", (kind.layers, roles, roles))
    shares, names = stored_numbers(given, "shares", (roles,)), []
    if given["version"] > 1 and len(names := stored_texts(given, "names")) != roles:
        raise ValueError("it does not have a name for each role")
    return dict(kind=kind, tie=tie, typical=typical, shares=shares, misfit=misfit, names=names)  # noqa: C408


def stored_texts(given: Mapping[str, Any], name: str) -> list[str]:
    if not isinstance(given[name], list) or not all(isinstance(n, str) for n in given[name]):
        raise ValueError(f"its {name} should be a list of texts")
    return list(given[name])


def stored_numbers(given: Mapping[str, Any], name: str, shape: tuple[int, ...]) -> np.ndarray:
    values = stored_array(given[name], shape, name).astype(float)
    if not (np.isfinite(values) & (values >= 0)).all():
        raise ValueError(f"its {name} must not be negative or infinite")
    return values


def stored_array(given: Any, shape: tuple[int, ...], name: str) -> np.ndarray:
    try:
        values = np.array(given)
    except ValueError:
        values = np.array(None)
    if values.shape != shape or values.dtype.kind not in "if":
        raise ValueError(f"its {name} should be numbers in the shape {list(shape)}")
    return values
