"""Notes and progress on stderr: a bar on a terminal, plain lines otherwise."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

from eep_spark._utils.log import logger

BAR_WIDTH = 24
SECONDS_BETWEEN_LINES = 5.0
ERASE_LINE = "\r\x1b[K"


class TextStream(Protocol):
    def write(self, text: str, /) -> object: ...
    def flush(self) -> None: ...
    def isatty(self) -> bool: ...


class Console(logging.Handler):
    def __init__(self, stream: TextStream) -> None:
        super().__init__()
        self._stream = stream
        self._terminal = stream.isatty()
        self._bar_shown = False
        self._last_line = time.monotonic()

    def emit(self, record: logging.LogRecord) -> None:
        fraction, message = getattr(record, "fraction", None), record.getMessage()
        if fraction is None:
            level = f"{record.levelname.lower()}: " if record.levelno > logging.INFO else ""
            self.show(f"eep: {level}{message}\n")
        elif self._terminal:
            filled = round(BAR_WIDTH * fraction)
            self.show(f"[{'#' * filled:.<{BAR_WIDTH}}] {message}"[:79])
            self._bar_shown = True
        elif time.monotonic() - self._last_line >= SECONDS_BETWEEN_LINES:
            self._last_line = time.monotonic()
            self.show(f"eep: {message}\n")

    def show(self, text: str) -> None:
        self._stream.write(ERASE_LINE * self._bar_shown + text)
        self._stream.flush()
        self._bar_shown = False


@contextmanager
def console(stream: TextStream) -> Iterator[None]:
    handler, level, propagate = Console(stream), logger.level, logger.propagate
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    logger.propagate = False
    try:
        yield
    finally:
        handler.show("")
        logger.removeHandler(handler)
        logger.setLevel(level)
        logger.propagate = propagate
