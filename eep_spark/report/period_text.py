"""How the pages name each snapshot's period, which is the span of time that it covers.

The tables give exact bounds, such as "after 11:59:59.999999 until 12:59:59.999999". A reader
expects "12:00 to 13:00", and "April 2024" for the days from the first of that month to its last.
"""

import re
from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple

# These are spelt out, because the names in the module `calendar` follow the machine's locale.
_MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)
_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_NUMBER_BUT_NO_YEAR = re.compile(r"(?![12]\d{3}$)-?\d+(\.\d+)?")
_INSTANT = re.compile(r"(\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(?:\.\d+)?)([+-]\d\d:\d\d)?")


class PeriodLabel(NamedTuple):
    """The ways in which one snapshot is named."""

    snapshot: str  # The name that the tables use, such as "G4".
    text: str  # The whole period, such as "April 2024" or "2024-04-01 to 2024-04-07".
    start: str  # The period's start, as the A in a range of snapshots "A to B".
    end: str  # The period's end, as the B in a range of snapshots "A to B".
    when: str  # The period within a sentence, such as "in April 2024" or "on 2024-04-03".
    is_cumulative: bool = False  # Whether the snapshot also holds all earlier ties.

    @property
    def with_snapshot(self) -> str:
        """The period and the snapshot's name, such as "April 2024 (G4)"."""
        return self.text + self._suffix

    @property
    def when_with_snapshot(self) -> str:
        """The period and the snapshot's name in a sentence, such as "in April 2024 (G4)"."""
        return self.when + self._suffix

    @property
    def onset(self) -> str:
        """A phrase that dates a change which began in this period, such as "around 2024-04-01"."""
        return self.when if self.start == self.end else f"around {self.start}"

    @property
    def tick(self) -> str:
        """A short text for the axis of a chart."""
        return re.sub(r"^([A-Z][a-z]{2})[a-z]+(?= \d{4}$)", r"\1", self.start.removeprefix("time "))

    @property
    def _suffix(self) -> str:
        return "" if self.text == self.snapshot else f" ({self.snapshot})"


def label_periods(
    snapshots: Sequence[str], origins: Sequence[Mapping[str, str]], *, cumulative: bool
) -> list[PeriodLabel]:
    """Label each snapshot by where it came from, as its mapping in `origins` says.

    A mapping has either ``source``, the name of an input, or the bounds in time: ``until``, and
    perhaps ``since`` (inclusive) or ``after`` (exclusive).

    If two snapshots would get the same label, all snapshots are labelled with whole paths or exact
    times. If two labels are still the same, the snapshots' own names are used.
    """
    for exact in (False, True):
        pairs = zip(snapshots, origins, strict=True)
        labels = [_label(name, origin, cumulative, exact) for name, origin in pairs]
        if len({label.text for label in labels}) == len(labels):
            return labels
    return [_single(name, name) for name in snapshots]


def range_of(first: PeriodLabel, last: PeriodLabel) -> str:
    """Name the time from the start of one period to the end of another."""
    return first.text if first == last else f"{first.start} to {last.end}"


def readable_times(text: str, *, exact: bool = False) -> str:
    """Shorten every date with a time of day in a text.

    A time such as 11:59:59.999999 is rounded up to the next second, here 12:00. Unless `exact` is
    set, the zone and any other fraction of a second are left out.
    """

    def shorten(found: re.Match[str]) -> str:
        try:
            instant = datetime.fromisoformat(found[1])
            if instant.microsecond == 999_999:
                instant += timedelta(microseconds=1)
        except (ValueError, OverflowError):
            return found[0]
        if exact:
            return f"{instant}{found[2] or ''}"
        return instant.isoformat(" ", "seconds" if instant.second else "minutes")

    return _INSTANT.sub(shorten, text)


def _label(snapshot: str, origin: Mapping[str, str], cumulative: bool, exact: bool) -> PeriodLabel:
    if "until" not in origin:
        source = origin["source"]
        return _single(snapshot, source if exact else re.split(r"[/\\]", source.rstrip("/"))[-1])
    until = readable_times(origin["until"], exact=exact)
    if "since" in origin:
        return _days(snapshot, origin["since"], until)
    if "after" in origin:
        return _window(snapshot, readable_times(origin["after"], exact=exact), until)
    if cumulative:
        return PeriodLabel(snapshot, f"up to {until}", until, until, f"by {until}", True)
    return _single(snapshot, until)


def _single(snapshot: str, text: str) -> PeriodLabel:
    """Label a period that one name, date or number stands for."""
    if _NUMBER_BUT_NO_YEAR.fullmatch(text):
        text = f"time {text}"
        return PeriodLabel(snapshot, text, text, text, f"at {text}")
    return PeriodLabel(snapshot, text, text, text, f"{'on' if _DAY.match(text) else 'in'} {text}")


def _days(snapshot: str, since: str, until: str) -> PeriodLabel:
    """Label a window of whole days. A calendar month or year goes by its name."""
    if since == until:
        return _single(snapshot, until)
    if _DAY.fullmatch(since) and _DAY.fullmatch(until) and until < str(date.max):
        first, following = date.fromisoformat(since), date.fromisoformat(until) + timedelta(1)
        months = 12 * (following.year - first.year) + following.month - first.month
        if first.day == following.day == 1 and months == 1:
            return _single(snapshot, f"{_MONTHS[first.month - 1]} {first.year}")
        if first.day == following.day == first.month == 1 and months == 12:
            return _single(snapshot, str(first.year))
    text = f"{since} to {until}"
    return PeriodLabel(snapshot, text, since, until, f"in the period {text}")


def _window(snapshot: str, after: str, until: str) -> PeriodLabel:
    """Label a window whose bounds are times of day or plain numbers, such as years."""
    if _DAY.match(after):
        text = f"{after} to {until.removeprefix(after[:11])}"
        return PeriodLabel(snapshot, text, after, until, f"in the period {text}")
    if all(re.fullmatch(r"-?\d+", bound) for bound in (after, until)):
        first = str(int(after) + 1)
        if first == until:
            return _single(snapshot, until)
    text = f"after {after} until {until}"
    return PeriodLabel(snapshot, text, f"after {after}", until, f"in the period {text}")
