"""Frequency-domain heart rate variability (Task Force of the ESC and NASPE 1996)."""

from typing import NamedTuple

import numpy as np
from scipy.signal import lombscargle

from ecgpipe.core.types import Signal

BANDS_HZ = {"VLF": (0.0033, 0.04), "LF": (0.04, 0.15), "HF": (0.15, 0.4)}
WINDOW_S = 300
SHORTEST_S = 120  # the Task Force's minimum for the LF band
MIN_COVERAGE = 0.8  # NN intervals must fill this share of a window
STEP_HZ = 1 / (2 * WINDOW_S)
FREQUENCIES_HZ = np.arange(2.5, BANDS_HZ["HF"][1] / STEP_HZ) * STEP_HZ


class RrSpectrum(NamedTuple):
    """A mean spectrum in ms² per Hz at `FREQUENCIES_HZ`, and the power of its bands."""

    density: Signal
    powers_ms2: dict[str, float]
    windows: int


def rr_spectrum(times_s: Signal, nn_ms: Signal, duration_s: float) -> RrSpectrum | None:
    """Return the mean Lomb-Scargle periodogram of 5-minute windows, or None if none is usable.

    `nn_ms` is NaN for a beat that ends no NN interval. Such a value is interpolated, because
    leaving it out would spread the large slow variations over all bands. Each window loses its
    linear trend and gets a Hann taper. A recording of 2 to 5 minutes is one window, without VLF.
    """
    length_s, known, spectra = min(WINDOW_S, duration_s), np.isfinite(nn_ms), []
    if length_s < SHORTEST_S or not known.any():
        return None
    filled_ms = np.interp(times_s, times_s[known], nn_ms[known])
    for start_s in np.arange(int(duration_s / length_s)) * length_s:
        own = slice(*np.searchsorted(times_s, [start_s, start_s + length_s]))
        if np.nansum(nn_ms[own]) / 1000 >= MIN_COVERAGE * length_s:
            spectra.append(_density(times_s[own] - start_s, filled_ms[own], length_s))
    if not spectra:
        return None
    density = np.mean(spectra, axis=0)
    powers = {
        name: float(density[(low <= FREQUENCIES_HZ) & (high > FREQUENCIES_HZ)].sum() * STEP_HZ)
        for name, (low, high) in BANDS_HZ.items()
        if name != "VLF" or length_s == WINDOW_S
    }
    return RrSpectrum(density, powers, len(spectra))


def _density(times_s: Signal, nn_ms: Signal, length_s: float) -> Signal:
    """Return one window's spectrum, scaled so that a sine's power equals its variance."""
    residual = nn_ms - np.polyval(np.polyfit(times_s, nn_ms, 1), times_s)
    taper = np.sin(np.pi * times_s / length_s) ** 2
    power = lombscargle(times_s, residual * taper, 2 * np.pi * FREQUENCIES_HZ)
    # Above half the heart rate, the periodogram only mirrors the lower frequencies.
    return 2 * length_s * power / np.sum(taper**2) * (500 / nn_ms.mean() >= FREQUENCIES_HZ)
