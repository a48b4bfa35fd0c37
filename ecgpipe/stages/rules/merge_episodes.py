"""A rule that reconciles the episodes that different stages have found."""

from dataclasses import dataclass, replace

from ecgpipe.core.annotations import Annotations
from ecgpipe.core.episode_kinds import (
    ASYSTOLE,
    BIGEMINY,
    COUPLET,
    IDIOVENTRICULAR_RHYTHM,
    PAUSE,
    TRIGEMINY,
    VENTRICULAR_TACHYCARDIA,
)
from ecgpipe.core.spans import parts_outside
from ecgpipe.core.types import Rhythm

# Kinds that are made of ventricular beats too, and so cannot occur during a tachycardia of them.
LESSER_KINDS = (IDIOVENTRICULAR_RHYTHM, COUPLET, BIGEMINY, TRIGEMINY)


@dataclass(frozen=True)
class MergeEpisodes:
    """Merge the episodes of ventricular tachycardia that touch or overlap.

    An annotator may find a tachycardia in the signal, and a rule the same one in the beat labels.
    A lesser ventricular episode that overlaps a tachycardia is dropped if less than half of it lies
    outside, and is otherwise cut back to the part outside.

    An asystole at the start or end of the readable signal lies in no RR interval, so no rule on
    beats has called it a pause. It is reported as a pause here.
    """

    def revise(self, found: Annotations) -> Annotations:
        """Return the annotations with the merged episodes."""
        spans = found.spans_of(VENTRICULAR_TACHYCARDIA)
        episodes = [Rhythm(span.start, span.stop, VENTRICULAR_TACHYCARDIA) for span in spans]
        for start, stop, kind in found.episodes:
            if kind in LESSER_KINDS:
                parts = parts_outside(start, stop, spans)
                if 2 * sum(last - first for first, last in parts) >= stop - start:
                    episodes += [Rhythm(*part, kind) for part in parts]
            elif kind != VENTRICULAR_TACHYCARDIA:
                episodes.append(Rhythm(start, stop, kind))
        pauses = found.spans_of(PAUSE)
        episodes += [
            Rhythm(start, stop, PAUSE)
            for start, stop, kind in found.episodes
            if kind == ASYSTOLE and not ((pauses.start < stop) & (pauses.stop > start)).any()
        ]
        return replace(found, episodes=tuple(episodes))
