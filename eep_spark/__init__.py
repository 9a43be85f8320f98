"""Positional analysis of large, changing networks.

The names in ``__all__`` are the public interface. Every submodule is private.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from eep_spark._utils.errors import EepError
    from eep_spark.api.blockmodel import blockmodel
    from eep_spark.api.embed import embed
    from eep_spark.api.evolve import evolve
    from eep_spark.api.features import Features, features
    from eep_spark.api.generate import generate
    from eep_spark.api.load import load
    from eep_spark.api.loaded_graph import LoadedGraph
    from eep_spark.api.partition import partition
    from eep_spark.api.profile import profile
    from eep_spark.api.results.partition_result import Partition
    from eep_spark.api.results.roles_result import Roles
    from eep_spark.api.results.study_result import Study
    from eep_spark.api.results.tie_tables import Blockmodel, Embedding
    from eep_spark.api.roles import roles
    from eep_spark.api.similar import similar
    from eep_spark.api.similarity import similarity
    from eep_spark.api.verify import Verification, verify
    from eep_spark.evolution.partition_similarity import Similarity

__version__ = "0.4.0"

__all__ = [
    "Blockmodel",
    "EepError",
    "Embedding",
    "Features",
    "LoadedGraph",
    "Partition",
    "Roles",
    "Similarity",
    "Study",
    "Verification",
    "blockmodel",
    "embed",
    "evolve",
    "features",
    "generate",
    "load",
    "partition",
    "profile",
    "roles",
    "similar",
    "similarity",
    "verify",
]

# This gives the module of each public name. A name is imported when it is first used, so that a
# command loads only the code that it needs.
_HOMES = {
    "evolution.partition_similarity": ["Similarity"],
    "api.similarity": ["similarity"],
    "api.blockmodel": ["blockmodel"],
    "api.embed": ["embed"],
    "api.results.tie_tables": ["Blockmodel", "Embedding"],
    "api.evolve": ["evolve"],
    "api.features": ["Features", "features"],
    "api.generate": ["generate"],
    "api.loaded_graph": ["LoadedGraph"],
    "api.load": ["load"],
    "api.partition": ["partition"],
    "api.profile": ["profile"],
    "api.results.partition_result": ["Partition"],
    "api.roles": ["roles"],
    "api.results.roles_result": ["Roles"],
    "api.similar": ["similar"],
    "api.results.study_result": ["Study"],
    "api.verify": ["Verification", "verify"],
    "_utils.errors": ["EepError"],
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
