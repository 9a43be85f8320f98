"""Where each window or period of a series begins and ends."""

import itertools
import math
from collections.abc import Iterable, Sequence
from datetime import UTC
from decimal import Decimal
from typing import Any, NamedTuple

from eep_spark._utils.errors import EepError
from eep_spark.io.rows.tally import Grain
from eep_spark.io.times.clock import Clock
from eep_spark.io.times.zones import DAY_SECONDS
from eep_spark.temporal.moments import (
    DAY,
    MICROSECOND,
    Interval,
    Moment,
    as_moment,
    end_of,
    parse_moment,
    shifted,
)

# A new series with more snapshots than this is refused, since the user more likely gave the wrong
# unit, such as 1h for 1mo.
MAX_SNAPSHOTS = 200
# The greatest number of new periods in a resumed series. It is high, so that months without edges
# do not stop a nightly job. Only an edge with a wrong time should reach this limit.
MAX_RESUMED_PERIODS = 10_000

Span = tuple[float, float]  # A first and a last time, both of which are included.


class Period(NamedTuple):
    """The times after one moment, up to and including another.

    A moment that is a date stands for the end of that day.
    """

    after: Moment | None  # This is None for a period that has no start.
    until: Moment

    def bounds(self, clock: Clock) -> Span:
        last = parse_moment(self.until, clock)
        if self.after is None:
            return -math.inf, last
        return math.nextafter(parse_moment(self.after, clock), math.inf), last

    def bounds_for_lasting(self, clock: Clock) -> Span:
        """Return the range of times that a tie with an end must overlap to be in this snapshot.

        Without a window, the tie must hold at the snapshot's moment, or on its day.
        """
        first, last = self.bounds(clock)
        if self.after is None:
            return parse_moment(self.until, clock, start=True), last
        # With years as numbers, the window after 2002 until 2003 is the year 2003 alone.
        return float(math.ceil(first)) if clock.counts and last % 1 == 0 else first, last


def given_periods(moments: Sequence[Moment], window: Interval | None, clock: Clock) -> list[Period]:
    """Return a period that ends at each of the moments, in order of time."""
    by_time = {parse_moment(moment, clock): moment for moment in moments}
    if len(by_time) < len(moments):
        raise EepError(
            f"two of the snapshots' moments are the same: {', '.join(map(str, moments))}"
        )
    return [
        Period(window and shifted(end_of(moment, clock), clock, (window, -1)), moment)
        for _, moment in sorted(by_time.items())
    ]


class Grid(NamedTuple):
    """Regularly spaced periods, each ending a whole number of intervals from a fixed moment.

    If the windows are as long as the interval, every time lies in exactly one window.
    """

    anchor: Any  # The number, day or instant from which the intervals are counted.
    # The time from the end of one period to the end of the next.
    every: Interval
    window: Interval | None
    clock: Clock
    backward: bool = False  # Whether the periods are counted back from the anchor, and not forward.

    @classmethod
    def over(
        cls, span: Span, every: Interval, window: Interval | None, clock: Clock, *, since: bool
    ) -> "Grid":
        """Return the periods' grid for a new series. `since` is whether the user gave its start."""
        start, end = (as_moment(time, clock, whole_day=every.in_days) for time in span)
        if every.in_days:
            return cls(start - DAY, every, window, clock)
        if window and since:
            return cls(_just_before(span, every, clock), every, window, clock)
        # Windows are counted back from the latest time in the input. A window excludes its own
        # start, so a window that started at the earliest time would leave out the edges at that
        # time.
        return cls(end if window else start, every, window, clock, backward=bool(window))

    def periods(self, span: Span, done: float | None = None) -> list[Period]:
        """Return the periods that cover the span, leaving out any that end by the time `done`."""
        start, end = (as_moment(time, self.clock, whole_day=self.every.in_days) for time in span)
        steps: Iterable[int] = itertools.count(0, -1) if self.backward else itertools.count(1)
        if done is not None:
            steps = itertools.dropwhile(lambda step: self._time(step) <= done, steps)
        periods: list[Period] = []
        limit = MAX_SNAPSHOTS if done is None else MAX_RESUMED_PERIODS
        for step in itertools.islice(steps, limit + 1):
            if self.backward and self._time(step) < span[0]:
                break
            period = self._period(step)
            is_last = not self.backward and self._time(step) >= span[1]
            cut_short = period.until is None or (is_last and not self.window)
            periods.append(period._replace(until=end) if cut_short else period)
            if is_last:
                break
        if len(periods) > limit or (len(periods) < 2 and done is None):
            raise EepError(
                f"the edges run from {start} to {end}, so {self.every} gives "
                + ("only one snapshot" if len(periods) < 2 else f"over {limit:,} snapshots")
            )
        return periods[::-1] if self.backward else periods

    def interval_around(self, time: float) -> Span:
        step = next(step for step in itertools.count(1) if self._time(step) >= time)
        return self._time(step - 1), self._time(step)

    def _time(self, step: int) -> float:
        until = shifted(self.anchor, self.clock, (self.every, step))
        return math.copysign(math.inf, step) if until is None else parse_moment(until, self.clock)

    def _period(self, step: int) -> Period:
        every, window, clock = self.every, self.window, self.clock
        until, after = shifted(self.anchor, clock, (every, step)), None
        if window and ({window.unit, every.unit} <= {"mo", "y"} or not clock.calendar):
            after = shifted(self.anchor, clock, (every, step), (window, -1))
        elif window and until is not None:
            after = shifted(until, clock, (window, -1))
        return Period(after, until)


def _just_before(span: Span, every: Interval, clock: Clock) -> Any:
    """Return the moment just before the span, after which the first window begins."""
    if clock.calendar:
        return as_moment(span[0], clock, whole_day=False).astimezone(UTC) - MICROSECOND
    start = Decimal(str(span[0]))
    if clock.counts and not start % 1 and not every.amount % 1:
        return span[0] - 1
    # The moment lies before the span's start by a millionth of the interval, or by the smallest
    # amount that a float of this size can show if that is more.
    digit = max(every.amount.adjusted() - 6, Decimal(max(map(abs, span)) or 1).adjusted() - 14)
    return float(start - Decimal(10) ** digit)


def covered(periods: Sequence[Period], span: Span, grid: Grid | None, clock: Clock) -> list[float]:
    """Return the fraction of each period that lies between the input's earliest and latest time.

    `span` has those two times. The fraction is negative for a window outside them. In a cumulative
    series, only the last period can be partial, and only with --every: it ends at the latest time,
    which may be before its interval is over.
    """
    start, end = span
    # The input's range of times is widened by the precision of the times: an edge dated 31 January,
    # say, is taken to cover that whole day.
    if clock.calendar:
        # If the first and the last time are both midnights, the times are taken to be whole days.
        midnights = all(time % DAY_SECONDS == 0 for time in span)
        grain = min(clock.grain, Grain.WHOLE if midnights else Grain.FINE)
        end += DAY_SECONDS * (365, 30, 1, 0)[grain]
    else:
        start -= start % 1 == 0
    bounds = [period.bounds(clock) for period in periods]
    if grid and not grid.window:
        bounds[-1] = grid.interval_around(bounds[-1][1])
    return [
        (min(last, end) - max(first, start)) / (last - first)
        if 0 < last - first < math.inf
        else 1.0
        for first, last in bounds
    ]
