"""A patient's own beat shapes, and how well the signal fits them at each slope."""

import numpy as np

from ecgpipe.core.types import Signal, Slopes
from ecgpipe.dsp.compiled import vector_kernel

SHARPENING = np.array([-0.5, 0, 1, 0, -0.5], np.float32)  # damps motion, which lies below 10 Hz
HALFWAY = np.array([3, -25, 150, 150, -25, 3], np.float32) / 256  # Lagrange interpolation
REACH = 10  # slopes to each side of a template's peak
MOST, LEAST_BEATS = 3, 4  # templates, and beats that make one
MEMBER, RELATIVE = 0.85, 0.7  # correlations: adds to a template; starts no other
LARGEST = 2.5


def beat_templates(slopes: Slopes, times: Signal) -> Slopes:
    """The commonest shapes among these beats. Each has two rows, half a slope apart."""
    sharp = _sharpened(np.pad(slopes, REACH + 2))
    fine = np.column_stack([sharp, np.convolve(sharp, HALFWAY)[3:-2]]).ravel()
    centres = np.rint(2 * (np.clip(times, 0, len(slopes) - 1) + REACH + 2)).astype(np.int64)
    beats = fine[centres[:, None] + np.arange(-2 * REACH, 2 * REACH + 2)].astype(np.float64)
    unit = beats / np.maximum(np.linalg.norm(beats, axis=1, keepdims=True), 1e-300)
    likeness, left = unit @ unit.T, np.ones(len(beats), bool)
    shapes: list[Signal] = []
    while len(shapes) < MOST and left.any():
        members = (likeness > MEMBER) & left & left[:, None]
        typical = members.sum(axis=1).argmax()
        if members[typical].sum() < LEAST_BEATS:
            break
        shapes.append(beats[members[typical]].mean(axis=0).reshape(-1, 2).T)
        left &= likeness[typical] < RELATIVE
    return np.array(shapes, np.float32).reshape(-1, 2 * REACH + 1)


def template_fit(slopes: Slopes, templates: Slopes) -> Slopes:
    """Two rows: the best template's squared correlation, and that times the size against it."""
    return _fit(_sharpened(np.pad(slopes, REACH)), templates)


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
        product, own = np.zeros(count), 1e-300
        for k in range(2 * REACH + 1):
            shifted, tap = sharp[k:], np.float64(template[k])
            own += tap**2
            for i in range(count):
                product[i] += tap * shifted[i]
        for i in range(count):
            size = max(product[i], 0.0) / own
            likeness = size * product[i] / power[i]
            if likeness > fit[0, i]:
                fit[0, i], fit[1, i] = likeness, likeness * min(size, LARGEST)
    return fit
