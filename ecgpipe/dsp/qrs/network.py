"""The small convolutional network of the `robust` detector, run without torch.

Two strided layers turn the slopes into 32 channels at 25 Hz. Residual layers with dilated
convolutions then cover 3 s to each side, which lets the network use the rhythm. The output is the
probability of a beat in each 40 ms frame.

The signal is processed in tiles of about a minute. A tile with an uncertain candidate gets a second
pass, with two more inputs: the fit to templates of the confident beats in and around the tile.
`training/robust.py` trains the weights.
"""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np

from ecgpipe.core.types import Indices, Slopes
from ecgpipe.dsp.arrays import mirror_padded, sliding_windows, zero_padded
from ecgpipe.dsp.compiled import vector_kernel
from ecgpipe.dsp.qrs.bands import band_taps, correlate
from ecgpipe.dsp.qrs.conditioning import mirrored
from ecgpipe.dsp.qrs.layers import CHANNELS, FRAMES, activate, add_convolution
from ecgpipe.dsp.qrs.locating import measure
from ecgpipe.dsp.qrs.peaks import dominant_peaks
from ecgpipe.dsp.qrs.templates import beat_templates, template_fit

WEIGHTS = Path(__file__).with_name("network.npz")
# The checksum is in the source so that new weights change the code's identity in the cache.
WEIGHTS_SHA256 = "20918e89d0bd43aef1761267ae5101db8b9df2fc1521f5220932985ce1383638"
FRAME = 4  # slopes per output of the network
FIRST_TAPS, SECOND_TAPS, FIRST_CHANNELS = 10, 4, 24  # sizes of the strided layers
STEM_MARGIN = 6  # slopes that the strided layers read to each side of a frame
DILATIONS = (1, 2, 4, 8, 16, 32, 11, 1)  # in frames, one for each residual layer
MARGIN = FRAME * sum(DILATIONS) + STEM_MARGIN  # slopes that the whole network reads to each side
TILE = 1536 * FRAME  # slopes processed at a time, which fit the processor's cache
TEMPLATE_REACH = 9000  # beats up to this many slopes outside a tile contribute to its templates
CONFIDENT = 0.9  # a candidate with a probability between 1 - CONFIDENT and this is uncertain
SCALE_BLOCK, SCALE_BLOCKS = 64, 13  # for `normalised`: slopes per block, and blocks per median
REFRACTORY = 4  # frames; of two candidates this close, only the larger is kept

Weights = Mapping[str, Slopes]


def detect(slopes: Slopes, threshold: float) -> Indices:
    """Return a mark wherever the probability of a beat peaks above `threshold`."""
    marks, probabilities = candidates(slopes)
    return marks[probabilities > threshold]


def candidates(
    slopes: Slopes, refractory: int = REFRACTORY, twice: bool = True
) -> tuple[Indices, Slopes]:
    """Return the marks at which the probability of a beat peaks, and the probability at each.

    Without `twice`, there is no second pass.
    """
    # The network handles both polarities. Always choosing the same one gives a signal and its
    # inverse identical beats.
    band = correlate(slopes, band_taps(6.0, 24.0, 13))
    upright = mirrored(slopes if _skew(band) >= 0 else -slopes)
    inputs, weights = normalised(upright), shipped_weights()
    starts = range(0, len(slopes), TILE)
    scores = [logits(_tile(inputs, start)[None], weights) for start in starts]
    marks, probabilities = _peaks(scores, len(slopes), refractory)
    if not twice:
        return marks, probabilities
    confident = marks[probabilities > CONFIDENT]
    for tile in np.unique(
        marks[(probabilities > 1 - CONFIDENT) & (probabilities <= CONFIDENT)] // TILE
    ).tolist():
        start = tile * TILE
        if len(templates := _templates_around(upright, confident, start)):
            fit = template_fit(_tile(upright, start), templates)
            scores[tile] = logits(np.vstack([_tile(inputs, start), fit]), weights)
    return _peaks(scores, len(slopes), refractory)


