"""A fitted model, and its form as plain JSON."""

import hashlib
import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from eep_spark._utils.errors import EepError
from eep_spark.graph.kind import Kind
from eep_spark.role_discovery.choosing import Cut, Merge, Move
from eep_spark.role_discovery.fitting import Fit
from eep_spark.role_discovery.memory.placing import Memory

FORMAT = "eep-spark roles"
# Raise it whenever the features or the meaning of a step change. Version 1 has no relations, names,
# merges or memory.
VERSION = 2
# The parts of a graph's kind that a flag sets.
FLAGS = {"directed": "--directed", "weighted": "--weight", "two_mode": "--bipartite"}


@dataclass(frozen=True, eq=False)
class Model:
    kind: Kind
    tie: float  # the mean weight of the ties that it was fitted to
    fit: Fit
    typical: np.ndarray  # layers × roles × roles: a member's mean ties, or weight
    # Of the vertices that it was fitted to: each role's share, and the mean misfit.
    shares: np.ndarray
    misfit: float
    names: list[str]
    memory: Memory | None
    version: int = VERSION

    @property
    def roles(self) -> int:
        return len(self.shares)

    @property
    def sides(self) -> np.ndarray:
        return final_sides(self.fit, self.memory)

    @property
    def explained(self) -> list[tuple[float, float]]:
        return self.fit.explained

    def to_dict(self) -> dict[str, Any]:
        content = {
            "format": FORMAT,
            "version": self.version,
            **{name: getattr(self.kind, name) for name in FLAGS},
            "tie_weight": self.tie,
            "misfit": self.misfit,
            "shares": self.shares.tolist(),
            "explained": np.array(self.fit.explained).tolist(),
            "numbers": self.fit.numbers.tolist(),
            "typical": self.typical.tolist(),
            "costs": self.fit.costs.tolist(),
            "mix": self.fit.mix.tolist(),
            "steps": [{**_action(action), "mix": mix.tolist()} for action, mix in self.fit.steps],
        }
        if self.version > 1:
            content["relations"], content["names"] = list(self.kind.relations), list(self.names)
            content["memory"] = self.memory and _plain(self.memory)
        return {**content, "sha256": hashlib.sha256(json.dumps(content).encode()).hexdigest()}

    def to_json(self) -> str:
        lines = (f'  "{key}": {json.dumps(value)}' for key, value in self.to_dict().items())
        return "{\n" + ",\n".join(lines) + "\n}\n"

    def check_kind(self, kind: Kind) -> None:
        """The data may lack some of the model's relations, but must not have others."""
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
        if unknown := [name for name in kind.relations if name not in self.kind.relations]:
            raise EepError(
                f"the model does not know the relation {unknown[0]!r}, but only "
                f"{', '.join(map(repr, self.kind.relations))}: leave out its rows (--where), or "
                "fit new roles"
            )


def final_sides(fit: Fit, memory: Memory | None) -> np.ndarray:
    """Each role's side, from 0."""
    return fit.sides if memory is None else memory.sides[np.argsort(memory.numbers)]


def _action(action: Cut | Move | Merge) -> dict[str, Any]:
    if isinstance(action, Cut):
        return {"cut": action.role, "weights": action.weights.tolist()}
    if isinstance(action, Move):
        return {"move": action.costs.tolist(), "held": action.held}
    return {"merge": list(action)}


def _plain(value: Any) -> Any:
    if hasattr(value, "_asdict"):
        return {name: _plain(each) for name, each in value._asdict().items()}
    return value.tolist() if isinstance(value, np.ndarray) else value


def _in_words(kind: Kind) -> str:
    direction = "a directed" if kind.directed else "an undirected"
    modes = "two-mode" if kind.two_mode else "one-mode"
    relations = " with relations" * bool(kind.relations)
    return f"{direction}, {'' if kind.weighted else 'un'}weighted, {modes} graph{relations}"
