"""Notes, warnings and progress, as log records that the command line shows on stderr."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

# For each running `with warning_once()` block, this holds the warnings that were given in it.
_collectors: dict[object, list[str]] = {}


class _CollectingLog(logging.LoggerAdapter):
    """A log whose warnings reach the results even where the user has silenced the logger."""

    def warning(self, msg: object, *args: object, **kwargs: Any) -> None:
        message, collectors = str(msg) % args if args else str(msg), list(_collectors.values())
        repeated = any(message in given for given in collectors)
        for given in collectors:
            if message not in given:
                given.append(message)
        if not repeated:
            self.logger.warning(msg, *args, stacklevel=2, **kwargs)


logger = logging.getLogger("eep_spark")
log = _CollectingLog(logger)


def progress(task: str, fraction: float, detail: str = "") -> None:
    """Report how far a long task is. A terminal draws these records as a bar."""
    logger.info("%s: %.0f%% %s", task, 100 * fraction, detail, extra={"fraction": fraction})


@contextmanager
def warning_once() -> Iterator[list[str]]:
    """Log each warning of a ``with`` block only once, and collect them in the yielded list."""
    key = object()
    try:
        yield _collectors.setdefault(key, [])
    finally:
        del _collectors[key]
