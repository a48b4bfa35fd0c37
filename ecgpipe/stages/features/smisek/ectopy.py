"""Global features of single odd beats, where the signal around them can be trusted."""

import numpy as np
from scipy import ndimage

from ecgpipe.core.types import Signal
from ecgpipe.stages.features.smisek.excerpt import Excerpt
from ecgpipe.stages.features.smisek.statistics import Columns, finite, median

CONTEXT = 7  # intervals, whose median is the rhythm of the moment
SINUS_SCATTER = 0.015  # added to a record's own, so that a steady one magnifies nothing


def relative_intervals(excerpt: Excerpt) -> Signal:
    """Each RR interval over the median of those around it."""
    known = np.nan_to_num(excerpt.rr_s, nan=median(finite(excerpt.rr_s)))
    return excerpt.rr_s / ndimage.median_filter(known, CONTEXT, mode="mirror")


def ectopy(excerpt: Excerpt) -> Columns:
    relative, normal = relative_intervals(excerpt), excerpt.normal_intervals
    before, after = excerpt.sides(relative)
    previous = np.append(np.nan, before)[:-1]
    usual = np.pad(excerpt.usual, 1)
    among_usual = usual[:-2] & usual[2:]
    unrest = np.maximum(*excerpt.sides(excerpt.unrest))
    calm = among_usual & (np.minimum(*excerpt.sides(excerpt.quiet.astype(float), 0)) > 0)
    # A false beat splits an interval, and so its two add up to one.
    reset = before + after > 1.4
    narrow = calm & excerpt.usual & reset
    odd = among_usual & (excerpt.likeness < 0.9) & reset
    early = np.minimum(1 - before, 1 - before / previous)
    scatter = median(finite(np.abs(np.diff(relative)))) + SINUS_SCATTER
    sizes = excerpt.heights_mv / excerpt.height_mv
    rebound = np.minimum(early, after - before)

    def count(holds: np.typing.NDArray[np.bool_]) -> float:
        return float(np.log1p(np.count_nonzero(holds)))

    def most(values: Signal, rank: int = 1) -> float:
        return float(np.sort(np.append(finite(values), np.zeros(rank)))[-rank])

    return {
        **{f"early_{share}": count(narrow & (early > share / 100)) for share in (8, 15, 25)},
        "earliest": most(early[narrow]),
        "second_earliest": most(early[narrow], 2),
        "earliest_over_scatter": most(rebound[narrow]) / scatter,
        "any_earliest": most(rebound[reset & among_usual]),
        "any_earliest_over_scatter": most(rebound[reset & among_usual]) / scatter,
        "second_over_scatter": most(rebound[reset & among_usual], 2) / scatter,
        "largest_rebound": most((after - before)[narrow]),
        "compensated": count(among_usual & (early > 0.12) & (np.abs(before + after - 2) < 0.15)),
        "odd": count(odd & (unrest < 0.7)),
        "odd_early": count(odd & (early > 0.1) & (after > 1.05)),
        "odd_on_time": count(odd & (np.abs(before - 1) < 0.07)),
        "odd_large": count(odd & (sizes > 1.2) & (early > 0.1)),
        "oddest_early": most(((1 - excerpt.likeness) * rebound)[odd]),
        "interpolated": count(among_usual & ~reset),
        **{f"pauses_{share}": count(normal & (relative > share / 100)) for share in (120, 160)},
        "longest_pause": most(relative[normal] - 1),
        "doubtful_pauses": count(~normal & (relative > 1.6)),
    }
