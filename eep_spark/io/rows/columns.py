"""Which column plays which role, for files and frames on both engines."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from eep_spark.errors import EepError
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows import times
from eep_spark.log import log

_NOUN = "(?:node|vertex|user|account|address|ip)?(?:id|name|label)?"
_ENDS = (
    ("source|src|from", "target|dst|dest|destination|tgt|trg|to"),
    ("sender", "receiver|recipient"),
    ("origin", "dest|destination"),
    ("follower", "followee|followed"),
    ("citing", "cited"),
    ("parent", "child"),
    ("start(?:node|id)", "end(?:node|id)"),
)
_NUMBERED = "node|vertex|id|user|person|actor|author|character|protein|gene"
_EDGE_NAMES = (
    *((f"{_NOUN}(?:{src}){_NOUN}", f"{_NOUN}(?:{dst}){_NOUN}") for src, dst in _ENDS),
    (f"(?:{_NUMBERED})(?:id)?[1a](?:id)?", f"(?:{_NUMBERED})(?:id)?[2b](?:id)?"),
)
_VERTEX = "(?:node|vertex|user)(?:id)?|id"
_CLASSES = ("position", "class|role|group|cell|cluster|community|department|category|type", "label")
_TIME = (
    "(?:unix|event|edge|creation|created)?(?:time|timestamp|date|datetime|ts|epoch)(?:ms|s|utc)?"
)
_TIME += "|t|when|year|created|createdat"
_WEIGHT = "weights?|w|value|count|rating|score|amount"
_ROW_NUMBER = "|index|unnamed0|indexlevel0"


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def _named(names: Sequence[str], pattern: str) -> list[int]:
    return [index for index, name in enumerate(names) if re.fullmatch(pattern, _key(name))]


def _edge_pair(names: Sequence[str]) -> tuple[int, int] | None:
    for patterns in _EDGE_NAMES:
        sources, targets = (_named(names, pattern) for pattern in patterns)
        if sources and targets:
            # `source` beside `source_label`: the shortest name is the id.
            src, dst = (min(found, key=lambda i: len(names[i])) for found in (sources, targets))
            return src, dst
    return None


def _position_pair(names: Sequence[str]) -> tuple[int, int] | None:
    ids = _named(names, _VERTEX) or _named(names, "name")
    classes = [index for pattern in _CLASSES for index in _named(names, pattern)]
    if ids and len(names) == 2:
        return ids[0], 1 - ids[0]
    # Among several columns, `label` is as often a display name as a class.
    if ids and classes and _key(names[classes[0]]) != "label":
        return ids[0], classes[0]
    return None


@dataclass(frozen=True)
class Kind:
    """A kind of table. Inside the readers its two id columns are always `src` and `dst`."""

    titles: tuple[str, str]
    find_pair: Callable[[Sequence[str]], tuple[int, int] | None]
    advice: str

    def __reduce__(self) -> str:
        return "EDGES" if self is EDGES else "POSITIONS"


EDGES = Kind(("src", "dst"), _edge_pair, "choose with --src and --dst")
POSITIONS = Kind(("id", "position"), _position_pair, "name the columns id and position")


class Layout(NamedTuple):
    """What is known of a table's columns."""

    names: Sequence[str]  # empty without a header
    width: int
    dated: Collection[int] = ()  # columns whose values look like dates or Unix times
    konect: bool = False  # its third column is a weight, and its fourth a time
    two_mode: bool = False  # the source says so

    def title(self, index: int) -> str:
        return repr(self.names[index]) if self.names else f"column {index + 1}"

    def listing(self) -> str:
        if self.names:
            return "the columns are " + ", ".join(map(repr, self.names))
        return f"there is no header, and the columns are numbered 1 to {self.width}"


def is_header(fields: Sequence[str], options: ReadOptions, kind: Kind) -> bool:
    """Whether a row holds well-known column names, or those that the user gave."""
    if all(map(str.isdecimal, fields)):  # the usual row, spared the search below
        return False
    given = (options.src, options.dst, options.time, options.weight)
    wanted = {_key(name) for name in given if isinstance(name, str) and not name.isdecimal()}
    return bool(kind.find_pair(fields) or (wanted and wanted <= set(map(_key, fields))))


