"""QRS detection by the phasor transform."""

import numpy as np

from ecgpipe.core.types import Indices, Slopes
from ecgpipe.dsp.qrs.bands import band_taps, centred
from ecgpipe.dsp.qrs.peaks import dominant_peaks
from ecgpipe.dsp.qrs.thresholds import REFRACTORY, beat_level, select

BAND = (8.0, 22.0, 25)
REAL_PART = 0.001


def detect(slopes: Slopes, margin_rad: float) -> Indices:
    rectified = np.abs(centred(slopes, band_taps(*BAND)))
    peaks = dominant_peaks(rectified, REFRACTORY)  # the phase rises with it, so has the same peaks
    phase = np.arctan2(rectified[peaks] / beat_level(rectified, peaks), REAL_PART)
    return select(peaks, 1 / (np.pi / 2 - phase), 1 / margin_rad, 1 / (2 * margin_rad))
