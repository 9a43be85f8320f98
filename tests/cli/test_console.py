import io

from eep_spark._utils.log import log, progress
from eep_spark.cli.console import console


class Terminal(io.StringIO):
    def isatty(self):
        return True


def shown(stream):
    with console(stream):
        progress("refining", 0.5)
        log.warning("a guess")
    return stream.getvalue()


def test_a_terminal_gets_a_bar_that_messages_erase():
    bar = "[############............] refining: 50% "
    assert shown(Terminal()) == f"{bar}\r\x1b[Keep: warning: a guess\n"


def test_a_log_gets_plain_lines(monkeypatch):
    monkeypatch.setattr("eep_spark.cli.console.SECONDS_BETWEEN_LINES", 0)
    assert shown(io.StringIO()) == "eep: refining: 50% \neep: warning: a guess\n"