def choose_columns(
    layout: Layout,
    sample: Callable[[], list[list[str]]],
    options: ReadOptions,
    kind: Kind,
    name: str,
) -> dict[str, int]:
    """The 0-based column of `src` and `dst`, and of `time` and `weight` where asked for."""
    times.date_pattern(options.time_format)  # refuses a bad format before the work
    if layout.width < 2:
        raise EepError(f"{name}: two columns are needed, but {layout.listing()}")
    given = {"src": options.src, "dst": options.dst, "weight": options.weight}
    given["time"] = options.time if options.needs_time else None
    chosen = {
        role: _find(column, role, layout, name)
        for role, column in given.items()
        if column is not None
    }
    sides = _named(layout.names, "side") if kind is POSITIONS and layout.width > 2 else []
    if sides and all(row[sides[0] : sides[0] + 1] in (["1"], ["2"]) for row in sample()):
        chosen["side"] = sides[0]
    if not {"src", "dst"} <= chosen.keys():
        chosen = _add_ids(chosen, layout, kind, name)
    if options.needs_time and "time" not in chosen:
        chosen["time"] = _guess_time(layout, set(chosen.values()), name)
    if list(chosen.values()).count(chosen["src"]) + list(chosen.values()).count(chosen["dst"]) > 2:
        raise EepError(f"{name}: one column cannot play two roles; {layout.listing()}")
    return {
        role: chosen[role] for role in ("src", "dst", "time", "weight", "side") if role in chosen
    }


def describe_columns(columns: dict[str, int], layout: Layout, kind: Kind) -> str:
    titles = dict(zip(("src", "dst"), kind.titles, strict=True))
    return ", ".join(f"{titles.get(r, r)} = {layout.title(i)}" for r, i in columns.items())


def _find(column: str | int, role: str, layout: Layout, name: str) -> int:
    found: list[int] = []
    if isinstance(column, str):
        found = [i for i, title in enumerate(layout.names) if title == column]
        found = found or [i for i, title in enumerate(layout.names) if _key(title) == _key(column)]
    if len(found) > 1:
        raise EepError(f"{name}: several columns are called {column!r}; give --{role} a number")
    if found:
        return found[0]
    if str(column).isdecimal() and 1 <= int(column) <= layout.width:
        return int(column) - 1
    raise EepError(f"{name}: no column {column!r} for --{role}; {layout.listing()}")


def _add_ids(given: dict[str, int], layout: Layout, kind: Kind, name: str) -> dict[str, int]:
    missing = [role for role in ("src", "dst") if role not in given]
    known = [i for i in kind.find_pair(layout.names) or () if i not in given.values()]
    if len(known) >= len(missing):
        # In `node1,node2,from,to` either pair could be the ids.
        rest = [title for i, title in enumerate(layout.names) if i not in known]
        if kind is EDGES and not given.keys() & {"src", "dst"} and kind.find_pair(rest):
            _warn_of_guess(known[0], known[1], layout, name)
        return {"src": known[0], "dst": known[-1], **given}
    free = [i for i in range(layout.width) if i not in given.values()]
    others = _named(layout.names, f"{_ROW_NUMBER}|{_TIME}|{_WEIGHT}")
    likely = [i for i in free if i not in others]
    if kind is POSITIONS:
        classes = _named(layout.names, _CLASSES[0])
        likely = sorted(likely if len(likely) > 1 else free, key=lambda i: i in classes)
    if len(likely) < len(missing):
        raise EepError(
            f"{name}: cannot tell which columns hold ids: {kind.advice}; {layout.listing()}"
        )
    chosen = {**dict(zip(missing, likely, strict=False)), **given}
    if layout.names and len(likely) > len(missing):
        if kind is POSITIONS:
            raise EepError(f"{name}: {kind.advice}; {layout.listing()}")
        _warn_of_guess(chosen["src"], chosen["dst"], layout, name)
    return chosen


def _warn_of_guess(src: int, dst: int, layout: Layout, name: str) -> None:
    titles = layout.title(src), layout.title(dst)
    log.warning("%s: took %s and %s as the ids; if not, %s", name, *titles, EDGES.advice)


def _guess_time(layout: Layout, taken: set[int], name: str) -> int:
    free = [i for i in range(layout.width) if i not in taken]
    named = [i for i in _named(layout.names, _TIME) if i in free]
    free = [i for i in free if i not in _named(layout.names, _WEIGHT)]
    if layout.konect:
        free = named = [i for i in free if i == 3]
    found = named or [i for i in free if i in layout.dated]
    if len(found) == 1:
        return found[0]
    if not free:
        raise EepError(f"{name}: no time column was found (--time); {layout.listing()}")
    if len(free) > 1 or layout.names:
        raise EepError(f"{name}: say which column is the time with --time; {layout.listing()}")
    log.warning("%s: took %s as the time; if not, choose with --time", name, layout.title(free[0]))
    return free[0]
