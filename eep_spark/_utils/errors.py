"""The exceptions that users are meant to see."""

import importlib
from types import ModuleType


class EepError(ValueError):
    """Bad input or usage. The message names the cause; the command line exits with 2."""


class RunFailure(RuntimeError):
    """A command could not finish, for a cause other than its input."""


def require(module: str, *, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise EepError(
            f"{purpose} needs {module.partition('.')[0]}, which comes with the '{extra}' extra: "
            f'in a checkout of eep-spark, run pip install ".[{extra}]"'
        ) from error
