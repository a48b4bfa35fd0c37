"""What an analysis has found so far, which each annotator and rule receives and revises."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ecgpipe.core.beats import BeatSeries, LabelMap
from ecgpipe.core.episode_kinds import VENTRICULAR_FIBRILLATION
from ecgpipe.core.spans import union
from ecgpipe.core.types import Rhythm, Spans

# The rhythm classes of a whole recording, as in the CinC Challenge 2017.
NORMAL_RHYTHM, AF_RHYTHM, OTHER_RHYTHM, TOO_NOISY = "N", "A", "O", "~"
RHYTHM_CLASSES = (NORMAL_RHYTHM, AF_RHYTHM, OTHER_RHYTHM, TOO_NOISY)


class UnreadableSpan(NamedTuple):
    """An unreadable range of samples, and the reason: "gap", "flat" or "noise"."""

    start: int
    stop: int
    reason: str


@dataclass(frozen=True, eq=False)
class Annotations:
    """The results of an analysis so far, for a block of a recording or for all of it.

    Positions are sample indices. A stage does not change this object, but returns a copy that it
    makes with `dataclasses.replace`.

    Attributes
    ----------
    n_samples : int
        The length of the signal.
    beats : BeatSeries
        The labelled beats. It also holds the sampling rate.
    unreadable : tuple of (start, stop, reason)
        The spans that are left out of the analysis, in time order and without overlap.
    episodes, alerts : tuple of Rhythm
        The episodes, each labelled with its kind, and the periods of each alert level.
    af_assessed : bool
        Whether a model has looked for atrial fibrillation. If not, no AF burden is reported.
    window_rhythms : tuple of str
        The rhythm class of each window that the record model has classified.
    rhythm : str
        The rhythm class of the whole recording.
    recommendation : str or None
        The highest alert level that was reached, or None if no rule gives one.
    """

    n_samples: int
    beats: BeatSeries
    unreadable: tuple[UnreadableSpan, ...] = ()
    episodes: tuple[Rhythm, ...] = ()
    alerts: tuple[Rhythm, ...] = ()
    af_assessed: bool = False
    window_rhythms: tuple[str, ...] = ()
    rhythm: str = TOO_NOISY
    recommendation: str | None = None

    @classmethod
    def empty(cls, n_samples: int, fs: float, classes: LabelMap) -> Self:
        """Return the empty annotations with which an analysis starts, given the beat classes."""
        peaks, labels = np.empty(0, np.int64), np.empty(0, np.str_)
        return cls(n_samples, BeatSeries(fs, peaks, labels, np.empty(0, bool), classes))

    @property
    def readable_samples(self) -> int:
        """The number of samples outside the unreadable spans."""
        return self.n_samples - sum(stop - start for start, stop, _ in self.unreadable)

    def spans_of(self, *kinds: str) -> Spans:
        """Return the time that episodes of these kinds cover, as ordered spans without overlap."""
        return union([episode[:2] for episode in self.episodes if episode.label in kinds])

    def samples_in(self, *kinds: str) -> int:
        """Return how many samples lie in episodes of these kinds."""
        spans = self.spans_of(*kinds)
        return int((spans.stop - spans.start).sum())

    def without_beats(self) -> Spans:
        """Return the spans with no reported beats: unreadable signal, ventricular fibrillation."""
        fibrillation = [e[:2] for e in self.episodes if e.label == VENTRICULAR_FIBRILLATION]
        return union([span[:2] for span in self.unreadable] + fibrillation)
