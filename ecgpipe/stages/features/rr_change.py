"""How a beat's RR interval differs from those before it."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ecgpipe.core.parameters import Count
from ecgpipe.core.protocols import Trace
from ecgpipe.core.types import Signal, Spans


@dataclass(frozen=True)
class RRChange:
    """A beat's RR interval over the one before, and over the mean of the last `beats` before it."""

    beats: Count = 8

    units: ClassVar[tuple[str, ...]] = ("beat",)

    def __call__(self, trace: Trace, spans: Spans) -> dict[str, Signal]:
        from ecgpipe.dsp.beat_windows import at_beats, intervals_s, recent_mean

        rr_s, _ = intervals_s(trace.filtered, trace.fs, trace.peaks)
        previous_s = np.append(np.nan, rr_s)[:-1]
        bases = {
            "rr_over_previous": previous_s,
            "rr_over_mean": recent_mean(previous_s, self.beats),
        }
        return {name: at_beats(rr_s / s, trace.peaks, spans.start) for name, s in bases.items()}
