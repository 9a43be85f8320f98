"""The current version of ``model.json``, and the reading of every version."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from eep_spark._utils.errors import EepError
from eep_spark.graph.protocols import StoredFiles
from eep_spark.io.files.input_files import local_path
from eep_spark.io.output.destinations import PathLike, file_in
from eep_spark.role_discovery.block_model.model import BlockModel
from eep_spark.role_discovery.legacy.legacy_format import parse_legacy_model
from eep_spark.role_discovery.saved_model import FORMAT, RoleModel, stored_figures, stored_kind
from eep_spark.temporal.series import name_of

MODEL_FILE = "model.json"
# Raise this format version whenever a change to the method would make a stored model give any
# vertex another role, and keep the old method for the old version.
VERSION = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class CurrentModel(RoleModel):
    parameters: BlockModel

    @classmethod
    def of(cls, parameters: BlockModel, **figures: Any) -> Self:
        return cls(
            parameters=parameters,
            sides=parameters.sides,
            explained=parameters.explained,
            learnt_from_series=parameters.learnt_from_series,
            **figures,
        )

    def _content(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "version": VERSION,
            **super()._content(),
            "typical": self.typical.tolist(),
            "relations": list(self.kind.relations),
            "names": list(self.names),
            "block_model": self.parameters.to_dict(),
        }


def read_model(source: PathLike, files: StoredFiles) -> RoleModel:
    """Read a model from a JSON file or, if `source` is a folder, from its ``model.json``."""
    path = local_path(source)
    is_folder = path.is_dir() if path else not os.fspath(source).endswith(".json")
    content = files.read_bytes(file_in(source, MODEL_FILE) if is_folder else source, "the model")
    return parse_model(content, name_of(source))


def parse_model(content: bytes | Mapping[str, Any], name: str) -> RoleModel:
    """Build a model from its JSON, and refuse one that is damaged."""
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
        model = _parse_current(given) if given["version"] == VERSION else parse_legacy_model(given)
        if model.checksum != given["sha256"]:
            raise ValueError("its content does not match its checksum")
    except KeyError as error:
        raise EepError(f"{name} is damaged: it lacks {error}") from error
    except (ValueError, TypeError, OverflowError) as error:
        raise EepError(f"{name} is damaged: {error}") from error
    return model


def _parse_current(given: Mapping[str, Any]) -> RoleModel:
    kind = stored_kind(given)
    parameters = BlockModel.from_dict(given["block_model"], kind)
    return CurrentModel.of(parameters, **stored_figures(given, kind, parameters.roles))
