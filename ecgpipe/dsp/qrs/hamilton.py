"""The envelope and the decision rules of Hamilton's QRS detector (Hamilton 2002)."""

import numpy as np

from ecgpipe.core.types import Indices, Signal, Slopes
from ecgpipe.dsp.compiled import kernel
from ecgpipe.dsp.qrs import RATE_HZ
from ecgpipe.dsp.qrs.bands import band_taps, correlate
from ecgpipe.dsp.qrs.conditioning import LEAD
from ecgpipe.dsp.qrs.peaks import dominant_peaks

BAND_HZ = (8, 16)
BAND_TAPS = 15
ENVELOPE = 8  # in slopes, of 10 ms each
BLANKING = 19
QRS_HALF_WIDTH = 11
T_WAVE_S = 0.36
SEARCH_BACK_RR = 1.5
LEARNING_S = 8
MEMORY = 8
OPPOSITE_SLOPE_SHARE = 1 / 8


def detect(slopes: Slopes, threshold: float) -> Indices:
    band_slope = np.convolve(band_taps(*BAND_HZ, BAND_TAPS), [-1, 1, 0]).astype(np.float32)
    rectified = np.abs(correlate(np.pad(slopes, (len(band_slope) + ENVELOPE) // 2), band_slope))
    envelope = correlate(rectified, np.full(ENVELOPE, 1 / ENVELOPE, np.float32))[1:]
    peaks = dominant_peaks(envelope, BLANKING)
    steepest = two_sided_slopes(slopes, peaks, LEAD)
    return peaks[decide(peaks / RATE_HZ, envelope[peaks].astype(np.float64), steepest, threshold)]


@kernel
def two_sided_slopes(slopes: Slopes, peaks: Indices, lead: int) -> Signal:
    """The steepest slope around each peak, or 0 where the signal only rises or only falls."""
    steepest = np.zeros(len(peaks))
    for k, peak in enumerate(peaks):
        rise = fall = 0.0
        for slope in slopes[max(peak - QRS_HALF_WIDTH, 0) : peak + QRS_HALF_WIDTH + 1]:
            rise, fall = max(rise, slope), max(fall, -slope)
        cut_off = min(peak, len(slopes) - peak) < lead + QRS_HALF_WIDTH // 2
        if cut_off or min(rise, fall) > OPPOSITE_SLOPE_SHARE * max(rise, fall):
            steepest[k] = max(rise, fall)
    return steepest


@kernel
def _learn_level(times: Signal, heights: Signal, first: int) -> float:
    """The mean of each second's highest peak, over the seconds that follow peak `first`."""
    highest = np.zeros(LEARNING_S)
    for k in range(first, len(times)):
        second = int(times[k] - times[first])
        if second >= LEARNING_S:
            break
        highest[second] = max(highest[second], heights[k])
    return highest.sum() / np.count_nonzero(highest)


@kernel
def _remember(memory: Signal, value: float) -> None:
    for k in range(MEMORY - 1, 0, -1):
        memory[k] = memory[k - 1]
    memory[0] = value


@kernel
def decide(times: Signal, heights: Signal, slopes: Signal, threshold: float) -> Indices:
    """Which envelope peaks are beats."""
    is_beat = np.zeros(len(times), np.bool_)
    qrs, noise, rr = np.zeros(MEMORY), np.zeros(MEMORY), np.ones(MEMORY)
    last = spare = -1  # the last beat, and the best candidate for a search back since then
    learned_from, k = -1, 0
    while k < len(times):
        quiet_from = max(last + 1, learned_from)
        if learned_from < 0 or times[k] - times[quiet_from] > LEARNING_S:
            # Learn the silent seconds' level and read them again, but only once.
            k = learned_from = quiet_from if quiet_from > learned_from else k
            qrs[:], noise[:], rr[:] = _learn_level(times, heights, k), 0.0, 1.0
            spare = -1
        level = noise.mean() + threshold * (qrs.mean() - noise.mean())
        since = times[k] - times[last] if last >= 0 else np.inf
        if spare >= 0 and since > SEARCH_BACK_RR * rr.mean() and heights[spare] > level / 2:
            k = spare
        elif slopes[k] == 0:
            k += 1
            continue
        elif heights[k] <= level or (since < T_WAVE_S and slopes[k] < slopes[last] / 2):
            _remember(noise, heights[k])
            if T_WAVE_S <= since < np.inf and (spare < 0 or heights[k] > heights[spare]):
                spare = k
            k += 1
            continue
        is_beat[k] = True
        _remember(qrs, heights[k])
        if last >= learned_from:
            _remember(rr, times[k] - times[last])
        last, spare = k, -1
        k += 1
    return np.flatnonzero(is_beat)
