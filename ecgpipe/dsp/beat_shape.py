"""Leutheuser's measures of a beat's window: 144 samples at 360 Hz, from 120 ms before R."""

from typing import NamedTuple

import numpy as np

from ecgpipe.core.types import Indices, Matrix, Signal
from ecgpipe.dsp.compiled import kernel, vector_kernel

RATE_HZ, LENGTH, PEAK = 360, 144, 43
CORE, WAVE = 22, 29  # samples to each side of R: of the steepest slope, and of Q and S
SLOPE_SPAN, AT_REST, REST = 3, 0.12, 7  # a complex ends where the slope stays small for 20 ms
STARTING_BEATS, ALIKE = 6, 0.9  # Gradl et al. 2012
LAGS = 10
NORMAL_CORRELATION, NORMAL_AREA, NORMAL_RR = 0.95, 0.25, 0.85


@vector_kernel
def moments(windows: Matrix) -> Matrix:
    """The mean, and the second to fourth central moments."""
    found = np.empty((len(windows), 4))
    for row, window in enumerate(windows):
        mean, second, third, fourth = window.mean(), 0.0, 0.0, 0.0
        for value in window:
            square = (value - mean) ** 2
            second, third, fourth = (
                second + square,
                third + square * (value - mean),
                fourth + square**2,
            )
        found[row] = mean, second / len(window), third / len(window), fourth / len(window)
    return found


@kernel
def qrs_measures(windows: Matrix) -> Matrix:
    """QRS width in s; QR and RS amplitude; and the absolute area from QRS onset on."""
    found, slope = np.full((len(windows), 4), np.nan), np.zeros(LENGTH)
    for row, window in enumerate(windows):
        if np.isnan(window[PEAK]):
            continue
        for k in range(SLOPE_SPAN, LENGTH - SLOPE_SPAN):
            slope[k] = abs(window[k + SLOPE_SPAN] - window[k - SLOPE_SPAN])
        before, after = slope[PEAK - CORE : PEAK], slope[PEAK : PEAK + CORE]
        limit = AT_REST * max(before.max(), after.max())
        onset = _last_active(slope, PEAK - CORE + int(before.argmax()), -1, limit)
        offset = _last_active(slope, PEAK + int(after.argmax()), 1, limit)
        q, s = window[PEAK - WAVE : PEAK], window[PEAK + 1 : PEAK + 1 + WAVE]
        low_q, low_s = (q.min(), s.min()) if window[PEAK] >= 0 else (q.max(), s.max())
        found[row, 0], found[row, 3] = (offset - onset) / RATE_HZ, _area(window[onset:])
        found[row, 1], found[row, 2] = window[PEAK] - low_q, window[PEAK] - low_s
    return found


@kernel
def _last_active(slope: Signal, at: int, direction: int, limit: float) -> int:
    last = at
    while 0 <= at < LENGTH and abs(at - last) <= REST:
        last = at if slope[at] > limit else last
        at += direction
    return last


class Templates(NamedTuple):
    """What is remembered between beats: a row for each starting beat, and one for each template.

    `state` holds the two templates' rows, and how many beats were seen.
    """

    units: Matrix
    areas: Signal
    state: Indices


def no_templates() -> Templates:
    rows = STARTING_BEATS + 2
    return Templates(np.zeros((rows, LENGTH)), np.zeros(rows), np.zeros(3, np.int64))


@kernel
def template_measures(windows: Matrix, rr_s: Signal, previous_s: Signal, kept: Templates) -> Matrix:
    """Each beat's largest correlation with both templates, and its area against theirs.

    The first six beats choose the templates, each among those up to itself. After them, a beat
    that looks like a template and is not premature replaces the one that it is more like.
    """
    found, (units, areas, state) = np.full((len(windows), 4), np.nan), kept
    for row, window in enumerate(windows):
        unit, area = window - window.mean(), _area(window)
        unit /= np.sqrt(np.sum(unit**2))
        if not np.isfinite(unit[0]):
            continue
        state[2] = seen = state[2] + 1
        if seen <= STARTING_BEATS:
            units[seen - 1], areas[seen - 1] = unit, area
            state[0], state[1] = _starting_pair(units, areas, np.arange(seen))
        for k, template in enumerate(state[:2]):
            found[row, k] = largest_correlation(unit, units[template])
            found[row, 2 + k] = abs(area - areas[template]) / areas[template]
        nearer = int(found[row, 1] > found[row, 0])
        alike = found[row, nearer] > NORMAL_CORRELATION and found[row, 2 + nearer] < NORMAL_AREA
        if seen > STARTING_BEATS and alike and rr_s[row] > NORMAL_RR * previous_s[row]:
            state[nearer] = own = STARTING_BEATS + nearer
            units[own], areas[own] = unit, area
    return found


@kernel
def _starting_pair(units: Matrix, areas: Signal, rows: Indices) -> tuple[int, int]:
    """The alike pair of least area, or else the most alike."""
    best, pair = -np.inf, (rows[0], rows[0])
    for k, first in enumerate(rows):
        for second in rows[k + 1 :]:
            likeness = largest_correlation(units[first], units[second])
            merit = 1 / (areas[first] + areas[second]) if likeness > ALIKE else likeness - 1
            if merit > best:
                best, pair = merit, (first, second)
    return pair


@vector_kernel
def largest_correlation(first: Signal, second: Signal) -> float:
    best = -1.0
    for lag in range(-LAGS, LAGS + 1):
        early, late, total = np.uint64(max(lag, 0)), np.uint64(max(-lag, 0)), 0.0
        for i in range(np.uint64(len(first) - abs(lag))):
            total += first[early + i] * second[late + i]
        best = max(best, total)
    return best


@vector_kernel
def _area(window: Signal) -> float:
    total = 0.0
    for i in range(len(window)):
        total += abs(window[i])
    return total / RATE_HZ
