"""The signal around each second, as input for a network that needs no detected beats."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from ecgpipe.core.abilities import SharesResults, supports
from ecgpipe.core.protocols import Trace
from ecgpipe.core.types import Indices, Signal, Spans
from ecgpipe.dsp import qrs
from ecgpipe.dsp.arrays import sliding_windows, zero_padded
from ecgpipe.dsp.gaps import filled_linearly, stretches
from ecgpipe.dsp.qrs.conditioning import LEAD, condition

RATE_HZ = 80
REACH = 304  # points to each side of a span's middle, which is 3.8 s
SIGNAL_NAMES = [f"signal_{k}" for k in range(2 * REACH + 1)]
BASELINE_POINTS = 41  # the baseline is a moving average of this length, applied twice

# The gain is set once in each step of 0.2 s.
STEP, STEPS_PER_SECOND = 16, 5
GAIN_STEPS_BEFORE, GAIN_STEPS_AFTER = 8, 1  # the steps whose largest amplitude becomes 1
# The recent amplitude is the one that is reached in RECENT_RANK of the last RECENT_S seconds, so
# that one artefact does not set it. A gap of FORGETTING_GAP_S or more resets it.
RECENT_S, RECENT_RANK, FORGETTING_GAP_S = 30, 4, 3
LOWEST_SCALE = 0.1  # a share of the recent amplitude; a smaller signal is amplified no further
LEVEL_LIMIT = 2.0  # levels are clipped at this many powers of ten
LEVEL_NAMES = {-3: "3s_before", -2: "2s_before", -1: "1s_before", 0: "middle", 1: "1s_after",
               2: "2s_after", 3: "3s_after"}  # fmt: skip

SPECTRUM_REACH = 128  # points to each side of the middle, which is 1.6 s
LAGS = 128  # of the autocorrelation
BANDS_HZ = (0, 2, 3, 4, 5, 7, 10, 15, 22)  # the lower edge of each band

Points = NDArray[np.float32]


class RhythmWaveform:
    """The 7.6 s around the middle of each span at 80 Hz, with its amplitude and spectrum.

    The columns `signal_K` hold the signal without its baseline and mains hum, divided by its
    largest amplitude over about the last 2 s. Gaps, and times beyond the ends, are 0. The gain
    depends on the time and not on the span, so overlapping windows hold the same values.

    The columns `level_*` keep what that division removes. Each is the logarithm of one second's
    amplitude over the amplitude of the last 30 s, which tells asystole from a noisy baseline.
    `periodicity` is the highest autocorrelation of the middle 3.2 s, after its first negative lag.
    The columns `band_*` hold the root of each band's share of the power in those 3.2 s.
    No column depends on the signal's unit.
    """

    units = ("segment",)

    def __call__(self, trace: Trace, spans: Spans) -> dict[str, Signal]:
        whole = trace.shared(_scaled) if supports(trace, SharesResults) else _scaled(trace)
        middles = np.rint((spans.start + spans.stop) * (RATE_HZ / trace.fs / 2)).astype(np.int64)
        middles = np.minimum(middles, STEP * len(whole.amplitudes) - 1)
        windows = sliding_windows(whole.points, 2 * REACH + 1)[middles]
        return (
            dict(zip(SIGNAL_NAMES, windows.T.astype(np.float64, order="C"), strict=True))
            | _levels(whole, middles // STEP)
            | _spectral(windows[:, REACH - SPECTRUM_REACH : REACH + SPECTRUM_REACH])
        )


class ScaledSignal(NamedTuple):
    """A whole signal after gain control, and what is known about each of its steps."""

    points: Points  # with REACH zeros at each end
    amplitudes: Signal  # before gain control
    absent: NDArray[np.bool_]  # whether the step lies in a gap
    recent: Signal  # the recent amplitude


def _scaled(trace: Trace) -> ScaledSignal:
    points, missing = _resampled(trace.filtered, trace.fs)
    amplitudes = np.abs(points).reshape(-1, STEP).max(axis=1)
    absent = np.logical_and.reduce(missing.reshape(-1, STEP), axis=1)
    recent = _recent_amplitudes(amplitudes, absent)
    scaled = zero_padded((points / _scales(amplitudes, recent)).astype(np.float32), REACH)
    return ScaledSignal(scaled, amplitudes, absent, recent)


def _resampled(signal: Signal, fs: float) -> tuple[Signal, NDArray[np.bool_]]:
    """Return whole seconds of the signal at RATE_HZ without its baseline, and a mask of gaps."""
    times_s = np.arange(RATE_HZ * (int(len(signal) / fs) + 1)) / RATE_HZ
    samples = np.rint(times_s * fs).astype(np.int64)
    known = np.isfinite(signal)
    if not known.any():
        return np.zeros(len(times_s)), np.ones(len(times_s), bool)
    missing = (samples >= len(signal)) | ~known.take(samples, mode="clip")
    signal = filled_linearly(signal, ~known)
    smooth = np.cumsum(np.append(condition(signal, fs), 0), dtype=np.float64)
    points = np.interp(times_s * qrs.RATE_HZ + LEAD, np.arange(len(smooth)), smooth)
    baseline = ndimage.uniform_filter1d(points, BASELINE_POINTS, mode="nearest")
    points -= ndimage.uniform_filter1d(baseline, BASELINE_POINTS, mode="nearest")
    # Rounding errors of the baseline must not be amplified in a flat line.
    points[missing | (np.abs(points) < 1e-9 * np.abs(baseline))] = 0
    return points, missing


def _recent_amplitudes(amplitudes: Signal, absent: NDArray[np.bool_]) -> Signal:
    """Return the recent amplitude at each step, given each step's own amplitude."""
    by_second = amplitudes.reshape(-1, STEPS_PER_SECOND).max(axis=1)
    gaps = stretches(np.logical_and.reduce(absent.reshape(-1, STEPS_PER_SECOND), axis=1))
    restarts = np.append(0, gaps.stop[gaps.stop - gaps.start >= FORGETTING_GAP_S])
    seconds = np.arange(len(by_second))
    known_s = 1 + seconds - restarts[np.searchsorted(restarts, seconds, "right") - 1]
    history = sliding_windows(zero_padded(by_second, RECENT_S - 1, 0), RECENT_S)[:, ::-1]
    ranked = np.sort(history * (np.arange(RECENT_S) < known_s[:, None]), axis=1)
    ranks = np.clip(known_s // 3 + 1, 1, RECENT_RANK)  # lower while there are few seconds
    return np.repeat(ranked[seconds, -ranks], STEPS_PER_SECOND)


def _scales(amplitudes: Signal, recent: Signal) -> Signal:
    """Return the divisor of each point, which changes smoothly from step to step."""
    padded = zero_padded(amplitudes, GAIN_STEPS_BEFORE, GAIN_STEPS_AFTER)
    largest = sliding_windows(padded, GAIN_STEPS_BEFORE + 1 + GAIN_STEPS_AFTER).max(axis=1)
    scales = np.maximum(np.maximum(largest, LOWEST_SCALE * recent), np.finfo(np.float32).tiny)
    changes = np.diff(scales, append=scales[-1])
    return (scales[:, None] + changes[:, None] * (np.arange(STEP) / STEP)).ravel()


def _levels(whole: ScaledSignal, middles: Indices) -> dict[str, Signal]:
    """Return the level of each second around the steps `middles`. A missing second has level 0."""
    _, amplitudes, absent, recent = whole
    margin = max(LEVEL_NAMES) * STEPS_PER_SECOND
    by_second = zero_padded(ndimage.maximum_filter1d(amplitudes, STEPS_PER_SECOND), margin)
    absent, tiny = np.pad(absent, margin, constant_values=True), np.finfo(np.float32).tiny
    levels = {}
    for offset_s, name in LEVEL_NAMES.items():
        steps = middles + margin + offset_s * STEPS_PER_SECOND
        level = np.log10((by_second[steps] + tiny) / (recent[middles] + tiny))
        levels[f"level_{name}"] = np.where(absent[steps], 0, level.clip(-LEVEL_LIMIT, LEVEL_LIMIT))
    return levels


def _spectral(windows: Points) -> dict[str, Signal]:
    """Return each window's periodicity, and how its power is spread over the bands."""
    length = windows.shape[1] + LAGS
    spectra = fft.rfft(windows, length)
    power = spectra.real**2 + spectra.imag**2
    sums = fft.irfft(power)[:, :LAGS]
    past_first_dip = np.logical_or.accumulate(sums < 0, axis=1)
    overlap = 1 - np.arange(LAGS, dtype=np.float32) / windows.shape[1]
    highest = (sums * past_first_dip / overlap).max(axis=1)
    bands = np.add.reduceat(power, np.rint(np.multiply(BANDS_HZ, length / RATE_HZ)).astype(int), 1)
    shares = np.sqrt(bands / (bands.sum(axis=1, keepdims=True) + 1e-6), dtype=np.float64)
    return {"periodicity": np.minimum(highest / (sums[:, 0] + 1e-6), 1, dtype=np.float64)} | {
        f"band_from_{hz:g}hz": share for hz, share in zip(BANDS_HZ, shares.T, strict=True)
    }
