"""The beat features of Pathangay and Rath."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ecgpipe.core.errors import ConfigError
from ecgpipe.core.parameters import Count
from ecgpipe.core.protocols import Trace
from ecgpipe.core.types import Signal, Spans

RECENT_BEATS = 32


@dataclass(frozen=True)
class Fft:
    """The first Fourier `coefficients` of one RR interval, resampled to `samples` (Pathangay).

    The window runs from the last R peak to the beat's own or, if `centred`, is shifted to have the
    beat in its middle. The paper does not say what normalises RR: here, the intervals before and
    after the beat are divided by the mean of the last 32.
    """

    coefficients: Count = 35
    samples: Count = 100
    centred: bool = True
    phase: bool = True
    rr: bool = True

    units: ClassVar[tuple[str, ...]] = ("beat",)

    def __post_init__(self) -> None:
        if self.coefficients > self.samples:
            raise ConfigError(
                f"{self.samples} samples do not give {self.coefficients} coefficients."
            )

    def __call__(self, trace: Trace, spans: Spans) -> dict[str, Signal]:
        from ecgpipe.dsp.beat_windows import at_beats, intervals_s, recent_mean, resampled_windows

        before_s, after_s = intervals_s(trace.filtered, trace.fs, trace.peaks)
        lengths = at_beats(before_s, trace.peaks, spans.start) * trace.fs
        starts = spans.start + 0.5 - lengths * (0.5 if self.centred else 1)
        windows = resampled_windows(trace.filtered, starts, starts + lengths, self.samples)
        spectra = np.fft.fft(windows)[:, : self.coefficients].T
        columns = {f"magnitude_{k}": values for k, values in enumerate(np.abs(spectra))}
        if self.phase:
            angles = np.angle(spectra + 0j)  # adding 0 turns an imaginary -0 into 0, and -π into π
            columns |= {f"phase_{k}": values for k, values in enumerate(angles)}
        if self.rr:
            usual_s = recent_mean(before_s, RECENT_BEATS)
            for name, rr_s in (("relative_rr", before_s), ("relative_next_rr", after_s)):
                columns[name] = at_beats(rr_s / usual_s, trace.peaks, spans.start)
        return columns
