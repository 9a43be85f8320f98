"""Which column plays which role, for files and frames on both engines."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows import column_names as words
from eep_spark.io.rows.column_evidence import Column, Ends, Sample
from eep_spark.io.rows.column_names import Pair, bare, key, named
from eep_spark.io.rows.columns import EDGES, POSITIONS, ROLES, Kind, Layout, given_columns
from eep_spark.io.rows.id_column_check import Doubt, find_rival
from eep_spark.io.rows.unused_columns import review
from eep_spark.io.times.gephi_intervals import are_timestamps
from eep_spark.io.times.time_columns import check_times

_TIMES = ("time", "end")
_COLUMNS_TRIED = 16


def choose_columns(
    layout: Layout, sample: Callable[[], Sample], options: ReadOptions, kind: Kind, name: str
) -> tuple[dict[str, int], tuple[Doubt, ...]]:
    """The 0-based column of each role that is asked for, and what may be wrong with the choice."""
    check_times(options)
    if any(map(str.isalnum, options.split or "")):
        raise EepError(f"--split cuts at each character, so give marks, not {options.split!r}")
    if layout.width < 2:
        raise EepError(f"{name}: two columns are needed, but {layout.listing()}")
    choice = _Choice(layout, sample, options, kind, name)
    choice.take_given()
    if not {"src", "dst"} <= choice.columns.keys():
        choice.add_ids()
    chosen = choice.columns
    if not options.needs_time:
        chosen = {role: index for role, index in chosen.items() if role not in _TIMES}
    elif "time" not in chosen:
        choice.add_time()
    ends = chosen["src"], chosen["dst"]
    if sum(index in ends for role, index in chosen.items() if not role.startswith("where")) > 2:
        raise choice.error("one column cannot play two roles")
    time = None if "end" in chosen else chosen.get("time")
    typed = (*layout.dated, *layout.numeric)
    if time is not None and time not in typed and are_timestamps(sample(), time):
        chosen["timestamps"] = time
    if kind is EDGES:
        doubts, watched = review(chosen, layout, sample, options)
        choice.doubts += doubts
        chosen |= {} if watched is None else {"watched": watched}
    return {role: chosen[role] for role in ROLES if role in chosen} | chosen, tuple(choice.doubts)


@dataclass
class _Choice:
    """Flags come first, then names, and then the data."""

    layout: Layout
    sample: Callable[[], Sample]
    options: ReadOptions
    kind: Kind
    name: str
    columns: dict[str, int] = field(default_factory=dict)
    doubts: list[Doubt] = field(default_factory=list)
    ousted: Sequence[int] = ()  # guesses at the ids that the data overturned

    def error(self, cause: str) -> EepError:
        return EepError(f"{self.name}: {cause}; {self.layout.listing()}")

    def free(self) -> list[int]:
        """The columns without a role. Rows may be chosen by a column that has another."""
        taken = [index for role, index in self.columns.items() if not role.startswith("where")]
        return [index for index in range(self.layout.width) if index not in taken]

    def titles(self, pair: Sequence[int]) -> str:
        return " and ".join(map(self.layout.title, pair))

    def take_given(self) -> None:
        for role, column in given_columns(self.options).items():
            found, flag = self._find(column), role.rstrip("0123456789")
            if role in _TIMES and not self.options.needs_time:
                # It is not read, but it is no id either.
                if len(found) == 1 and self.layout.width > 2:
                    self.columns[role] = found[0]
            elif len(found) > 1:
                raise self.error(
                    f"several columns are called {column!r}, so give --{flag} a number"
                )
            elif not found:
                raise self.error(f"no column {column!r} for --{flag}")
            else:
                self.columns[role] = found[0]
        if (
            self.kind is POSITIONS
            and self.layout.width > 2
            and self.kind.find_pair(self.layout.names)
        ):
            for index in named(self.layout.names, "side")[:1]:
                if Column(self.sample(), index).distinct <= {"1", "2"}:
                    self.columns["side"] = index

    def _find(self, column: str | int) -> list[int]:
        if isinstance(column, str):
            for plain in (str, key, lambda title: key(bare(title))):
                titles = map(plain, self.layout.names)
                if found := [i for i, title in enumerate(titles) if title == plain(column)]:
                    return found
        in_range = str(column).isdecimal() and 1 <= int(column) <= self.layout.width
        return [int(column) - 1] if in_range else []

    def add_ids(self) -> None:
        names, kind = self.layout.names, self.kind
        missing = [role for role in ("src", "dst") if role not in self.columns]
        free = self.free()
        known = [i for i in kind.find_pair(names) or () if i in free]
        if len(known) >= len(missing):
            # In `node1,node2,from,to` either pair could be the ids.
            rest = [title for i, title in enumerate(names) if i not in known]
            if kind is EDGES and len(missing) == 2 and words.usual_pair(rest):
                self._doubt(known)
            self.columns = {"src": known[0], "dst": known[-1], **self.columns}
            return
        others = named(names, words.NOT_IDS)
        likely = [i for i in free if i not in others]
        if len(unfiltered := [i for i in likely if i not in self.columns.values()]) >= len(missing):
            likely = unfiltered
        if kind is POSITIONS:
            classes = named(names, words.CLASSES[0])
            likely = sorted(likely if len(likely) > 1 else free, key=lambda i: i in classes)
        if len(likely) < len(missing):
            raise self.error(f"cannot tell which columns hold ids: {kind.advice}")
        spare = len(likely) > len(missing)
        if spare and kind is POSITIONS and names:
            raise self.error(kind.advice)
        if spare and kind is EDGES and len(missing) == 2 and not self.layout.konect:
            self.columns["src"], self.columns["dst"] = self._check_guess(likely)
            return
        self.columns |= dict(zip(missing, likely, strict=False))
        if spare and names:
            self._doubt((self.columns["src"], self.columns["dst"]))

    def _doubt(self, pair: Sequence[int]) -> None:
        self.doubts.append(Doubt(f"took {self.titles(pair)} as the ids; if not, {EDGES.advice}"))

    def _check_guess(self, likely: list[int]) -> Pair:
        guess = likely[0], likely[1]
        sides = words.two_mode_pair(self.layout.names)
        if sides == guess:
            return guess
        first, second, *others = (Column(self.sample(), at) for at in likely[:_COLUMNS_TRIED])
        ends = Ends(first, second)
        if sides and set(sides) <= set(likely) and (first.is_counter or not ends.shared):
            self._doubt(sides)
            return sides
        if not (rival := find_rival(ends, others, bool(self.options.bipartite))):
            if self.layout.names:
                self._doubt(guess)
            return guess
        pair, ousted = rival.ends.indices, [c for c in ends.columns if c not in rival.ends.columns]
        if rival.clear:
            self.ousted = [column.index for column in ousted]
            log.info(
                "%s: took %s as the ids, because their values are alike and those of %s are not; "
                "if that is wrong, %s",
                *(self.name, self.titles(pair), self.titles(guess), EDGES.advice),
            )
            return pair
        # A column `id` that counts, and that no row refers to, numbers the rows and not vertices.
        counts = guess[0] in named(self.layout.names, "id") and first.is_counter
        strong = rival.ends.is_convincing or (ousted == [first] and not rival.ends.loops)
        if counts and strong and not ends.shared and first in ousted:
            self._doubt(pair)
            return pair
        better, taken = (f"--src {src + 1} --dst {dst + 1}" for src, dst in (pair, guess))
        layer, *more = ousted
        layered = not more and layer.is_few and (layer.is_grouped or not layer.is_numeric)
        if (layered or rival.layered) and self.options.relation is None:
            better += f" --relation {layer.index + 1} (without which any layers are merged)"
        message = (
            f"took {self.titles(guess)} as the ids, but {self.titles(pair)} look more like the "
            f"ends of edges; say which with {better}, or with {taken}"
        )
        self.doubts.append(Doubt(message) if self.layout.names else Doubt(message, rival.holds))
        return guess

    def add_time(self) -> None:
        layout, free = self.layout, self.free()
        found = [i for i in named(layout.names, words.TIME) if i in free]
        found = found or [i for i in named(layout.names, words.OTHER_TIME) if i in free]
        starts = [i for i in named(layout.names, words.START) if i in free]
        found = found or (starts if self.options.end or named(layout.names, words.END) else [])
        free = [i for i in free if i not in named(layout.names, words.WEIGHT)]
        if layout.konect:
            free = found = [i for i in free if i == 3]
        if not found and not free:
            raise self.error("no time column was found (--time)")
        found = found or [i for i in free if i in layout.dated]
        columns = [] if found else [Column(self.sample(), index) for index in free]
        found = found or [c.index for c in columns if c.is_dated]
        found = found or [c.index for c in columns if c.is_clock and c.index in self.ousted]
        if not found:
            found = [
                c.index for c in columns if c.is_rising and not c.is_counter and len(c.values) >= 20
            ]
            found = free if len(free) == 1 and not layout.names else found
            if len(found) == 1:
                message = f"took {layout.title(found[0])} as the time; if not, choose with --time"
                log.warning("%s: %s", self.name, message)
        found = found or [i for i in named(layout.names, "timeinterval") if i in free]  # Gephi's
        if len(found) != 1:
            raise self.error("say which column is the time with --time")
        self.columns["time"] = found[0]