def _tile(values: Slopes, start: int) -> Slopes:
    """Return the tile at `start` with MARGIN to each side, padded with zeros beyond the signal."""
    frames = -(-min(len(values) - start, TILE) // FRAME)
    tile = np.zeros(FRAME * frames + 2 * MARGIN, np.float32)
    part = values[max(start - MARGIN, 0) : start + TILE + MARGIN]
    tile[max(MARGIN - start, 0) :][: len(part)] = part
    return tile


def _peaks(scores: list[Slopes], length: int, refractory: int) -> tuple[Indices, Slopes]:
    """Return the result of `candidates`, given each tile's logits and the number of slopes."""
    probability = zero_padded(1 / (1 + np.exp(-np.clip(np.concatenate(scores), -30, 30))), 2)
    around = correlate(probability, np.ones(3, np.float32))  # a beat is labelled on 3 frames
    frames = dominant_peaks(around, refractory) - 1
    # The centre of mass of the three frames places the mark more finely than one frame does.
    offset = (probability[frames + 3] - probability[frames + 1]) / around[frames + 1]
    marks = np.rint(FRAME * (frames + offset) + (FRAME - 1) / 2).astype(np.int64)
    return marks.clip(0, length - 1), np.maximum(probability[frames + 2], around[frames + 1] / 3)


def _templates_around(slopes: Slopes, confident: Indices, start: int) -> Slopes:
    """Return templates of the confident beats in and around the tile at `start`."""
    first, stop = max(start - TEMPLATE_REACH, 0), start + TILE + TEMPLATE_REACH
    marks = confident[slice(*np.searchsorted(confident, [first, stop]))] - first
    times = measure(slopes[first:stop], 0, marks, np.zeros(1), -np.inf, np.inf)[:, 0]
    return beat_templates(slopes[first:stop], times)


@cache
def shipped_weights() -> Weights:
    """Return the trained weights that come with the package."""
    with np.load(WEIGHTS) as arrays:
        return dict(arrays)


def normalised(slopes: Slopes) -> Slopes:
    """Return the network's input: slopes divided by the typical steepness within 4 s.

    Large values are compressed, as described in `_compressed`.
    """
    starts = np.arange(0, len(slopes), SCALE_BLOCK)
    steepest = zero_padded(np.maximum.reduceat(np.abs(slopes), starts), 1)
    near = np.maximum(np.maximum(steepest[:-2], steepest[2:]), steepest[1:-1])
    windows = sliding_windows(mirror_padded(near, SCALE_BLOCKS // 2), SCALE_BLOCKS)
    typical = np.sort(windows, axis=1)[:, SCALE_BLOCKS // 2]
    return _compressed(slopes, np.maximum(np.maximum(typical, near / 20), np.float32(1e-30)))


def logits(inputs: Slopes, weights: Weights) -> Slopes:
    """Run the network, and return for each frame the log odds of a beat within 60 ms.

    `inputs` has a row of normalised slopes, and optionally the two rows of `template_fit`. The
    MARGIN slopes at each end get no output.
    """
    frames = (inputs.shape[1] - 2 * MARGIN) // FRAME
    if frames < FRAMES:
        return logits(np.pad(inputs, [(0, 0), (0, FRAME * FRAMES)]), weights)[:frames]
    first = np.zeros((len(inputs), FIRST_TAPS, CHANNELS), np.float32)
    first[..., :FIRST_CHANNELS] = weights["first"].reshape(3, FIRST_TAPS, -1)[: len(inputs)]
    sums = np.zeros(((inputs.shape[1] - FIRST_TAPS) // 2 + 1, CHANNELS), np.float32)
    add_convolution(np.ascontiguousarray(inputs), first, inputs.shape[1], 2, sums)
    bias = np.append(weights["first_bias"], np.zeros(CHANNELS - FIRST_CHANNELS, np.float32))
    activate(sums, np.ones_like(bias), bias, active := np.empty_like(sums))
    state = np.zeros(((len(active) - SECOND_TAPS) // 2 + 1, CHANNELS), np.float32)
    second = weights["second"].reshape(SECOND_TAPS, FIRST_CHANNELS, CHANNELS)
    add_convolution(active, second, CHANNELS, 2 * CHANNELS, state)
    layers = weights["layers"].reshape(-1, CHANNELS, 3, CHANNELS).transpose(0, 2, 1, 3).copy()
    for layer, dilation in enumerate(DILATIONS):
        activate(state, weights["scales"][layer], weights["shifts"][layer], active)
        state = state[dilation:-dilation]
        add_convolution(active, layers[layer], dilation * CHANNELS, CHANNELS, state)
    activate(state, weights["scales"][-1], weights["shifts"][-1], active)
    return active[: len(state)] @ weights["last"] + weights["last_bias"]


@vector_kernel
def _compressed(slopes: Slopes, scales: Slopes) -> Slopes:
    """Return x / sqrt(1 + |x|), where x is 3 times the slope divided by its scale.

    `scales` has one value per block, and is interpolated linearly within each block.
    """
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
    """Return the sum of signed squares, which is positive if upward deflections dominate."""
    total = 0.0
    for i in range(len(values)):
        total += np.float64(values[i]) * abs(values[i])
    return total
