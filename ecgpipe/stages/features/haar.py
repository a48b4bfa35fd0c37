"""The beat features of Luz and Mora Colque."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ecgpipe.core.parameters import Positive
from ecgpipe.core.protocols import Trace
from ecgpipe.core.types import Signal, Spans

SAMPLES = 144
LEVELS = (7, 6, 5, 4)


@dataclass(frozen=True)
class Haar:
    """Haar details of levels 4 to 7 around the R peak, and both RR intervals inverted: 21 values.

    The window of Luz and Mora Colque is 144 samples at 360 Hz. At any other rate or `window_s` it
    is resampled to as many. Their constant K over RR is not given, and is 1 s here.
    """

    window_s: Positive = 0.4

    units: ClassVar[tuple[str, ...]] = ("beat",)

    def __call__(self, trace: Trace, spans: Spans) -> dict[str, Signal]:
        import pywt

        from ecgpipe.dsp.beat_windows import at_beats, intervals_s, resampled_windows

        length = self.window_s * trace.fs  # the R peak is the first sample of its second half
        starts = spans.start.astype(np.float64) + 0.5 - length * (SAMPLES + 1) / (2 * SAMPLES)
        windows = resampled_windows(trace.filtered, starts, starts + length, SAMPLES)
        details = pywt.wavedec(windows, "haar", level=LEVELS[0])[1:]
        columns = {
            f"d{level}_{number}": column
            for level, band in zip(LEVELS, details, strict=False)
            for number, column in enumerate(band.T)
        }
        intervals = intervals_s(trace.filtered, trace.fs, trace.peaks)
        for name, rr_s in zip(("inverse_rr", "inverse_next_rr"), intervals, strict=True):
            columns[name] = 1 / at_beats(rr_s, trace.peaks, spans.start)
        return columns
