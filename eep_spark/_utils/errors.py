"""The exceptions that users are meant to see."""

import importlib
from types import ModuleType


class EepError(ValueError):
    """The input or the usage is wrong. The message names the cause, and a command exits with 2.

    Examples
    --------
    >>> from eep_spark import EepError, partition
    >>> try:
    ...     partition([(1, 2)], epsilon=-1)
    ... except EepError as error:
    ...     print(error)
    epsilon must not be negative, but is -1
    """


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
