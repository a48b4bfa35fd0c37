"""Templates of a patient's own beats, which the `robust` detector uses for its second pass."""

import numpy as np

from ecgpipe.core.types import Signal, Slopes
from ecgpipe.dsp.arrays import zero_padded
from ecgpipe.dsp.compiled import vector_kernel

SHARPENING = np.array([-0.5, 0, 1, 0, -0.5], np.float32)  # damps motion, which lies below 10 Hz
# Lagrange interpolation of the value halfway between two slopes.
HALFWAY = np.array([3, -25, 150, 150, -25, 3], np.float32) / 256
REACH = 10  # slopes to each side of a template's peak
MAX_TEMPLATES = 3
MIN_BEATS = 4  # similar beats needed to make a template
MEMBER_CORRELATION = 0.85  # a beat above this with a template's central beat is averaged into it
RELATED_CORRELATION = 0.7  # a beat that reaches this is left out of all further templates
MAX_SIZE = 2.5  # the cap on a beat's amplitude, as a multiple of the template's


def beat_templates(slopes: Slopes, times: Signal) -> Slopes:
    """Return templates of the most common shapes among the beats at these fractional `times`.

    Each template takes two rows, sampled half a slope apart, so that one of the rows fits a beat
    wherever it falls between two slopes.
    """
    sharp = _sharpened(zero_padded(slopes, REACH + 2))
    fine = np.column_stack([sharp, np.convolve(sharp, HALFWAY)[3:-2]]).ravel()
    centres = np.rint(2 * (np.clip(times, 0, len(slopes) - 1) + REACH + 2)).astype(np.int64)
    beats = fine[centres[:, None] + np.arange(-2 * REACH, 2 * REACH + 2)].astype(np.float64)
    unit = beats / np.maximum(np.linalg.norm(beats, axis=1, keepdims=True), 1e-300)
    correlation, unused = unit @ unit.T.copy(), np.ones(len(beats), bool)
    similar, shapes = (correlation > MEMBER_CORRELATION).astype(np.float32), list[Signal]()
    while len(shapes) < MAX_TEMPLATES and unused.any():
        central = (similar @ unused.astype(np.float32) * unused).argmax()
        members = (similar[central] > 0) & unused & unused[central]
        if members.sum() < MIN_BEATS:
            break
        shapes.append(beats[members].mean(axis=0).reshape(-1, 2).T)
        unused &= correlation[central] < RELATED_CORRELATION
    return np.array(shapes, np.float32).reshape(-1, 2 * REACH + 1)


def template_fit(slopes: Slopes, templates: Slopes) -> Slopes:
    """Return two rows that describe how well the best template fits at each slope.

    The first row is the squared correlation, or 0 if the correlation is negative. The second row is
    the first multiplied by the signal's amplitude relative to the template.
    """
    return _fit(_sharpened(zero_padded(slopes, REACH)), templates)


def _sharpened(slopes: Slopes) -> Slopes:
    return np.convolve(slopes, SHARPENING, "same")


@vector_kernel
def _fit(sharp: Slopes, templates: Slopes) -> Slopes:
    count = len(sharp) - 2 * REACH
    fit, power = np.zeros((2, count), np.float32), np.full(count, 1e-300)
    for k in range(2 * REACH + 1):
        shifted = sharp[k:]
        for i in range(count):
            power[i] += np.float64(shifted[i]) ** 2
    for template in templates:
        product, template_power = np.zeros(count), 1e-300
        for k in range(2 * REACH + 1):
            shifted, tap = sharp[k:], np.float64(template[k])
            template_power += tap**2
            for i in range(count):
                product[i] += tap * shifted[i]
        for i in range(count):
            # `size` is the least-squares scale of the template, or 0 for the opposite polarity.
            size = max(product[i], 0.0) / template_power
            r_squared = size * product[i] / power[i]
            if r_squared > fit[0, i]:
                fit[0, i], fit[1, i] = r_squared, r_squared * min(size, MAX_SIZE)
    return fit
