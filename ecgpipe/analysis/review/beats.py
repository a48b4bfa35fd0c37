"""Matching a person's answers to the detected beats."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ecgpipe.analysis.review.answers import BeatAnswer
from ecgpipe.core.beats import BeatSeries
from ecgpipe.core.review import ARTIFACT
from ecgpipe.core.types import Indices
from ecgpipe.evaluation.matching import MATCH_WINDOW_S, NONE

# Where the label of a beat or an episode comes from.
INFERRED, IN_GROUP, ANSWERED = SOURCES = ("inferred", "answered_in_group", "answered")
GROUP_EXAMPLES = 8  # the review method learns from this many evenly spread beats of a group


def nearest(peaks: Indices, samples: Indices, fs: float) -> Indices:
    """Return the index of the peak nearest to each sample, or NONE if none is within 150 ms."""
    if not len(peaks):
        return np.full(len(samples), NONE)
    later = np.minimum(np.searchsorted(peaks, samples), len(peaks) - 1)
    earlier = np.maximum(later - 1, 0)
    rows = np.where(samples - peaks[earlier] <= peaks[later] - samples, earlier, later)
    return np.where(np.abs(peaks[rows] - samples) <= MATCH_WINDOW_S * fs, rows, NONE)


@dataclass(frozen=True)
class AnsweredBeats:
    """What the answers say about each detected beat, with labels as indices into a list of labels.

    Attributes
    ----------
    columns
        The answered label of each detected beat, or NONE.
    sources
        The index in `SOURCES` of each detected beat's source.
    skipped
        Whether each detected beat was skipped.
    examples
        The beats that the review method learns from, oldest first.
    added
        The label and the source of each beat that the detector did not find, by its sample.
    """

    columns: Indices
    sources: Indices
    skipped: NDArray[np.bool_]
    examples: Indices
    added: dict[int, tuple[int, int]]

    @classmethod
    def of(cls, answers: Iterable[BeatAnswer], beats: BeatSeries, labels: Sequence[str]) -> Self:
        """Apply the answers in their order.

        An answer need not be at the exact sample of a beat, because it may date from another
        detector. An answered beat that this detector did not find is added.
        """
        count, artifact = len(beats.peaks), labels.index(ARTIFACT)
        columns, sources = np.full(count, NONE), np.zeros(count, np.int64)
        skipped, taught_at = np.zeros(count, bool), np.full(count, NONE)
        added: dict[int, tuple[int, int]] = {}
        labelled_alone: set[int] = set()  # the added beats that a group cannot relabel
        for number, answer in enumerate(answers):
            samples = np.array(answer.samples, np.int64)
            rows = nearest(beats.peaks, samples, beats.fs)
            is_added = (rows == NONE) | np.isin(samples, list(added)) | (answer.action == "add")
            undetected, rows = set(samples[is_added].tolist()), rows[~is_added]
            if answer.action == "skip":
                skipped[rows] = True
                continue
            column = artifact if answer.action == "remove" else labels.index(answer.label)
            source = SOURCES.index(IN_GROUP if answer.action == "label_group" else ANSWERED)
            if answer.action == "label_group":
                rows, undetected = rows[sources[rows] <= source], undetected - labelled_alone
            elif answer.action != "add":
                labelled_alone |= undetected
            added |= dict.fromkeys(undetected, (column, source))
            columns[rows], sources[rows], taught_at[rows] = column, source, NONE
            if answer.action != "remove":
                spread = np.linspace(0, len(rows) - 1, min(len(rows), GROUP_EXAMPLES))
                taught_at[rows[spread.astype(np.int64)]] = number
        added = {sample: added[sample] for sample in sorted(added) if added[sample][0] != artifact}
        # An added beat takes the place of a detection beside it.
        is_replaced = nearest(np.array(list(added), np.int64), beats.peaks, beats.fs) != NONE
        columns[is_replaced], taught_at[is_replaced] = artifact, NONE
        examples = np.flatnonzero(taught_at != NONE)
        examples = examples[np.argsort(taught_at[examples], kind="stable")]
        return cls(columns, sources, skipped, examples, added)
