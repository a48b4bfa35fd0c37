"""The `fast` detector's view of the signal: two bands' strongest burst in every 80 ms."""

import numpy as np

from ecgpipe.core.types import Matrix, Slopes
from ecgpipe.dsp.compiled import vector_kernel
from ecgpipe.dsp.qrs.bands import band_taps, correlate

FRAME = 8  # slopes
TAPS = 21
SPREAD = 2  # energy is summed this many slopes to each side
MARGIN = TAPS // 2 + SPREAD


class Framer:
    """A row for each frame: the high band's amplitude, the low band's, and the first's time."""

    def __init__(self, high_hz: tuple[float, float], low_hz: tuple[float, float]) -> None:
        self._taps = band_taps(*high_hz, TAPS), band_taps(*low_hz, TAPS)
        self._waiting = np.zeros(MARGIN, np.float32)
        self._next = 0

    def push(self, slopes: Slopes) -> tuple[Matrix, Slopes]:
        """The new frames, and the slopes that they cover."""
        joined = np.concatenate([self._waiting, slopes])
        used = FRAME * max((len(joined) - 2 * MARGIN) // FRAME, 0)
        high, low = (correlate(joined[: used + 2 * MARGIN], taps) for taps in self._taps)
        frames = strongest_bursts(high, low, self._next, used // FRAME)
        self._waiting, self._next = joined[used:], self._next + used
        return frames, joined[MARGIN : MARGIN + used]


@vector_kernel
def strongest_bursts(high: Slopes, low: Slopes, first: int, count: int) -> Matrix:
    frames = np.empty((count, 3))
    high_energy, low_energy = _energy(high, FRAME * count), _energy(low, FRAME * count)
    for frame in range(count):
        start = np.uint64(FRAME * frame)
        top = low_top = 0.0
        where = 0
        for i in range(FRAME):
            value = high_energy[start + np.uint64(i)]
            where = i if value > top else where
            top, low_top = max(top, value), max(low_top, low_energy[start + np.uint64(i)])
        frames[frame, 0], frames[frame, 1] = np.sqrt(top), np.sqrt(low_top)
        frames[frame, 2] = first + FRAME * frame + where
    return frames


@vector_kernel
def _energy(band: Slopes, count: int) -> Matrix:
    energy = np.empty(count)
    for i in range(count):
        total = 0.0
        for k in range(2 * SPREAD + 1):
            total += np.float64(band[i + k]) ** 2  # exact, so the order of the sum hardly matters
        energy[i] = total
    return energy
