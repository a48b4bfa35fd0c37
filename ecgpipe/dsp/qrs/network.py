"""The small convolutional network of the `robust` detector, run without torch.

Two strided layers bring slopes to 32 channels at 25 Hz. Residual layers of growing dilation then
see 3 s to each side, and so the rhythm. `training/robust.py` makes the weights.
"""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgpipe.core.types import Indices, Slopes
from ecgpipe.dsp.compiled import vector_kernel
from ecgpipe.dsp.qrs.bands import band_taps, correlate
from ecgpipe.dsp.qrs.peaks import dominant_peaks

WEIGHTS = Path(__file__).with_name("network.npz")
# Here, so that new weights change the code's identity in the cache.
WEIGHTS_SHA256 = "03dd486a3c1c7ccc38bdf30e8cc471f3a693da1e51f70688ff00384a9205a740"
FRAME = 4  # slopes for each output
FIRST_TAPS, SECOND_TAPS, FIRST_CHANNELS, CHANNELS = 10, 4, 24, 32
STEM_MARGIN = 6  # slopes that the strided layers read to each side of a frame
DILATIONS = (1, 2, 4, 8, 16, 32, 11, 1)
TILE = 1536  # frames at a time, which stay in the processor's cache
SCALE_BLOCK, SCALE_BLOCKS = 64, 13
REFRACTORY = 4  # frames

Weights = Mapping[str, Slopes]


def detect(slopes: Slopes, threshold: float, weights: Weights | None = None) -> Indices:
    # The network knows both polarities. Choosing one makes its answer the same for either.
    band = correlate(slopes, band_taps(6.0, 24.0, 13))
    upright = slopes if _skew(band) >= 0 else -slopes
    scores = logits(normalised(upright), weights or shipped_weights())
    chance = np.pad(1 / (1 + np.exp(-np.clip(scores, -30, 30))), 2)
    around = correlate(chance, np.ones(3, np.float32))  # a beat is marked on three frames
    frames = dominant_peaks(around, REFRACTORY) - 1
    frames = frames[np.maximum(chance[frames + 2], around[frames + 1] / 3) > threshold]
    lean = (chance[frames + 3] - chance[frames + 1]) / around[frames + 1]
    return np.rint(FRAME * (frames + lean) + (FRAME - 1) / 2).astype(np.int64)


@cache
def shipped_weights() -> Weights:
    with np.load(WEIGHTS) as arrays:
        return dict(arrays)


def normalised(slopes: Slopes) -> Slopes:
    """Slopes over the steepness that is usual within 4 s, with large ones compressed."""
    starts = np.arange(0, len(slopes), SCALE_BLOCK)
    steepest = np.pad(np.maximum.reduceat(np.abs(slopes), starts), 1)
    near = np.maximum(np.maximum(steepest[:-2], steepest[2:]), steepest[1:-1])
    windows = sliding_window_view(np.pad(near, SCALE_BLOCKS // 2, "symmetric"), SCALE_BLOCKS)
    usual = np.sort(windows, axis=1)[:, SCALE_BLOCKS // 2]
    return _compressed(slopes, np.maximum(np.maximum(usual, near / 20), np.float32(1e-30)))


def logits(inputs: Slopes, weights: Weights) -> Slopes:
    """For each frame, the log odds of a beat within 60 ms."""
    context, frames = sum(DILATIONS), -(-len(inputs) // FRAME)
    margin = FRAME * context + STEM_MARGIN
    padded = np.pad(inputs, (margin, margin + FRAME * frames - len(inputs)))
    tiles = (padded[FRAME * at : FRAME * (at + TILE) + 2 * margin] for at in range(0, frames, TILE))
    return np.concatenate([_forward(tile, weights) for tile in tiles])


def _forward(inputs: Slopes, weights: Weights) -> Slopes:
    first = sliding_window_view(inputs, FIRST_TAPS)[::2].copy() @ weights["first"]
    first += weights["first_bias"]
    flat = np.maximum(first, 0, out=first).reshape(-1)
    windows = sliding_window_view(flat, SECOND_TAPS * FIRST_CHANNELS)[:: 2 * FIRST_CHANNELS]
    state = windows.copy() @ weights["second"]
    scales, shifts = weights["scales"], weights["shifts"]
    active = np.maximum(state * scales[0] + shifts[0], 0)
    for layer, dilation in enumerate(DILATIONS, 1):
        taps = active @ weights["layers"][layer - 1]
        state, active = state[dilation:-dilation], active[dilation:-dilation]
        _add_and_activate(taps, dilation, scales[layer], shifts[layer], state, active)
    return active @ weights["last"] + weights["last_bias"]


@vector_kernel
def _add_and_activate(
    taps: Slopes, dilation: int, scale: Slopes, shift: Slopes, state: Slopes, active: Slopes
) -> None:
    """Add a convolution's three shifted products to `state`, and put its activation in `active`."""
    now, later = taps[dilation:], taps[2 * dilation :]
    for t in range(len(state)):
        for c in range(len(scale)):
            total = state[t, c] + taps[t, c] + now[t, CHANNELS + c] + later[t, 2 * CHANNELS + c]
            state[t, c] = total
            active[t, c] = max(total * scale[c] + shift[c], np.float32(0))


@vector_kernel
def _compressed(slopes: Slopes, scales: Slopes) -> Slopes:
    """Divide by the blocks' scales, joined by lines, and take x / sqrt(1 + |x|)."""
    out = np.empty(len(slopes), np.float32)
    for block in range(len(scales)):
        before, after = scales[max(block - 1, 0)], scales[min(block + 1, len(scales) - 1)]
        start = (before + scales[block]) / np.float32(2)
        rise = (after - before) / np.float32(2 * SCALE_BLOCK)
        part, result = slopes[SCALE_BLOCK * block :][:SCALE_BLOCK], out[SCALE_BLOCK * block :]
        for i in range(len(part)):
            value = np.float32(3) * part[i] / (start + rise * np.float32(i))
            result[i] = value / np.sqrt(np.float32(1) + abs(value))
    return out


@vector_kernel
def _skew(values: Slopes) -> float:
    total = 0.0
    for i in range(len(values)):
        total += np.float64(values[i]) * abs(values[i])
    return total
