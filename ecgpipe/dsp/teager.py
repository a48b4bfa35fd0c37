"""The Teager-Kaiser energy operator."""

import numpy as np

from ecgpipe.core.types import Signal

LAG_S = 1 / 300  # one sample of the 2017 challenge's recordings


def teager_kaiser(signal: Signal, fs: float, lag_s: float = LAG_S) -> Signal:
    """x(t)² - x(t - lag) x(t + lag), for the nearest whole lag and scaled back to `lag_s`."""
    lag = max(round(lag_s * fs), 1)
    padded = np.pad(signal, lag, "edge")
    return (signal**2 - padded[: -2 * lag] * padded[2 * lag :]) * (lag_s * fs / lag) ** 2
