"""Times within a recording as text: clock times if its start is known, and else elapsed times."""

import math
from dataclasses import dataclass
from datetime import datetime

from ecgpipe.core.types import StartTime

HOUR_S, DAY_S = 3600, 86400
TICK_STEPS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 10800, 21600, 43200, 86400)
MAX_TICKS = 9


@dataclass(frozen=True)
class Clock:
    """Formats the times of one recording. It does not follow changes to or from summer time."""

    start: StartTime | None
    duration_s: float

    @property
    def offset_s(self) -> float:
        """What the clock shows at the start of the recording, in seconds."""
        if (start := self.start) is None:
            return 0
        return start.hour * HOUR_S + start.minute * 60 + start.second + start.microsecond / 1e6

    @property
    def shows_days(self) -> bool:
        """Whether a clock time needs the number of its day, because it occurs more than once."""
        return self.start is not None and self.duration_s > DAY_S

    @property
    def description(self) -> str:
        """A phrase that says what the times mean."""
        if self.start is None:
            return "times are measured from the start of the recording"
        day = f"on {self.start.date().isoformat()} " if isinstance(self.start, datetime) else ""
        zone = f" {name}" if (name := self.start.tzname()) else ""
        return f"started {day}at {self.start:%H:%M:%S}{zone}; times are clock times"

    def text(self, time_s: float, seconds: bool = True) -> str:
        """Return a time as "1:02:03" since the start, or as "14:02:03" or "day 2 14:02:03"."""
        minutes, second = divmod(int(time_s + self.offset_s + 1e-6), 60)
        hours, minute = divmod(minutes, 60)
        rest = f":{minute:02}" + f":{second:02}" * seconds
        if self.start is None:
            return f"{hours}{rest}"
        return f"day {hours // 24 + 1} " * self.shows_days + f"{hours % 24:02}{rest}"

    def multiples(self, step_s: float) -> list[float]:
        """Return the times within the recording at which the clock shows a multiple of a step."""
        first = math.ceil(self.offset_s / step_s)
        last = math.floor((self.offset_s + self.duration_s) / step_s)
        return [k * step_s - self.offset_s for k in range(first, last + 1)]

    def hour_edges_s(self) -> list[float]:
        """Return the start of the recording, each full hour within it, and its end."""
        return sorted({0, *self.multiples(HOUR_S), self.duration_s})

    def ticks(self) -> list[tuple[float, str]]:
        """Return the time and the text of each tick on an axis over the whole recording."""
        fitting = (step_s for step_s in TICK_STEPS_S if self.duration_s / step_s <= MAX_TICKS)
        step_s = next(fitting, DAY_S * math.ceil(self.duration_s / DAY_S / MAX_TICKS))
        seconds = step_s < 60 or (self.start is None and step_s < HOUR_S)
        return [(time_s, self.text(time_s, seconds)) for time_s in self.multiples(step_s)]
