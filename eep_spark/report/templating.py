"""The Jinja2 environment that renders both pages. It escapes every value that it inserts."""

from __future__ import annotations

import re
from contextlib import suppress
from functools import cache
from importlib.resources import files
from pickle import UnpicklingError
from typing import TYPE_CHECKING, Any

from eep_spark.report import wording

if TYPE_CHECKING:
    from jinja2 import Environment

_ROLE_MENTION = re.compile(r"\b[Rr]ole \d\d?\b|\b[Rr]oles (?:\d\d?, )*\d\d? and \d\d?\b", re.ASCII)


def render(template: str, /, **values: Any) -> str:
    """Fill a template of the folder ``templates``, and return the HTML."""
    html = _environment().get_template(template).render(values)
    # Escape carriage returns, which an id or a name could contain, and end with a line feed. Spark
    # Connect uploads a page line by line, and its copy would otherwise differ from the original.
    return html.replace("\r", "&#13;") + "\n"


def read_asset(name: str) -> str:
    """Return the text of a file in the folder ``templates``, also if the package is zipped."""
    return files("eep_spark.report").joinpath(f"templates/{name}").read_text(encoding="utf-8")


@cache
def _environment() -> Environment:
    # Jinja2 is imported here, so that a command which writes no page does not wait for it.
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(read_asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    # Compiling the templates takes far longer than filling them, so their code is kept in the
    # user's private temporary folder. Without such a folder, they are compiled in every run.
    with suppress(RuntimeError, OSError):
        environment.bytecode_cache = _optional_cache()
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    environment.filters.update(
        percent=wording.percent,
        rounded=wording.rounded,
        abbreviated=wording.abbreviated,
        counted=wording.counted,
        thousands="{:,}".format,
        split_at_roles=_split_at_roles,
    )
    environment.globals["asset"] = read_asset
    return environment


def _optional_cache() -> Any:
    """Return a cache of compiled templates whose failures, such as a full disk, are ignored."""
    from jinja2 import FileSystemBytecodeCache
    from jinja2.bccache import Bucket

    class OptionalCache(FileSystemBytecodeCache):
        def load_bytecode(self, bucket: Bucket) -> None:
            # An unreadable cache file is ignored, because old releases of Jinja2 let a run see a
            # file that another run is still writing.
            with suppress(OSError, EOFError, UnpicklingError):
                super().load_bytecode(bucket)

        def dump_bytecode(self, bucket: Bucket) -> None:
            with suppress(OSError):
                super().dump_bytecode(bucket)

    return OptionalCache(pattern="eep-spark-%s.cache")


def _split_at_roles(text: str, roles: int) -> list[str | int]:
    """Split a text at the numbers of roles: "in role 2." gives ["in role ", 2, "."].

    Lists such as "roles 2 and 3" are split too. The page shows the numbers as coloured links.
    `roles` is the number of roles that exist, and a number that names no role stays text.
    """
    parts: list[str | int] = []
    done = 0
    for mention in _ROLE_MENTION.finditer(text):
        for number in re.finditer(r"\d+", mention[0]):
            if int(number[0]) < roles:
                parts += [text[done : mention.start() + number.start()], int(number[0])]
                done = mention.start() + number.end()
    return [*parts, text[done:]]
