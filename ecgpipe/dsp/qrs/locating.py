"""From somewhere in a complex to its R peak, which is taken to be its largest deflection."""

import numpy as np

from ecgpipe.core.types import Indices, Matrix, Signal, Slopes
from ecgpipe.dsp.compiled import kernel
from ecgpipe.dsp.qrs.conditioning import LEAD

SEARCH = 8  # slopes to each side in which the peak may lie
REACH = 14  # slopes to each side that are read
LOYALTY = 0.3  # favours the recent beats' side, so that an RS complex does not flip between R and S
SMOOTH = 1.9  # a wave this many times as wide as the last beat, soon after it, is its T wave
T_WAVE = 3.8  # soon is within this times the root of the usual interval, as by Bazett's formula,
T_WAVE_LIMITS = (31.0, 46.0)  # but between these
WIDEST_QRS = 2.9  # as a Gaussian's standard deviation in slopes, by the measure in `measure`
REFRACTORY = 15
ONE_SIDED = 0.15
NO_BASELINE = 6  # so near an end of the signal, that end lies inside the complex
CUT_OFF = 3  # so near an end of the signal, a complex may have only one flank


class Locator:
    """Also drops what is no complex of its own: a step, a T wave, a second mark on one beat."""

    def __init__(self) -> None:
        self._side = np.zeros(1)
        self._last = np.array([-np.inf, 0, 100])  # a beat's time and width; the usual interval

    def __call__(self, slopes: Slopes, first: int, marks: Indices, end: float) -> Signal:
        """Times, which count slopes and have fractions. `slopes[0]` is slope number `first`."""
        found = measure(slopes, first, marks, self._side, LEAD, float(end - LEAD))
        return _distinct(found, self._last, LEAD + CUT_OFF, end - LEAD - CUT_OFF)


@kernel
def measure(
    slopes: Slopes, first: int, marks: Indices, side: Signal, start: float, end: float
) -> Matrix:
    """For each mark: the peak's time, the wave's width, and how far it returns on its low flank."""
    found = np.zeros((len(marks), 3))
    level = np.empty(2 * REACH + 1)
    for row, mark in enumerate(marks):
        total = 0.0
        for k in range(len(level)):
            at = mark - first - REACH + k
            total += slopes[at] if 0 <= at < len(slopes) else 0.0
            level[k] = total
        left = (level[0] + level[2] + level[4]) / 3
        right = (level[-1] + level[-3] + level[-5]) / 3
        left = right if mark < start + NO_BASELINE else left
        right = left if mark > end - NO_BASELINE else right
        tilt = (right - left) / (2 * REACH - 4)
        top = bottom = REACH
        up = down = energy = bend = 0.0
        for k in range(REACH - SEARCH, REACH + SEARCH + 1):
            height = level[k] - left - tilt * (k - 2)
            if height > up:
                up, top = height, k
            if -height > down:
                down, bottom = -height, k
            energy += ((level[k + 1] - level[k - 1]) / 2) ** 2
            bend += (level[k + 1] - 2 * level[k] + level[k - 1]) ** 2
        if up + down == 0 or bend == 0:
            continue
        balance = (up - down) / (up + down)
        sign, peak = (1.0, top) if balance + LOYALTY * side[0] > 0 else (-1.0, bottom)
        side[0] += (sign - side[0]) / 8 if abs(balance) < 0.6 else 0.0
        before = after = 0.0
        for k in range(len(level)):
            drop = sign * (level[peak] - level[k])
            before, after = (max(before, drop), after) if k < peak else (before, max(after, drop))
        curve = level[peak - 1] - 2 * level[peak] + level[peak + 1]
        shift = (level[peak - 1] - level[peak + 1]) / (2 * curve) if sign * curve < 0 else 0.0
        found[row, 0] = mark - REACH + peak + min(max(shift, -1.0), 1.0)
        found[row, 1] = np.sqrt(1.5 * energy / bend)
        found[row, 2] = min(before, after) / max(before, after, 1e-300)
    return found


@kernel
def _distinct(found: Matrix, last: Signal, start: float, end: float) -> Signal:
    times, count = np.empty(len(found)), 0
    for row in range(len(found)):
        time, width, returned = found[row, 0], found[row, 1], found[row, 2]
        since = time - last[0]
        soon = min(max(T_WAVE * np.sqrt(last[2]), T_WAVE_LIMITS[0]), T_WAVE_LIMITS[1])
        t_wave = since < soon and width > max(WIDEST_QRS, SMOOTH * last[1])
        whole = returned > ONE_SIDED or (not start < time < end and 0 < width < WIDEST_QRS)
        if whole and since >= REFRACTORY and not t_wave:
            times[count], last[0], last[1] = time, time, width
            last[2] += (min(since, 200.0) - last[2]) / 8 if since < np.inf else 0.0
            count += 1
    return times[:count]
