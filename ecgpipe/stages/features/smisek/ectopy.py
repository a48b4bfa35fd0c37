"""Global features of isolated ectopic beats and pauses, where the nearby signal is reliable."""

import numpy as np
from scipy import ndimage

from ecgpipe.core.types import Signal
from ecgpipe.dsp.arrays import zero_padded
from ecgpipe.stages.features.smisek.excerpt import Excerpt
from ecgpipe.stages.features.smisek.statistics import Columns, finite, median

CONTEXT_INTERVALS = 7  # the number of RR intervals whose median is the local rhythm
# Added to the scatter of relative RR intervals, so that a very steady rhythm magnifies nothing.
SINUS_SCATTER = 0.015


def relative_intervals(excerpt: Excerpt) -> Signal:
    """Return each RR interval divided by the median of the intervals around it."""
    filled = np.nan_to_num(excerpt.rr_s, nan=median(finite(excerpt.rr_s)))
    return excerpt.rr_s / ndimage.median_filter(filled, CONTEXT_INTERVALS, mode="mirror")


def ectopy(excerpt: Excerpt) -> Columns:
    """Return the family `ectopy`, which counts and measures premature beats and pauses.

    Only beats between two beats of the dominant shape are considered. Each count n is given as
    log(1 + n).

    - `early_P` counts the beats of the dominant shape, in quiet signal, that are more than P %
      premature. `earliest` and `second_earliest` are the two largest prematurities among such
      beats, and `largest_rebound` is the largest rise from the interval before to the one after.
    - `*_over_scatter` are relative to the median step between intervals. `any_*` and
      `second_over_scatter` include beats of any shape.
    - `odd*` concern beats that have a correlation under 0.9 with the median QRS complex.
    - `compensated` and `interpolated` count beats whose two intervals add up to about two normal
      intervals, and to about one.
    - `pauses_P` counts the NN intervals over P % of the local median. `doubtful_pauses` counts the
      other intervals over 160 %.
    """
    relative, normal = relative_intervals(excerpt), excerpt.normal_intervals
    before, after = excerpt.before_and_after(relative)
    previous = np.append(np.nan, before)[:-1]
    is_dominant = zero_padded(excerpt.is_dominant, 1)
    between_dominant = is_dominant[:-2] & is_dominant[2:]
    noise_level = np.maximum(*excerpt.before_and_after(excerpt.noise_level))
    in_quiet_signal = between_dominant & (
        np.minimum(*excerpt.before_and_after(excerpt.quiet.astype(float), 0)) > 0
    )
    # A falsely detected beat splits an interval, so its two relative intervals add up to about 1.
    resets_rhythm = before + after > 1.4
    narrow = in_quiet_signal & excerpt.is_dominant & resets_rhythm
    atypical = between_dominant & (excerpt.correlation < 0.9) & resets_rhythm
    prematurity = np.minimum(1 - before, 1 - before / previous)
    scatter = median(finite(np.abs(np.diff(relative)))) + SINUS_SCATTER
    sizes = excerpt.heights_mv / excerpt.height_mv
    rebound = np.minimum(prematurity, after - before)

    def log_count(mask: np.typing.NDArray[np.bool_]) -> float:
        return float(np.log1p(np.count_nonzero(mask)))

    def largest(values: Signal, rank: int = 1) -> float:
        return float(np.sort(np.append(finite(values), np.zeros(rank)))[-rank])

    return {
        **{
            f"early_{share}": log_count(narrow & (prematurity > share / 100))
            for share in (8, 15, 25)
        },
        "earliest": largest(prematurity[narrow]),
        "second_earliest": largest(prematurity[narrow], 2),
        "earliest_over_scatter": largest(rebound[narrow]) / scatter,
        "any_earliest": largest(rebound[resets_rhythm & between_dominant]),
        "any_earliest_over_scatter": largest(rebound[resets_rhythm & between_dominant]) / scatter,
        "second_over_scatter": largest(rebound[resets_rhythm & between_dominant], 2) / scatter,
        "largest_rebound": largest((after - before)[narrow]),
        "compensated": log_count(
            between_dominant & (prematurity > 0.12) & (np.abs(before + after - 2) < 0.15)
        ),
        "odd": log_count(atypical & (noise_level < 0.7)),
        "odd_early": log_count(atypical & (prematurity > 0.1) & (after > 1.05)),
        "odd_on_time": log_count(atypical & (np.abs(before - 1) < 0.07)),
        "odd_large": log_count(atypical & (sizes > 1.2) & (prematurity > 0.1)),
        "oddest_early": largest(((1 - excerpt.correlation) * rebound)[atypical]),
        "interpolated": log_count(between_dominant & ~resets_rhythm),
        **{f"pauses_{share}": log_count(normal & (relative > share / 100)) for share in (120, 160)},
        "longest_pause": largest(relative[normal] - 1),
        "doubtful_pauses": log_count(~normal & (relative > 1.6)),
    }
