"""Notes, warnings and progress, as log records that the command line shows on stderr."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

log = logging.getLogger("eep_spark")


def progress(task: str, fraction: float, detail: str = "") -> None:
    """Report how far a long task is. A terminal draws these records as a bar."""
    log.info("%s: %.0f%% %s", task, 100 * fraction, detail, extra={"fraction": fraction})


@contextmanager
def warning_once() -> Iterator[list[str]]:
    """Say each warning once, however often there is cause. Yields those said so far."""
    said: list[str] = []

    def is_new(record: logging.LogRecord) -> bool:
        if record.levelno != logging.WARNING:
            return True
        if new := (message := record.getMessage()) not in said:
            said.append(message)
        return new

    log.addFilter(is_new)
    try:
        yield said
    finally:
        log.removeFilter(is_new)
