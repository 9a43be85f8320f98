"""Reading a model back from its JSON, and refusing one that is damaged."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from eep_spark._utils.errors import EepError
from eep_spark.graph.kind import Kind
from eep_spark.report.role_names.short_names import role_names
from eep_spark.role_discovery.balancing import MIX_UNIT
from eep_spark.role_discovery.choosing import Cut, Merge, Move
from eep_spark.role_discovery.features import MAX_ROLES, feature_count
from eep_spark.role_discovery.fitting import Fit, Step, sides_after
from eep_spark.role_discovery.memory.placing import Memory
from eep_spark.role_discovery.memory.volumes import Habits
from eep_spark.role_discovery.model import FLAGS, FORMAT, VERSION, Model

# Within these, a vertex's cost is exact in a float64. The constant is the first feature.
_MAX_CONSTANT, _MAX_FACTOR, _MAX_TIE = 2**44, 2**30, 1e30


def parse_model(content: bytes | Mapping[str, Any], name: str) -> Model:
    try:
        given = content if isinstance(content, Mapping) else json.loads(content)
    except (ValueError, RecursionError) as error:
        raise EepError(f"{name} is damaged, or no model of roles: it is not valid JSON") from error
    if not isinstance(given, Mapping) or given.get("format") != FORMAT:
        raise EepError(f"{name} is not a model of roles, such as the model.json of eep roles")
    if given.get("version") not in range(1, VERSION + 1):
        raise EepError(
            f"{name} has the format version {given.get('version')!r}, and this eep-spark reads "
            f"versions up to {VERSION}: upgrade it, or fit the roles again"
        )
    try:
        model = _build(given)
        if model.to_dict()["sha256"] != given["sha256"]:
            raise ValueError("its content does not match its checksum")
    except KeyError as error:
        raise EepError(f"{name} is damaged: it lacks {error}") from error
    except (ValueError, TypeError) as error:
        raise EepError(f"{name} is damaged: {error}") from error
    return model


def _build(given: Mapping[str, Any]) -> Model:
    """The kernel checks no bounds, so every shape and index is checked here."""
    version = int(given["version"])
    relations = tuple(_texts(given, "relations")) if version > 1 else ()
    if list(relations) != sorted(set(relations)):
        raise ValueError("its relations are not in order")
    directed, weighted, two_mode = (bool(given[name]) for name in FLAGS)
    kind = Kind(directed, weighted, two_mode, relations)
    layers, steps, sides = kind.layers, [], list(range(1 + kind.two_mode))
    if not isinstance(given["steps"], list):
        raise ValueError("its steps are not a list")
    for step in given["steps"]:
        steps.append(Step(_action(step, layers, sides), _mix(step["mix"], (layers, len(sides)))))
        sides = sides_after(steps[-1].action, sides)
    roles = len(sides)
    tie, misfit = (float(_numbers(given, name, ())) for name in ("tie_weight", "misfit"))
    if not 1 / _MAX_TIE < tie < _MAX_TIE:
        raise ValueError("its tie_weight is out of range")
    explained = _numbers(given, "explained", (roles - kind.two_mode, 2))
    costs = _costs(given["costs"], (roles, feature_count(layers, roles)))
    mix = _mix(given["mix"], (layers, roles))
    numbers = _numbering(given, roles)
    fit = Fit(
        steps,
        numbers,
        np.array(sides)[np.argsort(numbers)],
        costs,
        mix,
        list(map(tuple, explained)),
    )
    memory = _memory(given["memory"], kind, roles) if version > 1 and given["memory"] else None
    roles = len(memory.numbers) if memory else roles
    typical = _numbers(given, "typical", (layers, roles, roles))
    shares = _numbers(given, "shares", (roles,))
    if version == 1:  # it has no names, and cannot tell which of its leanings are beyond chance
        amounts = typical * shares[:, None]
        names = role_names(kind, fit.sides, shares * 1e9, amounts * 1e9, amounts * 1e9, False)
    elif len(names := _texts(given, "names")) != roles:
        raise ValueError("it does not have a name for each role")
    return Model(kind, tie, fit, typical, shares, misfit, names, memory, version)


def _action(step: Mapping[str, Any], layers: int, sides: list[int]) -> Cut | Move | Merge:
    roles, width = len(sides), feature_count(layers, len(sides))
    if "merge" in step:
        kept, gone = _choices(step, "merge", 2, roles).tolist()
        if kept >= gone or sides[kept] != sides[gone]:
            raise ValueError("it merges roles that cannot be merged")
        return Merge(kept, gone)
    if "cut" not in step:
        held = [role for role in range(roles) if role in step["held"]]
        if held != step["held"]:
            raise ValueError("it holds a role that does not exist")
        return Move(_costs(step["move"], (roles, width)), held)
    if roles == MAX_ROLES or step["cut"] not in range(roles):
        raise ValueError("it cuts a role that does not exist, or has too many")
    return Cut(int(step["cut"]), _costs(step["weights"], (width,)))


def _memory(given: Mapping[str, Any], kind: Kind, fitted: int) -> Memory:
    roles, habits = len(given["numbers"]), given["habits"]
    if not 0 < roles <= fitted:
        raise ValueError("its memory has more roles than its fit")
    return Memory(
        learnt=bool(given["learnt"]),
        rate=float(_positive(given, "rate", (), 0.5)),
        starts=_choices(given, "starts", fitted, roles).astype(np.uint8),
        numbers=_numbering(given, roles),
        sides=_choices(given, "sides", roles, 1 + kind.two_mode),
        shares=_positive(given, "shares", (roles,), 1),
        habits=Habits(
            _positive(habits, "means", (roles,)),
            float(_positive(habits, "dispersion", ())),
            _positive(habits, "splits", (roles, 1 + kind.layers), 1),
        ),
        ties=_costs(given["ties"], (roles, feature_count(kind.layers, roles))),
        lasting_ties=_costs(given["lasting_ties"], (roles, feature_count(kind.layers, roles))),
        mix=_mix(given["mix"], (kind.layers, roles)),
    )


def _texts(given: Mapping[str, Any], name: str) -> list[str]:
    if not isinstance(given[name], list) or not all(isinstance(n, str) for n in given[name]):
        raise ValueError(f"its {name} should be a list of texts")
    return list(given[name])


def _numbering(given: Mapping[str, Any], roles: int) -> np.ndarray:
    numbers = _numbers(given, "numbers", (roles,))
    if sorted(numbers) != list(range(roles)):
        raise ValueError("its roles are not numbered from 0")
    return numbers.astype(np.uint8)


def _choices(given: Mapping[str, Any], name: str, count: int, choices: int) -> np.ndarray:
    values = _numbers(given, name, (count,))
    if not np.isin(values, range(choices)).all():
        raise ValueError(f"its {name} are out of range")
    return values.astype(np.int64)


def _positive(
    given: Mapping[str, Any], name: str, shape: tuple[int, ...], most: float = _MAX_TIE
) -> np.ndarray:
    values = _numbers(given, name, shape)
    if not ((values > 1 / _MAX_TIE) & (values <= most)).all():
        raise ValueError(f"its {name} is out of range")
    return values


def _numbers(given: Mapping[str, Any], name: str, shape: tuple[int, ...]) -> np.ndarray:
    values = _array(given[name], shape, name).astype(float)
    if not (np.isfinite(values) & (values >= 0)).all():
        raise ValueError(f"its {name} must not be negative or infinite")
    return values


def _mix(given: Any, shape: tuple[int, ...]) -> np.ndarray:
    values = _array(given, shape, "mix")
    if not ((values >= 0) & (values <= MIX_UNIT)).all():
        raise ValueError("a mix is out of range")
    return values.astype(np.int64)


def _costs(given: Any, shape: tuple[int, ...]) -> np.ndarray:
    values = _array(given, shape, "costs")
    limits = np.append(_MAX_CONSTANT, np.full(shape[-1] - 1, _MAX_FACTOR))
    if values.dtype.kind != "i" or not ((-limits < values) & (values < limits)).all():
        raise ValueError("a step's costs are too large, or not whole numbers")
    return values.astype(np.int64)


def _array(given: Any, shape: tuple[int, ...], name: str) -> np.ndarray:
    try:
        values = np.array(given)
    except ValueError:
        values = np.array(None)
    if values.shape != shape or values.dtype.kind not in "if":
        raise ValueError(f"its {name} should be numbers in the shape {list(shape)}")
    return values
