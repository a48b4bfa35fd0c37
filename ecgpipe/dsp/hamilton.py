"""The envelope and the decision rules of Hamilton's QRS detector (Hamilton 2002)."""

import numpy as np

from ecgpipe.core.types import Indices, Signal
from ecgpipe.dsp.compiled import kernel
from ecgpipe.dsp.windows import odd_length, running_mean

LOWPASS_S = 0.025  # two running means of this length, less one of HIGHPASS_S, pass 5 to 15 Hz
HIGHPASS_S = 0.125
SLOPE_S = 0.01
ENVELOPE_S = 0.08
BLANKING_S = 0.195
T_WAVE_S = 0.36
QRS_HALF_WIDTH_S = 0.11
SEARCH_BACK_RR = 1.5
LEARNING_S = 8
MEMORY = 8
OPPOSITE_SLOPE_SHARE = 1 / 8


def detect(signal: Signal, fs: float, threshold: float) -> Indices:
    smooth = running_mean(
        running_mean(signal, odd_length(LOWPASS_S, fs)), odd_length(LOWPASS_S, fs)
    )
    band = smooth - running_mean(smooth, odd_length(HIGHPASS_S, fs))
    lag = max(1, round(SLOPE_S * fs / 2))
    envelope = running_mean(np.abs(_difference(band, lag)), odd_length(ENVELOPE_S, fs))
    peaks = dominant_peaks(envelope, round(BLANKING_S * fs))
    # A flat signal leaves an envelope of rounding errors, whose peaks are no beats.
    peaks = peaks[envelope[peaks] > 1e-9 * np.abs(signal).max()]
    reach = round(QRS_HALF_WIDTH_S * fs)
    slopes = two_sided_slopes(_difference(signal, lag), peaks, reach)
    is_beat = decide(peaks / fs, envelope[peaks], slopes, threshold)
    return largest_deflections(band, peaks[is_beat], min(reach, round(BLANKING_S * fs) // 2 - 1))


def _difference(signal: Signal, lag: int) -> Signal:
    padded = np.pad(signal, lag, mode="edge")
    return padded[2 * lag :] - padded[: -2 * lag]


@kernel
def dominant_peaks(envelope: Signal, distance: int) -> Indices:
    """The local maxima that have no larger one within `distance` samples."""
    peaks = np.empty(len(envelope) // max(distance, 1) + 1, np.int64)
    count = 0
    for i in range(1, len(envelope) - 1):
        if envelope[i - 1] < envelope[i] >= envelope[i + 1]:
            if count == 0 or i - peaks[count - 1] > distance:
                peaks[count] = i
                count += 1
            elif envelope[i] > envelope[peaks[count - 1]]:
                peaks[count - 1] = i
    return peaks[:count]


@kernel
def two_sided_slopes(slope: Signal, peaks: Indices, reach: int) -> Signal:
    """The steepest slope around each peak, or 0 where the signal only rises or only falls."""
    steepest = np.zeros(len(peaks))
    for k, peak in enumerate(peaks):
        around = slope[max(peak - reach, 0) : peak + reach + 1]
        rise, fall = around.max(), -around.min()
        if min(rise, fall) > OPPOSITE_SLOPE_SHARE * max(rise, fall):
            steepest[k] = max(rise, fall)
    return steepest


@kernel
def largest_deflections(band: Signal, peaks: Indices, reach: int) -> Indices:
    moved = np.empty_like(peaks)
    for k, peak in enumerate(peaks):
        first = max(peak - reach, 0)
        moved[k] = first + np.abs(band[first : peak + reach + 1]).argmax()
    return moved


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
