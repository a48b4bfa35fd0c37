"""One span of a record, and what several feature families need to know of its beats."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ecgpipe.core.protocols import Trace
from ecgpipe.core.types import Indices, Matrix, Signal
from ecgpipe.dsp.beat_windows import resampled_windows
from ecgpipe.dsp.gaps import spans_gap
from ecgpipe.stages.features.smisek.statistics import TINY, finite, median, median_row, unit_rows

RATE_HZ = 250  # of every window
QRS_S = (-0.08, 0.12)
T_WAVE_S = (0.16, 0.36)
T_WAVE_VOTE = 2.0  # against the QRS complex's, on which way is up
ALIKE = 0.85  # the correlation of a beat that has the usual shape
SLIDE = 3  # points by which a complex may slide to fit the usual one
QUIET = 0.3  # of the usual beat's height, which the steep activity between two beats stays under
STEEP_S = 0.02  # the time over which that activity is measured
BETWEEN_S = 0.1  # its distance from both beats


class Excerpt:
    """Positions count from the span's start. An array has a row for each beat unless it says so."""

    def __init__(self, trace: Trace, span: slice) -> None:
        self.trace, self.span, self.fs = trace, span, trace.fs
        self._own = slice(*np.searchsorted(trace.peaks, [span.start, span.stop]))
        self.peaks: Indices = trace.peaks[self._own] - span.start
        self.duration_s = (span.stop - span.start) / trace.fs

    @cached_property
    def signal(self) -> Signal:
        """Filtered, and turned so that the usual QRS complex and T wave together point up."""
        given = self.trace.filtered[self.span]
        qrs, t_wave = (
            median_row(whole(self.windows(*window_s, signal=given)))
            for window_s in (QRS_S, T_WAVE_S)
        )
        vote = qrs.max() + qrs.min() + T_WAVE_VOTE * (t_wave.max() + t_wave.min())
        return -given if vote < 0 else given.copy()

    def windows(
        self, from_s: float, to_s: float, at: Indices | None = None, signal: Signal | None = None
    ) -> Matrix:
        """Around the R peaks unless `at` is given. One that leaves the signal is NaN."""
        count = round((to_s - from_s) * RATE_HZ)
        starts = (self.peaks if at is None else at) + 0.5 + (from_s - 0.5 / RATE_HZ) * self.fs
        values = self.signal if signal is None else np.array(signal)
        return resampled_windows(values, starts, starts + count / RATE_HZ * self.fs, count)

    @cached_property
    def onsets(self) -> Indices:
        return self.trace.qrs.start[self._own] - self.span.start

    @cached_property
    def widths_s(self) -> Signal:
        return (self.trace.qrs.stop[self._own] - self.span.start - self.onsets) / self.fs

    @cached_property
    def usual_onset_s(self) -> float:
        """From the R peak. Single onsets jitter too much for their windows to be averaged."""
        return median(((self.onsets - self.peaks) / self.fs)[self.usual]) if len(self.peaks) else 0

    @cached_property
    def rr_s(self) -> Signal:
        """One for each pair of neighbours; NaN across a gap."""
        broken = spans_gap(self.trace.filtered[self.span], self.peaks)
        return np.where(broken, np.nan, np.diff(self.peaks) / self.fs)

    @cached_property
    def complexes(self) -> Matrix:
        """Each slid to where it best fits the median one."""
        wide = self.windows(QRS_S[0] - SLIDE / RATE_HZ, QRS_S[1] + SLIDE / RATE_HZ)
        slid = np.lib.stride_tricks.sliding_window_view(wide, wide.shape[1] - 2 * SLIDE, axis=1)
        fits = unit_rows(slid) @ unit_rows(median_row(whole(slid[:, SLIDE])))
        return slid[np.arange(len(slid)), np.nan_to_num(fits).argmax(axis=1)]

    @cached_property
    def likeness(self) -> Signal:
        """The correlation with the median complex."""
        return unit_rows(self.complexes) @ unit_rows(median_row(whole(self.complexes)))

    @cached_property
    def usual(self) -> NDArray[np.bool_]:
        """The beats of the usual shape: at least the better third."""
        ranked = np.sort(finite(self.likeness))
        if not len(ranked):
            return np.ones(len(self.peaks), bool)
        return self.likeness >= min(ALIKE, ranked[2 * len(ranked) // 3])

    @cached_property
    def heights_mv(self) -> Signal:
        return np.ptp(self.complexes, axis=1)

    @cached_property
    def height_mv(self) -> float:
        return median(finite(self.heights_mv[self.usual])) + TINY

    @cached_property
    def unrest(self) -> Signal:
        """For each RR interval, its steepest activity against that of the usual beat.

        It is large where noise may have hidden a beat or passed for one.
        """
        lag, margin = max(round(STEEP_S * self.fs), 1), round(BETWEEN_S * self.fs)
        steep = np.append(np.abs(self.signal[lag:] - self.signal[:-lag]), np.zeros(lag))
        tops = np.array([steep[max(at - margin, 0) : at + margin].max() for at in self.peaks])
        between = [
            steep[first + margin : second - margin].max() if second - first > 2 * margin else np.inf
            for first, second in zip(self.peaks, self.peaks[1:], strict=False)
        ]
        return np.minimum(np.array(between) / (median(finite(tops[self.usual])) + TINY), 3)

    @cached_property
    def quiet(self) -> NDArray[np.bool_]:
        """For each RR interval. Where all have some unrest, as with tall T waves, the calmer."""
        return self.unrest <= max(QUIET, 1.5 * median(finite(self.unrest)))

    @cached_property
    def normal_intervals(self) -> NDArray[np.bool_]:
        """The NN intervals: quiet, and between two beats of the usual shape."""
        return self.usual[:-1] & self.usual[1:] & self.quiet

    def sides(self, intervals: Signal, missing: float = np.nan) -> tuple[Signal, Signal]:
        """A value of each RR interval, as that before and that after each beat."""
        padded = np.concatenate([[missing], intervals, [missing]])
        return padded[: len(self.peaks)], padded[1 : len(self.peaks) + 1]


def whole(windows: Matrix) -> Matrix:
    return windows[np.isfinite(windows).all(axis=1)]
