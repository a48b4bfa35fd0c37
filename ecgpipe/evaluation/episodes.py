"""Scores of episodes against true ones: by count, where any overlap is a hit, and by duration."""

from collections.abc import Sequence

import numpy as np

from ecgpipe.core.types import Indices, Rhythm, Signal


def overlap(found: Sequence[Rhythm], true: Sequence[Rhythm], fs: float) -> Signal:
    """Sums that add up over records. Within one side, episodes must not overlap.

    They are the episodes that are found, right, true and hit; then the seconds that are found,
    true and both.
    """
    ours, theirs = (
        np.array(sorted(one[:2] for one in side), np.int64).reshape(-1, 2) for side in (found, true)
    )
    right, hit = _covered(ours, theirs), _covered(theirs, ours)
    counts = [len(ours), np.count_nonzero(right), len(theirs), np.count_nonzero(hit)]
    return np.array([*counts, np.diff(ours).sum() / fs, np.diff(theirs).sum() / fs, hit.sum() / fs])


def _covered(spans: Indices, by: Indices) -> Signal:
    """How many samples of each span lie in the others."""
    if not len(by):
        return np.zeros(len(spans))
    totals = np.repeat(np.append(0, np.cumsum(np.diff(by))), 2)[1:-1]
    return np.diff(np.interp(spans, by.ravel(), totals)).ravel()


def episode_scores(sums: Signal) -> dict[str, float]:
    """A share of nothing is left out."""
    found, right, true, hit, found_s, true_s, both_s = sums.tolist()
    shares = {
        "sensitivity": (hit, true),
        "ppv": (right, found),
        "duration_sensitivity": (both_s, true_s),
        "duration_ppv": (both_s, found_s),
        "duration_f1": (2 * both_s, true_s + found_s),
    }
    return {name: part / whole for name, (part, whole) in shares.items() if whole}
