"""Telling ECG from noise. An adaptive threshold alone finds beats in anything."""

import numpy as np
from numpy.typing import NDArray

from ecgpipe.core.types import Signal, Slopes
from ecgpipe.dsp.compiled import kernel, vector_kernel
from ecgpipe.dsp.qrs.bands import band_taps

BEHIND, AHEAD = 170, 130  # slopes around a beat that are read
BAND = (6.0, 24.0, 13)
BLOCK = 4  # energy is summed over two such blocks of slopes
BACKGROUND = 0.4  # the quantile of that energy
# Amplitude of the largest burst over the background. Gaussian noise gives about 2.3.
EVEN, CLEAR = 3.0, 5.5
TRUST, DOUBT = 1.0, -0.7  # limits of the evidence that is remembered, in log ratio times seconds
TRUSTED_FOR = 200  # slopes for which full trust is not questioned
FORGOTTEN = 800  # slopes without a beat, after which trust starts anew
FAINT = 0.12  # of the steepness around it: a smaller beat must stand out on its own
OWN, NEAR = 8, 50  # slopes to each side that belong to such a beat, and to its background
PERIODS = (16, 70)  # of a tachycardia that leaves no quiet background
PERIODIC = 0.85
STEADY_BEATS, STEADY_REACH = 14, 1000  # 42 a minute, over that many slopes to each side
CLEAR_REACH = 30_000


class NoiseGate:
    """Passes beats while the signal has bursts that stand out, or repeats like a tachycardia."""

    def __init__(self) -> None:
        self._state = np.array([DOUBT / 4, -np.inf, 0])  # evidence, its time, the last steepness

    def __call__(self, slopes: Slopes, first: int, times: Signal) -> Signal:
        excused = np.zeros(len(times), np.bool_)
        return times[_passed(slopes, first, times, excused, band_taps(*BAND), self._state)]


class LenientGate(NoiseGate):
    """Also passes a steady series of beats near clear ones, for a method that seldom marks noise.

    It must get a stretch's beats all at once.
    """

    def __call__(self, slopes: Slopes, first: int, times: Signal) -> Signal:
        def crowded(beats: Signal, reach: float) -> NDArray[np.bool_]:
            first_near, beyond = np.searchsorted(beats, [times - reach, times + reach])
            return beyond - first_near >= STEADY_BEATS

        clear = NoiseGate()(slopes, first, times)
        if len(clear) == len(times):
            return times
        excused = crowded(times, STEADY_REACH) & crowded(clear, CLEAR_REACH)
        return times[_passed(slopes, first, times, excused, band_taps(*BAND), self._state)]


@kernel
def _passed(
    slopes: Slopes,
    first: int,
    times: Signal,
    excused: NDArray[np.bool_],
    taps: Slopes,
    state: Signal,
) -> NDArray[np.bool_]:
    passed = np.ones(len(times), np.bool_)
    band, energy = np.empty(BEHIND + AHEAD, np.float32), np.empty((BEHIND + AHEAD) // BLOCK)
    for k, time in enumerate(times):
        evidence, elapsed = state[0], time - state[1]
        at = int(time) - first
        own = _steepest(slopes, at - OWN, at + OWN)
        if evidence == TRUST and elapsed < TRUSTED_FOR and own > FAINT * state[2]:
            state[2] = own
            continue
        count = _filtered(slopes[max(at - BEHIND, 0) : max(at + AHEAD, 0)], taps, band)
        ratio = burst_ratio(band[:count], energy, 0, count)
        evidence = evidence if elapsed < FORGOTTEN else min(evidence, DOUBT / 4)
        doubted = evidence <= 0 and not excused[k]
        if doubted and ratio > EVEN + 1 and not _stands_out(slopes, at, taps, EVEN):
            passed[k] = False  # the burst is that of a beat to come
            continue
        if ratio >= CLEAR or (ratio < EVEN + 1 and periodicity(band[:count]) > PERIODIC):
            evidence = TRUST
        else:  # one burst counts once, but a long silence may have been noise throughout
            evidence += np.log(ratio / EVEN) * min(elapsed / 100, 1.0 if ratio > EVEN else 8.0)
        state[0], state[1] = min(max(evidence, DOUBT), TRUST), time
        passed[k] = evidence > 0 or excused[k]
        around = max(state[2], _steepest(slopes, at - BEHIND, at + AHEAD))
        if own < FAINT * around:
            passed[k] &= _stands_out(slopes, at, taps, EVEN + 1)
        state[2] = own if passed[k] else around if evidence > 0 or excused[k] else 0.0
    return passed


@kernel
def _stands_out(slopes: Slopes, at: int, taps: Slopes, ratio: float) -> bool:
    band, centre = np.empty(2 * NEAR, np.float32), min(at, NEAR) - len(taps) // 2
    count = _filtered(slopes[max(at - NEAR, 0) : max(at + NEAR, 0)], taps, band)
    return burst_ratio(band[:count], np.empty(2 * NEAR), centre - OWN, centre + OWN) > ratio


@kernel
def _steepest(slopes: Slopes, start: int, stop: int) -> float:
    top = np.float32(0)
    for i in range(max(start, 0), min(stop, len(slopes))):
        size = abs(slopes[np.uint64(i)])
        top = size if size > top else top
    return float(top)


@vector_kernel
def _filtered(slopes: Slopes, taps: Slopes, out: Slopes) -> int:
    count = max(len(slopes) - len(taps) + 1, 0)
    for i in range(count):
        out[i] = 0
    for k in range(len(taps)):
        shifted, tap = slopes[k:], taps[k]
        for i in range(count):
            out[i] += tap * shifted[i]
    return count


@vector_kernel
def burst_ratio(band: Slopes, energy: Signal, start: int, stop: int) -> float:
    """The largest amplitude from start to stop over the background, from 1 to CLEAR.

    A flat line is no background.
    """
    count, top, previous = 0, 0.0, 0.0
    for block in range(len(band) // BLOCK):
        total = 0.0
        for i in range(BLOCK):
            total += np.float64(band[np.uint64(BLOCK * block + i)]) ** 2
        if total > 0 and previous > 0:
            energy[count] = total + previous
            top = max(top, energy[count]) if start <= BLOCK * block <= stop else top
            count += 1
        previous = total
    low, high = 1.0, CLEAR
    for attempt in range(8):  # bisection by counting, which is far quicker than sorting
        ratio = CLEAR if attempt == 0 else (low + high) / 2
        limit, below = top / ratio**2, 0
        for i in range(count):
            below += energy[i] < limit
        low, high = (ratio, high) if below > BACKGROUND * count else (low, ratio)
        if low == CLEAR:
            break
    return low


@vector_kernel
def periodicity(band: Slopes) -> float:
    """The highest correlation of the signal with itself one period later."""
    best = 0.0
    for lag in range(PERIODS[0], min(PERIODS[1], len(band) // 3)):
        later = band[lag:]
        product = power = 0.0
        for i in range(len(later)):
            product += np.float64(band[i]) * later[i]
            power += np.float64(band[i]) ** 2 + np.float64(later[i]) ** 2
        best = max(best, 2 * product / max(power, 1e-300))
    return best
