"""The geometry of the report's Poincaré plot and RR spectrum. Coordinates are in SVG units."""

from typing import NamedTuple

import numpy as np

from ecgpipe.analysis.rr_spectrum import BANDS_HZ, FREQUENCIES_HZ, RrSpectrum
from ecgpipe.analysis.variability import MIN_NN_DIFFERENCES
from ecgpipe.core.types import Signal

SIDE, SPECTRUM_WIDTH = 240, 360
CELLS = 120  # along each axis of the Poincaré plot
SHADES = 4  # cells get one of this many opacities, by the logarithm of their count
MAX_RR_MS = 3000


class Poincare(NamedTuple):
    """Each RR interval against the one before it.

    A layer is (style, opacity, SVG path of its cells), and a tick is (position, ms). SD1 and SD2
    are the spreads of the NN intervals across and along the diagonal.
    """

    layers: list[tuple[str, float, str]]
    ticks: list[tuple[float, int]]
    sd1_ms: float | None
    sd2_ms: float | None


class SpectrumChart(NamedTuple):
    """A spectrum's SVG path, its top value in ms² per Hz, and each band's (name, x, width)."""

    path: str
    top: float
    bands: list[tuple[str, float, float]]
    ticks: list[tuple[float, float]]


def poincare(rr_ms: Signal, nn_ms: Signal) -> Poincare | None:
    """Return the plot, or None without two consecutive intervals. Unknown intervals are NaN."""
    pairs = np.column_stack([rr_ms[:-1], rr_ms[1:]])
    known, is_normal = np.isfinite(pairs).all(axis=1), np.isfinite(nn_ms[:-1] + nn_ms[1:])
    if not known.any():
        return None
    top_ms = int(np.clip(500 * np.ceil(np.percentile(pairs[known], 99.9) / 475), 1000, MAX_RR_MS))
    size, layers = SIDE // CELLS, []
    for style, chosen in (("other_intervals", known & ~is_normal), ("N", is_normal)):
        counts = np.histogram2d(pairs[chosen, 0], pairs[chosen, 1], CELLS, [(0, top_ms)] * 2)[0]
        shades = np.ceil(SHADES * np.log1p(counts) / np.log1p(max(counts.max(), 1)))
        for shade in range(1, SHADES + 1):
            cells = np.argwhere(shades == shade) * size
            path = "".join(f"M{x} {SIDE - y}h{size}v-{size}h-{size}z" for x, y in cells.tolist())
            layers += [(style, 0.2 + 0.8 * shade / SHADES, path)] * bool(path)
    ticks = [(SIDE * ms / top_ms, ms) for ms in range(0, top_ms + 1, 250 if top_ms < 1500 else 500)]
    if is_normal.sum() < MIN_NN_DIFFERENCES:
        return Poincare(layers, ticks, None, None)
    across, along = np.std(pairs[is_normal] @ [[1, 1], [-1, 1]], axis=0, ddof=1) / np.sqrt(2)
    return Poincare(layers, ticks, across, along)


def spectrum_chart(spectrum: RrSpectrum) -> SpectrumChart:
    """Return the chart of a spectrum. Its scale suits LF and HF, and may cut off the VLF peak."""
    per_hz = SPECTRUM_WIDTH / BANDS_HZ["HF"][1]
    top = float(f"{max(1.5 * spectrum.density[BANDS_HZ['LF'][0] <= FREQUENCIES_HZ].max(), 1):.2g}")
    heights = SIDE * np.minimum(spectrum.density / top, 1)
    points = (
        f"{x:.1f},{SIDE - y:.1f}" for x, y in zip(FREQUENCIES_HZ * per_hz, heights, strict=True)
    )
    return SpectrumChart(
        f"M{FREQUENCIES_HZ[0] * per_hz:.1f},{SIDE} {' '.join(points)}V{SIDE}z",
        top,
        [(name, low * per_hz, (high - low) * per_hz) for name, (low, high) in BANDS_HZ.items()],
        [(k / 10 * per_hz, k / 10) for k in range(5)],
    )
