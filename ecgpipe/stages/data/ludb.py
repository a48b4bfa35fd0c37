"""The Lobachevsky University Database."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ecgpipe.core.types import Recording, Spans
from ecgpipe.stages.data.physionet import PhysioNetDatabase

MARGIN_S = 0.15  # around the outermost annotated beats; no other beat can lie so near


class Lobachevsky(PhysioNetDatabase):
    """200 twelve-lead records of 10 s at 500 Hz, with wave boundaries (Kalyakulina et al. 2020).

    Each lead has its own annotations. They leave out the first and last beats, so both ends of
    a record are unscored.
    """

    name = "ludb"
    title = "Lobachevsky University Database"
    size = 200
    usual_lead = "ii"
    subfolder = "data/"
    annotators = ("i", "ii", "iii", "avr", "avl", "avf", "v1", "v2", "v3", "v4", "v5", "v6")

    def load(self, record: str) -> Recording:
        recording = super().load(record)
        beats, end = recording.reference.beats, len(recording.signal)
        margin = round(MARGIN_S * recording.fs)
        first, last = (beats[0] - margin, beats[-1] + margin) if len(beats) else (end, end)
        ends = Spans(np.array([0, min(last + 1, end)]), np.array([max(first, 0), end]))
        return replace(recording, reference=replace(recording.reference, unscored=ends))

    def _annotations(self, record: str) -> Path:
        return self._home / f"{record}.{self._wanted_lead}"
