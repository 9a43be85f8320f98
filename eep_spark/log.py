"""Notes, warnings and progress, as log records that the command line shows on stderr."""

import logging

log = logging.getLogger("eep_spark")


def progress(task: str, fraction: float, detail: str = "") -> None:
    """Report how far a long task is. A terminal draws these records as a bar."""
    log.info("%s: %.0f%% %s", task, 100 * fraction, detail, extra={"fraction": fraction})
