"""An annotator that classifies the rhythm of windows with a record model."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ecgpipe.core.annotations import AF_RHYTHM, NORMAL_RHYTHM, OTHER_RHYTHM, TOO_NOISY, Annotations
from ecgpipe.core.beats import class_holding
from ecgpipe.core.parameters import Positive
from ecgpipe.core.protocols import Block
from ecgpipe.core.spans import chosen_spans, parts_outside, union
from ecgpipe.core.types import Spans
from ecgpipe.stages.annotator.windows import is_readable, model_windows

# The letter of the class that holds each rhythm annotation. If a class holds several of them, the
# later one counts.
LETTERS = {"NOISE": TOO_NOISY, "OTHER": OTHER_RHYTHM, "AFIB": AF_RHYTHM, "N": NORMAL_RHYTHM}
CONTEXT_S = 15  # the signal that is kept on each side of a window, for features of nearby beats


@dataclass(frozen=True)
class WindowRhythms:
    """Give each readable window a rhythm class, from which `rules=rhythm_class` takes a vote.

    `model` names a saved record model, and None takes the shipped model. Its classes become the
    letters of CinC 2017, and a class that matches no letter keeps its name. A recording of several
    blocks is classified only in evenly spread windows that add up to `sample_s` seconds. The
    model's features then see only those windows, with 15 s to each side.
    """

    model: str | None = None
    sample_s: Positive = 1200.0

    role: ClassVar[str] = "record"

    def __call__(self, block: Block, found: Annotations) -> Annotations:
        model = block.model(self.role)
        total = max(self.sample_s / model.length_s, 1)
        before, after = (round(total * k / block.count) for k in (block.number, block.number + 1))
        if before == after:
            return found
        trace = block.trace(self.role, found.without_beats())
        if not len(spans := model_windows(model, trace, block.start, block.stop)):
            return found
        count = len(spans) if block.count == 1 else min(after - before, len(spans))
        chosen = ((np.arange(count) + 0.5) * len(spans) / count).astype(np.int64)
        chosen = chosen[is_readable(trace, chosen_spans(spans, chosen))]
        spans = chosen_spans(spans, chosen)
        if block.count > 1:  # so that the beats of the rest of the block are not delineated
            trace = block.trace(self.role, _with_distant_signal(found, spans))
        labels, _ = model.label(trace, spans)
        letters = {class_holding(name, model.classes): letter for name, letter in LETTERS.items()}
        rhythms = (letters.get(label, label) for label in labels.tolist())
        return replace(found, window_rhythms=(*found.window_rhythms, *rhythms))


def _with_distant_signal(found: Annotations, windows: Spans) -> Spans:
    """Return the spans without beats, and those further than `CONTEXT_S` from every window."""
    reach = round(CONTEXT_S * found.beats.fs)
    near = union([(window.start - reach, window.stop + reach) for window in windows])
    excluded = [(span.start, span.stop) for span in found.without_beats()]
    return union(excluded + parts_outside(0, found.n_samples, near))
