"""A signal at any rate to the slopes that every method reads: 100 Hz, without hum or offset.

Slope `m` is how far the low-passed signal moves in the 10 ms up to `(m - LEAD) / 100` s. The filter
works on differences of samples, so an offset costs no precision and a flat line gives exact zeros.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.special import i0

from ecgpipe.core.types import Indices, Matrix, Signal, Slopes
from ecgpipe.dsp.compiled import vector_kernel
from ecgpipe.dsp.qrs import RATE_HZ, SHORTEST_S

MAINS_HZ = (50, 60)
STOP_HZ = 48
TRANSITION_HZ = 14
KAISER_BETA = 7.0  # 72 dB, which over TRANSITION_HZ takes LENGTH_S
LENGTH_S = 0.32
LEAKAGE = 3e-4  # a slope below this share of the unfiltered one is what the stop band let through
PHASES = 32  # filters, for as many positions between two samples
LEAD = 12  # slopes before the first sample and after the last, so that a beat there is whole
NO_SLOPES = np.empty(0, np.float32)


class Conditioner:
    """Takes finite samples in chunks of any size. Beyond each end the signal holds its level."""

    delay_s = LENGTH_S / 2 + 2 / RATE_HZ

    def __init__(self, fs: float) -> None:
        self.step = fs / RATE_HZ
        self.n_samples = 0
        self._table, self._hum = _filters(fs), _hum_model(fs)
        self._reach = math.ceil(LENGTH_S * fs / 2 + self.step / 2) + 1  # of a filter, to each side
        self._differences = NO_SLOPES
        self._first = 0  # the sample up to which `_differences[0]` leads
        self._last_sample = 0.0
        self._produced = 0

    def push(self, samples: Signal) -> Slopes:
        if not len(samples):
            return NO_SLOPES
        kept = len(self._differences)
        joined = np.empty(kept + len(samples), np.float32)
        joined[:kept] = self._differences
        _differentiate(samples, self._last_sample if self.n_samples else samples[0], joined[kept:])
        self._differences, self._last_sample = joined, float(samples[-1])
        had, self.n_samples = self.n_samples, self.n_samples + len(samples)
        if self.n_samples <= self._fitted:
            return NO_SLOPES
        if had <= self._fitted:
            before = self._continued(joined[self._fitted : 0 : -1])[::-1]
            self._differences = np.concatenate([before, joined[1:]])
            self._first = 1 - len(before)
        return self._produce(self.n_samples - 1 - self._reach)

    def finish(self) -> Slopes:
        if self.n_samples <= self._fitted:
            return NO_SLOPES
        after = self._continued(self._differences[-self._fitted :])
        self._differences = np.concatenate([self._differences, after])
        return self._produce(self.n_samples - 1 + LEAD * self.step)

    def samples_at(self, times: Signal) -> Indices:
        """The samples nearest to times that count slopes."""
        nearest = np.rint((times - LEAD) * self.step).astype(np.int64)
        return np.minimum(np.maximum(nearest, 0), self.n_samples - 1)

    @property
    def _fitted(self) -> int:
        return self._hum[0].shape[1]

    def _continued(self, differences: Slopes) -> Slopes:
        """The hum alone, carried on. Cut off, a large one would look like a beat."""
        fit, waves = self._hum
        return (waves @ (fit @ differences.astype(np.float64))).astype(np.float32)

    def _produce(self, until_sample: float) -> Slopes:
        count = math.floor(until_sample / self.step) + LEAD + 1 - self._produced
        slopes = np.empty(max(count, 0), np.float32)
        # Rows of the table are padded in front, so that they end `_reach` after their centre.
        origin = self._first + self._table.shape[1] - 1 - self._reach
        first = self._produced - LEAD
        _resample(self._differences, self._table, self._reach, origin, first, self.step, slopes)
        self._produced += len(slopes)
        keep = max(self._table.shape[1] + math.ceil(self.step), self._fitted) + 2
        spent = max(len(self._differences) - keep, 0)
        self._differences, self._first = self._differences[spent:], self._first + spent
        return slopes


def condition(signal: Signal, fs: float) -> Slopes:
    conditioner = Conditioner(fs)
    return np.concatenate([conditioner.push(signal), conditioner.finish()])


def mirrored(slopes: Slopes) -> Slopes:
    """With the signal mirrored at its ends, for a method that needs both flanks of a complex."""
    inner = slopes[LEAD + 1 : -LEAD]
    before, after = -inner[LEAD::-1], -inner[: -LEAD - 1 : -1]
    return np.concatenate([before, inner, after]) if len(inner) > LEAD else slopes


@lru_cache(maxsize=16)
def _filters(fs: float) -> Slopes:
    """For each phase, the weights of the differences that give one slope."""
    step = fs / RATE_HZ
    reach = math.ceil(LENGTH_S * fs / 2 + step / 2) + 1
    length = 32 * math.ceil((2 * reach + 1) / 32)  # whole vectors
    cutoff_hz = min(STOP_HZ, fs - MAINS_HZ[1] - 2) - TRANSITION_HZ / 2  # 60 Hz may fold down
    offsets = np.arange(reach + 1 - length, reach + 1) - np.linspace(0, 1, PHASES + 1)[:, None]

    def lowpass(time_s: Matrix) -> Matrix:
        inside = 1 - (2 * time_s / LENGTH_S) ** 2
        window = np.where(inside > 0, i0(KAISER_BETA * np.sqrt(np.abs(inside))), 0)
        taps = np.sinc(2 * cutoff_hz * time_s) * window
        return taps / taps.sum(axis=1, keepdims=True)

    on_samples = lowpass((offsets - step / 2) / fs) - lowpass((offsets + step / 2) / fs)
    return np.ascontiguousarray(np.cumsum(on_samples[:, ::-1], axis=1)[:, ::-1], np.float32)


@lru_cache(maxsize=16)
def _hum_model(fs: float) -> tuple[Matrix, Matrix]:
    """A ridge fit of both mains frequencies with drifting amplitude, and their waves after it."""
    fitted = math.ceil(SHORTEST_S * fs)
    time_s = np.arange(-fitted, _filters(fs).shape[1] + math.ceil((LEAD + 1) * fs / RATE_HZ)) / fs
    steady = [wave(2 * np.pi * hz * time_s) for hz in MAINS_HZ for wave in (np.sin, np.cos)]
    waves = np.column_stack(steady + [wave * (2 * time_s / SHORTEST_S + 1) for wave in steady])
    seen = waves[:fitted]
    return np.linalg.solve(seen.T @ seen + 1e-5 * fitted * np.eye(8), seen.T), waves[fitted:]


@vector_kernel
def _differentiate(samples: Signal, previous: float, out: Slopes) -> None:
    out[0] = samples[0] - previous
    later, rest = samples[1:], out[1:]
    for i in range(len(later)):
        rest[i] = later[i] - samples[i]


@vector_kernel
def _resample(
    differences: Slopes,
    table: Slopes,
    reach: int,
    origin: int,
    first: int,
    step: float,
    out: Slopes,
) -> None:
    length = np.uint64(table.shape[1])
    middle = np.uint64(table.shape[1] - 1 - reach)
    quarter_cycle = np.uint64(max(1, round(0.45 * step)))  # of the mains
    phases, starts = np.empty(len(out), np.uint32), np.empty(len(out), np.uint32)
    for m in range(len(out)):  # three loops, since each alone can use vector instructions
        centre = (first + m - 0.5) * step
        below = np.floor(centre)
        phases[m], starts[m] = np.uint32((centre - below) * PHASES + 0.5), np.uint32(below - origin)
    for m in range(len(out)):
        total, phase, start = np.float32(0), phases[m], np.uint64(starts[m])
        for k in range(length):
            total += table[phase, k] * differences[start + k]
        out[m] = total
    for m in range(len(out)):
        at = np.uint64(starts[m]) + middle
        raw = abs(differences[at]) + abs(differences[at + quarter_cycle])
        out[m] = out[m] if abs(out[m]) > LEAKAGE * step * raw else 0
