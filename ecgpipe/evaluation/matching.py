"""Pairing detected with reference beats, as ANSI/AAMI EC57 lays down."""

import math

import numpy as np
from numpy.typing import NDArray

from ecgpipe.core.types import Indices, Spans

NONE = -1
BEAT = "beat"  # the one label of beat detection


def match(reference: Indices, detected: Indices, window: int) -> Indices:
    """Rows of (reference index, detected index) in time order, with NONE for a missing side.

    Two beats pair when at most `window` samples apart, unless the later one is nearer to the
    earlier one's successor, and that has no nearer partner of its own. This is `bxb`'s rule.
    """
    sides = [[*reference.tolist(), math.inf, math.inf], [*detected.tolist(), math.inf, math.inf]]
    at, rows = [0, 0], []
    while at[0] < len(reference) or at[1] < len(detected):
        lead = int(sides[1][at[1]] < sides[0][at[0]])
        early, next_early = sides[lead][at[lead] : at[lead] + 2]
        late, next_late = sides[1 - lead][at[1 - lead] : at[1 - lead] + 2]
        rival = abs(late - next_early)
        if late - early <= window and (late - early < rival or abs(next_late - next_early) < rival):
            rows.append((at[0], at[1]))
            at[1 - lead] += 1
        else:
            rows.append((NONE, at[1]) if lead else (at[0], NONE))
        at[lead] += 1
    return np.array(rows, np.int64).reshape(-1, 2)


def inside(positions: Indices, spans: Spans) -> NDArray[np.bool_]:
    """Whether some span holds each position. Spans may overlap."""
    begun = np.searchsorted(np.sort(spans.start), positions, side="right")
    return begun > np.searchsorted(np.sort(spans.stop), positions, side="right")
